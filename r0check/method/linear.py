"""Sparse symbolic matrices, and solving with one block by block, without ever inverting it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import components, distances
from r0check.algebra.polynomial import length
from r0check.errors import OverBudget

Vector = dict[str, Expr]  # only what is not zero
Matrix = dict[str, Vector]  # by row, then by column
BUDGET = 150_000  # products, over all that is solved with one matrix
READABLE = 110  # symbols up to which a sum of routes is always written out


class Singular(Exception):
    def __init__(self, states: list[str]) -> None:
        self.states = states


def entries(matrix: Matrix) -> Iterator[tuple[str, str, Expr]]:
    return ((i, j, e) for i, row in matrix.items() for j, e in row.items())


def transposed(matrix: Matrix) -> Matrix:
    flipped: Matrix = defaultdict(dict)
    for i, j, e in entries(matrix):
        flipped[j][i] = e
    return dict(flipped)


def dense(matrix: Matrix, order: Sequence[str]) -> list[list[Expr]]:
    return [[matrix.get(i, {}).get(j, ZERO) for j in order] for i in order]


def numbers(matrix: Matrix, order: Sequence[str], point: Point) -> NDArray[np.float64]:
    index = {name: i for i, name in enumerate(order)}
    values = np.zeros((len(order), len(order)))
    for i in order:
        for j, e in matrix.get(i, {}).items():
            if j in index:
                values[index[i], index[j]] = point.float(e)
    return values


class Solver:
    """Solves V x = b by elimination. Each long step gets a name, so nothing is ever expanded."""

    def __init__(self, V: Matrix, point: Point, label: str = "T_%s") -> None:
        self.V, self.point, self.label, self.work = V, point, label, 0
        self.steps: set[Expr] = set()
        self.feeds = transposed(V)
        self.blocks = components(V)
        self.block_of = {state: k for k, block in enumerate(self.blocks) for state in block}
        self._eliminated: dict[int, list[tuple[str, Expr, Vector, Vector]]] = {}

    def spend(self, products: int) -> None:
        self.work += products
        if self.work > BUDGET:
            raise OverBudget

    def _step(self, name: str, e: Expr, longer_than: int = 1) -> Expr:
        if length(e) <= longer_than:
            return e
        self.steps.add(step := ex.named(name, e))
        return step

    def _eliminate(self, k: int) -> list[tuple[str, Expr, Vector, Vector]]:
        """For each state of a block, farthest first: its pivot, and the row and column left."""
        block = self.blocks[k]
        rows = {i: {j: e for j, e in self.V[i].items() if self.block_of[j] == k} for i in block}
        columns = {j: list(column) for j, column in transposed(rows).items()}
        parts = {i: {j: [e] for j, e in row.items()} for i, row in rows.items()}
        allowed, pivots = self.work + 1500 + 4 * sum(map(len, rows.values())), []

        def total(name: str, terms: list[Expr]) -> Expr:
            if len(terms) == 1:
                return terms[0]
            sign = -1 if name == "C" else 1  # a name stands for something positive
            return self._step(name, ex.add(*terms) * sign) * sign

        for state in reversed(distances(columns, block[:1])):
            across_row = parts.pop(state)
            pivot = total(f"D_{state}", across_row.pop(state, [ZERO]))
            if self.point.float(pivot) == 0:
                raise Singular(block)
            row = {j: total("C", terms) for j, terms in across_row.items()}
            column = {i: total("C", parts[i].pop(state)) for i in columns[state] if i in parts}
            self.spend(len(row) * len(column))
            if self.work > allowed:
                raise OverBudget
            for i, down in column.items():
                for j, across in row.items():
                    if j not in parts[i]:
                        columns[j].append(i)
                    parts[i].setdefault(j, []).append(self._step("C", across * -down / pivot, 12))
            pivots.append((state, pivot, row, column))
        return pivots

    def check(self) -> None:
        """Raise Singular if a block has no inverse, whether or not any solve reaches it."""
        for block in self.blocks:
            first = self.V[block[0]].get(block[0], ZERO)
            if len(block) == 1 and self.point.float(first) == 0:
                raise Singular(block)
            if len(block) > 1:
                matrix = numbers(self.V, block, self.point)
                leaks = abs(matrix.sum(axis=0)) > 1e-14 * abs(matrix).sum(axis=0)
                if np.isfinite(matrix).all() and not leaks.any():
                    raise Singular(block)

    def solve(self, b: Mapping[str, Expr]) -> Vector:
        inflow = defaultdict(list, {state: [e] for state, e in b.items()})
        x: Vector = {}
        for k in sorted({self.block_of[state] for state in distances(self.feeds, b)}):
            (self._pair if len(self.blocks[k]) == 2 else self._block)(k, inflow, x)
            for state in self.blocks[k]:
                self.spend(len(self.feeds[state]))
                for i, e in self.feeds[state].items():
                    if self.block_of[i] != k:
                        inflow[i].append(x[state] * -e)
        return x

    def _pair(self, k: int, inflow: dict[str, list[Expr]], x: Vector) -> None:
        """By Cramer's rule, which is how papers print two states that feed each other."""
        (a, b), V = self.blocks[k], self.V
        stay = {state: V[state].get(state, ZERO) for state in (a, b)}
        determinant = self._step("D", stay[a] * stay[b] - V[a][b] * V[b][a])
        if self.point.float(determinant) == 0:
            raise Singular([a, b])
        for i, j in (a, b), (b, a):
            arrivals = ex.add(*inflow[i]) * stay[j] + ex.add(*inflow[j]) * -V[i][j]
            x[i] = self._step(self.label % i, arrivals / determinant)

    def _block(self, k: int, inflow: dict[str, list[Expr]], x: Vector) -> None:
        if k not in self._eliminated:
            self._eliminated[k] = self._eliminate(k)
        for state, pivot, _, column in self._eliminated[k]:
            if column and inflow[state]:
                inflow[state] = [self._step(f"B_{state}", ex.add(*inflow[state]), 4)]
                for i, down in column.items():
                    inflow[i].append(inflow[state][0] * -down / pivot)
        for state, pivot, row, _ in reversed(self._eliminated[k]):
            self.spend(len(row))
            arrivals = ex.add(*inflow[state], *(x[j] * -e for j, e in row.items()))
            x[state] = self._step(self.label % state, arrivals / pivot)

    def by_route(self, e: Expr) -> Expr:
        """`e` with one term for each route through the states, unless that makes it longer."""
        order = ex.nodes(
            [e], lambda node: not node.args or node.op == "name" and node not in self.steps
        )
        named = length(e) + sum(length(node.args[0]) for node in order if node.op == "name")
        allowed = max(READABLE, named)
        room, routes = 8 * allowed, dict[Expr, list[Expr]]()
        for node in order:
            if any(arg in routes for arg in node.args) or node.op == "name":
                parts = [routes.get(arg, [arg]) for arg in node.args]
                room -= math.prod(map(len, parts)) if node.op == "mul" else 0
                if room < 0:
                    return ex.gather([e])
                if node.op == "mul":
                    routes[node] = [ex.mul(*factors) for factors in itertools.product(*parts)]
                    room -= sum(len(route.args) for route in routes[node])
                elif node.op in ("add", "name"):
                    routes[node] = [route for part in parts for route in part]
                else:
                    routes[node] = [ex.rebuild(node, [ex.add(*part) for part in parts])]
                if node.op == "pow" and length(routes[node][0]) > READABLE:
                    return ex.gather([e])
        written = ex.gather(routes.get(e, [e]))
        return written if length(written) <= allowed else ex.gather([e])


def product(rows: Matrix, columns: Matrix, solver: Solver | None = None) -> Matrix:
    """A matrix given by rows times one given by columns, charged to a solver's budget."""
    by_column, result = transposed(rows), {name: Vector() for name in rows}
    for name, column in columns.items():
        parts: dict[str, dict[Expr, list[Expr]]] = defaultdict(lambda: defaultdict(list))
        for k, value in column.items():
            for i, weight in by_column.get(k, {}).items():
                parts[i][weight].append(value)
        if solver:
            solver.spend(sum(map(len, parts.values())))
        for i, alike in parts.items():
            result[i][name] = ex.add(
                *(weight * ex.add(*values) for weight, values in alike.items())
            )
    return result
