"""Which powers of R0 a paper may call R0: only those of a model with two ways to count."""

import math

import numpy as np

from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components, distances
from r0check.judging.causes import CONVENTIONS
from r0check.method.derivation import NextGeneration
from r0check.method.linear import numbers


def conventions(derived: NextGeneration, point: Point) -> dict[str, Expr]:
    """The part of CONVENTIONS that applies.

    Where infection alternates between two kinds, as between host and vector, a generation is one
    step or both. Progression within a host is no such step.
    """
    counts = []
    for natural in derived.natural_splits or [derived]:
        radius = point.float(natural.R0)
        counts += [radius, radius**2] if _alternates(natural) else [radius]
    return {
        name: power
        for name, power in CONVENTIONS.items()
        if name == "agrees"
        or any(math.isclose(point.float(derived.R0**power), x, rel_tol=1e-7) for x in counts)
    }


def _alternates(derived: NextGeneration) -> bool:
    """Whether every cycle of infections has an even length."""
    if derived.K_S is not None:
        graph = {name: list(row) for name, row in derived.K_S.items()}
    else:
        F, V = (numbers(M, derived.order, derived.generic) != 0 for M in (derived.F, derived.V))
        sources = {i: np.flatnonzero(row).tolist() for i, row in enumerate(V)}
        starts = {i: np.flatnonzero(row).tolist() for i, row in enumerate(F) if row.any()}
        graph = {str(i): list(map(str, distances(sources, own))) for i, own in starts.items()}
    for block in components(graph):
        inside = {i: [j for j in graph[i] if j in block] for i in block}
        level = distances(inside, block[:1])
        if any((level[i] - level[j]) % 2 == 0 for i in block for j in inside[i]):
            return False
    return True
