"""The disease-free state: what is given is checked, and the rest is solved for."""

from dataclasses import dataclass, field

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import components, distances
from r0check.algebra.polynomial import length, tidy
from r0check.algebra.printing import brief
from r0check.errors import InputError, OverBudget, listing, place
from r0check.method import flows
from r0check.method.equilibria import Solution, at_states, solutions
from r0check.method.model import Model
from r0check.method.network import Network
from r0check.method.points import generic, scattered, typical
from r0check.method.settling import jacobian, settled
from r0check.method.spectral import Array

ASK = "Give it in [disease_free]."


@dataclass
class DiseaseFree:
    values: Solution = field(default_factory=dict)
    free: list[str] = field(default_factory=list)  # states that stay symbols, under their own names
    counters: list[str] = field(default_factory=list)  # states that only count, and never settle
    rejected: list[Solution] = field(default_factory=list)  # other equilibria, of a block each
    notes: list[str] = field(default_factory=list)


def is_stable(J: Array) -> bool:
    """Neutral directions, as in a closed population, count as stable."""
    if not np.isfinite(J).all():
        return False
    return bool(np.linalg.eigvals(J).real.max() <= 1e-8 * np.abs(J).max())


def find(model: Model) -> DiseaseFree:
    found, point = DiseaseFree(dict.fromkeys(model.infected, ZERO)), generic(model)
    rates = _without_infection(model, point)
    given = {name: at_states(found.values)(e) for name, e in model.disease_free.items()}
    for name in model.infected:
        if not given.pop(name, ZERO).is_zero():
            raise InputError(f"[disease_free] {name}: an infected state is 0 without disease.")
    used = {n for name, e in model.equations.items() for n in ex.states(e) if n != name}
    unused = [name for name in rates if name not in used and name not in ex.states(rates[name])]
    equations = rates | {name: ex.state(name) - value for name, value in given.items()}
    for block in components({name: ex.states(e) for name, e in equations.items()}):
        with place(f"the disease-free state of {listing(block)}"):
            if block[0] in given and not given[block[0]].dynamic:
                found.values[block[0]] = given[block[0]]
            elif block[0] in given or block[0] not in unused:
                known = _known(found.values, [equations[name] for name in block])
                _solve(model, {name: known(equations[name]) for name in block}, point, found)
    needed = {name: e for name, e in rates.items() if name not in unused}
    _finish(model, needed, point, found)
    at = at_states(found.values)
    found.counters = [name for name in unused if not point.vanishes(at(rates[name]))]
    if found.counters:
        found.notes.append(f"{listing(found.counters)}: only a running total, so left unsettled.")
    return found


def _known(values: Solution, equations: list[Expr]) -> ex.Substitution:
    return at_states({name: values[name] for name in ex.states(*equations) if name in values})


def _without_infection(model: Model, point: Point) -> dict[str, Expr]:
    """The equations of the uninfected states. Those of the infected must vanish."""
    at, rates = at_states(dict.fromkeys(model.infected, ZERO)), {}
    for name in model.uninfected:
        with place(f"[equations] {name}, without infection"):
            rates[name] = at(model.equations[name])
    for table in "equations", "new_infections":
        for name in model.infected:
            with place(f"[{table}] {name}"):
                whole = getattr(model, table).get(name, ZERO)
                if point.float(at(whole)) != 0:
                    term = next(term for term in ex.terms(whole) if point.float(at(term)) != 0)
                    states = listing(flows.carriers(at(term)))
                    raise InputError(
                        f"the term {brief(term)} does not vanish without infection, so there is no "
                        "disease-free state (assumption A4). Check it for a missing * or state"
                        + (
                            f", and whether {states} should be listed as infected."
                            if states
                            else "."
                        )
                    )
    return rates


def _solve(model: Model, block: dict[str, Expr], point: Point, found: DiseaseFree) -> None:
    try:
        candidates = solutions(list(block.values()), list(block), point)
    except OverBudget:
        tries = [typical(model), *(typical(model, k) for k in range(1, 6) if _lacks(model, block))]
        candidates = next(filter(None, (settled(block, at) for at in tries)), [])
        if not candidates:
            raise InputError(f"no formula within the budget, and no number either. {ASK}") from None
        found.notes.append(
            f"The disease-free state of {listing(block)} has no formula within the budget, "
            "so it is found numerically."
        )
    if len(candidates) > 1:
        chosen = _choose(model, block, candidates)
        found.rejected += [other for other in candidates if other is not chosen]
        stable = "" if model.written else " and stable"  # a step or a lag can unsettle it
        found.notes.append(
            f"Without infection there are {len(candidates)} equilibria of {listing(block)}. "
            f"The one taken is non-negative{stable}, with the most populations present."
        )
        candidates = [chosen]
    for name, value in (candidates[0] if candidates else {}).items():
        long = value.op not in ("name", "numeric") and length(value) > 12
        found.values[name] = ex.named(f"{name}_star", value) if long else value


