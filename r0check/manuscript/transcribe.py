"""Chooses the system and the formula, and keeps a misreading from becoming an accusation.

Where there is a real choice, there is no verdict. Where a guess was made, an agreement stands,
since a misreading does not agree by chance; but a difference becomes a question.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from r0check.algebra.expression import symbols
from r0check.errors import InputError, listing
from r0check.manuscript.assembly import Assembly
from r0check.manuscript.choice import Choice
from r0check.manuscript.document import Document, loosely, renamed
from r0check.manuscript.entry import Entry
from r0check.manuscript.glossary import Glossary
from r0check.manuscript.systems import find_systems
from r0check.manuscript.text import Text
from r0check.manuscript.threshold import find_formulas
from r0check.manuscript.version import Version
from r0check.reading.transcription import Transcription

_SPECIAL_CASE = (
    r"absence of (?!(?:the )?(?:disease|infection))|without (?!(?:the )?(?:disease|infection|loss))"
    r"|neglect|ignor|negligib|special case|reduces to|simplifies to|approximat|= ?0\$"
)
_NO_MODEL = (
    "found no system of differential equations. Each needs a left-hand side such as dS/dt, "
    "\\dot S or S', set as mathematics."
)


def read_manuscript(path: Path, data: bytes, settings: Mapping[str, Any]) -> Transcription:
    document = Document(_text(path, data), settings)
    name = {"name": path.stem}
    systems = find_systems(document)
    if not systems:
        return Transcription(name | {"equations": {}}, doubts=[_NO_MODEL, *document.gaps[:4]])
    choice = Choice(systems, document)
    assembly = Assembly(choice.glossary, choice.formula, alone=len(systems) == 1)
    version, doubts, notes = assembly.model, list(choice.doubts), list(choice.notes)
    total = assembly.with_total() if choice.is_settled and not version.holds else None
    if total and (total.holds or (version.verdict, total.verdict) == ("open", "differs")):
        version = total
        notes.append("N is taken as the sum of all states, since the text calls it the total.")
    doubts += choice.unexplained(version.table("definitions"))
    guesses = [*choice.glossary.guesses, *choice.guesses, *document.gaps, *assembly.strays()]
    if not doubts:
        version = assembly.with_statements(version)
        if version.verdict == "differs":
            doubts = list(_questions(version, assembly, guesses))
        elif version.verdict == "open":
            doubts = [str(version.outcome), *guesses]
    return _transcription(
        version.having("", {"name": Entry(path.stem, "")}),
        [*notes, *assembly.notes, *(guess for guess in guesses if guess not in doubts)][:40],
        doubts,
        [*choice.unused, *assembly.unused],
    )


def _text(path: Path, data: bytes) -> Text:
    if path.suffix.lower() == ".docx":
        from r0check.manuscript.word import read_word

        return read_word(data)
    if path.suffix.lower().endswith(("md", "markdown")):
        from r0check.manuscript.markdown import read_markdown

        return read_markdown(data)
    from r0check.manuscript.tex import read_tex

    return read_tex(path, data)


def _questions(version: Version, assembly: Assembly, guesses: list[str]) -> Iterator[str]:
    """Why a formula that differs as it was read may still be right."""
    formula, glossary = assembly.formula, assembly.glossary
    assert formula and not isinstance(version.outcome, InputError)
    differs = f"as read, {formula} is not the model's R0"
    if guesses:
        yield f"{differs}, but the reading is in doubt. {' '.join(guesses[:3])}"
    case = re.search(f"(?i){_SPECIAL_CASE}", formula.statement.before[-250:])
    if case and set(symbols(version.outcome.derived.R0)) - set(
        symbols(version.outcome.formula.printed)
    ):
        words = formula.statement.before[-250:][case.start() :][:70].strip()
        yield f'{differs}, but it may be meant for a special case: the text says "{words}".'
    if relations := getattr(version.outcome.formula, "holds_if", None):
        yield f"{differs}, but it is if {' or '.join(map(str, relations))}. Is that assumed?"
    if glossary.passed_over:
        credulous = Glossary(glossary.system, glossary.document, credulous=True)
        same = [f for f in find_formulas(credulous) if f.statement is formula.statement]
        if same and Assembly(credulous, same[0], alone=False).model.holds:
            yield f"{differs}, but it is with {listing(glossary.passed_over)}. Is that assumed?"
    if (twins := _twins(glossary.parameters)) and _merged(version, twins).holds:
        pairs = listing(f"{a} is {b}" for a, b in twins.items())
        yield f"{differs}, but it is if {pairs}. They may be one symbol, typed in two ways."


def _twins(names: list[str]) -> dict[str, str]:
    alike = defaultdict(list)
    for name in names:
        alike[loosely(name)].append(name)
    return {name: group[0] for group in alike.values() for name in group[1:]}


def _merged(version: Version, twins: dict[str, str]) -> Version:
    for table in "equations", "definitions", "disease_free", "published":
        entries = {k: e for k, e in version.table(table).items() if isinstance(e.value, str)}
        version = version.having(
            table, {key: Entry(renamed(e.value, twins), e.place) for key, e in entries.items()}
        )
    return version


def _transcription(
    version: Version, notes: list[str], doubts: list[str], unused: list[tuple[str, str, Entry]]
) -> Transcription:
    placed = {key: entry for key, entry in version.entries.items() if entry.place}
    return Transcription(
        version.tables,
        notes=list(dict.fromkeys(notes)),
        reading=[(e.place, _what(*key), _shown(e.value)) for key, e in placed.items()],
        doubts=list(dict.fromkeys(doubts)),
        places={key: entry.place for key, entry in placed.items()},
        unused=[(table, key, entry.value, entry.place) for table, key, entry in unused],
    )


def _what(table: str, key: str) -> str:
    if table == "equations" and key.isidentifier():
        return f"d{key}/dt"
    if table.endswith("disease_free"):
        return f"disease-free {key}"
    return "value of R0" if (table, key) == ("published", "value") else key


def _shown(value: object) -> str:
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value)
