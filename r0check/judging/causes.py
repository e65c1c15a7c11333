"""The simple cause of a difference, where there is one. Each is confirmed before it is named."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import HALF, ONE, ZERO, Expr
from r0check.algebra.polynomial import factored, length
from r0check.algebra.printing import brief
from r0check.algebra.proof import branches
from r0check.errors import OverBudget, listing
from r0check.judging.edits import global_edits, local_edits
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
        *rates,
        *populations(sampler),
        *shares[:100],
    ]
    return [e for e in dict.fromkeys(found) if e.op != "number"]


def populations(sampler: Sampler) -> list[Expr]:
    values = [e for e in sampler.derived.equilibrium.values.values() if not e.is_zero()]
    return list(dict.fromkeys([*values, ex.add(*values)]))[:100] if values else []


class Causes:
    """Explains why `printed` is not `derived`, given a point where they differ."""

    def __init__(self, derived: Expr, printed: Expr, point: Point, sampler: Sampler) -> None:
        self.derived, self.printed, self.point, self.sampler = derived, printed, point, sampler
        self.mended: Expr | None = None  # the printed formula with the cause taken away
        self.points = [point, *sampler.points(6), *sampler.corners(derived)]

    def fits(self, a: Expr, b: Expr) -> bool:
        return bool(same(self.point(a), self.point(b))) and not any(
            same(point(a), point(b)) is False for point in self.points
        )

    def of_R0(self) -> str | None:
        for thorough in False, True:
            for convention, exponent in CONVENTIONS.items():
                if cause := self._first(self.derived**exponent, thorough):
                    other = convention != "agrees"
                    return cause + f"; apart from that, it is {WORDS[convention]}" * other
        return self._power()

    def _first(self, target: Expr, thorough: bool) -> str | None:
        pool = quantities(self.sampler)
        if thorough:
            edits = list(global_edits(self.printed, pool))
        else:
            for found in self._branches(target), self._routes(target), self._limits(target, [0]):
                if cause := next(found, None):
                    return cause
            edits = list(local_edits(self.printed, self.point(target), self.point, pool))
        for _, cause, mended in sorted(edits, key=lambda edit: edit[0])[:5000]:
            if self.fits(mended, target):
                self.mended = mended
                return cause
        return next(self._limits(target, [1, math.inf]), None) if thorough else None

    def _branches(self, target: Expr) -> Iterator[str]:
        parts = branches(target, self.sampler.model.ranges)
        if len(parts) > 1:
            own = branches(self.printed, self.sampler.model.ranges)
            left = [part for part in parts if not any(self.fits(part, e) for e in own)]
            if 0 < len(left) == len(parts) - len(own):
                names = listing([brief(part) for part in left], 3)
                yield f"R0 is a maximum of {len(parts)} branches, and the branch {names} is missing"
            if self.fits(ex.add(*parts), self.printed):
                yield "it adds up the branches of which R0 is the maximum"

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

    def _limits(self, target: Expr, ends: list[float]) -> Iterator[str]:
        absent = [name for name in ex.symbols(target) if name not in ex.symbols(self.printed)]
        if len(absent) > MAX_SYMBOLS:
            return
        groups = [[name] for name in absent] + [list(pair) for pair in combinations(absent[:8], 2)]
        for group in [*groups, absent] if absent else []:
            for end in ends:
                value = Fraction(10) ** (30 if end > 1 else 0 if end else -30)
                if all(
                    math.isclose(
                        p.moved(dict.fromkeys(group, value)).float(target), p.float(self.printed)
                    )
                    for p in self.points[:7]
                ):
                    limit = listing(f"{name} → {'∞' if end > 1 else end}" for name in group)
                    yield f"it holds only in the limit {limit}"

    def _power(self) -> str | None:
        a, b = self.point.float(self.derived), self.point.float(self.printed)
        if 0 < a < math.inf and 0 < b < math.inf and a != 1:
            n = Fraction(math.log(b) / math.log(a)).limit_denominator(100)
            if 0 < abs(n) < 1000 and self.fits(self.derived**n, self.printed):
                return f"it is R0 to the power {n}"
        return None

    def ratio(self) -> str | None:
        """The last resort: the quotient of the two, where that is short."""
        if not self.derived.is_zero():
            with suppress(OverBudget, ZeroDivisionError):
                if (ratio := factored(self.printed / self.derived)) != ZERO and length(ratio) <= 10:
                    return f"it is R0 times {brief(ratio)}"
        return None
