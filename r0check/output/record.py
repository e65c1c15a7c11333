"""A judgement as plain data: what `r0 verify --json` prints, and what the terminal summarises."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import Latex, Text, abbreviations, text
from r0check.errors import InputError
from r0check.judging.beside.lines import Table
from r0check.judging.statement import Statement
from r0check.judging.verification import Judgement
from r0check.method.assumptions import growing
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.system import Indexed
from r0check.method.linear import Singular, dense, numbers
from r0check.output.answers import solved_in_words, uncertainty_record, unsound_draws
from r0check.questions import Answers

MAX_SHOWN = 10  # rows of the small matrix up to which its entries are given as formulas


def short_names(derived: NextGeneration, *roots: Expr) -> dict[Expr, str]:
    """Names for the parts of some formulas, none of which clashes with the file's own."""
    model, used = derived.model, set(ex.nodes(roots))
    others = [name for name, e in model.definitions.items() if e not in used]
    return abbreviations(roots, [*model.equations, *model.parameters, *model.values, *others])


def record(found: Judgement, answers: Answers | None = None) -> dict[str, Any]:
    derived, formula = found.derived, found.formula
    result: dict[str, Any] = {
        "name": found.model.name,
        "r0": _quantity(derived, derived.R0) | {"matrix": _small_matrix(derived)},
        "disease_free": {n: _state(derived, e) for n, e in derived.equilibrium.values.items()},
        "new_infections": {name: text(rate) for name, rate in derived.new_infections.items()},
        "verdict": formula.verdict,
        "proof": formula.proof,
        "same_threshold": formula.same_threshold,
        "explanation": formula.explanation,
        "counterexample": formula.counterexample and asdict(formula.counterexample),
        "statements": [_statement(statement) for statement in found.statements],
        "sensitivity": derived.sensitivity(),
        "warnings": list(found.warnings),
        "other_splits": list(map(_other_split, found.other_splits)),
        "holds_if": list(map(str, formula.holds_if)),
        "imbalances": list(map(asdict, found.imbalances)),
    }
    if derived.averaged:
        result["r0"] |= {"averaged": derived.value(derived.averaged)}
    if found.model.reading:
        result["reading"] = [
            {"place": where, "what": what, "read": read}
            for where, what, read in found.model.reading
        ]
    if answers:
        _add_answers(result, found, answers)
    if isinstance(found.model, Indexed):
        from r0check.output.indexed.record import by_index

        result = by_index(result, derived)
    return dict(_finite(result))


def _add_answers(result: dict[str, Any], judgement: Judgement, answers: Answers) -> None:
    derived = judgement.derived
    if answers.types:
        result["type_reproduction_number"] = _type_number(derived, answers.types)
    if solved := answers.solved:
        words = solved_in_words(solved, derived.model)
        if solved.target != 1 and judgement.formula.verdict in ("square", "square_root"):
            words += " The target is for the spectral radius, not for the published formula."
        result["solved"] = {
            "parameter": solved.parameter,
            "target": float(solved.target),
            **_formula(derived, solved.formula),
            "value": solved.values[0] if solved.values else None,
            "values": sorted(solved.values),
            "explanation": words,
        }
        if len(solved.values) != 1 or solved.flat:
            result["warnings"].append(words)
    if answers.uncertainty:
        result["uncertainty"] = uncertainty_record(answers.uncertainty)
        if answers.uncertainty.unsound:
            result["warnings"].append(unsound_draws(answers.uncertainty))


def _formula(derived: NextGeneration, e: Expr | None) -> dict[str, Any]:
    if e is None or not ex.is_closed_form(e):
        return {"formula": None, "where": {}, "latex": None}
    names = short_names(derived, e)
    printer = Text(names)
    where = {name: printer.meaning(part) for part, name in names.items()}
    return {"formula": printer(e), "where": where, "latex": Latex(names)(e)}


def _quantity(derived: NextGeneration, e: Expr) -> dict[str, Any]:
    return _formula(derived, e) | {"value": derived.value(e)}


def _other_split(derived: NextGeneration) -> dict[str, Any]:
    rates = {name: text(rate) for name, rate in derived.new_infections.items()}
    split = {"new_infections": rates, **_quantity(derived, derived.R0)}
    if isinstance(derived.model, Indexed):
        from r0check.output.indexed.record import split_by_index

        return split | split_by_index(derived)
    return split


def _small_matrix(derived: NextGeneration) -> dict[str, Any] | None:
    """Where R0 has no formula, the matrix whose spectral radius it is."""
    K = derived.K_S
    if ex.is_closed_form(derived.R0) or K is None:
        return None
    result: dict[str, Any] = {"states": list(K), "entries": None, "where": {}, "values": None}
    rows = dense(K, list(K))
    cells = [e for row in rows for e in row]
    if len(K) <= MAX_SHOWN and ex.is_closed_form(*cells):
        names = short_names(derived, *cells)
        printer = Text(names)
        result["entries"] = [list(map(printer, row)) for row in rows]
        result["where"] = {name: printer.meaning(part) for part, name in names.items()}
    if all(name in derived.model.values for name in ex.symbols(*cells)):
        result["values"] = numbers(K, list(K), derived.point).tolist()
    return result


def _type_number(derived: NextGeneration, states: Sequence[str]) -> dict[str, Any]:
    if isinstance(derived.model, Indexed):
        from r0check.output.indexed.record import chosen_states, type_number_in_arrays

        states = chosen_states(derived, states)
        if not derived.order:
            return type_number_in_arrays(derived, states)
    try:
        number, V = derived.type_number(states)
    except Singular:
        raise InputError("the other states sustain infection by themselves.") from None
    result = {"states": list(states), **_quantity(derived, number), "reservoir": False}
    if result["value"] is not None and any(growing(V, derived.point)):
        result |= {"value": None, "reservoir": True}
    return result


def _state(derived: NextGeneration, e: Expr) -> str | None:
    """A formula that stands alone or, where that is too long or there is none, the number."""
    if e.size < 2000 and ex.is_closed_form(e):
        return text(ex.written_out(e))
    return None if (value := derived.value(e)) is None else repr(value)


def _entry(e: Expr) -> str:
    return text(ex.written_out(e) if e.size < 2000 else e)


def _statement(found: Statement) -> dict[str, Any]:
    result: dict[str, Any] = {
        "statement": found.name,
        "verdict": found.verdict,
        "proof": found.proof,
        "reaches_r0": found.reaches_r0,
        "explanation": found.explanation,
        "entries": [
            {
                "row": d.row,
                "column": d.column,
                "derived": _entry(d.derived),
                "published": _entry(d.printed),
                "counterexample": asdict(d.counterexample),
            }
            for d in found.differences
        ],
    }
    if isinstance(found, Table):
        for entry, line in zip(result["entries"], found.having("differs"), strict=True):
            entry |= {} if line.at else {"name": line.name}
            entry |= {"derived": line.value} if line.value else {}
            entry |= {"published": line.printed.digits} if line.printed.digits else {}
        if found.name == "endemic":
            result["same_threshold"] = found.same_threshold
    return result


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
