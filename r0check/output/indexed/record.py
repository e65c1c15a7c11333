"""The record of a model with indices: by family and by group, not by state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import ATOM, PRODUCT, SUM, Latex, Piece, Text, latex_name
from r0check.errors import InputError, listing
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.summary import Summary, summarise
from r0check.method.indexed.system import (
    REDUCTIONS,
    Range,
    Ref,
    Rules,
    Subscript,
    System,
    parts,
    refs,
)
from r0check.method.spectral import Array

MAX_MATRIX = 200  # rows of K up to which its numbers are given
_SIGNS = {"!=": r"\ne", "<=": r"\le", ">=": r"\ge", "==": "="}
_VERBATIM = ("name", "latex", "label", "reading")


class RuleLatex(Latex):
    """Templates in LaTeX, with their subscripts and sums."""

    def name(self, name: str) -> str:
        ref = Ref.parse(name)
        below = ",".join(map(self._subscript, ref.subscripts))
        head = latex_name(ref.name)
        if not below:
            return head
        if head.endswith("}") and "_{" in head and "^" not in head and not head.startswith("{"):
            return f"{head[:-1]},{below}}}"
        return f"{{{head}}}_{{{below}}}"

    def _subscript(self, subscript: Subscript) -> str:
        base, offset = subscript
        if not base:
            return str(offset)
        stem = base.rstrip("'")
        return latex_name(stem) + base[len(stem) :] + (f"{offset:+}" if offset else "")

    def _range(self, over: Range) -> str:
        index = self._subscript(Subscript(over.over))
        if not over.relation:
            return index
        return f"{index} {_SIGNS.get(over.relation, over.relation)} {self._subscript(over.limit)}"

    def sign(self, reduced: Expr) -> str:
        return rf"\{reduced.op}_{{{self._range(parts(reduced)[1])}}}"

    def _spell(self, e: Expr) -> Piece:
        if e.op == "if":
            left, relation, right = e.data
            if relation == "in":
                return rf"\mathbf{{1}}_{{{self._subscript(left)}\ \mathrm{{exists}}}}", ATOM
            sign = _SIGNS.get(relation, relation)
            return (
                rf"\mathbf{{1}}_{{{self._subscript(left)} {sign} {self._subscript(right)}}}",
                ATOM,
            )
        if e.op in REDUCTIONS:
            body = parts(e)[0]
            inner = self.piece(body)
            shown = inner[0] if body.op in REDUCTIONS else self.wrap(inner, PRODUCT)
            return f"{self.sign(e)} {shown}", SUM
        return super()._spell(e)

    def times(self, pieces: list[Piece]) -> Piece:
        """A sum needs no brackets where it is the last factor."""
        last, binding = pieces[-1]
        if len(pieces) > 1 and binding == SUM and last in self._sums():
            return super().times([*pieces[:-1], (last, PRODUCT)])
        return super().times(pieces)

    def _sums(self) -> list[str]:
        return [piece[0] for e, piece in self._done.values() if e.op in REDUCTIONS]


def definitions_in(system: System, *templates: Expr) -> Rules:
    """The definitions that some templates use, each after those that it uses."""
    used = Rules()
    for family in dict.fromkeys(ref.family for ref in refs(*templates)):
        rules = {key: rule for key, rule in system.definitions.items() if key.family == family}
        used |= definitions_in(system, *rules.values()) | rules
    return used


def summed_formula(summary: Summary) -> Expr | None:
    """R0 as a template, where that says more than the formula in single cells."""
    formula = summary.formula
    if not formula or not summary.system.equations:
        return None
    is_summed = any(e.op in REDUCTIONS for e in ex.nodes([formula]))
    is_general = all(s.base for ref in refs(formula) for s in ref.subscripts)
    is_shorter = 2 * formula.size < summary.small.R0.size
    return formula if summary.large or is_summed and (is_general or is_shorter) else None


def by_index(result: dict[str, Any], derived: NextGeneration) -> dict[str, Any]:
    """`result` is the record that a model without indices would have."""
    summary = summarise(derived)
    r0 = result["r0"] | _formula(summary)
    result = result | {
        **_split(summary),
        "r0": r0 if r0["formula"] else r0 | _matrix(summary),
        "disease_free": _disease_free(summary, result["disease_free"]),
        "sensitivity": summary.sensitivity(),
        "groups": {
            index: [{"label": x, "share_of_r0": a, "share_of_cases": b} for x, a, b in groups]
            for index, groups in summary.drivers.items()
        },
    }
    return dict(_bracketed(result, summary))


def split_by_index(derived: NextGeneration) -> dict[str, Any]:
    """What the record of another split can say with indices."""
    summary = Summary(derived)
    return _split(summary) | _formula(summary)


def _texts(rules: Rules) -> dict[str, str]:
    return {str(key): Text()(rule) for key, rule in rules.items()}


def _split(summary: Summary) -> dict[str, Any]:
    return {"new_infections": _texts(summary.plan.new_infections)} if summary.plan else {}


def _formula(summary: Summary) -> dict[str, Any]:
    if formula := summed_formula(summary):
        where = _texts(definitions_in(summary.system, formula))
        return {"formula": Text()(formula), "latex": RuleLatex()(formula), "where": where}
    return {}


def _matrix(summary: Summary) -> dict[str, Any]:
    """K itself, where a smaller matrix with the same R0 could be mistaken for it."""
    if summary.generation and len(summary.generation[0]) <= MAX_MATRIX:
        states, K = summary.generation
        return {"matrix": {"states": states, "entries": None, "where": {}, "values": K.tolist()}}
    return {}


def _disease_free(summary: Summary, by_state: dict[str, str | None]) -> dict[str, str | None]:
    states: dict[str, str | None] = {}
    for family in summary.states:
        key, value = str(summary.system.general(family)), summary.disease_free(family)
        if isinstance(value, dict):
            states |= _texts(value)
        elif value is not None:
            states[key] = _listed(value)
        elif summary.large:
            states[key] = None
        else:
            states |= {name: by_state[name] for name in summary.cells.of(family)}
    return states


def _listed(table: Array) -> str:
    """As a model file would give it."""
    if not table.ndim:
        return f"{table:.10g}"
    return f"[{', '.join(map(_listed, table))}]"


def _bracketed(value: Any, summary: Summary) -> Any:
    if isinstance(value, dict):
        return {
            summary.cells.bracketed(key): item if key in _VERBATIM else _bracketed(item, summary)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [_bracketed(item, summary) for item in value]
    return summary.cells.bracketed(value) if isinstance(value, str) else value


def chosen_states(derived: NextGeneration, words: Sequence[str]) -> list[str]:
    """The states that `--type` means by E, by E[2], or by E[a,high]."""
    cells = summarise(derived).cells
    return list(dict.fromkeys(name for word in words for name in cells.matching(word) or [word]))


def type_number_in_arrays(derived: NextGeneration, states: Sequence[str]) -> dict[str, Any]:
    """With K cut into the chosen states 1 and the others 2: ρ(K11 + K12 (1 - K22)⁻¹ K21)."""
    result: dict[str, Any] = {
        "states": list(states),
        "formula": None,
        "where": {},
        "latex": None,
        "value": None,
    }
    if not (generation := summarise(derived).generation):
        return result | {"reservoir": False}
    entered, K = generation
    if unknown := [name for name in states if name not in entered]:
        raise InputError(f"no new infection enters {unknown[0]}. Choose from {listing(entered)}.")
    chosen = np.isin(entered, states)
    rest = K[~chosen][:, ~chosen]
    if abs(np.linalg.eigvals(rest)).max(initial=0) >= 1:
        return result | {"reservoir": True}
    back = K[chosen][:, ~chosen] @ np.linalg.solve(np.eye(len(rest)) - rest, K[~chosen][:, chosen])
    value = float(abs(np.linalg.eigvals(K[chosen][:, chosen] + back)).max())
    return result | {"value": value, "reservoir": False}
