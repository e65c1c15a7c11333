"""The verdict on a printed number, to its digits."""

import math
from decimal import Decimal

from r0check.algebra.derivative import gradient
from r0check.algebra.expression import ZERO
from r0check.errors import listing
from r0check.judging.averaged import averaged_value
from r0check.judging.causes import CONVENTIONS, WORDS
from r0check.judging.compare import require_settled
from r0check.judging.formula import FormulaVerdict
from r0check.judging.statement import Statement


def half_unit(digits: str) -> float:
    """How far a number may lie from these digits and still be printed so."""
    return float(f"5e{int(Decimal(digits).as_tuple().exponent) - 1}")


def matches(digits: str, value: float | None, slack: float = 0) -> bool:
    if value is None:
        return False
    return abs(float(digits) - value) <= half_unit(digits) + slack + 1e-14 * abs(value)


def judge_value(digits: str, formula: FormulaVerdict) -> Statement:
    derived, model = formula.sampler.derived, formula.sampler.model
    require_settled(derived.R0, ZERO, formula.sampler)
    if missing := derived.missing(derived.R0):
        needs = f"{digits} cannot be checked without a value for {listing(missing)}."
        return Statement("value", "undecided", needs, reaches_r0=None)
    conventions = list(CONVENTIONS)
    if formula.verdict in conventions:
        conventions = list(dict.fromkeys([formula.verdict, "agrees"]))
    values = {name: derived.point.float(derived.R0 ** CONVENTIONS[name]) for name in conventions}
    if not math.isfinite(values[conventions[0]]):
        needs = f"{digits} cannot be checked: R0 is not a real number at the file's values."
        return Statement("value", "undecided", needs, reaches_r0=None)
    shown = min(15, len(Decimal(digits).as_tuple().digits) + 2)
    gives = {name: f"{WORDS[name]} is {value:.{shown}g}" for name, value in values.items()}
    for name in conventions:
        if matches(digits, values[name]):
            verdict = "agrees" if name == formula.verdict else name
            return Statement("value", verdict, f"{digits} is printed, and {gives[name]}.")
    expected = derived.R0 ** CONVENTIONS[conventions[0]]
    gap = f"{digits} is printed, but {gives[conventions[0]]} at the file's values."
    if formula.verdict == "differs" and matches(digits, derived.value(formula.printed)):
        follows = "The number follows from the published formula."
        return Statement("value", "differs", f"{gap} {follows}", reaches_r0=True)
    if average := averaged_value(lambda value: matches(digits, value), derived):
        return Statement("value", "differs", f"{gap} {average}", reaches_r0=True)
    slopes = gradient(expected, derived.point)
    slack = sum(abs(slope) * model.rounding.get(name, 0) for name, slope in slopes.items())
    if matches(digits, values[conventions[0]], slack):
        rounding = f"Rounding in the parameter table can explain it: that allows ±{slack:.2g}."
        return Statement("value", "rounding", f"{gap} {rounding}")
    if 0 < values[conventions[0]] - float(digits) < 2 * half_unit(digits):
        gap += " The printed digits may have been cut off."
    elif shown >= 5:
        for name in [name for name in slopes if name in model.values][:50]:
            for moved in model.values[name] * 10, model.values[name] / 10:
                if matches(digits, derived.point.moved({name: moved}).float(expected)):
                    slip = f"{name} = {float(moved):g} in place of {float(model.values[name]):g}"
                    gap += f" {slip} would give it."
    return Statement("value", "differs", gap, reaches_r0=True)
