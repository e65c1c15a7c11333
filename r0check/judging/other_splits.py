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

from r0check.algebra.derivative import linearise
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components
from r0check.algebra.printing import text
from r0check.judging.matrices import at_point, chain, close
from r0check.judging.sampling import Sampler
from r0check.judging.value import matches
from r0check.method import split
from r0check.method.assumptions import dies_out
from r0check.method.flows import Flow, carriers
from r0check.method.linear import numbers
from r0check.method.spectral import Array, spectral_radius
from r0check.published import Published

MOST_SPLITS = 1024  # for each way of grouping the flows, and fewer for a large model
MAX_STATES, MAX_FLOWS = 250, 5000
Moved = tuple[int, ...]


class OtherSplits:
    """`sampler` belongs to the derivation with the default split."""

    def __init__(self, sampler: Sampler, published: Published) -> None:
        self.derived, self.published = sampler.derived, published
        self.order = published.order or self.derived.order
        self.points = sampler.points(6)
        self.movable: list[Flow] = []
        self.slopes: list[dict[str, Expr]] = []
        self.complete = len(self.order) <= MAX_STATES and len(self.derived.flows) <= MAX_FLOWS
        self.new = set(self.derived.new_flows)
        for flow in self.derived.flows if self.complete else ():
            if flow.state in self.derived.F and (flow.gain or carriers(flow.shape) != [flow.state]):
                slopes = linearise(flow.value, self.derived.at, self.derived.model.ranges)
                if slopes := {name: e for name, e in slopes.items() if name in self.derived.F}:
                    self.movable.append(flow)
                    self.slopes.append(slopes)
        links = {name: self.derived.F[name] | self.derived.V[name] for name in self.order}
        self.cycles = [
            [self.order.index(name) for name in block]
            for block in components(links)
            if any(name in block for row in block for name in self.derived.F[row])
        ]
        self._default = cache(self._default_matrices)

    def _default_matrices(self, k: int) -> tuple[Array, Array]:
        F, V = (numbers(m, self.order, self.points[k]) for m in (self.derived.F, self.derived.V))
        return F, V

    def _candidates(self) -> Iterator[Moved]:
        most = max(30, min(MOST_SPLITS, 10**8 // len(self.order) ** 3))
        self.complete &= len(self.movable) < most.bit_length()
        groupings: list[Callable[[Flow], Hashable]] = [
            lambda flow: flow.shape.op,
            lambda flow: re.sub(r"\d+", "", f"{flow.state} {text(flow.term)}"),
            lambda flow: flow.state,
            lambda flow: (flow.state, flow.term),
            lambda flow: flow,
        ]
        seen: dict[Moved, None] = {(): None, self._shedding(): None}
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
        # A strain or a reservoir with no new infections of its own would drop out of R0.
        counted = all(F[np.ix_(cycle, cycle)].any() for cycle in self.cycles)
        signs = (F >= 0).all() and (V - np.diag(V.diagonal()) <= 0).all()
        return (F, V) if counted and signs and dies_out(V) else None

    def _valid(self, moved: Moved) -> tuple[int, Array, Array] | None:
        """The last point at which a split is valid, if it is so at the model's own values."""
        if self.derived.value(self.derived.R0) is not None and not self._matrices(moved, 0):
            return None
        found = ((k, self._matrices(moved, k)) for k in reversed(range(len(self.points))))
        return next(((k, *matrices) for k, matrices in found if matrices), None)

    def _fit(self, moved: Moved) -> float:
        if not (valid := self._valid(moved)):
            return -1
        (k, F, V), published, score = valid, self.published, 0.0
        point, at = self.points[k], self.derived.at
        if published.R0:
            R0, printed = spectral_radius(F, V), point.float(at(published.R0))
            score += max(w * close(printed, R0**n) for n, w in ((1, 20), (2, 10), (0.5, 10)))
        elif published.value and moved == self._shedding() and (own := self._matrices(moved, 0)):
            # Among many splits one would match a few digits by chance, so only this one may.
            score += matches(published.value, spectral_radius(*own))
        ours = chain({"F": F, "V": V}) if published.matrices else {}
        for name, rows in published.matrices.items():
            if all(len(row) == len(rows) for row in rows):
                theirs = at_point([[e and at(e) for e in row] for row in rows], point)
                score += ours[name].shape == theirs.shape and close(ours[name], theirs)
        return score

    def _split(self, moved: Moved) -> dict[str, Expr]:
        chosen = self.new ^ {self.movable[i] for i in moved}
        return split.assemble([f for f in self.derived.flows if f in chosen], self.derived.flows)

    def best(self) -> list[dict[str, Expr]]:
        """The few that fit most of what was printed, nearest to the default first."""
        scores = {moved: self._fit(moved) for moved in self._candidates()}
        top = max(scores.values())
        return [self._split(moved) for moved, score in scores.items() if score == top > 0][:3]

    def _shedding(self) -> Moved:
        return tuple(
            i
            for i, flow in enumerate(self.movable)
            if flow in self.new and flow.shape.op == "state" and flow.shape.data != flow.state
        )

    def common(self) -> list[dict[str, Expr]]:
        """The split that many authors prefer to the default: shedding as a transition."""
        shed = self._shedding()
        return [self._split(shed)] if shed and self._valid(shed) else []
