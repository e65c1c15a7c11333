"""Seasonal rates: their period, and their averages over it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.arrays import Evaluator
from r0check.algebra.expression import HALF, ZERO, Expr
from r0check.algebra.polynomial import tidy
from r0check.method.model import Model
from r0check.method.points import generic

MAX_TURNS = 400  # of the first wave, before all are in step again
TIMES = 2**14  # at which a rate is taken, where its average has no formula
STEP = 1e-4  # of a central difference, relatively


def is_seasonal(*roots: Expr) -> bool:
    return ex.TIME in ex.nodes(roots)


def frequency(wave: Expr) -> Expr | None:
    """The w of cos(w t + a), or None where the angle has another form."""
    angles = [ex.substitution({ex.TIME: ex.number(t)})(wave.args[0]) for t in (1, 2, 4)]
    is_linear = tidy(angles[2] - angles[1] * 3 + angles[0] * 2).is_zero()
    return tidy(angles[1] - angles[0]) if is_linear and not wave.dynamic else None


def natural_period(model: Model) -> Expr | None:
    """That of the sines and cosines, as a formula, so that it follows their parameters."""
    rates = [*model.equations.values(), *model.disease_free.values()]
    if ex.TIME in ex.nodes(rates, lambda e: e.op in ex.WAVES):
        return None
    waves = [e for e in ex.nodes(rates) if e.op in ex.WAVES and is_seasonal(e)]
    frequencies = [w for w in map(frequency, waves) if w and not w.is_zero()]
    ratios = [tidy(w / frequencies[0]) for w in frequencies]
    if not waves or len(ratios) < len(waves) or any(ratio.op != "number" for ratio in ratios):
        return None
    if (turns := math.lcm(*(ratio.data.denominator for ratio in ratios))) > MAX_TURNS:
        return None
    period = ex.PI * 2 * turns / frequencies[0]
    return period if generic(model).float(period) > 0 else -period


class Averages:
    """Call it on a rate for its average over the period, with the states held still."""

    def __init__(self, model: Model, period: Expr) -> None:
        self.period, self.whole_turns = period, natural_period(model) == period
        self._done: dict[Expr, Expr] = {}
        self.model = replace(
            model,
            period=None,
            equations=self._each(model.equations),
            definitions=self._each(model.definitions),
            new_infections=self._each(model.new_infections),
            disease_free=self._each(model.disease_free),
        )

    def _each(self, table: dict[str, Expr]) -> dict[str, Expr]:
        return {name: self(e) for name, e in table.items()}

    def __call__(self, e: Expr) -> Expr:
        if e not in self._done:
            self._done[e] = self._average(e) if is_seasonal(e) else e
        return self._done[e]

    def _average(self, e: Expr) -> Expr:
        if e.op == "mul":
            return self._product(e)
        if e.op in ("add", "name") or e.dynamic:  # inside a function of states, each rate alone
            return ex.rebuild(e, list(map(self, e.args)))
        wave, n = ex.base_exponent(e)
        if self.whole_turns and wave.op in ex.WAVES and n in (1, 2):
            return ZERO if n == 1 else HALF
        return self._numeric(e)

    def _product(self, e: Expr) -> Expr:
        varying = list(filter(is_seasonal, e.args))
        if len(varying) == 1:
            return ex.mul(*map(self, e.args))
        for factor in varying:
            if factor.op in ("add", "name") and len(varying) < 6:
                return ex.add(*(self(e / factor * part) for part in factor.args))
        rates = [factor for factor in varying if not factor.dynamic]
        others = [self(factor) for factor in e.args if factor not in rates]
        rate = ex.mul(*rates)
        return ex.mul(self._numeric(rate) if len(rates) > 1 else self(rate), *others)

    def _numeric(self, rate: Expr) -> Expr:
        names = ex.symbols(rate, self.period)
        return Expr("numeric", list(map(ex.symbol, names)), Average(rate, self.period, names))


class Average:
    """The average of a rate as a function of its parameters, by the midpoint rule."""

    name, cost = "average", 20 * TIMES

    def __init__(self, rate: Expr, period: Expr, names: list[str]) -> None:
        self.rate, self.period, self.names = Evaluator([rate]), Evaluator([period]), names
        self._key = (rate.key + period.key).hex()

    def __repr__(self) -> str:
        return f"average {self._key}"

    def _sampled(self, args: Sequence[float], count: int) -> float:
        values = dict(zip(self.names, args, strict=True))
        times = (np.arange(count) + 0.5) * self.period(values)[0] / count
        return float(np.mean(self.rate(values | {"t": times})[0]))

    def value(self, args: Sequence[float]) -> float:
        return self._sampled(args, TIMES)

    def error(self, args: Sequence[float]) -> float:
        fine, coarse = self.value(args), self._sampled(args, TIMES // 2 - 1)
        return abs(coarse / fine - 1) if fine and math.isfinite(fine - coarse) else 0.0

    def partials(self, args: Sequence[float]) -> list[float]:
        size = abs(self._sampled(args, TIMES))
        return differences(lambda moved: self._sampled(moved, TIMES), args, 1e-9 * size)


def differences(
    function: Callable[[Sequence[float]], float], args: Sequence[float], noise: float
) -> list[float]:
    """The partial derivatives. One that is below `noise`, for a relative change, is 0."""
    slopes = []
    for i, arg in enumerate(args):
        scale = abs(arg) or 1
        up, down = (function([*args[:i], arg + s * scale, *args[i + 1 :]]) for s in (STEP, -STEP))
        change = (up - down) / (2 * STEP)
        slopes.append(0.0 if abs(change) < noise else change / scale)
    return slopes
