"""A compartmental model."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from r0check.algebra.expression import Expr, symbols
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
    notes: list[str] = field(default_factory=list)  # choices made in reading it
    reading: list[tuple[str, str, str]] = field(default_factory=list)  # place, what, as read

    @cached_property
    def uninfected(self) -> list[str]:
        infected = set(self.infected)
        return [name for name in self.equations if name not in infected]

    @cached_property
    def parameters(self) -> list[str]:
        return symbols(*self.equations.values(), *self.disease_free.values())
