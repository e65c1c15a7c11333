"""What a modeller asks of R0 once it is derived. Each answer loads only when it is asked for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from r0check.errors import InputError, place
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.system import Indexed
from r0check.method.model import Model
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
    with place(f"cannot solve for {word}"):
        name = plain(word).strip()
        return solve(derived, names.respelled(_cell(derived.model, name) or name), Fraction(value))


def _cell(model: Model, word: str) -> str | None:
    """The one cell of a table that a word such as gamma[2] means."""
    if not isinstance(model, Indexed) or word in model.parameters:
        return None
    cells = model.cells.matching(word)
    if len(cells) > 1 or (cells and not model.equations):
        choice = "Choose one cell, as in x[1], or write" if model.equations else "Write"
        raise InputError(f"it is a table. {choice} a factor in front of it, and solve for that.")
    return cells[0] if cells else None


def uncertainty_of(
    derived: NextGeneration, progress: Callable[[int, int], None] | None = None
) -> "Uncertainty | None":
    if not derived.model.uncertainty:
        return None
    from r0check.method.uncertainty import propagate

    with place("[uncertainty]"):
        return propagate(derived, progress)
