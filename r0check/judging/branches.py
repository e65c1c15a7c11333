"""Two maxima branch by branch: which branches only one has, and points at which those lead."""

from collections.abc import Iterator
from dataclasses import dataclass

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.proof import branches
from r0check.judging.sampling import Sampler, smooth_extreme

MOST_TRIED = 6  # of the branches that only one side has


@dataclass(frozen=True)
class Branches:
    """An expression that is no maximum is its own single branch."""

    shared: list[Expr]
    derived: list[Expr]
    printed: list[Expr]

    @classmethod
    def of(cls, derived: Expr, printed: Expr, sampler: Sampler) -> "Branches":
        ours, theirs = (branches(e, sampler.model.ranges) for e in (derived, printed))
        point, shared, twins = sampler.generic, [], set()
        for branch in ours:
            near = (
                e
                for e in theirs
                if abs(point.float(e) - point.float(branch)) <= 1e-6 * abs(point.float(e))
            )
            if equal := [e for e in near if sampler.same(branch, e, point)]:
                shared.append(branch)
                twins.update(equal)
        return cls(
            shared, [e for e in ours if e not in shared], [e for e in theirs if e not in twins]
        )

    def are_all_that_differ(self) -> bool:
        """Whether the two are surely equal wherever none of a few branches leads."""
        parts = ex.nodes([*self.shared, *self.derived, *self.printed])
        nested = any(node.op in ("Max", "Min") for node in parts)
        few = max(len(self.derived), len(self.printed)) <= MOST_TRIED
        return bool(self.shared) and few and not nested

    def leads(self, sampler: Sampler) -> Iterator[tuple[Expr, Point]]:
        """Each branch of one side alone that can be made to pass all shared ones, and where."""
        for branch in (
            [*self.derived[:MOST_TRIED], *self.printed[:MOST_TRIED]] if self.shared else ()
        ):
            if point := sampler.where_above(branch, smooth_extreme("Max", self.shared)):
                yield branch, point

    def threshold(self, branch: Expr, start: Point, sampler: Sampler) -> Point | None:
        """A point near `start` at which `branch` is 1, and every other on its side is below."""
        side = self.derived if branch in self.derived else self.printed
        others = [e for e in [*self.shared, *side] if e != branch]
        point: Point | None = start
        for _ in range(8):
            point = point and sampler.steer(point, branch, 1, 1e-13)
            if point and point.float(ex.call("Max", *others)) < 0.999:
                return point
            point = point and sampler.steer(point, smooth_extreme("Max", others), 0.3, 0.3)
        return None
