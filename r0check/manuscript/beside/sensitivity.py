"""The normalised sensitivity indices of R0 that a manuscript prints."""

import re
from collections.abc import Iterator
from contextlib import suppress

from r0check.errors import InputError
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import Meaning, explain_beside_r0
from r0check.manuscript.written.statements import Statement
from r0check.reading.latex.names import ACCENTS
from r0check.reading.latex.tokens import Tokens, spell


def printed_indices(glossary: Glossary) -> tuple[dict[str, Entry], Meaning]:
    """By parameter. There are none if a parameter has two, as in a table of several outputs."""
    entries, meaning = dict[str, Entry](), Meaning("")
    for symbol, statement in _indices(glossary):
        with suppress(InputError):
            name, text = glossary.read(symbol), glossary.read(statement.sides[-1])
            part = explain_beside_r0(glossary, text, statement)
            if name in glossary.parameters and not part.strangers:
                earlier = entries.setdefault(name, Entry(text, statement.place))
                if (
                    statement.in_table
                    and earlier.place == statement.place
                    and earlier.value != text
                ):
                    return {}, Meaning("")
                meaning.include(part)
    return entries, meaning


def _indices(glossary: Glossary) -> Iterator[tuple[Tokens, Statement]]:
    for statement in glossary.document.indices:
        yield statement.sides[0], statement
    for statement in glossary.document.statements:
        left = statement.sides[0]
        if len(left) == 5 and {left[1].text, left[3].text} == {"_", "^"}:
            below, above = (left[2], left[4]) if left[1].text == "_" else (left[4], left[2])
            of_r0 = spell([t for t in above.inner if t.text not in ACCENTS]) == "R_0"
            normalised = re.search(r"(?i)normali[sz]ed|elasticit", statement.before)
            if of_r0 and (normalised or left[0].text == r"\Upsilon"):
                yield [below], statement
