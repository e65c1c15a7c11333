"""What a modeller asks of R0 once it is derived. Each answer loads only when it is asked for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from r0check.errors import place
from r0check.method.derivation import NextGeneration
from r0check.reading.parameters import read_value
from r0check.reading.spelling import Names, plain

if TYPE_CHECKING:
    from r0check.method.solving import Solved
    from r0check.method.uncertainty import Uncertainty


@dataclass(frozen=True)
class Answers:
    types: Sequence[str] = ()  # the states of a type reproduction number
    solved: "Solved | None" = None
    uncertainty: "Uncertainty | None" = None


def solved_for(derived: NextGeneration, word: str, target: Any) -> "Solved":
    """`word` and `target` are as a user typed them."""
    from r0check.method.solving import solve

    names = Names([*derived.model.parameters, *derived.model.definitions], [])
    with place("the target"):
        value, _ = read_value(target, names, (None, None))
    cell = re.sub(r"\[|,\s*", "_", plain(word).strip()).removesuffix("]")  # gamma[2] is gamma_2
    with place(f"cannot solve for {word}"):
        return solve(derived, names.respelled(cell), Fraction(value))


def uncertainty_of(
    derived: NextGeneration, progress: Callable[[int, int], None] | None = None
) -> "Uncertainty | None":
    if not derived.model.uncertainty:
        return None
    from r0check.method.uncertainty import propagate

    with place("[uncertainty]"):
        return propagate(derived, progress)
