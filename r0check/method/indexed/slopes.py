"""Jacobians by block: the derivative of a rule such as that of E[a] by a state such as I[b].

One formula serves a whole block, whatever the number of groups.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.derivative import linearise
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.proof import Ranges
from r0check.errors import InputError
from r0check.method.indexed.system import (
    REDUCTIONS,
    Family,
    Range,
    Ref,
    Rules,
    Subscript,
    System,
    parts,
    reduction,
)


@dataclass(frozen=True)
class Slope:
    """`formula` adds to the entry in `row` and `column`, at every setting of their indices."""

    row: Ref
    column: Ref
    formula: Expr


def mapped(template: Expr, leaf: Callable[[Expr], Expr]) -> Expr:
    """A template with each name replaced."""
    if template.op in ("symbol", "state"):
        return leaf(template)
    if template.op in REDUCTIONS:
        body, over = parts(template)
        return reduction(template.op, mapped(body, leaf), over)
    if template.op == "if":
        return template
    return ex.rebuild(template, [mapped(arg, leaf) for arg in template.args])


def fresh(system: System, index: str, taken: Collection[str]) -> str:
    """An index over the same groups that is not taken: one of the file's, or else with a prime."""
    name = next((name for name in [index, *system.twins(index)] if name not in taken), index)
    while name in taken:
        name += "'"
    return name


def renamed(system: System, template: Expr, new: Mapping[str, Subscript]) -> Expr:
    """A template with other subscripts in place of some indices. Its sums keep clear of those."""

    def moved(old: Subscript) -> Subscript:
        base, offset = new.get(old.base, Subscript(old.base))
        return Subscript(base, offset + old.offset)

    if template.op in ("symbol", "state"):
        ref = Ref.parse(template.data)
        return Expr(template.op, data=str(Ref(ref.name, tuple(map(moved, ref.subscripts)))))
    if template.op == "if":
        left, relation, right = template.data
        return condition(moved(left), relation, moved(right))
    if template.op not in REDUCTIONS:
        return ex.rebuild(template, [renamed(system, arg, new) for arg in template.args])
    body, over = parts(template)
    outer = {moved(Subscript(index)).base for index in free_indices(template)}
    index = fresh(system, over.over, outer)
    body = renamed(system, body, {**new, over.over: Subscript(index)})
    return reduction(template.op, body, Range(index, over.relation, moved(over.limit)))


def opened(system: System, ref: Ref) -> Expr | None:
    """What a definition stands for at these subscripts, where one rule says that."""
    keys = [key for key in system.definitions if key.family == ref.family]
    if len(keys) != 1 or _holds(system.definitions, keys[0], ref) != ONE:
        return None
    return _called(system, keys[0], ref)


def _called(system: System, key: Ref, ref: Ref) -> Expr:
    pairs = zip(key.subscripts, ref.subscripts, strict=True)
    return renamed(
        system, system.definitions[key], {old.base: new for old, new in pairs if old.base}
    )


def condition(left: Subscript, relation: str, right: Subscript) -> Expr:
    """1 where the relation holds, and 0 elsewhere."""
    return Expr("if", data=(left, relation, right))


def free_indices(template: Expr) -> set[str]:
    if template.op in ("symbol", "state"):
        return set(Ref.parse(template.data).indices)
    if template.op == "if":
        return {template.data[0].base, template.data[2].base} - {""}
    if template.op in REDUCTIONS:
        body, over = parts(template)
        return (free_indices(body) - {over.over} | {over.limit.base}) - {""}
    return {index for arg in template.args for index in free_indices(arg)}


