"""What a notebook says that it found. A Ledger fails unless its verdicts bear that out."""

from collections.abc import Collection, Mapping

from derivations.notebook.display import emit
from r0check import paragraphs

KINDS = {  # worst first
    "error": "**Errors**, where the mathematics is wrong as printed",
    "notation": "**Notation**, where the meaning is plain",
    "copy": "**Likely our copy's doing**, and not the authors'",
    "remark": "**Remarks**, on what is no mistake",
}
Lines = Mapping[str | tuple[str, ...], str]


class Findings:
    """Shows a line of Markdown for each finding, keyed by the statement or statements it is about.

    `reach_R0` names the statements whose slip is in the printed R0.
    """

    def __init__(
        self,
        *,
        error: Lines | None = None,
        notation: Lines | None = None,
        copy: Lines | None = None,
        remark: Lines | None = None,
        reach_R0: Collection[str] = (),
    ) -> None:
        self.kinds: dict[str, str] = {}
        self.reach_R0 = set(reach_R0)
        parts = []
        for (kind, heading), lines in zip(
            KINDS.items(), (error, notation, copy, remark), strict=True
        ):
            bullets = []
            for key, line in (lines or {}).items():
                labels = [key] if isinstance(key, str) else key
                self.kinds |= dict.fromkeys(labels, kind)
                reach = " **This reaches $R_0$.**" if self.reach_R0.intersection(labels) else ""
                bullets.append(f"- {' '.join(line.split())}{reach}")
            if bullets:
                parts += [f"{heading}:", "\n".join(bullets)]
        none = "Nothing else" if self.reach_R0 else "None of this"
        emit(paragraphs(*parts, f"{none} reaches the printed $R_0$.") if parts else "No findings.")
