"""A solved parameter and R0's uncertainty, as plain data and in words."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from r0check.errors import listing
from r0check.method.model import Model
from r0check.method.points import bounds

if TYPE_CHECKING:
    from r0check.method.solving import Solved
    from r0check.method.uncertainty import Estimate, Uncertainty


def solved_in_words(solved: "Solved", model: Model) -> str:
    name, target = solved.parameter, f"{float(solved.target):g}"
    if solved.constant:
        return f"R0 does not depend on {name}."
    if solved.missing:
        return f"A number for {name} needs a value for {listing(solved.missing)}."
    if not solved.values:
        return " ".join(_miss(solved, model))
    values = [f"{value:.7g}" for value in sorted(solved.values)]
    if solved.flat:
        return f"R0 is {target} over a whole interval of {name}, which holds {values[0]}."
    if len(values) > 1:
        which = f" The formula gives {solved.values[0]:.7g}." if solved.formula else ""
        return f"Several values of {name} make R0 {target}: {listing(values)}.{which}"
    side = f", and lower for {'smaller' if solved.rising else 'larger'} {name}"
    return f"R0 is {target} at {name} = {values[0]}{'' if solved.rising is None else side}."


def _miss(solved: "Solved", model: Model) -> Iterator[str]:
    name, target = solved.parameter, float(solved.target)
    low, high = bounds(model, name)
    span = f"from {low:g} to {high:g}".replace("inf", "∞")
    yield f"No value of {name} in its range, {span}, reaches R0 = {target:g}."
    if solved.outside is not None:
        yield f"The formula gives {solved.outside:.4g}."
    if solved.reached and solved.reached[0] > target:
        yield f"The lowest R0 found is {solved.reached[0]:.4g}."
    elif solved.reached and solved.reached[1] < target:
        yield f"The highest R0 found is {solved.reached[1]:.4g}."


def uncertainty_record(uncertainty: "Uncertainty") -> dict[str, Any]:
    """The estimates, and under `errors` their standard errors in the same layout."""

    def figures(part: str) -> dict[str, Any]:
        def each(estimates: Mapping[Any, "Estimate"]) -> dict[str, float]:
            return {str(key): getattr(estimate, part) for key, estimate in estimates.items()}

        first, total = each(uncertainty.first), each(uncertainty.total)
        return {
            "mean": getattr(uncertainty.mean, part),
            "quantiles": each(uncertainty.quantiles),
            "above_one": getattr(uncertainty.above_one, part),
            "prcc": each(uncertainty.prcc),
            "sobol": {name: {"first": first[name], "total": total[name]} for name in first},
        }

    return figures("value") | {"points": len(uncertainty.draws), "errors": figures("error")}


def unsound_draws(uncertainty: "Uncertainty") -> str:
    return (
        f"At {percent(uncertainty.unsound)} of the draws from [uncertainty], a population or a "
        "rate is negative, so R0 means nothing there. The figures include them: narrow the "
        "intervals."
    )


def with_error(value: float, error: float, places: int | None = None) -> str:
    """A figure with twice its standard error, to the first digit of that, or to some places."""
    if places is None:
        scale = max(2 * error, 1e-4 * abs(value)) or 1
        places = max(0, -math.floor(math.log10(scale)))
    margin = math.ceil(round(2 * error * 10**places, 3)) / 10**places
    return f"{round(value, places) + 0.0:.{places}f} ± {margin:.{places}f}"


def percent(share: float) -> str:
    """Never 0 % or 100 % for what only comes close."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def spread_in_words(spread: dict[str, Any]) -> str:
    """`spread` is an `uncertainty_record`."""
    quantiles, errors = spread["quantiles"], spread["errors"]
    margin = 200 * errors["above_one"]
    return (
        f"R0 has mean {with_error(spread['mean'], errors['mean'])} and median "
        f"{quantiles['0.5']:.3g}, and 95% of {spread['points']:,} draws lie between "
        f"{quantiles['0.025']:.3g} and {quantiles['0.975']:.3g}. It is above 1 in "
        f"{percent(spread['above_one'])}{f' ± {margin:.1f}%' if margin >= 0.05 else ''} of them."
    )


def influence_rows(spread: dict[str, Any]) -> list[list[str]]:
    """Each parameter with its PRCC and its two Sobol' indices, the most influential first."""
    errors, sobol = spread["errors"], spread["sobol"]
    return [
        [
            name,
            with_error(spread["prcc"][name], errors["prcc"][name], 3),
            *(with_error(sobol[name][k], errors["sobol"][name][k], 3) for k in ("first", "total")),
        ]
        for name in sorted(sobol, key=lambda name: -sobol[name]["total"])
    ]
