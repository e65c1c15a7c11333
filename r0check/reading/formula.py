"""A parser of formulas. It builds expressions and runs nothing."""

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.errors import InputError
from r0check.reading.spelling import NUMBER, STAR_MARK, WORD, ZERO_MARK, Names, words
from r0check.reading.tokens import MAX_LENGTH, Tokens

__all__ = ["MAX_LENGTH", "MAX_NESTING", "NUMBER", "Formula", "exact"]

MAX_NESTING, MAX_FACTORS, MAX_NAME, MAX_POWER = 100, 1000, 200, 5000
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_FUNCTIONS = {name.lower(): name for name in (*ex.FUNCTIONS, "sqrt")} | {"ln": "log"}
_ZERO, _STAR = re.compile(ZERO_MARK), re.compile(STAR_MARK)
_IF_PRINTED = re.compile(r"(?<!\s)\*(?=-)|\*\*0(?![\d.])")  # in a rate, these are arithmetic
_STAR_THEN_SPACE = re.compile(r"(?<!\s)\*(?=\s|\(t\b)")
_ARGUMENTS = re.compile(rf"[(\[]\s*({WORD}(?:\s*,\s*{WORD})*)\s*[)\]]")
_AT_A_TIME = re.compile(r"\(t\b")
_SHIFT = re.compile(rf"[(\[]\s*({WORD})\s*[-+]")


def exact(digits: str) -> Fraction:
    if len(digits) > 1000 or re.search(r"[eE][-+]?0*[1-9]\d{3}", digits):
        raise InputError("a number passes the limit of 1200 digits.")
    return Fraction(Decimal(digits))


