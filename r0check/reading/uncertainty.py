"""The [uncertainty] table: the interval from which each uncertain parameter is drawn."""

from fractions import Fraction
from typing import Any

from r0check.errors import InputError, place, suggestion
from r0check.method.model import Model
from r0check.reading.parameters import read_range
from r0check.reading.spelling import Names, plain

MAX_UNCERTAIN = 200


def read_uncertainty(
    lines: dict[str, Any], names: Names, model: Model
) -> dict[str, tuple[Fraction, Fraction]]:
    if len(lines) > MAX_UNCERTAIN:
        raise InputError(f"[uncertainty] passes the limit of {MAX_UNCERTAIN} parameters.")
    intervals = {}
    for word, ends in lines.items():
        name = names.respelled(plain(word).strip())
        with place(f"[uncertainty] {name}"):
            if name in intervals:
                raise InputError("this is given twice.")
            _check_parameter(name, model)
            intervals[name] = _interval(ends, names, model.ranges.get(name, (Fraction(0), None)))
    return intervals


def _check_parameter(name: str, model: Model) -> None:
    if name in model.definitions:
        raise InputError("this is a definition. Give intervals for the parameters in it.")
    if name in model.equations:
        raise InputError(
            f'this is a state. Write {name} = "{name}_0" in [disease_free], and give {name}_0 here.'
        )
    if name not in model.parameters:
        raise InputError(f"the equations have no {name}.{suggestion(name, model.parameters)}")


def _interval(
    ends: Any, names: Names, allowed: tuple[Fraction | None, Fraction | None]
) -> tuple[Fraction, Fraction]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError("expected the two ends of a uniform distribution, as in [0.1, 0.5].")
    if ends[0] == ends[1]:
        raise InputError("both ends are the same. Put a fixed value in [parameters].")
    (low, high), (least, most) = read_range(ends, names), allowed
    if low is None or high is None:
        raise InputError("a uniform distribution needs two finite ends.")
    if least == 0 > low and most is None:
        raise InputError("the lower end is negative. If it may be, give its range in [ranges].")
    if (least is not None and low < least) or (most is not None and high > most):
        raise InputError("the interval passes the parameter's range in [ranges].")
    return low, high
