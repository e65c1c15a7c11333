"""The full nonlinear equations, followed from a few cases: a check that uses no F, V or K."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from r0check import Paper, Workbench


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
    seed: float | None = None,
) -> Run:
    """Start from the disease-free state with `seed` in each infected state: 1e-9 or, where
    seasons would swell that, less. Maps, delays and Caputo derivatives are followed as such.

    `values` override the paper's, and give the size of any population that the equations leave
    open. Without `days`, run until the leading mode has changed by about e⁶.
    """
    return Run(*Workbench(paper, values).simulate(days, seed))


def either_side(paper: Paper, margin: float = 0.05) -> dict[float, dict[str, float]]:
    """Values near the paper's at which R0 is 1 - margin, and 1 + margin, where there are any."""
    return Workbench(paper).either_side(margin)
