"""Totals such as N, which papers often explain in words alone."""

import re
from collections.abc import Iterator

from r0check.manuscript.document import names_in
from r0check.manuscript.entry import Entry
from r0check.manuscript.equilibrium import state_named
from r0check.manuscript.glossary import Glossary, is_sum
from r0check.manuscript.values import find_values
from r0check.manuscript.version import Version

_WORDS = r"(?i:total|population size|size of the population|population of)"
_SYMBOL = r"(?<![A-Za-z\\])N(?![A-Za-z])"
_SAID = re.compile(rf"{_WORDS}[^.]{{0,80}}?{_SYMBOL}|{_SYMBOL}[^.]{{0,60}}?{_WORDS}|d ?N\b")


def stated_totals(
    glossary: Glossary, definitions: dict[str, Entry]
) -> Iterator[tuple[list[str], Entry]]:
    """Sums of states that are given a size: S + I + R = 1, or N = S + I + R with N = 1000."""
    for statement, text in glossary.sums_to_one():
        if states := _summands(text, glossary):
            yield states, Entry("1", statement.place)
    for name, entry in definitions.items():
        if states := _summands(entry.value, glossary):
            sizes = find_values([name], glossary.document).entries
            yield from ((states, size) for size in sizes.values())


def _summands(text: str, glossary: Glossary) -> list[str]:
    states = [state_named(name, glossary) for name in names_in(text)] if is_sum(text) else []
    return [state for state in states if state] if all(states) else []


def with_totals(version: Version, names: list[str], glossary: Glossary) -> Iterator[Version]:
    """With each unexplained N_x as the size of the states that share its subscript."""
    groups = _groups([name for name in names if re.fullmatch(r"N(_\w+)?", name)], glossary)
    if not groups:
        return
    said = _SAID.search(glossary.document.text.content)
    where = glossary.document.text.place(said.start()) if said else ""
    if version.derived:
        at = version.derived.equilibrium
        present = {
            n: [s for s in group if not at.values[s].is_zero()] for n, group in groups.items()
        }
        sizes = {
            p[0]: Entry(n, where) for n, p in present.items() if len(p) == 1 and p[0] in at.free
        }
        if sizes:
            values = find_values(list(groups), glossary.document).entries
            yield version.having("disease_free", sizes).having("parameters", values)
    sums = {name: Entry(" + ".join(group), where) for name, group in groups.items()}
    version = version.without("disease_free", list(glossary.system.rows))
    yield version.without("parameters", list(groups)).having("definitions", sums)


def is_called_total(glossary: Glossary) -> bool:
    return bool(_SAID.search(glossary.document.text.content))


def _groups(totals: list[str], glossary: Glossary) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for state in glossary.system.rows:
        below = state.partition("_")[2].lower()
        own = [n for n in totals if n != "N" and n[2:].lower() in (below, below[:1], below[-1:])]
        for name in own[:1] or [n for n in totals if n == "N"]:
            groups.setdefault(name, []).append(state)
    return {name: states for name, states in groups.items() if len(states) > 1}
