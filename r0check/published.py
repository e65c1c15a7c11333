"""What a paper printed about its model. The method never sees this."""

from dataclasses import dataclass, field

from r0check.algebra.expression import Expr

Entries = list[list[Expr | None]]  # None is an entry that cannot be read


@dataclass(frozen=True)
class Published:
    R0: Expr | None = None
    value: str | None = None
    matrices: dict[str, Entries] = field(default_factory=dict)
    order: list[str] | None = None
    tolerance: float = 0  # relative: what floats may have lost before the formulas reached us
