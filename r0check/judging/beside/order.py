"""The order of states in which a derived matrix comes nearest to a printed one."""

from itertools import count

import numpy as np

from r0check.method.spectral import Array

MAX_STEPS = 5000


def nearest_order(ours: Array, theirs: Array, room: Array, most: int) -> tuple[int, list[int]]:
    """The misfit, of at `most` so much, and the rows of `ours` that give it. An entry fits if it
    is within its `room`.

    A misplaced zero counts twice. Where no row is left out, another order than the given one
    must halve the misfit: a few slips are likelier than a chance fit.
    """

    def misfit(a: Array, at: tuple[int | slice, int | slice]) -> int:
        b = theirs[at]
        wrong = np.abs(a - b) > room[at] + 1e-8 * np.abs(a)
        return int((wrong * (1 + ((a == 0) != (b == 0)))).sum())

    def added(order: list[int], state: int) -> int:
        k = len(order)
        across, down = ours[state, [*order, state]], ours[order, state]
        return misfit(across, (k, slice(k + 1))) + misfit(down, (slice(k), k))

    def extend(order: list[int], spare: int) -> list[int] | None:
        if len(order) == size:
            return order
        choices = sorted((added(order, s), s) for s in range(len(ours)) if s not in order)
        for more, state in choices:
            affordable = more <= spare and next(steps) < MAX_STEPS
            if affordable and (whole := extend([*order, state], spare - more)):
                return whole
        return None

    size, steps = len(theirs), count()
    as_given = misfit(ours[:size, :size], (slice(size), slice(size)))
    for allowed in range(min(most + 1, (as_given + 2) // 2 if size == len(ours) else as_given)):
        if order := extend([], allowed):
            return allowed, order
    return as_given, list(range(size))
