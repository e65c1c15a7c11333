"""The infected states: those that stay empty without infection, and that lead to new infections.

An infection is a minimal siphon that can multiply. So is a population of hosts, of predators or of
immune cells. What sets an infection apart is that it converts: it gains the very individuals that
healthy states lose. Where that does not settle the matter, the user is asked.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from r0check.algebra.evaluate import Point
from r0check.algebra.graph import components, distances
from r0check.errors import InputError, OverBudget, listing
from r0check.method.model import Model
from r0check.method.points import bounds
from r0check.method.siphons import RARE, TRACE, VISIBLE, Slopes, States, System

CLIMBS = 4  # steps towards the values that favour a siphon
ASK = 'List the infected states, as in infected = ["E", "I"].'
NOTHING: States = frozenset()


def with_infected(model: Model) -> Model:
    """`model` itself if it lists its infected states. Otherwise they are found, with a note."""
    if model.infected:
        return model
    try:
        infected = _Search(model).infected()
    except OverBudget:
        raise InputError(f"the search for the infected states passed its budget. {ASK}") from None
    note = (
        f"Taken as infected: {listing(infected, 20)}. These stay empty without infection, "
        "and lead to new infections."
    )
    return replace(model, infected=infected, notes=[*model.notes, note])


class _Search(System):
    def infected(self) -> list[str]:
        """Remove the infections, then what dies out with them, and look again in what is left.

        The later rounds find an infection that another one seeds, as a reservoir does.
        """
        occupied = {name for name, e in self.model.disease_free.items() if not e.is_zero()}
        states = self.states - occupied
        infections = gone = self.first(self.minimal(states, NOTHING))
        while True:
            siphons = self.minimal(states - gone, gone)
            growing = [s for s in siphons if self.multiplies(s, gone) or self.converts(s, gone)]
            strains = [s for s in growing if self.is_strain(s, gone, infections)]
            dying = [s for s in siphons if s not in growing and self.dwindles(s)]
            if not strains and not dying:
                break
            infections, gone = infections.union(*strains), gone.union(*strains, *dying)
        leading = distances(self.feeders(gone, gone), infections)
        return self.ordered({*leading, *self.model.new_infections})

    def first(self, siphons: list[States]) -> States:
        """The infections among the minimal siphons of the whole model.

        A siphon that multiplies with all else empty is a population. The others are consumers.
        """
        if stated := [s for s in siphons if s.intersection(self.model.new_infections)]:
            siphons = stated
        growing = [s for s in siphons if self.multiplies(s, NOTHING) or self.converts(s, NOTHING)]
        growing = growing or [s for s in siphons if self.feeds(s)]  # where the rates are numbers
        if len(growing) == 1 and not self.is_infected_by_others(growing[0]):
            return growing[0]
        if len(growing) <= 1:
            raise InputError(
                "found no infected states: no set of states stays empty and leads to new "
                f"infections. Check for a term that makes infected from nothing. {ASK}"
            )
        consumers = [s for s in growing if not self.multiplies(s, self.states)]
        if stated:
            return NOTHING.union(*(consumers or growing))
        strains = [s for s in growing if self.converts(s, NOTHING.union(*consumers))]
        if not strains and consumers == growing:  # a survival factor may hide the conversion
            strains = [s for s in growing if self.converts(s, NOTHING, wholly=False)]
            if len(strains) > 1:
                raise InputError(self.question(strains))
        infections = NOTHING.union(*strains)
        rivals = [s for s in consumers if s not in strains and self.rivals(s, infections)]
        if rivals or not strains:
            raise InputError(self.question([*strains, *rivals] if strains else growing))
        return infections

    def is_strain(self, siphon: States, gone: States, infections: States) -> bool:
        """Of a siphon that can multiply once `gone` is empty."""
        if self.model.new_infections:
            return not siphon.isdisjoint(self.model.new_infections)
        if self.converts(siphon, gone):
            return True
        seeded = any(self.filling(siphon, siphon))
        if seeded and not self.hosts(siphon, gone):
            raise InputError(self.question([infections, siphon]))
        return False

    def question(self, siphons: list[States]) -> str:
        choices = [self.ordered(siphon) for siphon in siphons]
        shown = "; ".join(listing(choice) for choice in choices[:6])
        return (
            "the equations do not tell which states are infected. Each of these sets can "
            f"multiply: {shown}. List those of the infection, and of all its strains, as in "
            f"infected = {json.dumps(choices[0][:20], ensure_ascii=False)}."
        )

    def invasion(self, siphon: States, empty: States) -> Point:
        """A point where a siphon is rare, and all else but `empty` is present."""
        return self.point(dict.fromkeys(empty, TRACE) | dict.fromkeys(siphon, RARE))

    def multiplies(self, siphon: States, empty: States) -> bool:
        """Whether, at favourable values, a state adds more to a cycle of states than it loses."""
        at, held = self.invasion(siphon, empty), siphon.union(empty, self.exponents)
        for _ in range(CLIMBS):
            slopes = self.slopes(self.ordered(siphon), at, by_states=False)
            if any(gain > 0 for gain in _net_gains(slopes)):
                return True
            effects = _column_sums(slopes)
            at = at.moved({n: self.moved(n, at, effects[n] > 0) for n in effects.keys() - held})
        return False

    def moved(self, name: str, at: Point, up: bool) -> float:
        """A value far above or below the present one. What may be a share stays below 1."""
        value = float(at.values[name])
        if name in self.equations:
            return value * 1e3 if up else value / 100
        low, high = bounds(self.model, name)
        if high == math.inf:
            high = max(1, low + 1, float(self.model.values.get(name, 0)))
        end = high if up else max(low, min(0, high - 1))
        return end + (value - end) / 30

    def dwindles(self, siphon: States) -> bool:
        slopes = self.slopes(self.ordered(siphon), self.invasion(siphon, self.states))
        return any(gain < 0 for gain in _net_gains(slopes))

    def converts(self, siphon: States, empty: States, wholly: bool = True) -> bool:
        """Whether some rate constant moves individuals from healthy states into a rare siphon."""
        at = self.invasion(siphon, empty)
        inside = self.slopes(self.ordered(siphon), at, by_states=False)
        caught = {p: gain for p, gain in _moved(inside, 1).items() if p not in self.states}
        if not any(self.is_rate_constant(p, inside, at) for p in caught):
            return False
        readers = {r for name in siphon for r in self.readers[name]} - siphon
        outside = self.slopes(self.ordered(readers), at, by_states=False)
        lost, spared = _moved(outside, -1), _moved(outside, 1)
        return any(
            self.is_rate_constant(p, inside, at)
            for p, gain in caught.items()
            if math.isclose(lost[p], gain)
            or math.isclose(lost[p], gain + spared[p])
            or (lost[p] and not wholly)
        )

    def is_rate_constant(self, parameter: str, slopes: Slopes, at: Point) -> bool:
        """Unlike a saturation constant, it acts linearly. Unlike an efficacy, at 1 it ends nothing.

        Either of those would seem to move the infected back into their hosts.
        """
        rows = [name for name in slopes if slopes[name].get(parameter)]
        at_one = self.slopes(rows, at.moved({parameter: 1.0}), by_states=False)
        return all(
            math.isclose(at_one[name].get(parameter, 0), slopes[name][parameter])
            and all(at_one[name].get(other) for other, slope in slopes[name].items() if slope)
            for name in rows
        )

    def hosts(self, population: States, guests: States) -> bool:
        """Whether a population's presence raises an entry of the Jacobian of some rare states."""
        rows = guests.intersection(r for name in population for r in self.readers[name])
        present, absent = (
            self.slopes(rows, self.invasion(guests, s)) for s in (NOTHING, population)
        )
        return any(
            _exceeds(slope, absent[name].get(source, 0))
            for name in rows
            for source, slope in present[name].items()
            if source in guests
        )

    def feeds(self, siphon: States) -> bool:
        """Whether a siphon's total gains from the presence of the other states."""
        points = (self.invasion(siphon, empty) for empty in (NOTHING, self.states))
        present, absent = (_column_sums(self.slopes(siphon, at)) for at in points)
        return any(_exceeds(present.get(name, 0), absent.get(name, 0)) for name in siphon)

    def is_infected_by_others(self, siphon: States) -> bool:
        """Whether a siphon lives off nothing else, while another state multiplies on it."""
        if self.hosts(self.states - siphon, siphon) or self.converts(siphon, NOTHING):
            return False
        readers = {r for name in siphon for r in self.readers[name]} - siphon
        return any(self.hosts(siphon, frozenset([name])) for name in readers)

    def rivals(self, consumer: States, infections: States) -> bool:
        """Whether a siphon might be a strain: it needs no infected to live, or it converts them."""
        return self.multiplies(consumer, infections) or self.converts(consumer, NOTHING)


