"""Reads one symbol off a formula in LaTeX, with its accents, subscripts and marks."""

import re

from r0check.errors import InputError
from r0check.reading.latex_names import ACCENTS, UPRIGHT, Vocabulary, is_mark, joined, label
from r0check.reading.latex_tokens import LETTERS, Token, Tokens, body, spell, split, ungrouped

FUNCTIONS = {"exp": "exp", "ln": "log", "log": "log", "sqrt": "sqrt", "sin": "sin", "cos": "cos"}
FUNCTIONS |= {"max": "Max", "Max": "Max", "min": "Min", "Min": "Min"}
_DERIVATIVE = re.compile(
    r"\\frac(?:d|\\partial)(?:.*(?:d|\\partial)(?:t|\\tau))|\\dot.*|d.*/dt|.*'.*"
)


class Symbols:
    """A place in a row of tokens. `rest` holds what is left, last first."""

    def __init__(self, tokens: Tokens, names: Vocabulary) -> None:
        self.rest, self.names = list(tokens)[::-1], names

    @property
    def next(self) -> str:
        return self.rest[-1].text if self.rest else ""

    def take(self) -> Token:
        if not self.rest:
            raise InputError("the formula ends too soon")
        return self.rest.pop()

    def argument(self) -> Tokens:
        token = self.take()
        if token.text in UPRIGHT or token.text in ACCENTS:
            return [token, self.take()]
        return token.inner if token.text == "{" else [token]

    def script(self) -> Tokens:
        """What follows _ or ^. Without braces, 10^-5 and k_12 still mean what they seem to."""
        tokens = [self.take()] if self.next == "-" else []
        while self.next.isdigit() and (not tokens or self.touches(tokens[-1])):
            tokens.append(self.take())
        return tokens or self.argument()

    def touches(self, token: Token) -> bool:
        return bool(self.rest) and self.rest[-1].at == token.at + len(token.text)

    def open_groups(self) -> None:
        """Braces do not show on the page, and neither does an upright font around a formula."""
        while True:
            if self.next in UPRIGHT and len(self.rest) > 1:
                self.take()
                self.rest.extend(reversed(self._upright(self.argument())))
            elif self.next == "{" and not self._is_bracket(self.rest[-1].inner):
                self.rest.extend(reversed(self.take().inner))
            else:
                return

    def _is_bracket(self, inner: Tokens) -> bool:
        if self.names.braces_show and len(split(inner, "+", "-", "/")) > 1:
            return True
        return any(token.text == r"\over" for token in inner)

    def _upright(self, tokens: Tokens) -> Tokens:
        word = spell(tokens)
        if re.fullmatch("[A-Za-z]{2,}", word) and not set(word) <= self.names.states:
            return [Token(word, tokens[0].at)]
        return tokens

    def join_word(self) -> None:
        """Each letter is a symbol, unless the file declares a longer name or it spells one."""
        if not self.rest or not self.rest[-1].is_letter:
            return
        run = [self.rest[-1]]
        for token in self.rest[-2:-40:-1]:
            if token.at != run[-1].at + len(run[-1].text) or not re.fullmatch(r"\w", token.text):
                break
            run.append(token)
        for end in range(len(run), 1, -1):
            word = spell(run[:end]).lstrip("\\")
            whole = end == len(run) or run[end].text == "_"
            if self._is_word(word, whole) and not (spell(run[end:])[:1].isdigit()):
                self.rest[-end:] = [Token(word, run[0].at)]
                return

    def _is_word(self, word: str, whole: bool) -> bool:
        if "_" in word:  # \beta_hv, where the file has a beta_hv
            return bool(re.search("_[^_]{2,}$", word)) and word in self.names.declared
        if whole and (word in LETTERS or word in FUNCTIONS):
            return not all(map(self.names.knows, word))
        if word in self.names.declared or re.fullmatch(r"(.)\d+", word):
            return True
        if word.rstrip("0123456789") in LETTERS and word[-1].isdigit():
            return True
        return whole and any(name.startswith(f"{word}_") for name in self.names.declared)

    def at_symbol(self) -> bool:
        word = re.fullmatch(r"[A-Za-z]\w*", self.next)
        return bool(self.rest and (word or self.rest[-1].is_letter or self.next in ACCENTS))

    def symbol(self, whole: bool = False) -> str:
        """The next name. With `whole`, the tokens are known to be a name, so there is no power."""
        head, accents = self._head()
        below: list[str] = []
        above: list[Tokens] = []
        while self.next in ("_", "^", "'") or (self.next == "{" and not self.rest[-1].inner):
            sign = self.take()
            if sign.text == "_":
                below.append(label(self.script()))
            elif sign.text != "{":
                above.append([sign] if sign.text == "'" else self.script())
        name = joined(head, below)
        for script in above:
            if whole or self._is_label(name, script, accents):
                name = joined(name, [label(script)])
            elif script is above[-1]:
                self.rest += [Token("{", 0, tuple(script)), Token("^", 0)]
            else:
                raise InputError(f"{name} has two superscripts")
        if name.endswith("_prime") and name.removesuffix("_prime") in self.names.states:
            raise InputError("a derivative cannot be part of a formula")
        return self.names.resolve(joined(name, accents))

    def _head(self) -> tuple[str, list[str]]:
        accents = []
        while self.next in ACCENTS:
            accents.append(ACCENTS[self.take().text])
            inner = self.argument()
            if len(ungrouped(inner)) > 1 and not is_name(inner, self.names):
                raise InputError("an accent stands over more than a name")
            self.rest.extend(reversed(inner))
            self.open_groups()
            self.join_word()
        if not self.at_symbol():
            raise InputError(f"{self.next or 'nothing'} stands where a name should")
        return self.take().text.lstrip("\\"), accents[::-1]

    def _is_label(self, name: str, script: Tokens, accents: list[str]) -> bool:
        if is_mark(script):
            return True
        text = spell(script)
        if name == "e" or not re.fullmatch(r"[\w\\,]+", text) or r"\frac" in text:
            return False
        labelled = joined(name, [label(script), *accents])
        if text.isdigit() and self.names.knows(name):
            return False
        if self.names.knows(labelled):
            if text.isdigit() and not self.names.knows(joined(name, ["1"])):
                return False
            return not (self.names.knows(name) and self.names.knows(label(script)))
        return not self.names.knows(name) and bool(re.fullmatch(r"[A-Z]|[A-Za-z,]{2,}", text))


