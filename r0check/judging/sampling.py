"""Points at which a comparison is fair: inside the ranges, and where the assumptions hold."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice

from flint import arb

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import Expr
from r0check.errors import InputError
from r0check.method import thresholds
from r0check.method.assumptions import Assumptions, Failure
from r0check.method.derivation import NextGeneration
from r0check.method.points import bounds, scattered, shortened

SPREADS = (0.3, 1, 3, 0.5, 8, 0.03)
MOST_POINTS, FEWEST_POINTS = 60, 6
FEW_RIVALS = 4
WORK = 200_000  # nodes evaluated over all points of a comparison


class Sampler:
    def __init__(self, derived: NextGeneration, tolerance: float = 0) -> None:
        self.tolerance = tolerance
        self.derived, self.model, self.assumptions = derived, derived.model, Assumptions(derived)
        self._found: list[Point] = []
        self._above: dict[tuple[Expr, Expr], Point | None] = {}
        self._search = filter(self.admits, self._candidates())

    @cached_property
    def count(self) -> int:
        """How many points a comparison uses. It depends on the model's size, never on the clock."""
        size = len(ex.nodes([self.derived.R0, *self.model.equations.values()]))
        size += 3000 * len(
            [e for e in self.derived.equilibrium.values.values() if e.op == "numeric"]
        )
        if self.derived.seasons and not ex.is_closed_form(self.derived.R0):
            size += 20_000
        return max(FEWEST_POINTS, min(MOST_POINTS, WORK // size))

    def _candidates(self) -> Iterator[Point]:
        yield self.derived.point
        for seed in range(1, 12 * self.count):
            yield scattered(self.model, seed, SPREADS[seed % len(SPREADS)])

    @cached_property
    def _least_failing(self) -> tuple[Point, list[Failure]]:
        """Where no point meets every assumption, the points that fail fewest have to do."""
        tried = []
        for point in self._candidates():
            tried.append((point, list(self.assumptions.failures(point))))
            if not tried[-1][1]:
                break
        return min(tried, key=lambda found: len(found[1]))

    def failures(self) -> list[tuple[str, str]]:
        """What fails at the model's own values or, where it lacks some, at every point tried."""
        complete = all(name in self.model.values for name in self.model.parameters)
        if not complete:
            return self.assumptions.described(self._least_failing[0])
        point = self.derived.point
        return self.assumptions.described(point) + thresholds.failures(self.derived, point)

    def same(self, a: Expr, b: Expr, point: Point) -> bool | None:
        return same(point(a) * arb(1, self.tolerance), point(b))

    @property
    def tolerated(self) -> list[Failure]:
        return self._least_failing[1]

    def admits(self, point: Point) -> bool:
        if not all(failure in self.tolerated for failure in self.assumptions.failures(point)):
            return False
        return math.isfinite(point.float(self.derived.R0))

    def points(self, most: int | None = None) -> list[Point]:
        most = most or self.count
        self._found += islice(self._search, max(0, most - len(self._found)))
        if not self._found:
            raise InputError(
                "found no parameter values at which R0 is a real number. Give values in "
                "[parameters], or narrow [ranges]."
            )
        return self._found[:most]

    @cached_property
    def generic(self) -> Point:
        """A point at which nothing is equal by coincidence, and R0 is a real number."""
        point = self.derived.generic
        return point if math.isfinite(point.float(self.derived.R0)) else self.points(3)[-1]

    def steer(self, point: Point, e: Expr, target: float, within: float) -> Point | None:
        """A point near `point` where `e` equals `target`, by Newton's method on logarithms."""
        values = {name: float(point.values[name]) for name in ex.symbols(e)}
        start = point
        for _ in range(25):
            value = point.float(e)
            if not 0 < value < math.inf:
                return None
            if abs(gap := math.log(target / value)) < within:
                return point if point is start or self.admits(point) else None
            slopes = {name: d * values[name] / value for name, d in gradient(e, point).items()}
            for name in list(slopes):  # what is already at the end of its range cannot help
                end = bounds(self.model, name)[gap * slopes[name] * values[name] > 0]
                if abs(end - values[name]) < 1e-3 * abs(values[name]):
                    del slopes[name]
            norm = sum(slope * slope for slope in slopes.values())
            if not 0 < norm < math.inf:
                return None
            for name, slope in slopes.items():
                low, high = bounds(self.model, name)
                old = values[name]
                new = old * math.exp(max(-2, min(2, gap * slope / norm)))
                values[name] = min(max(new, old + 0.9 * (low - old)), old + 0.9 * (high - old))
            point = start.moved(values)
        return None

    def either_side(self, margin: float) -> dict[float, Point]:
        """Points at which R0 is 1 - margin, and 1 + margin, where there are any."""
        found = {}
        for target in 1 - margin, 1 + margin:
            tries = (self.steer(start, self.derived.R0, target, 1e-9) for start in self.points(6))
            valid = (at for at in tries if at and not thresholds.failures(self.derived, at))
            if point := next(valid, None):
                found[target] = point
        return found

    def corners(self, *roots: Expr) -> Iterator[Point]:
        """For each branch of each Max and Min, a point where that branch is the one that counts."""
        nodes = ex.nodes(roots)
        branches = [(node, arg) for node in nodes if node.op in ("Max", "Min") for arg in node.args]
        uses = Counter(arg for _, arg in branches)
        branches.sort(key=lambda branch: uses[branch[1]])  # what only one side has comes first
        for node, arg in branches[: min(self.count, max(2, WORK // (10 * len(nodes))))]:
            rivals = smooth_extreme(node.op, [other for other in node.args if other is not arg])
            if arg.is_zero() or rivals.is_zero():
                parts = ex.terms(arg + rivals)
                arg = ex.add(*(term for term in parts if ex.coefficient(term)[0] > 0))
                rivals = arg - ex.add(*parts)
            if not (arg.is_zero() or rivals.is_zero()):
                yield from filter(
                    None, (self.where_above(arg, rivals), self.where_above(rivals, arg))
                )

    def where_above(self, a: Expr, b: Expr) -> Point | None:
        """A point with short values at which `a` passes `b`, by a wide margin if it can."""
        if (a, b) not in self._above and not b.is_zero():
            margins = (1.5, 0.3), (1.01, 0.005)
            tries = (self.steer(p, a / b, *margin) for margin in margins for p in self.points(4))
            point = next(filter(None, tries), None)
            self._above[a, b] = point and self._rounded(point, a / b)
        return self._above.get((a, b))

    def _rounded(self, point: Point, ratio: Expr) -> Point:
        names = ex.symbols(ratio)
        short = point.moved(
            {n: shortened(float(point.values[n]), 3, *bounds(self.model, n)) for n in names}
        )
        return short if short.float(ratio) > 1 and self.admits(short) else point


def smooth_extreme(op: str, parts: list[Expr]) -> Expr:
    """The Max or Min of some parts. Of many it is a power mean, so that one step moves them all."""
    if len(parts) <= FEW_RIVALS or any(part.is_zero() for part in parts):
        return ex.call(op, *parts)
    n = 20 if op == "Max" else -20
    return ex.add(*(part**n for part in parts)) ** Fraction(1, n)
