"""Whether a slip reaches R0: the printed chain, followed from the slip to the printed result."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from r0check import InputError, Workbench, listing, suggestion

Steps = Mapping[str, Callable[[Any], Any]]
Trace = tuple[bool | None, str]  # None where the chain does not settle it


def typeset_name(label: str) -> str:
    """A label in which a name such as k_1 is mathematics."""
    return re.sub(r"\b[A-Za-z]_[^\W_]\b", r"$\g<0>$", label)


class Chain:
    """A transcript's statements, of which those in `result` are its R0."""

    def __init__(
        self, bench: Workbench, entries: Mapping[str, Any], result: Mapping[str, Any]
    ) -> None:
        self.bench, self.entries = bench, entries
        self.wrong = [label for label, e in result.items() if not self.prints(label, e)]

    def entry(self, label: str) -> Any:
        if label not in self.entries:
            raise InputError(f"the transcript has no {label}.{suggestion(label, self.entries)}")
        return self.entries[label]

    def formula(self, label: str) -> Any:
        if isinstance(entry := self.entry(label), str):
            raise InputError(f"{label} is a claim in words, not a formula.")
        return entry

    def prints(self, label: str, value: Any) -> bool:
        return self.bench.compare(value, self.formula(label)).verdict == "agrees"

    def enters_result(self, label: str) -> bool:
        """Whether a statement is a wrong result, or a name in terms of which one is written."""
        return any(label == k or label in self.formula(k).names for k in self.wrong)

    def harmless(self, reason: str) -> Trace:
        """Of a slip that leaves a later formula nothing to inherit."""
        return False, reason if self.wrong else "It does not reach R0, which is printed correctly."

    def trace(self, label: str, derived: Any, printed: Any, slipped: Any, feeds: Steps) -> Trace:
        """`slipped` is the R0 that `printed` would give, and `feeds` computes the next steps."""
        if label in self.wrong:
            return True, "This is the printed result."
        if self.enters_result(label):
            return True, "The printed R0 is written in terms of it, so it reaches R0."
        if slipped is None:
            return self._follow(derived, printed, slipped, feeds, "")
        if not (gap := self.bench.gap(slipped)):
            return False, "Taken at its word, it leaves R0 as it is."
        R0, moved, at_our_values = gap
        where = "at our values" if at_our_values else "at other values than ours"
        effect = f"Taken at its word, it would move R0 from {R0:.4g} to {moved:.4g} {where}."
        reaches, link = self._follow(derived, printed, slipped, feeds, effect)
        return reaches, f"{effect} {link}"

    def _changes(self, step: Callable[[Any], Any], derived: Any, printed: Any) -> bool:
        if getattr(printed, "shape", ()) != getattr(derived, "shape", ()):
            return True  # the step cannot be taken from it
        return self.bench.compare(step(derived), step(printed)).verdict != "agrees"

    def _follow(self, derived: Any, printed: Any, slipped: Any, feeds: Steps, effect: str) -> Trace:
        but = "But the" if effect else "The"
        changed = {k: step for k, step in feeds.items() if self._changes(step, derived, printed)}
        if feeds and not changed:
            return False, "Taken at its word, it leaves the next step as it is."
        feeds = changed
        if feeds and all(self.prints(k, step(derived)) for k, step in feeds.items()):
            later, has = listing(map(typeset_name, feeds)), "has" if len(feeds) == 1 else "have"
            return False, f"{but} printed {later} {has} it right, so it stops there."
        if not self.wrong:
            return False, f"{but} printed R0 does not follow it, and agrees with the derivation."
        for later, step in feeds.items():
            if self.enters_result(later) and self.prints(later, step(printed)):
                return True, f"The printed {typeset_name(later)} follows from it, so it reaches R0."
        if slipped is not None and any(self.prints(k, slipped) for k in self.wrong):
            return True, "The printed R0 follows from it, so it reaches R0."
        return None, "The printed R0 is wrong too, but we cannot trace that to this slip."
