"""What a simulation needs of a model in arrays: its states in one row, and their rates."""

import numpy as np

from r0check.errors import InputError, listing
from r0check.method.indexed.arrays import Arrays
from r0check.method.indexed.large import ArrayGeneration
from r0check.method.spectral import Array


class ArrayRun:
    def __init__(self, derived: ArrayGeneration) -> None:
        if derived.lacking:
            raise InputError(f"a simulation needs a value for {listing(derived.lacking)}.")
        self.numbers, self.system, cells = derived.numbers, derived.system, derived.model.cells
        families = {name: family for family in self.system.states for name in cells.of(family)}
        self.names = list(families)
        self.infected = np.array([family in derived.plan.infected for family in families.values()])
        at_rest = [self.numbers.at.table(family).ravel() for family in self.system.states]
        self.at_rest, self._ends = np.concatenate(at_rest), np.cumsum(list(map(len, at_rest)))

    def rates(self, x: Array, time: float) -> Array:
        system = self.system
        parts = zip(system.states, np.split(x, self._ends[:-1]), strict=True)
        states = {family: part.reshape(system.shape(family)) for family, part in parts}
        at = Arrays(system, {**self.numbers.parameters, **states})
        return np.concatenate([at.ruled(system.equations, family).ravel() for family in states])

    def eigenvalue(self) -> float:
        """The leading one of F - V."""
        net = (self.numbers.F - self.numbers.V).dense(self.numbers.plan.infected)
        return float(np.linalg.eigvals(net).real.max())
