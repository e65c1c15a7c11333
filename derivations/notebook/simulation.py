"""The full nonlinear equations, integrated from a few cases: a check that uses no F, V or K."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from r0check.algebra.bridge import to_sympy
from r0check.algebra.expression import symbols
from r0check.api import Paper, derive
from r0check.errors import InputError, listing
from r0check.judging.sampling import Sampler
from r0check.method.derivation import NextGeneration
from r0check.method.linear import numbers
from r0check.method.spectral import Array


@dataclass(frozen=True)
class Run:
    days: Array
    states: dict[str, Array]
    infected: Array  # all infected states together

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

    `values` override the paper's. Without `days`, run until growth or decay is plain to see.
    """
    changed = {str(name): Fraction(float(value)) for name, value in (values or {}).items()}
    model = replace(paper._model, values=paper._model.values | changed)
    derived = derive(Paper(model, paper._published))._derived
    names, point = list(model.equations), derived.point
    start = [seed if n in derived.F else point.float(derived.equilibrium.values[n]) for n in names]
    parameters = symbols(*model.equations.values())
    if missing := [name for name in parameters if name not in model.values]:
        raise InputError(f"a simulation needs a value for {listing(missing)}.")
    known = {sp.Symbol(name): sp.Float(float(model.values[name])) for name in parameters}
    odes = [to_sympy(e).xreplace(known) for e in model.equations.values()]
    rates = sp.lambdify([sp.symbols(f"x:{len(names)}")], _renamed(odes, names), "numpy", cse=True)
    times = np.linspace(0, days or _horizon(derived), 401)
    solved = solve_ivp(
        lambda _, x: rates(x),
        (0, times[-1]),
        start,
        method="LSODA",
        t_eval=times,
        rtol=1e-8,
        atol=[seed * 1e-9 if name in derived.F else 1e-10 for name in names],
    )
    if not solved.success:
        raise InputError(f"the simulation failed: {solved.message}")
    states = dict(zip(names, solved.y, strict=True))
    return Run(times, states, np.sum([states[name] for name in model.infected], axis=0))


def _renamed(odes: list[Any], names: list[str]) -> list[Any]:
    """With x0, x1, … for the states, so that no name from a file reaches generated code."""
    plain = {sp.Symbol(name): sp.Symbol(f"x{i}") for i, name in enumerate(names)}
    return [ode.xreplace(plain) for ode in odes]


def _horizon(derived: NextGeneration) -> float:
    """The time in which the leading mode changes by e⁶. It sets how long to look, and no more."""
    F, V = (numbers(matrix, derived.order, derived.point) for matrix in (derived.F, derived.V))
    return float(6 / max(abs(np.linalg.eigvals(F - V).real.max()), 1e-9))


def either_side(paper: Paper, margin: float = 0.05) -> dict[float, dict[str, float]]:
    """Values near the paper's at which R0 is 1 - margin, and 1 + margin, where there are any."""
    derived = derive(paper)._derived
    names = [*derived.model.parameters, *derived.equilibrium.free]
    points = Sampler(derived).either_side(margin)
    return {R0: {name: float(point.values[name]) for name in names} for R0, point in points.items()}
