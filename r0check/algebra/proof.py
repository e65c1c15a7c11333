"""Proofs that an expression is zero, or keeps one sign, for all values of its parameters.

A failure to prove says nothing: the caller falls back on numbers.
"""

from collections.abc import Mapping
from fractions import Fraction

from flint import fmpz

from r0check.algebra.expression import (
    ONE,
    Expr,
    add,
    base_exponent,
    call,
    coefficient,
    factors,
    mul,
    nodes,
    number,
    substitution,
    symbol,
    symbols,
    terms,
    transform,
)
from r0check.algebra.polynomial import Ratio, factored
from r0check.errors import InputError, OverBudget

Ranges = Mapping[str, tuple[Fraction | None, Fraction | None]]  # None is unbounded
_GIVE_UP = (OverBudget, ZeroDivisionError, InputError)


def certain_sign(e: Expr, ranges: Ranges) -> int | None:
    """The sign of `e` throughout the ranges, if its coefficients show it.

    Each range is mapped onto the positive numbers, where a polynomial whose coefficients are all
    positive is positive.
    """
    onto = {}
    for name in symbols(e):
        low, high = ranges.get(name, (Fraction(0), None))
        t = symbol(name)
        if low is None:
            return None
        onto[t] = t + number(low) if high is None else (t * number(high) + number(low)) / (t + 1)
    try:
        ratio = Ratio(substitution(onto)(e))
    except _GIVE_UP:
        return None
    if ratio.numerator.is_zero():
        return 0
    if not all(atom.op in ("symbol", "state", "exp", "pow") for atom in ratio.atoms):
        return None
    top, bottom = ({c > 0 for c in p.coeffs()} for p in (ratio.numerator, ratio.denominator))
    return None if len(top) + len(bottom) > 2 else 1 if top == bottom else -1


def proves_equal(a: Expr, b: Expr, ranges: Ranges) -> bool:
    if a == b or proves_zero(a - b, ranges):
        return True
    left, right = branches(a, ranges), branches(b, ranges)
    if not 2 < len(left) + len(right) <= 40:
        return False

    def covered(x: Expr, others: list[Expr]) -> bool:
        return x in others or any(
            proves_zero(y - x, ranges) or certain_sign(y - x, ranges) == 1 for y in others
        )

    return all(covered(x, right) for x in left) and all(covered(y, left) for y in right)


def branches(e: Expr, ranges: Ranges) -> list[Expr]:
    """Expressions whose maximum is `e`."""
    while e.op == "name":
        e = e.args[0]
    if e.op == "Max":
        return [branch for arg in e.args for branch in branches(arg, ranges)]
    for factor in factors(e):
        base, n = base_exponent(factor)
        if (
            n > 0
            and base is not e
            and base.size < 5000
            and len(inner := branches(base, ranges)) > 1
        ):
            rest = e / factor
            rising = n == 1 or n % 2 or all(certain_sign(x, ranges) != -1 for x in inner)
            if rising and certain_sign(rest, ranges) == 1:
                return [rest * branch**n for branch in inner]
    return [e]


def proves_zero(e: Expr, ranges: Ranges) -> bool:
    if e.op == "number":
        return e.is_zero()
    try:
        # With each total rate as one variable, a long chain of stages never expands.
        if Ratio(e, lambda node: node.op == "add" and node is not e and node.size <= 8 and
                 not any(arg.args for arg in node.args)).numerator.is_zero():  # fmt: skip
            return True
    except _GIVE_UP:
        pass
    try:
        e = transform(e, lambda node: _canonical(node, ranges))
        for _ in range(4):  # multiplying out turns squared roots back into what is under them
            ratio = Ratio(e)
            if ratio.numerator.is_zero():
                return True
            if not any(base_exponent(atom)[1] != 1 for atom in ratio.atoms):
                break
            e = ratio.expression(ratio.numerator)
    except _GIVE_UP:
        pass
    return False


def _canonical(e: Expr, ranges: Ranges) -> Expr:
    """One spelling for equal roots, powers and exponentials."""
    if e.op == "exp":
        return mul(*(call("exp", part) ** n for n, part in _summands(e.args[0])))
    if e.op == "log":
        return add(*(base.log() * number(n) for base, n in _positive_factors(e.args[0], ranges)))
    if e.op in ("Max", "Min"):
        return call(e.op, *map(factored, e.args))
    if e.op != "pow" or isinstance(e.args[1].data, int):
        return e
    bases = _positive_factors(e.args[0], ranges)
    if e.args[1].op == "number":
        return mul(*(base ** (k * e.args[1].data) for base, k in bases))
    return mul(*((base**part) ** (k * n) for base, k in bases for n, part in _summands(e.args[1])))


def _summands(e: Expr) -> list[tuple[int | Fraction, Expr]]:
    ratio = Ratio(e)
    below = ratio.expression(ratio.denominator)
    return [
        coefficient(factored(term / below)) for term in terms(ratio.expression(ratio.numerator))
    ]


def _positive_factors(e: Expr, ranges: Ranges) -> list[tuple[Expr, int | Fraction]]:
    """`e` as powers of factors. Those of uncertain sign stay together, as the last one."""
    if len(nodes([e])) > 2000:
        raise OverBudget
    constant, parts = Ratio(e).factors()
    found: list[tuple[Expr, int | Fraction]] = []
    rest = number(-1 if constant.data < 0 else 1)
    for whole, side in (abs(constant.data.numerator), 1), (constant.data.denominator, -1):
        primes = fmpz(whole).factor() if 0 < whole < 10**18 else [(whole, 1)]
        found += [(number(int(prime)), side * int(n)) for prime, n in primes]
    for part, n in parts:
        if sign := certain_sign(part, ranges):
            found.append((part * sign, n))
            rest *= sign ** abs(n)
        else:
            rest *= part**n
    return found if rest == ONE else [*found, (rest, 1)]
