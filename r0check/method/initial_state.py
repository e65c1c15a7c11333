"""The disease-free state that an initial state leads to, and the entries that single it out."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import ZERO, Expr
from r0check.algebra.graph import components, distances
from r0check.errors import InputError, listing, place
from r0check.method import disease_free
from r0check.method.equilibria import at_states
from r0check.method.model import Model
from r0check.method.points import generic, typical
from r0check.method.settling import jacobian
from r0check.method.siphons import System
from r0check.method.spectral import Array

END = 1e13  # the time by which the states must have settled
MAX_STEPS, MAX_WORK = 3000, 3_000_000  # of the solver, and nodes evaluated in those steps
Values = Mapping[str, Fraction | float]


def _bearing_on_infection(model: Model) -> list[str]:
    """The uninfected states that the equations of the infected read, directly or not."""
    reached = distances({n: ex.states(e) for n, e in model.equations.items()}, model.infected)
    return [name for name in model.uninfected if name in reached]


def _rates(model: Model, states: list[str], empty: list[str]) -> dict[str, Expr]:
    at = at_states(dict.fromkeys([*model.infected, *empty], ZERO))
    with place("the equations without infection"):
        return {name: at(model.equations[name]) for name in states if name not in empty}


def _lasting_zeros(model: Model, values: Values) -> list[str]:
    zeros = frozenset(name for name in model.uninfected if values.get(name) == 0)
    system = System(model)
    return system.ordered(system.largest(zeros, frozenset(model.infected)))


def demography(model: Model) -> list[str]:
    """The parameters that shape the disease-free state, as far as it bears on infection."""
    return ex.symbols(*_rates(model, _bearing_on_infection(model), []).values())


def unknown(model: Model, start: Values) -> list[str]:
    """The states and parameters whose values `follow` needs, and lacks."""
    needed = _bearing_on_infection(model) + demography(model)
    return [name for name in needed if name not in start and name not in model.values]


def follow(model: Model, start: Values) -> dict[str, float]:
    """Where the states that bear on infection settle, from `start` with the infected at 0."""
    states = _bearing_on_infection(model)
    rates = _rates(model, states, _lasting_zeros(model, start))
    x = np.array([float(start[name]) for name in rates])
    if any(map(Point({**model.values, **start}).float, rates.values())):
        x = _integrate(rates, model.values, x)
    return dict.fromkeys(states, 0.0) | dict(zip(rates, x.tolist(), strict=True))


def _integrate(rates: dict[str, Expr], values: Values, start: Array) -> Array:
    from scipy.integrate import BDF

    names, equations = list(rates), list(rates.values())

    def at(x: Array) -> Point:
        return Point({**values, **dict(zip(names, x.tolist(), strict=True))})

    scale = np.where(start > 0, start, start[start > 0].min(initial=1))
    path, cost = [(0.0, start)], 3 * len(ex.nodes(equations)) + len(names) ** 2 // 50 + 50
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            solver = BDF(
                lambda _, x: list(map(at(x).float, equations)),
                0,
                start,
                END,
                rtol=1e-7,
                atol=1e-12 * scale,
                jac=lambda _, x: jacobian(equations, names, at(x), states=True),
            )
            while solver.status == "running" and len(path) < min(MAX_STEPS, MAX_WORK / cost):
                solver.step()
                path.append((solver.t, solver.y))
        except ValueError:  # a rate is no longer a number
            pass
    time, end = path[-1]
    before = next(x for t, x in reversed(path) if t <= time / 10)
    moving = ~np.isclose(end, before, rtol=1e-6, atol=1e-9 * scale)
    if moving.any() or time < END:
        restless = [name for name, moves in zip(names, moving, strict=True) if moves] or names
        raise InputError(
            f"without infection, {listing(restless)} did not settle, so there is no disease-free "
            "state. A population that grows for ever must be written in proportions."
        )
    return np.where(abs(end) < 1e-9 * scale, 0, end)


def anchored(model: Model, start: Values, end: Values, taken: Collection[str]) -> Model:
    """`model`, with the entries of [disease_free] and the values that make `end` that state.

    These are the states that stay empty, and the totals that the equations conserve. The rest is
    left to be solved for, so that R0 keeps its dependence on births, deaths and vaccination.
    A total gets a name that is not `taken`.
    """
    if not set(end).issuperset(_bearing_on_infection(model)):
        if lacking := unknown(model, start):
            raise InputError(f"there is no value for {listing(lacking)}.")
        end = follow(model, start)
    zeros = _lasting_zeros(model, end)
    rates = _rates(model, [name for name in model.uninfected if name in end], zeros)
    given, values, point = dict.fromkeys(zeros, ZERO), dict(model.values), generic(model)

    def conserve(block: list[str]) -> None:
        total = f"{block[0]}_0" if len(block) == 1 else "N_0"
        while total in taken or total in values:
            total += "0"
        values[total] = Fraction(f"{float(sum(end[name] for name in block)):.12g}")
        given[block[0]] = ex.symbol(total) - ex.add(*map(ex.state, block[1:]))

    for block in components({name: ex.states(rate) for name, rate in rates.items()}):
        if point.vanishes(ex.add(*(rates[name] for name in block))):
            conserve(block)
    for name in disease_free.find(replace(model, disease_free=given, values=values)).free:
        if name in end:
            conserve([name])
    model = replace(model, disease_free=given, values=values)
    _check(model, end)
    return model


def _check(model: Model, end: Values) -> None:
    solved, point = disease_free.find(model).values, typical(model)
    for name in _bearing_on_infection(model):
        value, wanted = point.float(solved[name]), float(end[name])
        if not abs(value - wanted) <= 1e-5 * wanted:
            raise InputError(
                f"from the initial state, {name} settles at {wanted:.6g} without infection, but "
                f"the equilibrium that was solved for has {value:.6g}. Give it in [disease_free]."
            )