def name_of(tokens: Tokens, names: Vocabulary) -> str:
    """The name that all of the tokens spell."""
    reader = Symbols(tokens, names)
    reader.open_groups()
    reader.join_word()
    name = reader.symbol(whole=True)
    reader.open_groups()
    if reader.rest:
        raise InputError(f"{spell(tokens)} is not one name")
    return name


def is_name(tokens: Tokens, names: Vocabulary) -> bool:
    try:
        return bool(name_of(tokens, names))
    except InputError:
        return False


def state_of(tokens: Tokens) -> str | None:
    """The state, if the tokens are its derivative in time: dS/dt, \\dot S or S'(t) in any dress."""
    flat = [token for token in ungrouped(tokens) if token.text not in (*UPRIGHT, "&")]
    if not _DERIVATIVE.fullmatch(spell(flat)):
        return None
    tokens = _without_time([t for t in _opened(tokens) if t.text != "&"])
    texts = [token.text for token in tokens]
    if texts[0] == r"\frac" and len(tokens) > 2:
        above, below = _opened(tokens[1:2]), _opened(tokens[2:3])
        if spell(below) not in ("dt", r"d\tau", r"\partialt"):
            return None
        inner = [*above[1:], *tokens[3:]]
    elif texts[0] == r"\dot":
        inner = tokens[1:]
    elif texts[0] == "d" and texts[-3:] == ["/", "d", "t"]:
        inner = tokens[1:-3]
    else:
        inner = _without_prime(tokens)
        if spell(inner) == spell(tokens) or "'" in spell(inner):
            return None
    return _state_name(_without_time(_opened(inner)))


def _opened(tokens: Tokens) -> list[Token]:
    """Without upright fonts, and without the braces that are nobody's argument."""
    opened: list[Token] = []
    for i, token in enumerate(tokens):
        before = [t.text for t in tokens[max(0, i - 2) : i]]
        needed = r"\frac" in before or (before and before[-1] in ("_", "^", *ACCENTS))
        if token.text == "{" and not needed:
            opened += _opened(token.inner)
        elif token.text not in UPRIGHT or needed:
            opened.append(token)
    return opened


def _without_time(tokens: list[Token]) -> list[Token]:
    return tokens[:-3] if spell(tokens[-3:]) in ("(t)", r"(\tau)") else tokens


def _without_prime(tokens: list[Token]) -> list[Token]:
    for i, token in enumerate(tokens):
        if spell([token]) in ("'", "^'"):
            start = i - 1 if i and tokens[i - 1].text == "^" else i
            return tokens[:start] + tokens[i + 1 :]
    return tokens


def _state_name(tokens: list[Token]) -> str | None:
    if len(tokens) > 2 and tokens[0].text + tokens[-1].text in ("()", "[]"):
        tokens = _without_time(tokens[1:-1])
    word = re.match("[A-Za-z]*", "".join(token.text[0] for token in tokens))
    if word and 1 < len(word[0]) <= 12:
        tokens = [Token(word[0], 0), *tokens[len(word[0]) :]]
    try:
        return name_of(tokens, Vocabulary())
    except InputError:
        return None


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