class Formula(Tokens):
    """Parses one formula. `meaning` gives the expression that each name stands for."""

    def __init__(
        self,
        text: str,
        names: Names,
        meaning: Callable[[str], Expr],
        literal: Callable[[str], Expr] = lambda digits: ex.number(exact(digits)),
    ) -> None:
        super().__init__(text, names)
        self.meaning, self.literal, self.depth = meaning, literal, 0
        self.is_rate = False  # an equation's right-hand side, and not something printed about it
        self.at_rest: list[str] = []  # each S^0 and S* that was read as the state itself
        self.within: dict[Expr, str] = {}  # each state that was cut from a word, with that word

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
        operator, joined, word = "*", {}, ""
        while True:
            start, rooted = self.start, self.token == "√"
            word, inside = self.joined, bool(word and self.joined == word and not self.gap)
            if word and operator == "/":
                self.fail("ambiguous: bracket all that is below the line, as in a/(b*c)", start)
            factor = self.factor()
            parts.append(factor**-1 if operator == "/" else factor)
            if inside and factor.op == "state":
                joined[factor] = word
            if len(parts) > MAX_FACTORS:
                self.fail(f"a product passes the limit of {MAX_FACTORS} factors")
            if self.token in ("*", "/"):
                operator = self.advance()
            elif self.kind in ("word", "number") or self.token in (*_CLOSING, "√"):
                self.check_juxtaposition(operator, rooted and self.text[start + 1] not in "([{ ")
            else:
                break
        self.within |= joined
        if self.within:
            self.check_subscripts(parts, joined)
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

    def check_subscripts(self, factors: list[Expr], joined: dict[Expr, str]) -> None:
        """In γI I, and in (γI + μ)I, the first I may be a subscript. In (1 + αI)I it is not."""
        rates = [e for e in factors if e.op == "add" and ex.ONE not in e.args]
        in_rates = {e for rate in rates for term in rate.args for e in ex.factors(term)}
        for state, word in self.within.items():
            if factors.count(state) > (state not in in_rates) and state in (*joined, *in_rates):
                self.names.doubt_subscript(word, state.data)

    def factor(self) -> Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"brackets and powers are nested past the limit of {MAX_NESTING}")
        if self.token in ("+", "-", "√"):
            sign, inner = self.advance(), self.factor()
            base = inner**ex.HALF if sign == "√" else -inner if sign == "-" else inner
        else:
            start, base = self.start, self.atom()
            if self.token in ("**", "^"):
                self.advance()
                base = self.power(base, start)
        self.depth -= 1
        return base

    def power(self, base: Expr, start: int) -> Expr:
        if self.joined:
            self.fail("ambiguous: bracket all that belongs to the power")
        exponent = self.factor()
        if exponent.op == "number" and abs(exponent.data) > MAX_POWER:
            self.fail(f"an exponent passes the limit of {MAX_POWER}", start)
        if base == ex.symbol("e") and "e" not in self.names.declared:
            if not exponent.args or self.names.stands_alone("e"):
                self.fail("ambiguous: write exp(x), or list e in [parameters] or [ranges]", start)
            self.names.read["e^x"] = "exp(x)"
            return ex.call("exp", exponent)
        return base**exponent

    def atom(self) -> Expr:
        if self.kind == "number":
            return self.literal(self.advance())
        if self.token in _CLOSING:
            return self.bracket(several=False)[0]
        if self.kind != "word":
            self.unexpected()
        if len(self.token) > MAX_NAME:
            self.fail(f"a name passes the limit of {MAX_NAME} characters")
        start, word, joined = self.start, self.token, self.joined
        name = self.names.meant(self.advance(), bool(joined))
        called = self.token in _CLOSING or name in ("sqrt", "ln", "exp", "log", "Max", "Min")
        if called and name.lower() in _FUNCTIONS and name not in self.names.declared:
            return self.function(_FUNCTIONS[name.lower()], start)
        if self.token in ("^", "*", "**", "°", "(") and (marked := self.marked(name)):
            if not self.ahead(_AT_A_TIME):
                return self.meaning(marked)
            name = marked
        if self.token in ("(", "["):
            return self.applied(name, word, start)
        return self.meaning(name)

    def marked(self, name: str) -> str | None:
        """S^0 and S*: the name that the file has for it, else a state at its equilibrium."""
        mark = self.ahead(_ZERO) or self.ahead(_STAR)
        if not mark and f"{name}_star" in self.names.states:
            mark = self.ahead(_STAR_THEN_SPACE)
        if not (mark or self.is_rate):
            mark = self.ahead(_IF_PRINTED) if self.meaning(name).dynamic else None
        if not mark:
            return None
        is_zero = "0" in mark[0] or mark[0] == "°"
        shown, suffix = (f"{name}^0", "0") if is_zero else (f"{name}*", "star")
        own = self.names.respelled(f"{name}_{suffix}")
        if not self.names.is_known(own):
            if self.meaning(name).dynamic:
                own = name
                self.at_rest.append(shown)
            elif mark[0] == "*" and (self.is_rate or not name[0].isupper()):
                return None  # a product that lacks a factor, or has a signed one
            elif is_zero and re.search(rf"\b{re.escape(name)}\^[12]\b", self.text):
                return None  # the first term of a series
        self.skip(mark)
        self.names.read[shown] = f"{name} at equilibrium" if own == name else own
        return own

    def applied(self, name: str, word: str, start: int) -> Expr:
        """A name before a bracket: its value now or earlier, a function's value, or a factor."""
        value, clock = self.meaning(name), self.names.clock
        listed, shift = self.ahead(_ARGUMENTS), self.ahead(_SHIFT)
        arguments = words(listed[1]) if listed else []
        if shift and shift[1] == clock and (value.dynamic or clock not in self.names.declared):
            arguments = [clock]
        formal = self.names.arguments.get(name)
        varies = value.dynamic or formal is not None
        if self.gap and (clock in self.names.declared or not varies):
            return value
        if listed and varies and arguments == [clock]:
            self.skip(listed)
        elif shift and varies and arguments == [clock]:
            self.names.has_lags = True
            return ex.lagged(value, self.meaning(clock) - self.bracket(several=False)[0])
        elif formal and self.token == "(":
            actual = self.bracket(several=True)
            if len(actual) != len(formal):
                self.fail(f"{name} is defined as {name}({', '.join(formal)})", start)
            return ex.substitution(dict(zip(map(self.meaning, formal), actual, strict=True)))(value)
        elif value.dynamic and clock in arguments:
            self.fail(
                f"{name} depends on more than time: that is a partial differential equation, which "
                "is not handled. Cut age or space into groups with [indices]",
                start,
            )
        elif self.token == "(" and not self.gap:
            self.check_factor(name, word, arguments, start)
        return value

    def check_factor(self, name: str, word: str, arguments: list[str], start: int) -> None:
        """Fail unless a name that touches a bracket multiplies it, as in μ(N - S)."""
        if len(arguments) == 1 and len(self.names.parts(arguments[0])) > 1:
            arguments = []
        if name in self.names.declared and self.names.clock not in arguments:
            if len(arguments) == 1:
                self.fail(
                    f"ambiguous: write {name} for a function's value, or {name}*{arguments[0]}",
                    start,
                )
        elif arguments or not self.names.may_be_factor(word):
            self.fail(
                f"{name} is an unspecified function. Give its formula in [definitions], or write * "
                "for a product. The known functions are sqrt, exp, log, sin, cos, Max and Min",
                start,
            )

    def function(self, name: str, start: int) -> Expr:
        if self.token not in _CLOSING:
            self.fail(f"{name} needs brackets around its argument", start)
        args = self.bracket(several=name in ("Max", "Min"))
        if name == "sqrt":
            return args[0] ** ex.HALF
        if name in ex.WAVES:
            angle = ex.written_out(args[0])
            return ex.call(name, ex.substitution({ex.symbol("pi"): ex.PI})(angle))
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
