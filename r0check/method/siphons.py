"""Siphons: sets of states that stay empty once they are all empty (Angeli et al. 2007).

The equations are evaluated, never inspected, so their spelling does not matter.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from random import Random

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point
from r0check.algebra.graph import components, distances
from r0check.errors import OverBudget
from r0check.method.model import Model
from r0check.method.points import bounds

States = frozenset[str]
Slopes = dict[str, dict[str, float]]  # of each state's equation, by each state or parameter
TRACE, RARE, VISIBLE = 1e-60, 1e-30, 1e-20  # an empty state, an invader, the least that counts
MAX_WORK = 2_000_000  # nodes evaluated, beyond 20 passes over the equations


class _Values(dict[str, Fraction | float]):
    """Small seeded values, so that what a few shares leave of 1 is positive."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def __missing__(self, name: str) -> float:
        low, high = bounds(self.model, name)
        share = Random(name).uniform(0.05, 0.25)
        low = max(low, 0) if high > 0 else max(low, high - 1)
        self[name] = value = low + share * min(high - low, 1)
        return value


class System:
    """A model's equations, asked what happens while some states are empty."""

    def __init__(self, model: Model) -> None:
        self.model, self.equations, self.work = model, model.equations, 0
        self.states = frozenset(self.equations)
        self.readers: dict[str, list[str]] = {name: [] for name in self.equations}
        self.sizes, exponents = {}, []
        for name, equation in self.equations.items():
            parts = ex.nodes([equation])
            self.sizes[name] = len(parts)
            exponents += [part.args[1] for part in parts if part.op == "pow"]
            for part in parts:
                if part.op == "state":
                    self.readers[part.data].append(name)
        self.budget = MAX_WORK + 20 * sum(self.sizes.values())
        self.exponents = {name: model.values.get(name, 1.0) for name in ex.symbols(*exponents)}
        self._values = _Values(model)
        self._values.update(self.exponents)

    def ordered(self, states: Collection[str]) -> list[str]:
        return [name for name in self.equations if name in states]

    def point(self, fixed: dict[str, float]) -> Point:
        return Point(self._values).moved(fixed)

    def equation(self, name: str) -> ex.Expr:
        self.work += self.sizes[name]
        if self.work > self.budget:
            raise OverBudget
        return self.equations[name]

    def slopes(self, rows: Iterable[str], at: Point, by_states: bool = True) -> Slopes:
        return {name: gradient(self.equation(name), at, by_states) for name in rows}

    def filling(self, empty: States, suspects: Iterable[str]) -> Iterator[str]:
        """The suspects whose rates are not 0 while `empty` is."""
        at = self.point(dict.fromkeys(empty, 0))
        near = None
        for name in suspects:
            rate = at.float(self.equation(name))
            if math.isnan(rate):  # 0/0: the limit counts, if it is the same from two directions
                near = near or [self.point(self.traces(empty, seed)) for seed in (1, 2)]
                rate, other = (point.float(self.equations[name]) for point in near)
                if abs(rate) > VISIBLE and math.isclose(rate, other):
                    yield name
            elif rate:
                yield name

    def traces(self, empty: States, seed: int) -> dict[str, float]:
        random = Random(seed)
        return {name: TRACE * random.uniform(1, 2) for name in sorted(empty)}

    def feeders(self, states: States, empty: States) -> dict[str, list[str]]:
        """For each of some empty states, the others that would fill it, each on its own."""
        at = self.point(dict.fromkeys(empty, 0))
        return {
            name: [n for n, slope in row.items() if n in states and n != name and abs(slope) > 0]
            for name, row in self.slopes(self.ordered(states), at).items()
        }

    def largest(self, states: States, gone: States, freed: Collection[str] | None = None) -> States:
        """The largest siphon within `states`, while `gone` is held at 0.

        With `freed`, `states` was a siphon until those left it, so only their readers are checked.
        """
        while True:
            suspects = states if freed is None else {r for n in freed for r in self.readers[n]}
            if not (freed := set(self.filling(states | gone, states & suspects))):
                return states
            states -= freed

    def without(self, siphon: States, freed: Collection[str], gone: States) -> States:
        return self.largest(siphon.difference(freed), gone, freed)

    def smallest(self, siphon: States, gone: States) -> States:
        """A minimal siphon within a siphon."""
        needed: set[str] = set()
        for name in self.ordered(siphon):
            if name in siphon and name not in needed:
                if rest := self.without(siphon, [name], gone):
                    siphon = rest
                else:
                    needed.update(distances(self.feeders(siphon, siphon | gone), [name]))
                    if not any(self.filling(gone.union(needed), self.ordered(needed))):
                        return frozenset(needed)
        return siphon

    def minimal(self, states: States, gone: States) -> list[States]:
        """All minimal siphons within `states`. Each lacks a state of every other."""
        whole = self.largest(states, gone)
        unfed = [name for name, by in self.feeders(whole, whole | gone).items() if not by]
        alone = [name for name in unfed if not list(self.filling(gone | {name}, [name]))]
        siphons = [frozenset([name]) for name in alone]
        queue = [self.without(whole, alone, gone)]
        for rest in queue:
            if not rest:
                continue
            known = [siphon for siphon in siphons if siphon <= rest]
            siphon = min(known, key=len) if known else self.smallest(rest, gone)
            if not known:
                siphons.append(siphon)
            for name in _ends(self.feeders(siphon, rest | gone)):
                if (smaller := self.without(rest, [name], gone)) not in queue:
                    queue.append(smaller)
        return siphons


def _ends(feeders: dict[str, list[str]]) -> list[str]:
    """One state of each block that feeds no other: whichever state fills, one of these will."""
    blocks = components(feeders)
    head = {name: block[0] for block in blocks for name in block}
    feeding = {head[n] for name in feeders for n in feeders[name] if head[n] != head[name]}
    return [block[0] for block in blocks if block[0] not in feeding]
