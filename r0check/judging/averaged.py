"""What papers print in place of R0: that of the time-averaged system, or a map's growth factor."""

from collections.abc import Callable

from r0check.algebra.expression import HALF, ONE, ZERO, Expr, number
from r0check.judging.compare import compare
from r0check.judging.sampling import Sampler
from r0check.method import spectral
from r0check.method.derivation import NextGeneration
from r0check.method.linear import Matrix

_POWERS = {"": ONE, "the square of ": number(2), "the square root of ": HALF}


def averaged_formula(printed: Expr, sampler: Sampler) -> str | None:
    """The cause of a difference, as a clause."""
    derived = sampler.derived
    if derived.model.discrete and compare(_growth_factor(derived), printed, sampler):
        return (
            "it is the factor by which infection grows in one step, the spectral radius of F + T, "
            "which counts survivors as new infections"
        )
    for words, power in _POWERS.items() if derived.averaged else ():
        if derived.averaged and compare(derived.averaged**power, printed, sampler):
            return f"it is {words}R0 of the time-averaged system{_sides(derived)}"
    return None


def _growth_factor(derived: NextGeneration) -> Expr:
    F, T = derived.F, derived.matrix("T")
    step = {i: {j: F[i].get(j, ZERO) + T[i].get(j, ZERO) for j in F[i] | T[i]} for i in F}
    kept = {i: {j: e for j, e in row.items() if not e.is_zero()} for i, row in step.items()}
    return spectral.radius(kept, derived.generic)


def averaged_value(matches: Callable[[float | None], bool], derived: NextGeneration) -> str | None:
    if derived.averaged and matches(derived.value(derived.averaged)):
        return f"The number matches R0 of the time-averaged system{_sides(derived)}."
    return None


def seasonal_matrix(name: str, derived: NextGeneration) -> Matrix | None:
    """F or V as a function of t. A state stands for its disease-free value, as it does in print."""
    if not derived.seasons or name not in ("F", "T", "V", "Sigma"):
        return None
    F, V = derived.seasons.matrices(derived.new_infections)
    matrix, sign = F if name in ("F", "T") else V, -1 if name == "Sigma" else 1
    return {i: {j: derived.at(e) * sign for j, e in row.items()} for i, row in matrix.items()}


def _sides(derived: NextGeneration) -> str:
    R0, averaged = derived.value(derived.R0), derived.value(derived.averaged or ONE)
    if R0 is None or averaged is None or not (R0 - 1) * (averaged - 1) < 0:
        return ""
    return ", and at the file's values the two lie on opposite sides of 1"
