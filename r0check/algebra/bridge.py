"""To SymPy and back. Symbols correspond by name, and no text is ever parsed by SymPy."""

import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import positives_first
from r0check.errors import InputError

MAX_SIZE = 2_000_000
ILLEGIBLE = sp.Symbol("?")
_FUNCTIONS = {"add": sp.Add, "mul": sp.Mul, "pow": sp.Pow, "exp": sp.exp, "log": sp.log}


def to_sympy(e: Expr) -> Any:
    """With every name written out."""
    if e.size > MAX_SIZE:
        raise InputError("written out, this is too long for SymPy. Use the formula and its names.")
    done: dict[Expr, Any] = {}
    for node in ex.nodes([e]):
        args = [done[arg] for arg in node.args]
        match node.op:
            case "number":
                done[node] = sp.Rational(node.data.numerator, node.data.denominator)
            case "symbol" | "state":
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


def from_sympy(e: Any, states: Collection[str] = ()) -> Expr:
    if isinstance(e, int | float | Fraction) or getattr(e, "is_Float", False):
        return ex.number(Fraction(str(e)))
    if not isinstance(e, sp.Basic):
        raise InputError(f"expected a SymPy expression or a number, and got {type(e).__name__}.")
    if e.is_Rational:
        return ex.number(Fraction(e.p, e.q))
    if e.is_Symbol:
        if not re.fullmatch(r"[^\W\d]\w*", e.name):
            raise InputError(f"the name {e.name!r} has more than letters, digits and underscores.")
        return ex.state(e.name) if e.name in states else ex.symbol(e.name)
    if e is sp.E:
        return ex.call("exp", ex.ONE)
    parts = sorted(e.args, key=sp.default_sort_key) if e.is_Add or e.is_Mul else e.args
    args = [from_sympy(arg, states) for arg in parts]
    if e.is_Add:
        return positives_first(ex.add(*args))
    if e.is_Mul:
        return _product(args)
    if e.is_Pow:
        return ex.power(*args)
    if type(e).__name__ in ex.FUNCTIONS:
        return ex.call(type(e).__name__, *args)
    raise InputError(f"{type(e).__name__} is not among + - * / ** sqrt exp log Max Min.")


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
    """The rows of a SymPy matrix or of a list of lists. Anything else counts as 1×1."""
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    rows = rows if isinstance(rows, list) else [[rows]]
    return [[None if e in (ILLEGIBLE, "?") else from_sympy(e) for e in row] for row in rows]
