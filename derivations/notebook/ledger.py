"""The verdicts on a supplement, one for each statement that it prints."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from derivations.notebook.display import emit
from derivations.notebook.findings import KINDS, Findings
from derivations.notebook.tracing import Chain, Steps, Trace, typeset_name
from r0check import Paper, Workbench, escape, listing, paragraphs, read_transcript, table

SIGNS = {"error": "✗", "notation": "✎", "copy": "?", "remark": "✓", None: "✓"}
USUAL_KIND = {"agrees": None, "differs": "error", "illegible": "copy"}
REACH = {True: "yes", False: "no", None: "not traced"}
CAUTION = (
    "Our copy of the supplement is a machine conversion of its PDF, and a language model "
    "transcribed it. A discrepancy may be our copy's, and no author has confirmed one."
)


def _prose(text: str) -> str:
    """Text stays text, but for mathematics between dollar signs."""
    parts = re.split(r"(\$[^$<>|]+\$)", " ".join(text.split()))
    return "".join(p if i % 2 else escape(f".{p}.")[1:-1] for i, p in enumerate(parts))


def _label(label: str) -> str:
    return _prose(re.sub(r"\b([A-Za-z])_([a-z]{2,})\b", r"$\1_\\text{\2}$", typeset_name(label)))


class Ledger:
    """Checks a transcript of what was printed against what a notebook derived.

    `result` holds the derived counterpart of each statement that is the supplement's R0.
    `findings` grades the slips. Without it, whatever differs counts as an error.
    """

    def __init__(
        self,
        paper: Paper,
        transcript: str | Path,
        result: Mapping[str, Any],
        findings: Findings | None = None,
    ) -> None:
        self._paper, self._findings = Path(transcript).stem, findings
        self._bench = Workbench(paper)
        self._chain = Chain(self._bench, read_transcript(transcript), result)
        self._verdicts: dict[str, dict[str, Any]] = {}
        self._reasons: dict[str, str] = {}  # the explanations, with typeset formulas
        self._unforeseen: set[str] = set()

    def printed(self, label: str, keep_names: bool = False) -> Any:
        """A printed formula or matrix in SymPy, mistakes included. Uneven rows come as lists.

        A name that the transcript defines, such as k_1, is written out unless `keep_names`.
        """
        entry = self._chain.entry(label)
        return entry if isinstance(entry, str) else entry.to_sympy(keep_names)

    def check(
        self,
        label: str,
        derived: Any,
        note: str = "",
        at_its_word: Any = None,
        printed: Any = None,
        *,
        mend: Callable[[Any], Any] | None = None,
        feeds: Steps | None = None,
        states: Sequence[Any] = (),
        columns: Sequence[Any] = (),
    ) -> None:
        """Compare entry by entry. `printed` is a reading of the transcript, to use in its place.

        `mend` undoes the slip that `note` describes, so that no other can hide behind it.
        `at_its_word` is the R0 that the printed version would give. `feeds` has a function of
        this statement for each printed one that is computed from it next.
        """
        chain, own = self._chain, printed is None
        compared = self._bench.compare(
            derived, chain.formula(label) if own else printed, states, columns
        )
        printed = self.printed(label) if own else printed
        verdict, kind = compared.verdict, self._kind(label, compared.verdict)
        trace: Trace = (False, "")
        if verdict == "agrees":
            trace = False, "Proved." if compared.proof == "symbolic" else "Equal wherever tried."
        elif verdict == "illegible":
            trace = False, "No legible entry differs."
        else:
            mended = mend and self._bench.compare(derived, mend(printed)).verdict != "differs"
            if not mended and (mend or self._findings):
                self._unforeseen.add(label)
                kind, note = "error", ""
            if kind == "error" or at_its_word is not None or chain.enters_result(label):
                trace = chain.trace(label, derived, printed, at_its_word, feeds or {})
            else:
                trace = chain.harmless("Read as it is meant, it agrees.")
        reaches, link = trace
        detail = "" if note and kind == "notation" else compared.explanation
        self._enter(label, verdict, kind, reaches, note, detail, link)
        self._reasons[label] = f"{_prose(note) or compared.typeset} {_prose(link)}".strip()
        example = compared.counterexample if kind == "error" else ""
        self._show(label, self._reasons[label], compared.markdown, example)

    def claim(self, label: str, holds: bool, finding: str, changes_R0: bool = False) -> None:
        """A statement in words, decided by a computation of the notebook's."""
        trace: Trace = (False, "")
        if not holds:
            trace = self._chain.harmless("No formula is computed from it.")
            trace = (True, "It reaches R0.") if changes_R0 else trace
        self._in_words(label, "agrees" if holds else "differs", finding, trace)

    def illegible(self, label: str, finding: str) -> None:
        """A statement of which our copy has too little to compare."""
        self._in_words(label, "illegible", finding, (False, ""))

    def _in_words(self, label: str, verdict: str, finding: str, trace: Trace) -> None:
        said = escape(str(self._chain.entry(label)))
        self._enter(label, verdict, self._kind(label, verdict), trace[0], finding, trace[1])
        self._reasons[label] = _prose(f"{finding} {trace[1]}")
        heading = "In our copy" if verdict == "illegible" else "Printed, in our words"
        self._show(label, "", table([heading, "What we find"], [[said, self._reasons[label]]]))

    def _kind(self, label: str, verdict: str) -> str | None:
        kind = self._findings.kinds.get(label) if self._findings else None
        fits = {"agrees": ["remark"], "differs": ["notation", "copy"], "illegible": []}[verdict]
        return kind if kind in fits else USUAL_KIND[verdict]

    def _enter(
        self, label: str, verdict: str, kind: str | None, reaches: bool | None, *words: str
    ) -> None:
        self._verdicts[label] = {
            "paper": self._paper,
            "statement": label,
            "verdict": verdict,
            "kind": kind,
            "reaches_r0": reaches,
            "explanation": " ".join(" ".join(words).replace("$", "").split()),
        }

    def _show(self, label: str, reason: str, *body: str) -> None:
        entry = self._verdicts[label]
        kind = f" ({entry['kind']})" if entry["kind"] else ""
        heading = f"**{SIGNS[entry['kind']]} {_label(label)}: {entry['verdict']}{kind}.**"
        emit(paragraphs(f"{heading} {reason}", *body), verdict=entry)

    def close(self, differs: Collection[str] = (), illegible: Collection[str] = ()) -> None:
        """Show the verdicts, and fail unless they are the findings, or else those listed here."""
        lines = [
            f"- **{SIGNS[kind]} {_label(label)}** ({kind}). {self._reasons[label]}"
            for kind in KINDS
            for label, entry in self._verdicts.items()
            if entry["kind"] == kind
        ]
        agree = [_label(label) for label, entry in self._verdicts.items() if not entry["kind"]]
        rest = f"**✓ These agree:** {'; '.join(agree)}." if agree else ""
        emit(paragraphs("\n".join(lines), rest, CAUTION))
        listed = dict.fromkeys(differs, "differs") | dict.fromkeys(illegible, "illegible")
        labels = [*self._verdicts, *self._chain.entries, *listed]
        labels += self._findings.kinds if self._findings else []
        surprises = [self._surprise(label, listed) for label in dict.fromkeys(labels)]
        if any(surprises):
            broken = listing(filter(None, surprises))
            raise AssertionError(f"The verdicts are not those that the text gives: {broken}.")

    def _surprise(self, label: str, listed: Mapping[str, str]) -> str | None:
        if not (entry := self._verdicts.get(label)):
            return f"{label} is now 'unchecked'"
        now = f"{label} is now {entry['verdict']!r}"
        if not self._findings:
            expected = entry["verdict"] == listed.get(label, "agrees")
            return None if expected and label not in self._unforeseen else now
        kind = self._findings.kinds.get(label)
        if label in self._unforeseen and kind not in (None, "remark"):
            return f"{label} differs by more than its finding says"
        if entry["kind"] != kind:
            return now
        if entry["reaches_r0"] != (label in self._findings.reach_R0):
            return f"whether {label} reaches R0 is now {REACH[entry['reaches_r0']]!r}"
        return None
