"""A flow: the part of an equation that is the same however the equation is spelt.

Multiplied out, an equation has one net coefficient for each product of states, its *shape*. A flow
is one rate of that coefficient together with all its multiples: w - p w is the single flow
(1 - p) w, and it has the sign of w, its *root*.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from r0check.algebra import expression as ex
from r0check.algebra.expansion import Expander, Sum, divides, expression, powers, summands, total
from r0check.algebra.expression import ONE, Expr


@dataclass(frozen=True, eq=False)
class Flow:
    state: str
    shape: Expr
    root: Expr  # with its sign
    terms: Sum  # of parameters
    gain: bool

    @cached_property
    def rate(self) -> Expr:
        sign = 1 if self.gain else -1
        return ex.gather([expression(self.terms) * sign]) * sign

    @property
    def value(self) -> Expr:
        return self.rate * self.shape

    @cached_property
    def is_outflow_by_value(self) -> bool:
        """A loss only through a negative value, as on the diagonal of a matrix of travel rates."""
        return not self.gain and sign_of(self.root) > 0

    @cached_property
    def carriers(self) -> list[str]:
        return carriers(self.shape)


def carriers(shape: Expr) -> list[str]:
    """The states to which a shape is proportional."""
    above = (base for base, n in powers(shape).items() if n > 0 and base.op != "exp")
    return list(dict.fromkeys(name for base in above for name in _states(base)))


@lru_cache(1 << 14)
def _states(e: Expr) -> list[str]:
    def is_below(node: Expr) -> bool:
        return not node.dynamic or ex.base_exponent(node)[1] < 0

    inside = ex.nodes([e.args[0] if e.op == "pow" else e], is_below)
    return [node.data for node in inside if node.op == "state"]


def is_multiple(term: Expr, root: Expr) -> bool:
    """Whether `term` is `root` times something. A bare number must show in it, unless both are."""
    (a, product), (b, rate) = ex.coefficient(term), ex.coefficient(root)
    if rate == ONE:
        return product == ONE or abs(a) == abs(b)
    return divides(rate, product)


def is_share(flow: Flow, loss: Flow) -> bool:
    """Whether a flow has the rate of a loss in it.

    Parameters in a sum below the line cannot be told apart by rate, so there any one will do.
    """
    return (
        loss.is_outflow_by_value
        or is_multiple(flow.root, loss.root)
        or bool(_entangled(loss.root) & _parameters(flow.root))
    )


def _entangled(term: Expr) -> set[str]:
    return set().union(*(_parameters(base) for base in powers(term) if base.op == "add"))


@lru_cache(1 << 14)
def _parameters(e: Expr) -> frozenset[str]:
    return frozenset(ex.symbols(e))


def families(terms: Sum) -> dict[Expr, Sum]:
    """The terms of a coefficient by their roots: those terms that are multiples of no other."""
    by_root: dict[Expr, Sum] = {}
    by_factor: dict[Expr, list[Expr]] = defaultdict(list)
    for product in sorted(
        terms, key=lambda product: sum(max(n, -n) for n in powers(product).values())
    ):
        term, bases = product * ex.number(terms[product]), list(powers(product))
        roots = [r for base in [*bases, ONE] for r in by_factor[base] if is_multiple(term, r)]
        if not roots:
            by_factor[bases[0] if bases else ONE].append(term)
        # Of several roots, a term that takes away belongs to one that adds.
        root = min(roots, key=lambda r: (_scale(r) * terms[product] > 0, -r.size), default=term)
        by_root.setdefault(root, {})[product] = terms[product]
    return by_root


def _scale(term: Expr) -> float:
    return float(ex.coefficient(term)[0])


def sign_of(term: Expr) -> int:
    """The sign that the author meant, with 1 - p positive. It is 0 for a - b: that is open."""
    sign = 1 if _scale(term) > 0 else -1
    for base, n in powers(term).items():
        if base.op == "add" and n % 2 == 1:
            sign *= _sign_of_sum(base)
    return sign


@lru_cache(1 << 10)
def _sign_of_sum(e: Expr) -> int:
    signs = {1 if _scale(root) > 0 else -1 for root in families(summands(e))}
    return signs.pop() if len(signs) == 1 else 0


def hidden_gains(flow: Flow) -> Iterator[Flow]:
    """The multiples of a loss's rate that add, as p b does in p b - b."""
    if not flow.gain and len(flow.terms) > 1 and sign_of(flow.root):
        for root in families({product: x for product, x in flow.terms.items() if x > 0}):
            terms = {k: x for k, x in flow.terms.items() if divides(ex.coefficient(root)[1], k)}
            yield Flow(flow.state, flow.shape, root, terms, True)


def rates(terms: Sum, expander: Expander) -> dict[Expr, Sum]:
    """A coefficient's families. A fraction over a sum of parameters is first brought to lowest
    terms, and stays in one piece if its parts have different signs."""
    if len(terms) == 1 or not (entangled := set().union(*map(_entangled, terms))):
        return families(terms)
    groups: dict[Expr, Sum] = defaultdict(dict)
    for product, scale in terms.items():
        free = (f for f in ex.factors(product) if not entangled & _parameters(f))
        groups[ex.mul(*free)][product] = scale
    plain, fractions = Sum(), {}
    for outer, group in groups.items():
        if len(group) > 1 and any(map(_entangled, group)):
            group = expander.in_lowest_terms(group)
        signs = set(map(sign_of, families(group)))
        if len(group) > 1 and any(map(_entangled, group)) and signs not in ({1}, {-1}):
            fractions[outer * expression({k / outer: x for k, x in group.items()})] = group
        else:
            plain = total([*plain.items(), *group.items()])
    return families(plain) | fractions
