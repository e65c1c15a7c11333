"""A formula in LaTeX, written out in the model file's plain syntax."""

import re
from typing import NoReturn

from r0check.algebra.printing import ATOM, POWER, PRODUCT, SUM, Piece
from r0check.errors import InputError
from r0check.reading.latex.names import Vocabulary
from r0check.reading.latex.symbols import FUNCTIONS, Symbols
from r0check.reading.latex.tokens import CLOSING, MAX_DEPTH, Token, Tokens, body, spell

_LAYOUT = ("&", "\\\\", r"\quad")
_STACKS = ("aligned", "split", "gathered", "multlined", "equation", "align", "multline")
_NUMBER = re.compile(r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:[eE][-+]?\d+)?|\.\d+")
_UNREAD = {
    r"\sum": "a sum over an index is not read from LaTeX: write out its terms",
    r"\prod": "a product over an index is not read from LaTeX: write out its factors",
    r"\int": "an integral cannot be read",
    r"\partial": "a partial derivative cannot be read",
    r"\dot": "a derivative cannot be part of a formula",
    "(words)": "words stand inside the formula",
    "=": "give the right-hand side alone",
    ",": "unexpected ',' (write decimals with a point)",
}


def formula(tokens: Tokens, names: Vocabulary) -> str:
    return _Formula(tokens, names, 0).whole()[0]


def _wrapped(piece: Piece, binding: int) -> str:
    return piece[0] if piece[1] >= binding else f"({piece[0]})"


def _quotient(above: Piece, below: Piece) -> Piece:
    return f"{_wrapped(above, PRODUCT)}/{_wrapped(below, POWER)}", PRODUCT


def in_one_line(tokens: Tokens) -> list[Token]:
    """Without breaks. A sign that ends a line and is repeated on the next counts once."""
    line: list[Token] = []
    broken = False
    for token in tokens:
        if token.is_environment and token.text.split()[1] in _STACKS:
            line += in_one_line(body(token))
        elif token.text in _LAYOUT:
            broken = broken or token.text == "\\\\"
        else:
            if broken and line and token.text == line[-1].text and token.text in ("+", "-", "*"):
                line.pop()
            line.append(token)
            broken = False
    return line


