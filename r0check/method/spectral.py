"""The spectral radius of F V⁻¹: a formula where the structure has one, and else a number."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.graph import components, distances
from r0check.algebra.polynomial import length, tidy
from r0check.algebra.proof import proves_zero
from r0check.method.linear import Matrix, Solver, entries, product, transposed

Array = NDArray[np.float64]
MAX_READ = 400  # entries of a matrix that anyone would read
MAX_RANK_PROOF = 8  # rows of a matrix whose low rank is proved by elimination


def small_domain(F: Matrix, solver: Solver) -> Matrix:
    """With F = C R and R as short as can be, R V⁻¹ C has the non-zero eigenvalues of F V⁻¹."""
    C, R = _factorise(F)
    front = {name: ex.shared_factor(list(column.values())) for name, column in C.items()}
    times = {j: solver.solve({i: e / front[j] for i, e in C[j].items()}) for j in C}
    K = product(R, times, solver)
    read = solver.by_route if sum(map(len, K.values())) <= MAX_READ else lambda e: e
    return {i: {j: front[j] * read(e) for j, e in K[i].items()} for i in K}


def _factorise(matrix: Matrix) -> tuple[Matrix, Matrix]:
    """C by columns and R by rows, where R has one row for all that are multiples of each other."""
    C: Matrix = defaultdict(dict)
    R: Matrix = {}
    seen: dict[frozenset[tuple[str, Expr]], str] = {}
    for state, row in matrix.items():
        if row:
            distinct = {e: ex.gather([e]) for e in set(row.values())}
            first = distinct[next(iter(row.values()))]
            common = ex.shared_factor([first, *distinct.values()]) * ex.number(
                ex.coefficient(first)[0]
            )
            inverse = ONE / common
            distinct = {e: gathered * inverse for e, gathered in distinct.items()}
            shape = {j: distinct[e] for j, e in row.items()}
            name = seen.setdefault(frozenset(shape.items()), state)
            C[name][state], R[name] = common, shape
    return C, R


def radius(K: Matrix, point: Point) -> Expr:
    """The spectral radius of a non-negative matrix: the largest of its irreducible blocks'."""
    position = {name: i for i, name in enumerate(K)}
    radii = []
    for block in sorted(components(K), key=lambda block: position[block[0]]):
        inside = set(block)
        part = {i: {j: e for j, e in K[i].items() if j in inside} for i in block}
        if part[block[0]]:
            radii.append(_irreducible(part, point))
    return ex.call("Max", *radii) if radii else ZERO


def _irreducible(K: Matrix, point: Point) -> Expr:
    names = list(K)
    if len(K) == 1:
        return K[names[0]][names[0]]
    level = distances(K, names[:1])
    period = math.gcd(*(level[i] + 1 - level[j] for i, j, _ in entries(K)))
    if period > 1:  # infection goes round in a cycle, and K^period brings it back
        phases = defaultdict(list)
        for name in names:
            phases[level[name] % period].append(name)
        if len(K) == period:
            return ex.mul(*(e for _, _, e in entries(K))) ** (ONE / period)
        power = {i: K[i] for i in min(phases.values(), key=len)}
        if period * len(power) * sum(map(len, K.values())) < 100_000:
            for _ in range(period - 1):
                power = product(power, transposed(K))
            power = {i: {j: ex.gather([e]) for j, e in row.items()} for i, row in power.items()}
            return radius(power, point) ** (ONE / period)
    for matrix in K, transposed(K):
        C, R = _factorise(matrix)
        if len(R) < len(K):
            smaller = product(R, C)
            return radius({i: {j: ex.gather([e]) for j, e in smaller[i].items()} for i in R}, point)
    for matrix in K, transposed(K):  # equal sums give a positive eigenvector of ones
        first, *sums = (ex.add(*row.values()) for row in matrix.values())
        if all(point.vanishes(e - first) for e in sums) and all(
            proves_zero(e - first, {}) for e in sums
        ):
            return tidy(ex.gather([first]))
    rank = _low_rank(K, point)
    if rank == 1:
        return ex.gather(K[i].get(i, ZERO) for i in K)
    if rank != 2:
        return numeric_radius(K, {i: {i: ONE} for i in K})
    long = len(K) > 2 or sum(length(e) for _, _, e in entries(K)) > 24
    M = [
        [ex.named(f"k_{i}{j}", e) if long else e for j, e in enumerate(row, 1)]
        for i, row in enumerate(([K[a].get(b, ZERO) for b in names] for a in names), 1)
    ]
    trace = ex.add(*(M[i][i] for i in range(len(M))))
    if len(M) == 2:
        gap = trace if ZERO in (M[0][0], M[1][1]) else M[0][0] - M[1][1]
        under = gap**2 + ex.mul(ex.number(4), M[0][1], M[1][0])
    else:
        under = (
            ex.add(*(M[i][j] * M[j][i] * 2 for i in range(len(M)) for j in range(len(M))))
            - trace**2
        )
    return Expr("mul", [ex.HALF, trace + under**ex.HALF])


