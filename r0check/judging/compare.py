"""Whether two expressions are equal: refuted at a point, proved, or equal at every point tried."""

import math
from dataclasses import dataclass
from itertools import chain, islice

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import Expr
from r0check.algebra.proof import proves_equal
from r0check.errors import InputError, listing
from r0check.judging.sampling import Sampler


@dataclass(frozen=True)
class Comparison:
    proof: str | None = None  # of agreement: symbolic or numeric
    point: Point | None = None  # a counterexample

    def __bool__(self) -> bool:
        return self.proof is not None


def compare(derived: Expr, printed: Expr, sampler: Sampler) -> Comparison:
    if derived == printed:
        return Comparison("symbolic")

    def refutes(point: Point) -> bool:
        return sampler.same(derived, printed, point) is False

    if not any(map(refutes, sampler.points(4))):
        if proves_equal(derived, printed, sampler.model.ranges):
            return Comparison("symbolic")
        for point in chain(sampler.points(), sampler.corners(derived, printed)):
            if refutes(point):
                return Comparison(point=point)
        agreeing = sum(bool(sampler.same(derived, printed, point)) for point in sampler.points())
        if agreeing >= 3:
            return Comparison("numeric")
        if any(point(printed).is_finite() for point in sampler.points()):
            raise InputError("too few points could be evaluated to judge. Narrow [ranges].")
        return Comparison(point=sampler.points()[0])  # what is printed is nowhere a real number
    return Comparison(point=_clearest(derived, printed, sampler))


def _clearest(derived: Expr, printed: Expr, sampler: Sampler) -> Point:
    """The first counterexample that shows in three digits, or else the one with the widest gap."""
    names, gaps = [*sampler.model.parameters, *ex.symbols(printed)], []
    for most in range(1, 13):
        point = sampler.points(most)[-1]
        a, b = point(derived), point(printed)
        if same(a, b) is False:
            inside = all(point.values[name] or name in sampler.model.ranges for name in names)
            gaps.append((inside, float(abs(a - b) / (abs(a) + abs(b))), point))
            if inside and gaps[-1][1] > 1e-3:
                return point
    return max(gaps, key=lambda gap: gap[:2])[2]


def same_threshold(R0: Expr, printed: Expr, sampler: Sampler) -> bool | None:
    """Whether both cross 1 at the same points. None where neither could be brought to 1."""
    for point in chain(sampler.points(), sampler.corners(R0, printed)):
        a, b = point.float(R0), point.float(printed)
        if b >= 0 and (a - 1) * (b - 1) < 0 and min(abs(a - 1), abs(b - 1)) > 1e-8:
            return False
    found = [is_one_with(R0, printed, sampler), is_one_with(printed, R0, sampler)]
    return False if False in found else True in found or None


def is_one_with(leader: Expr, other: Expr, sampler: Sampler) -> bool | None:
    """Whether `other` is 1 wherever `leader` can be brought to 1, if that is anywhere."""
    found = None
    most, within = max(2, sampler.count // 6), 1e-8 if sampler.derived.seasons else 1e-13
    for start in chain(islice(sampler.corners(leader, other), most), sampler.points(most)):
        if point := sampler.steer(start, leader, 1, within):
            if not math.isclose(point.float(other), 1, rel_tol=max(1e-8, 1000 * within)):
                return False
            found = True
    return found


def require_settled(derived: Expr, printed: Expr, sampler: Sampler) -> None:
    """A difference proves nothing while it turns on a population that the file leaves open."""
    named = ex.symbols(printed)
    free = set(sampler.derived.equilibrium.free)
    if free and (open_ := [n for n in sampler.derived.missing(derived) if n in free - {*named}]):
        raise InputError(
            f"the verdict turns on the disease-free value of {listing(open_)}, which the equations "
            f'leave open. Give it in [disease_free], as in {open_[0]} = "N".'
        )
