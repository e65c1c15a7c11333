"""All statements of a manuscript, sorted into equations of states and claims about names."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from r0check.errors import InputError
from r0check.manuscript.files.limits import require_within
from r0check.manuscript.files.text import Text
from r0check.manuscript.written.indices import written_out
from r0check.manuscript.written.spans import spans
from r0check.manuscript.written.statements import Statement, statements
from r0check.manuscript.written.tables import table_statements
from r0check.reading.latex.names import Vocabulary
from r0check.reading.latex.sides import Change, left_side, matrix_rows
from r0check.reading.latex.symbols import FUNCTIONS, name_of
from r0check.reading.latex.tokens import (
    Token,
    Tokens,
    one_shape,
    single_shapes,
    spell,
    split,
    tokenize,
)

MAX_TUPLES = 2000
BASIC = re.compile(r"R_?[0o](?:_cal)?")  # the names of R0
_CONTINUATION = re.compile(r"\\begin\{[\w*]+\}[\s&]*(?:[+=]|-(?![^=\\]*(?:\\frac|=))|\\times)")
_TUPLE = re.compile(r"(?:\(|\\\{).*,.*(?:\)|\\\})", re.DOTALL)
_EQUATION = re.compile(r"[=≈≡]|\\(?:approx|simeq|equiv|coloneqq|triangleq)")


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement that says what a name stands for."""

    statement: Statement
    sides: list[Tokens]  # the others
    arguments: list[str]  # of f(S, I)
    power: int = 1  # of the name, as in 1/gamma = 5


class Document:
    def __init__(self, text: Text, settings: Mapping[str, Any]) -> None:
        text = replace(text, content=one_shape(text.content, single_shapes(text.content)))
        self.text, self.settings, self.gaps = text, settings, list(text.gaps)
        self.spans = list(spans(text))
        self.statements = written_out(self._statements())
        self.rows: list[tuple[Change, Statement]] = []
        self.claims: dict[str, list[Claim]] = defaultdict(list)
        for statement in self.statements:
            for row in _rows(statement):
                if change := left_side(row.sides[0]):
                    self.rows.append((change, row))
            self._claim(statement)
        require_within("differential equations", len(self.rows))
        values, self.indices = table_statements(text)
        for statement in values:
            self._claim(statement)

    def _statements(self) -> list[Statement]:
        equations = [span for span in self.spans if _EQUATION.search(span.source)]
        require_within("characters in equations", sum(len(span.source) for span in equations))
        require_within("equations", sum(span.source.count("=") for span in equations))
        for span in self.spans:
            if _CONTINUATION.match(span.source):
                self.gaps.append(f"{self.text.place(span.start)} goes on from another display.")
        read: list[Statement] = []
        for span in equations:
            try:
                read += statements(span, self.text)
            except InputError as error:
                self.gaps.append(f"{self.text.place(span.start)} cannot be read: {error}")
        return read

    def _claim(self, statement: Statement) -> None:
        """A name on the left is defined. So is one further right, by a sum or by a number."""
        sides = statement.sides[:20]
        for i, side in enumerate(sides):
            subject = _subject(side)
            reversible = len(split(sides[0], "+")) > 1 or (subject and BASIC.fullmatch(subject[0]))
            if subject and (i < len(sides) - 1 or reversible):
                others = [*sides[i + 1 :], *sides[:i]]
                self.claims[subject[0]].append(Claim(statement, others, *subject[1:]))

    @cached_property
    def tuples(self) -> list[Statement]:
        """Each span that is only a tuple, as a statement with one side."""
        read: list[Statement] = []
        for span in self.spans:
            short = len(span.source) < 600 and not _EQUATION.search(span.source)
            if short and len(read) < MAX_TUPLES and (entries := _TUPLE.search(span.source)):
                with suppress(InputError):
                    where = self.text.place(span.start)
                    read.append(Statement([tokenize(entries[0])], where, span.start, span))
        return read

    @cached_property
    def functions(self) -> dict[str, list[str]]:
        pairs = ((name, claim) for name, claims in self.claims.items() for claim in claims)
        return {name: c.arguments for name, c in reversed(list(pairs)) if c.arguments}

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings = defaultdict(list)
        for name in self.claims:
            spellings[re.sub("^var|_cal$|_", "", name)].append(name)
        return spellings

    def spelling(self, name: str, taken: Collection[str] = ()) -> str:
        """The name under which a symbol is explained: a table may have ε for the equations' ϵ."""
        alike = self._spellings.get(re.sub("^var|_cal$|_", "", name), [])
        if name in self.claims or len(alike) != 1 or alike[0] in taken:
            return name
        return alike[0]

    @cached_property
    def names(self) -> set[str]:
        """Those that it explains. `t = 0` says nothing about t, but a row of a table does."""
        return {
            name
            for name, claims in self.claims.items()
            if name != "t" or any(claim.statement.in_table for claim in claims)
        }


