"""Sides of an equation that are no formula: the change of a state, and a matrix."""

import re
from typing import NamedTuple

from r0check.errors import InputError
from r0check.reading.latex.names import ACCENTS, UPRIGHT, Vocabulary
from r0check.reading.latex.symbols import name_of
from r0check.reading.latex.tokens import Token, Tokens, body, spell

_TIME = r"(?:t|\\tau)"
_ORDER = r"((?:\\[a-z]+|[a-z])(?:_\w)?)"
_STEP = re.compile(r"(.+?)(?:\(([tnk])\+1\)|[_^]([tnk])\+1|,([tnk])\+1)")


class Change(NamedTuple):
    """The left-hand side of a state's equation."""

    state: str
    order: str = ""  # of a Caputo derivative
    step: str = ""  # the letter that counts the steps of a map
    kernel: str = ""  # of a fractional derivative that is not Caputo's, such as ABC

    def require_known(self) -> None:
        if self.kernel:
            raise InputError(f"of fractional derivatives, only Caputo's is read, not {self.kernel}")

    def key(self, state: str) -> str:
        if self.order:
            return f"D^{self.order} {state}"
        return f"{state}(t+1)" if self.step else state


def left_side(tokens: Tokens) -> Change | None:
    """dS/dt, \\dot S or S'(t) in any dress, and also D^\\alpha S and S(t+1)."""
    if len(tokens) > 40:
        return None
    opened = _opened([token for token in tokens if token.text not in ("&", r"\quad")])
    for shape in _quotient, _dotted, _primed, _operator, _next_step:
        if len(opened) > 1 and (change := shape(opened)):
            return change if change.state else None
    return None


def _quotient(tokens: list[Token]) -> Change | None:
    if tokens[0].text == "d" and spell(tokens[-3:]) == "/dt":
        return Change(_state(tokens[1:-3]))
    if tokens[0].text != r"\frac" or len(tokens) < 3:
        return None
    above, below = _opened(tokens[1:2]), spell(_opened(tokens[2:3]))
    if spell(above[:1]) not in ("d", r"\partial"):
        return None
    if re.fullmatch(rf"(?:d|\\partial){_TIME}", below):
        return Change(_state([*above[1:], *tokens[3:]]))
    if order := re.fullmatch(rf"d{_TIME}\^{_ORDER}", below):
        return Change(_state([*above[3:], *tokens[3:]]), order[1].lstrip("\\"))
    return None


def _dotted(tokens: list[Token]) -> Change | None:
    if tokens[0].text == r"\overset" and spell(tokens[1:2]) in (".", "*", r"\bullet", " \u0307"):
        return Change(_state(tokens[2:]))
    return Change(_state(tokens[1:])) if tokens[0].text == r"\dot" else None


def _primed(tokens: list[Token]) -> Change | None:
    if spell(tokens).count("'") != 1:
        return None
    for i, token in enumerate(tokens):
        if spell([token]) in ("'", "^'"):
            start = i - 1 if i and tokens[i - 1].text == "^" else i
            return Change(_state(tokens[:start] + tokens[i + 1 :]))
    return None


def _operator(tokens: list[Token]) -> Change | None:
    """{}^C_0 D_t^\\alpha S. Only Caputo's kernel goes unnamed, or is named C."""
    before, tokens = _scripts(tokens)
    if spell(tokens[:1]) in ACCENTS:
        tokens = tokens[1:]
    if spell(tokens[:1]) not in ("D", "d", r"\partial"):
        return None
    after, tokens = _scripts(tokens[1:])
    if order := re.fullmatch(_ORDER, after.get("^", "")):
        kernel = before.get("^", "C").upper()
        return Change(_state(tokens), order[1].lstrip("\\"), kernel="" if kernel == "C" else kernel)
    return Change(_state(tokens)) if after == {"_": "t"} else None


def _scripts(tokens: list[Token]) -> tuple[dict[str, str], list[Token]]:
    scripts = {}
    while len(tokens) > 1 and tokens[0].text in ("_", "^"):
        scripts[tokens[0].text], tokens = spell(_opened(tokens[1:2])), tokens[2:]
    return scripts, tokens


def _next_step(tokens: list[Token]) -> Change | None:
    step = _STEP.fullmatch(spell(tokens))
    if not step:
        return None
    if step[2]:
        return Change(_state(tokens[:-5]), step=step[2])
    if step[3]:
        return Change(_state(tokens[:-2]), step=step[3])
    shorter = tokens[-1]._replace(inner=tokens[-1].inner[:-4])
    return Change(_state([*tokens[:-1], shorter]), step=step[4])


def _opened(tokens: Tokens) -> list[Token]:
    """Without upright fonts, and without the braces that are nobody's argument."""
    opened: list[Token] = []
    for i, token in enumerate(tokens):
        before = [other.text for other in tokens[max(0, i - 2) : i]]
        needed = r"\frac" in before or (before and before[-1] in ("_", "^", *ACCENTS))
        if token.text == "{" and not needed:
            opened += _opened(token.inner)
        elif token.text not in UPRIGHT or needed:
            opened.append(token)
    return opened


def without_time(tokens: Tokens) -> list[Token]:
    return list(tokens[:-3] if spell(tokens[-3:]) in ("(t)", r"(\tau)") else tokens)


def _state(tokens: list[Token]) -> str:
    """Under a derivative, a run of letters is one name."""
    tokens = without_time(_opened(tokens))
    if len(tokens) > 2 and tokens[0].text + tokens[-1].text in ("()", "[]"):
        tokens = without_time(tokens[1:-1])
    word = re.match("[A-Za-z]{2,12}", "".join(token.text[0] for token in tokens))
    if word:
        tokens = [Token(word[0], 0), *tokens[len(word[0]) :]]
    try:
        return name_of(tokens, Vocabulary())
    except InputError:
        return ""


def matrix_rows(tokens: Tokens) -> list[list[Tokens]] | None:
    """The cells, if the tokens are one matrix."""
    inner = [t for t in _opened(tokens) if t.text not in (*"()[],.;&", r"\quad", "\\\\")]
    if len(inner) != 1 or not re.fullmatch("begin (.*matrix|array)", inner[0].text):
        return None
    rows: list[list[list[Token]]] = [[[]]]
    for token in body(inner[0]):
        if token.text == "\\\\":
            rows.append([[]])
        elif token.text == "&":
            rows[-1].append([])
        else:
            rows[-1][-1].append(token)
    return [list(row) for row in rows if any(row)]
