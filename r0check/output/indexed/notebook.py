"""`r0 notebook` for a model with indices, filled into `notebook.md`."""

import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import jupytext
import numpy as np

from r0check.algebra.expression import Expr
from r0check.algebra.printing import ATOM, Piece, Text
from r0check.errors import InputError
from r0check.judging.verification import Judgement
from r0check.method.indexed.summary import summarise
from r0check.method.indexed.system import REDUCTIONS, Family, Ref, Rules, Subscript, parts, refs
from r0check.output.indexed import sections as indexed_sections
from r0check.output.indexed.record import definitions_in
from r0check.output.markdown import literal
from r0check.output.notebook import CODE
from r0check.output.python import Python
from r0check.reading.files import decode, read_bytes

MAX_CELLS, MAX_INFECTED = 100_000, 1000
TEMPLATE = files(__package__).joinpath("notebook.md").read_text(encoding="utf-8")
_OPERATIONS = {
    "sum": ("np.add", ""),
    "prod": ("np.multiply", ", initial=1"),
    "max": ("np.maximum", ", initial=-np.inf"),
    "min": ("np.minimum", ", initial=np.inf"),
}
_SENSITIVITY = """caption = "**Sensitivity indices**, at the model's values. An illustration."
nb.publish(nb.sensitivity_bars(checked.to_dict()["sensitivity"]), caption)"""


class _NumPy(Text):
    """Templates as NumPy source. Only names that `Python` has checked ever reach it."""

    TIMES = " * "

    def __init__(self) -> None:
        super().__init__()
        cells = [
            c.source for c in jupytext.reads(TEMPLATE, "md:myst").cells if c.cell_type == "code"
        ]
        code = re.sub(
            r'(?s)""".*?"""|"[^"\n]*"|#[^\n]*|@\w+', "", "\n".join([*cells, *CODE.values()])
        )
        self._python, self._variables = Python(re.findall(r"\w+", code), {}), dict[Any, str]()

    def variable(self, name: str, role: Any) -> str:
        """One name may be an index, a table and a plain parameter."""
        if (name, role) not in self._variables:
            stem = name
            while self._python.name(stem) in self._variables.values():
                stem += "_"
            self._variables[name, role] = self._python.name(stem)
        return self._variables[name, role]

    def subscript(self, subscript: Subscript) -> str:
        base, offset = subscript
        return str(Subscript(base and self.variable(base, "index"), offset))

    def at(self, variable: str, ref: Ref) -> str:
        inside = ", ".join(map(self.subscript, ref.subscripts))
        return f"{variable}[{inside}]" if inside else variable

    def name(self, name: str) -> str:
        ref = Ref.parse(name)
        return self.at(self.variable(*ref.family), ref)

    def call(self, function: str, args: list[str]) -> str:
        if function in ("Max", "Min"):
            return f"np.{function.lower()}(np.broadcast_arrays({', '.join(args)}), axis=0)"
        return "np." + super().call(function, args)

    def _spell(self, e: Expr) -> Piece:
        if e.op not in REDUCTIONS:
            return super()._spell(e)
        (body, over), (operation, initial) = parts(e), _OPERATIONS[e.op]
        index = self.subscript(Subscript(over.over))
        where = f", {index} {over.relation} {self.subscript(over.limit)}" if over.relation else ""
        return f"over({operation}, {self(body)}, {index}{where}{initial})", ATOM


def indexed_notebook(judgement: Judgement, model_file: Path) -> Any:
    blanks = _Blanks(judgement).filled(decode(read_bytes(model_file)))
    book = jupytext.reads(TEMPLATE, "md:myst")
    for cell in book.cells:  # filled after the cells are cut, so that no text can start a new one
        cell.source = re.sub(r"@(\w+)", lambda x: blanks.get(x[1], x[0]), cell.source).strip()
    return book


def _quoted(text: str) -> str:
    return "(\n" + "".join(f"    {line!r}\n" for line in text.splitlines(keepends=True)) + ")"


def _literal(table: Any) -> str:
    if np.ndim(table) < 2:
        return repr(np.asarray(table).tolist())
    return "[\n" + "".join(f"        {row.tolist()!r},\n" for row in table) + "    ]"


def _mapping(items: dict[str, Any]) -> str:
    return "{\n" + "".join(f"    {k!r}: {_literal(x)},\n" for k, x in items.items()) + "}"


