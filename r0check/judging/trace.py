"""Where a slip in a printed matrix entered, and how far it goes."""

from functools import cached_property
from itertools import islice

import numpy as np

from r0check.algebra.evaluate import Point
from r0check.errors import listing
from r0check.judging.compare import every_branch
from r0check.judging.formula import FormulaVerdict
from r0check.judging.layout import Placed, chain, close, jacobians, reordering
from r0check.method.spectral import Array, spectral_radius

MOST_BRANCHES = 60


def radius(K: Array) -> float:
    return spectral_radius(K, np.eye(len(K)))


class Trace:
    """`slips` are the printed matrices with wrong entries, in the order of the method."""

    def __init__(self, slips: dict[str, Placed], formula: FormulaVerdict) -> None:
        self.slips, self.formula = slips, formula
        self.sampler, self.derived = formula.sampler, formula.sampler.derived

    @cached_property
    def points(self) -> list[Point]:
        R0, printed = self.derived.R0, self.formula.printed
        leads = every_branch(R0, printed, self.sampler) if self.formula.point else ()
        return [*self.sampler.points(6), *leads, *islice(self.sampler.corners(R0), MOST_BRANCHES)]

    def _with(self, names: list[str], point: Point) -> dict[str, Array]:
        """The chain of matrices, with some of the printed ones taken at their word."""
        known, discrete = jacobians(self.derived, point), self.derived.model.discrete
        for name in names:
            printed = self.slips[name].numbers(self.derived.order, point)
            known[name] = np.where(np.isnan(printed), chain(known, discrete)[name], printed)
        return chain(known, discrete)

    def origin(self, name: str) -> str:
        points, order = self.sampler.points(4), self.derived.order
        theirs = np.stack([self.slips[name].numbers(order, point) for point in points], axis=-1)

        def ours(names: list[str]) -> Array:
            return np.stack([self._with(names, point)[name] for point in points], axis=-1)

        earlier = list(self.slips)[: list(self.slips).index(name)]
        for names in [*([other] for other in earlier), earlier]:
            if names and close(ours(names), theirs):
                return f"It follows from the printed {listing(names)}."
        if close(ours([]).swapaxes(0, 1), theirs):
            return "It is transposed, and the other matrices are not."
        if self.slips[name].states == order and (places := reordering(ours([]), theirs)):
            return f"By itself it would agree in the order {', '.join(order[i] for i in places)}."
        return "" if earlier else "The slip enters here."

    def reach(self, name: str) -> tuple[bool | None, str]:
        right = self.formula.verdict not in ("differs", "none")
        if name not in self.slips:
            if right:
                return False, "The published R0 is unaffected."
            return None, "Its effect on R0 is unknown."
        true, slipped, together = (
            [self._with(names, point)["K"] for point in self.points]
            for names in ([], [name], list(self.slips))
        )
        if all(map(_same_eigenvalues, true, slipped)):
            return False, "It does not reach R0, which these entries do not change."
        if np.allclose(list(map(radius, true)), list(map(radius, slipped)), rtol=1e-9, atol=0):
            return (
                False if right else None,
                "At every point tried, it leaves the spectral radius as it is.",
            )
        if right:
            return (
                False,
                "Taken at its word it would change R0, but the published formula is right.",
            )
        if self.formula.verdict == "none":
            return True, "Taken at its word, it changes R0."
        printed = np.abs([point.float(self.formula.printed) for point in self.points])
        for side, words in (slipped, "it"), (together, "it and the other printed matrices"):
            radii = np.array([radius(K) for K in side])
            if any(np.allclose(radii**n, printed, rtol=1e-9, atol=0) for n in (1, 2)):
                return True, f"It reaches R0: the published formula follows from {words}."
        return None, "It would change R0, but does not by itself give the published formula."


def _same_eigenvalues(a: Array, b: Array) -> bool:
    if not (np.isfinite(a).all() and np.isfinite(b).all()):
        return False
    ours, theirs = (np.sort(np.abs(np.linalg.eigvals(K))) for K in (a, b))
    ours, theirs = np.append(ours, np.trace(a)), np.append(theirs, np.trace(b))
    return bool(np.allclose(ours, theirs, rtol=1e-9, atol=1e-12 * ours.max()))
