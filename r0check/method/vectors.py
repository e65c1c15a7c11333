"""Expressions at many points at once, in floating point, and Newton's method on them."""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.method.settling import Settled
from r0check.method.spectral import Array, Radius

Values = Mapping[str, Any]  # of each name: a number, or an array with one for each point
_FOLDS: dict[str, Any] = {"add": np.add, "mul": np.multiply, "Max": np.maximum, "Min": np.minimum}
MAX_ENTRIES = 2_000_000  # of the matrices that are held at one time
MAX_STEPS = 50


class Vectors:
    """Some expressions, ready to be evaluated again and again."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        self.roots, self.nodes = roots, ex.nodes(roots)

    def __call__(self, parameters: Values, states: Values | None = None) -> list[Any]:
        known: dict[Any, Any] = {}
        with np.errstate(all="ignore"):
            for node in self.nodes:
                if node.op in ("symbol", "state"):
                    value = (parameters if node.op == "symbol" else states or {})[node.data]
                    known[node.key] = value if isinstance(value, np.ndarray) else np.float64(value)
                else:
                    known[node.key] = _apply(node, [known[arg.key] for arg in node.args], known)
        return [known[root.key] for root in self.roots]

    @property
    def cost(self) -> int:
        """Roughly the arithmetical operations that one point takes."""
        algorithms = [node.data for node in self.nodes if node.op == "numeric"]
        shared = {getattr(algorithm, "system", algorithm): algorithm for algorithm in algorithms}
        return sum(len(node.args) for node in self.nodes) + sum(map(_cost, shared.values())) + 1


def _cost(algorithm: Any) -> int:
    if isinstance(algorithm, Radius):
        return 3000 + 200 * algorithm.size**2 + algorithm.size**3
    if isinstance(algorithm, Settled):
        return 30_000 * len(algorithm.start) + 2000 * len(algorithm.start) ** 2
    return int(getattr(algorithm, "cost", 10_000_000))


def _apply(e: Expr, args: list[Any], known: dict[Any, Any]) -> Any:
    if e.op in _FOLDS:
        return reduce(_FOLDS[e.op], args)
    match e.op:
        case "number":
            return np.float64(e.data if abs(e.data) < 1e308 else math.nan)
        case "time" | "pi":
            return np.float64(Point({}).float(e))
        case "pow":
            return args[0] ** args[1]
        case "name":
            return args[0]
        case "numeric":
            shape = np.broadcast_shapes(*map(np.shape, args))
            rows = np.stack([np.broadcast_to(arg, shape).ravel() for arg in args], axis=-1)
            return _by_algorithm(e, rows, known).reshape(shape)
    return getattr(np, e.op)(args[0])


def _by_algorithm(e: Expr, rows: Array, known: dict[Any, Any]) -> Array:
    algorithm = e.data
    if isinstance(algorithm, Radius):
        parts = np.array_split(rows, 1 + len(rows) * algorithm.size**2 // MAX_ENTRIES)
        return np.concatenate([_radii(algorithm, part) for part in parts])
    if isinstance(algorithm, Settled):
        block = algorithm.system, algorithm.start, e.args  # its states are all found together
        if block not in known:
            known[block] = _settle(algorithm, rows)
        return np.array(known[block][:, algorithm.index])
    return np.array([algorithm.value(row) for row in rows.tolist()])


def _radii(radius: Radius, rows: Array) -> Array:
    F, V = np.zeros((2, len(rows), radius.size, radius.size))
    F[:, *np.array(radius.F).T] = rows[:, : len(radius.F)]
    V[:, *np.array(radius.V).T] = rows[:, len(radius.F) :]
    entered = sorted({i for i, _ in radius.F})
    try:
        K = F[:, entered] @ np.linalg.solve(V, np.eye(radius.size)[None, :, entered])
        return np.asarray(np.abs(np.linalg.eigvals(K)).max(axis=-1), float)
    except np.linalg.LinAlgError:  # one bad point spoils the batch
        return np.array([radius.value(row) for row in rows.tolist()])


def _settle(state: Settled, rows: Array) -> Array:
    """By Newton's method from the known equilibrium, and where that strays by following time."""
    system = state.system
    given = dict(zip(system.names, rows.T, strict=True))
    equations = Equations(system.equations, system.unknowns, given, given)
    x, solved = equations.newton(np.tile(state.start, (len(rows), 1)))
    J = np.nan_to_num(equations.linearised(x)[1], posinf=0, neginf=0)
    for k in np.flatnonzero(~solved | (np.linalg.eigvals(J).real.max(axis=-1) > 0)):
        x[k] = system.settle(rows[k].tolist(), state.start)
    return x


class Equations:
    """Expressions that are to vanish. Each row of an array `x` is one guess at the unknowns."""

    def __init__(
        self, roots: Sequence[Expr], unknowns: list[str], parameters: Values, states: Values
    ) -> None:
        self.rates, self.unknowns = Vectors(roots), unknowns
        self.parameters, self.states = parameters, states

    def __call__(self, x: Any) -> Any:
        states = {**self.states, **dict(zip(self.unknowns, np.moveaxis(x, -1, 0), strict=True))}
        rates = self.rates(self.parameters, states)
        return np.stack([np.broadcast_to(rate, x.shape[:-1]) for rate in rates], axis=-1)

    def linearised(self, x: Array) -> tuple[Array, Array]:
        """The values and the Jacobian. A step along the imaginary axis loses no digits."""
        steps = 1e-100j * np.eye(len(self.unknowns))[:, None, :]
        return self(x), np.moveaxis(self(x + steps).imag, 0, -1) * 1e100

    @np.errstate(all="ignore")
    def newton(self, x: Array, signed: bool = False) -> tuple[Array, Any]:
        """Where each guess ends, and whether that is a root. What is 0 stays 0, and unless it may
        be `signed`, what is positive stays positive."""
        for _ in range(MAX_STEPS):
            values, J = self.linearised(x)
            J = np.where(x[:, None, :] == 0, 0, J * np.abs(x)[:, None, :])
            size = np.abs(J).sum(axis=-1) + np.abs(values) + 1e-300
            gaps, J = values / size, J / size[..., None]
            alive = np.isfinite(gaps).all(axis=1) & np.isfinite(J).all(axis=(1, 2))
            moving = alive & (np.abs(gaps).max(axis=1) > 1e-13)
            if not moving.any():
                break
            step = np.zeros_like(x)
            step[moving] = -(np.linalg.pinv(J[moving], 1e-13) @ gaps[moving, :, None])[..., 0]
            x = x + np.abs(x) * np.clip(step, -30 if signed else -0.9, 30)
            x = np.where(np.abs(x) < 1e-22 * np.abs(x).max(axis=1, keepdims=True), 0, x)
        return x, alive & (np.abs(gaps).max(axis=1) < 1e-11)
