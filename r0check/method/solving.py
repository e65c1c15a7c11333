"""The value of one parameter at which R0 reaches a target."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components
from r0check.algebra.polynomial import length, positives_first, tidy
from r0check.algebra.proof import branches
from r0check.errors import InputError, OverBudget, listing, suggestion
from r0check.method.assumptions import Assumptions
from r0check.method.derivation import NextGeneration
from r0check.method.equilibria import solutions
from r0check.method.linear import dense
from r0check.method.points import bounds, scattered
from r0check.method.spectral import Array
from r0check.method.vectors import Vectors

MAX_DETERMINANT, MAX_SIZE = 4, 3000  # rows, and nodes of an equation that is solved by algebra
WORK = 1e9  # operations, over the whole search
CLOSE = 1e-8


@dataclass
class Solved:
    parameter: str
    target: Fraction
    formula: Expr | None = None
    values: list[float] = field(default_factory=list)  # the nearest to the model's own comes first
    missing: list[str] = field(default_factory=list)  # the parameters for lack of which none is
    outside: float | None = None  # what the formula gives, where that is outside the range
    reached: tuple[float, float] | None = None  # the least and the greatest R0 met in the range
    flat: bool = False  # R0 is at the target over a whole interval
    constant: bool = False  # R0 does not hold the parameter at all
    rising: bool | None = None  # whether R0 rises through the target at the first value


def solve(derived: NextGeneration, name: str, target: Fraction) -> Solved:
    _check(derived, name)
    if target <= 0:
        raise InputError("the target must be above 0.")
    solved = Solved(name, target)
    if name not in ex.symbols(derived.R0):
        solved.constant = True
        return solved
    formulas = list(dict.fromkeys(_formulas(derived, name, ex.number(target))))
    solved.missing = [other for other in derived.missing(derived.R0) if other != name]
    if not solved.missing:
        _Search(derived, solved).run([derived.point.float(e) for e in formulas])
    solved.formula = _the_formula(derived, solved, formulas)
    if solved.formula and not solved.values and not solved.missing:
        value, (low, high) = derived.point.float(solved.formula), bounds(derived.model, name)
        if low <= value <= high:  # and yet no solution, as on a branch of Max that does not count
            solved.formula = None
        elif math.isfinite(value):
            solved.outside = value
    return solved


def _check(derived: NextGeneration, name: str) -> None:
    model = derived.model
    known = [*model.parameters, *derived.equilibrium.free]
    if name in known:
        return
    if name in model.definitions:
        inside = listing(ex.symbols(derived.at(model.definitions[name])))
        raise InputError(f"{name} is a definition. Choose a parameter{inside and ': ' + inside}.")
    if name in model.equations:
        raise InputError(f"{name} is a state, which the equations settle. Choose a parameter.")
    if name in model.values:
        raise InputError(f"{name} has a value, but is no variable of the equations.")
    raise InputError(f"no such parameter.{suggestion(name, known)}")


def _formulas(derived: NextGeneration, name: str, target: Expr) -> Iterator[Expr]:
    """Roots of R0 = target, branch by branch, and of det(K - target I) = 0 block by block."""
    parts = branches(derived.R0, derived.model.ranges)
    for part in parts:
        with suppress(ZeroDivisionError):
            if (root := _inverted(part, target, ex.symbol(name))) and ex.is_closed_form(root):
                yield root
    equations = [part - target for part in parts]
    K = derived.K_S or {}
    for block in components(K):
        if 1 < len(block) <= MAX_DETERMINANT:
            rows = dense(K, block)
            for i, row in enumerate(rows):
                row[i] -= target
            equations.append(_determinant(rows))
    unknown = ex.substitution({ex.symbol(name): ex.state(name)})
    for equation in map(unknown, equations):
        if equation.dynamic and equation.size < MAX_SIZE:
            with suppress(OverBudget, ZeroDivisionError, InputError):
                roots = [root.get(name) for root in solutions([equation], [name], derived.generic)]
                yield from (tidy(e) for e in roots if e and ex.is_closed_form(e))


def _inverted(e: Expr, value: Expr, unknown: Expr) -> Expr | None:
    """Where the unknown stands in one place, undo each step around it: that keeps R0's form."""
    while e != unknown:
        holders = [arg for arg in e.args if unknown in ex.nodes([arg])]
        if len(holders) != 1:
            return None
        inner, rest = holders[0], [arg for arg in e.args if arg is not holders[0]]
        match e.op:
            case "add":
                value = value - ex.add(*rest)
            case "mul":
                value = value / ex.mul(*rest)
            case "pow" if inner is e.args[0]:
                value = value ** (ex.ONE / rest[0])
            case "pow":
                value = value.log() / rest[0].log()
            case "exp":
                value = value.log()
            case _ if e.op != "name":
                return None
        e = inner
    return without_leading_minus(value)


def without_leading_minus(e: Expr) -> Expr:
    """(1 - x)/y in place of -(x - 1)/y."""
    if e.op == "mul" and ex.coefficient(e)[0] < 0:
        for factor in e.args:
            if factor.op == "add":
                return positives_first(-factor) * -(e / factor)
    return positives_first(e)


