"""Keeps a misreading from becoming an accusation.

A misreading seldom agrees by chance, so an agreement stands. A difference stands only if nothing
was guessed, and if no other reading removes it.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from r0check.algebra.expression import symbols
from r0check.errors import InputError, listing
from r0check.judging.verification import Judgement
from r0check.manuscript.model.assembly import Assembly
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.threshold import Formula, find_formulas
from r0check.manuscript.model.version import Version
from r0check.manuscript.written.cues import FRACTIONS, GOES_ON, PART, RESCALED, SPECIAL_CASE
from r0check.manuscript.written.document import loosely, names_in


def questions(version: Version, assembly: Assembly, guesses: list[str]) -> Iterator[str]:
    """Why a formula that differs, as it was read, may still be right."""
    formula, glossary, judgement = assembly.formula, assembly.glossary, version.outcome
    assert formula and not isinstance(judgement, InputError)
    differs = f"as read, {formula} is not the model's R0"
    if guesses:
        yield f"{differs}, but the reading is in doubt. {' '.join(guesses[:3])}"
    words = formula.statement.before[-250:]
    case = re.search(f"(?i)(?:{SPECIAL_CASE}|{PART})[^.]{{0,60}}", words)
    if case and set(symbols(judgement.derived.R0)) - set(symbols(judgement.formula.printed)):
        yield f'{differs}, but it may be for a special case: the text says "{case[0].strip()}".'
    for relation in map(str, judgement.formula.holds_if):
        if where := _stated(relation, glossary):
            yield f"{differs}, but it is if {relation}. Does {where} assume that?"
    if _holds_for_fractions(judgement, glossary):
        yield f"{differs}, but it is if the population is 1. Are the states fractions?"
    if re.match(GOES_ON, formula.statement.after):
        yield f"{differs}, but it seems to go on in words."
    if formula.statement.says(RESCALED):
        yield f"{differs}, but its symbols may be rescaled ones."
    if empty := _empty_states(formula, judgement):
        yield f"{differs}, but it holds {listing(empty)}, a state that is 0 without infection."
    if glossary.passed_over:
        credulous = Glossary(glossary.system, glossary.document, credulous=True)
        same = [other for other in find_formulas(credulous) if other.statement is formula.statement]
        if same and Assembly(credulous, same[0]).model.holds:
            yield f"{differs}, but it is with {listing(glossary.passed_over)}. Is that assumed?"
    if (twins := _twins(glossary.parameters)) and assembly.model.renamed(twins).holds:
        pairs = listing(f"{a} is {b}" for a, b in twins.items())
        yield f"{differs}, but it is if {pairs}. They may be one symbol, typed in two ways."


def _holds_for_fractions(judgement: Judgement, glossary: Glossary) -> bool:
    """Whether the text allows a total of 1, and the formula lacks just that factor."""
    derived, point = judgement.derived, judgement.derived.generic
    allowed = "N" in glossary.parameters or any(glossary.sums_to_one())
    if not allowed and not re.search(FRACTIONS, glossary.document.text.content):
        return False
    total = sum(point.float(size) for size in derived.equilibrium.values.values())
    return math.isclose(point.float(derived.R0), total * point.float(judgement.formula.printed))


def _empty_states(formula: Formula, judgement: Judgement) -> list[str]:
    sizes, texts = judgement.derived.equilibrium.values, formula.meaning.definitions
    states = [
        texts[name].value if name in texts else name for name in names_in(formula.meaning.text)
    ]
    return [state for state in states if state in sizes and sizes[state].is_zero()]


def _stated(relation: str, glossary: Glossary) -> str | None:
    """The place of a statement that has all the names of a relation, and its 0 if it has one."""
    names, rows = set(names_in(relation)), glossary.system.rows
    for statement in glossary.document.statements:
        with suppress(InputError):
            sides = [glossary.read(side) for side in statement.sides if len(side) < 30]
            used = set(names_in(" ".join(sides)))
            alike = "0" in sides if relation.endswith("= 0") else names == used
            if alike and len(sides) > 1 and names <= used and not used & rows.keys():
                return statement.place
    return None


def _twins(names: list[str]) -> dict[str, str]:
    alike = defaultdict(list)
    for name in names:
        alike[loosely(name)].append(name)
    return {name: group[0] for group in alike.values() for name in group[1:]}
