"""Writes out statements that hold for i = 1, 2, and sums over such an index."""

import re
from dataclasses import replace

from r0check.manuscript.written.statements import Statement
from r0check.reading.latex.sides import left_side
from r0check.reading.latex.tokens import CLOSING, Token, Tokens, spell

MAX_CASES, REACH = 8, 250  # values of an index, and characters within which they must be stated
_RANGE = re.compile(
    r"(?<![\w\\{])(?:([i-l])\s*,\s*)?([i-l])\s*(?:=|\\in)\s*(?:\\left)?(?:\\\{)?\s*"
    r"(\w(?:\s*,(?:\s|\\[,; ])*\w(?![\w=_^(]))+)(?!\s*,?\s*(?:\\[cl]?dots|\.\.|…))"
)


def written_out(statements: list[Statement]) -> list[Statement]:
    """An abbreviation such as k_{ij} may rely on a range that was stated further up."""
    result, remembered = [], dict[str, list[str]]()
    for statement in statements:
        if r"\sum" in statement.span.source:
            statement = replace(statement, sides=[_summed(side) for side in statement.sides])
        stated = _ranges(statement)
        result += _cases(statement, stated)
        if remembered and not stated and not left_side(statement.sides[0]):
            result += [case for case in _cases(statement, remembered) if case is not statement]
        if stated:
            remembered = dict.fromkeys("ij", next(iter(stated.values())))
    return result


def _cases(statement: Statement, ranges: dict[str, list[str]]) -> list[Statement]:
    cases, left = [statement], statement.sides[0]
    for index, values in ranges.items():
        if _with(left, index, "1") != list(left):
            cases = [
                replace(case, sides=[_with(side, index, value) for side in case.sides])
                for case in cases
                for value in values
            ][: MAX_CASES**2]
    return cases


def _ranges(statement: Statement) -> dict[str, list[str]]:
    if not re.search("_.*[i-l]", spell(statement.sides[0][:20])):
        return {}
    span, ranges = statement.span, dict[str, list[str]]()
    for stated in _RANGE.finditer(f"{span.before[-REACH:]} {span.after} {span.source}"):
        values = re.findall(r"\w", stated[3])
        if len(values) <= MAX_CASES:
            ranges |= dict.fromkeys(filter(None, stated.groups()[:2]), values)
    return ranges


def _with(tokens: Tokens, index: str, value: str, below: bool = False) -> list[Token]:
    """With a value in the place of an index, in subscripts only."""
    result = []
    for i, token in enumerate(tokens):
        inside = below or (i > 0 and tokens[i - 1].text == "_")
        if inside and token.text == index:
            token = token._replace(text=value)
        result.append(token._replace(inner=tuple(_with(token.inner, index, value, inside))))
    return result


def _summed(tokens: Tokens) -> list[Token]:
    """A sum from one digit to another reaches to the end of its term."""
    result = [t._replace(inner=tuple(_summed(t.inner))) if t.inner else t for t in tokens]
    sums = [i for i, token in enumerate(result) if token.text == r"\sum"]
    for start in reversed(sums):
        limits = re.fullmatch(r"_([a-z])=(\d)\^(\d)", spell(result[start + 1 : start + 5]))
        end = _end_of_term(result, start + 5)
        if limits and limits[2] < limits[3] and _size(result[start:end]) < 300:
            terms = [Token("(", 0)]
            for value in range(int(limits[2]), int(limits[3]) + 1):
                terms += [*_with(result[start + 5 : end], limits[1], str(value)), Token("+", 0)]
            result[start:end] = [*terms[:-1], Token(")", 0)]
    return result


def _size(tokens: Tokens) -> int:
    return sum(1 + _size(token.inner) for token in tokens)


def _end_of_term(tokens: Tokens, start: int) -> int:
    depth = 0
    for i in range(start, min(len(tokens), start + 300)):
        depth += (tokens[i].text in CLOSING) - (tokens[i].text in CLOSING.values())
        if depth < 0 or (not depth and tokens[i].text in ("+", "-")):
            return i
    return len(tokens)
