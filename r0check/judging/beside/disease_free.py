"""The verdict on a printed disease-free state."""

import math
from contextlib import suppress
from dataclasses import replace

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.beside.lines import Judge, Table, tabulate
from r0check.judging.causes import CONVENTIONS
from r0check.judging.compare import compare, require_settled
from r0check.method import disease_free
from r0check.method.equilibria import at_states
from r0check.method.model import Model
from r0check.method.settling import jacobian
from r0check.method.spectral import spectral_radius
from r0check.published import Entry, Published


def settled_by_print(model: Model, published: Published) -> Model:
    """The model, with each population that it leaves open at its printed value."""
    printed = {
        name: entry.formula
        for name, entry in published.disease_free.items()
        if entry.formula and not entry.formula.dynamic and name in model.uninfected
    }
    if not printed:
        return model
    with suppress(InputError):
        taken = {name: printed[name] for name in disease_free.find(model).free if name in printed}
        if taken:
            values = listing(f"{name} = {brief(e)}" for name, e in taken.items())
            note = f"The equations leave the disease-free state open, so {values} is as printed."
            settled = replace(
                model, disease_free=model.disease_free | taken, notes=[*model.notes, note]
            )
            disease_free.find(settled)
            return settled
    return model


def printed_state(judge: Judge) -> dict[str, Expr]:
    """Every state without infection, as printed where it is, and else as derived."""
    state = dict(judge.derived.equilibrium.values)
    printed = {name: e.formula for name, e in judge.published.disease_free.items() if e.formula}
    for _ in range(2):  # an entry may use another
        for name, formula in printed.items():
            with suppress(ZeroDivisionError):
                state[name] = at_states(state)(formula)
    return state


def moved_to(state: dict[str, Expr], point: Point) -> Point:
    return point.moved({name: point.float(e) for name, e in state.items()})


def judge_disease_free(judge: Judge) -> Table:
    seasons, printed = judge.derived.seasons, judge.published.disease_free
    driven = [name for name in printed if seasons and name in seasons.cycle.driven]
    constant = {name: entry for name, entry in printed.items() if name not in driven}
    table = _judged(judge, constant) if constant else Table("disease_free", "undecided")
    if driven:
        table.verdict = "differs" if table.verdict == "differs" else "undecided"
        table.add(f"The seasons move {listing(driven)}, so that is not judged.")
    return table


def _judged(judge: Judge, printed: dict[str, Entry]) -> Table:
    values = judge.derived.equilibrium.values
    lines = [judge.line(name, values[name], entry) for name, entry in printed.items()]
    table = tabulate("disease_free", lines)
    if table.verdict != "differs":
        return table
    state = printed_state(judge)
    reaches, reach = _reach(judge, state)
    follows = reaches and judge.formula.verdict == "differs"
    if not follows and _is_another(judge, state, [line.name for line in table.having("differs")]):
        ours = listing(f"{line.name} = {line.texts[1]}" for line in table.having("differs"))
        for line in table.having("differs"):
            line.verdict, line.example = "agrees", None
        table = tabulate("disease_free", lines)
        table.add(f"It is an equilibrium without infection. R0 is taken at another, with {ours}.")
        return table
    judge.require_defined(lines)
    for difference in table.differences:
        require_settled(difference.derived, judge.derived.at(difference.printed), judge.sampler)
    judge.add_conditions(table)
    table.reaches_r0 = reaches
    table.add(reach)
    return table


def _is_another(judge: Judge, state: dict[str, Expr], differing: list[str]) -> bool:
    """Whether it is an equilibrium without infection too, and not against [disease_free]."""
    model, at = judge.model, at_states(state)
    if any(name in model.disease_free or name in model.infected for name in differing):
        return False
    if all(
        moved_to(state, p).values[n] < 0 for p in judge.sampler.points(6) for n in differing[:1]
    ):
        return False
    try:
        return all(compare(ex.ZERO, at(rate), judge.sampler) for rate in model.equations.values())
    except (ZeroDivisionError, InputError):
        return False


def _reach(judge: Judge, state: dict[str, Expr]) -> tuple[bool | None, str]:
    """What R0 would be at the printed state, beside what it is and what was published."""
    derived, formula, points = judge.derived, judge.formula, judge.sampler.points(6)
    new = [derived.new_infections.get(name, ex.ZERO) for name in derived.order]
    transitions = [derived.transitions[name] for name in derived.order]
    slipped = []
    for there in (moved_to(state, point) for point in points):
        F, V = (jacobian(rates, derived.order, there, True) for rates in (new, transitions))
        slipped.append(spectral_radius(F, V))

    def gives(e: Expr, power: float = 1) -> bool:
        pairs = zip(slipped, points, strict=True)
        return all(math.isclose(x**power, point.float(e), rel_tol=1e-9) for x, point in pairs)

    if judge.model.period:
        return None, ""
    if gives(derived.R0):
        return False, "It does not reach R0, which these entries do not change."
    if formula.verdict in CONVENTIONS:
        written = judge.published.R0 or ex.ZERO
        values = ((moved_to(state, p).float(written), p.float(formula.printed)) for p in points)
        if not all(math.isclose(*pair) for pair in values):
            return True, "It reaches R0, whose published formula is written in terms of it."
        return False, "It does not reach the published R0."
    if not all(map(math.isfinite, slipped)):
        return None, ""
    if formula.verdict == "none":
        return True, "Taken at its word, it changes R0."
    if any(gives(formula.printed, CONVENTIONS[name].data) for name in judge.conventions):
        return True, "The slip enters here: the published formula follows from this state."
    return None, "It would change R0, but does not by itself give the published formula."
