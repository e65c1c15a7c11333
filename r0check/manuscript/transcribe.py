"""From a manuscript to a transcription."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from r0check.algebra.printing import text
from r0check.errors import InputError, listing
from r0check.manuscript.beside.offers import Admission, admit
from r0check.manuscript.beside.printed import Printed
from r0check.manuscript.caution import questions
from r0check.manuscript.files.text import Text
from r0check.manuscript.model.choice import Choice
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.systems import find_systems
from r0check.manuscript.model.totals import is_called_total, with_totals
from r0check.manuscript.written.cues import SPECIAL_CASE
from r0check.manuscript.written.document import Document
from r0check.method.derivation import NextGeneration
from r0check.reading.transcription import Transcription

MAX_NOTES = 40
_NO_MODEL = (
    "found no system of equations. Each needs a left-hand side such as dS/dt, \\dot S or S', "
    "and must be set as mathematics."
)


def read_manuscript(path: Path, data: bytes, settings: Mapping[str, Any]) -> Transcription:
    document = Document(_text(path, data), settings)
    systems = find_systems(document)
    if not systems:
        tables = {"name": path.stem, "equations": {}}
        return Transcription(tables, doubts=[_NO_MODEL, *document.gaps[:4]])
    reading = _Reading(Choice(systems, document), alone=len(systems) == 1)
    return reading.transcription(path.stem)


def _text(path: Path, data: bytes) -> Text:
    if path.suffix.lower() == ".docx":
        from r0check.manuscript.files.word import read_word

        return read_word(data)
    if path.suffix.lower().endswith(("md", "markdown")):
        from r0check.manuscript.files.markdown import read_markdown

        return read_markdown(data)
    from r0check.manuscript.files.tex import read_tex

    return read_tex(path, data)


class _Reading:
    def __init__(self, choice: Choice, alone: bool) -> None:
        """`alone` if there is no other system that a statement might be about."""
        self.choice, self.glossary, self.alone = choice, choice.glossary, alone
        self.assembly = choice.assembly(choice.formula)
        self.doubts, self.notes = list(choice.doubts), list(choice.notes)
        self.guesses = [*self.glossary.guesses, *choice.guesses, *self.glossary.document.gaps]
        self.unused = list(choice.unused)
        self.version = self.assembly.model
        if choice.formula is None:
            self.notes.append("No formula for R0 was found. If there is one, add it to a draft.")
        if not self.doubts:
            self._settle_totals()
            self.doubts += choice.unexplained(self.version.given())
            self._settle_controls()
        derived = self.version.derived
        if derived and not self.doubts:
            self._add_statements(derived)
        if not self.doubts:
            self._question()
        if derived:
            self._name_infected(derived)

    def _name_infected(self, derived: NextGeneration) -> None:
        if "infected" not in self.version.tables:
            self.version = self.version.having("", {"infected": Entry(derived.model.infected, "")})
            self.notes[:0] = [note for note in derived.model.notes if note.startswith("Taken as")]

    def _settle_totals(self) -> None:
        """An N that no formula explains is the total, if the words say so or R0 then holds."""
        formula = self.choice.formula
        names = [*self.glossary.parameters, *(formula.meaning.strangers if formula else [])]
        called = is_called_total(self.glossary)
        for version, assumed in with_totals(self.version, names, self.glossary):
            if self.version.holds:
                return
            overrules_a_value = self.version.table("parameters").keys() & version.table(
                "definitions"
            )
            settles = version.verdict == "differs" and (
                self.version.verdict == "open" or not overrules_a_value
            )
            if version.holds and overrules_a_value and not called:
                self.guesses.append(f"It holds if {assumed}.")
            elif version.holds or (called and settles):
                self.version = version
                self.notes.append(f"No formula gives the total, so this is assumed: {assumed}.")
                return

    def _settle_controls(self) -> None:
        """A formula that is said to be without controls is judged with them at 0."""
        formula = self.choice.formula
        if not formula or not formula.statement.says(SPECIAL_CASE):
            return
        if isinstance(self.version.outcome, InputError):
            return
        relations = self.version.outcome.formula.holds_if
        if relations and all(relation.right.is_zero() for relation in relations):
            zeros = {text(r.left): Entry("0", formula.statement.place) for r in relations}
            self.version = self.version.without("parameters", zeros).having("definitions", zeros)
            self.notes.append(
                f"{formula} is for a special case, read as {listing(map(str, relations))}."
            )

    def _add_statements(self, derived: NextGeneration) -> None:
        printed = Printed(self.assembly, self.version, derived)
        offers = list(printed.offers())
        for offer in offers:
            if not self.alone:
                offer.doubt = offer.doubt or "it may belong to another system"
            elif self.guesses or self.glossary.passed_over:
                offer.doubt = offer.doubt or "the text may assume more than was read"
        admission = admit(self.version, offers) if offers else Admission(self.version)
        self.version = admission.version
        self.notes += [*printed.notes, *admission.notes]
        self.unused += admission.unused

    def _question(self) -> None:
        if self.version.verdict == "differs":
            self.doubts += questions(self.version, self.assembly, self.guesses)
        elif self.version.verdict == "open":
            self.doubts += [str(self.version.outcome), *self.guesses]

    def transcription(self, name: str) -> Transcription:
        version = self.version.without_fonts().having("", {"name": Entry(name, "")})
        placed = {key: entry for key, entry in version.entries.items() if entry.place}
        notes = [*self.glossary.notes, *self.notes, *self.assembly.value_notes, *self.guesses]
        return Transcription(
            version.tables,
            notes=[note for note in dict.fromkeys(notes) if note not in self.doubts][:MAX_NOTES],
            reading=[(e.place, _what(*key), _shown(e.value)) for key, e in placed.items()],
            doubts=list(dict.fromkeys(self.doubts)),
            places={key: entry.place for key, entry in placed.items()},
            unused=[(table, key, entry.value, entry.place) for table, key, entry in self.unused],
        )


def _what(table: str, key: str) -> str:
    if table == "equations" and key.isidentifier():
        return f"d{key}/dt"
    kinds = {"disease_free": "disease-free", "endemic": "endemic", "sensitivity": "index of"}
    if kind := kinds.get(table.removeprefix("published.")):
        return f"{kind} {key}"
    return "value of R0" if (table, key) == ("published", "value") else key


def _shown(value: object) -> str:
    return f"[{', '.join(map(_shown, value))}]" if isinstance(value, list) else str(value)
