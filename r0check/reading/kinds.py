"""From equations as they are written to the rates of change that the method takes.

A map, a model with delays and one with Caputo derivatives each have the equilibria and the R0 of
an ODE. A seasonal model keeps its rates, and gains a period.
"""

import math
from dataclasses import replace
from fractions import Fraction

from r0check.algebra import expression as ex
from r0check.algebra.expression import MINUS_ONE, ONE, Expr
from r0check.algebra.graph import components
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing, place
from r0check.method.averages import frequency, natural_period
from r0check.method.delays import by_lag, lags, undelayed, without_lags
from r0check.method.model import Model
from r0check.method.points import typical

UP_TO_ONE = Fraction(0), Fraction(1)


def of_its_kind(model: Model, kinds: set[str], has_lags: bool) -> Model:
    """`kinds` are those that the keys of the equations name."""
    if "step" in kinds and len(kinds) > 1:
        raise InputError("[equations] mixes the steps of a map with derivatives. Give one kind.")
    if kinds == {"unsaid"}:
        model = _if_unsaid_map(model, has_lags)
    if "step" in kinds or model.discrete:
        model = _as_map(model)
    elif has_lags:
        model = _with_delays(model)
    if has_lags:
        model = replace(
            model,
            definitions={name: without_lags(e) for name, e in model.definitions.items()},
            new_infections={name: without_lags(e) for name, e in model.new_infections.items()},
            disease_free={name: without_lags(e) for name, e in model.disease_free.items()},
        )
    if model.caputo:
        _check_orders(model)
        orders = [order.data for order in model.caputo.values() if order.op == "symbol"]
        model = replace(model, ranges={**dict.fromkeys(orders, UP_TO_ONE), **model.ranges})
    return _with_seasons(model)


def _if_unsaid_map(model: Model, has_lags: bool) -> Model:
    """Keys such as S' may begin the steps of a map: then each state is carried over as it is."""
    equations = model.equations
    present = ex.nodes(equations.values(), lambda e: e.op == "lag") if has_lags else []
    if has_lags and lags(*equations.values()) == [ONE] and "state" not in {e.op for e in present}:
        model.notes.append("Read as a map, since every state is taken at t - 1.")
        return replace(model, discrete=True, equations=_each(without_lags, equations))
    if not all(_carried(equations[name], name)[1] == 1 for name in model.infected or equations):
        return model
    has_healthy = len(equations) > max(1, len(model.infected))
    if has_healthy and all(_carried(e, name)[1] == 1 for name, e in equations.items()):
        model.notes.append(
            "Read as a map, since each right-hand side holds its own state once. If these are "
            "derivatives, write their keys as dS/dt."
        )
        return replace(model, discrete=True)
    model.notes.append('Read as derivatives. If they are steps of a map, write keys as "I(t+1)".')
    return model


def _carried(e: Expr, name: str) -> tuple[Fraction, Fraction]:
    """The numbers a and b where `e`, multiplied out, has the terms a and b times the state."""
    parts: dict[Expr, tuple[Fraction, Fraction]] = {}
    nothing = Fraction(0), Fraction(0)
    for node in ex.nodes([e], lambda node: node.op not in ("add", "mul", "name")):
        pairs = [parts.get(arg) or _leaf(arg, name) for arg in node.args]
        a, b = (Fraction(1), Fraction(0)) if node.op == "mul" else nothing
        for c, d in pairs:
            a, b = (a * c, a * d + b * c) if node.op == "mul" else (a + c, b + d)
        parts[node] = a, b
    return parts.get(e) or _leaf(e, name)


def _leaf(e: Expr, name: str) -> tuple[Fraction, Fraction]:
    constant = e.data if e.op == "number" else e.op == "exp"
    return Fraction(constant), Fraction(e.op == "state" and e.data == name)


def _each(change: ex.Substitution, table: dict[str, Expr]) -> dict[str, Expr]:
    return {name: change(e) for name, e in table.items()}


