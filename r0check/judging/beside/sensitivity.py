"""The verdict on printed sensitivity indices, (p/R0) ∂R0/∂p."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from r0check.algebra import expression as ex
from r0check.algebra.derivative import gradient, linearise
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import tidy
from r0check.algebra.printing import brief
from r0check.algebra.proof import branches, certain_sign
from r0check.errors import InputError, listing
from r0check.judging.beside.lines import Judge, Line, Meaning, Table, faults, leeway, tabulate
from r0check.judging.causes import CONVENTIONS, WORDS
from r0check.judging.compare import require_settled
from r0check.judging.formula import Counterexample

MAX_SIZE = 2000  # nodes of an R0 whose indices are written as formulas


def index_at(R0: Expr, name: str, point: Point) -> float:
    value = point.float(R0)
    slope = gradient(R0, point).get(name, 0)
    return slope * float(point.values[name]) / value + 0.0 if value else math.nan


@dataclass(frozen=True, repr=False)
class Index:
    """An index as a function of the symbols of an R0 that has no short formula."""

    R0: Expr
    parameter: str
    name: str = "index"

    def __repr__(self) -> str:
        return f"{self.parameter} {self.R0.key.hex()}"

    def value(self, args: Sequence[float]) -> float:
        if not all(map(math.isfinite, args)):
            return math.nan
        point = Point(dict(zip(ex.symbols(self.R0), args, strict=True)))
        return index_at(self.R0, self.parameter, point)

    def partials(self, args: Sequence[float]) -> list[float]:
        return [math.nan] * len(args)


def index(R0: Expr, name: str) -> Expr:
    """As a sum over R0's factors, each of which adds its own index."""
    if name not in ex.symbols(R0):
        return ex.ZERO
    if R0.size < MAX_SIZE and ex.is_closed_form(R0):
        with suppress(InputError):  # a Max whose branch is not known
            return tidy(_by_factors(R0, name))
    return Expr("numeric", list(map(ex.symbol, ex.symbols(R0))), Index(R0, name))


def _by_factors(e: Expr, name: str) -> Expr:
    base, n = ex.base_exponent(e)
    if n != 1:
        return ex.number(n) * _by_factors(base, name)
    if e.op in ("mul", "name"):
        return ex.add(*(_by_factors(arg, name) for arg in e.args))
    varied = ex.substitution({ex.symbol(name): ex.state(name)})(e)
    slopes = linearise(varied, ex.substitution({ex.state(name): ex.symbol(name)}), {})
    return ex.symbol(name) * slopes.get(name, ex.ZERO) / e


def judge_sensitivity(judge: Judge) -> Table:
    meanings = judge.meanings(judge.published.sensitivity.values())
    readings = [
        (_lines(judge, R0 ** CONVENTIONS[convention], meaning), convention, R0, meaning)
        for convention in judge.conventions
        for R0 in _leading(judge)
        for meaning in meanings
    ]
    lines, convention, R0, meaning = min(readings, key=lambda reading: faults(reading[0]))
    judge.require_defined(lines)
    table = tabulate("sensitivity", lines, "The index of %s")
    for difference in table.differences:
        require_settled(difference.derived, judge.derived.at(difference.printed), judge.sampler)
    if table.verdict == "differs":
        table.add(next(_causes(judge, table, R0 ** CONVENTIONS[convention], meaning), ""))
    if convention != "agrees":
        table.add(f"They are taken as indices of {WORDS[convention]}.")
        if table.verdict == "agrees" and convention != judge.formula.verdict:
            table.verdict = convention
    if R0 != judge.derived.R0:
        table.add(f"R0 is a maximum, and they are taken on its branch {brief(R0, 60)}.")
    table.add(meaning.note)
    return table


def _leading(judge: Judge) -> list[Expr]:
    """The branch of R0 that counts at the file's values, or without those, any of them."""
    parts = branches(judge.derived.R0, judge.model.ranges)
    if len(parts) == 1:
        return [judge.derived.R0]
    if judge.derived.missing(judge.derived.R0):
        return parts[:10]
    largest = max(map(judge.table.float, parts))
    return [part for part in parts if not judge.table.float(part) < largest] or parts[:1]


def _lines(judge: Judge, R0: Expr, meaning: Meaning) -> list[Line]:
    lines = []
    for name, entry in judge.published.sensitivity.items():
        derived = index(R0, name)
        # Without values, 1 is still a claim about all of them.
        if entry.digits and not judge.derived.missing(derived):
            line = judge.at_table(Line(name, entry, derived))
            line.proof = "symbolic" if derived == entry.formula else line.proof
        else:
            line = judge.line(name, derived, meaning.of(entry))
            if entry.digits and line.verdict != "agrees":
                line = _by_sign(judge, Line(name, entry, derived))
        lines.append(line)
    return lines


def _by_sign(judge: Judge, line: Line) -> Line:
    """Digits cannot be checked without the values, unless no values would give their sign."""
    printed = line.printed.formula or ex.ZERO
    if certain_sign(line.derived * printed, judge.model.ranges) == -1:
        point = judge.sampler.points(1)[0]
        line.verdict, line.example = "differs", Counterexample.at(point, line.derived, printed, [])
    else:
        line.verdict, line.missing = "undecided", judge.derived.missing(line.derived)
    return line


def _causes(judge: Judge, table: Table, R0: Expr, meaning: Meaning) -> Iterator[str]:
    wrong = table.having("differs")
    formula = judge.formula
    if formula.verdict == "differs" and _hold(_lines(judge, formula.printed, meaning)):
        yield "They follow from the published formula, where the slip entered."
    if len(wrong) > 1 or len(table.lines) == 1:
        for n, words in (2, "twice"), (ex.HALF, "half"):
            if _hold(_lines(judge, R0**n, meaning)):
                power = "square" if n == 2 else "square root"
                yield f"Each is {words} what it should be, as for the {power} of the paper's R0."
    inverted = {line.name for line in _lines(judge, R0**-1, meaning) if _hold([line])}
    if flipped := [line.name for line in wrong if line.name in inverted]:
        yield f"For {listing(flipped)}, only the sign is wrong."
    signs = [(d.counterexample.derived, d.counterexample.published) for d in table.differences]
    if opposite := [line.name for line, (a, b) in zip(wrong, signs, strict=True) if a * b < 0]:
        yield f"For {listing(opposite)}, the sign is wrong."
    slopes = {} if judge.derived.missing(R0) else gradient(R0, judge.table)
    if all(_is_slope(line, slopes.get(line.name, 0)) for line in wrong):
        yield "What is printed is ∂R0/∂p, without the factor p/R0."


def _hold(lines: list[Line]) -> bool:
    return all(line.verdict in ("agrees", "rounding") for line in lines)


def _is_slope(line: Line, slope: float) -> bool:
    digits = line.printed.digits
    return bool(digits and slope and abs(float(digits) - slope) <= leeway(digits) < abs(slope) / 20)
