"""A printed endemic equilibrium under one reading of its symbols, and the tests of it.

One that is complete is put into the equations. Otherwise, and to find the entries at fault, each
line is a relation between states, tested at equilibria that are found numerically.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, cycle, islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import Ratio, length, positives_first, tidy
from r0check.algebra.proof import proves_zero
from r0check.errors import OverBudget
from r0check.judging.beside.lines import Judge, Line
from r0check.judging.formula import Counterexample
from r0check.method.endemic import Endemic, settling_states
from r0check.method.equilibria import at_states
from r0check.method.points import bounds, shortened
from r0check.method.solving import without_leading_minus
from r0check.method.spectral import Array
from r0check.published import Entry

CLOSE = 1e-7
MOST_POINTS, ENOUGH = 9, 3  # at which equilibria are looked for, and that must tell the same
ABOVE = (2.5, 1.4, 6)  # values of R0 to which points are steered


@dataclass
class Trial:
    """The equilibrium that fits the print best, at one point."""

    system: Endemic
    x: Array

    def __call__(self, e: Expr) -> float:
        return float(self.system.equations([e])(self.x)[0])

    def holds(self, name: str, e: Expr) -> bool:
        return math.isclose(self(ex.state(name)), self(e), rel_tol=CLOSE)


class Claim:
    def __init__(
        self, judge: Judge, entries: dict[str, Entry], size: ex.Substitution, notes: list[str]
    ) -> None:
        """`size` settles a population that the equations leave open."""
        self.judge, self.model, self.entries, self.notes = judge, judge.model, entries, notes
        self.states, self.R0 = settling_states(judge.model), size(judge.derived.R0)
        self.at_rest = {name: size(e) for name, e in judge.derived.equilibrium.values.items()}
        self.relations = {
            name: size(entry.formula)
            for name, entry in entries.items()
            if entry.formula and (not entry.digits or entry.formula.is_zero())
        }
        self.explicit = explicit(self.relations)
        self.complete = len(self.explicit) == len(self.states)

    def steered(self, start: Point, target: float) -> Point | None:
        point = self.judge.sampler.steer(start, self.R0, target, 1e-3)
        if point is None or point is start:
            return point
        names, digits = ex.symbols(self.R0), 3 if abs(target - 1) > 0.1 else 5
        short = {
            n: shortened(float(point.values[n]), digits, *bounds(self.model, n)) for n in names
        }
        return point.moved(short) if self.judge.sampler.admits(point.moved(short)) else point

    @cached_property
    def points(self) -> list[Point]:
        """Points where R0 is above 1, or if there are none, any."""
        sampler = self.judge.sampler
        corners = sampler.corners(self.R0, *self.explicit.values())
        starts = chain(sampler.points(12), islice(corners, 12))
        moved = (
            start if start.float(self.R0) > 1.05 else self.steered(start, target)
            for start, target in zip(starts, cycle(ABOVE))
        )
        return list(filter(None, moved)) or sampler.points(12)

    def system(self, point: Point) -> Endemic:
        return Endemic(self.model, self.at_rest, point)

    @cached_property
    def residuals(self) -> dict[str, Expr]:
        """Of a complete claim: each equation's right-hand side there."""
        there = at_states(self.explicit)
        with suppress(ZeroDivisionError):
            return {n: there(self.model.equations[n]) for n in self.states} if self.complete else {}
        return {}

    @cached_property
    def unmet(self) -> list[tuple[Point, str]]:
        """Points at which an equation does not vanish, with that equation's state."""
        same = self.judge.sampler.same

        def fails(rate: Expr, point: Point) -> bool:
            first = ex.terms(rate)[0]
            return same(first, first - rate, point) is False

        return [
            (point, name)
            for point in self.points
            for name, rate in self.residuals.items()
            if not rate.is_zero() and fails(rate, point)
        ]

    @cached_property
    def substitutes(self) -> bool:
        """Whether it is complete, solves the equations, and keeps what they conserve."""
        real = [p for p in self.points if all(p(e).is_finite() for e in self.explicit.values())]
        if not self.residuals or self.unmet or not real:
            return False
        return all(
            self.system(point).conserves([point.float(self.explicit[n]) for n in self.states])
            for point in real[:3]
        )

    def _trial(self, point: Point) -> Trial | None:
        system, trials = self.system(point), list[Trial]()
        for x in system.equilibria(self.relations):
            if not any(np.allclose(x, trial.x, rtol=CLOSE, atol=0) for trial in trials):
                trials.append(Trial(system, x))
                if not self._broken(trials[-1]):
                    break
        return min(trials, key=lambda t: (len(self._broken(t)), (t.x < 0).any()), default=None)

    def holds_at_table(self) -> bool:
        """As it does where the paper's values obey a relation that it leaves to prose."""
        complete = all(name in self.model.values for name in self.model.parameters)
        trial = self._trial(self.judge.table) if complete else None
        return bool(trial and not self._broken(trial))

    def _broken(self, trial: Trial) -> list[str]:
        return [name for name, e in self.relations.items() if not trial.holds(name, e)]

    @cached_property
    def witness(self) -> Trial | bool:
        """An equilibrium at which some relations fail. True if none does, False if none is found.

        Equilibria may be missed, so what is not refuted by substitution must fail at most points.
        """
        if self.substitutes or not self.relations:
            return True
        points = list(dict.fromkeys(point for point, _ in self.unmet)) or self.points
        passed, failed = list[Trial](), list[Trial]()
        for trial in filter(None, map(self._trial, points[:MOST_POINTS])):
            (failed if self._broken(trial) else passed).append(trial)
            if ENOUGH in (len(passed), len(failed)):
                break
        if failed and (self.complete or len(failed) > max(1, len(passed))):
            return min(failed, key=lambda t: (-len(self._broken(t)), (t.x < 0).any()))
        return len(passed) == ENOUGH and not self.unmet

    @cached_property
    def lines(self) -> list[Line] | None:
        """None where no equilibrium was found to hold them against."""
        if self.witness is False:
            return None
        lines = {n: Line(n, entry, entry.formula or ex.ZERO) for n, entry in self.entries.items()}
        ranges = self.model.ranges
        proved = self.substitutes and all(proves_zero(e, ranges) for e in self.residuals.values())
        for name, line in lines.items():
            line.proof = "symbolic" if proved else "numeric"
            if line.printed.formula is None:
                line.verdict = "illegible"
            elif name not in self.relations:
                self._judge_digits(line)
        if isinstance(self.witness, Trial):
            self._blame(self.witness, lines)
        return list(lines.values())

    def _blame(self, trial: Trial, lines: dict[str, Line]) -> None:
        wrong = self._broken(trial)
        known = {name: e for name, e in self.relations.items() if name not in wrong}
        for name in wrong * len(wrong[:4]):  # one that is mended may help with the next
            others = {n: e for n, e in known.items() if n != name}
            true = (e for e in self._solved_for(name, others) if trial.holds(name, e))
            mended = [without_leading_minus(tidy(e)) for e in true]
            if mended:
                known[name] = min(mended, key=lambda e: (e.dynamic, length(e)))
        symbols = [*self.model.parameters, *ex.symbols(*self.relations.values())]
        values = {name: float(trial.system.point.values[name]) for name in symbols}
        for name in wrong:
            line, value = lines[name], trial(ex.state(name))
            line.verdict, line.derived = "differs", known.get(name) or _number(value)
            line.example = Counterexample(values, value, trial(self.relations[name]))
            line.value = None if name in known else f"{value:.6g}"

    def _solved_for(self, name: str, others: dict[str, Expr]) -> Iterator[Expr]:
        """What a state would be by each equation that is linear in it: its own, another, the sum
        of those two, or that of the total. One that the `others` already satisfy says nothing."""
        rates = [self.model.equations[n] for n in self.states]
        sums = [rate + self.model.equations[name] for rate in rates[:15]]
        total = ex.add(*(ex.state(n) - self.at_rest[n] for n in self.states))
        for equation in (*rates, *sums, total):
            with suppress(OverBudget, ZeroDivisionError):
                reduced = at_states(explicit(others))(at_states(others)(equation))
                if name in ex.states(reduced) and not self.judge.derived.generic.vanishes(reduced):
                    yield from _roots(reduced, name)
                    yield from map(at_states(explicit(others)), _roots(equation, name))

    @cached_property
    def _at_table(self) -> Array | None:
        """The equilibrium at the file's values that is nearest to the printed digits."""
        positive = [x for x in self.system(self.judge.table).equilibria({}) if (x >= 0).all()]
        digits = {n: float(entry.digits) for n, entry in self.entries.items() if entry.digits}
        columns, printed = list(map(self.states.index, digits)), np.array([*digits.values()])

        def distance(row: Array) -> float:
            return float(
                np.sum(abs(row[columns] - printed) / (row[columns] + abs(printed) + 1e-99))
            )

        return min(positive, key=distance, default=None)

    def _judge_digits(self, line: Line) -> None:
        def value_at(point: Point) -> float:
            x = self._at_table
            column = self.states.index(line.name)
            return math.nan if x is None else float(self.system(point).near(x)[column])

        line.derived = ex.add(*map(ex.symbol, self.model.parameters), *self.at_rest.values())
        self.judge.digits(line, value_at, "an equilibrium at the file's values")
        if line.value:
            line.derived = _number(float(line.value))


def _roots(equation: Expr, name: str) -> Iterator[Expr]:
    """The value of a state at which an equation vanishes, if it is linear but for a factor."""
    c = [e for e in Ratio(equation).coefficients(ex.state(name)) if not e.is_zero()]
    if len(c) == 2 and name not in ex.states(*c):
        sign = -1 if all(ex.coefficient(term)[0] < 0 for term in ex.terms(c[1])) else 1
        yield positives_first(c[0] * -sign) / (c[1] * sign)


def explicit(relations: dict[str, Expr]) -> dict[str, Expr]:
    """Those that come down to the parameters alone, once the others are put into them."""
    resolved: dict[str, Expr] = {}
    for _ in relations:
        for name, e in relations.items():
            if name not in resolved and resolved.keys() >= set(ex.states(e)):
                with suppress(ZeroDivisionError):
                    resolved[name] = at_states(resolved)(e)
    return resolved


def _number(value: float) -> Expr:
    return ex.number(Fraction(f"{value:.6g}"))
