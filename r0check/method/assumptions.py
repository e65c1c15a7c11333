"""The assumptions of van den Driessche and Watmough (2002), checked at a point.

A3 and A4, and a singular V, leave nothing to derive: those are errors, raised on the way.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.derivative import linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import components
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.method.derivation import NextGeneration
from r0check.method.disease_free import is_stable
from r0check.method.linear import Matrix, entries, numbers
from r0check.method.spectral import Array

ASSUMPTION = {"state": "A1", "unstable": "A5"}
Failure = tuple[str, list[str]]  # which assumption, and the states concerned


def dies_out(V: Array) -> bool:
    """Whether a matrix with no positive entry off its diagonal is a non-singular M-matrix."""
    try:
        return bool((np.linalg.solve(V, np.ones(len(V))) > 0).all())
    except np.linalg.LinAlgError:
        return False


def growing(V: Matrix, point: Point) -> Iterator[list[str]]:
    """The blocks of V in which infection persists with no new infections."""
    for block in components(V):
        if len(block) == 1:
            if not point.float(V[block[0]].get(block[0], ZERO)) > 0:
                yield block
        elif not dies_out(numbers(V, block, point)):
            yield block


class Assumptions:
    def __init__(self, derived: NextGeneration) -> None:
        self.derived, self.model = derived, derived.model
        self._F = {e: [i, j] for i, j, e in entries(derived.F)}
        self._V = {e: [i, j] for i, j, e in entries(derived.V) if i != j}

    @cached_property
    def _healthy(self) -> Matrix:
        """The Jacobian of the uninfected states, or nothing where it does not exist."""
        try:
            return self.derived.jacobian(
                {n: self.model.equations[n] for n in self.model.uninfected}
            )
        except InputError:
            return {}

    def failures(self, point: Point) -> Iterator[Failure]:
        values = self.derived.equilibrium.values
        yield from (
            ("state", [n]) for n in self.model.uninfected if not point.float(values[n]) >= 0
        )
        yield from (("A1", at) for e, at in self._F.items() if not point.float(e) >= 0)
        yield from (("A2", at) for e, at in self._V.items() if not point.float(e) <= 0)
        yield from (("A5", block) for block in growing(self.derived.V, point))
        for block in components(self._healthy):
            if self._healthy[block[0]] and not is_stable(numbers(self._healthy, block, point)):
                yield "unstable", block

    def described(self, point: Point) -> list[tuple[str, str]]:
        """The first failures: each one's assumption, and the term or state that breaks it."""
        return [
            (ASSUMPTION.get(kind, kind), self._describe(kind, states, point))
            for kind, states in islice(self.failures(point), 10)
        ]

    def _describe(self, kind: str, states: list[str], point: Point) -> str:
        derived, name = self.derived, states[0]
        if kind == "state":
            value = brief(derived.equilibrium.values[name])
            return f"the disease-free state {name} = {value} is not a number ≥ 0."
        if kind == "A1":
            term = self._lowest(derived.new_infections[name], states[1], point)
            return f"new infections in {name} are negative, through the term {term}."
        if kind == "A2":
            term = self._lowest(-derived.transitions[name], states[1], point)
            return f"the term {term} takes from {name} even when {name} is empty."
        if kind == "A5":
            terms = "; ".join(brief(-derived.transitions[n]) for n in states[:3])
            return f"{listing(states)} would grow without new infections, by {terms}."
        terms = "; ".join(brief(self.model.equations[n]) for n in states[:3])
        return (
            f"the disease-free state is unstable in {listing(states)} even without "
            f"infection, by {terms}."
        )

    def _lowest(self, rate: Expr, state: str, point: Point) -> str:
        def slope(term: Expr) -> float:
            return point.float(linearise(term, self.derived.at, self.model.ranges).get(state, ZERO))

        return brief(min(ex.terms(rate), key=slope))
