"""The verdict on a printed number, to its digits."""

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction

from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr, symbols
from r0check.errors import listing
from r0check.judging.averaged import averaged_value
from r0check.judging.causes import CONVENTIONS, WORDS
from r0check.judging.compare import require_settled
from r0check.judging.formula import FormulaVerdict
from r0check.judging.statement import Statement
from r0check.method.model import Model


def half_unit(digits: str) -> float:
    """How far a number may lie from these digits and still be printed so."""
    return float(f"5e{int(Decimal(digits).as_tuple().exponent) - 1}")


def matches(digits: str, value: float | None, slack: float = 0) -> bool:
    if value is None:
        return False
    return abs(float(digits) - value) <= half_unit(digits) + slack + 1e-14 * abs(value)


def slack(e: Expr, point: Point, model: Model) -> float:
    """How far rounding in the parameter table may have moved a value."""
    return sum(
        abs(slope) * model.rounding.get(name, 0) for name, slope in gradient(e, point).items()
    )


def judge_value(
    digits: str, formula: FormulaVerdict, table: Mapping[str, Fraction] | None = None
) -> Statement:
    """The number belongs to the paper's `table`, whatever values were set since."""
    derived = formula.sampler.derived
    require_settled(derived.R0, ZERO, formula.sampler)
    if missing := derived.missing(derived.R0):
        return _undecided(f"{digits} cannot be checked without a value for {listing(missing)}.")
    point = derived.point.moved(table or {})
    first = formula.verdict if formula.verdict in CONVENTIONS else "agrees"
    expected = derived.R0 ** CONVENTIONS[first]
    if not math.isfinite(point.float(expected)):
        return _undecided(
            f"{digits} cannot be checked: R0 is not a real number at the file's values."
        )
    shown = min(15, len(Decimal(digits).as_tuple().digits) + 2)
    for name in dict.fromkeys([first, *CONVENTIONS]):
        value = point.float(derived.R0 ** CONVENTIONS[name])
        if matches(digits, value) and (name in (first, "agrees") or name in formula.conventions):
            gives = f"{digits} is printed, and {WORDS[name]} is {value:.{shown}g}"
            where = " at the file's own values" if table else ""
            return Statement(
                "value", "agrees" if name == formula.verdict else name, f"{gives}{where}."
            )
    gives = f"{WORDS[first]} is {point.float(expected):.{shown}g}"
    gap = f"{digits} is printed, but {gives} at the file's values."
    if table and matches(digits, derived.point.float(expected)):
        return Statement("value", "agrees", f"{gap} With the values that were set, it agrees.")
    return _explained(digits, gap, expected, point, formula)


def _undecided(why: str) -> Statement:
    return Statement("value", "undecided", why, reaches_r0=None)


def _explained(
    digits: str, gap: str, expected: Expr, point: Point, formula: FormulaVerdict
) -> Statement:
    derived, model = formula.sampler.derived, formula.sampler.model
    value, allowed = point.float(expected), slack(expected, point, model)
    cause = averaged_value(lambda average: matches(digits, average), derived)
    if formula.verdict == "differs" and not derived.missing(formula.printed):
        follows = matches(digits, point.float(formula.printed))
        cause = "The number follows from the published formula." if follows else cause
    if not cause and matches(digits, value, allowed):
        rounding = f"Rounding in the parameter table can explain it: that allows ±{allowed:.2g}."
        return Statement("value", "rounding", f"{gap} {rounding}")
    if not cause and 0 < value - float(digits) < 2 * half_unit(digits):
        cause = "The printed digits may have been cut off."
    cause = cause or " ".join(_slipped_points(digits, expected, point, model))
    return Statement("value", "differs", f"{gap} {cause}".strip(), reaches_r0=True)


def _slipped_points(digits: str, expected: Expr, point: Point, model: Model) -> Iterator[str]:
    """A decimal point in the wrong place, where there are digits enough to rule out chance."""
    names = [name for name in symbols(expected) if name in model.values]
    for name in names[:50] if len(Decimal(digits).as_tuple().digits) >= 3 else ():
        for moved in point.values[name] * 10, point.values[name] / 10:
            if matches(digits, point.moved({name: moved}).float(expected)):
                typed = float(point.values[name])
                yield f"{name} = {float(moved):g} in place of {typed:g} would give it."