class _Formula(Symbols):
    def __init__(self, tokens: Tokens, names: Vocabulary, depth: int) -> None:
        super().__init__(in_one_line(tokens), names)
        self.depth = depth

    def part(self, tokens: Tokens) -> Piece:
        return _Formula(tokens, self.names, self.depth + 1).whole()

    def whole(self) -> Piece:
        while self.rest and self.rest[0].text in (",", ".", ";"):
            del self.rest[0]
        piece = self.sum()
        if self.next in CLOSING.values():
            raise InputError(f"the bracket {self.next} was never opened")
        if self.rest:
            self.unexpected()
        return piece

    def unexpected(self) -> NoReturn:
        if not self.rest:
            raise InputError("the formula ends too soon")
        what = self.next.replace("begin ", "the environment ")
        raise InputError(_UNREAD.get(what, f"{what} cannot be read in a formula"))

    def sum(self) -> Piece:
        self.open_groups()
        terms = [] if self.next in ("+", "-") else [self.product()]
        while self.next in ("+", "-"):
            negative = False
            while self.next in ("+", "-"):
                negative ^= self.take().text == "-"
            term = _wrapped(self.product(), PRODUCT)
            terms.append((f"{'-' if negative else '+'} {term}", SUM))
        if len(terms) == 1 and terms[0][1] > SUM:
            return terms[0]
        return re.sub(r"^\+ |^(-) ", r"\1", " ".join(text for text, _ in terms)), SUM

    def product(self) -> Piece:
        piece, divided = self.factor(), False
        while True:
            self.open_groups()
            if self.next == "/":
                self.take()
                below = self.part(self.take().inner) if self.is_whole_divisor() else self.factor()
                piece, divided = _quotient(piece, below), True
                continue
            if self.next == "*" or self.is_dot():
                self.take()
            elif self.next in ("", "+", "-", ",", *CLOSING.values()):
                return piece
            elif divided and self.next not in _UNREAD:
                raise InputError("ambiguous: a/b c may mean a/(b c) or (a/b) c")
            elif self.next.isdigit() and not piece[0].endswith(")"):
                raise InputError(f"ambiguous: a number follows {piece[0][-30:]} without a sign")
            piece = f"{_wrapped(piece, PRODUCT)}*{_wrapped(self.factor(), PRODUCT)}", PRODUCT
            divided = False

    def is_dot(self) -> bool:
        """Some write a product with a full stop."""
        return self.next == "." and len(self.rest) > 1 and not self.rest[-2].text.isdigit()

    def is_whole_divisor(self) -> bool:
        return self.next == "{" and (len(self.rest) < 2 or self.rest[-2].text not in ("_", "^"))

    def factor(self) -> Piece:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"brackets are nested past the limit of {MAX_DEPTH}")
        piece = self.atom()
        while self.next == "^":
            self.take()
            exponent = self.part(self.script())
            if piece[0] == "e" and self.is_euler(exponent[0]):
                piece = f"exp({exponent[0]})", ATOM
            else:
                piece = f"{_wrapped(piece, ATOM)}^{_wrapped(exponent, ATOM)}", POWER
        self.depth -= 1
        return piece

    def is_euler(self, exponent: str) -> bool:
        if not re.search("[A-Za-z]", exponent):
            return False
        return exponent.startswith("-") or not self.names.knows("e")

    def atom(self) -> Piece:
        self.open_groups()
        self.join_word()
        if self.next == "-":
            self.take()
            return f"-{_wrapped(self.factor(), PRODUCT)}", SUM
        if self.next == "{":
            return self.part(self.take().inner)
        if self.next in CLOSING:
            return self.bracket()[0]
        if self.next.isdigit() or self.next == ".":
            return self.number()
        if self.next == r"\num":
            self.take()
            return self.part(self.argument())
        if self.next == r"\frac":
            return self.fraction()
        if self.next == r"\sqrt":
            return self.root()
        if self.next.lstrip("\\") in FUNCTIONS and not self.names.knows(self.next):
            return self.function()
        if not self.at_symbol():
            self.unexpected()
        return self.applied(self.symbol()), ATOM

    def number(self) -> Piece:
        ahead = "".join(t.text[0] if t.text != "{" else " " for t in self.rest[:-1300:-1])
        digits = _NUMBER.match(ahead)
        if not digits:
            self.unexpected()
        del self.rest[-len(digits[0]) :]
        if re.match(r"0\d*,", digits[0]):
            raise InputError(_UNREAD[","])
        return digits[0].replace(",", ""), ATOM

    def bracket(self, several: bool = False) -> list[Piece]:
        opening = self.take().text
        pieces = [self.sum()]
        while several and self.next == ",":
            self.take()
            pieces.append(self.sum())
        if self.next == ",":
            self.unexpected()
        if self.next != CLOSING[opening]:
            raise InputError(f"the bracket {opening} is never closed")
        self.take()
        return pieces

    def fraction(self) -> Piece:
        self.take()
        above, below = self.part(self.argument()), self.part(self.argument())
        if below[0] == "d*t" and re.match(r"d\b", above[0]):
            raise InputError(_UNREAD[r"\dot"])
        return _quotient(above, below)

    def root(self) -> Piece:
        self.take()
        if self.next != "[":
            return f"sqrt({self.part(self.argument())[0]})", ATOM
        degree = _wrapped(self.bracket()[0], ATOM)
        return f"{_wrapped(self.part(self.argument()), ATOM)}^(1/{degree})", POWER

    def function(self) -> Piece:
        name = FUNCTIONS[self.take().text.lstrip("\\")]
        if self.next == "{" and not spell(self.rest[-1].inner).startswith(tuple(CLOSING)):
            return f"{name}({self.part(self.take().inner)[0]})", ATOM
        self.open_groups()
        if self.next in CLOSING:
            arguments = self.bracket(several=name in ("Max", "Min"))
        else:
            arguments = [self.factor()]
            if self.next not in ("", "+", "-", *CLOSING.values()):
                raise InputError(f"ambiguous: {name} needs brackets around its argument")
        return f"{name}({', '.join(text for text, _ in arguments)})", ATOM

    def applied(self, name: str) -> str:
        """A name with what it is a function of, if anything: S(t) is S, but S(I + A) a product."""
        self.open_groups()
        if self.next != "(":
            return name
        before = list(self.rest)
        arguments = [text for text, _ in self.bracket(several=True)]
        if arguments == ["t"]:
            self.names.timed.add(name)
        if arguments in (["t"], self.names.functions.get(name)):
            return name
        if arguments == ["0"] and name in self.names.states:
            return self.names.resolve(f"{name}_0")
        varies = name in self.names.states | self.names.varying or name in self.names.functions
        if varies and re.match("t [-+] ", arguments[0]) and not self.names.knows("t"):
            return f"{name}({', '.join(arguments)})"
        lone = re.fullmatch(r"[\w.]+", arguments[0])
        if lone or len(arguments) > 1 or self.names.functions.get(name, ["t"]) != ["t"]:
            call = f"{name}({', '.join(arguments)})"
            if self.names.model_file and not arguments[0][0].isdigit():
                return call
            raise InputError(f"{call} looks like the value of a function: write that value out")
        self.rest = before
        return name
