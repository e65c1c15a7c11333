"""Cuts a span of mathematics into statements: chains of sides with = between them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from r0check.errors import InputError
from r0check.manuscript.files.text import Text
from r0check.manuscript.written.spans import Span
from r0check.reading.latex.names import UPRIGHT
from r0check.reading.latex.tokens import CLOSING, Token, Tokens, body, commands, spell, tokenize

Unit = list[Token]
MAX_DISPLAY = 30_000
_EQUALS = ("=", "≈")
_ORDER = {*"<>≤≥≠∈→"} | commands("le leq leqslant ge geq geqslant lt gt ne neq in ll gg to sim")
_LOGIC = {*"⇒⇔"} | commands(
    "Rightarrow Longrightarrow implies iff Leftrightarrow Longleftrightarrow rightarrow forall"
    " longrightarrow therefore"
)
_OPERATORS = ("+", "-", "*", "/")
_ROW, _WORDS = "\\\\", "(words)"
_SOFT, _HARD = (_ROW, r"\quad", "&"), (",", ";", _WORDS)
_PROSE = re.compile(r"(?i)and|where|with|for|if|when|then|or|so|per|days?|weeks?|years?|i\.e\.")
_PADDING = (*_SOFT, ".", ":", r"\#", r"\dots", r"\ldots", r"\cdots")
_NUMBERING = re.compile(r"\((?:\d+(?:\.\d+)*[a-z]?|[a-h]|[ivx]+)\)$")


@dataclass(frozen=True, eq=False)
class Statement:
    sides: list[Tokens]
    place: str
    at: int
    span: Span
    words: str = ""  # those of its own span that come before it
    after: str = ""  # what follows the last side, such as a unit
    in_table: bool = False

    @property
    def before(self) -> str:
        return f"{self.span.before} {self.words}"

    @cached_property
    def sentence(self) -> str:
        """The part of its sentence that comes before it."""
        return re.split(r"(?<!i\.e)(?<!e\.g)(?<![Ee]q)(?<!Fig)(?<! al)[.?!] ", self.before)[-1]

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.sentence, re.IGNORECASE))


def statements(span: Span, text: Text) -> Iterator[Statement]:
    """Raises InputError where the span is no valid LaTeX."""
    if len(span.source) > MAX_DISPLAY:
        raise InputError(f"it passes the limit of {MAX_DISPLAY:,} characters.")
    source = re.sub(r"(?<=\d)\{,\}(?=\d)", "  ,", span.source)  # of the same length
    tokens = list(_flat(tokenize(source), source))
    for words, sides, trail in _chains(_outside_brackets(tokens)):
        at = span.start + sides[0][0].at
        after = _said(trail) + (span.after if not trail or trail[-1] is tokens[-1] else "")
        yield Statement(sides, text.place(min(at, span.end)), at, span, words, after)


def pieces(span: Span, text: Text) -> Iterator[Statement]:
    """Each formula between signs, words and commas, with what its row starts with."""
    source = re.sub(r"\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}", "", span.source)
    with suppress(InputError):
        units = _outside_brackets(list(_flat(tokenize(source[:MAX_DISPLAY]), source)))
        subject: Tokens = []
        start = 0
        for i, sign in enumerate([*(unit[0].text for unit in units), ";"]):
            if sign in (*_EQUALS, *_ORDER, *_HARD, r"\quad"):
                if side := _side(units[start:i])[0]:
                    yield Statement([subject, side], text.place(span.start), span.start, span)
                subject, start = (subject or side) if sign in _EQUALS else [], i + 1


def _flat(tokens: Tokens, source: str) -> Iterator[Token]:
    """With displays opened, and with words as tokens of their own."""
    nothing, skip = Token("", 0), False
    for previous, token, following in zip(
        [nothing, *tokens], tokens, [*tokens[1:], nothing], strict=False
    ):
        free = previous.text not in ("_", "^")
        if skip or _is_decoration(previous, token, following):
            skip = False
        elif free and token.text in (*UPRIGHT, r"\intertext") and _is_prose(following, source):
            skip = True
            yield Token(_WORDS, token.at, following.inner)
        elif free and previous.text != "=" and _is_display(token):
            edge = [Token(_ROW, token.at)] if token.is_environment else []
            yield from [*edge, *_flat(_inside(token), source), *edge]
        elif token.text in _LOGIC:
            yield Token(_WORDS, token.at, (Token("then", token.at),))
        else:
            yield token


def _is_decoration(previous: Token, token: Token, following: Token) -> bool:
    """The colon of :=, and the brace or the font around a whole system."""
    if token.text == ":":
        return "=" in (previous.text, following.text)
    if token.text == r"\}":
        return previous.is_environment and _is_display(previous)
    return token.text in (r"\{", *UPRIGHT) and _is_display(following)


def _is_display(token: Token) -> bool:
    return any(inner.text in _EQUALS or _is_display(inner) for inner in token.inner)


def _inside(token: Token) -> Tokens:
    inner = body(token) if token.is_environment else token.inner
    if re.fullmatch("begin (empheq|(sub)?numcases)", token.text):
        return inner[next((i + 1 for i, t in enumerate(inner) if t.text == "{"), 0) :]
    if token.is_environment and re.fullmatch(r"\[[tbc]\]", spell(inner[:3])):
        return inner[3:]
    return inner


def _is_prose(group: Token, source: str) -> bool:
    """Words, and not a name or a formula that is set upright."""
    if group.text != "{":
        return False
    letters = spell(group.inner).strip(",.:;")
    if not letters or _PROSE.fullmatch(letters):
        return True
    written = source[group.at + 1 : group.inner[-1].at + 2]
    return bool(
        re.search(r"(?<![\\a-zA-Z])[a-zA-Z]{3}", written) and re.search(r"[\s(:/]", written)
    )


def _outside_brackets(tokens: list[Token]) -> list[Unit]:
    """Units: a single token, a number with its commas, or all that is in a pair of brackets."""
    units: list[Unit] = []
    depth = 0
    for i, token in enumerate(tokens):
        if token.text == _ROW and depth and _starts_equation(tokens[i + 1 : i + 40]):
            depth = 0
        if depth or _in_number(tokens, i):
            units[-1].append(token)
        else:
            units.append([token])
        depth = max(0, depth + (token.text in CLOSING) - (token.text in CLOSING.values()))
    return units


def _starts_equation(tokens: Tokens) -> bool:
    return next((t.text for t in tokens if t.text in ("=", _ROW)), "") == "="


def _in_number(tokens: list[Token], i: int) -> bool:
    """The comma of 50,000 or 0,5, but not that of a=2,1/b=3."""
    if tokens[i].text != "," or not 0 < i < len(tokens) - 1:
        return False
    before, comma, after = tokens[i - 1 : i + 2]
    digits = (before.text + after.text).isdigit() and after.at == comma.at + 1
    return digits and spell(tokens[i + 1 : i + 3]) != "1/"


class _Chain(NamedTuple):
    words: str  # before it
    sides: list[Tokens]
    trail: list[Token]


def _chains(units: list[Unit]) -> Iterator[_Chain]:
    """Each run of sides with = between them. An inequality ends one, and may start the next."""
    stretches: list[list[Unit]] = [[]]
    signs = []
    for unit in units:
        if unit[0].text in _EQUALS or unit[0].text in _ORDER:
            signs.append(unit[0].text)
            stretches.append([])
        else:
            stretches[-1].append(unit)
    words, sides = "", list[Tokens]()
    for stretch, earlier, sign in zip(stretches, ["", *signs], [*signs, ""], strict=True):
        end, start = _cut(stretch, bool(earlier)) if sign else (len(stretch), len(stretch))
        side, trail = _side(stretch[:end])
        if earlier != "≈" or re.match(r"[\d.]|\\num", spell(side[:1])):  # no approximate formula
            sides.append(side)
        if start or sign not in _EQUALS:
            if len(sides) > 1 and all(sides):
                yield _Chain(words, sides, trail)
            sides = [_side(stretch[start:])[0]] if sign in _EQUALS else []
        words = (words + _said([u[0] for u in stretch[:start] if u[0].text == _WORDS]))[-200:]


def _cut(stretch: list[Unit], follows_sign: bool) -> tuple[int, int]:
    """Where one statement ends and the next starts. It starts at 0 if the chain goes on."""
    texts = [unit[0].text for unit in stretch]
    filled = [i for i, text in enumerate(texts) if text not in (*_SOFT, ",")] or [0]
    between = range(filled[0] if follows_sign else 0, filled[-1])
    breaks = [i for i in between if texts[i] in _SOFT + _HARD and not _continues(texts, i)]
    if not breaks:
        return len(stretch), 0
    rows = [i for i in breaks if texts[i] == _ROW]
    return (rows or breaks)[-1] + 1, breaks[-1] + 1


def _continues(texts: list[str], i: int) -> bool:
    """Whether a formula goes on past a break, a remark or a comma at the end of a line."""
    before = next((text for text in reversed(texts[max(0, i - 20) : i]) if text not in _SOFT), "")
    after = next((text for text in texts[i + 1 : i + 20] if text not in _SOFT), "")
    if texts[i] in _SOFT:
        return before in _OPERATORS or after in _OPERATORS
    return after in ("+", "-") and (texts[i] == _WORDS or _ROW in texts[i + 1 : i + 3])


def _side(stretch: list[Unit]) -> tuple[Tokens, list[Token]]:
    """A side of an equation, and what follows it after a comma or a word."""
    texts = [unit[0].text for unit in stretch]
    side: list[Token] = []
    for i, unit in enumerate(stretch):
        if (not side and texts[i] in _SOFT + _HARD) or (texts[i] in _HARD and _continues(texts, i)):
            continue
        aside = any(token.text in ("=", r"\in", _WORDS) for token in unit[1:])
        label = (
            texts[i] in UPRIGHT and texts[i - 1] in ("&", r"\quad") and not _continues(texts, i - 1)
        )
        if texts[i : i + 2] == [_WORDS, r"\frac"]:  # words that join factors stay, to be refused
            side += unit
        elif side and (texts[i] in _HARD or label or (aside and texts[i - 1] not in _OPERATORS)):
            return _trimmed(side), [token for rest in stretch[i:] for token in rest]
        else:
            side += unit
    return _trimmed(side), []


def _trimmed(side: list[Token]) -> list[Token]:
    """Without a full stop, and without an equation's number that was typed by hand."""
    while side and side[-1].text in _PADDING:
        side.pop()
    opening = max((i for i, token in enumerate(side) if spell([token])[:1] == "("), default=0)
    if opening and side[opening - 1].text in _PADDING and _NUMBERING.match(spell(side[opening:])):
        del side[opening:]
    while side and side[-1].text in _PADDING:
        side.pop()
    return side


def _said(tokens: Tokens) -> str:
    """Tokens as text, in which words are apart."""
    said = ""
    for token in tokens:
        if token.text == _WORDS:
            letters = zip(token.inner, [token, *token.inner], strict=False)
            said += "".join(f" {t.text}" if t.at > a.at + 1 else t.text for t, a in letters) + " "
        else:
            said += spell([token])
    return said
