"""Verdicts on printed matrices: which entries differ, as formulas or as numbers."""

import math
from dataclasses import replace
from decimal import Decimal
from itertools import zip_longest

from r0check.algebra.evaluate import same
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing, place
from r0check.judging.averaged import seasonal_matrix
from r0check.judging.compare import compare, require_settled
from r0check.judging.formula import Counterexample, FormulaVerdict
from r0check.judging.layout import Layout, Placed, Placer, at_point
from r0check.judging.relations import relations
from r0check.judging.sampling import Sampler
from r0check.judging.statement import Difference, Statement
from r0check.judging.strangers import require_explained
from r0check.judging.trace import Trace, radius
from r0check.judging.value import half_unit, slack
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
            if not (a and b and same(sampler.generic(a), sampler.generic(b)))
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


class Matrices:
    def __init__(self, published: Published, layout: Layout, formula: FormulaVerdict) -> None:
        self.formula, self.sampler, self.derived = formula, formula.sampler, formula.sampler.derived
        self.order = published.order or self.derived.order
        self.table = self.derived.point.moved(published.table)
        self.placed = Placer(published, self.derived).placed(layout)
        self.statements = {name: self._judged(matrix) for name, matrix in self.placed.items()}

    def _judged(self, printed: Placed) -> Statement:
        name = printed.name
        if printed.seasonal:
            return self._through_the_seasons(replace(printed, rows=printed.seasonal))
        whole = name == "K" and len(printed.states) == len(self.order)
        due = printed.due(self.derived.matrix("K_L" if whole else name))
        statement = compare_entries(name, due, printed.rows, self.sampler)
        if statement.differences and printed.is_numeric:
            self._as_numbers(statement)
        reduced = name == "K" and not printed.has_its_shape
        if (reduced or printed.transposed and name[0] == "K") and self._has_the_radius(statement):
            words = "It is laid out in another way than ours, and has R0 as its spectral radius."
            return Statement(name, "agrees", words, "numeric", derived=due, printed=printed.rows)
        if printed.has_its_shape:
            words = " ".join([*printed.remarks(self.order), statement.explanation])
            statement.explanation = words.strip()
        return statement

    def _through_the_seasons(self, printed: Placed) -> Statement:
        if (ours := seasonal_matrix(printed.name, self.derived)) is None:
            why = "It changes with the seasons, and R0 does not follow from it at any one time."
            return Statement(printed.name, "undecided", why, reaches_r0=None)
        return compare_entries(printed.name, printed.due(ours), printed.rows, self.sampler)

    def _has_the_radius(self, statement: Statement) -> bool:
        rows, R0 = statement.printed, self.derived.R0
        if statement.verdict != "differs" or any(len(row) != len(rows) for row in rows):
            return False
        points = [*self.sampler.points(8), *self.sampler.corners(R0)]
        return all(math.isclose(p.float(R0), radius(at_point(rows, p))) for p in points)

    def _as_numbers(self, statement: Statement) -> None:
        """A matrix with no symbol in it is judged at the paper's values, to its digits."""
        wanted = {
            name: None for d in statement.differences for name in self.derived.missing(d.derived)
        }
        if wanted:
            if all(not (d.derived.is_zero() or d.printed.is_zero()) for d in statement.differences):
                statement.verdict, statement.differences, statement.reaches_r0 = (
                    "undecided",
                    [],
                    None,
                )
                statement.explanation = f"Its numbers need a value for {listing(wanted)}."
            return
        finest = min(_half_unit(e) for row in statement.printed for e in row if e)
        wrong = []
        for d in statement.differences:
            due, printed = self.table.float(d.derived), float(d.printed.data)
            allowed = (
                _half_unit(d.printed)
                if printed % 1
                else min(finest, 0.005 * abs(printed) or finest % 0.5)
            )
            allowed += slack(d.derived, self.table, self.derived.model)
            if not abs(due - printed) <= allowed + 1e-14 * abs(due):
                example = Counterexample.at(self.table, d.derived, d.printed, [])
                wrong.append(Difference(d.row, d.column, d.derived, d.printed, example))
        statement.differences = wrong
        statement.explanation = " ".join(
            f"Entry ({d.row},{d.column}) is {d.counterexample.published:g}, where "
            f"{brief(d.derived)} is {d.counterexample.derived:.6g} at the file's values."
            for d in wrong[:3]
        )
        if not wrong:
            statement.verdict, statement.proof = (
                "illegible" if statement.illegible else "agrees",
                "numeric",
            )
            statement.explanation = "Its numbers are those of the file's values, to their digits."

    def require_placed(self) -> None:
        """Without a list of the infected, a matrix of another size may be about other states."""
        for name, statement in self.statements.items():
            sizes = len(self.order), len(self.derived.model.equations)
            if statement.verdict == "differs" and len(statement.printed) not in sizes:
                raise InputError(
                    f"[published] {name} has {len(statement.printed)} rows, and the infected "
                    f"states seem to be {listing(self.order)}. List the paper's own in infected."
                )

    def explain(self) -> None:
        slips = {n: self.placed[n] for n, s in self.statements.items() if s.differences}
        if self.derived.seasons:  # R0 is not the radius of any chain of these matrices
            slips = {}
        trace = Trace({name: m for name, m in slips.items() if not m.is_numeric}, self.formula)
        for name, statement in self.statements.items():
            if statement.verdict == "differs":
                with place(f"[published] {name}"):
                    self._explain(statement, trace)

    def _explain(self, statement: Statement, trace: Trace) -> None:
        pairs, words = (
            [(d.derived, d.printed) for d in statement.differences],
            [statement.explanation],
        )
        for derived, printed in pairs:
            require_settled(derived, printed, self.sampler)
        require_explained(pairs, self.sampler)
        if statement.name in trace.slips:
            if needed := relations(pairs, self.sampler):
                words.insert(0, f"It holds only if {listing(map(str, needed))}.")
            elif not self.formula.unbalanced:
                words.append(trace.origin(statement.name))
        if self.formula.unbalanced:
            words.append("The equations do not balance, so the slip may be in them.")
        statement.reaches_r0, reach = trace.reach(statement.name)
        statement.explanation = " ".join(filter(None, [*words, reach]))


def _half_unit(e: Expr) -> float:
    return half_unit(str(Decimal(e.data.numerator) / e.data.denominator))