def _as_map(model: Model) -> Model:
    """A step may use the new value of a state whose own step does not depend on it."""
    steps = dict(model.equations)
    ahead = {
        name: [node for node in ex.nodes([e]) if node.op == "lag" and node.args[1] == MINUS_ONE]
        for name, e in steps.items()
    }
    needs = {name: ex.states(*nodes) for name, nodes in ahead.items()}
    new: dict[Expr, Expr] = {}
    for block in components(needs):
        if len(block) > 1 or block[0] in needs[block[0]]:
            raise InputError(
                f"[equations] {listing(block)}: an implicit step is not handled. Solve it for the "
                "values at t + 1."
            )
        name = block[0]
        stepped = ex.substitution({ex.state(other): steps[other] for other in needs[name]})
        new |= {node: stepped(node.args[0]) for node in ahead[name]}
        steps[name] = ex.substitution(new)(steps[name]) if ahead[name] else steps[name]
    _check_lags(model, steps)
    model.notes.append(
        "In discrete time, R0 is the spectral radius of F(I - T)⁻¹, where T holds the survivors of "
        "a step (Allen and van den Driessche 2008). V stands for I - T."
    )

    plain: dict[Expr, Expr] = {}  # the new values, with their own steps made explicit

    def explicit(e: Expr) -> Expr:
        """In β S(t+1) I, the new S is the old one to first order. Kept so, it shows as contact."""
        if not new:
            return e
        now, alone = ex.substitution(dict.fromkeys(new, ONE)), ex.substitution(plain)
        return ex.add(*(term if now(term).dynamic else alone(term) for term in by_lag(e)))

    shown: dict[Expr, Expr] = {}
    for (name,) in components(needs):
        plain |= {node: ex.substitution(shown)(node.args[0]) for node in ahead[name]}
        shown[ex.state(name)] = explicit(model.equations[name])
    changes = undelayed({name: shown[ex.state(name)] - ex.state(name) for name in steps})
    new_infections = _each(explicit, model.new_infections)
    return replace(
        model, equations=changes, written=steps, discrete=True, new_infections=new_infections
    )


def _with_delays(model: Model) -> Model:
    if not (delays := _check_lags(model, model.equations)):
        return model
    model.notes.append(
        f"Read as a model with the {'delays' if len(delays) > 1 else 'delay'} "
        f"{listing(map(brief, delays))}. A lag drops out at equilibrium, and survival factors stay."
    )
    return replace(model, equations=undelayed(model.equations), written=model.equations)


def _check_lags(model: Model, equations: dict[str, Expr]) -> list[Expr]:
    for name, equation in equations.items():
        for lag in lags(equation):
            with place(f"[equations] {name}"):
                if lag.dynamic or {ex.TIME, ex.symbol("t")} & set(ex.nodes([lag])):
                    raise InputError(
                        f"the delay {brief(lag)} varies, and only constant delays are handled. "
                        "Write its value without infection."
                    )
                if all(ex.coefficient(term)[0] < 0 for term in ex.terms(lag)):
                    raise InputError(f"t + {brief(-lag)} lies ahead. A delay is I(t - tau).")
    return lags(*equations.values())


def _check_orders(model: Model) -> None:
    orders = list(dict.fromkeys(model.caputo.values()))
    for order in orders:
        has_value = all(name in model.values for name in ex.symbols(order))
        if order.dynamic or (has_value and not 0 < typical(model).float(order) <= 1):
            raise InputError(
                f"[equations]: the order {brief(order)} is not a number between 0 and 1. R0 is no "
                "threshold for other Caputo derivatives."
            )
    model.notes.append(
        f"Read as Caputo derivatives of order {listing(map(brief, orders))}. R0 is that of the "
        "same right-hand sides as an ODE, and is the threshold for any order up to 1."
    )


def _with_seasons(model: Model) -> Model:
    nodes = ex.nodes([*model.equations.values(), *model.disease_free.values()])
    if ex.TIME not in nodes:
        if model.period:
            model.notes.append("period is not used, since no rate depends on t.")
        return replace(model, period=None)
    if model.written or model.caputo:
        raise InputError(
            "seasons are handled in ordinary differential equations only, and not with delays, "
            "steps or Caputo derivatives. Write each rate's average to check the averaged R0."
        )
    if "t" in model.values:
        raise InputError("[parameters] t: in a model with a period, t is time and has no value.")
    natural = natural_period(model)
    if model.period is None and natural is None:
        raise InputError(
            "the rates depend on t, and show no one period. If they repeat, put period = 365, or "
            "the like, above the first table. Otherwise write their values at one time."
        )
    if model.period:
        _check_period(model, model.period, nodes)
    if natural is None:
        model.notes.append("The rates are taken from t = 0 to the period, and then repeated.")
    period = natural or model.period or ONE
    known = all(name in model.values for name in ex.symbols(period))
    length = f"{typical(model).float(period):.6g}" if known else brief(period)
    model.notes.append(
        f"The rates repeat with the period {length}, and R0 is that of the periodic system "
        "(Bacaër and Guernaoui 2006; Wang and Zhao 2008)."
    )
    return replace(model, period=period)


def _check_period(model: Model, period: Expr, nodes: list[Expr]) -> None:
    at = typical(model)
    if period.dynamic or not at.float(period) > 0:
        raise InputError("period must be a positive number, or a formula in the parameters.")
    for wave in nodes:
        speed = frequency(wave) if wave.op in ex.WAVES else None
        if speed and all(name in model.values for name in ex.symbols(speed * period)):
            halves = abs(at.float(speed * period / ex.PI))  # a squared wave needs only half
            if halves and not math.isclose(halves, round(halves), rel_tol=0.005):
                raise InputError(
                    f"period: {brief(wave)} does not repeat after {brief(period)}, but after "
                    f"{at.float(period) * 2 / halves:.6g}. Check the unit of t."
                )
