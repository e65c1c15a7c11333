"""Expressions in floating point, for many times or many states at once."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from r0check.algebra.expression import Expr, nodes

_OPERATIONS: dict[str, Callable[[list[Any]], Any]] = {
    "add": sum,
    "mul": math.prod,
    "pow": lambda args: np.float_power(*args),
    "name": lambda args: args[0],
    "Max": lambda args: reduce(np.maximum, args),
    "Min": lambda args: reduce(np.minimum, args),
    "exp": lambda args: np.exp(*args),
    "log": lambda args: np.log(*args),
    "sin": lambda args: np.sin(*args),
    "cos": lambda args: np.cos(*args),
    "pi": lambda args: math.pi,
}


class Evaluator:
    """Call it with a number or an array for each name, and for t where there are seasons."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        order = nodes(roots)
        index = {node: i for i, node in enumerate(order)}
        self._start = [float(node.data) if node.op == "number" else math.nan for node in order]
        self._names = [(index[e], e.data) for e in order if e.op in ("symbol", "state", "time")]
        self._steps = [
            (index[node], _operation(node), [index[arg] for arg in node.args])
            for node in order
            if node.args or node.op == "pi"
        ]
        self._roots = [index[root] for root in roots]

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        known: list[Any] = self._start.copy()
        for i, name in self._names:
            known[i] = values[name]
        for i, operation, args in self._steps:
            known[i] = operation([known[arg] for arg in args])
        return [known[root] for root in self._roots]


def _operation(node: Expr) -> Callable[[list[Any]], Any]:
    if node.op == "numeric":
        return lambda args: node.data.value(args)
    return _OPERATIONS[node.op]
