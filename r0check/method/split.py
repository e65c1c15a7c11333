"""The default split: a gain is a transition if another infected state loses it, else new."""

from collections import Counter, defaultdict
from collections.abc import Collection

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import tidy
from r0check.method.flows import Flow, carriers, losses, monomials, sign
from r0check.method.model import Model
from r0check.method.points import typical


def is_share(rate: Expr, loss: Expr, point: Point) -> bool:
    """Whether a rate is that of a loss, or that times a share such as p or 1 - p."""
    have = dict(map(ex.base_exponent, ex.factors(rate)))
    scale, rest = ex.coefficient(loss)
    if rest == ex.ONE and rate.op != "number":
        divides = abs(scale) in (1, abs(ex.coefficient(rate)[0]))
    else:
        needed = map(ex.base_exponent, ex.factors(rest))
        divides = all(base == ex.ONE or have.get(base, 0) / n >= 1 for base, n in needed)
    return divides and not abs(point.float(rate / loss)) > 1 + 1e-12


def new_flows(model: Model, flows: list[Flow]) -> list[Flow]:
    infected, lost, point = set(model.infected), losses(flows), typical(model)

    def is_transition(flow: Flow) -> bool:
        if model.discrete and flow.shape.op == "state":
            return True  # survivors
        rates = defaultdict(list)
        for loss in lost.get(flow.shape, ()):
            if loss.state not in infected:
                if loss.rate == -flow.rate:
                    return False  # susceptibles lose it
            elif loss.state != flow.state or (loss.term == flow.term and loss is not flow):
                rates[loss.state].append(loss.rate)
        for state, own in rates.items():
            if state in carriers(flow.shape):
                if any(is_share(flow.rate, rate, point) for rate in own):
                    return True
                if any(is_share(flow.rate, rate, point) for rate in monomials(tidy(ex.add(*own)))):
                    return True
        return False

    into = [flow for flow in flows if flow.state in infected]
    gains = [flow for flow in into if flow.gain and not is_transition(flow)]
    rates = {(flow.state, flow.rate * sign(flow.rate)) for flow in gains}
    entered = {flow.state for flow in gains}

    def corrects_a_gain(flow: Flow) -> bool:
        """Whether a loss is the negative part of an incidence that was multiplied out."""
        states = carriers(flow.shape)
        if flow.state not in states:
            return flow.state in entered and bool(states) and not is_transition(flow)
        return (flow.state, flow.rate * sign(flow.rate)) in rates and states != [flow.state]

    chosen = {*gains, *(flow for flow in into if not flow.gain and corrects_a_gain(flow))}
    return [flow for flow in into if flow in chosen]


def assemble(chosen: Collection[Flow], flows: list[Flow]) -> dict[str, Expr]:
    """Flows added up by state. A term whose flows are all chosen stays as it was written."""
    sizes = Counter((flow.state, flow.term) for flow in flows)
    by_term = defaultdict(list)
    for flow in chosen:
        by_term[flow.state, flow.term].append(flow)
    parts: dict[str, list[Expr]] = defaultdict(list)
    for (state, term), own in by_term.items():
        parts[state] += [term] if len(own) == sizes[state, term] else [flow.value for flow in own]
    return {state: ex.add(*terms) for state, terms in parts.items()}
