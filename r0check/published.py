"""What a paper printed about its model. The method never sees this."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Self

from r0check.algebra.expression import Expr, Substitution

Entries = list[list[Expr | None]]  # None is an entry that cannot be read


@dataclass(frozen=True)
class Entry:
    """One line of a printed table, or one entry of the Jacobian."""

    formula: Expr | None  # None where it cannot be read
    digits: str | None = None  # as printed, where it is a number


@dataclass(frozen=True)
class Published:
    R0: Expr | None = None
    value: str | None = None
    matrices: dict[str, Entries] = field(default_factory=dict)
    order: list[str] | None = None
    template: Expr | None = None  # of an indexed model: R0 with its subscripts and sums
    tolerance: float = 0  # relative: what floats may have lost before the formulas reached us
    table: dict[str, Fraction] = field(default_factory=dict)  # the file's values, before --set
    # In these, the symbol R0 is the paper's R0, and S_0 is S without infection.
    disease_free: dict[str, Entry] = field(default_factory=dict)
    endemic: dict[str, Entry] = field(default_factory=dict)
    jacobian: list[list[Entry]] = field(default_factory=list)
    sensitivity: dict[str, Entry] = field(default_factory=dict)

    def substituted(self, change: Substitution) -> Self:
        """The same, with a change made in every formula."""

        def matrix(rows: Entries) -> Entries:
            return [[e and change(e) for e in row] for row in rows]

        def entry(old: Entry) -> Entry:
            return Entry(old.formula and change(old.formula), old.digits)

        def table(entries: dict[str, Entry]) -> dict[str, Entry]:
            return {name: entry(old) for name, old in entries.items()}

        return replace(
            self,
            R0=self.R0 and change(self.R0),
            matrices={name: matrix(rows) for name, rows in self.matrices.items()},
            disease_free=table(self.disease_free),
            endemic=table(self.endemic),
            jacobian=[list(map(entry, row)) for row in self.jacobian],
            sensitivity=table(self.sensitivity),
        )