def _rows(statement: Statement) -> list[Statement]:
    """What may be equations of states: also 0 = dS/dt = …, dx/dt = f_1 = …, and two columns."""
    sides = statement.sides
    if len(sides) > 2 and spell(sides[0]) == "0":
        sides = sides[1:]
    if len(sides) > 2 and _subject(sides[1]):
        sides = [sides[0], *sides[2:]]
    start = next((i for i, token in enumerate(sides[0][:8]) if token.is_environment), None)
    if start is not None and (right := matrix_rows(sides[1])):
        operator = [token for token in sides[0][:start] if token.text not in "(["]
        left = matrix_rows(sides[0][start:]) or []
        if len(left) == len(right) and {*map(len, left), *map(len, right)} == {1}:
            pairs = zip(left, right, strict=True)
            return [replace(statement, sides=[[*operator, *a[0]], b[0]]) for a, b in pairs]
    return [replace(statement, sides=sides)]


def _subject(side: Tokens) -> tuple[str, list[str], int] | None:
    """The name of which a side is the value, the inverse or the square, and its arguments."""
    if len(side) > 30:
        return None
    side, arguments, power = list(side), [], 1
    while len(side) == 1 and side[0].text == "{":
        side = list(side[0].inner)
    if spell(side[:2]) == "1/" or spell(side[:2]) == r"\frac1" and len(side) == 3:
        side, power = side[2:], -1
    for i, token in enumerate(side[:-1]):
        if token.text == "^" and spell(side[i + 1 : i + 2]) in ("-1", "2"):
            side, power = side[:i] + side[i + 2 :], int(spell(side[i + 1 : i + 2]))
            break
    try:
        if len(side) > 2 and side[-1].text == ")" and "(" in (texts := [t.text for t in side])[1:]:
            opening = texts.index("(", 1)
            if spell(side[opening:]) == "(0)":
                return f"{name_of(side[:opening], Vocabulary())}_initial", [], power
            inside = split(side[opening + 1 : -1], ",", ";")
            side, arguments = side[:opening], [name_of(part, Vocabulary()) for part in inside]
        return name_of(side, Vocabulary()), arguments, power
    except InputError:
        return None


def names_in(formula: str) -> list[str]:
    """Those of a formula in the plain syntax."""
    words = re.findall(r"(?<![\w.])[A-Za-z]\w*", formula)
    return [word for word in dict.fromkeys(words) if word not in FUNCTIONS.values()]


def loosely(name: str) -> str:
    """Without what authors vary by accident: a letter's shape, and a subscript's case."""
    head, _, rest = re.sub("^var|_cal$", "", name).partition("_")
    return head + rest.replace("_", "").lower()


def renamed(formula: str, names: dict[str, str]) -> str:
    return re.sub(r"(?<![\w.])[A-Za-z]\w*", lambda word: names.get(word[0], word[0]), formula)


def entries_of(side: Tokens) -> list[list[Token]]:
    """Those of a tuple such as (S, 0, 0). There are none if the side is no tuple."""
    side = side[0].inner if len(side) == 1 else side
    if spell(side[-2:]) in ("^T", r"^\top"):
        side = side[:-2]
    if len(side) < 5 or spell([side[0], side[-1]]) not in ("()", "[]", r"\{\}"):
        return []
    entries = split(side[1:-1], ",", ";")
    return entries if len(entries) > 1 and all(entries) else []
