"""Values of expressions in ball arithmetic: every number carries a bound on its own error."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, Protocol

from flint import arb, ctx, fmpq

from r0check.algebra.expression import Expr, nodes

PRECISION = 256  # bits
Ball = Any  # flint.arb
FLOAT_ERROR = 1e-9  # allowed, relatively, to whatever an algorithm finds in double precision
INSTANT = Fraction(1, 307)  # the time at which a point takes seasonal rates
NARROW = 1e-7  # a ball must be this narrow, relatively, before overlap counts as agreement


class Algorithm(Protocol):
    """The data of a `numeric` node: a function of its arguments that has no formula.

    One that may be further off than FLOAT_ERROR also has `error(args)`, a relative bound.
    """

    def value(self, args: Sequence[float]) -> float: ...

    def partials(self, args: Sequence[float]) -> Sequence[float]: ...


@contextmanager
def precise() -> Iterator[None]:
    """Work at our precision, and restore the user's. Use `with precise():` or `@precise()`."""
    theirs, ctx.prec = ctx.prec, PRECISION
    try:
        yield
    finally:
        ctx.prec = theirs


def ball(value: int | Fraction | float) -> Ball:
    return arb(fmpq(value.numerator, value.denominator) if isinstance(value, Fraction) else value)


class Point:
    """A value for each name. Call it on an expression to evaluate that, once, at those values."""

    def __init__(self, values: Mapping[str, Fraction | float]) -> None:
        self.values = values
        self._known: dict[bytes, Ball] = {}

    def __call__(self, e: Expr) -> Ball:
        known = self._known
        if e.key not in known:
            if ctx.prec != PRECISION:
                with precise():
                    return self(e)
            for node in nodes([e], lambda node: node.key in known):
                known[node.key] = self._apply(node, [known[arg.key] for arg in node.args])
        return known[e.key]

    def float(self, e: Expr) -> float:
        """The nearest float: 0 where the ball holds zero, and NaN where it says nothing."""
        value = self(e)
        if not value.is_finite():
            return math.nan
        return 0.0 if value.contains(0) and value.rad() < 1e-30 else float(value)

    def vanishes(self, e: Expr) -> bool:
        """Whether `e` is zero to within its error, which is wider where an algorithm has a part."""
        return bool(self(e).is_finite() and self(e).contains(0))

    def moved(self, changes: Mapping[str, Any]) -> "Point":
        return Point(ChainMap(dict(changes), self.values))  # type: ignore[arg-type]

    def _apply(self, e: Expr, args: list[Ball]) -> Ball:
        match e.op:
            case "number":
                return ball(e.data)
            case "symbol" | "state":
                return ball(self.values[e.data])
            case "time":
                return ball(INSTANT)
            case "pi":
                return arb.pi()
            case "add":
                return sum(args[1:], args[0])
            case "mul":
                return reduce(mul, args)
            case "pow":
                whole = e.args[1].op == "number" and isinstance(e.args[1].data, int)
                return args[0] ** (e.args[1].data if whole else args[1])
            case "name":
                return args[0]
            case "Max" | "Min":
                return reduce(arb.max if e.op == "Max" else arb.min, args)
            case "numeric":
                floats = [self.float(arg) for arg in e.args]
                error = e.data.error(floats) if hasattr(e.data, "error") else 0
                return arb(e.data.value(floats)) * arb(1, FLOAT_ERROR + error)
        return getattr(args[0], e.op)()


@precise()
def same(a: Ball, b: Ball) -> bool | None:
    """False where two values certainly differ, True where they agree closely, else None."""
    gap = a - b
    if not gap.is_finite():
        return None
    if not gap.contains(0):
        return False
    return True if gap.rad() <= NARROW * abs(a.mid()) or gap.rad() < 1e-60 else None
