"""Which of a table's rows or columns is which group, going by their labels."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from r0check.errors import InputError, listing

MAX_AGE = 120
_NEGATIONS = {"no", "non", "not", "without"}
_BAND = re.compile(
    r"(?:aged?s?|[xy])?[\s_]*[\[(]?(?P<under><|under)?\s*(?:>=?|≥)?\s*(?P<low>\d{1,9})(?:\.0+\b)?"
    r"(?:\s*(?:[-–—−,_. ]|to)\s*(?P<high>\d{1,9}))?"
    r"[\s\])+._,]*(?:plus|inf\)?|(?:and|or) (?:over|older|above))?\s*(?:y|yo|yrs?|years?)?\+?"
)


def band(label: str) -> tuple[int, int | None] | None:
    """The ages in 0-4, "0 to 4", [0,5), <5 or 65+. A plain number is a lower limit."""
    ages = _BAND.fullmatch(label.casefold())
    if not ages or re.fullmatch(r"\d+\.\d*[1-9]\d*", label):
        return None
    if ages["under"]:
        return 0, int(ages["low"])
    return int(ages["low"]), int(ages["high"]) if ages["high"] else None


def only_count(labels: Sequence[str]) -> bool:
    """Whether labels say no more than the order: 1, 2, 3, or 0, 1, 2+, or X1, X2, X3."""
    numbers = [re.fullmatch(r"[XV]?(\d{1,9})(\.0+)?\+?", label) for label in labels]
    counted = [int(number[1]) for number in numbers if number]
    return counted in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def most_telling(*choices: Sequence[str]) -> list[str]:
    """The first labels that name their groups, or else a count from 0, which may be of ages."""
    named = [labels for labels in choices if not only_count(labels)]
    ages = [labels for labels in choices if labels and labels[0] == "0"]
    return list([*named, *ages, []][0])


def are_groups(cells: Sequence[str]) -> bool:
    """Whether cells that may pass for numbers count the groups, or give their rising ages."""
    ages = [limits[0] if (limits := band(cell)) else math.nan for cell in cells]
    rising = all(a < b for a, b in pairwise(ages))
    return len(cells) > 1 and rising and (only_count(cells) or ages[0] == 0 and ages[-1] <= MAX_AGE)


def order(labels: Sequence[str], groups: Sequence[str], doubts: list[str]) -> list[int]:
    """The place of each of `groups` among as many `labels`. `doubts` gains what is assumed."""
    if list(labels) == list(groups) or only_count(labels) or only_count(groups):
        return list(range(len(groups)))
    places = {group: _place(group, labels) for group in groups}
    lost = [group for group, place in places.items() if place is None]
    spare = [i for i in range(len(labels)) if i not in places.values()]
    ages = all(map(band, [*labels, *groups]))
    if len(lost) != len(spare) or (lost and ages) or 1 < len(lost) < len(groups):
        raise InputError(
            f"the {'ages' if ages else 'labels'} do not match: it has "
            f"{listing(labels[i] for i in spare)}, where {listing(lost or groups)} should be."
        )
    if len(lost) > 1 or (lost and not _is_negation(labels[spare[0]])):
        ours, theirs = listing(lost), listing(labels[i] for i in spare)
        are = "are not" if len(lost) > 1 else "is not"
        doubts.append(f"{theirs} {are} {ours}. The numbers are taken in the table's order.")
    return [spare.pop(0) if place is None else place for place in places.values()]


def _place(group: str, labels: Sequence[str]) -> int | None:
    if group in labels:
        return labels.index(group)
    for fits in _same_words, _same_ages, _describes:
        places = [i for i, label in enumerate(labels) if fits(label, group)]
        if len(places) == 1:
            return places[0]
    return None


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", label.casefold())


def _same_words(label: str, group: str) -> bool:
    return not band(group) and _words(label) == _words(group)


def _same_ages(label: str, group: str) -> bool:
    """The upper limit may be the last age in the band, or the first beyond it, or left open."""
    a, b = band(label), band(group)
    if not a or not b or a[0] != b[0]:
        return False
    return a[1] is None or b[1] is None or abs(a[1] - b[1]) <= 1


def _describes(label: str, group: str) -> bool:
    """As "High risk" or "higher" describes high, and "not high risk" does not."""
    if band(group) or _is_negation(label) != _is_negation(group):
        return False
    return all(
        any(word == part or part.isalpha() and word.startswith(part) for word in _words(label))
        for part in _words(group)
    )


def _is_negation(label: str) -> bool:
    return not _NEGATIONS.isdisjoint(_words(label))