def _determinant(rows: list[list[Expr]]) -> Expr:
    if len(rows) == 1:
        return rows[0][0]
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return ex.add(*(rows[0][j] * (-1) ** j * _determinant(m) for j, m in enumerate(minors)))


def _the_formula(derived: NextGeneration, solved: Solved, formulas: list[Expr]) -> Expr | None:
    """The one that gives the value. Without a value, the one that gives the target elsewhere."""
    formulas = sorted(formulas, key=length)
    if solved.values:
        value = solved.values[0]
        fits = (e for e in formulas if math.isclose(derived.point.float(e), value, rel_tol=1e-6))
        return next(fits, None)
    low, high = bounds(derived.model, solved.parameter)
    points = [derived.point, *(scattered(derived.model, seed, 3) for seed in range(1, 40))]

    def successes(e: Expr) -> tuple[int, int]:
        there = [(point, point.float(e)) for point in points]
        hits = [x for point, x in there if _hits(derived, solved, point, x)]
        return sum(low <= x <= high for x in hits), len(hits)

    best = max(formulas, key=successes, default=None)
    return best if best and any(successes(best)) else None


def _hits(derived: NextGeneration, solved: Solved, point: Point, x: float) -> bool:
    R0 = point.moved({solved.parameter: x}).float(derived.R0) if math.isfinite(x) else math.nan
    return math.isclose(R0, solved.target, rel_tol=CLOSE)


class _Search:
    """Along the whole of one parameter's range, with the others at the model's values."""

    def __init__(self, derived: NextGeneration, solved: Solved) -> None:
        self.derived, self.solved, self.name = derived, solved, solved.parameter
        self.R0, self.target = Vectors([derived.R0]), float(solved.target)
        self.fixed = {name: float(derived.point.values[name]) for name in ex.symbols(derived.R0)}
        self.low, self.high = bounds(derived.model, self.name)
        self.assumptions = Assumptions(derived)
        own = self.name in derived.model.values
        self.tolerated = list(self.assumptions.failures(derived.point)) if own else []

    def gap(self, x: Array) -> Array:
        return np.asarray(self.R0(self.fixed | {self.name: x})[0] - self.target)

    def grid(self) -> Array:
        """Even in the logarithm of the distance from each end, and from 0."""
        count = int(max(40, min(2000, WORK / self.R0.cost / 4)))
        steps = (abs(self.fixed[self.name]) or 1) * np.logspace(-12, 12, count)
        ends = [end for end in (self.low, self.high) if math.isfinite(end)]
        grid: list[Any] = [ends, *(end + side * steps for end in {*ends, 0} for side in (-1, 1))]
        if len(ends) == 2:
            grid.append(np.linspace(self.low, self.high, count))
        x = np.unique(np.concatenate(grid))
        return np.asarray(x[(self.low <= x) & (x <= self.high)])

    def sound(self, x: float) -> bool:
        failures = self.assumptions.failures(self.derived.point.moved({self.name: x}))
        return self.low <= x <= self.high and all(f in self.tolerated for f in failures)

    def bisect(self, a: Array, b: Array) -> Array:
        side = np.sign(self.gap(a))
        for _ in range(60 if len(a) else 0):
            middle = (a + b) / 2
            same = np.sign(self.gap(middle)) == side
            a, b = np.where(same, middle, a), np.where(same, b, middle)
        return b

    def run(self, guesses: list[float]) -> None:
        solved, x = self.solved, self.grid()
        gap = self.gap(x)
        off = np.flatnonzero(np.abs(gap) > 1e-12 * self.target)
        crossing = np.flatnonzero(gap[off[:-1]] * gap[off[1:]] < 0)[:20]
        crossed = self.bisect(x[off[crossing]], x[off[crossing + 1]]).tolist()
        for root in [*guesses, *crossed, self.low, self.high]:
            new = not any(math.isclose(root, other, rel_tol=1e-6) for other in solved.values)
            if new and _hits(self.derived, solved, self.derived.point, root) and self.sound(root):
                solved.values.append(root)
        own = self.fixed[self.name] if self.name in self.derived.model.values else 0
        solved.values.sort(key=lambda root: abs(root - own))
        if not solved.values:
            self._describe_miss(x, gap)
            return
        root = solved.values[0]
        before, after = self.gap(root + (abs(root) or 1e-6) * np.array([-1e-3, 1e-3]))
        solved.flat = 0 in (before, after)
        solved.rising = bool(after > 0) if before * after < 0 else None

    def _describe_miss(self, x: Array, gap: Array) -> None:
        """The extremes of R0, among a hundred points where the assumptions hold."""
        finite = np.flatnonzero(np.isfinite(gap))
        by_size = finite[np.argsort(gap[finite])]
        ends = []
        for order in by_size, by_size[::-1]:
            some = order[:: 1 + len(order) // 100]
            ends.append(next((k for k in some if self.sound(float(x[k]))), None))
        if ends[0] is not None and ends[1] is not None:
            self.solved.reached = gap[ends[0]] + self.target, gap[ends[1]] + self.target
