"""R0 with seasons (Bacaër and Guernaoui 2006; Wang and Zhao 2008).

Without infection the model settles on a cycle, along which F and V are periodic. R0 is the number
by which F must be divided for infection to be the same after one period.
"""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.arrays import Evaluator
from r0check.algebra.derivative import linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import components, distances
from r0check.algebra.polynomial import tidy
from r0check.algebra.proof import proves_zero
from r0check.errors import InputError, OverBudget, listing, place
from r0check.method import disease_free, floquet, spectral
from r0check.method.averages import Averages, differences, is_seasonal
from r0check.method.equilibria import Solution, at_states
from r0check.method.linear import Matrix, Solver, dense, entries
from r0check.method.model import Model
from r0check.method.points import generic
from r0check.method.spectral import Array

COUNTS = [2**n for n in range(6, 15)]  # times in a period, from coarse to fine
TOLERANCE = 3e-8  # between the values of R0 at two counts. The finer is some 16 times closer
MAX_CELLS = 4_000_000  # entries of F, over all times


class Cycle:
    """The disease-free solution. `driven` are the states that the seasons move."""

    def __init__(self, model: Model, period: Expr, averaged: Solution) -> None:
        self.model, self.period, self.averaged = model, period, averaged
        empty = at_states(dict.fromkeys(model.infected, ZERO))
        rates = {name: empty(model.equations[name]) for name in model.uninfected}
        moves: dict[str, list[str]] = {name: [] for name in rates}
        for name, rate in rates.items():
            for other in ex.states(rate):
                moves[other].append(name)
        at_rest = at_states(averaged)
        forced = [name for name, rate in rates.items() if is_seasonal(rate)]
        forced = [name for name in forced if not proves_zero(at_rest(rates[name]), model.ranges)]
        self.driven = list(distances(moves, forced))
        self.at = at_states({n: e for n, e in averaged.items() if n not in self.driven})
        self.rates = {name: self.at(rates[name]) for name in self.driven}
        for name, given in model.disease_free.items():
            if is_seasonal(given) and name not in self.driven:
                raise InputError(
                    f"[disease_free] {name} varies with t, but its equation keeps it constant. "
                    "Put a population that follows a given curve in [definitions]."
                )

    def jacobian(self, rates: Mapping[str, Expr]) -> Matrix:
        """That of the infected states, as a function of t and of the driven states."""
        found = Matrix()
        for name, rate in rates.items():
            with place(f"[equations] {name}, at the disease-free state"):
                slopes = linearise(rate, self.at, self.model.ranges)
                row = {state: tidy(slopes[state]) for state in rates if state in slopes}
                found[name] = {state: slope for state, slope in row.items() if not slope.is_zero()}
        return found


