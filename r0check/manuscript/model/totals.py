"""Totals such as N, which papers often explain in words alone."""

import re
from collections.abc import Iterator

from r0check.algebra.expression import symbols
from r0check.errors import listing
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.equilibrium import state_named
from r0check.manuscript.model.glossary import Glossary, is_sum
from r0check.manuscript.model.values import find_values, stated_number
from r0check.manuscript.model.version import Version
from r0check.manuscript.written.document import names_in

_WORDS = r"(?i:total|population size|size of the population|population of)"
_SYMBOL = r"(?<![A-Za-z\\])N(?![A-Za-z])"
_SAID = re.compile(rf"{_WORDS}[^.]{{0,80}}?{_SYMBOL}|{_SYMBOL}[^.]{{0,60}}?{_WORDS}|d ?N\b")


def stated_totals(
    glossary: Glossary, definitions: dict[str, Entry]
) -> Iterator[tuple[list[str], Entry]]:
    """States that are given a size: S + I + R = 1, S(0) = 1, or N = S + I + R with N = 1000."""
    for statement, text in glossary.sums_to_one():
        if states := _summands(text, glossary):
            yield states, Entry("1", statement.place)
    for state in glossary.system.rows:
        for claim in glossary.document.claims.get(f"{state}_initial", []):
            if stated_number(claim) == "1" and state[0] in "Ss":
                yield [state], Entry("1", claim.statement.place)
    for name, entry in definitions.items():
        if states := _summands(entry.value, glossary):
            sizes = find_values([name], glossary.document).entries
            yield from ((states, size) for size in sizes.values())


def _summands(text: str, glossary: Glossary) -> list[str]:
    states = [state_named(name, glossary) for name in names_in(text)] if is_sum(text) else []
    return [state for state in states if state] if all(states) else []


def with_totals(
    version: Version, names: list[str], glossary: Glossary
) -> Iterator[tuple[Version, str]]:
    """With each unexplained N_x as the size of the states that share its subscript, and in words.

    In a closed population N stays a parameter, and fixes the disease-free state. Else it is a sum.
    """
    groups = _groups(open_totals(version, names), glossary)
    if not groups:
        return
    document = glossary.document
    said = _SAID.search(document.text.content)
    where = document.text.place(said.start()) if said else ""
    if version.derived:
        at, sizes = version.derived.equilibrium, {}
        for name, group in groups.items():
            present = [state for state in group if not at.values[state].is_zero()]
            if len(present) == 1 and present[0] in at.free:
                sizes[present[0]] = Entry(name, where)
        if sizes:
            values = find_values(list(groups), document).entries
            closed = version.having("disease_free", sizes).having("parameters", values)
            yield closed, f"{_in_words(sizes)} without infection"
    sums = {name: Entry(" + ".join(group), where) for name, group in groups.items()}
    version = version.without("disease_free", glossary.system.rows).without("parameters", groups)
    yield version.having("definitions", sums), _in_words(sums)


def _in_words(entries: dict[str, Entry]) -> str:
    return listing(f"{name} = {entry.value}" for name, entry in entries.items())


def open_totals(version: Version, names: list[str]) -> list[str]:
    """The names such as N_h, unless they cancel from R0 and the formula does not have them."""
    totals = [name for name in names if name.partition("_")[0] == "N"]
    if version.derived is None or version.derived.equilibrium.free:
        return totals
    printed = [*version.table("published").values(), *version.table("definitions").values()]
    used = {*symbols(version.derived.R0), *names_in(" ".join(entry.value for entry in printed))}
    return totals if used.intersection(totals) else []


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
