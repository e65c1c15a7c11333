"""Expressions multiplied out, so that two spellings of one thing have the same terms."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

from r0check.algebra import expression as ex
from r0check.algebra.expression import ONE, Expr
from r0check.algebra.polynomial import Ratio
from r0check.errors import OverBudget

Sum = dict[Expr, int | Fraction]  # each product, with the number in front of it
MAX_CONSTANT_TERMS = 2000  # a product of parameters that would have more stays whole
MAX_POWER = 4  # a higher power of a sum stays whole
MAX_FACTORED = 2000  # and so does a denominator with more symbols


@lru_cache(1 << 14)
def powers(product: Expr) -> dict[Expr, int | Fraction]:
    return dict(ex.base_exponent(factor) for factor in ex.factors(product) if factor != ONE)


def divides(a: Expr, b: Expr) -> bool:
    """Whether the product `b` has every factor of `a`, on the same side of the line."""
    have = powers(b)
    return all(base in have and have[base] / n >= 1 for base, n in powers(a).items())


def total(terms: Iterable[tuple[Expr, int | Fraction]]) -> Sum:
    summed: Sum = defaultdict(int)
    for product, scale in terms:
        summed[product] += scale
    return {product: scale for product, scale in summed.items() if scale}


@lru_cache(1 << 10)
def summands(e: Expr) -> Sum:
    return total(ex.coefficient(term)[::-1] for term in ex.terms(e))


def expression(terms: Sum) -> Expr:
    return ex.add(*(product * ex.number(scale) for product, scale in terms.items()))


class Expander:
    """Multiplies out within a budget of terms. `whole` says if a factor of a product stays shut.

    Names are opened, and each denominator is cut into its irreducible factors.
    """

    def __init__(self, budget: int, whole: Callable[[Expr, Expr], bool]) -> None:
        self.budget, self.whole = budget, whole
        self._done: dict[Expr, Sum] = {}

    def __call__(self, e: Expr) -> Sum:
        return self._cancelled(self._opened(e))

    def _opened(self, e: Expr) -> Sum:
        def is_leaf(node: Expr) -> bool:
            return node in self._done or node.op not in ("add", "mul", "name")

        for node in ex.nodes([e], is_leaf):
            if node.op == "mul":
                self._done[node] = self._product(node)
            else:
                self._done[node] = total(t for arg in node.args for t in self._opened(arg).items())
        if e not in self._done:
            self._done[e] = self._leaf(e)
        return self._done[e]

    def _product(self, e: Expr) -> Sum:
        parts: list[Sum] = [{x: 1} if self.whole(x, e) else self._opened(x) for x in e.args]
        return self._multiplied(parts, e)

    def _multiplied(self, parts: list[Sum], e: Expr) -> Sum:
        terms: list[tuple[tuple[Expr, ...], int | Fraction]] = [((), 1)]
        for part in parts:
            if not e.dynamic and len(terms) * len(part) > MAX_CONSTANT_TERMS:
                return {e: 1}
            if len(terms) * len(part) > self.budget:
                raise OverBudget
            terms = [((*factors, b), x * y) for factors, x in terms for b, y in part.items()]
        self.budget -= len(terms)
        products = ((ex.coefficient(ex.mul(*factors)), scale) for factors, scale in terms)
        return total((product, more * scale) for (more, product), scale in products)

    def _leaf(self, e: Expr) -> Sum:
        base, n = ex.base_exponent(e)
        if e.op == "number":
            return total([(ONE, e.data)])
        if e.op == "exp" and e.size < MAX_FACTORED:
            parts = [
                (x * ex.number(max(k, -k)), 1 if k > 0 else -1) for x, k in self(e.args[0]).items()
            ]
            return {ex.mul(*(ex.call("exp", x) ** side for x, side in parts)): 1}
        if not e.args or e.size > MAX_FACTORED:
            return {e: 1}
        if base is e or not isinstance(n, int) or abs(n) > MAX_POWER:
            return {ex.written_out(e): 1}
        if n > 0:
            return self._multiplied([self._opened(base)] * n, e)
        return self._inverse(base, n) if base.args else {e: 1}

    def _inverse(self, base: Expr, n: int) -> Sum:
        try:
            constant, factors = Ratio(ex.written_out(base)).factors()
        except (OverBudget, ZeroDivisionError):
            return {ex.written_out(base) ** n: 1}
        parts: list[Sum] = [self._opened(constant**n)]
        parts += [{x ** (k * n): 1} if k > 0 else self._opened(x ** (k * n)) for x, k in factors]
        return self._multiplied(parts, base)

    def _cancelled(self, terms: Sum) -> Sum:
        """With multiples of a sum of states taken out from above it: (a S + a I)/(S + I) is a."""
        terms, queue = dict(terms), list(terms)
        for product in queue:
            changes = self._cancellations(product, terms) if product in terms else ()
            change = min(changes, key=lambda change: _growth(terms, change), default={})
            queue += change
            for key, scale in change.items():
                if scale := scale + terms.pop(key, 0):
                    terms[key] = scale
        return terms

    def _cancellations(self, product: Expr, terms: Sum) -> Iterator[Sum]:
        """Ways to write zero as q - q D/D, in which q D/D is there and holds `product`."""
        for base in denominators(product):
            if not base.dynamic or len(base.args) > len(terms):
                continue
            for part, scale in summands(base).items():
                if divides(part, product):
                    rest, weight = product / part, Fraction(terms[product]) / scale
                    taken = [(rest * other, -weight * x) for other, x in summands(base).items()]
                    if all(key in terms for key, _ in taken):
                        yield total([*taken, (rest * base, weight)])

    def in_lowest_terms(self, terms: Sum) -> Sum:
        """Over one denominator, with nothing left to cancel."""
        try:
            ratio = Ratio(expression(terms))
            top, bottom = map(ratio.expression, (ratio.numerator, ratio.denominator))
        except (OverBudget, ZeroDivisionError):
            return terms
        return self._multiplied([self._opened(top), self._inverse(bottom, -1)], top)


def denominators(product: Expr) -> list[Expr]:
    """The sums below the line."""
    return [base for base, n in powers(product).items() if n < 0 and base.op == "add"]


def _growth(terms: Sum, change: Sum) -> int:
    """How many more terms a sum has after a change."""
    return sum((key not in terms) - (terms.get(key) == -scale) for key, scale in change.items())