class _Blanks:
    def __init__(self, judgement: Judgement) -> None:
        self.judgement, self.summary, self.code = judgement, summarise(judgement.derived), _NumPy()
        assert self.summary.plan
        self.plan, self.system, self.at = self.summary.plan, self.summary.system, self.summary.at
        self.rates = {
            k: e for k, e in self.system.equations.items() if k.family in self.plan.infected
        }
        self.definitions = definitions_in(
            self.system, *self.rates.values(), *self.plan.split.values()
        )
        self.refs = refs(
            *self.rates.values(), *self.plan.split.values(), *self.definitions.values()
        )
        ruled = {key.family for key in [*self.system.equations, *self.definitions]}
        self.parameters = [f for f in dict.fromkeys(r.family for r in self.refs) if f not in ruled]

    def _key(self, family: Family) -> str:
        """As `load` takes it."""
        shared = sum(other[0] == family[0] for other in self.at.tables) > 1
        return str(self.system.general(family)) if shared else family[0]

    def _assignments(self, rules: Rules, family: Family, variable: str) -> Iterator[str]:
        shape = self.system.shape(family)
        if shape or not any(key.family == family for key in rules):
            yield f"{variable} = padded(np.zeros({shape}))" if shape else f"{variable} = 0j"
        for key, rule in rules.items():
            if key.family == family:
                yield f"{self.code.at(variable, key)} = {self.code(rule)}"

    def _function(self) -> str:
        code, lines, returned = self.code, [], []
        for family in self.system.states:
            if any(ref.family == family for ref in self.refs):
                lines.append(self._unpacked(family, "states"))
        for family in dict.fromkeys(key.family for key in self.definitions):
            lines += self._assignments(self.definitions, family, code.variable(*family))
        for prefix, rules in ("d", self.rates), ("new_", self.plan.split):
            inner = []
            for family in self.plan.infected:
                variable = code.variable(prefix + family[0], (prefix, family))
                lines += self._assignments(rules, family, variable)
                groups = ", ".join(f"1:{n + 1}" for n in self.system.shape(family))
                inner.append(f"{variable}[{groups}]" if groups else variable)
            returned.append(f"[{', '.join(inner)}]")
        return "".join(f"    {line}\n" for line in [*lines, f"return {', '.join(returned)}"])

    def _unpacked(self, family: Family, source: str) -> str:
        value = f"{source}[{self._key(family)!r}]"
        return f"{self.code.variable(*family)} = {f'padded({value})' if family[1] else value}"

    def filled(self, model_file: str) -> dict[str, str]:
        judgement, system, model = self.judgement, self.system, self.judgement.model
        infected = sum(self.at.table(family).size for family in self.plan.infected)
        if sum(x.size for x in system.tables.values()) > MAX_CELLS or infected > MAX_INFECTED:
            limits = f"{MAX_INFECTED:,} infected states or {MAX_CELLS:,} numbers"
            raise InputError(f"the model passes a notebook's limit of {limits}. Use --report.")
        complete = [family for family, x in system.tables.items() if not np.isnan(x).any()]
        tables = {self._key(f): self.at.table(f) for f in [*self.parameters, *complete]}
        indices = "".join(f"{self.code.variable(i, 'index')}, " for i in system.indices)
        ranges = ", ".join(f"range(1, {system.size(index) + 1})" for index in system.indices)
        steps = [abs(s.offset) for ref in self.refs for s in ref.subscripts if s.base]
        known, sampler = self.summary.R0 is not None, judgement.sampler
        is_settled = not judgement.failures and not self.summary.small.equilibrium.free
        crosses = is_settled and len(sampler.either_side(0.05)) == 2
        return {
            "title": literal(model.name),
            "source": f"Source: {literal(model.source)}" if model.source else "",
            "model": indexed_sections.model(model),
            "model_file": _quoted(model_file),
            "tables": _mapping(tables),
            "linked": repr([self._key(family) for family in complete if family in system.linked]),
            "steps": indexed_sections.steps(judgement.derived),
            "stand_ins": "" if known else " Some values here are stand-ins.",
            "padding": str(max([1, *steps])),
            "indices": f"({indices.strip()}) = np.ix_({ranges})",
            "parameters": "\n".join(self._unpacked(f, "tables") for f in self.parameters),
            "rates": self._function(),
            "disease_free": _mapping({self._key(f): self.at.table(f) for f in system.states}),
            "infected": repr(list(map(self._key, self.plan.infected))),
            "agreement": "assert np.isclose(radius, checked.value, rtol=1e-8)" if known else "",
            "simulation": CODE["simulation" if crosses else "no simulation"],
            "sensitivity": _SENSITIVITY if self.summary.R0 else CODE["no sensitivity"],
            "verdict": repr((judgement.formula.verdict, judgement.contradicted)),
        }
