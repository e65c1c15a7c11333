"""Expressions as SymPy source code. Only names that are checked here ever reach it."""

import builtins
import keyword
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import ATOM, PRODUCT, Piece, Text

_IPYTHON = ("In", "Out", "display", "get_ipython")


class Python(Text):
    TIMES = " * "

    def __init__(self, reserved: Iterable[str], names: Mapping[Expr, str]) -> None:
        super().__init__(names)
        self._taken = {*reserved, *keyword.kwlist, *dir(builtins), *_IPYTHON}
        self._variables: dict[str, str] = {}

    def name(self, name: str) -> str:
        """The variable for a symbol: its own name, unless Python or the notebook needs that."""
        if name not in self._variables:
            variable = name if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) else "x"
            while variable in self._taken:
                variable += "_"
            self._taken.add(variable)
            self._variables[name] = variable
        return self._variables[name]

    def _spell(self, e: Expr) -> Piece:
        if e == ex.PI:
            return "sp.pi", ATOM
        scale, rest = ex.coefficient(e)
        if isinstance(scale, Fraction):  # Python would divide these into a float
            rational = f"sp.Rational({scale.numerator}, {scale.denominator})"
            return (
                (rational, ATOM)
                if rest == ex.ONE
                else (f"{rational} * {self.wrap(self.piece(rest), PRODUCT)}", PRODUCT)
            )
        return super()._spell(e)

    def fraction(self, top: Piece, bottom: Piece) -> str:
        return f"{self.wrap(top, PRODUCT)} / {self.wrap(bottom, PRODUCT + 1)}"

    def call(self, function: str, args: list[str]) -> str:
        return "sp." + super().call(function, args)
