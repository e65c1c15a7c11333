"""Verdicts on printed matrices: which entries differ, where a slip entered, and how far it goes."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, zip_longest

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.printing import brief
from r0check.errors import listing, place
from r0check.judging.compare import compare, require_settled
from r0check.judging.formula import Counterexample, FormulaVerdict, require_defined
from r0check.judging.sampling import Sampler
from r0check.judging.statement import Difference, Statement
from r0check.method.linear import dense
from r0check.method.spectral import Array, spectral_radius
from r0check.published import Entries, Published


def shape(rows: Entries) -> str:
    widths = sorted({len(row) for row in rows})
    if len(widths) == 1:
        return f"{len(rows)}×{widths[0]}"
    return f"{len(rows)} rows of {listing(map(str, widths))} entries"


def compare_entries(name: str, derived: Entries, printed: Entries, sampler: Sampler) -> Statement:
    found = Statement(name, "differs", derived=derived, printed=printed)
    if list(map(len, derived)) != list(map(len, printed)):
        found.explanation = f"It is printed as {shape(printed)}, where {shape(derived)} is due."
        found.misplaced = [
            (i, j)
            for i, rows in enumerate(zip_longest(derived, printed, fillvalue=()), 1)
            for j, (a, b) in enumerate(zip_longest(*rows), 1)
            if not (a and b and same(sampler.derived.generic(a), sampler.derived.generic(b)))
        ]
        return found
    proofs = set()
    for i, rows in enumerate(zip(derived, printed, strict=True), 1):
        for j, (ours, theirs) in enumerate(zip(*rows, strict=True), 1):
            assert ours is not None
            if theirs is None:
                found.illegible.append((i, j))
            elif (result := compare(ours, theirs, sampler)).point:
                example = Counterexample.at(result.point, ours, theirs, [])
                found.differences.append(Difference(i, j, ours, theirs, example))
            else:
                proofs.add(result.proof)
    scalar, words = len(derived) == len(derived[0]) == 1, []
    for d in found.differences[:3]:
        subject = "It" if scalar else f"Entry ({d.row},{d.column})"
        words.append(f"{subject} is {brief(d.printed)}, where {brief(d.derived)} belongs.")
    if more := [f"({d.row},{d.column})" for d in found.differences[3:]]:
        words.append(f"Also wrong: {listing(more)}.")
    if found.illegible:
        words.append(f"Illegible: {listing(f'({i},{j})' for i, j in found.illegible)}.")
    if not found.differences:
        found.verdict = "illegible" if found.illegible else "agrees"
        found.proof = "numeric" if "numeric" in proofs else "symbolic"
    found.explanation = " ".join(words)
    return found


def at_point(rows: Entries, point: Point) -> Array:
    return np.array([[math.nan if e is None else point.float(e) for e in row] for row in rows])


def close(a: Array | float, b: Array | float) -> bool:
    """Equal to within floating point, but for entries of `b` that are illegible."""
    tiny = 1e-14 * np.abs(a).max()
    return bool((np.isclose(a, b, rtol=1e-9, atol=tiny) | np.isnan(b)).all())


def chain(known: Mapping[str, Array]) -> dict[str, Array]:
    """Every matrix of the method, each from those before it unless it is among the `known`."""
    F, V = known.get("T", known["F"]), -known["Sigma"] if "Sigma" in known else known["V"]
    try:
        inverse = known["V_inverse"] if "V_inverse" in known else np.linalg.inv(V).astype(float)
    except np.linalg.LinAlgError:
        inverse = V * math.nan
    K_L, entered = known.get("K_L", F @ inverse), np.flatnonzero(F.any(axis=1))
    K = known.get("K", K_L[np.ix_(entered, entered)])
    return {"F": F, "T": F, "V": V, "Sigma": -V, "V_inverse": inverse, "K_L": K_L, "K": K}


def radius(K: Array) -> float:
    return spectral_radius(K, np.eye(len(K)))


class Matrices:
    def __init__(self, published: Published, formula: FormulaVerdict) -> None:
        self.formula, self.sampler, self.derived = formula, formula.sampler, formula.sampler.derived
        self.order = published.order or self.derived.order
        self.printed: dict[str, Entries] = {}
        for name, rows in published.matrices.items():
            with place(f"[published] {name}"):
                self.printed[name] = [[e and self.derived.at(e) for e in row] for row in rows]
        self.statements = {name: self._compare(name, rows) for name, rows in self.printed.items()}

    def _states(self, name: str) -> list[str]:
        if name == "K" and len(self.printed[name]) != len(self.order):
            return [state for state in self.order if self.derived.F[state]]
        return self.order

    def _compare(self, name: str, rows: Entries) -> Statement:
        states = self._states(name)
        matrix = self.derived.matrix("K_L" if name == "K" and states == self.order else name)
        found = compare_entries(
            name, [list(row) for row in dense(matrix, states)], rows, self.sampler
        )
        square = all(len(row) == len(rows) for row in rows)
        if name == "K" and square and len(rows) != len(states):
            points = self.sampler.points(8)
            if all(
                close(p.float(self.derived.R0), np.nan_to_num(radius(at_point(rows, p))))
                for p in points
            ):
                found.verdict, found.proof = "agrees", "numeric"
                found.explanation = (
                    "It is reduced to another size, and has R0 as its spectral radius."
                )
        return found

    def explained(self) -> Iterator[Statement]:
        own = {*self.sampler.model.parameters, *self.derived.equilibrium.free}
        for name, found in self.statements.items():
            with place(f"[published] {name}"):
                for d in found.differences:
                    require_settled(d.derived, d.printed, self.sampler)
                    require_defined(
                        [n for n in ex.symbols(d.printed) if n not in own], self.sampler
                    )
            if found.verdict == "differs":
                found.reaches_r0, reach = self._reach(name)
                found.explanation = " ".join([found.explanation, *self._origin(name), reach])
            yield found

    def _with(self, slips: list[str], point: Point) -> dict[str, Array]:
        """The chain of matrices, with some of the printed ones taken at their word."""
        known = {
            name: at_point([list(r) for r in dense(self.derived.matrix(name), self.order)], point)
            for name in "FV"
        }
        for name in slips:
            ours, theirs = (
                at_point(m, point) for m in (self.statements[name].derived, self.printed[name])
            )
            known[name] = np.where(np.isnan(theirs), ours, theirs)
        return chain(known)

    def _slips(self) -> list[str]:
        return [name for name, found in self.statements.items() if found.differences]

    def _origin(self, name: str) -> Iterator[str]:
        if name not in self._slips():
            return
        points, states = self.sampler.points(4), self._states(name)
        earlier = self._slips()[: self._slips().index(name)]
        key = "K_L" if name == "K" and states == self.order else name
        for slips in [*([other] for other in earlier), earlier]:
            pairs = [(self._with(slips, p)[key], at_point(self.printed[name], p)) for p in points]
            if slips and all(a.shape == b.shape and close(a, b) for a, b in pairs):
                yield f"It follows from the printed {listing(slips)}, where the slip entered."
                return
        ours, theirs = (
            np.stack([at_point(rows, point) for point in points], axis=-1)
            for rows in (self.statements[name].derived, self.printed[name])
        )
        if order := reordering(ours, theirs):
            names = ", ".join(states[i] for i in order)
            yield f"It would agree in the order {names}: if the paper uses that, give it as order."
        else:
            yield "The slip enters here."

    def _reach(self, name: str) -> tuple[bool | None, str]:
        right = self.formula.verdict not in ("differs", "none")
        if name not in self._slips():
            return (
                (False, "The published R0 is unaffected.")
                if right
                else (None, "Its effect on R0 is unknown.")
            )
        points = self.sampler.points(6)
        slipped = np.array([radius(self._with([name], point)["K"]) for point in points])
        if np.allclose(
            slipped, [point.float(self.derived.R0) for point in points], rtol=1e-9, atol=0
        ):
            return False, "It does not reach R0, which these entries do not change."
        if right:
            return False, "It does not reach the published R0, though taken at its word it would."
        if self.formula.verdict == "none":
            return True, "Taken at its word, it changes R0."
        together = np.array([radius(self._with(self._slips(), point)["K"]) for point in points])
        printed = np.abs([point.float(self.formula.printed) for point in points])
        if any(
            np.allclose(r**n, printed, rtol=1e-9, atol=0)
            for r in (slipped, together)
            for n in (1, 2)
        ):
            return True, "It reaches R0: the published formula follows from it."
        return None, "It would change R0, but does not by itself give the published formula."


def reordering(ours: Array, theirs: Array) -> list[int] | None:
    """An order of the states in which two matrices are equal, by backtracking within a budget."""
    steps = count()

    def extend(order: list[int]) -> list[int] | None:
        k = len(order)
        if k == len(ours):
            return order
        for state in range(len(ours)):
            more = [*order, state]
            if state not in order and next(steps) < 5000:
                row, column = (
                    (ours[state, more], theirs[k, : k + 1]),
                    (ours[more, state], theirs[: k + 1, k]),
                )
                if close(*row) and close(*column) and (found := extend(more)):
                    return found
        return None

    return extend([])
