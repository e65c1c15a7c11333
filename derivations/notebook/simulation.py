"""The full nonlinear equations, integrated from a few cases: a check that uses no F, V or K."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from r0check import InputError, Paper, Workbench


@dataclass(frozen=True)
class Run:
    days: NDArray[np.float64]
    states: dict[str, NDArray[np.float64]]
    infected: NDArray[np.float64]  # all infected states together

    @property
    def grows(self) -> bool:
        """Whether infection rose over the second half, when the seed's own mix no longer shows."""
        return bool(self.infected[-1] > self.infected[len(self.days) // 2])


def simulate(
    paper: Paper,
    values: Mapping[Any, Any] | None = None,
    days: float | None = None,
    seed: float = 1e-9,
) -> Run:
    """Start from the disease-free state with `seed` in each infected state.

    `values` override the paper's, and give the size of any population that the equations leave
    open. Without `days`, run until the leading mode has changed by e⁶.
    """
    bench = Workbench(paper, values)
    odes, disease_free, infected = bench.system()
    # With x0, x1, … for the states, no name from a file reaches generated code.
    plain = {sp.Symbol(name): sp.Symbol(f"x{i}") for i, name in enumerate(odes)}
    rates = sp.lambdify(
        [list(plain.values())], [e.xreplace(plain) for e in odes.values()], cse=True
    )
    times = np.linspace(0, days or 6 / max(abs(bench.growth_rate()), 1e-9), 401)
    solved = solve_ivp(
        lambda _, x: rates(x),
        (0, times[-1]),
        [seed if name in infected else disease_free[name] for name in odes],
        method="LSODA",
        t_eval=times,
        rtol=1e-8,
        atol=[seed * 1e-9 if name in infected else 1e-10 for name in odes],
    )
    if not solved.success:
        raise InputError(f"the simulation failed: {solved.message}")
    states = dict(zip(odes, solved.y, strict=True))
    return Run(times, states, np.sum([states[name] for name in infected], axis=0))


def either_side(paper: Paper, margin: float = 0.05) -> dict[float, dict[str, float]]:
    """Values near the paper's at which R0 is 1 - margin, and 1 + margin, where there are any."""
    return Workbench(paper).either_side(margin)
