"""Whether two expressions are equal: refuted at a point, proved, or equal at every point tried."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.printing import text
from r0check.algebra.proof import proves_equal
from r0check.errors import InputError, listing
from r0check.judging.branches import Branches
from r0check.judging.sampling import Sampler
from r0check.method import thresholds
from r0check.method.points import bounds

PLAIN_GAP = 1e-3  # relative: one that shows in a calculator's digits
MOST_MOVES = 300  # of one parameter, in the search for such a gap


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

    if any(map(refutes, sampler.points(4))):
        return Comparison(point=_clearest(derived, printed, sampler))
    if proves_equal(derived, printed, sampler.model.ranges):
        return Comparison("symbolic")
    for point in chain(sampler.points(), every_branch(derived, printed, sampler)):
        if refutes(point):
            return Comparison(point=point)
    if sum(bool(sampler.same(derived, printed, point)) for point in sampler.points()) >= 3:
        return Comparison("numeric")
    if any(point(printed).is_finite() for point in sampler.points()):
        raise InputError("too few points could be evaluated to judge. Narrow [ranges].")
    return Comparison(point=sampler.points()[0])  # what is printed is nowhere a real number


def every_branch(derived: Expr, printed: Expr, sampler: Sampler) -> Iterator[Point]:
    """Points in each branch of a Max or a Min in which the two could differ."""
    sides = Branches.of(derived, printed, sampler)
    yield from (point for _, point in sides.leads(sampler))
    if not sides.are_all_that_differ():
        yield from sampler.corners(derived, printed)


def relative_gap(a: Expr, b: Expr, point: Point) -> float:
    return float(abs(point(a) - point(b)) / (abs(point(a)) + abs(point(b))))


def _clearest(derived: Expr, printed: Expr, sampler: Sampler) -> Point:
    """The first counterexample that shows in three digits, or else the one with the widest gap."""
    names, gaps = [*sampler.model.parameters, *ex.symbols(printed)], []
    for most in range(1, 13):
        point = sampler.points(most)[-1]
        if sampler.same(derived, printed, point) is False:
            inside = all(point.values[name] or name in sampler.model.ranges for name in names)
            inside = inside and not thresholds.failures(sampler.derived, point)
            gaps.append((inside, relative_gap(derived, printed, point), point))
            if inside and gaps[-1][1] > PLAIN_GAP:
                return point
    return max(gaps, key=lambda gap: gap[:2])[2]


def widened(derived: Expr, printed: Expr, point: Point, sampler: Sampler) -> Point:
    """A counterexample, with its values moved by powers of ten until the gap is plain to see."""
    gap = relative_gap(derived, printed, point)
    moves = [
        (name, step) for name in ex.symbols(derived, printed) for step in (10, Fraction(1, 10))
    ]
    allowed = min(MOST_MOVES, 5 * sampler.count)
    for name, step in moves:
        low, high = bounds(sampler.model, name)
        while gap < PLAIN_GAP and low < point.values[name] * step < high and allowed > 0:
            moved, allowed = point.moved({name: point.values[name] * step}), allowed - 1
            wider = relative_gap(derived, printed, moved)
            if not (
                wider > 1.5 * gap
                and sampler.same(derived, printed, moved) is False
                and sampler.admits(moved)
            ):
                break
            point, gap = moved, wider
    return point


def same_threshold(R0: Expr, printed: Expr, sampler: Sampler) -> bool | None:
    """Whether both cross 1 at the same points. None where that could not be tested throughout."""
    for point in chain(sampler.points(), every_branch(R0, printed, sampler)):
        a, b = point.float(R0), point.float(printed)
        if b >= 0 and (a - 1) * (b - 1) < 0 and min(abs(a - 1), abs(b - 1)) > 1e-8:
            return False
    sides, tests = Branches.of(R0, printed, sampler), list[bool | None]()
    for branch, start in sides.leads(sampler):
        at = sides.threshold(branch, start, sampler)
        tests.append(math.isclose(at.float(R0), at.float(printed), rel_tol=1e-8) if at else None)
    either = [is_one_with(R0, printed, sampler), is_one_with(printed, R0, sampler)]
    if False in tests + either:
        return False
    return True if True in either and None not in tests else None


def is_one_with(leader: Expr, other: Expr, sampler: Sampler) -> bool | None:
    """Whether `other` is 1 wherever `leader` can be brought to 1, if that is anywhere."""
    together = None
    most, within = max(2, sampler.count // 6), 1e-8 if sampler.derived.seasons else 1e-13
    for start in chain(islice(every_branch(leader, other, sampler), most), sampler.points(most)):
        if point := sampler.steer(start, leader, 1, within):
            if not math.isclose(point.float(other), 1, rel_tol=max(1e-8, 1000 * within)):
                return False
            together = True
    return together


def require_settled(derived: Expr, printed: Expr, sampler: Sampler) -> None:
    """A difference proves nothing while it turns on a population that the file leaves open."""
    named = ex.symbols(printed)
    free = set(sampler.derived.equilibrium.free)
    if free and (open_ := [n for n in sampler.derived.missing(derived) if n in free - {*named}]):
        state = ex.symbol(open_[0])
        sizes = [*map(ex.symbol, ex.symbols(derived, printed)[:50]), ex.ONE]
        tries = ((size, ex.substitution({state: size})(derived)) for size in sizes)
        size = next((size for size, e in tries if sampler.same(e, printed, sampler.generic)), None)
        advice = f'Give it in [disease_free], as in {open_[0]} = "N".'
        if size:
            advice = (
                f'The print fits {open_[0]} = "{text(size)}": if so, put that in [disease_free].'
            )
        raise InputError(
            f"the verdict turns on the disease-free value of {listing(open_)}, which the equations "
            f"leave open. {advice}"
        )
