"""What R0 may be when some parameters are known only to an interval, and which of them matter.

The draws are scrambled Sobol' points. The whole calculation is repeated with independent
scramblings, and the spread between the repeats gives each figure's standard error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.errors import InputError, listing
from r0check.method.derivation import NextGeneration
from r0check.method.linear import entries
from r0check.method.spectral import Array
from r0check.method.vectors import Vectors

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
REPEATS, SEED = 8, 2002
MOST, FEWEST = 2**13, 2**4  # points in each of a repeat's two samples
WORK, LONG, TOO_LONG = 6e9, 1.5e9, 2e11  # operations
Progress = Callable[[int, int], None]  # repeats done, of how many


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # its standard error

    @classmethod
    def of(cls, repeats: Any, value: float | None = None) -> "Estimate":
        return cls(float(np.mean(repeats) if value is None else value), float(stats.sem(repeats)))


@dataclass(frozen=True)
class Uncertainty:
    draws: Array  # of R0
    mean: Estimate
    quantiles: dict[float, Estimate]
    above_one: Estimate
    prcc: dict[str, Estimate]
    first: dict[str, Estimate]  # Sobol' indices: the share of R0's variance that is its alone,
    total: dict[str, Estimate]  # and that in which it has any part
    unsound: float  # the share of draws with a negative population or rate


def propagate(derived: NextGeneration, progress: Progress | None = None) -> Uncertainty:
    """Draw each parameter of the model's `uncertainty` uniformly, and independently."""
    space = _Space(derived)
    n = space.affordable()
    repeats = []
    for k, seed in enumerate(np.random.SeedSequence(SEED).spawn(REPEATS)):
        if progress and space.work(n) > LONG:
            progress(k, REPEATS)
        repeats.append(space.repeat(n, np.random.default_rng(seed)))
    R0, prcc, first, total, unsound = map(np.array, zip(*repeats, strict=True))

    def by_name(figures: Array) -> dict[str, Estimate]:
        estimates = dict(zip(space.names, map(Estimate.of, figures.T), strict=True))
        return {name: estimates.get(name, Estimate(0, 0)) for name in derived.model.uncertainty}

    levels = zip(QUANTILES, np.quantile(R0, QUANTILES, 1), np.quantile(R0, QUANTILES), strict=True)
    return Uncertainty(
        draws=R0.ravel(),
        mean=Estimate.of(R0.mean(axis=1)),
        quantiles={level: Estimate.of(each, pooled) for level, each, pooled in levels},
        above_one=Estimate.of((R0 > 1).mean(axis=1)),
        prcc=by_name(prcc),
        first=by_name(first),
        total=by_name(total),
        unsound=float(unsound.mean()),
    )


def non_negative(derived: NextGeneration) -> list[Expr]:
    """What the method assumes not to be negative: populations, new infections and transitions."""
    rates = [e if i == j else -e for i, j, e in entries(derived.V)]
    new = [e for _, _, e in entries(derived.F)]
    return list(dict.fromkeys([*derived.equilibrium.values.values(), *new, *rates]))


class _Space:
    """The unit cube, with an axis for each uncertain parameter that R0 holds."""

    def __init__(self, derived: NextGeneration) -> None:
        intervals = derived.model.uncertainty
        if missing := [name for name in derived.missing(derived.R0) if name not in intervals]:
            raise InputError(f"R0 also needs a value or an interval for {listing(missing)}.")
        self.names = [name for name in intervals if name in ex.symbols(derived.R0)]
        self.low, self.high = np.array([intervals[n] for n in self.names], float).reshape(-1, 2).T
        self.R0, self.assumed = Vectors([derived.R0]), Vectors(non_negative(derived))
        held = ex.symbols(derived.R0, *self.assumed.roots)
        self.fixed = {name: float(derived.point.values[name]) for name in held}

    def work(self, n: int) -> int:
        return REPEATS * n * (len(self.names) + 2) * self.R0.cost

    def affordable(self) -> int:
        n = MOST
        while n > FEWEST and self.work(n) > WORK:
            n //= 2
        while n < 2 * len(self.names):  # a partial correlation needs more points than parameters
            n *= 2
        if self.work(n) > TOO_LONG:
            raise InputError("this R0 is too slow to find for so many parameters. List fewer.")
        return n

    def values(self, cube: Array) -> dict[str, Any]:
        drawn = self.low[:, None] + (self.high - self.low)[:, None] * cube
        return self.fixed | dict(zip(self.names, drawn, strict=True))

    def at(self, values: dict[str, Any], n: int) -> Array:
        R0 = np.broadcast_to(self.R0(values)[0], n)
        if not np.isfinite(R0).all():
            k = np.argmin(np.isfinite(R0))
            where = listing(f"{name} = {values[name][k]:.3g}" for name in self.names)
            raise InputError(f"R0 is not a real number at {where or 'all'}. Narrow the intervals.")
        return R0

    def repeat(self, n: int, random: np.random.Generator) -> tuple[Array, Any, Any, Any, float]:
        """R0's draws, the PRCCs, both Sobol' indices, and the share of draws that are unsound."""
        d = len(self.names)
        cube = stats.qmc.Sobol(2 * max(d, 1), seed=random).random(n).T
        A, B = self.values(cube[:d]), self.values(cube[d : 2 * d])
        f_A, f_B = self.at(A, n), self.at(B, n)
        R0 = np.concatenate([f_A, f_B])
        negative = [np.broadcast_to(x < 0, n) for x in self.assumed(A)]
        unsound = float(np.any(negative, axis=0).mean())
        if np.ptp(R0) <= 1e-12 * np.abs(R0).max():
            return R0, np.zeros(d), np.zeros(d), np.zeros(d), unsound
        # Sobol' points are spread evenly, so they are their own ranks.
        prcc = _partial(np.vstack([np.hstack([cube[:d], cube[d:]]), stats.rankdata(R0)]))
        if d == 1:
            return R0, prcc, np.ones(1), np.ones(1), unsound
        f_AB = np.array([[self.at(A | {name: B[name]}, n)] for name in self.names])
        sobol = stats.sobol_indices(func={"f_A": f_A[None], "f_B": f_B[None], "f_AB": f_AB}, n=n)
        return R0, prcc, sobol.first_order, sobol.total_order, unsound


def _partial(rows: Array) -> Array:
    """The correlation of each row with the last, once all the others are regressed out."""
    precision = np.linalg.inv(np.corrcoef(rows) + 1e-12 * np.eye(len(rows)))
    return np.asarray(-precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1]))
