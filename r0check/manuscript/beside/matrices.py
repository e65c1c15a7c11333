"""The matrices that a manuscript prints, and the order of their rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from r0check.algebra.derivative import linearise
from r0check.algebra.expression import ZERO
from r0check.errors import InputError, listing
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import Meaning, explain
from r0check.manuscript.written.cues import is_disease_free
from r0check.manuscript.written.document import entries_of, names_in
from r0check.manuscript.written.statements import Statement
from r0check.method.derivation import NextGeneration
from r0check.published import Entries
from r0check.reading.latex.sides import matrix_rows
from r0check.reading.latex.tokens import Tokens, spell

MAX_ROWS = 30
_KEYS = {"F": "F", "V": "V", "T": "T", r"\Sigma": "Sigma", "V^-1": "V_inverse", "FV^-1": "K_L"}


@dataclass
class Matrices:
    entries: dict[str, Entry] = field(default_factory=dict)  # by their keys in [published]
    meaning: Meaning = field(default_factory=lambda: Meaning(""))
    notes: list[str] = field(default_factory=list)


def find_matrices(glossary: Glossary, near: Statement) -> Matrices:
    """Of each kind, the one nearest to the formula, if all its names are known.

    The columns of rates count where no square matrix is printed.
    """
    matrices, seen = Matrices(), set()
    printed = sorted(_printed(glossary), key=lambda m: abs(m[1].at - near.at))
    square = [matrix for matrix in printed if len(matrix[2][0]) > 1]
    for key, statement, rows in square or printed:
        if key in seen:
            continue
        seen.add(key)
        try:
            cells = [[glossary.read(cell) for cell in row] for row in rows]
            meaning = explain(glossary, " ".join(cell for row in cells for cell in row), statement)
            if meaning.strangers:
                raise InputError(f"the equations have no {listing(meaning.strangers)}")
        except InputError as error:
            matrices.notes.append(f"{key} in {statement.place} is not judged: {error}.")
            continue
        if square and key == "V" and all(row[i].startswith("-") for i, row in enumerate(cells)):
            key = "Sigma"
        matrices.entries[key] = Entry(cells, statement.place)
        matrices.meaning.include(meaning)
    return matrices


def find_jacobian(glossary: Glossary) -> tuple[Entry, Meaning] | None:
    """The first of all states that is said to be at the disease-free state."""
    size = len(glossary.system.rows)
    for statement in glossary.document.statements:
        name = re.sub(r"\\math[a-z]+", "", spell(statement.sides[0][:20]))
        rows = matrix_rows(statement.sides[-1]) if name.startswith("J") else None
        if not rows or {len(rows), *map(len, rows)} != {size} or "-" in name:
            continue
        if not is_disease_free(statement) or not statement.says("jacobian"):
            continue
        with suppress(InputError):
            cells = [[glossary.read(cell) for cell in row] for row in rows]
            text = " ".join(cell for row in cells for cell in row)
            meaning = explain(glossary, text, statement)
            if not meaning.strangers and "lambda" not in names_in(cells[-1][-1]):
                return Entry(cells, statement.place), meaning
    return None


def _printed(glossary: Glossary) -> Iterator[tuple[str, Statement, list[list[Tokens]]]]:
    for statement in glossary.document.statements:
        if len(statement.sides[0]) > 20 or not (rows := matrix_rows(statement.sides[-1])):
            continue
        names = (
            re.sub(r"\\math[a-z]+|\*|\([xX]\)", "", spell(side[:20]))
            for side in statement.sides[:-1]
        )
        key = next((_KEYS[name] for name in names if name in _KEYS), None)
        shapes = [{len(rows)}, {1}] if key in ("F", "V") else [{len(rows)}]
        if key and 1 < len(rows) <= MAX_ROWS and set(map(len, rows)) in shapes:
            yield key, statement, rows


def stated_orders(glossary: Glossary, near: Statement) -> Iterator[list[str]]:
    """Lists of states in the text, nearest first."""
    states = glossary.system.rows
    statements = [*glossary.document.statements, *glossary.document.tuples]
    for statement in sorted(statements, key=lambda s: abs(s.at - near.at))[:30]:
        with suppress(InputError):
            names = list(map(glossary.read, entries_of(statement.sides[-1])))
            if names and all(name in states for name in names) and len(set(names)) == len(names):
                yield names


def find_order(
    matrices: dict[str, Entries], stated: list[list[str]], derived: NextGeneration
) -> tuple[list[str], bool] | None:
    """The states of the rows, and whether they are certain.

    The diagonal of F - V holds each state's own rate of change, which tells most states apart.
    """
    model, point = derived.model, derived.generic
    sign, V = (-1, matrices["Sigma"]) if "Sigma" in matrices else (1, matrices.get("V", []))
    F, size = matrices.get("F", matrices.get("T")), len(next(iter(matrices.values())))
    if any(len(rows) != size for rows in matrices.values()):
        return None
    empty = [s for s in model.equations if derived.equilibrium.values[s].is_zero()]
    own = {
        s: point.float(linearise(model.equations[s], derived.at, model.ranges).get(s, ZERO))
        for s in empty
    }

    def diagonal(rows: Entries | None, i: int, state: str) -> float:
        if not rows:
            return 0
        if len(rows[i]) == 1:
            slopes = linearise(rows[i][0] or ZERO, derived.at, model.ranges)
            return point.float(slopes.get(state, ZERO))
        return point.float(derived.at(rows[i][i] or ZERO))

    def is_row(i: int, state: str) -> bool:
        loss = sign * diagonal(V, i, state)
        rates = diagonal(F, i, state) - loss, -loss
        return any(abs(own[state] - rate) < 1e-9 * abs(rate) for rate in rates)

    fitting = [[state for state in empty if is_row(i, state)] for i in range(len(V))]
    orders = [
        order
        for order in [*stated, model.infected, _matched(fitting, model.infected)]
        if len(order) == size and set(model.infected) <= set(order) <= set(empty)
    ]
    if not orders:
        return None

    def misfits(order: list[str]) -> int:
        return sum(state not in fits for state, fits in zip(order, fitting, strict=False))

    order = min(orders, key=misfits)
    plain = order in stated or all(len(set(fits) & set(order)) <= 1 for fits in fitting)
    return order, bool(V) and plain and misfits(order) <= 1


def _matched(fitting: list[list[str]], infected: list[str]) -> list[str]:
    """A state for each row: one that fits it, or else one that is left over."""
    order: list[str] = []
    for fits in fitting:
        order.append(
            next((s for s in sorted(fits, key=lambda s: s not in infected) if s not in order), "")
        )
    left = iter(state for state in infected if state not in order)
    order = [state or next(left, "") for state in order]
    return order if all(order) else []
