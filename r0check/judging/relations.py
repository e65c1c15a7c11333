"""Relations between parameters under which a printed formula would hold.

Papers leave three kinds to prose: N is the total, shares add up to 1, and the controls are off.
Any other relation counts only if the paper's own values satisfy it.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient
from r0check.algebra.expansion import powers
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.polynomial import Ratio, length
from r0check.algebra.printing import text
from r0check.errors import InputError, OverBudget
from r0check.judging.compare import compare
from r0check.judging.sampling import Sampler
from r0check.method.linear import entries

Pairs = Sequence[tuple[Expr, Expr]]  # each as derived, and as printed
WORK = 60_000  # nodes evaluated over all combinations of relations
MAX_LENGTH = 12  # symbols in a relation that only the values suggest


@dataclass(frozen=True)
class Relation:
    left: Expr
    right: Expr

    def __str__(self) -> str:
        return f"{text(self.left)} = {text(self.right)}"


@dataclass(frozen=True)
class _Guess:
    """A relation, solved for one of its parameters."""

    relation: Relation
    parameter: Expr
    value: Expr


def relations(pairs: Pairs, sampler: Sampler) -> list[Relation]:
    """The fewest under which every pair is equal, or none."""
    roots = [e for pair in pairs for e in pair]
    controls = _controls(pairs, sampler)
    guesses = [*_totals(sampler), *_shares(pairs, sampler)]
    sets = (list(chosen) for size in range(4) for chosen in combinations(guesses, size))
    for chosen in islice(sets, WORK // len(ex.nodes(roots))):
        if (
            (controls or chosen)
            and _are_apart(chosen)
            and _mends([*controls, *chosen], pairs, sampler)
        ):
            for control in list(controls):
                fewer = [other for other in controls if other != control]
                controls = fewer if _mends([*fewer, *chosen], pairs, sampler) else controls
            return [guess.relation for guess in [*chosen, *controls]]
    return _of_the_table(pairs, sampler)


def _are_apart(guesses: list[_Guess]) -> bool:
    """Shares of one whole are not shares of another."""
    names = [ex.symbols(guess.relation.left) for guess in guesses if guess.relation.right == ONE]
    return sum(map(len, names)) == len(set().union(*names))


def _mends(guesses: list[_Guess], pairs: Pairs, sampler: Sampler) -> bool:
    point, changes = sampler.generic, [(g.parameter, g.value) for g in guesses]
    for old, new in changes:
        point = point.moved({old.data: point.float(new)})
    values = [(point.float(a), point.float(b)) for a, b in pairs]
    if len(dict(changes)) < len(changes) or not all(math.isclose(a, b) for a, b in values):
        return False
    with suppress(InputError, ZeroDivisionError):
        for old, new in reversed(changes):
            change = ex.substitution({old: new})
            pairs = [(change(a), change(b)) for a, b in pairs]
        return any(a for a, _ in values) and all(compare(a, b, sampler) for a, b in pairs)
    return False


def _totals(sampler: Sampler) -> Iterator[_Guess]:
    """A parameter that divides contacts is the size of one of the populations."""
    derived, point = sampler.derived, sampler.generic
    if not (network := derived.small_network):
        return
    values = derived.equilibrium.values
    sizes = [ex.add(*(values[name] for name in states)) for states in network.populations]
    sizes = [size for size in dict.fromkeys([*sizes, ex.add(*sizes)]) if not size.is_zero()]
    contacts = [flow.root for flow in network.flows if len(flow.carriers) > 1]
    divisors = (base for root in contacts for base, n in powers(root).items() if n < 0)
    for N in map(ex.symbol, ex.symbols(*(base for base in divisors if not base.args))):
        if not any(point.vanishes(N - size) for size in sizes):
            yield from filter(None, (_as_total(N, size) for size in sizes))


def _as_total(N: Expr, size: Expr) -> _Guess | None:
    """N = size, cleared of fractions. With births b N and deaths μ, that is b = μ."""
    circular = N.data in ex.symbols(size)
    try:
        ratio = Ratio(size / N if circular else size)
        top, bottom = map(ratio.expression, (ratio.numerator, ratio.denominator))
    except OverBudget:
        return None
    if circular:
        return _Guess(Relation(top, bottom), top, bottom) if top.op == "symbol" else None
    return _Guess(Relation(N, top) if bottom == ONE else Relation(top, bottom * N), N, size)


def _shares(pairs: Pairs, sampler: Sampler) -> Iterator[_Guess]:
    """Parameters that add up to 1, unless the paper's values say that they do not."""
    values, groups = sampler.model.values, {frozenset(g): g for g in _wholes(pairs, sampler)}
    for *others, last in (group for key, group in groups.items() if len(key) == len(group) > 1):
        known = [values[e.data] for e in (*others, last) if e.data in values]
        if sum(known) < 1.02 and (len(known) <= len(others) or sum(known) > 0.98):
            yield _Guess(Relation(ex.add(*others, last), ONE), last, ONE - ex.add(*others))


