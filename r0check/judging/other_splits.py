"""A search among the valid splits for those that fit what was printed.

Each flow that may be a new infection or a transition is moved across, in groups and then alone.
The search is numeric and only proposes: what it finds is derived and judged like any split.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from itertools import combinations, islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.derivative import linearise
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.printing import text
from r0check.judging.layout import Placed, chain, close
from r0check.judging.sampling import Sampler
from r0check.judging.value import half_unit, matches
from r0check.method.assumptions import dies_out
from r0check.method.flows import Flow, hidden_gains
from r0check.method.linear import numbers
from r0check.method.spectral import Array, spectral_radius
from r0check.method.split import negative_parts
from r0check.published import Published

MOST_SPLITS = 1024  # for each way of grouping the flows, and fewer for a large model
MAX_STATES, MAX_FLOWS = 250, 5000
CHANCE = 0.005  # that one of the splits matches a printed number by accident
DECIDING = ("F", "T", "V", "Sigma")
Moved = tuple[int, ...]


class OtherSplits:
    """`sampler` belongs to the derivation with the default split."""

    def __init__(self, sampler: Sampler, published: Published, placed: dict[str, Placed]) -> None:
        self.derived, self.published = sampler.derived, published
        self.placed = {name: matrix for name, matrix in placed.items() if matrix.has_its_shape}
        self.order, network = self.derived.order, self.derived.network
        self.points = [self.derived.point.moved(published.table), *sampler.points(6)]
        self.movable: list[Flow] = []
        self.slopes: list[dict[str, Expr]] = []
        self.complete = len(self.order) <= MAX_STATES and len(network.flows) <= MAX_FLOWS
        self.new = self.derived.new_flows
        for flow in (f for name in self.order if self.complete for f in network.by_state[name]):
            for part in (
                [flow] if flow.gain or flow.carriers != [flow.state] else hidden_gains(flow)
            ):
                slopes = linearise(part.value, self.derived.at, self.derived.model.ranges)
                if slopes := {name: e for name, e in slopes.items() if name in self.derived.F}:
                    self.movable.append(part)
                    self.slopes.append(slopes)
        self.cycles = [sorted(map(self.order.index, cycle)) for cycle in self.derived.cycles()]
        self._default = cache(self._default_matrices)
        self._printed = cache(lambda name, k: self.placed[name].numbers(self.order, self.points[k]))
        self._has_numbers = any(matrix.is_numeric for matrix in self.placed.values())

    def _default_matrices(self, k: int) -> tuple[Array, Array]:
        F, V = (numbers(m, self.order, self.points[k]) for m in (self.derived.F, self.derived.V))
        return F, V

    def _candidates(self) -> Iterator[Moved]:
        most = max(30, min(MOST_SPLITS, 10**8 // len(self.order) ** 3))
        self.complete &= len(self.movable) < most.bit_length()
        groupings: list[Callable[[Flow], Hashable]] = [
            lambda flow: flow.shape.op,
            lambda flow: re.sub(r"\d+", "", f"{flow.state} {text(flow.value)}"),
            lambda flow: flow.state,
            lambda flow: (flow.state, flow.shape.op),
            lambda flow: flow,
        ]
        seen: dict[Moved, None] = {(): None}
        for key in groupings:
            groups = defaultdict(list)
            for i, flow in enumerate(self.movable):
                groups[flow in self.new, key(flow)].append(i)
            sets = (s for n in range(len(groups)) for s in combinations(groups.values(), n + 1))
            seen |= {tuple(sorted(i for g in s for i in g)): None for s in islice(sets, most)}
        return iter(seen)

    def _matrices(self, moved: Moved, k: int) -> tuple[Array, Array] | None:
        """F and V at the k-th point, where the split is valid there."""
        F, V = (matrix.copy() for matrix in self._default(k))
        for i in moved:
            sign, row = (
                -1 if self.movable[i] in self.new else 1,
                self.order.index(self.movable[i].state),
            )
            for name, slope in self.slopes[i].items():
                change, at = sign * self.points[k].float(slope), (row, self.order.index(name))
                for matrix in F, V:
                    total = matrix[at] + change
                    matrix[at] = total if abs(total) > 1e-12 * abs(change) else 0
        return (F, V) if self._is_valid(F, V) else None

    def _is_valid(self, F: Array, V: Array) -> bool:
        counted = all(F[np.ix_(cycle, cycle)].any() for cycle in self.cycles)
        signs = (F >= 0).all() and (V - np.diag(V.diagonal()) <= 0).all()
        return bool(counted and signs and dies_out(V))

    def _valid(self, moved: Moved) -> tuple[int, Array, Array] | None:
        """The last point at which a split is valid, if it is so at the model's own values."""
        if self.derived.value(self.derived.R0) is not None and not self._matrices(moved, 0):
            return None
        found = ((k, self._matrices(moved, k)) for k in reversed(range(len(self.points))))
        return next(((k, *matrices) for k, matrices in found if matrices), None)

    def _fit(self, moved: Moved, by_value: bool) -> tuple[float, ...]:
        """How much of the print a split fits: first F and V, then the formula, then the rest."""
        if not (valid := self._valid(moved)):
            return ()
        (k, F, V), published = valid, self.published
        own = self._matrices(moved, 0) if by_value or self._has_numbers else None
        fits = self._fitting(F, V, k, numeric=False) | (self._fitting(*own, 0, True) if own else {})
        formula = 0.0
        if published.R0:
            R0, printed = spectral_radius(F, V), self.points[k].float(self.derived.at(published.R0))
            formula = max(
                close(printed, R0), close(printed, R0**2) / 2, close(printed, R0**0.5) / 2
            )
        value = bool(by_value and own and matches(str(published.value), spectral_radius(*own)))
        return sum(fits.get(name, 0) for name in DECIDING), formula, sum(fits.values()) + value

    def _fitting(self, F: Array, V: Array, k: int, numeric: bool) -> dict[str, bool]:
        """Whether each printed matrix fits: those of formulas or, more loosely, of numbers."""
        names = [name for name, matrix in self.placed.items() if matrix.is_numeric == numeric]
        ours = chain({"F": F, "V": V}, self.derived.model.discrete) if names else {}
        return {n: close(ours[n], self._printed(n, k), 0.02 if numeric else 1e-9) for n in names}

    def best(self) -> list[dict[str, Expr]]:
        """The few that fit most of what was printed, nearest to the default first."""
        candidates, digits = list(self._candidates()), self.published.value
        by_value = bool(digits and not self.derived.missing(self.derived.R0))
        if digits and by_value:
            valid = sum(bool(self._matrices(moved, 0)) for moved in candidates)
            by_value = valid * half_unit(digits) < CHANCE * float(digits)
        scores = {moved: self._fit(moved, by_value) for moved in candidates}
        top = max(scores.values())
        best = [moved for moved, score in scores.items() if score == top and any(top)]
        return [*map(self._split, best[:3]), *self._as_printed()]

    def _split(self, moved: Moved) -> dict[str, Expr]:
        changed = [self.movable[i] for i in moved]
        network = self.derived.network
        gains = [flow for flow in self.new if flow.gain and flow not in changed]
        parts = {part for gain in gains for part in negative_parts(network, gain)}
        stays = (f for f in self.new if f.gain or f in parts or f in self.movable)
        kept = [flow for flow in stays if flow not in changed]
        return network.assemble([*kept, *(f for f in changed if f not in self.new)])

    def _as_printed(self) -> Iterator[dict[str, Expr]]:
        """Any F ≥ 0 and M-matrix V with the right difference are a split, even within a flow."""
        derived, point = self.derived, self.points[1]
        F = self.placed.get("F") or (None if derived.model.discrete else self.placed.get("T"))
        V = self.placed.get("V") or self.placed.get("Sigma")
        if not (F and V) or F.is_numeric or derived.seasons:
            return
        new, moves = F.numbers(self.order, point), V.numbers(self.order, point)
        moves = moves if V.name == "V" else -moves
        ours = np.subtract(*self._default(1))
        if (
            np.isfinite(new - moves).all()
            and close(ours, new - moves)
            and self._is_valid(new, moves)
        ):
            terms = {name: [derived.new_infections.get(name, ZERO)] for name in self.order}
            for i, j, e in F.entries():
                if not derived.generic.vanishes(gap := e - derived.F[i].get(j, ZERO)):
                    terms[i].append(gap * ex.state(j))
            yield {name: e for name, parts in terms.items() if not (e := ex.add(*parts)).is_zero()}
