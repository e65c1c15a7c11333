"""Values and ranges of parameters, and how far rounding in print may have moved a value."""

import math
import re
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import PI, Expr, number, symbol
from r0check.errors import InputError
from r0check.reading.formula import NUMBER, Formula, exact
from r0check.reading.spelling import Names

Bounds = tuple[Fraction | None, Fraction | None]


def read_value(given: Any, names: Names, bounds: Bounds) -> tuple[Fraction, float]:
    value, (low, high) = _number(given, names), bounds
    if (low is not None and value < low) or (high is not None and value > high):
        if low == 0 and high is None:
            raise InputError("the value is negative. If it may be, give its range in [ranges].")
        raise InputError(f"the value {float(value):g} is outside its range in [ranges].")
    return value, _rounding(str(given), names)


def read_range(given: Any, names: Names) -> Bounds:
    if not isinstance(given, list) or len(given) != 2:
        raise InputError("expected the two ends of a range, as in [0, 1].")
    low, high = (
        None if str(end).lower() in (f"{sign}inf", f"{sign}infinity") else _number(end, names)
        for end, sign in zip(given, ("-", ""), strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise InputError("the lower end must be below the upper. Put a constant in [definitions].")
    return low, high


def _no_names(name: str) -> Expr:
    if name == "pi":
        return PI
    raise InputError(f"{name} is not a number. What depends on other names goes in [definitions].")


def _number(given: Any, names: Names) -> Fraction:
    if isinstance(given, bool) or not isinstance(given, str | Decimal | Real):
        raise InputError("expected a number, or arithmetic on numbers in double quotes.")
    e = Formula(str(given), names, _no_names).parse()
    value = e.data if e.op == "number" else Point({}).float(e)
    if value and not 1e-100 < abs(value) < 1e100:
        raise InputError("the value is not a real number within the limits of 1e-100 and 1e100.")
    return Fraction(value)


def _rounding(text: str, names: Names) -> float:
    """Half a unit of the last printed digit, carried through any arithmetic.

    A number with one significant digit is taken as exact, as is a whole one within arithmetic.
    """
    alone = re.fullmatch(NUMBER, text)
    values, halves = dict[str, Fraction](), dict[str, float]()

    def literal(digits: str) -> Expr:
        whole = digits.isdigit()
        _, significant, exponent = Decimal(digits.rstrip("0") or 0 if whole else digits).as_tuple()
        if len(significant) < 2 or (whole and not alone):
            return number(exact(digits))
        name = f"x{len(values)}"
        values[name], halves[name] = exact(digits), float(f"5e{int(exponent) - 1}")
        return symbol(name)

    e = Formula(text, names, _no_names, literal).parse()
    slopes = dict.fromkeys(halves, 1.0) if alone else gradient(e, Point(values))
    total = sum(abs(slope) * halves[name] for name, slope in slopes.items())
    return total if math.isfinite(total) else 0.0
