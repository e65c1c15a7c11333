"""Periodic systems in numbers. A periodic function is given at equally spaced times of a period."""

import math
from collections.abc import Callable

import numpy as np

from r0check.method.spectral import Array

BACKWARD = np.array([49 / 20, -6, 15 / 2, -20 / 3, 15 / 4, -6 / 5, 1 / 6])  # d/dt, to sixth order
MAX_NEWTON_STEPS = 60
LONGEST_STEP = 1000  # periods. Rounding errors in a conserved total grow with it


def growth(A: Array) -> float:
    """The logarithm of the spectral radius of the monodromy matrix of x' = A(t) x, over a period
    of 1. It is a product of exponentials (Magnus, fourth order), so that fast rates do no harm."""
    start, middle, end = A[::2], A[1::2], np.roll(A[::2], -1, axis=0)
    exponents = np.empty_like(A)
    exponents[::2], exponents[1::2] = 3 * start + 4 * middle - end, 3 * end + 4 * middle - start
    if not np.isfinite(exponents).all():
        return math.nan
    steps, logarithms = _exponentials(exponents / (6 * len(A)))
    total = float(logarithms.sum())
    while len(steps) > 1:
        steps, logarithms = _normalised(steps[1::2] @ steps[::2])
        total += logarithms.sum()
    if not math.isfinite(total):
        return math.nan
    return float(total + np.log(np.abs(np.linalg.eigvals(steps[0])).max()))


def _normalised(matrices: Array) -> tuple[Array, Array]:
    sizes = np.abs(matrices).max(axis=(1, 2))
    return matrices / sizes[:, None, None], np.log(sizes)


def _exponentials(matrices: Array) -> tuple[Array, Array]:
    """Each exponential as a matrix of moderate size, and the logarithm of its factor."""
    halvings = max(0, math.frexp(4 * len(matrices[0]) * np.abs(matrices).max())[1])
    small, identity = matrices / 2.0**halvings, np.eye(len(matrices[0]))
    powers, logarithms = identity + small / 11, np.zeros(len(matrices))
    for n in range(10, 0, -1):
        powers = identity + small @ powers / n
    for _ in range(halvings):
        powers, more = _normalised(powers @ powers)
        logarithms = 2 * logarithms + more
    return powers, logarithms


def threshold(F: Array, V: Array, guess: float, width: float) -> float:
    """The λ at which x' = (F/λ - V) x neither grows nor decays (Wang and Zhao 2008)."""
    from scipy.optimize import brentq

    known: dict[float, float] = {}

    def at(logarithm: float) -> float:
        if logarithm not in known:
            known[logarithm] = growth(F * math.exp(-logarithm) - V)
        return known[logarithm]

    near = math.log(guess)
    while width < 200 and math.isfinite(at(near)):
        far = near + math.copysign(width, at(near))
        if at(near) * at(far) <= 0:
            try:
                return math.exp(brentq(at, near, far, xtol=1e-11))
            except (ValueError, RuntimeError):
                break
        near, width = far, 8 * width
    return math.nan


def cycle(rates: Callable[[Array], tuple[Array, Array]], x: Array, linear: bool) -> Array:
    """The solution of x' = f(x, t) with a period of 1 that attracts `x`. `rates` gives f and its
    Jacobian at each time. Each step is implicit Euler's, for the whole cycle at once: it keeps
    every conserved total, and lengthens into Newton's."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count, size = x.shape
    index = np.arange(x.size).reshape(x.shape)
    earlier = np.stack([np.roll(index, k, axis=0) for k in range(len(BACKWARD))], axis=-1)
    beside = np.broadcast_to(index[:, None, :], (count, size, size))
    columns = np.concatenate([earlier, beside], axis=-1)
    rows = np.broadcast_to(index[:, :, None], columns.shape)
    length, solver = float(LONGEST_STEP), None
    for _ in range(MAX_NEWTON_STEPS):
        f, J = rates(x)
        if not (np.isfinite(f).all() and np.isfinite(J).all()):
            break
        if solver is None or not linear:
            weights = BACKWARD * count + np.eye(len(BACKWARD))[0] / length
            entries = np.concatenate([np.broadcast_to(weights, earlier.shape), -J], axis=-1)
            solver = splu(sparse.csc_array((entries.ravel(), (rows.ravel(), columns.ravel()))))
        slope = (x.ravel()[earlier] - x[:, :, None]) @ BACKWARD * count
        step = solver.solve((f - slope).ravel()).reshape(x.shape)
        scale = np.abs(x).max(axis=0)
        if not linear and (step < -0.9 * np.abs(x) - 1e-12 * scale).any():
            length = min(length / 4, 1)
            continue
        x = x + step
        if length == LONGEST_STEP and (np.abs(step) <= 1e-10 * scale).all():
            return x
        length = min(length * 3, LONGEST_STEP)
    return x * math.nan
