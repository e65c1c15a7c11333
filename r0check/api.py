"""The Python interface. SymPy and Matplotlib load only when something needs them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from r0check.algebra.evaluate import precise
from r0check.algebra.expression import Expr, is_closed_form, symbols
from r0check.algebra.printing import text
from r0check.errors import InputError, listing, place
from r0check.judging.verification import judge
from r0check.method.linear import dense
from r0check.output import terminal
from r0check.output.answers import uncertainty_record
from r0check.output.record import record
from r0check.published import Published
from r0check.questions import Answers, solved_for, uncertainty_of
from r0check.reading.model_file import MATRICES, read_model
from r0check.source import Source, open_source


class Paper:
    """A model with what was published about it. `load` and `from_odes` make one."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __repr__(self) -> str:
        return f"<Paper {self._source.model.name!r}>"

    def _repr_markdown_(self) -> str:
        from r0check.output import sections

        return sections.model(self._source.model, self._source.published)


def load(path: str | Path, values: Mapping[Any, Any] | None = None) -> Paper:
    """Read a model file. `values` override its [parameters]."""
    return Paper(open_source(path, {str(name): value for name, value in (values or {}).items()}))


def from_odes(
    odes: Mapping[Any, Any],
    infected: Iterable[Any],
    *,
    new_infections: Mapping[Any, Any] | None = None,
    disease_free: Mapping[Any, Any] | None = None,
    values: Mapping[Any, Any] | None = None,
    ranges: Mapping[Any, Sequence[Any]] | None = None,
    published: Mapping[str, Any] | None = None,
    uncertainty: Mapping[Any, Sequence[Any]] | None = None,
    period: Any = None,
    name: str = "",
) -> Paper:
    """The tables of a model file, from SymPy. A formula may also be text in the file's syntax."""
    from r0check.bridge import from_sympy, tolerance

    whole: set[str] = set()  # a SymPy symbol is one name, however it is spelt

    def written(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(key): written(item) for key, item in value.items()}
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple):
            return list(map(written, value))
        plain = isinstance(value, str | int | float) or str(value) == "?"
        if plain:
            return str(value)
        e = from_sympy(value)
        whole.update(symbols(e))
        return text(e)

    tables = {
        "equations": odes,
        "new_infections": new_infections,
        "disease_free": disease_free,
        "parameters": values,
        "ranges": ranges,
        "published": published,
        "uncertainty": uncertainty,
        "period": period,
    }
    data = {key: written(table) for key, table in tables.items() if table}
    data |= {"name": name, "infected": list(map(str, infected))}
    model, printed = read_model(data, {}, sorted(whole))
    rounded = tolerance(odes, new_infections, disease_free, published)
    return Paper(Source(model, replace(printed, tolerance=rounded)))


class Derivation:
    """Each step from a model's equations to its R0, in SymPy with plain symbols."""

    @precise()
    def __init__(self, paper: Paper | str | Path) -> None:
        source = self._prepared((paper if isinstance(paper, Paper) else load(paper))._source)
        with place(source.file):
            self._judgement = judge(source.model, source.published)
        self._derived = self._judgement.derived

    def _prepared(self, source: Source) -> Source:
        """What is to be judged: here, the model alone."""
        return replace(source, published=Published())

    @property
    def R0(self) -> Any:
        """The closed form, or None where there is none."""
        return _sympy(self._derived.R0)

    @property
    def value(self) -> float | None:
        """R0 at the model's values, or None while one that it needs is missing."""
        return self._derived.value(self._derived.R0)

    @property
    def disease_free(self) -> dict[Any, Any]:
        """Each state's value. One that has no formula is a number, or None."""
        values = self._derived.equilibrium.values
        return _by_symbol(
            {
                n: _sympy(e) if is_closed_form(e) else self._derived.value(e)
                for n, e in values.items()
            }
        )

    @property
    def new_infections(self) -> dict[Any, Any]:
        return _by_symbol({name: _sympy(e) for name, e in self._derived.new_infections.items()})

    @property
    def sensitivity(self) -> dict[str, float]:
        """Each parameter's index (p/R0) ∂R0/∂p."""
        return self._derived.sensitivity()

    @property
    def warnings(self) -> list[str]:
        return list(self._judgement.warnings)

    def matrix(self, name: str) -> Any:
        """F, T, V, Sigma, V_inverse or K_L in the order of `infected`, or K."""
        from r0check.bridge import to_matrix

        if name not in MATRICES:
            raise InputError(f"unknown matrix {name}. There are {listing(MATRICES)}.")
        states = self._derived.states_at_infection if name == "K" else self._derived.order
        return to_matrix(dense(self._derived.matrix(name), states))

    @precise()
    def type_reproduction_number(self, *states: Any) -> dict[str, Any]:
        """That of the chosen states, with the keys that `r0 verify --type` prints."""
        answers = Answers(types=list(map(str, states)))
        return dict(record(self._judgement, answers)["type_reproduction_number"])

    @precise()
    def solve(self, parameter: Any, target: Any = 1) -> dict[str, Any]:
        """The value at which R0 is `target`. The keys are those that `r0 verify --solve` prints,
        but `formula` is in SymPy."""
        target = target if isinstance(target, Real) else str(target)
        solved = solved_for(self._derived, str(parameter), target)
        result = record(self._judgement, Answers(solved=solved))["solved"]
        return dict(result, formula=solved.formula and _sympy(solved.formula))

    @cached_property
    def _answers(self) -> Answers:
        with precise():
            return Answers(uncertainty=uncertainty_of(self._derived))

    @property
    def uncertainty(self) -> dict[str, Any] | None:
        """As in `r0 verify --json`, or None where the model has no [uncertainty]."""
        spread = self._answers.uncertainty
        return uncertainty_record(spread) if spread else None

    @precise()
    def to_dict(self) -> dict[str, Any]:
        """What `r0 verify --json` prints, but for `file`."""
        return record(self._judgement, self._answers)

    def __repr__(self) -> str:
        return terminal.summary(self.to_dict())

    @precise()
    def _repr_markdown_(self) -> str:
        from r0check.output.display import derivation

        return derivation(self._judgement, self._answers)


class Verification(Derivation):
    """A derivation, with the verdicts on what was published."""

    def _prepared(self, source: Source) -> Source:
        return source

    @property
    def verdict(self) -> str:
        """Of the published formula: agrees, square, square_root, differs or none."""
        return self._judgement.formula.verdict

    @property
    def contradicted(self) -> bool:
        """Whether anything that was published differs."""
        return self._judgement.contradicted

    @property
    @precise()
    def statements(self) -> dict[str, dict[str, Any]]:
        """The verdict on each thing that is printed beside the formula, by its key."""
        return {s["statement"]: s for s in record(self._judgement)["statements"]}

    @precise()
    def _repr_markdown_(self) -> str:
        from r0check.output.display import verification

        return verification(self._judgement, self._answers)


def derive(paper: Paper | str | Path) -> Derivation:
    """Derive R0 from the equations alone, whatever was published."""
    return Derivation(paper)


def verify(paper: Paper | str | Path) -> Verification:
    """Derive R0 and judge what was published. Raises InputError where that cannot be done."""
    return Verification(paper)


def _sympy(e: Expr) -> Any:
    from r0check.bridge import to_sympy

    return to_sympy(e) if is_closed_form(e) else None


def _by_symbol(values: Mapping[str, Any]) -> dict[Any, Any]:
    from sympy import Symbol

    return {Symbol(name): value for name, value in values.items()}
