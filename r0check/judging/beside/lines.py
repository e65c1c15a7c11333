"""What the statements beside R0 share: each is a table, and is judged line by line."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing, suggestion
from r0check.judging.causes import CONVENTIONS, WORDS
from r0check.judging.compare import compare
from r0check.judging.formula import Counterexample, FormulaVerdict
from r0check.judging.relations import relations
from r0check.judging.statement import Difference, Statement
from r0check.judging.strangers import meaning, strangers
from r0check.judging.value import half_unit
from r0check.published import Entry, Published

WORST_FIRST = ("differs", "undecided", "illegible", "rounding", "agrees")
WHOLE = 0.005  # how far a number that is printed as one digit, such as 1, may lie from it


@dataclass
class Line:
    name: str
    printed: Entry
    derived: Expr
    verdict: str = "agrees"
    proof: str | None = None
    example: Counterexample | None = None
    value: str | None = None  # the derived digits, where digits are printed
    missing: list[str] = field(default_factory=list)  # the values for lack of which it is undecided
    at: tuple[int, int] | None = None  # its place in a matrix

    @property
    def texts(self) -> tuple[str, str]:
        """What is printed, and what belongs."""
        printed = self.printed.digits or brief(self.printed.formula or ex.ZERO)
        return printed, self.value or brief(self.derived)


@dataclass
class Table(Statement):
    lines: list[Line] = field(default_factory=list)
    same_threshold: bool | None = None  # of an equilibrium: positive exactly where R0 > 1

    def having(self, verdict: str) -> list[Line]:
        return [line for line in self.lines if line.verdict == verdict]

    def add(self, sentence: str) -> None:
        self.explanation = f"{self.explanation} {sentence}".strip()


def tabulate(name: str, lines: list[Line], subject: str = "%s") -> Table:
    """The verdict on a whole table. `subject` makes a line's name the subject of a sentence."""
    table = Table(name, min((line.verdict for line in lines), key=WORST_FIRST.index), lines=lines)
    for row, line in enumerate(lines, 1):
        if line.example and line.printed.formula:
            at = line.at or (row, 1)
            table.differences.append(
                Difference(*at, line.derived, line.printed.formula, line.example)
            )
    wrong = table.having("differs")
    for line in wrong[:3]:
        printed, due = line.texts
        if line.example and line.value and not line.printed.digits:
            printed += f", which gives {line.example.published:.6g} in the counterexample"
        table.add(f"{subject % line.name} is printed as {printed}, where {due} belongs.")
    if wrong[3:]:
        table.add(f"Also wrong: {listing(line.name for line in wrong[3:])}.")
    if undecided := table.having("undecided"):
        missing = listing(dict.fromkeys(name for line in undecided for name in line.missing))
        table.add(f"The digits of {_names(undecided)} cannot be checked without {missing}.")
    if illegible := table.having("illegible"):
        table.add(f"Illegible: {_names(illegible)}.")
    if rounded := table.having("rounding"):
        pairs = listing(f"{line.name} (%s for %s)" % line.texts for line in rounded)
        table.add(f"Digits that are cut off, or rounding in the parameters, can explain {pairs}.")
    if table.verdict == "agrees":
        table.proof = "symbolic" if all(line.proof == "symbolic" for line in lines) else "numeric"
    return table


def _names(lines: list[Line]) -> str:
    return listing(line.name for line in lines)


def faults(lines: Iterable[Line]) -> int:
    return sum(line.verdict == "differs" for line in lines)


def leeway(digits: str) -> float:
    return WHOLE if digits.lstrip("+-") in list("0123456789") else half_unit(digits)


@dataclass(frozen=True)
class Meaning:
    """What the symbol R0 may stand for in a printed formula."""

    R0: Expr
    note: str = ""

    def of(self, entry: Entry) -> Entry:
        named = ex.substitution({ex.symbol("R0"): ex.named("R0", self.R0)})
        return Entry(entry.formula and named(entry.formula), entry.digits)


