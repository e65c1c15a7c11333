"""The verdict on one printed matrix or number."""

from dataclasses import dataclass, field

from r0check.algebra.expression import Expr
from r0check.judging.formula import Counterexample
from r0check.published import Entries


@dataclass(frozen=True)
class Difference:
    row: int  # from 1, as a reader counts
    column: int
    derived: Expr
    printed: Expr
    counterexample: Counterexample


@dataclass
class Statement:
    name: str
    verdict: (
        str  # agrees, differs, illegible; for a value also square, square_root, rounding, undecided
    )
    explanation: str = ""
    proof: str | None = None
    reaches_r0: bool | None = False  # None where it cannot be told
    differences: list[Difference] = field(default_factory=list)
    misplaced: list[tuple[int, int]] = field(default_factory=list)  # where the shapes differ
    illegible: list[tuple[int, int]] = field(default_factory=list)
    derived: Entries = field(default_factory=list)
    printed: Entries = field(default_factory=list)
