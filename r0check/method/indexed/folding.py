"""From written-out formulas back to rules with indices. Each is confirmed before it is used."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import ZERO, Expr
from r0check.errors import OverBudget
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.slopes import mapped, opened, renamed
from r0check.method.indexed.system import (
    Cells,
    Family,
    Place,
    Range,
    Ref,
    Rules,
    Subscript,
    parts,
    reduction,
    refs,
)
from r0check.method.points import scattered

WORK = 15_000  # nodes gone through, in folding one formula
MAX_RULE = 40  # nodes in a family's formula, past which its numbers say more
MAX_TERMS = 200  # of a rule that is multiplied out
_TRACE = 1e-40  # of infection: so little that its square is lost beside it
_FOLDS = {"add": "sum", "Max": "max", "Min": "min"}


class Folding:
    def __init__(self, derived: NextGeneration, cells: Cells) -> None:
        self.derived, self.model = derived, derived.model
        self.cells, self.system, self.work = cells, cells.system, 0

    def formula(self, e: Expr) -> Expr | None:
        """A formula with a sum, or a maximum, wherever it has one term for each group."""
        self.work = 0
        try:
            template = self._folded(e)
        except OverBudget:
            return None
        return template if self._gives(template, {}, e) else None

    def rule(self, family: Family, values: Mapping[str, Expr]) -> tuple[Ref, Expr] | None:
        """One short formula for the values of all cells of a family, if there is one."""
        key, named = self.system.general(family), self.cells.of(family)
        if len(key.indices) < family[1]:
            return None
        if any(values[name].size > MAX_RULE * len(named) for name in named):
            return None
        places = [(dict(zip(key.indices, c, strict=True)), values[n]) for n, c in named.items()]
        template = self.general(places)
        return (key, template) if template and template.size <= MAX_RULE else None

    def general(self, values: Sequence[tuple[Place, Expr]]) -> Expr | None:
        """One template that gives each value at its place, if there is one."""
        for at, e in values[::-1][:2]:  # of a matrix, one of these is off the diagonal
            if not (template := self.formula(e)):
                return None
            for index, group in at.items():
                template = self._general(template, index, group)
            if all(self._gives(template, *value) for value in values):
                return template
        return None

    def first(self, template: Expr, index: str) -> Expr:
        """A template in one index, at its first group and without infection."""
        twin = self.system.twins(index)[0]
        template = renamed(self.system, template, {index: Subscript("", self.cells.kept[twin][0])})
        return self.derived.at(self.cells.written(template, {}, self.model))

    def _gives(self, template: Expr, at: Mapping[str, int], e: Expr) -> bool:
        try:
            written = self.cells.written(template, at, self.model)
        except ZeroDivisionError:
            return False
        return written == e or bool(same(*map(self.derived.generic, (written, e))))

    def _spend(self, nodes: int) -> None:
        self.work += nodes
        if self.work > WORK:
            raise OverBudget

    def _folded(self, e: Expr) -> Expr:
        self._spend(WORK if e.op == "numeric" else 1)
        if e.op in ("symbol", "state") or (
            e.op == "name" and self.model.definitions.get(e.data) == e
        ):
            return (ex.state if e.dynamic else ex.symbol)(str(self.cells.cell(e.data)))
        args = list(map(self._folded, e.args))
        while e.op in _FOLDS and (gathered := next(self._gathered(e.op, args), None)):
            args = gathered
        return ex.rebuild(e, args) if len(args) == len(e.args) else _joined(e.op, args)

    def _gathered(self, op: str, args: list[Expr]) -> Iterator[list[Expr]]:
        """The arguments, with a reduction in place of one for each group of some index."""
        alike = Counter(arg.size for arg in args)
        for arg, (index, groups) in itertools.product(args, self.cells.kept.items()):
            for group in self._groups_in(arg, index) if 1 < len(groups) <= alike[arg.size] else ():
                self._spend(arg.size * len(groups))
                body = self._general(arg, index, group)
                terms = {renamed(self.system, body, {index: Subscript("", g)}) for g in groups}
                if len(terms) == len(groups) and terms <= set(args):
                    folded = reduction(_FOLDS[op], body, Range(index))
                    yield [folded, *(other for other in args if other not in terms)]

    def _groups_in(self, template: Expr, index: str) -> list[int]:
        """The literal groups of an index in a template, unless that has the index already."""
        if any(index in ref.indices for ref in refs(template)):
            return []
        literals = (
            subscript.offset
            for ref in refs(template)
            for subscript, groups in zip(
                ref.subscripts, self.system.groups(ref.family), strict=True
            )
            if not subscript.base and groups is self.system.labels(index)
        )
        return list(dict.fromkeys(literals))

    def _general(self, template: Expr, index: str, group: int) -> Expr:
        """A template with an index in place of one of its groups."""
        held = Subscript("?")  # so that a sum over the same index does not catch it

        def leaf(e: Expr) -> Expr:
            ref = Ref.parse(e.data)
            subscripts = (
                held
                if subscript == ("", group) and groups is self.system.labels(index)
                else subscript
                for subscript, groups in zip(
                    ref.subscripts, self.system.groups(ref.family), strict=True
                )
            )
            return Expr(e.op, data=str(Ref(ref.name, tuple(subscripts))))

        return renamed(self.system, mapped(template, leaf), {held.base: Subscript(index)})

    def terms(self, rates: Mapping[str, Expr]) -> Rules | None:
        """The terms of each rule that make up these rates, or None if they cut across terms."""
        split = {}
        for key, rule in self.system.equations.items():
            places = self.cells.ruled_by(self.system.equations, key)
            wanted = [rates.get(name, ZERO) for name in places]
            if all(e.is_zero() for e in wanted):
                split[key] = ZERO
                continue
            for linear, terms in itertools.product(
                (False, True), (ex.terms(rule), self._opened(rule))
            ):
                rows = [
                    [self.cells.written(t, at, self.model) for t in terms] for at in places.values()
                ]
                if (chosen := self._chosen(rows, wanted, linear)) is not None:
                    split[key] = ex.add(*(terms[k] for k in chosen))
                    break
            else:
                return None
        entered = {key.family for key, rule in split.items() if not rule.is_zero()}
        return {key: rule for key, rule in split.items() if key.family in entered}

    def _opened(self, e: Expr) -> Sequence[Expr]:
        """The terms of a template, with its products multiplied out and its definitions opened."""
        terms = [e]
        if e.op == "add":
            terms = [term for arg in e.args for term in self._opened(arg)]
        elif e.op == "sum":
            body, over = parts(e)
            terms = [reduction("sum", term, over) for term in self._opened(body)]
        elif e.op == "mul":
            choices = itertools.islice(itertools.product(*map(self._opened, e.args)), MAX_TERMS + 1)
            terms = [ex.mul(*factors) for factors in choices]
        elif e.op in ("symbol", "state") and (meaning := opened(self.system, Ref.parse(e.data))):
            return self._opened(meaning)
        return ex.terms(ex.add(*terms)) if len(terms) <= MAX_TERMS else [e]

    def _chosen(self, rows: list[list[Expr]], wanted: list[Expr], linear: bool) -> list[int] | None:
        """Which terms add up to what is wanted in every row, exactly or near no infection."""
        points = [self._point(seed, linear) for seed in range(len(rows[0]) // len(rows) + 3)]
        sides = np.array(
            [
                [float(p(e)) for e in (*row, total)]
                for p in points
                for row, total in zip(rows, wanted, strict=True)
            ]
        )
        if not np.isfinite(sides).all():
            return None
        sizes = abs(sides).max(axis=0)
        terms = np.flatnonzero(sizes[:-1] > (1e-9 * _TRACE if linear else 0))
        weights = np.linalg.lstsq(sides[:, terms] / sizes[terms], sides[:, -1])[0] / sizes[terms]
        chosen = terms[weights > 0.5]
        gaps = abs(sides[:, chosen].sum(axis=1) - sides[:, -1])
        return (
            chosen.tolist() if (gaps <= 1e-12 * abs(sides[:, chosen]).sum(axis=1)).all() else None
        )

    def _point(self, seed: int, linear: bool) -> Point:
        point = scattered(self.model, seed, 0.3)
        traces = {name: point.values[name] * _TRACE for name in self.model.infected if linear}
        return point.moved(traces)


def _joined(op: str, args: list[Expr]) -> Expr:
    return ex.add(*args) if op == "add" else ex.call(op, *args)
