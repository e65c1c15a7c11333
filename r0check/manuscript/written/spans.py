"""Cuts a text into prose and spans of mathematics."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from r0check.manuscript.files.limits import require_within
from r0check.manuscript.files.text import Text

CONTEXT = 500  # characters of prose that are kept before a span
_DISPLAYS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|dmath|math"
_OPENING = re.compile(
    rf"\\begin\s*\{{((?:{_DISPLAYS}|empheq|numcases|subnumcases|IEEEeqnarray|aligned|cases)\*?)\}}"
    r"|\\ensuremath\s*\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}|\$\$?|\\[\[(]|\\."
)
_CLOSING = {
    "$$": r"\$\$",
    "$": r"(?<!\\)\$|\n[ \t]*\n",
    r"\[": r"(?<!\\)\\\]",
    r"\(": r"\\\)",
}
_FILLER = re.compile(r"\\xspace|\\[ ,;]|\{\}|[ \t~]|^\*+")
_SIGN = re.compile(r"(?:[-+/]|&?=&?)\$|[\s&]*\$\s*=|\s*\$\s*(?:[-+]|\\times|\\cdot\b)")
_ANNOUNCED = re.compile(
    r"(?i)basic reproduct\w+ (?:number|ratio)[\s,(]*(?:\$[^$]*\$)?[\s,)]*(?:of the \w+ )?"
    r"is(?: given by| given as)?[:\s]*$"
)
_TYPED_VALUE = re.compile(r"\s{0,3}[=≈]\s{0,3}\d[\d.,/eE-]{0,30}(?<=\d)(?!\w)")


@dataclass(frozen=True, eq=False)
class Span:
    source: str
    start: int  # of the source in the text
    end: int
    before: str  # the prose, in which a long formula is only a mark
    after: str
    gap: int  # characters of prose since the start of the text


def spans(text: Text) -> Iterator[Span]:
    content, prose, position, gap = text.content, "", 0, 0
    for opened, start, source, closed in _joined(content):
        words = _words(content[position:opened])
        prose, gap, position = (prose + words)[-CONTEXT:], gap + len(words), closed
        end = start + len(source)
        if len(source) < 30 and (typed := _TYPED_VALUE.match(content, closed)):  # $\beta$ = 0.5
            source, position = source + typed[0], typed.end()
        elif "=" not in source and r"\frac" in source and _ANNOUNCED.search(prose[-120:]):
            source = f"R_0={source}"
        yield Span(source, start, end, prose, content[position : position + 80], gap)
        stop = re.search(
            r"(?<!\\right)\.(?:\s|\\(?:end|label)\{[^{}]*\}|\\right\.)*$", source[-80:]
        )
        prose += f"${source.strip()}$" if len(source) < 25 else "$…$"
        if stop:
            prose += ". "


def _joined(content: str) -> list[tuple[int, int, str, int]]:
    """A formula may be cut into several spans: a sign at the cut shows that it goes on."""
    joined: list[tuple[int, int, str, int]] = []
    for count, (opened, start, end, closed) in enumerate(_delimited(content)):
        require_within("formulas", count)
        source = content[start:end]
        if joined and opened - joined[-1][3] < 20 and len(joined[-1][2]) < 2000:
            first_opened, first_start, first, last_closed = joined[-1]
            between = _FILLER.sub("", content[last_closed:opened])
            one_equation = "=" in first + between + source[:3] and "=" not in source[3:]
            if one_equation and _SIGN.match(f"{between}${source}"):
                first = (first + between.strip("&\n")).ljust(start - first_start)
                joined[-1] = first_opened, first_start, first + source, closed
                continue
        joined.append((opened, start, source, closed))
    return joined


def _words(prose: str) -> str:
    prose = re.sub(
        r"\\(?:label|(?:eq|[cC]|auto)?ref|cite[a-z]*|begin|end)\{[^{}]{0,200}\}", "", prose
    )
    prose = re.sub(r"\\(?:sub)*section|\\chapter|\\caption|\n#", ". ", prose)
    return re.sub(r"\s+", " ", prose)


def _delimited(content: str) -> Iterator[tuple[int, int, int, int]]:
    """Where each span opens, starts, ends and is closed."""
    position, unclosed = 0, set()
    while opening := _OPENING.search(content, position):
        position = opening.end()
        pattern = _CLOSING.get(opening[0])
        if opening[2]:
            yield opening.start(), *opening.span(2), position
        if opening[1]:
            pattern = rf"\\end\s*\{{{re.escape(opening[1])}\}}"
        if pattern is None or pattern in unclosed:
            continue
        closing = re.compile(pattern).search(content, position)
        if closing is None:
            unclosed.add(pattern)
        elif opening[1]:
            position = closing.end()
            yield opening.start(), opening.start(), position, position
        elif not closing[0].isspace() and not _is_money(opening, closing):
            position = closing.end()
            yield opening.start(), opening.end(), closing.start(), position


def _is_money(opening: re.Match[str], closing: re.Match[str]) -> bool:
    amount = re.compile(r"\d[\d.,]*[a-zA-Z]?[\s,.)]+[a-zA-Z]{2,}\b").match(
        opening.string, opening.end()
    )
    return opening[0] == "$" and bool(amount) and opening.string[closing.start() - 1].isspace()