@dataclass(frozen=True)
class Linearisation:
    """Derivatives by the `moving` states, where the `empty` ones are 0."""

    system: System
    moving: Collection[Family]
    empty: Collection[Family]
    ranges: Ranges
    held: Mapping[str, Fraction]  # exponents that are held at their values

    def at_rest(self, template: Expr) -> Expr:
        def leaf(e: Expr) -> Expr:
            family = Ref.parse(e.data).family
            rules = [rule for key, rule in self.system.definitions.items() if key.family == family]
            vanishes = e.dynamic and rules and all(self.at_rest(rule).is_zero() for rule in rules)
            return ZERO if family in self.empty or vanishes else e

        return mapped(template, leaf)

    def of(self, rules: Rules) -> list[Slope]:
        """The slopes of `rules`. Each holds only in the cells where no later rule replaces it."""
        slopes = []
        for row, rule in rules.items():
            holds = _holds(rules, row, row)
            for column, formula in self._slopes(rule, set(row.indices)):
                slopes.append(Slope(row, column, formula * holds))
        return slopes

    def _slopes(self, template: Expr, taken: set[str]) -> Iterator[tuple[Ref, Expr]]:
        """The chain rule, with each sum, definition and state as one variable."""
        variables: dict[str, Expr] = {}

        def as_variable(e: Expr) -> Expr:
            if e.op in (*REDUCTIONS, "state") and e.dynamic:
                variables[e.key.hex()] = e
                return ex.state(e.key.hex())
            return ex.rebuild(e, list(map(as_variable, e.args))) if e.dynamic else e

        def held(e: Expr) -> Expr:
            return ex.number(self.held[e.data]) if e.data in self.held else e

        outer = as_variable(mapped(template, held))
        at = ex.substitution({ex.state(name): self.at_rest(e) for name, e in variables.items()})
        for name, weight in linearise(outer, at, self.ranges).items():
            inner = variables[name]
            chain = self._through_name if inner.op == "state" else self._through_sum
            for column, slope in chain(inner, taken):
                yield column, weight * slope

    def _through_name(self, e: Expr, taken: set[str]) -> Iterator[tuple[Ref, Expr]]:
        ref, definitions = Ref.parse(e.data), self.system.definitions
        if ref.family in self.moving:
            yield ref, ONE
        for key in definitions:
            if key.family == ref.family:
                for column, slope in self._slopes(_called(self.system, key, ref), taken):
                    yield column, slope * _holds(definitions, key, ref)

    def _through_sum(self, e: Expr, taken: set[str]) -> Iterator[tuple[Ref, Expr]]:
        if e.op in ("max", "min"):
            raise InputError(f"cannot tell at which group {e.op} takes its value.")
        body, over = parts(e)
        index = fresh(self.system, over.over, taken)
        body = renamed(self.system, body, {over.over: Subscript(index)})
        weight = ONE if e.op == "sum" else self.at_rest(e) / self.at_rest(body)
        for column, slope in self._slopes(body, taken | {index}):
            if index not in column.indices:
                scale, term = ex.coefficient(weight * slope)
                yield column, ex.number(scale) * reduction("sum", term, over._replace(over=index))
            elif over.relation:
                yield column, condition(Subscript(index), *over[1:]) * weight * slope
            else:
                yield column, weight * slope


def _holds(rules: Rules, key: Ref, ref: Ref) -> Expr:
    """1 in the cells `ref` where the rule for `key` is the one that counts, and 0 elsewhere."""
    keys = [other for other in rules if other.family == key.family]
    stepped = any(s.base and s.offset for s in ref.subscripts)
    if len(keys) == 1 and len(key.indices) == len(key.subscripts) and not stepped:
        return ONE
    later = [ONE - _covers(other, ref) for other in keys[keys.index(key) + 1 :]]
    return ex.mul(_covers(key, ref), *later)


def _covers(key: Ref, ref: Ref) -> Expr:
    first: dict[str, Subscript] = {}
    conditions = []
    for stated, used in zip(key.subscripts, ref.subscripts, strict=True):
        wanted = first.setdefault(stated.base, used) if stated.base else stated
        if wanted != used:
            conditions.append(condition(used, "==", wanted))
        if used.base and used.offset:
            conditions.append(condition(used, "in", Subscript(used.base)))
    return ex.mul(ONE, *conditions)
