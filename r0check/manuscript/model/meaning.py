"""Traces the names of a formula back to the system that it is about."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.glossary import CLOSE, MAX_DEPTH, Glossary
from r0check.manuscript.model.systems import state_marked
from r0check.manuscript.model.values import number, stated_number
from r0check.manuscript.written.cues import DEFINING, REPRODUCTION, is_disease_free
from r0check.manuscript.written.document import BASIC, loosely, names_in, renamed
from r0check.manuscript.written.statements import Statement

MAX_STEPS = 5000
Chain = tuple[str, ...]  # the abbreviations that are being explained


@dataclass
class Meaning:
    """A formula with the definitions that it needs."""

    text: str
    definitions: dict[str, Entry] = field(default_factory=dict)
    strangers: list[str] = field(default_factory=list)  # names that stay unexplained
    guesses: list[str] = field(default_factory=list)  # sentences on what may have been misread

    def include(self, part: "Meaning") -> None:
        self.definitions |= part.definitions
        self.strangers += part.strangers
        self.guesses += part.guesses


def explain(glossary: Glossary, text: str, near: Statement, active: Chain = ()) -> Meaning:
    meaning = Meaning(text)
    for name in names_in(text):
        if glossary.has(name):
            continue
        glossary.steps += 1
        deep = name in active or len(active) > MAX_DEPTH or glossary.steps > MAX_STEPS
        part = None if deep else _abbreviation(glossary, name, near, (*active, name))
        meaning.include(part or Meaning(name, strangers=[name]))
    return meaning


def explain_beside_r0(glossary: Glossary, text: str, near: Statement) -> Meaning:
    """In an equilibrium or an index, R0 and S* need no definition."""
    own = [name for name in names_in(text) if glossary.is_marked(name) or BASIC.fullmatch(name)]
    return explain(glossary, renamed(text, dict.fromkeys(own, "1")), near)


def is_basic(name: str, statement: Statement, glossary: Glossary) -> bool:
    """Whether the R_0 of a statement is the reproduction number."""
    return statement.says(REPRODUCTION) or not is_recovered(name, statement, glossary)


def is_recovered(name: str, statement: Statement, glossary: Glossary) -> bool:
    """R_0 beside S_0 and I_0 is the number of the recovered."""
    states = glossary.system.rows
    if name.endswith("_cal") or "R" not in states:
        return False
    return statement.says(r"initial") or any(
        claim.statement.span is statement.span
        or abs(claim.statement.span.gap - statement.span.gap) < 8
        for state in states.keys() - {"R"}
        for claim in glossary.document.claims.get(f"{state}_0", [])
        if is_disease_free(statement) or number(statement.sides[-1])
    )


def _abbreviation(glossary: Glossary, name: str, near: Statement, active: Chain) -> Meaning | None:
    """The nearest definition; or else the state of which it is a value; or else a respelling."""
    varying = {*glossary.system.rows, *filter(glossary.is_dynamic, glossary.definitions)}
    state, options = state_marked(name, varying), []
    if BASIC.fullmatch(name) and any(
        is_basic(name, claim.statement, glossary) for claim in glossary.claims(name, near)
    ):
        state = None
    for statement, text in _definitions(glossary, name, near, of_state=bool(state)):
        options.append(explain(glossary, text, statement, active))
        options[-1].definitions[name] = Entry(text, statement.place)
    if explained := [option for option in options if not option.strangers]:
        places = {o.definitions[name].place: set(names_in(o.text)) for o in reversed(explained)}
        if any(names != set(names_in(explained[0].text)) for names in places.values()):
            explained[0].guesses.append(f"{name} is defined more than once: {', '.join(places)}.")
        return explained[0]
    if state:
        return Meaning(state, {name: Entry(state, "")})
    if name.startswith("lambda_") and "0" in map(stated_number, glossary.claims(name, near)):
        return Meaning("0", {name: Entry("0", near.place)})  # among the eigenvalues
    twins = [
        n for n in [*glossary.parameters, *glossary.definitions] if loosely(n) == loosely(name)
    ]
    if len(twins) == 1:
        guess = f"{name} is not in the equations, and is read as {twins[0]}."
        return Meaning(twins[0], {name: Entry(twins[0], near.place)}, guesses=[guess])
    return options[0] if options else None


def _definitions(
    glossary: Glossary, name: str, near: Statement, of_state: bool
) -> Iterator[tuple[Statement, str]]:
    """S* may be the endemic value, so only what is disease-free or right beside it counts."""
    for claim in glossary.claims(name, near):
        statement = claim.statement
        follows = 0 <= statement.span.gap - near.span.gap < CLOSE and statement.says(DEFINING)
        follows = follows and not statement.says("endemic")
        if not of_state or is_disease_free(statement) or follows or statement.span is near.span:
            yield from ((statement, text) for text in reversed(list(glossary.readings(claim))))
