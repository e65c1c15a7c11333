"""Templates evaluated for all groups at once, in NumPy.

Each index in scope has a dimension of its own, counted from the right, so that values broadcast.
A sum of products is a contraction, and never holds all its terms in memory.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.errors import InputError
from r0check.method.indexed.system import (
    REDUCTIONS,
    RELATIONS,
    Family,
    Ref,
    Rules,
    Subscript,
    System,
    parts,
)
from r0check.method.spectral import Array

Tables = Mapping[Family, Array]
Scope = Sequence[str]  # the indices, from the rightmost dimension to the left
MAX_CELLS = 20_000_000
_OPERATIONS: dict[str, Any] = {
    "add": np.add,
    "mul": np.multiply,
    "pow": np.power,
    "Max": np.maximum,
    "Min": np.minimum,
    "exp": np.exp,
    "log": np.log,
}
_REDUCERS = {"prod": (np.multiply, 1.0), "max": (np.maximum, -np.inf), "min": (np.minimum, np.inf)}


def require_room(shape: Sequence[int]) -> None:
    if math.prod(shape) > MAX_CELLS:
        raise InputError(f"a table or a block passes the limit of {MAX_CELLS:,} cells.")


class Arrays:
    """Values for the parameters and the states. Definitions are worked out as they are needed."""

    def __init__(self, system: System, tables: Tables) -> None:
        self.system, self.tables = system, dict(tables)

    def table(self, family: Family) -> Array:
        if family not in self.tables:
            self.tables[family] = self.ruled(self.system.definitions, family)
        return self.tables[family]

    def ruled(self, rules: Rules, family: Family, otherwise: float = 0) -> Array:
        """A family's cells by its rules."""
        require_room(self.system.shape(family))
        table = np.full(self.system.shape(family), float(otherwise))
        for key, rule in rules.items():
            if key.family == family:
                cells = tuple(
                    self.groups(subscript, key.indices) - 1 for subscript in key.subscripts
                )
                table[cells] = self.value(rule, key.indices)
        return table

    def groups(self, subscript: Subscript, scope: Scope) -> Any:
        """The groups, from 1, that a subscript runs through."""
        if not subscript.base:
            return np.array(subscript.offset)
        groups = np.arange(1, self.system.size(subscript.base) + 1) + subscript.offset
        return groups.reshape([-1] + [1] * _dimension(subscript.base, scope))

    def look_up(self, table: Any, subscripts: Sequence[Subscript], scope: Scope) -> Any:
        """A table's cells at some subscripts, with 0 for a step past either end."""
        for axis, (base, offset) in reversed(list(enumerate(subscripts))):
            if offset or not base:
                size = table.shape[axis]
                padded = np.insert(table, [0, size], 0, axis)
                groups = np.arange(1, size + 1) + offset if base else offset
                table = padded.take(groups, axis, mode="clip")
        dimensions = [_dimension(base, scope) for base, _ in subscripts if base]
        kept = sorted(set(dimensions), reverse=True)
        return _placed(np.einsum(table, dimensions, kept), kept)

    def value(self, e: Expr, scope: Scope = ()) -> Any:
        if e.op == "number":
            return np.array(float(e.data))
        if e.op in ("symbol", "state"):
            ref = Ref.parse(e.data)
            return self.look_up(self.table(ref.family), ref.subscripts, scope)
        if e.op == "if":
            left, relation, right = e.data
            groups = self.groups(left, scope)
            if relation == "in":
                return (groups >= 1) & (groups <= self.system.size(right.base))
            return RELATIONS.get(relation, np.equal)(groups, self.groups(right, scope))
        if e.op in REDUCTIONS:
            return self._reduced(e, scope)
        args = [self.value(arg, scope) for arg in e.args]
        require_room(np.broadcast_shapes(*(arg.shape for arg in args)))
        operation = _OPERATIONS[e.op]
        if e.op == "mul":
            args = sorted(_masked(args), key=np.size)
        return operation(*args) if operation.nin == 1 else reduce(operation, args)

    def _reduced(self, e: Expr, scope: Scope) -> Any:
        body, over = parts(e)
        inner, index = [*scope, over.over], Subscript(over.over)
        counted = self.groups(index, inner) > 0
        if over.relation:
            limit = self.groups(over.limit, scope)
            counted = RELATIONS[over.relation](self.groups(index, inner), limit)
        if e.op == "sum":
            terms = ([self.value(f, inner) for f in ex.factors(term)] for term in ex.terms(body))
            return sum((_contracted([counted, *term], len(scope)) for term in terms), np.array(0.0))
        operation, neutral = _REDUCERS[e.op]
        values = operation.reduce(np.where(counted, self.value(body, inner), neutral), axis=0)
        return values if e.op == "prod" else np.where(values == neutral, 0, values)


def _dimension(index: str, scope: Scope) -> int:
    """An inner sum may use an index again, and then hides the outer one."""
    return max(k for k, name in enumerate(scope) if name == index)


def _placed(values: Any, dimensions: list[int]) -> Any:
    """An array whose axes are these dimensions, highest first, with axes of length 1 between."""
    sizes = dict(zip(dimensions, values.shape, strict=True))
    return values.reshape([sizes.get(k, 1) for k in range(max(sizes, default=-1), -1, -1)])


def _masked(factors: list[Any]) -> list[Any]:
    """Where a condition is false, as in j != i, the other factors need not be numbers."""
    conditions = [factor for factor in factors if factor.dtype == bool]
    if not conditions:
        return factors
    holds = reduce(np.logical_and, conditions)
    others = [factor for factor in factors if factor.dtype != bool]
    return [holds * 1.0, *(x if np.isfinite(x).all() else np.where(holds, x, 0) for x in others)]


def _contracted(factors: list[Any], dimension: int) -> Any:
    """The product of some factors, summed over one dimension."""
    alike: dict[tuple[int, ...], Any] = defaultdict(lambda: 1.0)
    for factor in _masked(factors):
        axes = tuple(factor.ndim - 1 - k for k, size in enumerate(factor.shape) if size > 1)
        alike[axes] = alike[axes] * factor.squeeze() if axes in alike else factor.squeeze()
    sizes = {k: n for axes, x in alike.items() for k, n in zip(axes, x.shape, strict=True)}
    kept = sorted(set(sizes) - {dimension}, reverse=True)
    require_room([sizes[k] for k in kept])
    operands = [item for axes, factor in alike.items() for item in (factor, list(axes))]
    large = math.prod(sizes.values()) > 100_000
    return _placed(np.asarray(np.einsum(*operands, kept, optimize=large)), kept)