class Along:
    """Expressions in numbers at equally spaced times of the disease-free cycle."""

    def __init__(self, cycle: Cycle, cells: list[Expr]) -> None:
        needs = {name: ex.states(rate) for name, rate in cycle.rates.items()}
        self.states = list(distances(needs, ex.states(*cells)))
        rates = [cycle.rates[name] for name in self.states]
        slopes = [linearise(rate, lambda e: e, cycle.model.ranges) for rate in rates]
        jacobian = [row.get(name, ZERO) for row in slopes for name in self.states]
        start = [cycle.period, *(cycle.averaged[name] for name in self.states)]
        self.names = ex.symbols(*cells, *rates, *start)
        self.key = ex.Expr("along", [*cells, *rates, *start]).key.hex()
        self._linear = not any(e.dynamic for e in jacobian)
        self._cells, self._start = Evaluator(cells), Evaluator(start)
        self._rates = Evaluator([*rates, *jacobian])

    def __call__(
        self, args: Sequence[float], count: int, near: Array | None = None
    ) -> tuple[Array, Array, float]:
        """The cells and the states, each with a row a time, and the period."""
        values: dict[str, Any] = dict(zip(self.names, args, strict=True))
        period, *start = self._start(values)
        values["t"], size = np.arange(count) * period / count, len(self.states)

        def table(evaluator: Evaluator, x: Array) -> Array:
            columns = evaluator(values | dict(zip(self.states, x.T, strict=True)))
            return np.stack(np.broadcast_arrays(values["t"], *columns), axis=1)[:, 1:]

        def rates(x: Array) -> tuple[Array, Array]:
            both = table(self._rates, x) * period
            return both[:, :size], both[:, size:].reshape(count, size, size)

        x = np.tile(start, (count, 1)) if near is None else near.repeat(count // len(near), axis=0)
        if size:
            x = floquet.cycle(rates, x, self._linear)
            if near is None and not floquet.growth(rates(x)[1]) < 1e-3:
                x = x * math.nan  # not the cycle on which the population settles
        return table(self._cells, x), x, period


class PeriodicRadius:
    """R0 as a function of the parameters."""

    name = "R_periodic"

    def __init__(self, cycle: Cycle, F: Matrix, V: Matrix) -> None:
        self.size = len(F)
        self.along = Along(cycle, [e for M in (F, V) for row in dense(M, list(F)) for e in row])
        self._solved = lru_cache(64)(self._solve)

    def __repr__(self) -> str:
        return f"{self.name} {self.along.key}"

    def matrices(
        self, args: Sequence[float], count: int, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """F and V with the period as the unit of time, and the driven states."""
        cells, x, period = self.along(args, count, near)
        both = cells.reshape(count, 2, self.size, self.size) * period
        return both[:, 0], both[:, 1], x

    def _solve(self, args: tuple[float, ...]) -> tuple[float, float, Array | None]:
        """R0, its relative error, and the cycle on a grid that is fine enough for derivatives."""
        R0, x, coarse, error = math.nan, None, None, math.nan
        for count in COUNTS:
            F, V, x = self.matrices(args, count, x)
            if not np.isfinite(x).all():
                x = None
            elif not F.any():
                return 0.0, 0.0, None
            guess = R0 if R0 > 0 else spectral.spectral_radius(F.mean(axis=0), V.mean(axis=0))
            width = 0.1 if math.isnan(error) else error / 4 + 1e-10
            R0, before = floquet.threshold(F, V, guess, width) if guess > 0 else math.nan, R0
            error = abs(R0 / before - 1)
            coarse = x if coarse is None or not error < 1e-6 else coarse
            if error < TOLERANCE or F.size > MAX_CELLS or (math.isnan(R0) and count > 256):
                break
        return (R0, error / 2, coarse) if error < 1e-4 else (math.nan, 0.0, None)

    def value(self, args: Sequence[float]) -> float:
        return self._solved(tuple(args))[0]

    def error(self, args: Sequence[float]) -> float:
        return self._solved(tuple(args))[1]

    def partials(self, args: Sequence[float]) -> list[float]:
        """By the implicit function theorem: growth with F/R0 stays 0."""
        R0, _, x = self._solved(tuple(args))
        if x is None:
            return [R0] * len(args)

        def growth(moved: Sequence[float], R0: float = R0) -> float:
            F, V, _ = self.matrices(moved, len(x), x)
            return floquet.growth(F / R0 - V)

        [by_R0] = differences(lambda moved: growth(args, moved[0]), [R0], 0)
        return [-d / by_R0 for d in differences(growth, args, 1e-7 * abs(by_R0 * R0))]


class Seasons:
    """A seasonal model. `equilibrium` is the disease-free state of its averaged system."""

    def __init__(self, model: Model, period: Expr) -> None:
        self.model, self.average = model, Averages(model, period)
        self.equilibrium = disease_free.find(self.average.model)
        self.cycle = Cycle(model, period, self.equilibrium.values)
        if self.cycle.driven:
            self.equilibrium.notes.append(
                f"Without infection, the seasons move {listing(self.cycle.driven)}. R0 is taken "
                "along that cycle, and the disease-free state shown is the averaged system's."
            )

    def matrices(self, new_infections: Mapping[str, Expr]) -> tuple[Matrix, Matrix]:
        """F(t) and V(t)."""
        new = {name: new_infections.get(name, ZERO) for name in self.model.infected}
        transitions = {name: e - self.model.equations[name] for name, e in new.items()}
        return self.cycle.jacobian(new), self.cycle.jacobian(transitions)

    def radius(self, new_infections: Mapping[str, Expr]) -> Expr:
        """The largest R0 of any group of states that infect one another."""
        F, V = self.matrices(new_infections)
        blocks = components({name: [*F[name], *V[name]] for name in F})
        parts = [(_within(F, block), _within(V, block)) for block in blocks]
        radii = [self._block(new, moved) for new, moved in parts if any(new.values())]
        return ex.call("Max", *radii) if radii else ZERO

    def _block(self, F: Matrix, V: Matrix) -> Expr:
        """Averaging is exact for a single state, since numbers commute."""
        cells = [e for matrix in (F, V) for _, _, e in entries(matrix)]
        if ex.states(*cells) or (len(F) > 1 and is_seasonal(*cells)):
            algorithm = PeriodicRadius(self.cycle, F, V)
            return Expr("numeric", list(map(ex.symbol, algorithm.along.names)), algorithm)
        F, V, point = self._averaged(F), self._averaged(V), generic(self.model)
        try:
            return spectral.radius(spectral.small_domain(F, Solver(V, point)), point)
        except OverBudget:
            return spectral.numeric_radius(F, V)

    def _averaged(self, matrix: Matrix) -> Matrix:
        return {i: {j: tidy(self.average(e)) for j, e in row.items()} for i, row in matrix.items()}

    def at_times(self, cells: list[Expr], point: Point, count: int = 256) -> Array:
        """A row for each of some equally spaced times of a period, from t = 0."""
        along = Along(self.cycle, cells)
        return along([float(point.values[name]) for name in along.names], count)[0]


def _within(matrix: Matrix, block: list[str]) -> Matrix:
    return {i: {j: matrix[i][j] for j in block if j in matrix[i]} for i in block}
