"""To SymPy and back. Symbols correspond by name, and no text is ever parsed by SymPy."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import sympy as sp

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import positives_first
from r0check.errors import InputError
from r0check.reading.spelling import Names, plain

MAX_SIZE = 2_000_000
ROUNDING = 1e-15  # what a few operations on floats lose, relatively
ILLEGIBLE = sp.Symbol("?")
_FUNCTIONS = {"add": sp.Add, "mul": sp.Mul, "pow": sp.Pow, "exp": sp.exp, "log": sp.log}
_FUNCTIONS |= {"sin": sp.sin, "cos": sp.cos, "pi": lambda: sp.pi}


def exact(value: Any) -> Fraction:
    """The number that was typed. SymPy turns 1/5.2 into 0.1923…, and this turns that into 5/26.

    Of the decimals, their inverses and the fractions that a float could be, it is the shortest.
    """
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, Real | Decimal) or not math.isfinite(x := float(value)):
        raise InputError(f"expected a finite number, and got {value}.")
    if not x:
        return Fraction(0)
    scale = Fraction(10) ** math.floor(math.log10(abs(x)))
    for digits in range(1, 13):
        simple = (Fraction(x) / scale).limit_denominator(10 ** (digits // 2)) * scale
        for guess in Fraction(f"{x:.{digits}g}"), 1 / Fraction(f"{1 / x:.{digits}g}"), simple:
            if abs(guess / Fraction(x) - 1) < ROUNDING:
                return guess
    return Fraction(repr(x))


def tolerance(*values: Any) -> float:
    """The relative gap that floats can open between equal formulas, as in sqrt(5.2*b) = 2.28…√b."""
    for value in values:
        parts = list(value.values()) if isinstance(value, Mapping) else value
        if isinstance(parts, list | tuple) and tolerance(*parts):
            return 1000 * ROUNDING
        if isinstance(value, float) or (hasattr(value, "atoms") and value.atoms(sp.Float)):
            return 1000 * ROUNDING
    return 0


def spelled(name: str) -> str:
    """A symbol's name as a model file would have it: β and \\beta are beta."""
    word = plain(name).strip()
    return Names([word], []).name(word)


def to_sympy(e: Expr, values: Mapping[str, float] | None = None) -> Any:
    """With every name written out, and numbers for the parameters that are among `values`."""
    if e.size > MAX_SIZE:
        raise InputError("written out, this is too long for SymPy. Use the formula and its names.")
    done: dict[Expr, Any] = {}
    for node in ex.nodes([e]):
        args = [done[arg] for arg in node.args]
        match node.op:
            case "number":
                done[node] = sp.Rational(node.data.numerator, node.data.denominator)
            case "symbol" if values and node.data in values:
                done[node] = sp.Float(values[node.data])
            case "symbol" | "state" | "time":
                done[node] = sp.Symbol(node.data)
            case "name":
                done[node] = args[0]
            case "numeric":
                done[node] = sp.Symbol(node.data.name)
            case "Max" | "Min":
                done[node] = getattr(sp, node.op)(*args, evaluate=False)
            case _:
                done[node] = _FUNCTIONS[node.op](*args)
    return done[e]


def from_sympy(e: Any) -> Expr:
    if isinstance(e, Real):
        return ex.number(exact(e))
    if not isinstance(e, sp.Basic):
        raise InputError(f"expected a SymPy expression or a number, and got {type(e).__name__}.")
    if isinstance(e, sp.Symbol):
        if not re.fullmatch(r"[^\W\d]\w*", name := spelled(e.name)):
            raise InputError(f"the name {e.name!r} has more than letters, digits and underscores.")
        return ex.symbol(name)
    if e is sp.E:
        return ex.call("exp", ex.ONE)
    if e is sp.pi:
        return ex.PI
    if not (e.is_Add or e.is_Mul or e.is_Pow or type(e).__name__ in ex.FUNCTIONS):
        raise InputError(
            f"{type(e).__name__} is not among + - * / ** sqrt exp log sin cos Max Min."
        )
    parts = sorted(e.args, key=sp.default_sort_key) if e.is_Add or e.is_Mul else e.args
    args = [from_sympy(arg) for arg in parts]
    if e.is_Add:
        return positives_first(ex.add(*args))
    if e.is_Mul:
        return _product(args)
    return ex.power(*args) if e.is_Pow else ex.call(type(e).__name__, *args)


def _product(factors: list[Expr]) -> Expr:
    """As papers write it: with 1 - p in place of -(p - 1), and with rates before populations."""
    found = []
    for factor in factors:
        if factor.op == "add" and ex.MINUS_ONE in factor.args:
            found += [ex.MINUS_ONE, ex.add(ex.ONE, -factor - 1)]
        elif factor.op == "add" and all(ex.coefficient(term)[0] < 0 for term in factor.args):
            found += [ex.MINUS_ONE, -factor]
        else:
            found.append(factor)
    return ex.mul(*sorted(found, key=lambda e: bool(re.match("[A-Z]($|[^a-z])", str(e.data)))))


def to_matrix(rows: Sequence[Sequence[Expr | None]]) -> Any:
    return sp.Matrix([[ILLEGIBLE if e is None else to_sympy(e) for e in row] for row in rows])


def from_matrix(matrix: Any) -> list[list[Expr | None]]:
    """The rows of a SymPy matrix or of a list of lists. A list is a column, and the rest is 1×1."""
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    rows = [r if isinstance(r, list) else [r] for r in (rows if isinstance(rows, list) else [rows])]
    return [[None if e in (ILLEGIBLE, "?") else from_sympy(e) for e in row] for row in rows]
