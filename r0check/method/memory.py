"""An integrator for equations that remember: those with delays, and with Caputo derivatives."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from r0check.errors import InputError
from r0check.method.spectral import Array

FEWEST_STEPS, MOST_STEPS, MAX_ITERATIONS = 2000, 20_000, 30


def with_memory(
    rates: Callable[[Array], Array],
    before: Array,
    start: Array,
    orders: Array,
    delays: list[tuple[int, float]],
    end: float,
) -> tuple[Array, Array]:
    """The times and the states, by backward differences of second order (Lubich 1986).

    `rates` takes the states and then, for each of `delays`, that state's value so long ago. Up to
    t = 0 the states are `before`.
    """
    shortest = min((lag for _, lag in delays if lag), default=end)
    is_fractional = (orders < 1).any()  # then each step looks at all before it
    wanted = min(2 * FEWEST_STEPS if is_fractional else MOST_STEPS, 8 * end / shortest)
    count = FEWEST_STEPS * math.ceil(wanted / FEWEST_STEPS)
    weights = np.stack([_weights(order, count) for order in orders], axis=1)
    reach, scale = count if is_fractional else 2, (end / count) ** orders
    columns = np.array([state for state, _ in delays], int)
    back = np.array([lag * count / end for _, lag in delays])
    whole, share = back.astype(int), back % 1
    x = np.tile(start, (count + 1, 1))
    first = rates(np.concatenate([start, before[columns]]))

    def residual(new: Array, n: int, history: Array) -> Array:
        x[n] = new
        rows = (n - whole, n - whole - 1)
        later, earlier = (np.where(k < 0, before[columns], x[k.clip(0), columns]) for k in rows)
        f = rates(np.concatenate([new, later + share * (earlier - later)]))
        f = f + first / 2 if n == 1 else f  # this keeps the second order at the start
        return np.asarray(weights[0] * new + history - scale * f)

    newton, totals = _Newton(), weights.cumsum(axis=0)
    for n in range(1, count + 1):
        k = min(n, reach)
        history = (weights[k:0:-1] * x[n - k : n]).sum(axis=0) - totals[k] * start
        x[n] = newton(lambda new: residual(new, n, history), x[n - 1].copy())  # noqa: B023
    return np.linspace(0, end, count + 1), x


def _weights(order: float, count: int) -> Array:
    """The power series of (3/2 - 2z + z²/2)^order."""
    k = np.arange(1, count + 1)
    binomials = np.cumprod([1, *(k - 1 - order) / k])
    thirds = binomials[:40] / 3.0 ** np.arange(40)
    return np.asarray(1.5**order * np.convolve(binomials, thirds)[: count + 1])


class _Newton:
    """Newton's method. It keeps its Jacobian for as long as that serves."""

    def __init__(self) -> None:
        self.inverse: Any = None

    def __call__(self, residual: Callable[[Array], Array], x: Array) -> Array:
        for iteration in range(MAX_ITERATIONS):
            here = residual(x)
            if self.inverse is None or iteration % 5 == 4:
                nudges = 1e-7 * np.maximum(np.abs(x), 1e-3)
                changes = [residual(x + nudge) - here for nudge in np.diag(nudges)]
                self.inverse = np.linalg.inv(np.array(changes).T / nudges)
            step = self.inverse @ here
            x = x - step
            if (np.abs(step) <= 1e-7 * np.abs(x) + 1e-24 * np.abs(x).max()).all():
                return np.asarray(x)
        raise InputError("the simulation failed: a step did not converge. Try fewer days.")
