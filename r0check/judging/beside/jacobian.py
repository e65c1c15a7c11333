"""The verdict on a printed Jacobian of the whole system, without infection."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import positives_first, tidy
from r0check.errors import InputError, listing
from r0check.judging.beside.disease_free import moved_to, printed_state
from r0check.judging.beside.lines import Judge, Line, Meaning, Table, leeway, tabulate
from r0check.judging.beside.order import nearest_order
from r0check.judging.causes import CONVENTIONS
from r0check.judging.compare import require_settled
from r0check.method import endemic
from r0check.method.linear import dense
from r0check.method.settling import jacobian
from r0check.method.spectral import Array
from r0check.published import Entry

MAX_MISFIT, MAX_STATES = 30, 200


@dataclass(frozen=True)
class Form:
    """One way to write the Jacobian."""

    states: list[str]
    rows: list[list[Expr]]
    note: str = ""


def judge_jacobian(judge: Judge) -> Table:
    printed, size = judge.published.jacobian, len(judge.model.equations)
    if size > MAX_STATES:
        raise InputError(f"the model passes the limit of {MAX_STATES} states for a Jacobian.")
    if any(len(row) != len(printed) for row in printed):
        widths = listing(map(str, sorted({len(row) for row in printed})))
        shape = f"It has {len(printed)} rows of {widths} entries, and a Jacobian is square."
        return Table("jacobian", "differs", shape, reaches_r0=None)
    if len(printed) > size:
        raise InputError(f"it has {len(printed)} rows, and [equations] has {size} states.")
    meanings = judge.meanings(entry for row in printed for entry in row)
    fits = [_fit(judge, form, meaning) for form in _forms(judge) for meaning in meanings]
    _, form, meaning = min(fits, key=lambda fit: fit[0])
    lines = list(_lines(judge, form, meaning))
    judge.require_defined(lines)
    table = tabulate("jacobian", lines, "Entry %s")
    table.derived = [list(row) for row in form.rows]
    table.printed = [[meaning.of(entry).formula for entry in row] for row in printed]
    if table.verdict == "differs":
        _explain(judge, table, form)
    for note in _order(judge, form), form.note, meaning.note:
        table.add(note)
    return table


def _forms(judge: Judge) -> Iterator[Form]:
    """The whole Jacobian, and where the total obeys its own equation, one state fewer."""
    derived, states = judge.derived, list(judge.model.equations)
    rows = dense(derived.jacobian(judge.model.equations), states)
    sums = [ex.add(*column) for column in zip(*rows, strict=True)]
    if judge.model.discrete:
        for i, row in enumerate(rows):
            row[i] = positives_first(ex.ONE + row[i])
    yield Form(states, rows)
    one_fewer = len(judge.published.jacobian) == len(states) - 1
    if one_fewer and all(derived.generic.vanishes(total - sums[0]) for total in sums):
        for k, name in enumerate(states):
            kept = [i for i in range(len(states)) if i != k]
            reduced = [[tidy(rows[i][j] - rows[i][k]) for j in kept] for i in kept]
            note = f"{name} is written as the total less the other states."
            yield Form([states[i] for i in kept], reduced, note)


def _numbers(rows: list[list[Expr]], point: Point) -> Array:
    return np.array([[point.float(e) for e in row] for row in rows])


def _printed(judge: Judge, rows: list[list[Entry]], point: Point) -> Array:
    def value(entry: Entry) -> float:
        with suppress(ZeroDivisionError):
            return point.float(judge.derived.at(entry.formula)) if entry.formula else np.nan
        return np.inf

    return np.array([list(map(value, row)) for row in rows])


def _fit(judge: Judge, form: Form, meaning: Meaning) -> tuple[int, Form, Meaning]:
    """The states, and their order, under which fewest entries differ, with how badly they do."""
    printed = [list(map(meaning.of, row)) for row in judge.published.jacobian]
    room = np.array([[_room(entry.digits or "") for entry in row] for row in printed])
    point = judge.table if room.any() else judge.derived.generic
    ours, theirs = _numbers(form.rows, point), _printed(judge, printed, point)
    cost, order = nearest_order(ours, theirs, room, MAX_MISFIT)
    if cost and (turned := nearest_order(ours.T, theirs, room, 0))[0] == 0:
        order = turned[1]
    rows = [[form.rows[i][j] for j in order] for i in order]
    return cost, Form([form.states[i] for i in order], rows, form.note), meaning


def _room(digits: str) -> float:
    return 2 * leeway(digits) if "." in digits else 0


def _lines(judge: Judge, form: Form, meaning: Meaning) -> Iterator[Line]:
    for i, rows in enumerate(zip(form.rows, judge.published.jacobian, strict=True), 1):
        for j, (ours, entry) in enumerate(zip(*rows, strict=True), 1):
            line = judge.line(f"({i},{j})", ours, meaning.of(entry))
            line.at = i, j
            yield line


def _order(judge: Judge, form: Form) -> str:
    states = list(judge.model.equations)
    if form.states == states:
        return ""
    left_out = [name for name in states if name not in form.states]
    without = f", without {listing(left_out)}" if left_out and not form.note else ""
    return f"Its rows are read as {', '.join(form.states)}{without}."


def _explain(judge: Judge, table: Table, form: Form) -> None:
    for difference in table.differences:
        require_settled(difference.derived, judge.derived.at(difference.printed), judge.sampler)
    table.reaches_r0 = False if judge.formula.verdict in CONVENTIONS else None
    if any(line.value for line in table.lines):
        return
    printed = [[Entry(e) for e in row] for row in table.printed]
    points = judge.sampler.points(6)
    pairs = [(_numbers(form.rows, p), _printed(judge, printed, p)) for p in points]
    if not all(np.isfinite(matrix).all() for pair in pairs for matrix in pair):
        return
    if len(table.differences) > 1 and _is_endemic(judge, printed):
        raise InputError(
            "this is the Jacobian at the endemic equilibrium, and only that without infection is "
            "judged. Leave it out, or write it in terms of the states."
        )
    judge.add_conditions(table)
    if all(_close(ours.T, theirs) for ours, theirs in pairs):
        table.add("It is the transpose of the Jacobian.")
    elif judge.published.disease_free and not form.note:
        state = printed_state(judge)
        there = [_at(judge, form.states, moved_to(state, point)) for point in points]
        if all(_close(J, theirs) for J, (_, theirs) in zip(there, pairs, strict=True)):
            table.add("It follows from the printed disease-free state, where the slip entered.")
    if all(_same_eigenvalues(*pair) for pair in pairs):
        table.reaches_r0 = False
        table.add("The eigenvalues are unaffected, and with them its stability.")
    else:
        table.add("That changes the eigenvalues.")


def _is_endemic(judge: Judge, printed: list[list[Entry]]) -> bool:
    derived, sampler = judge.derived, judge.sampler
    point = sampler.steer(derived.generic, derived.R0, 2.5, 0.1)
    if not point or len(judge.model.equations) > endemic.MAX_STATES:
        return False
    system = endemic.Endemic(judge.model, derived.equilibrium.values, point)
    theirs = _printed(judge, printed, point)
    for x in islice(system.equilibria({}), 3):
        there = point.moved(dict(zip(system.states, x.tolist(), strict=True)))
        ours = _at(judge, list(judge.model.equations), there)
        ours[np.abs(ours) < 1e-9 * np.abs(ours).max()] = 0
        if nearest_order(ours, theirs, np.zeros_like(theirs), 0)[0] == 0:
            return True
    return False


def _at(judge: Judge, states: list[str], there: Point) -> Array:
    """The Jacobian at a point that gives the states too."""
    J = jacobian([judge.model.equations[name] for name in states], states, there, states=True)
    return J + np.eye(len(states)) if judge.model.discrete else J


def _close(a: Array, b: Array) -> bool:
    return bool(np.allclose(a, b, rtol=1e-8, atol=0))


def _same_eigenvalues(a: Array, b: Array) -> bool:
    """By the characteristic polynomial at a few places, which repeated roots do not upset."""
    places = np.abs(np.diag(a)) + 1e-6 * np.abs(a).max()
    ours, theirs = (
        np.linalg.slogdet(1j * places[:, None, None] * np.eye(len(a)) - matrix) for matrix in (a, b)
    )
    return all(np.allclose(x, y, rtol=0, atol=1e-9) for x, y in zip(ours, theirs, strict=True))
