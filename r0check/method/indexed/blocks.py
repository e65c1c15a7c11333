"""Matrices in numbers, held as one block for each pair of families that are linked."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from r0check.algebra.graph import components
from r0check.method.indexed.arrays import Arrays, Tables, require_room
from r0check.method.indexed.slopes import Slope
from r0check.method.indexed.system import Family, System
from r0check.method.spectral import Array


class Blocks:
    """A square matrix over some families of states. A vector has one array for each family."""

    def __init__(self, sizes: Mapping[Family, int], blocks: dict[tuple[Family, Family], Array]):
        self.sizes, self.blocks = sizes, blocks

    @classmethod
    def of(cls, slopes: Sequence[Slope], families: Sequence[Family], at: Arrays) -> "Blocks":
        sizes = {family: math.prod(at.system.shape(family)) for family in families}
        blocks: dict[tuple[Family, Family], Array] = {}
        for slope in slopes:
            pair = slope.row.family, slope.column.family
            require_room(shape := [sizes[family] for family in pair])
            scope = list(dict.fromkeys(slope.column.indices + slope.row.indices))
            row, column = (
                at.look_up(_numbered(at.system, ref.family), ref.subscripts, scope)
                for ref in (slope.row, slope.column)
            )
            require_room(np.broadcast_shapes(row.shape, column.shape))
            cells, values = np.broadcast_arrays(
                np.where(column > 0, (row - 1) * shape[1] + column, 0),
                at.value(slope.formula, scope),
            )
            added = np.bincount(cells.ravel(), values.ravel(), math.prod(shape) + 1)
            blocks[pair] = np.add(blocks.get(pair, 0.0), added[1:].reshape(shape))
        return cls(sizes, {pair: block for pair, block in blocks.items() if block.any()})

    def __sub__(self, other: "Blocks") -> "Blocks":
        """What cancels up to rounding is exactly 0."""
        blocks = self.blocks | {pair: -block for pair, block in other.blocks.items()}
        for pair in self.blocks.keys() & other.blocks.keys():
            left = self.blocks[pair] - other.blocks[pair]
            blocks[pair] = np.where(abs(left) <= 1e-14 * abs(self.blocks[pair]), 0, left)
        return Blocks(self.sizes, {pair: block for pair, block in blocks.items() if block.any()})

    def __abs__(self) -> "Blocks":
        return Blocks(self.sizes, {pair: abs(block) for pair, block in self.blocks.items()})

    def transposed(self) -> "Blocks":
        return Blocks(self.sizes, {(j, i): block.T for (i, j), block in self.blocks.items()})

    def dense(self, families: Sequence[Family]) -> Array:
        require_room([sum(self.sizes[family] for family in families)] * 2)
        return np.block([[self._block(i, j) for j in families] for i in families])

    def _block(self, i: Family, j: Family) -> Array:
        return (
            self.blocks[i, j] if (i, j) in self.blocks else np.zeros((self.sizes[i], self.sizes[j]))
        )

    def cycles(self) -> list[list[Family]]:
        """The families that feed each other, each set after those that feed it."""
        return components({i: [j for j in self.sizes if (i, j) in self.blocks] for i in self.sizes})

    def times(self, vector: Tables) -> dict[Family, Array]:
        product: dict[Family, Array] = {}
        for (i, j), block in self.blocks.items():
            if j in vector:
                product[i] = product.get(i, 0) + block @ vector[j]
        return product

    def solve(self, right: Tables, shift: float = 0) -> dict[Family, Array]:
        """x in (this + shift) x = right, cycle by cycle. `right` may have several columns."""
        columns = next(iter(right.values())).shape[1:]
        x: dict[Family, Array] = {}
        for cycle in self.cycles():
            earlier = {pair: block for pair, block in self.blocks.items() if pair[0] in cycle}
            known = Blocks(self.sizes, earlier).times(x)
            if any(i in right or i in known for i in cycle):
                zeros = {i: np.zeros((self.sizes[i], *columns)) for i in cycle}
                rest = np.concatenate([right.get(i, zeros[i]) - known.get(i, 0) for i in cycle])
                matrix = self.dense(cycle)
                matrix.flat[:: len(matrix) + 1] += shift
                x |= self.split(_solved(matrix, rest), cycle)
        return x

    def split(self, joined: Array, families: Sequence[Family]) -> dict[Family, Array]:
        ends = np.cumsum([self.sizes[family] for family in families])
        return dict(zip(families, np.split(joined, ends[:-1]), strict=True))


def _numbered(system: System, family: Family) -> Any:
    shape = system.shape(family)
    return np.arange(1, math.prod(shape) + 1).reshape(shape)


def _solved(matrix: Array, right: Array) -> Array:
    """NaN where there is no solution."""
    try:
        return np.asarray(np.linalg.solve(matrix, right), dtype=float)
    except np.linalg.LinAlgError:
        return right * np.nan