class Judge:
    """Judges single lines under one split, beside the verdict on the formula."""

    def __init__(self, published: Published, formula: FormulaVerdict) -> None:
        self.published, self.formula, self.sampler = published, formula, formula.sampler
        self.derived, self.model = formula.sampler.derived, formula.sampler.model
        self.table = self.derived.point.moved(published.table)  # where digits are judged

    @property
    def conventions(self) -> list[str]:
        """Those in which the paper may count R0. A formula that holds has settled it."""
        if self.formula.verdict in CONVENTIONS:
            return [self.formula.verdict]
        return list(self.formula.conventions)

    def meanings(self, entries: Iterable[Entry]) -> list[Meaning]:
        """The paper's own R0 comes first."""
        used = ex.symbols(*(entry.formula for entry in entries if entry.formula))
        if "R0" not in used or "R0" in self.model.parameters:
            return [Meaning(ex.symbol("R0"))]
        if self.formula.verdict in CONVENTIONS:
            return [Meaning(self.formula.printed)]
        words = {name: WORDS[name].replace("R0", "the derived R0") for name in CONVENTIONS}
        meanings = [
            Meaning(self.derived.R0 ** CONVENTIONS[name], f"R0 in it is taken as {words[name]}.")
            for name in self.conventions
        ]
        if self.formula.verdict == "differs":
            meanings.insert(0, Meaning(self.formula.printed, "R0 in it is the published formula."))
        return meanings

    def line(self, name: str, derived: Expr, entry: Entry) -> Line:
        """A formula is judged for all values, and digits at those of the file."""
        line = Line(name, entry, derived)
        if entry.formula is None:
            line.verdict = "illegible"
            return line
        if (
            entry.digits
            and entry.digits.lstrip("+-") not in ("0", "1")
            and derived != entry.formula
        ):
            return self.at_table(line)
        printed = self.derived.at(entry.formula)
        result = compare(derived, printed, self.sampler)
        line.proof = result.proof
        if result.point and entry.digits and self.holds_at_table(derived, printed):
            line.proof = "numeric"
        elif result.point:
            line.verdict = "differs"
            line.example = Counterexample.at(result.point, derived, printed, [])
            line.value = None if ex.is_closed_form(derived) else f"{line.example.derived:.6g}"
        return line

    def at_table(self, line: Line) -> Line:
        return self.digits(line, lambda point: point.float(line.derived), "a real value")

    def holds_at_table(self, a: Expr, b: Expr) -> bool:
        known = not self.derived.missing(a) and not self.derived.missing(b)
        return known and bool(self.sampler.same(a, b, self.table))

    def digits(self, line: Line, value_at: Callable[[Point], float], needs: str) -> Line:
        """`value_at` gives the true value from the symbols of `line.derived`, or NaN for lack of
        what it `needs`."""
        digits = str(line.printed.digits)
        line.missing = self.derived.missing(line.derived)
        if line.missing or not math.isfinite(value := value_at(self.table)):
            line.verdict, line.missing = "undecided", line.missing or [needs]
            return line
        shown = min(15, max(3, len(Decimal(digits).as_tuple().digits) + 1))
        line.value, line.proof = f"{value:.{shown}g}", "numeric"
        gap, half = abs(value - float(digits)) - 1e-12 * abs(value), leeway(digits)
        if gap <= half:
            return line
        names = [name for name in ex.symbols(line.derived) if name in self.model.values]
        cut_off = gap < 2 * half and abs(value) > abs(float(digits)) and value * float(digits) >= 0
        if cut_off or gap <= half + self._slack(names, value_at, value):
            line.verdict = "rounding"
            return line
        values = {name: float(self.table.values[name]) for name in names}
        line.verdict, line.example = "differs", Counterexample(values, value, float(digits))
        return line

    def _slack(self, names: list[str], value_at: Callable[[Point], float], value: float) -> float:
        """How far rounding in the table of parameters may have moved a value."""
        halves = {name: self.model.rounding.get(name, 0) for name in names[:100]}
        moved = (
            self.table.moved({name: self.table.values[name] + Fraction(half)})
            for name, half in halves.items()
            if half
        )
        return sum(gap for point in moved if (gap := abs(value_at(point) - value)) < math.inf)

    def strangers(self, formulas: Iterable[Expr | None]) -> list[str]:
        """Those of the formula for R0 have had their verdict."""
        judged = ex.symbols(self.formula.printed)
        return [n for n in strangers(self.sampler, *filter(None, formulas)) if n not in judged]

    def require_defined(self, lines: list[Line]) -> None:
        """A difference proves nothing while it may come from an abbreviation."""
        unknown: dict[str, Expr | None] = {}  # each with a meaning that would fit
        for line in lines:
            if line.verdict == "differs" and line.printed.formula:
                names = self.strangers([line.printed.formula])
                ours, theirs = (self.derived.at(e) for e in (line.derived, line.printed.formula))
                if not (names and self.holds_at_table(ours, theirs)):
                    names = [name for name in names if name not in self.model.values]
                for name in (name for name in names[:3] if name not in unknown):
                    unknown[name] = meaning(name, [ours], theirs, self.sampler)
        if unknown:
            fits = listing(f"{name} = {brief(e)}" for name, e in unknown.items() if e)
            self.ask(list(unknown), f" It would fit with {fits}." if fits else "")

    def ask(self, names: list[str], hint: str = "") -> None:
        each = "each" if len(names) > 1 else "it"
        if not hint and len(names[0]) > 3:
            hint = suggestion(names[0], self.model.parameters)
        if not hint and names[0].startswith("R"):
            hint = f" If {names[0]} is the published R0, write R0."
        raise InputError(
            f"the model has no {listing(names)}.{hint} Say what {each} stands for in "
            f"[definitions]. If {each} is a parameter of its own, give its value in [parameters]."
        )

    def add_conditions(self, table: Table) -> None:
        """Relations that papers leave to prose, such as Λ = μN, under which it would hold."""
        pairs = [(d.derived, self.derived.at(d.printed)) for d in table.differences]
        if not any(line.value for line in table.lines) and (
            needed := relations(pairs, self.sampler)
        ):
            table.add(f"It holds only if {listing(map(str, needed))}.")
