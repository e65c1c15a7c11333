"""The equilibria that a manuscript prints."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from r0check.errors import InputError
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import is_recovered
from r0check.manuscript.model.systems import state_marked
from r0check.manuscript.written.document import BASIC, entries_of
from r0check.manuscript.written.statements import Statement

MAX_STATEMENTS = 200


class PrintedState(NamedTuple):
    statement: Statement
    values: dict[str, str]
    labelled: bool = True  # or else a tuple, taken in the order of the equations


def printed_states(
    glossary: Glossary, about: Callable[[Statement], bool]
) -> Iterator[PrintedState]:
    """Tuples, and statements such as S^0 = N. Those that follow the system come first."""
    document, start = glossary.document, glossary.system.first.at
    statements = filter(about, [*document.statements, *document.tuples])
    for statement in sorted(statements, key=lambda s: (s.at < start, s.at))[:MAX_STATEMENTS]:
        with suppress(InputError):
            printed = _tuple(statement, glossary) or _single(statement, glossary)
            if printed.values:
                yield printed


def _tuple(statement: Statement, glossary: Glossary) -> PrintedState | None:
    tuples = [list(map(glossary.read, entries_of(side))) for side in statement.sides]
    if not tuples[-1]:
        return None
    labels = ([state_named(entry, glossary) or "" for entry in entries] for entries in tuples[:-1])
    stated = next((states for states in labels if states and all(states)), None)
    order = stated or list(glossary.system.rows)
    values = dict(zip(order, tuples[-1], strict=True)) if len(order) == len(tuples[-1]) else {}
    return PrintedState(statement, values, bool(stated))


def _single(statement: Statement, glossary: Glossary) -> PrintedState:
    if len(statement.sides) < 2:
        return PrintedState(statement, {})
    first, value = glossary.read(statement.sides[0]), glossary.read(statement.sides[-1])
    is_r0 = BASIC.fullmatch(first) and not is_recovered(first, statement, glossary)
    state = None if is_r0 else state_named(first, glossary)
    return PrintedState(statement, {state: value} if state and value != state else {})


def state_named(name: str, glossary: Glossary) -> str | None:
    """S for S, S_0 and S_star, unless that is a parameter."""
    if name in glossary.system.rows:
        return name
    return None if name in glossary.parameters else state_marked(name, glossary.system.rows)
