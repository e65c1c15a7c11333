"""The arrows of a flow diagram, read off a model's equations."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.polynomial import tidy
from r0check.method.derivation import NextGeneration
from r0check.method.flows import Flow
from r0check.method.split import negative_parts


@dataclass(frozen=True)
class Arrow:
    tail: str | None  # None is the outside world
    head: str | None
    kind: str  # infection, transition, or either with "by": the tail causes it and loses nothing
    rate: Expr  # per head of the tail, where there is one


def arrows(derived: NextGeneration, states: Collection[str]) -> list[Arrow]:
    network, infected = derived.network, set(derived.order)
    new = {
        (flow.state, flow.shape, flow.root)
        for name, rate in derived.new_infections.items()
        for flow in network.cut(name, rate)
    }
    bundles: dict[tuple[str | None, str | None, str], dict[Flow, None]] = defaultdict(dict)
    passed: dict[str, list[Flow]] = defaultdict(list)
    for flow in (f for name in states for f in network.by_state[name] if f.gain):
        kind = "infection" if (flow.state, flow.shape, flow.root) in new else "transition"
        donors = [name for name in network.donors(flow) if name in states]
        causes = [name for name in flow.carriers if name in infected and name in states]
        causes = [name for name in causes if name != flow.state]
        tail = min(donors, key=infected.__contains__, default=None)
        if tail:
            passed[tail].append(flow)
        elif causes and (flow.state in infected or flow.shape.op == "state"):
            tail, kind = causes[0], f"{kind} by"
        parts = (
            negative_parts(network, flow) if flow.state in infected else network.remainders(flow)
        )
        bundles[tail, flow.state, kind] |= dict.fromkeys([flow, *parts])
    drawn = {flow for bundle in bundles.values() for flow in bundle}
    result = [
        Arrow(tail, head, kind, _per_head(ex.add(*network.assemble(bundle).values()), tail))
        for (tail, head, kind), bundle in bundles.items()
    ]
    for name in states:
        net = defaultdict(list)
        for flow in [*(f for f in network.by_state[name] if f not in drawn), *passed[name]]:
            net[flow.shape].append(-flow.rate)
        rates = {shape: tidy(ex.add(*parts)) for shape, parts in net.items()}
        if left := [
            rate * shape for shape, rate in rates.items() if derived.generic.float(rate) > 0
        ]:
            result.append(Arrow(name, None, "transition", _per_head(ex.add(*left), name)))
    return result


def _per_head(total: Expr, state: str | None) -> Expr:
    return ex.gather(term / ex.state(state) if state else term for term in ex.terms(total))
