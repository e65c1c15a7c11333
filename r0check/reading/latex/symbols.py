"""Reads one symbol off a formula in LaTeX, with its accents, subscripts and marks."""

import re

from r0check.errors import InputError
from r0check.reading.latex.names import ACCENTS, UPRIGHT, Vocabulary, is_mark, joined, label
from r0check.reading.latex.tokens import LETTERS, Token, Tokens, spell, split, ungrouped

FUNCTIONS = {"exp": "exp", "ln": "log", "log": "log", "sqrt": "sqrt", "sin": "sin", "cos": "cos"}
FUNCTIONS |= {"max": "Max", "Max": "Max", "min": "Min", "Min": "Min"}
_SIGNS = {"0": "0", "star": "*"}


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
        return self.names.model_file and len(split(inner, "+", "-", "/")) > 1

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
        if name == "R_0" and not below and not self.names.model_file:
            name = "R_zero"  # R^0, the recovered without infection, is not R_0
        name = self.names.resolve(joined(name, accents))
        stem, _, mark = name.rpartition("_")
        if above and mark in ("0", "star") and stem in self.names.varying:
            return name if whole or name in self.names.declared else f"({stem}^{_SIGNS[mark]})"
        return name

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
