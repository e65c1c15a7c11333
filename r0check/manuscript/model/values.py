"""The values that a manuscript gives its parameters."""

import re
from collections import Counter
from dataclasses import dataclass, field

from r0check.errors import InputError, listing
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.written.cues import CONDITION
from r0check.manuscript.written.document import Claim, Document, names_in
from r0check.manuscript.written.tables import UNIT
from r0check.reading.latex.formula import formula
from r0check.reading.latex.names import UPRIGHT, Vocabulary
from r0check.reading.latex.tokens import Tokens, spell
from r0check.reading.parameters import read_value
from r0check.reading.spelling import Names

_GOES_ON = re.compile(
    r"\s*(?:(?:,|-+|–|to|and|or)\s*\$?\s*[\d.]+\s*(?![\d.]*\s*/\s*\\?[a-zA-Z])"
    r"|\$?\s*(?:[mb]illion|thousand|\\?%|\\times|×|x\s*\$?10|\\pm))"
)
_PERIODS = {"yr": "year", "annual": "year", "daily": "day"}


@dataclass
class Values:
    entries: dict[str, Entry] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def number(side: Tokens) -> str | None:
    """A side that is arithmetic on numbers, without its unit."""
    for i in range(1, min(len(side), 40)):
        rest = spell([token for token in side[i : i + 12] if token.text not in UPRIGHT])
        if re.match(rf"/?(?:per)?{UNIT}|/$|[yd]\^-1$", rest):
            side = side[:i]
            break
    percent = spell(side[-1:]) == "%"
    if len(side) > 40 or re.search(r"[\d}]-+\d", spell(side)):
        return None
    try:
        text = formula(side[:-1] if percent else side, Vocabulary())
    except InputError:
        return None
    if names_in(text):
        return None
    return f"{text}/100" if percent else re.sub(r"^([\d.]+)\*10\^\(?(-?\d+)\)?$", r"\1e\2", text)


def stated_number(claim: Claim) -> str | None:
    """The first side that is a number: 1/14 is more exact than the 0.07 after it."""
    text = next(filter(None, map(number, claim.sides)), None)
    if text is None or claim.power == 1:
        return text
    if claim.power == -1:
        return f"1/{text}" if re.fullmatch(r"[\d.]+", text) else f"1/({text})"
    return None


def is_one_of_several(claim: Claim) -> bool:
    return bool(_GOES_ON.match(claim.statement.after))


def find_values(names: list[str], document: Document) -> Values:
    """A table goes before the text. A name with two values of the same rank gets none."""
    values, periods = Values(), {}
    for name in names:
        given = _given(document.claims.get(document.spelling(name, names), []))
        tabled = [item for item in given if item[0].statement.in_table]
        if not given:
            continue
        claim, text, size = (tabled or given)[0]
        others = [other.statement.place for other, _, x in given if abs(x - size) > 1e-9 * size]
        where = listing(dict.fromkeys([claim.statement.place, *others]), 4)
        if any(abs(x - size) > 1e-9 * size or is_one_of_several(c) for c, _, x in tabled or given):
            values.notes.append(f"{name} has no one value ({where}): choose with --set {name}=…")
            continue
        if others:
            values.notes.append(f"{name} has several values ({where}). The table's is taken.")
        values.entries[name] = Entry(text, claim.statement.place)
        if unit := re.search(
            UNIT, claim.statement.after[:25].split(",")[0].lower() + spell(claim.sides[-1])
        ):
            periods[name] = _PERIODS.get(unit[0], unit[0])
    _drop_other_periods(values, periods)
    return values


def _given(claims: list[Claim]) -> list[tuple[Claim, str, float]]:
    given = []
    for claim in claims[:200]:
        text = stated_number(claim)
        if text is None or (text in ("0", "1") and claim.statement.says(CONDITION)):
            continue
        try:
            given.append((claim, text, float(read_value(text, Names([], []), (None, None))[0])))
        except (InputError, ZeroDivisionError):
            continue
    return [item for item in given if item[2] >= 0]


def _drop_other_periods(values: Values, periods: dict[str, str]) -> None:
    """Rates per day and per year in one formula would give a wrong number."""
    if len(counts := Counter(periods.values())) > 1:
        usual = counts.most_common(1)[0][0]
        odd = [name for name, period in periods.items() if period != usual]
        for name in odd:
            del values.entries[name]
        values.notes.append(
            f"Most values are in {usual}s, but not those of {listing(odd)}, which are left out. "
            "Convert them, and give them with --set."
        )
