"""Seeded points in a model's parameter space. A name gets its value when it is first asked for."""

import math
from collections import defaultdict
from fractions import Fraction
from random import Random

from r0check.algebra.evaluate import Point
from r0check.method.model import Model


class _Draw(dict[str, Fraction]):
    def __init__(self, model: Model, seed: int, spread: float, digits: int) -> None:
        super().__init__({} if spread else model.values)
        self.model, self.seed, self.spread, self.digits = model, seed, spread, digits

    def __missing__(self, name: str) -> Fraction:
        random = Random(f"{self.seed} {name}")
        low, high = bounds(self.model, name)
        factor = math.exp(self.spread * random.uniform(-1, 1))
        value = float(self.model.values.get(name) or math.nan) * factor
        if not low < value < high or (self.spread > 2 and high - low < math.inf):
            if high - low < math.inf:
                value = low + (high - low) * random.uniform(0.01, 0.99)
            else:
                step = random.uniform(0.05, 0.95) * (factor if self.spread > 0.5 else 1)
                value = low + step if low > -math.inf else min(high, 0.5) - step
        self[name] = shortened(value, self.digits, low, high)
        return self[name]


def bounds(model: Model, name: str) -> tuple[float, float]:
    low, high = model.ranges.get(name, (0, None))
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)


def shortened(value: float, digits: int, low: float, high: float) -> Fraction:
    """A value with few digits, so that a reader can type it in, unless that leaves the range."""
    short = Fraction(f"{value:.{digits}g}")
    return short if low < short < high else Fraction(value)


def typical(model: Model, seed: int = 0) -> Point:
    """The model's own values, with stand-ins below 1 for any that it lacks."""
    return Point(_Draw(model, seed, 0, 3))


def scattered(model: Model, seed: int, spread: float) -> Point:
    """Each value times a factor between exp(-spread) and exp(spread), inside its range."""
    return Point(_Draw(model, seed, spread, 3 if spread > 0.1 else 6))


def neutral(model: Model) -> Point:
    """The model's own values, with stand-ins that do not depend on a parameter's name."""
    values: dict[str, Fraction] = defaultdict(lambda: Fraction(1, 2))
    for name, (low, high) in model.ranges.items():
        if low is not None:
            values[name] = low + Fraction(1, 2) if high is None else (low + high) / 2
    values.update(model.values)
    return Point(values)


def generic(model: Model) -> Point:
    """A point with so many digits that nothing vanishes there by coincidence."""
    return Point(_Draw(model, -1, 0.01, 15))
