"""Finds the systems of equations in a manuscript, and tells them from what looks like one."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from r0check.algebra.graph import components
from r0check.errors import InputError
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.written.document import Document, names_in, renamed
from r0check.manuscript.written.spans import Span
from r0check.manuscript.written.statements import Statement
from r0check.reading.latex.formula import formula
from r0check.reading.latex.names import Vocabulary
from r0check.reading.latex.sides import Change, left_side
from r0check.reading.latex.tokens import LETTERS, Token, Tokens, spell, split

NEAR, FAR = 40, 1500  # characters of prose between displays that are one system, or can be


@dataclass
class Row:
    change: Change
    statement: Statement
    text: str = ""
    fault: str = ""  # why it cannot be read
    uses: list[str] = field(default_factory=list)


@dataclass(eq=False)
class System:
    rows: dict[str, Row]  # by state
    vocabulary: Vocabulary

    @cached_property
    def first(self) -> Statement:
        return next(iter(self.rows.values())).statement

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.rows.values() for name in row.uses))

    @cached_property
    def spans(self) -> list[Span]:
        return list(dict.fromkeys(row.statement.span for row in self.rows.values()))

    @property
    def equations(self) -> dict[str, Entry]:
        return {
            row.change.key(state): Entry(row.text or "?", row.statement.place)
            for state, row in self.rows.items()
        }

    @property
    def faults(self) -> list[str]:
        return [
            f"{row.statement.place}: the equation of {state} cannot be read: {row.fault}."
            for state, row in self.rows.items()
            if row.fault
        ]

    def is_part_of(self, other: "System") -> bool:
        """Whether it repeats some of the other's equations, or is nothing without the rest."""
        if not self.rows.keys() <= other.rows.keys() or other.faults:
            return False
        if all(row.text == other.rows[state].text for state, row in self.rows.items()):
            return True
        left_out = other.rows.keys() - self.rows.keys()
        return any(state_marked(name, left_out) or name in left_out for name in self.names)


def state_marked(name: str, states: Collection[str]) -> str | None:
    """The state of which S_0, S_h_star or S_bar is a particular value."""
    stem = re.sub(r"_?(?:0|o|star|bar|hat|tilde|zero|inf|initial|dfe|DFE)$", "", name)
    for candidate in stem, re.sub(r"_0_?(?=[A-Za-z])", "_", name), re.sub(r"_?0$", "", stem):
        if candidate != name and candidate in states:
            return candidate
    return None


def find_systems(document: Document) -> list[System]:
    systems: list[System] = []
    for block in _blocks(document):
        vocabulary = _vocabulary(document, {change.state for change, _ in block})
        rows = {change.state: _row(change, statement, vocabulary) for change, statement in block}
        uses = {state: _reach(row.uses, document, vocabulary) for state, row in rows.items()}
        for states in _connected(rows, uses, document):
            system = System({s: rows[s] for s in states}, _vocabulary(document, set(states)))
            system.vocabulary.timed |= vocabulary.timed
            if _can_infect(system):
                systems.append(system)
    legible = [s for s in systems if len(s.rows) > 1 and 2 * len(s.faults) < len(s.rows)]
    return _distinct(legible or [s for s in systems if len(s.rows) > 1] or systems)


def _distinct(systems: list[System]) -> list[System]:
    printed: dict[frozenset[tuple[str, str]], System] = {}
    for system in systems:
        printed.setdefault(frozenset((s, row.text) for s, row in system.rows.items()), system)
    unique = list(printed.values())
    return [s for s in unique if not any(s is not o and s.is_part_of(o) for o in unique[:50])]


def _blocks(document: Document) -> Iterator[list[tuple[Change, Statement]]]:
    """Runs of displays in which no state has two equations."""
    block: dict[str, tuple[Change, Statement]] = {}
    last, totals = 0, _totals(document)
    for span, group in groupby(document.rows, lambda row: row[1].span):
        rows = [row for row in group if _is_equation(*row) and row[0].state not in totals]
        if not rows or _is_auxiliary(rows):
            continue
        if span.gap - last > FAR or any(change.state in block for change, _ in rows):
            yield list(block.values())
            block = {}
        for change, statement in rows:
            if change.state in block:
                yield list(block.values())
                block = {}
            block[change.state] = change, statement
        last = span.gap
    yield list(block.values())


def _totals(document: Document) -> set[str]:
    """An equation for a sum of states follows from theirs, so it is no part of the model."""
    states = {change.state for change, _ in document.rows}
    vocabulary, totals = Vocabulary(states, states), set()
    for state in states:
        for claim in document.claims.get(state, [])[:10]:
            with suppress(InputError):
                parts = formula(claim.sides[0], vocabulary).split(" + ")
                if len(parts) > 1 and set(parts) <= states - {state}:
                    totals.add(state)
    return totals - {s for s in totals if _replaces_a_part(s, document)}


