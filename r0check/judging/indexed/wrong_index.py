"""The one slip that explains a printed formula with subscripts, found in its general term."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, product

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.printing import brief
from r0check.judging.causes import WORDS
from r0check.judging.formula import FormulaVerdict
from r0check.judging.sampling import Sampler
from r0check.judging.statement import Statement
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.folding import Folding
from r0check.method.indexed.slopes import fresh, mapped, opened
from r0check.method.indexed.system import (
    REDUCTIONS,
    Cells,
    Place,
    Range,
    Ref,
    Subscript,
    System,
    parts,
    reduction,
)

WORK = 250_000  # nodes written out, over all the edits that are tried
Scope = tuple[str, ...]
Edit = tuple[str, Expr]  # what is wrong, and the part as it should be
Editor = Callable[[Expr, Scope], Iterator[Edit]]
Search = Callable[[Editor, Expr, Scope], Iterator[Edit]]
Targets = dict[str, list[tuple[Place, Expr]]]  # by a remark: what a template should give, and where


def in_formula(template: Expr, cells: Cells, verdict: FormulaVerdict) -> tuple[str, Expr] | None:
    """The slip in words, and the formula without it."""
    assert verdict.point, "the formula differs from R0 there"
    sampler, targets = verdict.sampler, Targets()
    for name, power in verdict.conventions.items():
        apart = "" if name == "agrees" else f"; apart from that, it is {WORDS[name]}"
        targets[apart] = [({}, verdict.R0**power)]
    points = [verdict.point, *sampler.points(6), *sampler.corners(verdict.R0)]
    return _Slips(template, (), cells, sampler.derived, points).find(targets)


def in_matrix(statement: Statement, cells: Cells, sampler: Sampler) -> str | None:
    """The slip in the general entry of a matrix with a row and a column for each group."""
    folding, system = Folding(sampler.derived, cells), cells.system
    for index, groups in cells.kept.items():
        scope = (index, fresh(system, index, [index]))
        places = [dict(zip(scope, pair, strict=True)) for pair in product(groups, groups)]
        printed = [e for row in statement.printed for e in row if e]
        derived = [e for row in statement.derived for e in row if e]
        if len(printed) == len(derived) == len(places) > 1 and (
            entry := folding.general(list(zip(places, printed, strict=True)))
        ):
            slips = _Slips(entry, scope, cells, sampler.derived, sampler.points(6))
            if slip := slips.find({"": list(zip(places, derived, strict=True))}):
                return f"In its entry ({','.join(scope)}), {slip[0]}."
    return None


class _Slips:
    def __init__(
        self,
        template: Expr,
        scope: Scope,
        cells: Cells,
        derived: NextGeneration,
        points: list[Point],
    ) -> None:
        self.template, self.scope, self.cells, self.system = template, scope, cells, cells.system
        self.derived, self.points, self.work = derived, points, 0

    def find(self, targets: Targets) -> tuple[str, Expr] | None:
        searches = [
            (self._everywhere, self._other_index),
            (self._at_each_use, self._other_index),
            (self._everywhere, self._other_range),
            (self._everywhere, self._other_name),
            (self._everywhere, self._one_part),
        ]
        edits = chain.from_iterable(self._edits(*search) for search in searches)
        for words, mended in edits:
            for remark, wanted in targets.items():
                with suppress(ZeroDivisionError):
                    if all(self._gives(mended, at, e) for at, e in wanted):
                        return words + remark, mended
            if self.work > WORK:
                break
        return None

    def _gives(self, template: Expr, at: Place, e: Expr) -> bool:
        written = self.derived.at(self.cells.written(template, at, self.derived.model))
        self.work += min(written.size, 5000)
        checks = (same(point(written), point(e)) for point in self.points)
        return bool(next(checks)) and False not in checks

    def _edits(self, search: Search, editor: Editor) -> Iterator[Edit]:
        """Edits of the formula, and of the definitions that only it uses."""
        yield from search(editor, self.template, self.scope)
        model = self.derived.model
        in_model = {
            self.cells.family(e.data) for e in ex.nodes(model.equations.values()) if e.op == "name"
        }
        printed = {
            key: rule for key, rule in self.system.definitions.items() if key.family not in in_model
        }
        for key, rule in printed.items():
            for words, new in search(editor, rule, tuple(key.indices)):
                edited = replace(self.system, definitions=printed | {key: new})
                with suppress(ZeroDivisionError):
                    yield f"{words} in {key}", _opened_up(edited, self.template)

    def _everywhere(self, editor: Editor, template: Expr, outer: Scope) -> Iterator[Edit]:
        """A template with one edit, at each place in turn."""

        def below(e: Expr, scope: Scope) -> Iterator[Edit]:
            yield from editor(e, scope)
            if e.op in REDUCTIONS:
                body, over = parts(e)
                for words, new in below(body, (*scope, over.over)):
                    yield words, reduction(e.op, new, over)
                return
            if e.op == "pow" and e.args[1].data == 2:  # it may have been printed as a product
                yield from ((words, e.args[0] * new) for words, new in editor(e.args[0], scope))
            for k, arg in enumerate(e.args):
                for words, new in below(arg, scope):
                    with suppress(ZeroDivisionError):
                        yield words, ex.rebuild(e, [*e.args[:k], new, *e.args[k + 1 :]])

        return below(template, outer)

    def _at_each_use(self, editor: Editor, template: Expr, outer: Scope) -> Iterator[Edit]:
        """The same edit wherever one name occurs in a sum, or in the whole formula."""

        def within(e: Expr, scope: Scope) -> Iterator[Edit]:
            for leaf in ex.nodes([e]) if e.op in ("mul", "add") else ():
                for words, new in editor(leaf, scope) if "[" in str(leaf.data) else ():
                    if set(Ref.parse(leaf.data).indices) <= set(scope):
                        with suppress(ZeroDivisionError):
                            yield words, ex.substitution({leaf: new})(e)

        return self._everywhere(within, template, outer)

    def _other_index(self, e: Expr, scope: Scope) -> Iterator[Edit]:
        if e.op not in ("symbol", "state"):
            return
        ref, choices = Ref.parse(e.data), []
        if self.system.is_square(ref.family):
            choices.append(ref.subscripts[::-1])
        for axis, index in enumerate(self.system.axes.get(ref.family, ())):
            twins = [i for i in scope if self.system.labels(i) is self.system.labels(index)]
            others = [Subscript(i, step) for step in (0, -1, 1) for i in dict.fromkeys(twins)]
            others += [Subscript("", group) for group in self.cells.kept[index][:20]]
            choices += [(*ref.subscripts[:axis], s, *ref.subscripts[axis + 1 :]) for s in others]
        for subscripts in dict.fromkeys(choices):
            if (right := Ref(ref.name, subscripts)) != ref:
                words = f"it has a wrong index, since {ref} stands where {right} belongs"
                yield words, Expr(e.op, data=str(right))

    def _other_range(self, e: Expr, scope: Scope) -> Iterator[Edit]:
        if e.op not in REDUCTIONS:
            return
        body, over = parts(e)
        twins = [i for i in scope if self.system.labels(i) is self.system.labels(over.over)]
        relations = ("!=", "<", "<=", ">", ">=")
        ranges = [
            Range(over.over, r, Subscript(i)) for i in twins if i != over.over for r in relations
        ]
        for right in (r for r in [Range(over.over), *ranges] if r != over):
            words = f"it has a wrong index, since a {e.op} over {over} should run over {right}"
            yield words, reduction(e.op, body, right)
        if e.op in ("sum", "max"):
            other = "max" if e.op == "sum" else "sum"
            words = f"it takes the {e.op} over {over} where the {other} belongs"
            yield words, reduction(other, body, over)

    def _names(self, scope: Scope) -> list[Expr]:
        """The model's parameters that could stand at a place."""
        refs = []
        for family in dict.fromkeys(map(self.cells.family, self.derived.model.parameters)):
            choices: list[tuple[Subscript, ...]] = [()]
            for groups in self.system.groups(family):
                fitting = [i for i in dict.fromkeys(scope) if self.system.labels(i) is groups]
                choices = [(*chosen, Subscript(i)) for chosen in choices for i in fitting]
            refs += [Ref(family[0], subscripts) for subscripts in choices]
        return [ex.symbol(str(ref)) for ref in refs]

    def _other_name(self, e: Expr, scope: Scope) -> Iterator[Edit]:
        for name in self._names(scope) if scope and e.op in ("symbol", "state") else ():
            yield f"{brief(e)} stands where {brief(name)} belongs", name

    def _one_part(self, e: Expr, scope: Scope) -> Iterator[Edit]:
        """A factor or a term too many or too few, in the general term of a sum."""
        if not scope or e.op not in ("add", "mul", "symbol", "state"):
            return
        shown = brief(e, 70)
        for arg in e.args:
            kind, neutral = ("term", ZERO) if e.op == "add" else ("factor", ONE)
            rest = [neutral if other is arg else other for other in e.args]
            yield f"in {shown}, there is a stray {kind} {brief(arg, 70)}", ex.rebuild(e, rest)
            if e.op == "add":
                yield f"in {shown}, the sign of {brief(arg, 70)} is wrong", e - arg * 2
        for name in self._names(scope):
            if e.op == "mul":
                yield f"a factor {brief(name)} is missing from {shown}", e * name
                yield f"a divisor {brief(name)} is missing from {shown}", e / name
            else:
                yield f"a term {brief(name)} is missing from {shown}", e + name


def _opened_up(system: System, template: Expr) -> Expr:
    """A template with the system's definitions written into it."""

    def leaf(e: Expr) -> Expr:
        meaning = opened(system, Ref.parse(e.data))
        return _opened_up(system, meaning) if meaning else e

    return mapped(template, leaf)
