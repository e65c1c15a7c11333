"""What each name in a system stands for: a state, an abbreviation or a parameter."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from r0check.errors import InputError
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.systems import NEAR, System, state_marked
from r0check.manuscript.model.values import number, stated_number
from r0check.manuscript.written.cues import CONDITION, DEFINING, DERIVING
from r0check.manuscript.written.document import BASIC, Claim, Document, names_in
from r0check.manuscript.written.statements import Statement
from r0check.reading.latex.formula import formula
from r0check.reading.latex.tokens import Tokens, spell

MAX_CLAIMS, MAX_DEPTH, CLOSE = 30, 12, 200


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
        timed = [name for name in self.parameters if name in system.vocabulary.timed]
        self.notes = [f"{name}(t) is read as a constant." for name in timed]

    def _strays(self) -> Iterator[str]:
        """What stands among the equations, and may be one with an unusual left-hand side."""
        rows = {row.statement.at for row in self.system.rows.values()}
        for statement in self.document.statements:
            if statement.at not in rows and not self._far(statement):
                left = spell(statement.sides[0])
                among = statement.span in self.system.spans and "N" not in left
                missing = among or any(
                    re.match(r"[A-MO-Z](_|$)", n) and n[0] in left for n in self.parameters
                )
                if missing and re.search(r"'|\\dot|dt|D[_^]|\\partial", left):
                    yield f"{statement.place} stands among the equations, but is not read as one."

    def read(self, side: Tokens) -> str:
        return formula(side, self.system.vocabulary)

    def has(self, name: str) -> bool:
        return name in self.system.rows or name in self.definitions or name in self.parameters

    def is_dynamic(self, text: str) -> bool:
        return any(
            name in self.system.rows
            or (name in self.definitions and self.is_dynamic(self.definitions[name].value))
            for name in names_in(text)
        )

    def claims(self, name: str, near: Statement) -> list[Claim]:
        claims = self.document.claims.get(
            self.document.spelling(name, [*self.system.rows, *self.system.names]), []
        )
        return sorted(claims, key=lambda claim: abs(claim.statement.at - near.at))[:MAX_CLAIMS]

    def readings(self, claim: Claim) -> Iterator[str]:
        for side in claim.sides:
            try:
                text = self.read(side)
            except InputError:
                continue
            if names_in(text) and number(side) is None:
                yield {1: text, -1: f"1/({text})", 2: f"sqrt({text})"}[claim.power]

    def _settle(self, name: str, active: tuple[str, ...]) -> None:
        """A name of the equations is a state, an abbreviation or a parameter."""
        if self.has(name):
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
        """The claims that may define a name, nearest to the system first."""
        claims = self.claims(name, self.system.first)
        valued = any(map(stated_number, claims))
        for claim in claims:
            statement, text = claim.statement, next(self.readings(claim), "")
            names = names_in(text)
            if not text and not valued and self._is_defining(statement):
                self._unreadable(name, claim)
            if name in names and statement.span in self.system.spans:
                self.doubts.append(f"{statement.place}: {name} seems to have lost its d/dt.")
            if (
                not text
                or text[0] == "-"
                or set(names) & set(active)
                or not self._is_general(names)
            ):
                continue
            if _is_sum_of_classes(text) and not all(map(self.is_dynamic, names)):
                self._check_parts(name, names, statement)
            elif self.credulous or self._applies(statement, text, valued):
                yield Entry(text, statement.place)
            else:
                self.passed_over.append(f"{name} = {text} ({statement.place})")

    def _applies(self, statement: Statement, text: str, valued: bool) -> bool:
        """A total always does. Past R0, letters are used anew. Far off, a value goes first."""
        if is_sum(text) and all(map(self.is_dynamic, names_in(text))):
            return True
        if not statement.in_table and statement.span.gap > self._end:
            return False
        if self.is_dynamic(text):
            return not self._far(statement) or not (valued or statement.says(DERIVING))
        return self._is_defining(statement) and not (valued and self._far(statement))

    @cached_property
    def _end(self) -> float:
        """Just past the first formula for R0 that follows the system, in characters of prose."""
        names = filter(BASIC.fullmatch, self.document.claims)
        claims = (claim for name in names for claim in self.document.claims[name])
        later = (
            c.statement
            for c in claims
            if c.statement.at > self.system.first.at and not stated_number(c)
        )
        return min((s.span.gap for s in later if not s.in_table), default=math.inf) + NEAR

    def _check_parts(self, total: str, parts: list[str], statement: Statement) -> None:
        for part in set(parts).intersection(self.system.names) - self.system.rows.keys():
            if part not in self.document.claims:
                self.guesses.append(
                    f"{part} is in {total} ({statement.place}) but has no equation."
                )

    def _is_general(self, names: list[str]) -> bool:
        """Not about an equilibrium, a critical value or a reproduction number."""
        return not any(
            name not in self.system.names and re.search(r"_star$|^R_?0|_cal$", name)
            for name in names
        )

    def _far(self, statement: Statement) -> bool:
        distance = min(abs(statement.span.gap - span.gap) for span in self.system.spans)
        return not statement.in_table and distance > CLOSE

    def _is_defining(self, statement: Statement) -> bool:
        if statement.in_table or statement.span in self.system.spans:
            return True
        return not statement.says(DERIVING) and (
            statement.says(DEFINING) or not self._far(statement)
        )

    def _unreadable(self, name: str, claim: Claim) -> None:
        try:
            self.read(claim.sides[0])
        except InputError as error:
            message = f"{claim.statement.place}: the definition of {name} cannot be read: {error}."
            varies = claim.arguments or any(s in spell(claim.sides[0]) for s in ("cases", r"\sum"))
            remarks = self.doubts if varies and not self._far(claim.statement) else self.guesses
            remarks.append(message)

    def is_marked(self, name: str) -> bool:
        return name not in self.parameters and bool(state_marked(name, self.system.rows))


def _is_sum_of_classes(text: str) -> bool:
    return is_sum(text) and all(re.fullmatch(r"[A-Z](_\w+|\d*)", name) for name in names_in(text))


def is_sum(text: str) -> bool:
    return bool(re.fullmatch(r"\w+(?: \+ \w+)+", text))
