"""What a map, a delay or the seasons need, beyond an ODE, for R0 = 1 to be their threshold."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.printing import brief
from r0check.errors import listing
from r0check.method.delays import by_lag, lags, without_lags
from r0check.method.linear import entries

if TYPE_CHECKING:
    from r0check.method.derivation import NextGeneration

MAX_STATES = 1000  # of a map whose stability is tested


def doubts(derived: "NextGeneration", point: Point) -> list[str]:
    """Warnings on delays, which may or may not be long enough to matter."""
    has_lags = lags(*derived.model.written.values())
    return list(islice(_delayed_losses(derived, point), 10)) if has_lags else []


def failures(derived: "NextGeneration", point: Point) -> list[tuple[str, str]]:
    """Each assumption that fails in its form for a map or for seasons, and why."""
    if not derived.model.discrete:
        return [("A1", why) for why in _negative_seasons(derived, point)]
    survival = [("A1", why) for why in islice(_negative_survival(derived, point), 10)]
    return survival + [("A5", why) for why in _overshoot(derived, point)]


def _at_rest(derived: "NextGeneration", point: Point) -> Point:
    return point.moved({name: point.float(e) for name, e in derived.equilibrium.values.items()})


def _negative_survival(derived: "NextGeneration", point: Point) -> Iterator[str]:
    """Allen and van den Driessche (2008) need T = I - V to have no negative entry."""
    for name, row in derived.V.items():
        if (survival := 1 - point.float(row.get(name, ZERO))) < -1e-12:
            yield (
                f"more leave {name} in one step than it holds: the share that stays is "
                f"{survival:.3g}. R0 need not be this map's threshold."
            )


def _overshoot(derived: "NextGeneration", point: Point) -> Iterator[str]:
    """A fixed point is stable if its eigenvalues lie inside the unit circle."""
    model, at = derived.model, _at_rest(derived, point)
    if not 0 < len(healthy := model.uninfected) <= MAX_STATES:
        return
    rows = [gradient(model.equations[name], at, by_states=True) for name in healthy]
    step = np.eye(len(healthy)) + [[row.get(name, 0.0) for name in healthy] for row in rows]
    if np.isfinite(step).all() and (size := np.abs(np.linalg.eigvals(step)).max()) > 1 + 1e-8:
        yield (
            f"the map's disease-free state is unstable even without infection: an eigenvalue has "
            f"the size {size:.3g}. The population does not stay there, so R0 need not be the "
            "threshold."
        )


def _delayed_losses(derived: "NextGeneration", point: Point) -> Iterator[str]:
    """Those that the same equation has not gained before. They can make it overshoot."""
    model, at = derived.model, _at_rest(derived, point)
    for name, equation in model.written.items():
        peers = model.infected if name in model.infected else model.uninfected
        terms = by_lag(equation)
        pairs = [(term, gradient(without_lags(term), at, by_states=True)) for term in terms]
        for term, own in pairs:
            for state in (s for s in peers if lags(term) and own.get(s, 0) < 0):
                alike = (slope for gain, slope in pairs if _is_part(term, gain))
                gained = sum(max(0, slope.get(state, 0)) for slope in alike)
                lagged = ex.states(*(e for e in ex.nodes([term]) if e.op == "lag"))
                if state in lagged and -own[state] > gained * (1 + 1e-9):
                    yield (
                        f"{name} has the delayed loss {brief(term)}, which can break the "
                        "threshold: a long delay can make oscillations grow where R0 is below 1."
                    )
                    break


def _is_part(loss: Expr, gain: Expr) -> bool:
    """Whether a loss is made of the states and rates of a gain, times a share."""
    loss, gain = without_lags(loss), without_lags(gain)
    same_states = set(ex.states(gain)) == set(ex.states(loss))
    return same_states and set(ex.symbols(gain)) <= set(ex.symbols(loss))


def _negative_seasons(derived: "NextGeneration", point: Point) -> Iterator[str]:
    if not derived.seasons:
        return
    F, V = derived.seasons.matrices(derived.new_infections)
    cells = [(i, e) for i, _, e in entries(F)] + [(i, -e) for i, j, e in entries(V) if i != j]
    table = derived.seasons.at_times([e for _, e in cells], point)
    negative = table.min(axis=0) < -1e-9 * np.abs(table).max(axis=0)
    if states := dict.fromkeys(name for (name, _), low in zip(cells, negative, strict=True) if low):
        yield (
            f"a rate into {listing(states)} is negative in part of the period, so R0 need not be "
            "the threshold. Check the amplitude of the seasons."
        )