def _wholes(pairs: Pairs, sampler: Sampler) -> Iterator[list[Expr]]:
    """Those that divide one rate among states, and q on one side with 1 - p on the other."""
    network = sampler.derived.small_network
    sides = [[pair[i] for pair in pairs] for i in (0, 1)]
    used = list(map(ex.symbol, ex.symbols(*sides[0], *sides[1])))
    for flows in network.by_shape.values() if network else ():
        rates = [ex.coefficient(flow.root)[1] for flow in flows if flow.gain]
        for whole in dict.fromkeys(ex.shared_factor(pair) for pair in combinations(rates[:8], 2)):
            if whole != ONE:
                yield [share for rate in rates if (share := rate / whole) in used]
    for side in sides:
        inside = ex.nodes(side)
        absent = [e for e in used if e not in inside]
        for taken in (ex.terms(ONE - e) for e in inside if e.op == "add" and ONE in e.args):
            yield from ([*taken, other] for other in absent if {*taken} <= {*used})


def _controls(pairs: Pairs, sampler: Sampler) -> list[_Guess]:
    """What is 0 in the table, or is not printed and is called u or only hinders infection."""
    derived, point = sampler.derived, sampler.generic
    values = derived.model.values
    printed = set(ex.symbols(*(b for _, b in pairs)))
    infection = ex.add(*(e for _, _, e in entries(derived.F)))
    slopes, exits = gradient(infection, point), ex.symbols(*(e for _, _, e in entries(derived.V)))

    def is_control(name: str) -> bool:
        if values.get(name) == 0 or re.fullmatch(r"u(_?\d+|_\w+)?", name):
            return all(math.isfinite(point.moved({name: 0}).float(a)) for a, _ in pairs)
        hinders = slopes.get(name, 0) < 0 and name not in exits and values.get(name, 0) <= 1
        return hinders and 0 < point.moved({name: 0}).float(infection) < math.inf

    names = ex.symbols(*(e for pair in pairs for e in pair))
    absent = [name for name in names if name not in printed or values.get(name) == 0]
    symbols = [ex.symbol(name) for name in absent[:20] if is_control(name)]
    return [_Guess(Relation(u, ZERO), u, ZERO) for u in symbols]


def _of_the_table(pairs: Pairs, sampler: Sampler) -> list[Relation]:
    """For each pair, a short factor of the difference that vanishes at the paper's values."""
    derived, vanishing = sampler.derived, dict[Relation, None]()
    for a, b in pairs:
        if derived.missing(a - b) or not sampler.same(a, b, derived.point):
            return []
        try:
            factors = [e for e, n in Ratio(ex.written_out(a**2 - b**2)).factors()[1] if n > 0]
        except (OverBudget, ZeroDivisionError):
            return []
        short = [e for e in factors if derived.point.vanishes(e) and length(e) <= MAX_LENGTH]
        if not short or any(node.op in ex.FUNCTIONS for node in ex.nodes(short)):
            return []
        left = ex.add(*(term for term in ex.terms(short[0]) if ex.coefficient(term)[0] > 0))
        vanishing[Relation(left, left - short[0])] = None
    return list(vanishing)
