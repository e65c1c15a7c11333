"""`r0 notebook`: one model's derivation as a notebook, filled into `notebook.md`."""

import ast
import math
import re
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jupytext

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import latex_name
from r0check.errors import InputError
from r0check.judging.verification import Judgement
from r0check.method.points import bounds
from r0check.method.thresholds import doubts
from r0check.output import notebook_beside as beside
from r0check.output.markdown import MAX_LISTED, literal, table
from r0check.output.notebook_kinds import ODE, SEASONS, of_kind
from r0check.output.python import Python
from r0check.output.record import short_names

MAX_INFECTED, MAX_SIZE = 250, 100_000  # SymPy must take the Jacobians within a minute or so
TEMPLATE = files(__package__).joinpath("notebook.md").read_text(encoding="utf-8")
CODE = {
    "small": """V_inverse = V_matrix.LUsolve(sp.eye(len(infected)))
starts = [i for i in range(len(infected)) if any(F_matrix[i, :])]
K_matrix = (F_matrix * V_inverse)[starts, starts]
nb.show("V^{-1}", V_inverse, infected)
nb.show("K", K_matrix, [infected[i] for i in starts])""",
    "large": """# Inverting this V would swamp SymPy, so the package solves with it block by block.
starts = [x for i, x in enumerate(infected) if any(derived.matrix("F")[i, :])]
nb.show("K", derived.matrix("K"), starts)""",
    "too large": """# K is too long to write out. Section 3 finds its spectral radius in numbers.
print(f"F and V are {len(infected)}×{len(infected)}.")""",
    "no formula": 'print("It has no closed form. Section 3 gives its value.")',
    "agreement": "assert np.isclose(radius, float(R_0.xreplace(values)), rtol=1e-8)",
    "simulation": """fig, ax = plt.subplots()
for target, moved in nb.either_side(model).items():
    run = nb.simulate(model, moved)
    assert run.grows == (target > 1)
    relative = run.infected / run.infected[0]
    ax.semilogy(run.days, relative, "-" if run.grows else "--", label=f"$R_0$ = {target}")
ax.set(xlabel="Time, in the unit of the rates", ylabel="Infected, relative to the start")
ax.legend()
nb.publish(fig, "**Either side of the threshold.** An illustration.")""",
    "outcome": """print(f"At R0 = {target}, infection {'grows' if run.grows else 'dies out'}.")""",
    "no simulation": 'print("Left out: no valid values were found on both sides of R0 = 1.")',
    "sensitivity": """caption = "**Sensitivity indices**, at the model's values. An illustration."
nb.publish(nb.sensitivity_bars(derived.sensitivity), caption)""",
    "no sensitivity": 'print("Left out: the indices need a value for every parameter of R0.")',
}


def notebook(found: Judgement) -> Any:
    model = found.model
    if (
        len(model.infected) > MAX_INFECTED
        or sum(e.size for e in model.equations.values()) > MAX_SIZE
    ):
        limits = f"{MAX_INFECTED} infected states or {MAX_SIZE:,} symbols"
        raise InputError(f"the model passes a notebook's limit of {limits}. Use --report.")
    blanks = _Blanks(found).filled()
    book = jupytext.reads(TEMPLATE, "md:myst")
    for cell in book.cells:  # filled after the cells are cut, so that no text can start a new one
        source = re.sub(
            r"(?m)^@(\w+)\n", lambda line: line[0] if blanks[line[1]] else "", cell.source
        )
        cell.source = re.sub(r"@(\w+)", lambda blank: blanks[blank[1]], source).strip()
    book.cells = [cell for cell in book.cells if cell.source]
    return book


def _variables() -> set[str]:
    """The names that the notebook's own code uses."""
    cells = [c.source for c in jupytext.reads(TEMPLATE, "md:myst").cells if c.cell_type == "code"]
    cells += [*CODE.values(), ODE["numeric"], SEASONS["numeric"], beside.UNCERTAINTY]
    cells += ["equations, averaged, e"]
    trees = [ast.parse(re.sub(r"@\w+", "R_0", code)) for code in cells]
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _mapping(items: Mapping[str, str]) -> str:
    return "{\n" + "".join(f"    {k}: {v},\n" for k, v in items.items()) + "}" if items else "{}"


