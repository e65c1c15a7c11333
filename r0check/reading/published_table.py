"""The [published] table of a model file."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from r0check.algebra.expression import Expr
from r0check.errors import InputError, listing, place, suggestion
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.beside import TABLES, Beside, Reader, as_digits
from r0check.reading.spelling import plain

T = TypeVar("T")
MAX_MATRIX = 200
MATRICES = ("F", "T", "V", "Sigma", "V_inverse", "K_L", "K")
_KEYS = ("R0", "value", "order", *MATRICES, "jacobian", *TABLES)


def read_published(reader: Reader, model: Model) -> Published:
    table = _by_name(reader.data.get("published", {}))
    order = reader.states("[published] order", table["order"]) if "order" in table else None
    if order and model.infected and set(order) != set(model.infected):
        raise InputError(f"[published] order must list all of {listing(model.infected)}, only.")

    def formula(where: str, text: Any) -> Expr | None:
        return None if text == "?" else reader.formula(where, text)

    published = Published(
        R0=reader.formula("[published] R0", table["R0"]) if "R0" in table else None,
        value=_digits(table["value"]) if "value" in table else None,
        matrices={
            k: _matrix(formula, f"[published] {k}", table[k]) for k in MATRICES if k in table
        },
        order=order,
    )
    if not table.keys() & {"jacobian", *TABLES}:
        return published
    beside = Beside(reader, model)
    if "jacobian" in table:
        rows = _matrix(beside.entry, "[published] jacobian", table["jacobian"])
        published = replace(published, jacobian=rows)
    return replace(
        published,
        disease_free=beside.table("disease_free", table.get("disease_free", {})),
        endemic=beside.table("endemic", table.get("endemic", {})),
        sensitivity=beside.table("sensitivity", table.get("sensitivity", {})),
    )


def _by_name(published: dict[str, Any]) -> dict[str, Any]:
    table = {}
    for key, value in published.items():
        name = re.sub("^R[_‿]0$", "R0", plain(key)).replace("Σ", "Sigma")
        name = "jacobian" if name == "Jacobian" else name
        if name not in _KEYS:
            hint = f"{suggestion(name, _KEYS)} There are {listing(_KEYS, 20)}."
            raise InputError(f"[published]: unknown key {key}.{hint}")
        if name in table:
            raise InputError(f"[published] gives {name} twice.")
        table[name] = value
    return table


def _digits(value: Any) -> str:
    with place("[published] value"):
        digits = as_digits(value)
        if digits is None or digits[0] in "-+":
            raise InputError('expected a number as it is printed, such as "2.50".')
    return digits


def _matrix(entry: Callable[[str, Any], T], where: str, rows: Any) -> list[list[T]]:
    """A flat list is a column, and a single formula is 1×1."""
    rows = rows if isinstance(rows, list) else [rows]
    if not any(isinstance(row, list) for row in rows):
        rows = [[text] for text in rows]
    if not rows or not all(isinstance(r, list) and r for r in rows):
        raise InputError(f'{where}: expected a list of rows, as in [["a", 0], ["b", "c"]].')
    if max(len(rows), *map(len, rows)) > MAX_MATRIX:
        raise InputError(f"{where}: the matrix passes the limit of {MAX_MATRIX} rows or columns.")
    return [
        [entry(f"{where} ({i},{j})", text) for j, text in enumerate(row, 1)]
        for i, row in enumerate(rows, 1)
    ]
