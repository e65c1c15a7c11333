"""The disease-free state that a manuscript prints."""

from collections.abc import Iterator
from contextlib import suppress

from r0check.errors import InputError
from r0check.manuscript.document import entries_of, names_in
from r0check.manuscript.entry import Entry
from r0check.manuscript.glossary import Glossary, is_disease_free, is_sum
from r0check.manuscript.statements import Statement
from r0check.manuscript.systems import state_marked
from r0check.manuscript.values import number
from r0check.reading.latex_tokens import Tokens


def printed_disease_free(glossary: Glossary, infected: list[str]) -> dict[str, Entry]:
    """By state, from a tuple or from statements such as S^0 = N, nearest to the system first."""
    printed: dict[str, Entry] = {}
    start = glossary.system.first.at
    statements = filter(is_disease_free, [*glossary.document.statements, *glossary.document.tuples])
    for statement in sorted(statements, key=lambda s: (s.at < start, s.at))[:200]:
        with suppress(InputError):
            for state, text in _values(statement, glossary, infected).items():
                printed.setdefault(state, Entry(text, statement.place))
    return printed


def _values(statement: Statement, glossary: Glossary, infected: list[str]) -> dict[str, str]:
    states = list(glossary.system.rows)
    tuples = [
        list(map(glossary.read, entries)) for entries in map(entries_of, statement.sides) if entries
    ]
    if not tuples:
        *names, value = map(glossary.read, statement.sides)
        stems = [_state(name, glossary) for name in names]
        return {stem: value for stem in stems if stem and value != stem}
    labels = [[_state(entry, glossary) for entry in entries] for entries in tuples[:-1]]
    order = next((label for label in labels if all(label)), states)
    values = {str(state): text for state, text in zip(order, tuples[-1], strict=False)}
    if len(order) != len(tuples[-1]) or any(values.get(state, "0") != "0" for state in infected):
        return {}
    return values


def _state(name: str, glossary: Glossary) -> str | None:
    return name if name in glossary.system.rows else state_marked(name, glossary.system.rows)


def stated_totals(glossary: Glossary) -> Iterator[tuple[list[str], Entry]]:
    """Statements such as S + I + R = 1: the states, and their sum."""
    for statement in glossary.document.statements:
        if any(number(side) == "1" for side in statement.sides[1:]):
            for side in statement.sides:
                if states := _summands(side, glossary):
                    yield states, Entry("1", statement.place)


def _summands(side: Tokens, glossary: Glossary) -> list[str]:
    with suppress(InputError):
        if is_sum(text := glossary.read(side)):
            states = [_state(name, glossary) for name in names_in(text)]
            return [state for state in states if state]
    return []