class _Blanks:
    def __init__(self, found: Judgement) -> None:
        self.found, self.model, self.derived = found, found.model, found.derived
        self.printed = [
            e for rows in found.published.matrices.values() for row in rows for e in row if e
        ]
        self.inputs = [
            *self.model.equations.values(),
            *self.derived.new_infections.values(),
            *self.model.disease_free.values(),
            *self.printed,
            *beside.valued(found),
            found.published.R0 or ex.ZERO,
            self.model.period or ex.ZERO,
        ]
        self.names = short_names(self.derived, *self.inputs, self.derived.R0)
        self.code, self.defined = Python(_variables(), self.names), set[Expr]()

    def _definitions(self, *roots: Expr) -> str:
        parts = [e for e in ex.nodes(roots) if e in self.names and e not in self.defined]
        self.defined.update(parts)
        return "".join(f"{self.code(e)} = {self.code.meaning(e)}\n" for e in parts)

    def _by_state(self, rates: Mapping[str, Expr]) -> str:
        return _mapping({self.code.name(name): self.code(e) for name, e in rates.items()})

    def _symbols(self, names: list[str]) -> str:
        lines = []
        for row in (names[i : i + 4] for i in range(0, len(names), 4)):
            lines.append(f"{', '.join(map(self.code.name, row))} = sp.symbols({' '.join(row)!r})")
        return "\n".join(lines)

    def _formula(self) -> str:
        R0 = self.derived.R0
        value = self.code(R0) if R0.op != "number" else f"sp.Rational({str(R0.data)!r})"
        return f'{self._definitions(R0)}R_0 = {value}\nnb.show("R_0", R_0)'

    def _published(self) -> str:
        published, items = self.found.published, {}
        if published.R0:
            items["'R0'"] = self.code(published.R0)
        for key in "value", "order":
            if getattr(published, key):
                items[repr(key)] = repr(getattr(published, key))
        for name, rows in published.matrices.items():
            lines = (", ".join(self.code(e) if e else "'?'" for e in row) for row in rows)
            items[repr(name)] = "[\n" + "".join(f"        [{line}],\n" for line in lines) + "    ]"
        return _mapping(items | beside.printed_items(self.found))

    def _table(self, parameters: list[str]) -> str:
        model = self.model
        states = [
            (n, "infected state" if n in model.infected else "state", "") for n in model.equations
        ]
        values = [
            (n, "parameter", f"{float(model.values[n]):.6g}" if n in model.values else "")
            for n in parameters
        ]
        rows = [[f"${latex_name(name)}$", *rest] for name, *rest in [*states, *values]]
        more = f"\n\n… and {len(rows) - MAX_LISTED} more." if len(rows) > MAX_LISTED else ""
        return table(["Symbol", "Kind", "Value"], rows[:MAX_LISTED]) + more

    def _size(self) -> str:
        if len(self.derived.order) > 14 or self.derived.R0.size > 5000:
            return "too large"
        return "small" if max(map(len, self.derived.solver.blocks)) <= 3 else "large"

    def _simulation(self) -> str:
        """Where a delayed loss may break the threshold, the outcome is told, and not asserted."""
        sampler = self.found.sampler
        sides = [] if sampler.tolerated else list(sampler.either_side(0.05).values())
        if len(sides) < 2:
            return CODE["no simulation"]
        if any(doubts(self.derived, at) for at in sides):
            return CODE["simulation"].replace("assert run.grows == (target > 1)", CODE["outcome"])
        return CODE["simulation"]

    def filled(self) -> dict[str, str]:
        model, derived, code, sampler = self.model, self.derived, self.code, self.found.sampler
        parameters = list(dict.fromkeys([*ex.symbols(*self.inputs), *model.parameters]))
        free = derived.equilibrium.free
        missing = derived.missing(derived.R0)
        if missing and not ex.is_closed_form(*derived.equilibrium.values.values()):
            raise InputError(
                "a disease-free state without a formula needs every parameter's value."
            )
        point = sampler.points(1)[0]
        own = point is derived.point and not missing
        numbers = {
            code.name(name): repr(float(point.values[name])) for name in model.parameters + free
        }
        ranges = {
            code.name(n): repr([str(x) if math.isinf(x) else x for x in bounds(model, n)])
            for n in parameters
            if n in model.ranges
        }
        closed = ex.is_closed_form(derived.R0)
        definitions = self._definitions(*self.inputs)
        return {
            "title": literal(model.name),
            "source": f"Source: {literal(model.source)}" if model.source else "",
            "symbol_table": self._table(parameters),
            "symbols": self._symbols(
                [*model.equations, *parameters, *(["t"] if model.period else [])]
            ),
            "definitions": definitions,
            "odes": self._by_state(model.equations),
            "infected": f"[{', '.join(map(code.name, model.infected))}]",
            "values": _mapping(
                {code.name(n): repr(model.typed[n]) for n in parameters if n in model.values}
            ),
            "ranges": _mapping(ranges),
            "new_infections": self._by_state(derived.new_infections),
            "given": self._by_state(model.disease_free),
            "next_generation": CODE[self._size()],
            "formula": self._formula() if closed else CODE["no formula"],
            "stand_ins": "" if own else " Some values here are stand-ins.",
            "numbers": _mapping(numbers),
            "agreement": CODE["agreement"] if closed and not sampler.tolerated else "",
            "simulation": self._simulation(),
            "sensitivity": CODE[
                "sensitivity" if any(derived.sensitivity().values()) else "no sensitivity"
            ],
            "intervals": beside.intervals(model),
            "uncertainty": beside.UNCERTAINTY if model.uncertainty else "",
            "published": self._published(),
            "verdict": repr((self.found.formula.verdict, self.found.contradicted)),
        } | of_kind(derived, code)
