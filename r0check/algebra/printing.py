"""Expressions in the model file's syntax and in LaTeX, with names for what repeats."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from r0check.algebra.expression import TIME, Expr, base_exponent, factors, nodes, number


def _spelled(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    return name.title() if letter.isupper() else name.lower()


GREEK = {letter: _spelled(letter) for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"}
_COMMANDS = {*GREEK.values(), "varepsilon", "varphi", "varpi", "varrho", "vartheta"}
_ACCENTS = {
    "star": "{%s}^{*}",
    "prime": "{%s}'",
    "tilde": r"\tilde{%s}",
    "bar": r"\bar{%s}",
    "hat": r"\hat{%s}",
}
SUM, PRODUCT, POWER, ATOM = range(4)  # how tightly a printed piece binds
Piece = tuple[str, int]


def latex_name(name: str) -> str:
    head, *subscripts = re.findall(r"[^\W_]+", name) or ["x"]
    accent = _ACCENTS[subscripts.pop()] if subscripts and subscripts[-1] in _ACCENTS else "%s"
    if numbered := re.fullmatch(r"([A-Za-z]+)(\d+)", head):
        head, subscripts = numbered[1], [numbered[2], *subscripts]
    if len(head) > 1:
        head = f"\\{head}" if head in _COMMANDS else rf"\mathit{{{head}}}"
    below = ",".join(f"\\{part}" if part in _COMMANDS else part for part in subscripts)
    below = f"_{{{below}}}" if below else ""
    return str(accent % (head + below) if accent.startswith("{") else accent % head + below)


class Text:
    """Prints in the model file's syntax. A node in `names` is printed as its name."""

    def __init__(self, names: Mapping[Expr, str] | None = None) -> None:
        self.names = names or {}
        self._done: dict[int, tuple[Expr, Piece]] = {}

    def __call__(self, e: Expr) -> str:
        return self.piece(e)[0]

    def meaning(self, e: Expr) -> str:
        """What the name of `e` stands for."""
        return self(e.args[0]) if e.op == "name" else self._spell(e)[0]

    def piece(self, e: Expr) -> Piece:
        if e in self.names:
            return self.name(self.names[e]), ATOM
        if id(e) not in self._done:
            self._done[id(e)] = e, self._spell(e)
        return self._done[id(e)][1]

    def _spell(self, e: Expr) -> Piece:
        match e.op:
            case "symbol" | "state" | "name" | "time" | "pi":
                return self.name(e.data), ATOM
            case "add":
                parts = [self(arg) for arg in e.args]
                signed = (f" - {p[1:]}" if p.startswith("-") else f" + {p}" for p in parts[1:])
                return parts[0] + "".join(signed), SUM
            case "number" | "mul":
                return self._product(e)
            case "pow":
                return self._product(e) if base_exponent(e)[1] < 0 else self.power(*e.args)
            case "lag":
                when = self.BRACKETS % self(TIME - e.args[1])
                return self.wrap(self.piece(e.args[0]), ATOM) + when, ATOM
            case "numeric":
                return self.name(e.data.name), ATOM
        return self.call(e.op, [self(arg) for arg in e.args]), ATOM

    def _product(self, e: Expr) -> Piece:
        negative, top, bottom = False, list[Piece](), list[Piece]()
        for factor in factors(e):
            base, n = base_exponent(factor)
            if factor.op == "number":
                negative = factor.data < 0
                above, below = _digits(abs(factor.data))
                top += [(above, ATOM)] * (above != "1")
                bottom += [(below, ATOM)] * (below != "1")
            elif n < 0 and (factor is e or factor not in self.names):
                bottom.append(self.piece(base) if n == -1 else self.power(base, number(-n)))
            else:
                top.append(self.piece(factor))
        words, binding = self.times(top or [("1", ATOM)])
        if bottom:
            words, binding = self.fraction((words, binding), self.times(bottom)), PRODUCT
        return ("-" + self.wrap((words, binding), PRODUCT), SUM) if negative else (words, binding)

    def times(self, pieces: list[Piece]) -> Piece:
        if len(pieces) == 1:
            return pieces[0]
        return self.TIMES.join(self.wrap(piece, PRODUCT) for piece in pieces), PRODUCT

    def wrap(self, piece: Piece, needed: int) -> str:
        return piece[0] if piece[1] >= needed else self.BRACKETS % piece[0]

    TIMES, BRACKETS = "*", "(%s)"

    def name(self, name: str) -> str:
        return name

    def fraction(self, top: Piece, bottom: Piece) -> str:
        return f"{self.wrap(top, PRODUCT)}/{self.wrap(bottom, POWER)}"

    def power(self, base: Expr, exponent: Expr) -> Piece:
        if exponent.data == Fraction(1, 2):
            return self.call("sqrt", [self(base)]), ATOM
        return (
            f"{self.wrap(self.piece(base), ATOM)}**{self.wrap(self.piece(exponent), ATOM)}",
            POWER,
        )

    def call(self, function: str, args: list[str]) -> str:
        return f"{function}({', '.join(args)})"


class Latex(Text):
    TIMES, BRACKETS = r"\,", r"\left(%s\right)"

    def name(self, name: str) -> str:
        return latex_name(name)

    def fraction(self, top: Piece, bottom: Piece) -> str:
        return rf"\frac{{{top[0]}}}{{{bottom[0]}}}"

    def power(self, base: Expr, exponent: Expr) -> Piece:
        if isinstance(exponent.data, Fraction) and exponent.data.numerator == 1:
            index = f"[{exponent.data.denominator}]" * (exponent.data.denominator != 2)
            return rf"\sqrt{index}{{{self(base)}}}", POWER
        return f"{{{self.wrap(self.piece(base), ATOM)}}}^{{{self(exponent)}}}", POWER

    def call(self, function: str, args: list[str]) -> str:
        return f"\\{function.lower()}" + self.BRACKETS % r",\ ".join(args)


def _digits(value: int | Fraction) -> tuple[str, str]:
    """A number as it goes above and below the line: as a decimal where it was likely typed so."""
    if value.denominator > 4 and 10**15 % value.denominator == 0 and value < 10**9:
        return f"{Decimal(value.numerator) / value.denominator:f}", "1"
    return str(value.numerator), str(value.denominator)


def abbreviations(roots: Iterable[Expr], taken: Iterable[str]) -> dict[Expr, str]:
    """A distinct name for each named part, and for each long part that repeats, in order of use."""
    order = nodes(roots, lambda node: node.op == "numeric")
    uses = Counter(arg for node in order for arg in node.args)
    used, counts = set(taken), Counter[str]()
    names: dict[Expr, str] = {}
    shown: dict[Expr, int] = {}
    for node in order:
        shown[node] = 1 + sum(shown.get(arg, 1) for arg in node.args)
        if node.op == "name" or (uses[node] > 1 and shown[node] > 16 and node.op != "pow"):
            stem = node.data if node.op == "name" else "q"
            name = stem
            while name in used or name == "q" and node.op != "name":
                counts[stem] += 1
                name = f"{stem}_{counts[stem]}"
            used.add(name)
            names[node], shown[node] = name, 1
    return names


def text(e: Expr) -> str:
    return Text()(e)


def latex(e: Expr) -> str:
    return Latex()(e)


def brief(e: Expr, most: int = 120) -> str:
    """`e` for a message."""
    words = text(e)
    return words if len(words) <= most else words[: most - 1] + "…"