def _replaces_a_part(total: str, document: Document) -> bool:
    """Some models follow N in the place of one of its parts, in the same display as the others."""
    parts = {spell(part) for part in split(document.claims[total][0].sides[0], "+")}
    displays = groupby(document.rows, lambda row: row[1].span)
    states = [{change.state for change, _ in rows} for _, rows in displays]
    widest = max(states, key=len)
    return total in widest and sum(not state.startswith("N") for state in widest) < len(parts)


def _is_auxiliary(rows: list[tuple[Change, Statement]]) -> bool:
    """A Lyapunov function, or the adjoint system of a control problem."""
    statement = rows[0][1]
    if len(rows) == 1 and statement.says("l[yi]apunov"):
        return True
    greek = all(change.state.split("_")[0] in LETTERS for change, _ in rows)
    return statement.says("adjoint|co-?state") or (greek and "lambda" in rows[0][0].state)


def _is_equation(change: Change, statement: Statement) -> bool:
    """Neither dS/dt = 0, nor dS/dt = dI/dt = …, nor the change of a sum of states."""
    right = statement.sides[1]
    if spell(right) == "0" or left_side(right) or statement.says("approximat|lineari[sz]"):
        return False
    ends = [i for i, token in enumerate(right) if token.text == "+"]
    return not (ends and left_side(right[: ends[0]]))


def _vocabulary(document: Document, states: set[str]) -> Vocabulary:
    return Vocabulary(document.names | states, states, document.functions)


def _row(change: Change, statement: Statement, vocabulary: Vocabulary) -> Row:
    row, tokens = Row(change, statement), statement.sides[1]
    try:
        change.require_known()
        if r"\partial" in spell(statement.sides[0]) and r"\Delta" in spell(tokens):
            raise InputError("it is a partial differential equation")
        if change.step:
            tokens = _without_step(tokens, change.step)
        row.text = formula(tokens, vocabulary)
        row.uses = names_in(row.text)
    except InputError as error:
        row.fault, row.uses = str(error), sorted(vocabulary.states)
    return row


def _without_step(tokens: Tokens, step: str) -> list[Token]:
    """In a map, S_n, S_{h,n} and S(n) are the states themselves."""
    result: list[Token] = []
    for token in tokens:
        if result and result[-1].text == "_" and spell([token]) == step:
            result.pop()
        elif result and result[-1].text == "_" and spell([token]).endswith(f",{step}"):
            result.append(token._replace(inner=token.inner[:-2]))
        elif token.text == ")" and spell(result[-2:]) == f"({step}":
            result[-1:] = [Token("t", token.at), token]
        else:
            result.append(token._replace(inner=tuple(_without_step(token.inner, step))))
    return result


def _reach(names: list[str], document: Document, vocabulary: Vocabulary) -> set[str]:
    """The states among some names, or in what they may stand for."""
    reached = set(names)
    for name in reached - vocabulary.states:
        for claim in document.claims.get(name, [])[:10]:
            try:
                reached.update(names_in(formula(claim.sides[0], vocabulary)))
            except InputError:
                continue
    return reached & vocabulary.states


def _connected(
    rows: dict[str, Row], uses: dict[str, set[str]], document: Document
) -> list[list[str]]:
    """States that stand together or act on each other, without what merely follows from them."""
    links, earlier = {state: set(used) for state, used in uses.items()}, list[str]()
    for span, group in groupby(rows, lambda state: rows[state].statement.span):
        display = list(group)
        needed = any(uses[s] & set(display) for s in rows if s not in display and not rows[s].fault)
        gap = span.gap - rows[earlier[-1]].statement.span.gap if earlier else FAR
        foreign = gap > NEAR or any(rows[s].fault or _is_derived(s, document) for s in display)
        if foreign and not needed and len(earlier) >= len(display):
            links |= {state: set() for state in display}
        elif gap < 10:
            links[display[0]].add(earlier[-1])
        links[display[0]].update(display)
        earlier += display
    for state in rows:
        for other in list(links[state]):
            links[other].add(state)
    return [[state for state in rows if state in set(part)] for part in components(links)]


def _is_derived(state: str, document: Document) -> bool:
    """As a Lyapunov function is, which is defined before its derivative is taken."""
    return any(len(split(claim.sides[0], "+")) > 1 for claim in document.claims.get(state, []))


def _can_infect(system: System) -> bool:
    """Infection takes two states, or one that meets the rest of the population."""
    if len(system.rows) > 1:
        return True
    ((state, row),) = system.rows.items()
    return renamed(row.text, {state: "\0"}).count("\0") > 2
