"""Exact arithmetic on ratios of polynomials, by FLINT and within a budget."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from r0check.algebra.expression import (
    ONE,
    ZERO,
    Expr,
    add,
    base_exponent,
    coefficient,
    factors,
    gather,
    mul,
    nodes,
    number,
    symbols,
    terms,
)
from r0check.errors import OverBudget

Polynomial = Any  # flint.fmpq_mpoly
WORK = 20_000_000  # products of two terms, times the number of variables, in one expansion
MAX_TERMS, MAX_DEGREE = 20_000, 1000
MAX_FACTOR_TERMS, MAX_FACTOR_DEGREE = 500, 40
TIDY_SIZE = 400  # larger expressions are left as they are


class Ratio:
    """An expression as numerator over denominator, in lowest terms.

    Whatever is not a sum, a product or a whole power is a variable, as is any `opaque` node.
    """

    def __init__(self, e: Expr, opaque: Callable[[Expr], bool] = lambda e: False) -> None:
        atoms: set[Expr] = set()

        def is_atom(node: Expr) -> bool:
            rational = node.op in ("number", "add", "mul", "name") or base_exponent(node)[1] != 1
            if rational and not opaque(node):
                return False
            atoms.add(node)
            return True

        order = nodes([e], is_atom)
        roots = {node: _root(node) for node in order if node.op == "pow"}
        self.atoms = sorted(atoms | (set(roots.values()) - {ONE}), key=_alphabetical)
        if len(self.atoms) > 2000:
            raise OverBudget
        ring = fmpq_mpoly_ctx.get(("x", max(1, len(self.atoms))), "lex")
        self._work = 0
        one = ring.constant(1)
        known = {atom: (ring.gen(i), one) for i, atom in enumerate(self.atoms)}
        known[ONE] = one, one
        for node in order:
            if node.op == "number":
                known[node] = ring.constant(fmpq(node.data.numerator, node.data.denominator)), one
            elif node.op == "pow":
                whole = math.floor(node.args[1].data)
                base = known[node.args[0]][:: 1 if whole >= 0 else -1]
                if base[1].is_zero():
                    raise ZeroDivisionError
                known[node] = self._combine("mul", [known[roots[node]], *[base] * abs(whole)])
            else:
                known[node] = self._combine(node.op, [known[arg] for arg in node.args])
        self.numerator, self.denominator = known[e]

    def _combine(self, op: str, parts: list[Any]) -> tuple[Polynomial, Polynomial]:
        top, bottom = parts[0]
        for a, b in parts[1:]:
            if op == "add":
                shared = bottom.gcd(b)
                top = self._times(top, b / shared) + self._times(a, bottom / shared)
                bottom = self._times(bottom, b / shared)
            else:
                top, bottom = self._times(top, a), self._times(bottom, b)
            if not bottom.is_constant():
                shared = top.gcd(bottom)
                top, bottom = top / shared, bottom / shared
        return top, bottom

    def _times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self._work += (len(a) * len(b) + 5) * (len(self.atoms) + 10)
        if self._work > WORK:
            raise OverBudget
        product = a * b
        if len(product) > MAX_TERMS or product.total_degree() > MAX_DEGREE:
            raise OverBudget
        if len(product) and product.leading_coefficient().height_bits() > 3000:
            raise OverBudget
        return product

    def expression(self, polynomial: Polynomial) -> Expr:
        """A polynomial in this ratio's variables as a sum, its positive terms first."""
        if len(polynomial) > 4 * MAX_FACTOR_TERMS:
            raise OverBudget
        parts = [
            mul(_number(c), *(a ** int(n) for a, n in zip(self.atoms, powers, strict=False) if n))
            for powers, c in polynomial.terms()
        ]
        return positives_first(add(*parts))

    def factors(self) -> tuple[Expr, list[tuple[Expr, int]]]:
        """The ratio as a number, and irreducible factors with their exponents."""
        constant, found = ONE, []
        for polynomial, side in (self.numerator, 1), (self.denominator, -1):
            if len(polynomial) > MAX_FACTOR_TERMS or polynomial.total_degree() > MAX_FACTOR_DEGREE:
                raise OverBudget
            scale, parts = polynomial.factor()
            constant *= _number(scale) ** side
            for part, n in parts:
                # Of p - 1 and 1 - p, take the one that is positive for small values.
                sign = -1 if min(part.terms(), key=lambda term: sum(term[0]))[1] < 0 else 1
                constant *= sign ** int(n)
                found.append((self.expression(part * sign), side * int(n)))
        return constant, sorted(found, key=lambda f: (f[0].size, _alphabetical(f[0])))

    def coefficients(self, atom: Expr) -> list[Expr]:
        """The numerator as a polynomial in one variable, from the constant term up."""
        if atom not in self.atoms:
            return [self.expression(self.numerator)]
        i, rest, found = self.atoms.index(atom), self.numerator, []
        while not rest.is_zero():
            rest, lowest = divmod(rest, rest.context().gen(i))
            found.append(self.expression(lowest))
        return found


def positives_first(e: Expr) -> Expr:
    return add(*sorted(terms(e), key=lambda term: coefficient(term)[0] < 0))


def _number(value: Any) -> Expr:
    return number(Fraction(int(value.p), int(value.q)))


def _alphabetical(e: Expr) -> tuple[str, bytes]:
    return e.data if isinstance(e.data, str) else "~", e.key


def _root(e: Expr) -> Expr:
    """What is left of a numerical power when its whole part is taken away."""
    return e.args[0] ** number(e.args[1].data % 1)


def factored(e: Expr, keep_names: bool = False) -> Expr:
    ratio = Ratio(e, lambda node: keep_names and node.op == "name")
    if ratio.numerator.is_zero():
        return ZERO
    constant, parts = ratio.factors()
    for i, (part, n) in enumerate(parts):  # b - a reads better than -(a - b)
        if constant.data < 0 and n % 2 and any(coefficient(term)[0] < 0 for term in terms(part)):
            constant, parts[i] = -constant, (positives_first(-part), n)
    return mul(constant, *(part**n for part, n in parts))


def tidy(e: Expr, part: Callable[[Expr], Expr] | None = None) -> Expr:
    """`e` as it stands, unless factoring shortens it or frees it of a parameter.

    `part` does the same for a factor: a caller with many similar products passes a cached one.
    """
    if e.size > TIDY_SIZE or not e.args:
        return e
    bases = [base_exponent(factor) for factor in factors(e)]
    if bases[0][0] is not e and sum(bool(base.args) for base, _ in bases) < 2:
        return mul(*((part or tidy)(base) ** n for base, n in bases))
    if not _repeats_a_symbol(e):
        return e
    forms = [e, gather([e])]
    try:
        forms.append(factored(e, keep_names=True))
        if any(node.op == "name" for node in nodes([e])):
            forms.append(factored(e))
    except OverBudget:
        pass
    return min(forms, key=lambda form: (len(symbols(form)), length(form)))


def length(e: Expr) -> int:
    """The symbols and numbers that a reader sees, with a name counted as one."""
    if e.op == "name" or not e.args:
        return 0 if e.op == "number" and e.data == -1 else 1
    return sum(map(length, e.args))


def _repeats_a_symbol(e: Expr) -> bool:
    seen, stack = set(), [e]
    while stack:
        node = stack.pop()
        stack.extend(node.args)
        if node.op in ("symbol", "state"):
            if node.key in seen:
                return True
            seen.add(node.key)
    return False
