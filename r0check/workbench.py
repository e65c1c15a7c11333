"""What the notebooks' helpers ask of the checker. SymPy goes in. SymPy or Markdown comes out."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import precise
from r0check.algebra.expression import Expr
from r0check.algebra.printing import latex_name
from r0check.api import Derivation, Paper
from r0check.bridge import exact, from_matrix, from_sympy, spelled, to_matrix, tolerance
from r0check.errors import InputError, place, suggestion
from r0check.judging.compare import compare
from r0check.judging.matrices import compare_entries
from r0check.judging.sampling import Sampler
from r0check.judging.verification import judge
from r0check.method.simulation import trajectory
from r0check.output import sections
from r0check.output.diagram import Diagram
from r0check.output.markdown import Maths, escape, paragraphs
from r0check.output.naming import abbreviated, meanings
from r0check.published import Entries
from r0check.reading import transcript
from r0check.source import Source, open_source


@dataclass(frozen=True)
class Printed:
    """A formula or a matrix of a transcript, with its terms in the authors' order."""

    rows: Entries

    @property
    def names(self) -> dict[str, Expr]:
        """The other statements in terms of which it is written."""
        parts = ex.nodes(e for row in self.rows for e in row if e)
        return {part.data: part for part in parts if part.op == "name"}

    def to_sympy(self, keep_names: bool = False) -> Any:
        """Uneven rows come as lists."""
        letters = {e: ex.symbol(name) for name, e in self.names.items() if keep_names}
        shorten = ex.substitution(letters)
        rows = [[e and shorten(e) for e in row] for row in self.rows]
        if len(set(map(len, rows))) > 1:
            return [list(to_matrix([row])) for row in rows]
        matrix = to_matrix(rows)
        return matrix[0] if matrix.shape == (1, 1) else matrix


@dataclass(frozen=True)
class Comparison:
    verdict: str  # agrees, differs or illegible
    proof: str | None
    explanation: str
    typeset: str  # the explanation in Markdown
    markdown: str  # the two side by side
    counterexample: str


class Workbench(Derivation):
    """A paper's derivation, with some of its values changed."""

    def __init__(self, paper: Paper, values: Mapping[Any, Any] | None = None) -> None:
        self._changes = values or {}
        super().__init__(paper)

    def _prepared(self, source: Source) -> Source:
        model, values = source.model, dict(source.model.values)
        known = [*model.values, *model.parameters, *model.uninfected]
        for key, value in self._changes.items():
            if (name := spelled(str(key))) not in known:
                raise InputError(f"cannot set {key}: no such parameter.{suggestion(name, known)}")
            with place(f"the value of {key}"):
                values[name] = exact(value)
        return super()._prepared(replace(source, model=replace(model, values=values)))

    @precise()
    def compare(
        self, derived: Any, printed: Any, states: Sequence[Any] = (), columns: Sequence[Any] = ()
    ) -> Comparison:
        """Entry by entry, at the points where the model's assumptions hold."""
        rows = printed.rows if isinstance(printed, Printed) else from_matrix(printed)
        sampler = Sampler(self._derived, tolerance(derived, printed))
        entries = compare_entries("", from_matrix(derived), rows, sampler)
        wrong = [(d.row, d.column) for d in entries.differences] + entries.misplaced
        ours, left = list(entries.derived), _labels(states)
        if (k := _spare_row(ours, rows, sampler)) is not None:  # the rows below it are not at fault
            wrong = [(k + 1, j + 1) for j in range(len(rows[k]))]
            ours.insert(k, [])
            left.insert(k, "")
        beside = Maths().beside(rows, ours, wrong, states=left, columns=_labels(columns))
        words, example = escape(entries.explanation), ""
        if entries.differences:  # the boxes show what differs
            words = f"It differs in {len(wrong)} of its entries." if len(rows) > 1 else ""
            first = entries.differences[0].counterexample
            if not first.parameters.keys() & self._derived.model.equations:  # no 0.197 snails
                example = sections.counterexample(first)
        return Comparison(
            entries.verdict, entries.proof, entries.explanation, words, beside, example
        )

    @precise()
    def gap(self, formula: Any) -> tuple[float, float, bool] | None:
        """R0 and a formula where they differ, and whether that is at the model's own values."""
        R0, other = self._derived.R0, from_sympy(formula)
        point = compare(R0, other, Sampler(self._derived, tolerance(formula))).point
        if point is None:
            return None
        return point.float(R0), point.float(other), point is self._derived.point

    def diagram(self, states: Iterable[Any], names: Mapping[Any, Any] | None) -> tuple[Any, str]:
        """The flow diagram and its key."""
        definitions = _definitions(names, self._derived.model.equations)
        diagram = Diagram(self._derived, _labels(list(states)), definitions)
        return diagram.figure, diagram.caption()

    @precise()
    def either_side(self, margin: float) -> dict[float, dict[str, float]]:
        names = [*self._derived.model.parameters, *self._derived.equilibrium.free]
        points = self._judgement.sampler.either_side(margin)
        return {R0: {name: float(at.values[name]) for name in names} for R0, at in points.items()}

    def simulate(self, days: float | None, seed: float | None) -> tuple[Any, dict[str, Any], Any]:
        """The times, each state, and all infected states together."""
        return trajectory(self._derived, days, seed)


def _spare_row(derived: Entries, printed: Entries, sampler: Sampler) -> int | None:
    """The last printed row without which the two agree, if there is one."""
    for k in reversed(range(len(printed))) if len(printed) == len(derived) + 1 else ():
        rest = [*printed[:k], *printed[k + 1 :]]
        if compare_entries("", derived, rest, sampler).verdict == "agrees":
            return k
    return None


def read_transcript(path: str | Path) -> dict[str, Printed | str]:
    entries = transcript.read_transcript(path).items()
    return {label: x if isinstance(x, str) else Printed(x) for label, x in entries}


def _labels(states: Sequence[Any]) -> list[str]:
    return [spelled(str(state)) for state in states]


def _definitions(names: Mapping[Any, Any] | None, states: Collection[str] = ()) -> dict[str, Expr]:
    as_states = ex.substitution({ex.symbol(name): ex.state(name) for name in states})
    return {spelled(str(name)): as_states(from_sympy(e)) for name, e in (names or {}).items()}


def typeset(
    value: Any,
    label: str = "",
    states: Sequence[Any] = (),
    columns: Sequence[Any] = (),
    names: Mapping[Any, Any] | None = None,
) -> str:
    """Markdown that fits the page. Raises InputError for what a model file could not hold."""
    rows = from_matrix(value) if hasattr(value, "tolist") else [[from_sympy(value)]]
    maths, definitions = Maths(), _definitions(names)
    rows = [[e and abbreviated(e, definitions) for e in row] for row in rows]
    used = meanings([e for row in rows for e in row if e], definitions)
    where = [maths.inline(used[name], latex_name(name)) for name in definitions if name in used]
    if hasattr(value, "tolist"):
        shown = maths.matrix(label, rows, _labels(states), _labels(columns))
    else:
        shown = maths.inline(rows[0][0], label)
    return paragraphs(shown, "where" if where else "", *where)


@precise()
def supplement(path: str) -> Any:
    """A model file's derivation as a notebook that has not been run."""
    from r0check.output.indexed.notebook import indexed_notebook
    from r0check.output.indexed.sections import has_blocks
    from r0check.output.notebook import notebook

    source = open_source(path, {})
    with place(path):
        judgement = judge(source.model, source.published)
        if has_blocks(judgement.derived):
            return indexed_notebook(judgement, Path(path))
        return notebook(judgement)
