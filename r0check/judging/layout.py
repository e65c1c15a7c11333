"""How a paper lays out its matrices: the order of states, a transpose, a sign, rows to spare.

None of these is a mistake. A reading other than the plain one is taken only where it fits better.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count, islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.derivative import linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import distances
from r0check.errors import listing, place
from r0check.method.averages import is_seasonal
from r0check.method.derivation import NextGeneration
from r0check.method.linear import Matrix, numbers
from r0check.method.spectral import Array
from r0check.published import Entries, Published

States = list[str | None]  # None is a row that the method does not need
MOST_PLACINGS = 300
SIGNED = ("V", "Sigma", "V_inverse")


@dataclass(frozen=True)
class Layout:
    order: list[str]
    transposed: bool = False


@dataclass(frozen=True)
class Placed:
    """A printed matrix at the disease-free state, with the state of each row and column."""

    name: str
    rows: Entries
    states: States
    transposed: bool = False
    sign: int = 1
    is_vector: bool = False  # then `rows` is its Jacobian
    seasonal: Entries | None = None  # as printed, where that holds t. `rows` is then its average

    @property
    def columns(self) -> States:
        """Spare rows come with spare columns, or without."""
        needed: States = [state for state in self.states if state]
        return needed if len(self.rows[0]) == len(needed) else self.states

    @property
    def has_its_shape(self) -> bool:
        return list(map(len, self.rows)) == [len(self.columns)] * len(self.states)

    @cached_property
    def is_numeric(self) -> bool:
        return not self.is_vector and all(e.op == "number" for row in self.rows for e in row if e)

    def due(self, matrix: Matrix) -> Entries:
        """What belongs in each place. Spare rows and columns are taken as printed."""
        rows: Entries = []
        for i, a in enumerate(self.states):
            rows.append([])
            for j, b in enumerate(self.columns):
                row, column = (b, a) if self.transposed else (a, b)
                spare = (self.has_its_shape and self.rows[i][j]) or ZERO
                rows[-1].append(
                    matrix.get(row, {}).get(column, ZERO) * self.sign if row and column else spare
                )
        return rows

    def numbers(self, order: list[str], point: Point) -> Array:
        """In the method's own layout, with NaN for what is illegible or left out."""
        values, full = at_point(self.rows, point) * self.sign, np.full((len(order),) * 2, math.nan)
        rows, columns = (
            [i for i, s in enumerate(side) if s] for side in (self.states, self.columns)
        )
        ours = [order.index(state) for state in self.states if state]
        full[np.ix_(ours, ours)] = values[np.ix_(rows, columns)]
        return full.T if self.transposed else full

    def entries(self) -> Iterator[tuple[str, str, Expr]]:
        """The legible entries, by the states of their row and column in the method's own layout."""
        for a, row in zip(self.states, self.rows, strict=True):
            for b, e in zip(self.columns, row, strict=True):
                if a and b and e:
                    yield (b, a, e * self.sign) if self.transposed else (a, b, e * self.sign)

    def remarks(self, order: list[str]) -> Iterator[str]:
        if self.is_vector:
            yield "It is printed as a vector of rates, and its Jacobian is what is judged."
        if self.transposed:
            yield "It is printed transposed, which leaves R0 as it is."
        if self.sign < 0:
            yield "It is printed with the opposite sign, as Σ is for V."
        if spare := [str(i) for i, state in enumerate(self.states, 1) if not state]:
            size = f"{len(self.rows)}×{1 if self.is_vector else len(self.rows[0])}"
            yield f"It is {size}. Rows beyond the infected states are not judged: {listing(spare)}."
        if (own := [state for state in self.states if state]) != [s for s in order if s in own]:
            yield f"It is read in the order {', '.join(own)}."


def at_point(rows: Entries, point: Point) -> Array:
    return np.array([[math.nan if e is None else point.float(e) for e in row] for row in rows])


def close(a: Array | float, b: Array | float, within: float = 1e-9) -> bool:
    """Equal to within floating point, but for entries of `b` that are illegible."""
    return bool(_matches(a, b, within).all())


def _matches(a: Array | float, b: Array | float, within: float) -> np.ndarray:
    return np.asarray(np.isclose(a, b, rtol=within, atol=1e-14 * np.abs(a).max()) | np.isnan(b))


def chain(known: dict[str, Array], discrete: bool) -> dict[str, Array]:
    """Every matrix of the method, each from those before it unless it is among the `known`."""
    identity = np.eye(len(known["F"]))
    F, V = known["F"], -known["Sigma"] if "Sigma" in known else known["V"]
    if "T" in known:  # of a map, T holds the survivors
        F, V = (F, identity - known["T"]) if discrete else (known["T"], V)
    try:
        inverse = known["V_inverse"] if "V_inverse" in known else np.linalg.inv(V).astype(float)
    except np.linalg.LinAlgError:
        inverse = V * math.nan
    K_L, T = known.get("K_L", F @ inverse), identity - V if discrete else F
    return {
        "F": F,
        "T": T,
        "V": V,
        "Sigma": -V,
        "V_inverse": inverse,
        "K_L": K_L,
        "K": known.get("K", K_L),
    }


def jacobians(derived: NextGeneration, point: Point) -> dict[str, Array]:
    return {name: numbers(derived.matrix(name), derived.order, point) for name in "FV"}


