"""Equilibria with infection, found numerically at one point of the parameters."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.method.delays import with_past_states
from r0check.method.model import Model
from r0check.method.spectral import Array
from r0check.method.vectors import Equations

STARTS = 16
MAX_STATES = 60


def settling_states(model: Model) -> list[str]:
    """All but those that only count, such as the dead, whose number grows while infection lasts."""
    used = set(ex.states(*model.equations.values()))
    return [name for name in model.equations if name in used]


class Endemic:
    """`at_rest` is the disease-free state, which fixes each total that the equations conserve."""

    def __init__(self, model: Model, at_rest: Mapping[str, Expr], point: Point) -> None:
        self.model, self.states, self.point = model, settling_states(model), point
        self.rest = np.array([point.float(at_rest[name]) for name in self.states])
        self.level = np.nanmax(self.rest, initial=0) or 1
        self.random = np.random.default_rng(0)
        # Infected equations are taken per case, so that the disease-free state solves none.
        cases = ex.add(*(ex.state(name) for name in self.states if name in model.infected))
        self.conditions = [
            model.equations[name] / (cases if name in model.infected else 1) for name in self.states
        ]
        self.totals = self._totals()

    def equations(self, roots: Sequence[Expr]) -> Equations:
        return Equations(roots, self.states, self.point.values, {})

    def _totals(self) -> list[Expr]:
        """Each weighted sum of states that never changes, less its value without infection."""
        model = self.model
        # A total must hold whatever the past was, so each earlier value varies on its own.
        written, past = with_past_states({} if model.discrete else model.written)
        roots, names = [(written or model.equations)[n] for n in self.states], [*self.states, *past]
        rates = Equations(roots, names, self.point.values, {})
        samples = rates(self.random.uniform(0.5, 2, (2 * len(self.states), len(names))))
        if not np.isfinite(samples).all():
            return []
        size = np.abs(samples).max(axis=0) + 1e-300
        _, singular, directions = np.linalg.svd(samples / size)
        totals = []
        for direction in directions[singular < 1e-13]:
            weights = np.where(np.abs(direction) > 1e-9, direction / size, 0)
            terms = (_exact(w) * ex.state(n) for w, n in zip(weights, self.states, strict=True))
            totals.append(ex.add(*terms) - _exact(weights @ np.nan_to_num(self.rest)))
        return totals

    def conserves(self, x: Sequence[float]) -> bool:
        """Whether a state has the totals of the disease-free one."""
        if not self.totals:
            return True
        gaps, weights = self.equations(self.totals).linearised(np.array([x]))
        return bool((np.abs(gaps) <= 1e-8 * (np.abs(weights) @ np.abs(x))).all())

    def near(self, x: Array) -> Array:
        """The equilibrium to which one of a nearby point moves."""
        ends, solved = self.equations([*self.conditions, *self.totals]).newton(x[None])
        return np.asarray(ends[0] if solved[0] else x * np.nan)

    def _starts(self) -> Array:
        shares = 10 ** self.random.uniform(-1, 0, (STARTS, len(self.states)))
        smaller = 10 ** self.random.uniform(-4, 0, (STARTS, 1))
        return np.asarray(shares * np.where(self.rest > 0, self.rest, self.level * smaller))

    def equilibria(self, hints: Mapping[str, Expr]) -> Iterator[Array]:
        """Some, perhaps repeated. Those that fit the `hints` come first, whatever their signs."""
        starts = self._starts()
        hinted = starts.copy()
        for name, e in [*hints.items()] * 2:
            hinted[:, self.states.index(name)] = self.equations([e])(hinted)[:, 0]
        conditions = [*self.conditions, *self.totals]
        both = self.equations([*conditions, *(ex.state(name) - e for name, e in hints.items())])
        plain = self.equations(conditions)
        searches = [(plain, starts, False)]
        if hints:
            searches = [(both, hinted, True), (plain, hinted, True), *searches]
        if (hinted == 0).any():
            searches.append((plain, np.where(hinted == 0, 0, starts), False))
        for equations, guesses, signed in searches:
            ends, solved = equations.newton(np.unique(guesses, axis=0), signed)
            yield from filter(self._has_infection, ends[solved])

    def _has_infection(self, x: Array) -> bool:
        size, infected = np.abs(x).max(), [name in self.model.infected for name in self.states]
        return bool(np.abs(x[infected]).max() > 1e-13 * size and size < 1e12 * self.level)


def _exact(value: float) -> Expr:
    return ex.number(Fraction(value))
