"""The verdicts on a supplement, one for each statement that it prints."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from derivations.notebook.display import emit
from r0check.algebra.bridge import from_matrix, from_sympy, to_matrix
from r0check.algebra.expression import Expr
from r0check.api import Paper, derive
from r0check.errors import InputError, listing, suggestion
from r0check.judging.compare import compare
from r0check.judging.matrices import compare_entries
from r0check.judging.statement import Statement
from r0check.output import sections
from r0check.output.markdown import escape, paragraphs, table
from r0check.published import Entries
from r0check.reading.transcript import read_transcript

SIGNS = {"agrees": "✓", "differs": "✗", "illegible": "?"}
CAUTION = (
    "Our copy of the supplement is a machine conversion of its PDF, and the transcription is "
    "model-labelled. A discrepancy may be our copy's, and no author has confirmed one."
)


class Ledger:
    """Checks a transcript of what was printed against what a notebook derived.

    `result` holds the derived counterpart of each statement that is the supplement's R0. While
    those agree, no slip on the way to them has reached R0.
    """

    def __init__(self, paper: Paper, transcript: str | Path, result: Mapping[str, Any]) -> None:
        judgement = derive(paper)._judgement
        self._sampler, self._R0 = judgement.sampler, judgement.derived.R0
        self._paper, self._printed = Path(transcript).stem, read_transcript(transcript)
        self._verdicts: dict[str, dict[str, Any]] = {}
        self._result = list(result)
        self._intact = all(self._compare(k, e).verdict == "agrees" for k, e in result.items())

    def _entry(self, label: str) -> Entries | str:
        if label not in self._printed:
            raise InputError(f"the transcript has no {label}.{suggestion(label, self._printed)}")
        return self._printed[label]

    def _compare(self, label: str, derived: Any, printed: Any = None) -> Statement:
        rows = self._entry(label) if printed is None else from_matrix(printed)
        if isinstance(rows, str):
            raise InputError(f"{label} is a claim in words, not a formula.")
        return compare_entries(label, from_matrix(derived), rows, self._sampler)

    def printed(self, label: str) -> Any:
        """A printed formula or matrix in SymPy, mistakes included. Uneven rows come as lists."""
        rows = self._entry(label)
        if isinstance(rows, str):
            return rows
        if len(set(map(len, rows))) > 1:
            return [list(to_matrix([row])) for row in rows]
        matrix = to_matrix(rows)
        return matrix[0] if matrix.shape == (1, 1) else matrix

    def check(
        self, label: str, derived: Any, note: str = "", at_its_word: Any = None, printed: Any = None
    ) -> None:
        """Compare entry by entry. `at_its_word` is the R0 that the printed version would give.

        `printed` is a part or a reading of the transcript, to compare in its place.
        """
        found = self._compare(label, derived, printed)
        words = [note, found.explanation]
        if found.verdict == "agrees":
            words.append("Proved." if found.proof == "symbolic" else "Equal at every point tried.")
        elif found.verdict == "illegible":
            words.append("No legible entry differs.")
        effect, changes = "", label in self._result
        if at_its_word is not None and found.verdict == "differs":
            effect, changes = self._effect(from_sympy(at_its_word))
        found.reaches_r0 = found.verdict == "differs" and changes and not self._intact
        found.explanation = " ".join(filter(None, [*words, effect]))
        remark = f"{note} {effect}" if found.differences else found.explanation
        self._enter(found, remark, sections.statement(found))

    def _effect(self, slipped: Expr) -> tuple[str, bool]:
        point = compare(self._R0, slipped, self._sampler).point
        if not point:
            return "Taken at its word, it leaves R0 as it is.", False
        moved = f"from {point.float(self._R0):.4g} to {point.float(slipped):.4g}"
        where = (
            "at our values" if point is self._sampler.derived.point else "at other values than ours"
        )
        return f"Taken at its word, it would move R0 {moved} {where}.", True

    def claim(self, label: str, holds: bool, finding: str, changes_R0: bool = False) -> None:
        """A statement in words, decided by a computation of the notebook's."""
        found = Statement(label, "agrees" if holds else "differs", finding)
        found.reaches_r0 = bool(changes_R0 and not holds)
        self._enter(found, "", self._in_words("Printed, in our words", found))

    def illegible(self, label: str, finding: str) -> None:
        """A statement of which our copy has too little to compare."""
        found = Statement(label, "illegible", finding)
        self._enter(found, "", self._in_words("In our copy", found))

    def _in_words(self, heading: str, found: Statement) -> str:
        row = [escape(str(self._entry(found.name))), escape(found.explanation)]
        return table([heading, "What we find"], [row])

    def _enter(self, found: Statement, remark: str, body: str) -> None:
        self._verdicts[found.name] = entry = {
            "paper": self._paper,
            "statement": found.name,
            "verdict": found.verdict,
            "reaches_r0": found.reaches_r0,
            "explanation": found.explanation,
        }
        if found.verdict != "agrees":
            remark += (
                " It reaches R0." if found.reaches_r0 else " It does not reach the printed R0."
            )
        heading = f"**{SIGNS[found.verdict]} {escape(found.name)}: {found.verdict}.**"
        emit(paragraphs(f"{heading} {escape(remark)}", body), verdict=entry)

    def close(self, differs: Collection[str] = (), illegible: Collection[str] = ()) -> None:
        """Show every verdict, and fail unless they are the ones that the text discusses."""
        rows = [
            [
                escape(label),
                f"{SIGNS[v['verdict']]}\u00a0{v['verdict']}",
                "" if v["verdict"] == "agrees" else "yes" if v["reaches_r0"] else "no",
                escape(v["explanation"]),
            ]
            for label, v in self._verdicts.items()
        ]
        emit(paragraphs(table(["Statement", "Verdict", "Reaches R0", "Why"], rows), CAUTION))
        expected = dict.fromkeys(differs, "differs") | dict.fromkeys(illegible, "illegible")
        found = {label: entry["verdict"] for label, entry in self._verdicts.items()}
        surprises = [
            f"{label} is now {found.get(label, 'unchecked')!r}"
            for label in self._printed | expected
            if found.get(label) != expected.get(label, "agrees")
        ]
        if surprises:
            raise AssertionError(
                f"The verdicts are not those that the text gives: {listing(surprises)}."
            )
