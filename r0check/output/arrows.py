"""The arrows of a flow diagram, read off a model's equations."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import tidy
from r0check.method import flows
from r0check.method.derivation import NextGeneration
from r0check.method.flows import Flow
from r0check.method.split import assemble, is_share


@dataclass(frozen=True)
class Arrow:
    tail: str | None  # None is the outside world
    head: str | None
    kind: str  # infection, transition, or either with "by": the tail causes it and loses nothing
    rate: Expr  # per head of the tail, where there is one


def arrows(derived: NextGeneration, states: Collection[str]) -> list[Arrow]:
    infected, cut = set(derived.order), [f for f in derived.flows if f.state in states]
    lost = flows.losses(cut)
    given = {
        (name, shape): rates
        for name, rate in derived.new_infections.items()
        if name in states
        for shape, rates in _by_shape(derived, name, rate).items()
    }
    found: dict[tuple[str | None, str | None, str], list[Flow]] = defaultdict(list)
    passed: dict[tuple[str, Expr], list[Expr]] = defaultdict(list)
    for flow in cut:
        carriers = [name for name in flows.carriers(flow.shape) if name != flow.state]
        if not flow.gain:
            continue
        kind = "infection" if flow.rate in given.get((flow.state, flow.shape), ()) else "transition"
        donors = [
            loss.state
            for loss in lost.get(flow.shape, ())
            if loss.state in carriers and is_share(flow.rate, loss.rate, derived.point)
        ]
        causes = [name for name in carriers if name in infected and name in states]
        if donors:
            donor = min(donors, key=infected.__contains__)
            found[donor, flow.state, kind].append(flow)
            passed[donor, flow.shape].append(flow.rate)
        elif causes and (flow.state in infected or flow.shape.op == "state"):
            found[causes[0], flow.state, f"{kind} by"].append(flow)
        else:
            found[None, flow.state, kind].append(flow)
    result = [Arrow(*key, _per_head(_total(own, cut), key[0])) for key, own in found.items()]
    for name in states:
        left = []
        for shape, own in lost.items():
            rates = [-flow.rate for flow in own if flow.state == name]
            rate = tidy(ex.add(*rates) - ex.add(*passed[name, shape])) if rates else ex.ZERO
            left += [rate * shape] * (derived.generic.float(rate) > 0)
        if left:
            result.append(Arrow(name, None, "transition", _per_head(ex.add(*left), name)))
    return result


def _by_shape(derived: NextGeneration, name: str, rate: Expr) -> dict[Expr, list[Expr]]:
    found = defaultdict(list)
    for flow in flows.cut(derived.model, {name: rate}):
        found[flow.shape].append(flow.rate)
    return found


def _total(own: list[Flow], cut: list[Flow]) -> Expr:
    return ex.add(*assemble(own, cut).values())


def _per_head(total: Expr, state: str | None) -> Expr:
    return ex.gather(term / ex.state(state) if state else term for term in ex.terms(total))
