"""A compartmental model."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from r0check.algebra.expression import ZERO, Expr, symbols
from r0check.algebra.printing import latex, latex_name
from r0check.algebra.proof import Ranges


@dataclass(frozen=True)
class Model:
    name: str
    equations: dict[str, Expr]
    infected: list[str]  # empty: find them
    source: str = ""
    definitions: dict[str, Expr] = field(default_factory=dict)
    new_infections: dict[str, Expr] = field(default_factory=dict)  # empty: find them
    disease_free: dict[str, Expr] = field(default_factory=dict)  # what is missing is solved for
    values: dict[str, Fraction] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)  # each value as the file has it
    rounding: dict[str, float] = field(default_factory=dict)  # how far a printed value may be off
    ranges: Ranges = field(default_factory=dict)
    uncertainty: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)  # uniform
    notes: list[str] = field(default_factory=list)  # choices made in reading it
    reading: list[tuple[str, str, str]] = field(default_factory=list)  # place, what, as read
    # Other kinds of model. `equations` then holds x(t+1) - x, or the rates with no lag in them.
    written: dict[str, Expr] = field(default_factory=dict)  # a map's steps, or the rates with lags
    discrete: bool = False
    caputo: dict[str, Expr] = field(default_factory=dict)  # the order of each derivative
    period: Expr | None = None  # of the seasons

    @cached_property
    def uninfected(self) -> list[str]:
        infected = set(self.infected)
        return [name for name in self.equations if name not in infected]

    @cached_property
    def parameters(self) -> list[str]:
        tables = self.equations, self.disease_free, self.written, self.caputo
        return symbols(*(e for table in tables for e in table.values()), self.period or ZERO)

    def as_written(self) -> Iterator[tuple[str, Expr]]:
        """The two sides of each equation, the left one in LaTeX."""
        for name, right in (self.written or self.equations).items():
            state = latex_name(name)
            if self.discrete:
                yield f"{state}(t+1)", right
            elif name in self.caputo:
                yield f"D^{{{latex(self.caputo[name])}}} {state}", right
            else:
                yield rf"\frac{{d{state}}}{{dt}}", right
