"""A parser of formulas. It builds expressions and runs nothing."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import GREEK
from r0check.errors import InputError
from r0check.reading.spelling import WORD, Names, plain

MAX_NESTING, MAX_FACTORS, MAX_NAME, MAX_POWER = 100, 1000, 200, 5000
MAX_LENGTH = 200_000
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"(?P<number>{NUMBER})|(?P<word>{WORD})|(?P<sign>\*\*|\S)")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_FUNCTIONS = {name.lower(): name for name in (*ex.FUNCTIONS, "sqrt")} | {"ln": "log"}


def exact(digits: str) -> Fraction:
    if len(digits) > 1000 or re.search(r"[eE][-+]?0*[1-9]\d{3}", digits):
        raise InputError("a number passes the limit of 1200 digits.")
    return Fraction(Decimal(digits))


class Formula:
    """Parses one formula. `meaning` gives the expression that each name stands for."""

    def __init__(
        self,
        text: str,
        names: Names,
        meaning: Callable[[str], Expr],
        literal: Callable[[str], Expr] = lambda digits: ex.number(exact(digits)),
    ) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"the formula passes the limit of {MAX_LENGTH:,} characters.")
        self.text = plain(text).rstrip().rstrip(",;").removesuffix(".")
        self.names, self.meaning, self.literal = names, meaning, literal
        self.tokens = _TOKEN.finditer(self.text)
        self.start = self.end = self.depth = 0
        self.token = self.kind = self.gap = ""

    def parse(self) -> Expr:
        self.advance()
        if not self.token:
            raise InputError("the formula is empty.")
        result = self.sum()
        if self.token in _CLOSING.values():
            self.fail("this bracket was never opened")
        if self.token:
            self.unexpected()
        return result

    def advance(self) -> str:
        passed, found = self.token, next(self.tokens, None)
        self.token, self.kind = (found[0], str(found.lastgroup)) if found else ("", "")
        self.start = found.start() if found else len(self.text)
        self.gap, self.end = self.text[self.end : self.start], self.start + len(self.token)
        return passed

    def fail(self, cause: str, at: int | None = None) -> NoReturn:
        at = self.start if at is None else at
        left = max(0, at - 50)
        shown = re.sub(r"[\s\x00-\x1f\x7f-\x9f]", " ", self.text[left : at + 30]).replace("‿", "_")
        raise InputError(f"{cause}, at character {at + 1}:\n    {shown}\n    {' ' * (at - left)}^")

    def unexpected(self) -> NoReturn:
        hints = {
            ",": " (write decimals with a point)",
            "=": " (give the right-hand side alone)",
            "\\": " (this is not LaTeX: write a/b for a fraction)",
            "/": " (write an equilibrium S* as S_star, and define it)",
        }
        if not self.token:
            self.fail("syntax error: the formula ends too soon")
        self.fail(f"syntax error: unexpected {self.token[:20]!r}{hints.get(self.token, '')}")

    def sum(self) -> Expr:
        parts = [self.product()]
        while self.token in ("+", "-"):
            parts.append(self.product())
        return ex.add(*parts)

    def product(self) -> Expr:
        parts = []
        if self.token in ("+", "-") and self.advance() == "-":
            parts.append(ex.MINUS_ONE)
            if self.token == "-" and "\n" in self.gap:
                self.fail("ambiguous: the minus sign may be repeated from the line before")
        glued: list[Expr] = []
        operator = "*"
        while True:
            start, rooted = self.start, self.token == "√"
            first = self.glued()
            factor = self.factor(first[-1] if first else None)
            if first and operator == "/":
                self.fail("ambiguous: bracket all that is below the line, as in a/(b*c)", start)
            glued += first
            parts += [*first[:-1], factor**-1 if operator == "/" else factor]
            if len(parts) > MAX_FACTORS:
                self.fail(f"a product passes the limit of {MAX_FACTORS} factors")
            if self.token in ("*", "/"):
                operator = self.advance()
            elif self.kind in ("word", "number") or self.token in (*_CLOSING, "√"):
                self.check_juxtaposition(operator, rooted and self.text[start + 1] not in "([{ ")
            else:
                break
        if twice := [part.data for part in glued if part.op == "state" and parts.count(part) > 1]:
            self.fail(f"ambiguous: {twice[0]} may be a subscript or a factor. Use _ or *", start)
        return ex.mul(*parts)

    def check_juxtaposition(self, operator: str, rooted: bool) -> None:
        if operator == "/":
            self.fail("ambiguous: a/b c may mean a/(b*c) or (a/b)*c. Add brackets or *")
        if rooted:
            self.fail("ambiguous: bracket all that is under the root")
        if self.kind == "number":
            self.fail(
                "ambiguous: this number may be a factor, a subscript or a power. Use *, _ or ^"
            )
        if "\n" in self.gap:
            self.fail("ambiguous: the line break may be a product or a fraction. Add * or /")

    def glued(self) -> list[Expr]:
        """The factors of a word such as βSI, or nothing where the next token is no such word."""
        if self.kind != "word":
            return []
        reading, *others = self.names.readings(self.token)
        if others:
            self.fail(f"ambiguous: this may be {'*'.join(reading)} or {'*'.join(others[0])}")
        if len(reading) == 1:
            return []
        self.names.products[self.advance().replace("‿", "_")] = reading
        return [self.meaning(name) for name in reading]

    def factor(self, base: Expr | None = None) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"brackets and powers are nested past the limit of {MAX_NESTING}")
        if base is None and self.token in ("+", "-", "√"):
            sign, inner = self.advance(), self.factor()
            base = inner**ex.HALF if sign == "√" else -inner if sign == "-" else inner
        else:
            start, base = self.start, base or self.atom()
            if self.token in ("**", "^"):
                if base == ex.symbol("e") and "e" not in self.names.declared:
                    self.fail(
                        "ambiguous: write exp(x), or list e in [parameters] or [ranges]", start
                    )
                self.advance()
                exponent = self.factor()
                if exponent.op == "number" and abs(exponent.data) > MAX_POWER:
                    self.fail(f"an exponent passes the limit of {MAX_POWER}", start)
                base = base**exponent
        self.depth -= 1
        return base

    def atom(self) -> Expr:
        if self.kind == "number":
            return self.literal(self.advance())
        if self.token in _CLOSING:
            return self.bracket(several=False)[0]
        if self.kind != "word":
            self.unexpected()
        if len(self.token) > MAX_NAME:
            self.fail(f"a name passes the limit of {MAX_NAME} characters")
        if len(self.names.readings(self.token)[0]) > 1:
            self.fail("ambiguous: bracket all that belongs to the power, root or sign")
        start, name = self.start, self.names.name(self.advance())
        called = self.token in _CLOSING or name in ("sqrt", "ln", *ex.FUNCTIONS)
        if called and name.lower() in _FUNCTIONS and name not in self.names.declared:
            return self.function(_FUNCTIONS[name.lower()], start)
        if self.token == "(" and not self.gap:
            lone = re.compile(rf"\(\s*({WORD})\s*\)").match(self.text, self.start)
            if lone and lone[1] == "t" and self.meaning(name).dynamic:
                self.bracket(several=False)
            elif lone and name in self.names.declared:
                self.fail(
                    f"ambiguous: write {name} for a function's value, or {name}*{lone[1]}", start
                )
            elif lone or not (name in self.names.declared or name.split("_")[0] in GREEK.values()):
                known = "sqrt, exp, log, Max and Min"
                self.fail(
                    f"unknown function {name} (there are {known}; write * for a product)", start
                )
        return self.meaning(name)

    def function(self, name: str, start: int) -> Expr:
        if self.token not in _CLOSING:
            self.fail(f"{name} needs brackets around its argument", start)
        args = self.bracket(several=name in ("Max", "Min"))
        if name == "sqrt":
            return args[0] ** ex.HALF
        return ex.call(name, *args)

    def bracket(self, several: bool) -> list[Expr]:
        start, closing = self.start, _CLOSING[self.advance()]
        args = [self.sum()]
        while several and self.token == ",":
            self.advance()
            args.append(self.sum())
            if len(args) > MAX_FACTORS:
                self.fail(f"Max or Min passes the limit of {MAX_FACTORS} arguments", start)
        if not self.token:
            self.fail("syntax error: this bracket is never closed", start)
        if self.token != closing:
            self.unexpected()
        self.advance()
        return args