class Placer:
    """Places a paper's matrices under one split."""

    def __init__(self, published: Published, derived: NextGeneration) -> None:
        self.published, self.derived = published, derived
        self._points = {False: derived.generic, True: derived.point.moved(published.table)}
        self._ours: dict[bool, dict[str, Array]] = {}

    def ours(self, numeric: bool) -> dict[str, Array]:
        if numeric not in self._ours:
            known = jacobians(self.derived, self._points[numeric])
            self._ours[numeric] = chain(known, self.derived.model.discrete)
        return self._ours[numeric]

    def misfit(self, matrix: Placed) -> float:
        """How many entries differ. Numbers are compared loosely here, and at the paper's values."""
        if not matrix.has_its_shape:
            return math.inf
        theirs = matrix.numbers(self.derived.order, self._points[matrix.is_numeric])
        ours = self.ours(matrix.is_numeric)[matrix.name]
        return int((~_matches(ours, theirs, 0.05 if matrix.is_numeric else 1e-9)).sum())

    def placed(self, layout: Layout) -> dict[str, Placed]:
        matrices = {}
        for name in self.published.matrices:
            with place(f"[published] {name}"):
                best = min(self._readings(name, layout), key=self.misfit)
                needed: States = [state for state in best.states if state]
                matrices[name] = best if best.has_its_shape else replace(best, states=needed)
        return matrices

    def _readings(self, name: str, layout: Layout) -> Iterator[Placed]:
        rows, derived = self.published.matrices[name], self.derived
        cells = [e for row in rows for e in row]
        is_line = len(cells) == len(rows) or len(rows) == 1
        is_vector = is_line and bool({*derived.order} & {*ex.states(*filter(None, cells))})
        if is_vector:
            slopes = [linearise(e, derived.at, derived.model.ranges) if e else None for e in cells]
        else:
            rows = [[e and derived.at(e) for e in row] for row in rows]
        size = len(cells) if is_vector else len(rows)
        for states in self._placings(name, size, layout.order):
            if is_vector:
                rows = [
                    [None if row is None else row.get(s, ZERO) for s in states if s]
                    for row in slopes
                ]
            matrix = Placed(name, rows, states, layout.transposed and not is_vector, 1, is_vector)
            if derived.seasons and is_seasonal(*(e for row in rows for e in row if e)):
                average = [[e and derived.seasons.average(e) for e in row] for row in rows]
                matrix = replace(matrix, rows=average, seasonal=rows)
            yield from [matrix, replace(matrix, sign=-1)] if name in SIGNED else [matrix]

    def _placings(self, name: str, size: int, order: list[str]) -> list[States]:
        """The ways to give that many rows their states."""
        derived, everything = self.derived, list(self.derived.model.equations)
        if name == "K" and size != len(order):
            return [[state for state in order if derived.F[state]]]
        if len(order) < size <= len(everything):
            places = islice(combinations(range(size), len(order)), MOST_PLACINGS)
            spread: list[States] = [
                [dict(zip(at, order, strict=True)).get(i) for i in range(size)] for at in places
            ]
            as_listed: States = [state if state in order else None for state in everything]
            return [as_listed, *spread] if size == len(everything) else spread
        infectious = distances(derived.V, [state for row in derived.F.values() for state in row])
        if size < len(order) and size == len(infectious):  # without the stages that infect nobody
            return [[state for state in order if state in infectious]]
        return [list(order)]

    def orders(self, plain: Layout) -> Iterator[list[str]]:
        """Orders of the states in which all of the matrices would agree, or one of them."""
        order = self.derived.order
        full = [m for m in self.placed(plain).values() if m.has_its_shape and m.states == order]
        layers = [
            (self.ours(False)[m.name], m.numbers(order, self.derived.generic))
            for m in full
            if not (m.is_numeric or m.is_vector)
        ]
        for chosen in [layers, *([layer] for layer in layers)] if layers else ():
            if found := reordering(
                *(np.stack(side, axis=-1) for side in zip(*chosen, strict=True))
            ):
                yield [order[i] for i in found]
        yield [state for state in self.derived.model.equations if state in order]


def choose_layout(published: Published, derived: NextGeneration) -> Layout:
    """The one in which most matrices agree. Of equals it is the plain one."""
    plain = Layout(published.order or derived.order)

    def wrong(placer: Placer, layout: Layout) -> int:
        return sum(placer.misfit(matrix) > 0 for matrix in placer.placed(layout).values())

    if not published.matrices or not wrong(Placer(published, derived), plain):
        return plain
    splits = [derived] if derived.model.new_infections else derived.natural_splits
    placers = [Placer(published, split) for split in splits]
    orders = [] if published.order else [o for placer in placers for o in placer.orders(plain)]
    layouts = [plain, replace(plain, transposed=True), *map(Layout, orders)]
    return min(layouts, key=lambda layout: min(wrong(placer, layout) for placer in placers))


def reordering(ours: Array, theirs: Array) -> list[int] | None:
    """An order of the states in which two matrices are equal, by backtracking within a budget."""
    steps = count()

    def extend(order: list[int]) -> list[int] | None:
        k = len(order)
        if k == len(ours):
            return order
        for state in range(len(ours)):
            longer = [*order, state]
            if state not in order and next(steps) < 5000:
                row = ours[state, longer], theirs[k, : k + 1]
                column = ours[longer, state], theirs[: k + 1, k]
                if close(*row) and close(*column) and (whole := extend(longer)):
                    return whole
        return None

    return extend([])