def _moved(slopes: Slopes, sign: int) -> dict[str, float]:
    """The gains, or the losses, that each parameter causes in proportion to a rare siphon."""
    totals = defaultdict[str, float](float)
    for row in slopes.values():
        for name, slope in row.items():
            if VISIBLE * RARE < sign * slope < VISIBLE:
                totals[name] += sign * slope
    return totals


def _exceeds(slope: float, other: float) -> bool:
    return slope - other > VISIBLE + 1e-9 * abs(slope)


def _column_sums(slopes: Slopes) -> dict[str, float]:
    """But for those that are 0 to within rounding."""
    columns = defaultdict(list)
    for row in slopes.values():
        for name, slope in row.items():
            columns[name].append(slope)
    return {n: sum(c) for n, c in columns.items() if abs(sum(c)) > 1e-9 * sum(map(abs, c))}


def _net_gains(slopes: Slopes) -> Iterator[float]:
    """What each state adds to its strongly connected block of the Jacobian, less what it loses."""
    jacobian = {
        name: {n: slope for n, slope in row.items() if n in slopes and abs(slope) > VISIBLE}
        for name, row in slopes.items()
    }
    for block in components(jacobian):
        sums = _column_sums({name: jacobian[name] for name in block})
        yield from (sums[name] for name in block if name in sums)
