"""The verdict on a printed endemic equilibrium, and on where it is positive."""

import math
from collections.abc import Iterator
from itertools import product

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.errors import InputError, listing
from r0check.judging.beside.claim import Claim
from r0check.judging.beside.lines import Judge, Table, faults, tabulate
from r0check.judging.causes import CONVENTIONS
from r0check.method.endemic import MAX_STATES, settling_states
from r0check.published import Entry

AROUND = (0.98, 1.02, 0.5)  # values of R0 at which its sign is tested


def judge_endemic(judge: Judge) -> Table:
    if len(judge.model.equations) > MAX_STATES:
        return _undecided(f"It is judged only in models of up to {MAX_STATES} states.")
    states = settling_states(judge.model)
    printed = {name: e for name, e in judge.published.endemic.items() if name in states}
    counters = listing(name for name in judge.published.endemic if name not in states)
    left_out = f"No equation holds {counters}, so no equilibrium settles that." if counters else ""
    if not printed:
        return _undecided(left_out)
    claims = []
    for claim in _readings(judge, printed):
        claims.append(claim)
        if not _faults(claim):
            break
    claim = min(claims, key=_faults)
    if _faults(claim):
        _require_known(judge, claim)
    table = _tabulate(claim)
    for note in *claim.notes, left_out:
        table.add(note)
    return table


def _undecided(why: str) -> Table:
    return Table("endemic", "undecided", why, reaches_r0=None)


def _faults(claim: Claim) -> float:
    return math.inf if claim.lines is None else faults(claim.lines)


def _readings(judge: Judge, printed: dict[str, Entry]) -> Iterator[Claim]:
    """Each way in which the authors may have meant their symbols, the plainest first."""
    model, derived = judge.model, judge.derived
    populations = derived.equilibrium.values | {
        name: e for name, e in model.definitions.items() if e.dynamic
    }
    used = ex.symbols(*(entry.formula for entry in printed.values() if entry.formula))
    at_rest = {
        ex.symbol(f"{name}_0"): derived.at(e)
        for name, e in populations.items()
        if f"{name}_0" in used and f"{name}_0" not in (*model.parameters, *model.values)
    }
    for (size, note), fixed, meaning in product(
        _sizes(judge, used), _definitions(judge, printed), judge.meanings(printed.values())
    ):
        change = ex.substitution(at_rest | fixed)
        entries = {
            name: meaning.of(Entry(entry.formula and change(entry.formula), entry.digits))
            for name, entry in printed.items()
        }
        names = listing(e.data for e in fixed)
        taken = f"{names} is taken at the disease-free state." if fixed else ""
        yield Claim(judge, entries, ex.substitution(size), [meaning.note, taken, note])


def _sizes(judge: Judge, used: list[str]) -> Iterator[tuple[dict[Expr, Expr], str]]:
    """A population that the equations leave open may be 1, or have a name in the print."""
    yield {}, ""
    if len(free := judge.derived.equilibrium.free) == 1:
        for name in [name for name in used if name[0] in "NK"]:
            yield {ex.symbol(free[0]): ex.symbol(name)}, f"The population is taken as {name}."
        yield {ex.symbol(free[0]): ex.ONE}, "The population is taken as 1."


def _definitions(judge: Judge, printed: dict[str, Entry]) -> Iterator[dict[Expr, Expr]]:
    """A definition that only the print uses, such as a reproduction number, may be meant
    without infection."""
    yield {}
    in_equations = set(ex.nodes(judge.model.equations.values()))
    fixed = {
        e: ex.named(e.data, judge.derived.at(e))
        for e in ex.nodes(entry.formula for entry in printed.values() if entry.formula)
        if e.op == "name" and e.dynamic and e not in in_equations
        if set(ex.states(e)).isdisjoint(judge.model.infected)
    }
    if fixed:
        yield fixed


def _require_known(judge: Judge, claim: Claim) -> None:
    """Ask, where a difference may come from something that the file does not say."""
    wrong = [line.name for line in claim.lines or () if line.verdict == "differs"]
    formulas = [claim.entries[name].formula for name in wrong or claim.entries]
    if unknown := [name for name in judge.strangers(formulas) if name not in judge.model.values]:
        judge.ask(unknown)
    free = [name for name in judge.derived.equilibrium.free if name in claim.states]
    if free and claim.system(claim.points[0]).totals:
        raise InputError(
            "the verdict may turn on the size of the population, which the equations leave open. "
            f'Give it in [disease_free], as in {free[0]} = "N".'
        )


def _tabulate(claim: Claim) -> Table:
    if claim.lines is None and not claim.unmet:
        return _undecided("No equilibrium with infection was found to hold it against.")
    table = tabulate("endemic", claim.lines) if claim.lines else Table("endemic", "differs")
    if table.verdict == "differs":
        table.reaches_r0 = False if claim.judge.formula.verdict in CONVENTIONS else None
        if claim.unmet:
            names = listing(dict.fromkeys(name for _, name in claim.unmet))
            table.add(f"Put into the equations, it is not at rest in {names}.")
        if not any(entry.digits for entry in claim.entries.values()) and claim.holds_at_table():
            table.add("It does hold at the file's own values.")
    else:
        _add_sign(claim, table)
        if rest := [name for name in claim.states if name not in claim.entries]:
            table.add(f"Not printed: {listing(rest)}.")
    return table


def _add_sign(claim: Claim, table: Table) -> None:
    """Whether it is positive exactly where R0 > 1, if it gives an infected state outright."""
    infected = [e for n, e in claim.explicit.items() if n in claim.model.infected]
    if all(e.is_zero() for e in infected) and not claim.complete:
        return

    def positive(point: Point) -> bool:
        sound = all(point.float(e) >= 0 for e in claim.explicit.values())
        return sound and any(point.float(e) > 0 for e in infected)

    starts = claim.judge.sampler.points()
    near = (claim.steered(start, R0) for start in starts[:20] for R0 in AROUND)
    points = [*claim.points, *starts, *filter(None, near)]
    above = [point for point in points if point.float(claim.R0) > 1 + 1e-9]
    below = [point for point in points if point.float(claim.R0) < 1 - 1e-9]
    if above and not any(map(positive, points)):
        table.verdict, table.proof, table.same_threshold = "differs", None, False
        table.add(
            "It fits the equations, but is a positive state with infection at no point tried."
        )
    elif exception := next(filter(positive, below), None):
        table.same_threshold = False
        table.add(f"It is also positive where R0 is below 1, {_where(claim, exception)}.")
    elif exception := next((point for point in above if not positive(point)), None):
        table.same_threshold = False
        table.add(f"It is not positive everywhere that R0 is above 1, {_where(claim, exception)}.")
    elif above and below:
        table.same_threshold = True
        table.add("At every point tried, it is positive exactly where R0 > 1.")


def _where(claim: Claim, point: Point) -> str:
    names = ex.symbols(claim.R0, *claim.explicit.values())
    values = ", ".join(f"{name} = {float(point.values[name]):.6g}" for name in names[:30])
    return f"as at {values}, where R0 is {point.float(claim.R0):.4g}"