def _lacks(model: Model, block: dict[str, Expr]) -> bool:
    return any(name not in model.values for name in ex.symbols(*block.values()))


def _choose(model: Model, block: dict[str, Expr], candidates: list[Solution]) -> Solution:
    def populations(solution: Solution, point: Point) -> int:
        x = {name: point.float(value) for name, value in solution.items()}
        if not all(value >= 0 for value in x.values()):
            return -1
        J = jacobian(list(block.values()), list(block), point.moved(x), states=True)
        return len(block) - list(x.values()).count(0) if is_stable(J) else -1

    points = [typical(model)]
    if _lacks(model, block):
        points += [typical(model, k) if k < 20 else scattered(model, k, 3) for k in range(1, 60)]
    scores = [max(populations(solution, point) for point in points) for solution in candidates]
    if max(scores) < 0:
        raise InputError(f"none of its {len(scores)} equilibria is non-negative and stable. {ASK}")
    best = [c for c, score in zip(candidates, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        shown = "; ".join(
            ", ".join(f"{k} = {brief(e, 60)}" for k, e in c.items()) for c in best[:4]
        )
        raise InputError(f"several equilibria are stable ({shown}). Choose one in [disease_free].")
    return best[0]


def _finish(model: Model, rates: dict[str, Expr], point: Point, found: DiseaseFree) -> None:
    """Settle the states that their own equations leave open, and check every equation."""

    def settle(more: Solution) -> None:
        at = at_states(more)
        found.values = {name: at(value) for name, value in found.values.items()} | more

    def unmet() -> dict[str, Expr]:
        at, left = at_states(found.values), {}
        for name, rate in rates.items():
            with place(f"[equations] {name}, at the disease-free state"):
                if not point.vanishes(at(rate)):
                    left[name] = at(rate)
        return left

    def unknown() -> list[str]:
        return [name for name in model.uninfected if name not in found.values]

    if unknown() and (left := unmet()):
        try:
            more = solutions(list(left.values()), unknown(), point)
        except OverBudget:
            more = []
        settle(more[0] if len(more) == 1 else {})
    if unknown():
        settle(dict.fromkeys(_only_through_infection(model, unknown()), ZERO))
        found.free = unknown()
        settle({name: ex.symbol(name) for name in found.free})
    for name, rate in unmet().items():
        there = f"d{name}/dt = {brief(tidy(rate))} there, not 0."
        if not model.disease_free:
            raise InputError(f"[equations] {name}: found no disease-free equilibrium: {there}")
        if abs(typical(model).float(rate)) < 1e-9 and not _lacks(model, {name: rate}):
            there += " It is 0 at the file's values only: move that relation into [definitions]."
        raise InputError(f"[disease_free] is not an equilibrium: {there}")
    found.values = {name: found.values[name] for name in model.equations}
    at = at_states(found.values)
    for name in model.infected:
        try:
            at(model.equations[name])
        except ZeroDivisionError:
            empty = [
                n
                for n in ex.states(model.equations[name])
                if n in rates and found.values[n].is_zero()
            ]
            raise InputError(
                f"[equations] {name} divides by zero at the disease-free state, where "
                f"{listing(empty) or 'the infected'} must be 0. A population that grows or shrinks "
                "for ever has no other equilibrium: write the model in proportions."
            ) from None


def _only_through_infection(model: Model, open_states: list[str]) -> list[str]:
    """Those of a closed population that stay empty until somebody is infected."""
    infected, network = set(model.infected), Network(model)
    feeds, moves, healthy = (
        dict[str, list[str]]({n: [] for n in model.equations}) for _ in range(3)
    )
    for flow in network.flows:
        for name in flow.carriers if flow.gain else ():
            feeds[name].append(flow.state)
    for name, flow in network.transfers():
        moves[name].append(flow.state)
        if not infected & set(flow.carriers):
            healthy[name].append(flow.state)
    block_of = {name: block[0] for block in components(moves) for name in block}
    entered = {block_of[b] for a in moves for b in moves[a] if block_of[a] != block_of[b]}
    touched = distances(feeds, model.infected)
    first = [
        name
        for name in model.uninfected
        if name not in touched or (block_of[name] not in entered and infected & set(moves[name]))
    ]
    present = distances(healthy, first)
    return [name for name in open_states if name not in present]
