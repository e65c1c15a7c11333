"""The simple cause of a difference, where there is one. Each is confirmed before it is named."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import chain, combinations

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import HALF, ONE, ZERO, Expr
from r0check.algebra.polynomial import factored, length
from r0check.algebra.printing import brief
from r0check.errors import InputError, OverBudget, listing
from r0check.judging.branches import Branches
from r0check.judging.compare import compare, every_branch
from r0check.judging.edits import Edit, global_edits, local_edits
from r0check.judging.sampling import Sampler
from r0check.method.linear import entries

CONVENTIONS = {"agrees": ONE, "square": ex.number(2), "square_root": HALF}
WORDS = {"agrees": "R0", "square": "the square of R0", "square_root": "the square root of R0"}
MAX_SYMBOLS = 60  # limits are tried for formulas up to this many


def quantities(sampler: Sampler) -> list[Expr]:
    """What an author may write in place of another: parameters, total rates, populations."""
    derived = sampler.derived
    rates = [e if i == j else -e for i, j, e in entries(derived.V)][:400]
    shares = [-e / derived.V[j][j] for i, j, e in entries(derived.V) if i != j in derived.V[j]]
    found = [
        *map(ex.symbol, derived.model.parameters),
        *(e for e in derived.model.definitions.values() if not e.dynamic),
        *rates,
        *populations(sampler),
        *shares[:100],
    ]
    return [e for e in dict.fromkeys(found) if e.op != "number"]


def populations(sampler: Sampler) -> list[Expr]:
    values = [e for e in sampler.derived.equilibrium.values.values() if not e.is_zero()]
    return list(dict.fromkeys([*values, ex.add(*values)]))[:100] if values else []


def holds(derived: Expr, printed: Expr, sampler: Sampler) -> bool:
    """The test of a verdict, for a claim in an explanation."""
    if not sampler.same(derived, printed, sampler.points(2)[-1]):
        return False
    with suppress(InputError):
        return bool(compare(derived, printed, sampler))
    return False


class Causes:
    """Explains why `printed` is not `derived`, given a point where they differ."""

    def __init__(self, derived: Expr, printed: Expr, point: Point, sampler: Sampler) -> None:
        self.derived, self.printed, self.point, self.sampler = derived, printed, point, sampler
        self.mended: Expr | None = None  # the printed formula with the cause taken away
        self.convention = "differs"  # and the verdict that it would then get

    def fits(self, a: Expr, b: Expr) -> bool:
        return bool(self.sampler.same(a, b, self.point)) and holds(a, b, self.sampler)

    def of_R0(self, conventions: Mapping[str, Expr]) -> str | None:
        if (n := self.power()) is not None:
            names = [WORDS[name] for name, power in CONVENTIONS.items() if power.data == n]
            what = names[0] if names else f"R0 to the power {n}"
            return f"it is {what}, which no usual way of counting generations gives here"
        for search in self._by_branch, self._simple, self._thorough:
            for convention, exponent in conventions.items():
                if cause := search(self.derived**exponent):
                    self.convention = convention
                    rest = f"; apart from that, it is {WORDS[convention]}"
                    return cause if convention == "agrees" else cause + rest
        return None

    def _simple(self, target: Expr) -> str | None:
        if cause := next(chain(self._routes(target), self._limits(target, 0)), None):
            return cause
        pool = quantities(self.sampler)
        return self._edit(local_edits(self.printed, self.point(target), self.point, pool), target)

    def _thorough(self, target: Expr) -> str | None:
        cause = self._edit(global_edits(self.printed, quantities(self.sampler)), target)
        return cause or next(chain(self._limits(target, 1), self._limits(target, math.inf)), None)

    def _edit(self, edits: Iterable[Edit], target: Expr) -> str | None:
        for _, cause, mended in sorted(edits, key=lambda edit: edit[0])[:5000]:
            if self.fits(target, mended):
                self.mended = mended
                return cause
        return None

    def _by_branch(self, target: Expr) -> str | None:
        sides = Branches.of(target, self.printed, self.sampler)
        size, ours, theirs = len(sides.shared + sides.derived), sides.derived, sides.printed
        if size > 1 and self.fits(ex.add(*sides.shared, *ours), self.printed):
            return "it adds up the branches of which R0 is the maximum"
        if size > 1 and self.fits(ex.call("Min", *sides.shared, *ours), self.printed):
            return "it is the minimum of the branches of which R0 is the maximum"
        if not sides.shared:
            return None
        if ours and not theirs:
            return f"R0 is a maximum of {size} branches, and {_branches(ours)} missing"
        if theirs and not ours:
            return f"{_branches(theirs)} not part of R0"
        if len(ours) == len(theirs) == 1:
            alone = Causes(ours[0], theirs[0], self.sampler.generic, self.sampler)
            cause = alone._simple(ours[0]) or alone._thorough(ours[0])
            if cause and alone.mended:
                self.mended = ex.call("Max", *sides.shared, alone.mended)
                return f"the branch {brief(theirs[0])} is wrong: {cause}"
        if 0 < len(ours) == len(theirs) <= 3:
            due = listing(map(brief, ours))
            return f"{_branches(theirs)} printed in place of {due}"
        return None

    def _routes(self, target: Expr) -> Iterator[str]:
        base, n = ex.base_exponent(target)
        for total in ex.factors(base):
            routes = [base / total * term for term in ex.terms(total)]
            if total.op == "add" and len(routes) * target.size < 200_000:
                for size in range(1, len(routes) if len(routes) < 8 else 2):
                    for lost in combinations(routes, size):
                        positive = all(self.point.float(route) > 0 for route in lost)
                        if positive and self.fits((base - ex.add(*lost)) ** n, self.printed):
                            names = listing(map(brief, lost), 3)
                            yield f"it is missing the route{'s' * (size > 1)} {names}"

    def _limits(self, target: Expr, end: float) -> Iterator[str]:
        """Several parameters go to 0 together only if it does not matter which is the faster."""
        absent = [name for name in ex.symbols(target) if name not in ex.symbols(self.printed)]
        groups = [[name] for name in absent] if len(absent) <= MAX_SYMBOLS else []
        if end == 0 and len(groups) > 1:
            groups += [*map(list, combinations(absent[:8], 2)), absent]
        far = Fraction(10) ** {0: -30, 1: 0, math.inf: 30}[end]
        for group in groups:
            paths = [{n: far ** (1 + (n == fast)) for n in group} for fast in {group[0], group[-1]}]
            points = chain(self.sampler.points(6), every_branch(target, self.printed, self.sampler))
            if all(
                math.isclose(
                    point.moved(path).float(target), point.float(self.printed), rel_tol=1e-12
                )
                for point in chain([self.point], points)
                for path in paths
            ):
                limit = listing(f"{name} → {'∞' if end > 1 else end}" for name in group)
                yield f"it is what R0 becomes in the limit {limit}"

    def power(self) -> Fraction | None:
        a, b = self.point.float(self.derived), self.point.float(self.printed)
        if 0 < a < math.inf and 0 < b < math.inf and a != 1:
            n = Fraction(math.log(b) / math.log(a)).limit_denominator(100)
            if 0 < abs(n) < 1000 and self.fits(self.derived**n, self.printed):
                return n
        return None

    def ratio(self) -> str | None:
        """The last resort: the quotient of the two, where that is short."""
        for n in 1, 2:
            with suppress(OverBudget, ZeroDivisionError):
                ratio = factored((self.printed / self.derived) ** n) ** Fraction(1, n)
                if (
                    ratio != ZERO
                    and length(ratio) <= 10
                    and self.fits(self.derived * ratio, self.printed)
                ):
                    return f"it is R0 times {brief(ratio)}"
        return None


def _branches(parts: list[Expr]) -> str:
    names = listing(map(brief, parts), 3)
    return f"the branches {names} are" if len(parts) > 1 else f"the branch {names} is"
