"""Cuts a span of mathematics into statements: chains of sides with = between them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from r0check.manuscript.spans import Span
from r0check.manuscript.text import Text
from r0check.reading.latex_names import UPRIGHT
from r0check.reading.latex_tokens import CLOSING, Token, Tokens, body, commands, spell, tokenize

_EQUALS = ("=", "≈")
_ORDER = {*"<>≤≥≠∈→"} | commands("le leq leqslant ge geq geqslant lt gt ne neq in ll gg to sim")
_LOGIC = {*"⇒⇔"} | commands(
    "Rightarrow Longrightarrow implies iff Leftrightarrow Longleftrightarrow rightarrow forall"
    " longrightarrow therefore"
)
_OPERATORS = ("+", "-", "*", "/")
_ROW, _WORDS = "\\\\", "words"
_SOFT, _HARD = (_ROW, r"\quad", "&"), (",", ";", _WORDS)
_PROSE = re.compile(r"(?i)and|where|with|for|if|when|then|or|so|per|days?|weeks?|years?|i\.e\.")
_NUMBERING = re.compile(r"(?:\\quad|&|\\\\|#|\\[cl]?dots|[.,])+\(\d+(?:\.\d+)*[a-z]?\)$")


@dataclass(frozen=True, eq=False)
class Statement:
    sides: list[Tokens]
    place: str
    at: int
    span: Span
    words: str = ""  # those of its own span that come before it
    after: str = ""  # what follows the last side, such as a unit
    relations: list[str] = field(default_factory=list)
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
    source = re.sub(r"(?<=\d)\{,\}(?=\d)", "  ,", span.source)
    tokens = list(_flat(tokenize(source), source))
    for words, sides, relations, trail in _chains(_outside_brackets(tokens)):
        at = span.start + sides[0][0].at
        after = _said(trail) + (span.after if not trail or trail[-1] is tokens[-1] else "")
        yield Statement(sides, text.place(min(at, span.end)), at, span, words, after, relations)


def _flat(tokens: Tokens, source: str) -> Iterator[Token]:
    """With displays opened, and with words as tokens of their own."""
    skip = False
    for i, token in enumerate(tokens):
        previous = tokens[i - 1].text if i else ""
        following = tokens[i + 1] if i + 1 < len(tokens) else Token("", 0)
        if skip or (token.text + following.text) == ":=":
            skip = False
        elif token.text in (*UPRIGHT, r"\intertext") and previous not in ("_", "^"):
            skip = _is_prose(following, source)
            yield Token(_WORDS, token.at, following.inner) if skip else token
        elif _is_display(token) and previous not in ("_", "^", "="):
            inner = list(_flat(_inside(token), source))
            yield from (
                [Token(_ROW, token.at), *inner, Token(_ROW, token.at)]
                if token.is_environment
                else inner
            )
        elif (
            token.text == r"\{"
            and _is_display(following)
            or token.text == r"\}"
            and i
            and _is_display(tokens[i - 1])
        ):
            continue
        elif token.text in _LOGIC:
            yield Token(_WORDS, token.at, (Token("then", token.at),))
        elif previous + token.text != "=:":
            yield token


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
    if group.text != "{" or _is_display(group):
        return False
    word = spell(group.inner)
    if not word or _PROSE.fullmatch(word) or re.search(r"[,:(]", word):
        return True
    written = source[group.at : group.inner[-1].at + 2]
    return bool(
        re.search(r"[a-zA-Z]{2}", written) and re.search(r"\s", written) and "\\" not in written[2:]
    )


def _outside_brackets(tokens: list[Token]) -> list[list[Token]]:
    """Units: a single token, a number with its commas, or all that is in a pair of brackets."""
    units: list[list[Token]] = []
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
    if tokens[i].text != "," or not 0 < i < len(tokens) - 1:
        return False
    before, comma, after = tokens[i - 1 : i + 2]
    if not (before.text + after.text).isdigit() or after.at != comma.at + 1:
        return False
    return not any(token.text == "=" for token in tokens[i + 2 : i + 4] if after.text == "1")


Chain = tuple[str, list[Tokens], list[str], list[Token]]


def _chains(units: list[list[Token]]) -> Iterator[Chain]:
    """For each: the words before it, its sides, the signs between them, and what trails it."""
    stretches: list[list[list[Token]]] = [[]]
    signs = []
    for unit in units:
        if unit[0].text in _EQUALS or unit[0].text in _ORDER:
            signs.append(unit[0].text)
            stretches.append([])
        else:
            stretches[-1].append(unit)
    words, start = "", _start_of_next(stretches[0])
    passed, sides, relations = stretches[0][:start], [_side(stretches[0][start:])[0]], list[str]()
    for sign, stretch in zip(signs, stretches[1:], strict=True):
        start = len(stretch) if stretch is stretches[-1] else _start_of_next(stretch)
        side, trail = _side(stretch[: start or None])
        sides, relations = [*sides, side], [*relations, sign]
        if start or stretch is stretches[-1]:
            words = (words + _said([u[0] for u in passed if u[0].text == _WORDS]))[-200:]
            equal = next((i for i, s in enumerate(relations) if s not in _EQUALS), len(relations))
            if equal and all(sides[: equal + 1]):
                yield words, sides[: equal + 1], relations[:equal], trail
            passed, sides, relations = stretch[:start], [_side(stretch[start:])[0]], []


def _start_of_next(stretch: list[list[Token]]) -> int:
    """Where the first side of the next statement starts, or 0 if the chain goes on."""
    texts = [unit[0].text for unit in stretch]
    end = len(texts)
    while end and texts[end - 1] in (*_SOFT, ","):
        end -= 1
    for i in range(end - 1, -1, -1):
        if texts[i] in _HARD or (texts[i] in _SOFT and not _continues(texts, i)):
            return i + 1
    return 0


def _continues(texts: list[str], i: int) -> bool:
    """Whether an operator stands on either side of a break."""
    before = next((text for text in reversed(texts[max(0, i - 20) : i]) if text not in _SOFT), "")
    after = next((text for text in texts[i + 1 : i + 20] if text not in _SOFT), "")
    return before in _OPERATORS or after in _OPERATORS


def _side(stretch: list[list[Token]]) -> tuple[Tokens, list[Token]]:
    """A side of an equation, and what follows it after a comma or a word."""
    texts = [unit[0].text for unit in stretch]
    side: list[Token] = []
    trail: list[Token] = []
    for i, unit in enumerate(stretch):
        if texts[i] == "," and side and _ROW in texts[i + 1 : i + 3] and _continues(texts, i):
            continue
        aside = any(token.text in ("=", r"\in", _WORDS) for token in unit[1:])
        if side and (texts[i] in _HARD or (aside and texts[i - 1] not in _OPERATORS)):
            trail = [token for rest in stretch[i:] for token in rest]
            break
        if side or texts[i] not in (*_SOFT, *_HARD):
            side += unit
    return _trimmed(side), trail


def _trimmed(side: list[Token]) -> list[Token]:
    """Without a full stop, and without an equation's number that was typed by hand."""
    while side and side[-1].text in (*_SOFT, ".", ":"):
        side.pop()
    if _NUMBERING.search(spell(side[-40:])):
        while side and side.pop().text != "(":
            pass
        while side and (side[-1].text in (*_SOFT, ".", "#") or "dots" in side[-1].text):
            side.pop()
    return side


def _said(tokens: Tokens) -> str:
    """Tokens as text, in which words are apart."""
    said = ""
    for token in tokens:
        if token.text == _WORDS:
            letters = zip(token.inner, [token, *token.inner], strict=False)
            said += (
                "".join(" " * (t.at > last.at + len(last.text)) + t.text for t, last in letters)
                + " "
            )
        else:
            said += spell([token])
    return said
