"""The verdicts on a supplement, one for each statement that it prints."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from derivations.notebook.display import emit
from r0check import (
    Comparison,
    InputError,
    Paper,
    Workbench,
    escape,
    listing,
    paragraphs,
    read_transcript,
    suggestion,
    table,
)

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
        self._bench = Workbench(paper)
        self._paper, self._printed = Path(transcript).stem, read_transcript(transcript)
        self._verdicts: dict[str, dict[str, Any]] = {}
        self._result = list(result)
        self._intact = all(self._compare(k, e).verdict == "agrees" for k, e in result.items())

    def _entry(self, label: str) -> Any:
        if label not in self._printed:
            raise InputError(f"the transcript has no {label}.{suggestion(label, self._printed)}")
        return self._printed[label]

    def _compare(self, label: str, derived: Any, printed: Any = None) -> Comparison:
        printed = self._entry(label) if printed is None else printed
        if isinstance(printed, str):
            raise InputError(f"{label} is a claim in words, not a formula.")
        return self._bench.compare(derived, printed)

    def printed(self, label: str) -> Any:
        """A printed formula or matrix in SymPy, mistakes included. Uneven rows come as lists."""
        entry = self._entry(label)
        return entry if isinstance(entry, str) else entry.to_sympy()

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
            effect, changes = self._effect(at_its_word)
        reaches = found.verdict == "differs" and changes and not self._intact
        explanation = " ".join(filter(None, [*words, effect]))
        boxed = found.verdict == "differs" and found.same_shape  # the boxes show what differs
        self._enter(label, found.verdict, explanation, reaches)
        self._show(label, f"{note} {effect}" if boxed else explanation, found.markdown)

    def _effect(self, slipped: Any) -> tuple[str, bool]:
        if not (gap := self._bench.gap(slipped)):
            return "Taken at its word, it leaves R0 as it is.", False
        R0, moved, at_our_values = gap
        where = "at our values" if at_our_values else "at other values than ours"
        return f"Taken at its word, it would move R0 from {R0:.4g} to {moved:.4g} {where}.", True

    def claim(self, label: str, holds: bool, finding: str, changes_R0: bool = False) -> None:
        """A statement in words, decided by a computation of the notebook's."""
        self._enter(label, "agrees" if holds else "differs", finding, changes_R0 and not holds)
        self._show(label, "", self._in_words("Printed, in our words", label, finding))

    def illegible(self, label: str, finding: str) -> None:
        """A statement of which our copy has too little to compare."""
        self._enter(label, "illegible", finding, False)
        self._show(label, "", self._in_words("In our copy", label, finding))

    def _in_words(self, heading: str, label: str, finding: str) -> str:
        return table(
            [heading, "What we find"], [[escape(str(self._entry(label))), escape(finding)]]
        )

    def _enter(self, label: str, verdict: str, explanation: str, reaches: bool) -> None:
        self._verdicts[label] = {
            "paper": self._paper,
            "statement": label,
            "verdict": verdict,
            "reaches_r0": bool(reaches),
            "explanation": explanation,
        }

    def _show(self, label: str, remark: str, body: str) -> None:
        entry = self._verdicts[label]
        if entry["verdict"] != "agrees":
            remark += (
                " It reaches R0." if entry["reaches_r0"] else " It does not reach the printed R0."
            )
        heading = f"**{SIGNS[entry['verdict']]} {escape(label)}: {entry['verdict']}.**"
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
