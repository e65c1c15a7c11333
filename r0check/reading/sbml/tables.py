"""The equations of an SBML model as the tables of a model file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import text
from r0check.errors import place
from r0check.method.model import Model


def as_model(rates: dict[str, Expr], values: Mapping[str, Any]) -> Model:
    named = [node for node in ex.nodes(rates.values()) if node.op == "name"]
    used = {name: values[name] for name in ex.symbols(*rates.values()) if name in values}
    return Model(
        name="",
        equations=rates,
        infected=[],
        definitions={node.data: node for node in named},
        values=used,
        ranges={name: (None, None) for name, value in used.items() if value < 0},
    )


def holding(model: Model, names: Collection[str]) -> Model:
    """`model` with the values of some parameters written into its equations."""
    put = ex.substitution({ex.symbol(name): ex.number(model.values[name]) for name in names})
    with place("the equations at the file's values"):
        return replace(model, equations={name: put(e) for name, e in model.equations.items()})


def as_tables(model: Model, free: Model, settings: Mapping[str, Fraction]) -> dict[str, Any]:
    """The equations are those of `free`. A parameter that `model` holds becomes a definition."""
    values = {**model.values, **settings}
    held = set(free.parameters).intersection(values) - set(model.parameters)
    equations = holding(free, held.intersection(settings)).equations
    held -= settings.keys()  # what is set must stay a parameter
    unset = [name for name in free.parameters if name not in values]
    tables = {
        "infected": model.infected,
        "equations": {name: text(e) for name, e in equations.items()},
        "definitions": {name: text(e.args[0]) for name, e in free.definitions.items()}
        | {name: text(ex.number(x)) for name, x in values.items() if name in held},
        "disease_free": {name: text(e) for name, e in model.disease_free.items()},
        "parameters": {name: written(x) for name, x in values.items() if name not in held},
        "ranges": {
            name: ["-inf", "inf"] for name, x in values.items() if x < 0 and name not in held
        }
        | {name: [0, "inf"] for name in unset},
    }
    return {key: table for key, table in tables.items() if table}


def written(value: Fraction) -> int | Decimal | str:
    """A value exactly, or to a float's digits where it has no short form."""
    if value.denominator == 1 and abs(value) < 10**15:
        return value.numerator
    decimal = Decimal(repr(float(value)))
    return decimal if decimal == value or len(str(value)) > 17 else str(value)