def _low_rank(K: Matrix, point: Point) -> int | None:
    """1 or 2, where that is provably the rank."""
    if len(K) > MAX_RANK_PROOF:
        return None
    rest = [[K[i].get(j, ZERO) for j in K] for i in K]
    for rank in 1, 2:
        cells = [(i, j) for i in range(len(rest)) for j in range(len(rest))]
        r, c = next(((i, j) for i, j in cells if point.float(rest[i][j])), (0, 0))
        rest = [
            [e * rest[r][c] - row[c] * rest[r][j] for j, e in enumerate(row) if j != c]
            for i, row in enumerate(rest)
            if i != r
        ]
        left = [e for row in rest for e in row]
        if not any(point.float(e) for e in left) and all(proves_zero(e, {}) for e in left):
            return rank
    return None


def spectral_radius(F: Array, V: Array) -> float:
    """ρ(F V⁻¹) in floating point, from the rows of F that are not zero. NaN if there is none."""
    rows = np.flatnonzero(F.any(axis=1))
    try:
        with np.errstate(all="ignore"):
            K = F[rows] @ np.linalg.solve(V, np.eye(len(V))[:, rows])
            return float(np.abs(np.linalg.eigvals(K)).max(initial=0))
    except np.linalg.LinAlgError:
        return math.nan


def perron_vectors(K: Array, radius: float) -> tuple[Array, Array, bool]:
    """The left and the right eigenvector of a spectral radius above 0, by inverse iteration.

    Last comes whether they are the only ones, which they are not where unlinked parts tie.
    """
    gap = 1e-9 * radius
    inverse = np.linalg.inv((radius + gap) * np.eye(len(K)) - K)
    left = right = np.ones(len(K))
    for _ in range(3):
        left, right = left @ inverse, inverse @ right
        left, right = left / left.sum(), right / right.sum()
    return left, right, bool(gap * inverse.trace() < 1.5)


@dataclass(frozen=True)
class Radius:
    """ρ(F V⁻¹) as a function of the entries of F and then those of V."""

    size: int
    F: tuple[tuple[int, int], ...]
    V: tuple[tuple[int, int], ...]
    name: str = "rho_K"

    def _matrices(self, args: Sequence[float]) -> tuple[Array, Array]:
        F, V = np.zeros((2, self.size, self.size))
        F[tuple(np.array(self.F).T)] = args[: len(self.F)]
        V[tuple(np.array(self.V).T)] = args[len(self.F) :]
        return F, V

    def value(self, args: Sequence[float]) -> float:
        return spectral_radius(*self._matrices(args))

    def partials(self, args: Sequence[float]) -> list[float]:
        """By the Perron vectors u and w: dρ = u (dF - ρ dV) V⁻¹ w / (u w)."""
        F, V = self._matrices(args)
        try:
            K = np.linalg.solve(V.T, F.T).T
            (values, right), (again, left) = np.linalg.eig(K), np.linalg.eig(K.T)
        except np.linalg.LinAlgError:
            return [math.nan] * len(args)
        w, u = right[:, values.real.argmax()].real, left[:, again.real.argmax()].real
        with np.errstate(all="ignore"):
            slopes = np.outer(u, np.linalg.solve(V, w)) / (u @ w)
        rho = values.real.max()
        return [float(slopes[at]) for at in self.F] + [float(-rho * slopes[at]) for at in self.V]


def numeric_radius(F: Matrix, V: Matrix) -> Expr:
    index = {name: i for i, name in enumerate(V)}
    places = [tuple((index[i], index[j]) for i, j, _ in entries(matrix)) for matrix in (F, V)]
    args = [e for matrix in (F, V) for _, _, e in entries(matrix)]
    return Expr("numeric", args, Radius(len(V), places[0], places[1]))
