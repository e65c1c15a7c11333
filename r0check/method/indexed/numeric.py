"""The next-generation method on arrays: the disease-free state, F and V, K, R0 and its slopes."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.method.assumptions import dies_out
from r0check.method.indexed.arrays import Arrays, Tables, require_room
from r0check.method.indexed.blocks import Blocks
from r0check.method.indexed.plan import Plan
from r0check.method.indexed.slopes import Slope
from r0check.method.indexed.system import Family, Range, Ref, reduction
from r0check.method.spectral import Array, perron_vectors

MAX_STEPS = 200
STEP = 1e-5  # of a central difference, whose relative error is then near 1e-10
_LEFT, _RIGHT = "left ", "right "  # before a family's name: its part of a Perron vector


class Numbers:
    """The method at one set of values. `start` is where the search for an equilibrium begins."""

    def __init__(self, plan: Plan, parameters: Tables, start: Tables) -> None:
        self.plan, self.system, self.parameters = plan, plan.system, parameters
        self.at = self._settle(start)
        self._changes: dict[Family, float] = {}
        self.F = Blocks.of(plan.new, plan.infected, self.at)
        self.V = self.F - Blocks.of(plan.net, plan.infected, self.at)

    def _with(self, parameters: Tables, solved: Tables) -> Arrays:
        shapes = {family: self.system.shape(family) for family in self.system.states}
        states = {family: np.zeros(shape) for family, shape in shapes.items()}
        states |= {family: x.reshape(shapes[family]) for family, x in solved.items()}
        known = Arrays(self.system, parameters)
        states |= {key.family: known.ruled(self.plan.given, key.family) for key in self.plan.given}
        return Arrays(self.system, {**known.tables, **states})

    def _balances(self, at: Arrays) -> dict[Family, Array]:
        return {
            family: at.ruled(self.plan.balances, family).ravel() for family in self.plan.unknown
        }

    def _step(self, balances: Tables) -> dict[Family, Array]:
        """Newton's. The slight shift leaves a conserved total, as of a closed population, alone."""
        largest = max((abs(block).max() for block in self._slopes.blocks.values()), default=1)
        return self._slopes.solve({family: -x for family, x in balances.items()}, -1e-11 * largest)

    def _settle(self, start: Tables) -> Arrays:
        """The state without infection, or NaN where the search does not end."""
        x = {family: start[family].ravel() for family in self.plan.unknown}
        for _ in range(MAX_STEPS):
            at = self._with(self.parameters, x)
            self._slopes = Blocks.of(self.plan.balance_slopes, self.plan.unknown, at)
            balances, flows = self._balances(at), abs(self._slopes).times(x)
            if all((abs(balances[f]) <= 5e-14 * flows.get(f, 0)).all() for f in x):
                return at
            for family, step in self._step(balances).items():
                moved = x[family] + step
                if not self.plan.is_linear:
                    moved = self._towards_stable(family, x[family], moved, balances[family])
                x[family] = np.where(abs(moved) < 1e-18 * start[family].max(), 0, moved)
        return self._with(self.parameters, {family: cells * np.nan for family, cells in x.items()})

    def _towards_stable(self, family: Family, x: Array, moved: Array, rates: Array) -> Array:
        """Newton's method would as soon find extinction. A group that grows when rare goes up."""
        growth = self._slopes.blocks.get((family, family), np.zeros((1, 1))).diagonal()
        return np.where((growth > 0) & (rates > 0), 2 * x, moved.clip(x / 3, None))

    @cached_property
    def K(self) -> Array:
        """F V⁻¹ on the families that new infections enter."""
        entered, sizes = self.plan.at_infection, self.F.sizes
        n = sum(sizes[family] for family in entered)
        require_room([n, n])
        if not entered:
            return np.zeros((0, 0))
        cases = self.F.times(self.V.solve(self.F.split(np.eye(n), entered)))
        return np.concatenate([cases.get(f, np.zeros((sizes[f], n))) for f in entered])

    @cached_property
    def R0(self) -> float:
        if not np.isfinite(self.K).all():
            return math.nan
        return float(np.abs(np.linalg.eigvals(self.K)).max(initial=0))

    @cached_property
    def perron(self) -> tuple[Array, Array, bool]:
        return perron_vectors(self.K, self.R0)

    @property
    def is_linked(self) -> bool:
        """Whether infection spreads from every group to every other: K is irreducible."""
        for K in self.K, self.K.T:
            reached = np.arange(len(K)) == 0
            while not np.array_equal(reached, further := reached | (K[:, reached] > 0).any(axis=1)):
                reached = further
            if not reached.all():
                return False
        return True

    def wrong_signs(self) -> Iterator[tuple[str, str]]:
        """The assumptions on signs that fail, each with the rule concerned."""
        name = self.system.general
        for family in self.system.states:
            if not (self.at.table(family) >= 0).all():
                yield "state", str(name(family))
        for (i, j), block in self.F.blocks.items():
            if (block < 0).any():
                yield "A1", f"{name(i)}, from {name(j)}"
        for (i, j), block in self.V.blocks.items():
            if (block > 0).sum() > (i == j) * (block.diagonal() > 0).sum():
                yield "A2", f"{name(i)}, by {name(j)}"

    def failures(self) -> Iterator[tuple[str, str]]:
        """Those, and the assumptions on stability."""
        yield from self.wrong_signs()
        name = self.system.general
        ones = {family: np.ones(size) for family, size in self.V.sizes.items()}
        for family, times in self.V.solve(ones).items():
            if not (times > 0).all():
                yield "A5", str(name(family))
                break
        J = Blocks.of(self.plan.healthy_slopes, self.plan.healthy, self.at)
        for cycle in J.cycles():
            if any((cycle[0], j) in J.blocks for j in cycle) and not _is_stable(J.dense(cycle)):
                yield "unstable", ", ".join(str(name(family)) for family in cycle)

    def moved(self, family: Family, factor: float) -> Arrays:
        """The state after a small change in one parameter, or in all cells of a table."""
        parameters = {**self.parameters, family: self.parameters[family] * factor}
        x = {family: self.at.table(family).ravel() for family in self.plan.unknown}
        at = self._with(parameters, x)
        if not x or all(np.array_equal(b, self._rest[f]) for f, b in self._balances(at).items()):
            return at
        return self._with(
            parameters, {f: x[f] + dx for f, dx in self._step(self._balances(at)).items()}
        )

    @cached_property
    def _rest(self) -> dict[Family, Array]:
        return self._balances(self.at)

    def change_in_R0(self, family: Family) -> float:
        """p ∂R0/∂p. With u and x the Perron vectors, dR0 = u (dF - R0 dV) x / (u V x)."""
        if family in self._changes:
            return self._changes[family]
        vectors, scale = self._vectors

        def excess(factor: float) -> float:
            at = self.moved(family, factor)
            at.tables |= vectors
            new, net = (float(at.value(_weighed(s))) for s in (self.plan.new, self.plan.net))
            return new - self.R0 * (new - net)

        change = (excess(1 + STEP) - excess(1 - STEP)) / (2 * STEP * scale)
        return self._changes.setdefault(family, 0.0 if abs(change) < 1e-8 * self.R0 else change)

    @cached_property
    def _vectors(self) -> tuple[Mapping[Family, Array], float]:
        left, right, _ = self.perron
        u, w = (self.F.split(vector, self.plan.at_infection) for vector in (left, right))
        u = self.V.transposed().solve(self.F.transposed().times(u))
        tables = {}
        for side, vector in (_LEFT, u), (_RIGHT, self.V.solve(w)):
            for (name, count), size in self.F.sizes.items():
                part = vector.get((name, count), np.zeros(size))
                tables[side + name, count] = part.reshape(self.system.shape((name, count)))
        return tables, self.R0 * float(left @ right)


def _weighed(slopes: list[Slope]) -> Expr:
    """u M x, for the matrix M with these slopes."""
    totals = []
    for slope in slopes:
        sides = (_LEFT, slope.row), (_RIGHT, slope.column)
        u, x = (ex.symbol(str(Ref(side + ref.name, ref.subscripts))) for side, ref in sides)
        total = u * slope.formula * x
        for index in dict.fromkeys(slope.column.indices + slope.row.indices):
            total = reduction("sum", total, Range(index))
        totals.append(total)
    return ex.add(ex.ZERO, *totals)


def _is_stable(J: Array) -> bool:
    """Neutral directions count as stable. Without negative links, one solve decides it."""
    if not np.isfinite(J).all():
        return False
    margin = 1e-8 * np.abs(J).max()
    if (J < 0).sum() > (J.diagonal() < 0).sum():
        return bool(np.linalg.eigvals(J).real.max() <= margin)
    return dies_out(margin * np.eye(len(J)) - J)
