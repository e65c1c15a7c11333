"""What the names in a system, and in formulas about it, stand for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from r0check.errors import InputError, listing
from r0check.manuscript.document import Claim, Document, loosely, names_in, renamed
from r0check.manuscript.entry import Entry
from r0check.manuscript.statements import Statement
from r0check.manuscript.systems import System, state_marked
from r0check.manuscript.values import CONDITION, number, stated_number
from r0check.reading.latex import formula
from r0check.reading.latex_tokens import Tokens, spell

MAX_CLAIMS, MAX_DEPTH, CLOSE = 30, 12, 200
DEFINING = r"\b(where|with|let|here|denot\w+|defin\w+|given by|writ\w+|shorthand|abbreviat\w+)\b"
_DERIVING = rf"{CONDITION}|bifurcat|solv\w+|eigenvalue|endemic|critical|l[yi]apunov|rescal"
_CUES = ("free", "dfe", "absence", "no ", "equi", "steady", "endemic")  # a quick test first
_EQUILIBRIA = re.compile(
    r"(?i)(?P<free>(?<=[a-z])[- –]+free\b|\bdfe\b|absence of (?:the )?"
    r"(?:disease|infection)|no (?:disease|infection)|(?:uninfected|trivial) (?:equi|steady))"
    r"|(?P<endemic>endemic|positive equilibri|interior equilibri)|(?P<initial>initial)"
)


def _last_state(statement: Statement) -> str:
    """Which equilibrium was last spoken of."""
    if not any(word in statement.before.lower() for word in _CUES):
        return ""
    mentions = list(_EQUILIBRIA.finditer(statement.before))
    return str(mentions[-1].lastgroup) if mentions else ""


def is_disease_free(statement: Statement) -> bool:
    return _last_state(statement) == "free"


def is_endemic(statement: Statement) -> bool:
    return _last_state(statement) == "endemic"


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


class Glossary:
    """With `credulous`, every relation between parameters counts as a definition."""

    def __init__(self, system: System, document: Document, credulous: bool = False) -> None:
        self.system, self.document, self.credulous = system, document, credulous
        self.definitions: dict[str, Entry] = {}
        self.parameters: list[str] = []
        self.doubts, self.guesses, self.passed_over = list(system.faults), list[str](), list[str]()
        self.steps = 0
        for name in system.names:
            self._settle(name, ())
        self._settle_shares()
        self.guesses += self._strays()

    @property
    def notes(self) -> list[str]:
        timed = [name for name in self.parameters if name in self.system.vocabulary.timed]
        return (
            [f"Written as functions of t, and read as constants: {listing(timed)}."]
            if timed
            else []
        )

    def _strays(self) -> Iterator[str]:
        """What stands among the equations, and may be one with an unusual left-hand side."""
        rows = {row.statement.at for row in self.system.rows.values()}
        for statement in self.document.statements:
            if statement.span in self.system.spans and statement.at not in rows:
                left = spell(statement.sides[0])
                if re.search(r"'|\\dot|dt|D[_^]|\\partial", left) and "N" not in left:
                    yield f"{statement.place} stands among the equations, but is not read as one."

    def read(self, side: Tokens) -> str:
        return formula(side, self.system.vocabulary)

    def is_dynamic(self, text: str) -> bool:
        return any(
            name in self.system.rows
            or (name in self.definitions and self.is_dynamic(self.definitions[name].value))
            for name in names_in(text)
        )

    def _claims(self, name: str, near: Statement) -> list[Claim]:
        claims = self.document.claims.get(
            self.document.spelling(name, [*self.system.rows, *self.system.names]), []
        )
        return sorted(claims, key=lambda claim: abs(claim.statement.at - near.at))[:MAX_CLAIMS]

    def _readings(self, claim: Claim) -> Iterator[str]:
        for side in claim.sides:
            try:
                text = self.read(side)
            except InputError:
                continue
            if names_in(text) and number(side) is None:
                yield {1: text, -1: f"1/({text})", 2: f"sqrt({text})"}[claim.power]

    def _settle(self, name: str, active: tuple[str, ...]) -> None:
        """A name of the equations is a state, an abbreviation or a parameter."""
        if name in self.system.rows or name in self.definitions or name in self.parameters:
            return
        options = list(self._definitions(name, (*active, name)))
        if options and len(active) > MAX_DEPTH:
            self.doubts.append(f"the definitions around {name} nest past the limit of {MAX_DEPTH}.")
        if not options or len(active) > MAX_DEPTH:
            self.parameters.append(name)
            return
        for used in names_in(options[0].value):
            self._settle(used, (*active, name))
        self.definitions[name] = options[0]
        for other in options:
            rival = self.is_dynamic(other.value) >= self.is_dynamic(options[0].value)
            if rival and set(names_in(other.value)) != set(names_in(options[0].value)):
                self.guesses.append(f"{name} is defined in {options[0].place} and {other.place}.")

    def _settle_shares(self) -> None:
        """With p + q = 1, q stands for 1 - p."""
        for statement, text in self.sums_to_one():
            *others, last = names_in(text)
            if others and {*others, last} <= set(self.parameters) and not statement.says(CONDITION):
                self.parameters.remove(last)
                self.definitions[last] = Entry(" - ".join(["1", *others]), statement.place)

    def sums_to_one(self) -> Iterator[tuple[Statement, str]]:
        for statement in self.document.statements:
            if any(spell(side[:2]) == "1" for side in statement.sides):
                for side in statement.sides:
                    with suppress(InputError):
                        if is_sum(text := self.read(side)):
                            yield statement, text

    def _definitions(self, name: str, active: tuple[str, ...]) -> Iterator[Entry]:
        claims = self._claims(name, self.system.first)
        valued = any(map(stated_number, claims))
        for claim in claims:
            statement, text = claim.statement, next(self._readings(claim), None)
            if text is None:
                if not stated_number(claim) and self._is_defining(statement) and not valued:
                    self._unreadable(name, claim)
                continue
            names = names_in(text)
            if name in names and statement.span in self.system.spans:
                self.doubts.append(
                    f"{statement.place}: {name} = {text} seems to have lost its d/dt."
                )
            if set(names) & set(active) or text.startswith("-") or not self._is_general(names):
                continue
            if is_sum(text) and self.is_dynamic(text):
                self.guesses += self._without_equation(name, names, statement)
            if self.is_dynamic(text):
                elsewhere = self._far(statement) and (valued or statement.says(_DERIVING))
                if self._is_total(text) or not (elsewhere or is_sum(text)):
                    yield Entry(text, statement.place)
            elif is_sum(text) and all(n[0].isupper() and len(n.split("_")[0]) == 1 for n in names):
                continue  # the total of another system's states
            elif self.credulous or (
                self._is_defining(statement) and not (valued and self._far(statement))
            ):
                yield Entry(text, statement.place)
            else:
                self.passed_over.append(f"{name} = {text} ({statement.place})")

    def _without_equation(
        self, total: str, parts: list[str], statement: Statement
    ) -> Iterator[str]:
        for part in parts:
            used = part in self.system.names and part not in self.system.rows
            if used and total.startswith("N") and part not in self.document.claims:
                yield f"{part} is part of {total} in {statement.place}, but has no equation."

    def _is_general(self, names: list[str]) -> bool:
        """Not about an equilibrium, a critical value or a reproduction number."""
        return not any(
            name not in self.system.names and re.search(r"_star$|^R_?0|_cal$", name)
            for name in names
        )

    def _is_total(self, text: str) -> bool:
        return is_sum(text) and all(map(self.is_dynamic, names_in(text)))

    def _far(self, statement: Statement) -> bool:
        distance = min(abs(statement.span.gap - span.gap) for span in self.system.spans)
        return not statement.in_table and distance > CLOSE

    def _is_defining(self, statement: Statement) -> bool:
        if statement.in_table or statement.span in self.system.spans:
            return True
        return not statement.says(_DERIVING) and (
            statement.says(DEFINING) or not self._far(statement)
        )

    def _unreadable(self, name: str, claim: Claim) -> None:
        try:
            self.read(claim.sides[0])
        except InputError as error:
            message = f"{claim.statement.place}: the definition of {name} cannot be read: {error}."
            varies = claim.arguments or any(s in spell(claim.sides[0]) for s in ("cases", r"\sum"))
            (self.doubts if varies and not self._far(claim.statement) else self.guesses).append(
                message
            )

    def explain(self, text: str, near: Statement, active: tuple[str, ...] = ()) -> Meaning:
        """Trace each name of a formula back to the system."""
        meaning = Meaning(text)
        for name in names_in(text):
            if name in self.system.rows or name in self.definitions or name in self.parameters:
                continue
            self.steps += 1
            deep = name in active or len(active) > MAX_DEPTH or self.steps > 5000
            part = None if deep else self._abbreviation(name, near, (*active, name))
            if part is None:
                meaning.strangers.append(name)
            else:
                meaning.include(part)
        return meaning

    def explain_beside_r0(self, text: str, near: Statement) -> Meaning:
        """In an equilibrium or a Jacobian, R0 and S* need no definition."""
        own = [n for n in names_in(text) if self.is_marked(n) or re.fullmatch("R_?0(_cal)?", n)]
        return self.explain(renamed(text, dict.fromkeys(own, "1")), near)

    def is_marked(self, name: str) -> bool:
        return name not in self.parameters and bool(state_marked(name, self.system.rows))

    def _abbreviation(self, name: str, near: Statement, active: tuple[str, ...]) -> Meaning | None:
        state = state_marked(name, {*self.system.rows, *filter(self.is_dynamic, self.definitions)})
        options = []
        for claim in self._claims(name, near):
            statement = claim.statement
            follows = 0 <= statement.span.gap - near.span.gap < CLOSE and statement.says(DEFINING)
            if state and not (is_disease_free(statement) or follows or statement.span is near.span):
                continue
            for text in reversed(list(self._readings(claim))):
                option = self.explain(text, statement, active)
                option.definitions[name] = Entry(text, statement.place)
                options.append(option)
        explained = [option for option in options if not option.strangers]
        if explained:
            places = {o.definitions[name].place: set(names_in(o.text)) for o in reversed(explained)}
            if any(names != set(names_in(explained[0].text)) for names in places.values()):
                explained[0].guesses.append(
                    f"{name} is defined more than once: {', '.join(places)}."
                )
            return explained[0]
        if state:
            return Meaning(state, {name: Entry(state, "")})
        twins = [
            other
            for other in [*self.parameters, *self.definitions]
            if loosely(other) == loosely(name)
        ]
        if len(twins) == 1:
            guess = f"{name} is not in the equations, and is read as {twins[0]}."
            return Meaning(twins[0], {name: Entry(twins[0], near.place)}, guesses=[guess])
        return options[0] if options else None


def is_sum(text: str) -> bool:
    return bool(re.fullmatch(r"\w+(?: \+ \w+)+", text))
