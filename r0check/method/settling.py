"""Equilibria that have no formula: the equations are followed numerically until they settle."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.method.equilibria import Solution
from r0check.method.spectral import Array

STARTS = (1e8, 1e4, 10.0, 1e-2, 1e-6)
MAX_STEPS = 300
MAX_SIZE = 20_000  # nodes in the block's equations


def jacobian(equations: Sequence[Expr], names: Sequence[str], at: Point, states: bool) -> Array:
    slopes = [gradient(equation, at, by_states=states) for equation in equations]
    return np.array([[row.get(name, 0.0) for name in names] for row in slopes])


class _System:
    def __init__(self, equations: Mapping[str, Expr]) -> None:
        self.unknowns, self.equations = list(equations), list(equations.values())
        others = [name for name in ex.states(*self.equations) if name not in equations]
        self.args = [*map(ex.symbol, ex.symbols(*self.equations)), *map(ex.state, others)]
        self.names = [arg.data for arg in self.args]
        self._found: dict[tuple[tuple[float, ...], ...], Array] = {}

    def point(self, args: Sequence[float], x: Array) -> Point:
        return Point(dict(zip([*self.names, *self.unknowns], [*args, *x.tolist()], strict=True)))

    def settle(self, args: Sequence[float], start: Sequence[float]) -> Array:
        key = tuple(args), tuple(start)
        if key not in self._found:
            self._found[key] = self._follow(args, np.array(start))
        return self._found[key]

    def _follow(self, args: Sequence[float], x: Array) -> Array:
        """Implicit Euler steps that lengthen into Newton's, and so end at a stable equilibrium."""
        dt, small = 1e-3, 1e-14 * min(1, x.max())
        for _ in range(MAX_STEPS):
            at = self.point(args, x)
            rates = np.array([at.float(equation) for equation in self.equations])
            J = jacobian(self.equations, self.unknowns, at, states=True)
            if not (np.isfinite(J).all() and np.isfinite(rates).all()):
                break
            if (growth := np.linalg.eigvals(J).real.max()) > 0:
                dt = min(dt, 0.5 / growth)
            for _ in range(60):
                step = np.linalg.lstsq(np.eye(len(x)) / dt - J, rates, rcond=1e-30)[0]
                if (x + step >= 0).all():
                    break
                dt /= 4
            x = x + step
            if dt * -growth > 10 and ((abs(step) <= 1e-13 * x) | (x < small)).all():
                return np.where(x < small, 0, x)
            dt = min(4 * dt, 1e15)
        return x * math.nan


@dataclass(frozen=True, repr=False)
class Settled:
    """One state's value at the equilibrium, as a function of all else in its block."""

    system: _System
    start: tuple[float, ...]
    index: int
    name: str

    def __repr__(self) -> str:
        return f"{self.name} {self.start} {self.system.equations[self.index].key.hex()}"

    def value(self, args: Sequence[float]) -> float:
        return float(self.system.settle(args, self.start)[self.index])

    def partials(self, args: Sequence[float]) -> list[float]:
        """By the implicit function theorem."""
        system = self.system
        at = system.point(args, system.settle(args, self.start))
        J = jacobian(system.equations, system.unknowns, at, states=True)
        if not np.isfinite(J).all():
            return [math.nan] * len(args)
        moved = sum(jacobian(system.equations, system.names, at, kind) for kind in (False, True))
        return list((-np.linalg.pinv(J) @ moved)[self.index].tolist())


def settled(equations: Mapping[str, Expr], point: Point) -> list[Solution]:
    """The distinct equilibria that are reached from small and from large populations."""
    system, found, seen = _System(equations), [], list[Array]()
    if len(ex.nodes(system.equations)) + len(equations) ** 2 > MAX_SIZE:
        return []
    args = [point.float(arg) for arg in system.args]
    for start in STARTS:
        x = system.settle(args, [start] * len(equations))
        if np.isfinite(x).all() and not any(np.allclose(x, y, rtol=1e-6, atol=0) for y in seen):
            seen.append(x)
            near = tuple(x.tolist())
            found.append(
                {
                    name: Expr("numeric", system.args, Settled(system, near, i, f"{name}_star"))
                    if x[i]
                    else ex.ZERO
                    for i, name in enumerate(equations)
                }
            )
    return found
