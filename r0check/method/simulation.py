"""The full nonlinear equations, followed from a few cases. F and V set only how long to look."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.arrays import Evaluator
from r0check.algebra.evaluate import Point, precise
from r0check.algebra.expression import Expr
from r0check.errors import InputError, listing
from r0check.method import floquet
from r0check.method.delays import held, lags, with_past_states
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.large import ArrayGeneration
from r0check.method.indexed.run import ArrayRun
from r0check.method.linear import dense, numbers
from r0check.method.memory import with_memory
from r0check.method.seasons import Seasons
from r0check.method.spectral import Array

FOLDS = 6  # by default, a run lasts until the leading mode has changed by e to this power
SEED, SHOWN, MAX_MAP_STEPS = 1e-9, 401, 200_000
Course = tuple[Array, Array]  # the times, and a row of states for each


@precise()
@np.errstate(all="ignore")
def trajectory(
    derived: NextGeneration, days: float | None, seed: float | None
) -> tuple[Array, dict[str, Array], Array]:
    """The times, each state, and all infected states together."""
    if isinstance(derived, ArrayGeneration):
        return _in_arrays(ArrayRun(derived), days, SEED if seed is None else seed)
    model, run = derived.model, _Run(derived, seed)
    if derived.seasons:
        times, x = run.seasonal(derived.seasons, days, is_seeded=seed is not None)
    elif model.discrete:
        times, x = run.stepped(days)
    elif model.written or model.caputo:
        times, x = run.remembering(days)
    else:
        times, x = run.ordinary(days)
    if not np.isfinite(x).all():
        raise InputError("the simulation failed: a state is no longer a number.")
    return times, dict(zip(model.equations, x.T, strict=True)), x[:, run.infected].sum(axis=1)


def _in_arrays(
    run: ArrayRun, days: float | None, seed: float
) -> tuple[Array, dict[str, Array], Array]:
    times = np.linspace(0, days or FOLDS / max(abs(run.eigenvalue()), 1e-9), SHOWN)
    start = np.where(run.infected, seed, run.at_rest)
    x = _integrate(run.rates, start, times, np.where(run.infected, seed * 1e-9, 1e-10))
    return times, dict(zip(run.names, x.T, strict=True)), x[:, run.infected].sum(axis=1)


class _Run:
    def __init__(self, derived: NextGeneration, seed: float | None) -> None:
        self.derived, self.model, self.point = derived, derived.model, derived.point
        model, self.names = self.model, list(self.model.equations)
        needed = [*model.parameters, *derived.equilibrium.free]
        if missing := [name for name in needed if name not in model.values]:
            raise InputError(f"a simulation needs a value for {listing(missing)}.")
        if fixed := [name for name in model.uninfected if name in model.values.keys() - needed]:
            raise InputError(f"cannot set {listing(fixed)}: the disease-free state settles that.")
        self.values: dict[str, Any] = {name: float(model.values[name]) for name in needed}
        self.infected = np.isin(self.names, model.infected)
        self.seed = SEED if seed is None else seed
        at_rest = [self.point.float(derived.equilibrium.values[name]) for name in self.names]
        self.start = np.where(self.infected, self.seed, at_rest)

    def eigenvalue(self) -> float:
        """The leading one of F - V."""
        derived = self.derived
        F, V = (numbers(matrix, derived.order, self.point) for matrix in (derived.F, derived.V))
        return float(np.linalg.eigvals(F - V).real.max())

    def rates(self, equations: list[Expr], names: list[str]) -> Callable[[Array, float], Array]:
        evaluate = Evaluator(equations)

        def at(x: Array, t: float) -> Array:
            values = self.values | dict(zip(names, x.tolist(), strict=True))
            return np.array(evaluate(values | {"t": t} if self.model.period else values), float)

        return at

    def ordinary(self, days: float | None) -> Course:
        times = np.linspace(0, days or FOLDS / max(abs(self.eigenvalue()), 1e-9), SHOWN)
        rates = self.rates(list(self.model.equations.values()), self.names)
        tolerance = np.where(self.infected, self.seed * 1e-9, 1e-10)
        return times, _integrate(rates, self.start, times, tolerance)

    def seasonal(self, seasons: Seasons, days: float | None, is_seeded: bool) -> Course:
        """Over an even number of periods, so that its middle and its end fall in one season.
        Infection may swing by many powers of ten, so its logarithm is followed."""
        period, order = self.point.float(seasons.cycle.period), self.derived.order
        F, V = (dense(matrix, order) for matrix in seasons.matrices(self.derived.new_infections))
        cells = [f - v for rows in zip(F, V, strict=True) for f, v in zip(*rows, strict=True)]
        A = seasons.at_times(cells, self.point).reshape(-1, len(order), len(order)) * period
        growth, swing = floquet.growth(A), np.linalg.eigvals(A).real.max(axis=1).clip(0).mean()
        periods = 2 * math.ceil(FOLDS / max(abs(growth), 0.01) / 2)
        start, driven = self.start.copy(), seasons.cycle.driven
        at_start = seasons.at_times(list(map(ex.state, driven)), self.point)[0]
        start[list(map(self.names.index, driven))] = at_start
        start[self.infected] = math.log(self.seed)
        if not (is_seeded or days):  # so few that the susceptibles never run short
            start[self.infected] -= min(600, max(0, max(0, growth) * periods + swing - FOLDS))
        rates = self.rates(list(self.model.equations.values()), self.names)

        def of_logarithms(y: Array, t: float) -> Array:
            x = np.where(self.infected, np.exp(y.clip(-700, 700)), y)
            return rates(x, t % period) / np.where(self.infected, x, 1)

        end = days or periods * period
        times = np.linspace(0, end, 2 * max(SHOWN // 2, min(20 * round(end / period), 10_000)) + 1)
        y = _integrate(of_logarithms, start, times, np.full(len(start), 1e-8), period / 50)
        return times, np.where(self.infected, np.exp(y), y)

    def after_history(self) -> Array:
        """The start, where a state that holds the recent past has what the history gave it."""
        history = self.point.moved(dict(zip(self.names, self.start.tolist(), strict=True)))
        start = self.start.copy()
        for i, (name, right) in enumerate(self.model.written.items()):
            if content := held(right - ex.state(name) if self.model.discrete else right):
                start[i] = float(history(content))
        return start

    def until_plain(self, follow: Callable[[float], Course], end: float) -> Course:
        """A delay slows growth by an unknown factor, so the run is doubled until that shows."""
        delays = [self.point.float(lag) for lag in lags(*self.model.written.values())]
        end += 4 * max(delays, default=0)
        for _ in range(6 if delays and not self.model.caputo else 1):
            times, x = follow(end)
            middle, last = x[[len(x) // 2, -1]][:, self.infected]
            if not (abs(np.log(last / middle)) < 1).all():
                break
            end *= 2
        return times, x

    def stepped(self, days: float | None) -> Course:
        """In ball arithmetic, since floats lose 1 - exp(-βI) for a small I."""
        if not days:
            rate = max(abs(math.log(max(1 + self.eigenvalue(), 1e-9))), 1e-9)
            return self.until_plain(self.stepped, 2 * max(20, math.ceil(FOLDS / 2 / rate)))
        if days > MAX_MAP_STEPS:
            raise InputError(f"the simulation passes the limit of {MAX_MAP_STEPS:,} steps.")
        steps, past = with_past_states(self.model.written)
        first = self.start, self.after_history()
        rows = [dict(zip(self.names, x.tolist(), strict=True)) for x in first]

        def earlier(state: str, lag: float) -> float:
            """Between two steps, a state is taken to move in a straight line."""
            after, before = (rows[max(-len(rows), -k - int(lag))][state] for k in (1, 2))
            return float(after + lag % 1 * (before - after))

        for _ in range(math.ceil(days)):
            history = {k: earlier(state, self.point.float(lag)) for k, (state, lag) in past.items()}
            at = Point(self.model.values | rows[-1] | history)
            rows.append({name: float(at(step)) for name, step in steps.items()})
        return np.arange(len(rows) - 1.0), np.array([list(row.values()) for row in rows[1:]])

    def remembering(self, days: float | None) -> Course:
        model = self.model
        orders = np.array([self.point.float(model.caputo.get(n, ex.ONE)) for n in self.names])
        if not days:
            growth = max(abs(self.eigenvalue()), 1e-9) ** (1 / orders[self.infected])
            return self.until_plain(self.remembering, FOLDS / growth.max())
        equations, past = with_past_states(model.written or model.equations)
        rates = self.rates(list(equations.values()), [*self.names, *past])
        delays = [(self.names.index(state), self.point.float(lag)) for state, lag in past.values()]
        start = self.after_history()
        times, x = with_memory(lambda x: rates(x, 0), self.start, start, orders, delays, days)
        return times[:: len(x) // (SHOWN - 1)], x[:: len(x) // (SHOWN - 1)]


def _integrate(
    rates: Callable[[Array, float], Array],
    start: Array,
    times: Array,
    tolerance: Array,
    longest: float = math.inf,
) -> Array:
    from scipy.integrate import solve_ivp

    solved = solve_ivp(
        lambda t, x: rates(x, t),
        (0, times[-1]),
        start,
        method="LSODA",
        t_eval=times,
        rtol=1e-8,
        atol=tolerance,
        max_step=longest,
    )
    if not solved.success:
        raise InputError(f"the simulation failed: {solved.message}")
    return np.array(solved.y.T)
