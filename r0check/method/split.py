"""The default split of the infected states' gains into new infections and transitions."""

from r0check.algebra import expression as ex
from r0check.algebra.expansion import powers
from r0check.method.flows import Flow
from r0check.method.network import Network

CONTACT, UNMATCHED, TRANSITION = "contact", "unmatched", "transition"


def kind(network: Network, gain: Flow) -> str:
    """A gain of an infected state comes from contact, from another infected state, or from nowhere.

    The last is shedding, or virions, or a progression whose exit rate is written as one symbol.
    """
    infected = [name for name in gain.carriers if name in network.infected]
    healthy = [name for name in gain.carriers if name not in network.infected]
    if network.healthy_losses(gain) or _meets_a_remainder(network, gain):
        return CONTACT
    if network.donors(gain):
        return TRANSITION
    if healthy or not infected:
        return TRANSITION if network.is_crowding(gain) else CONTACT
    if _only_swings(network, gain):
        return TRANSITION
    order = sum(n for base, n in powers(gain.shape).items() if base.op == "state")
    return TRANSITION if network.model.discrete or order > 1 else UNMATCHED


def _only_swings(network: Network, gain: Flow) -> bool:
    """Whether a gain is the seasonal part of its state's own loss, as in -(g - a sin t) I."""
    gains = [f for f in network.by_shape[gain.shape] if f.gain and f.state == gain.state]
    waves = [any(base.op in ex.WAVES for base in powers(flow.root)) for flow in gains]
    return gain.carriers == [gain.state] and all(waves)


def _meets_a_remainder(network: Network, gain: Flow) -> bool:
    """Whether the healthy are in it as what is left of a whole, as in β I (1 - I).

    In h I (1 - H/K) they are not, if I keeps those whom H has no room for.
    """
    return any(
        not any(
            other.gain and other.state in gain.carriers and other.root == -loss.root
            for other in network.by_shape[loss.shape]
            if other.state != gain.state
        )
        for loss in network.remainders(gain)
    )


def negative_parts(network: Network, gain: Flow) -> list[Flow]:
    """The losses that only correct a gain, as in β I (1 - V), (β - u) S I and S (1 - exp(-I))."""
    if not network.infected.intersection(gain.carriers):
        flows = network.by_state[gain.state]
        return [f for f in flows if not f.gain and not network.infected.intersection(f.carriers)]
    alike = network.by_shape[gain.shape]
    remainders = network.remainders(gain)
    # What is taken from the gain is given back: to the healthy, or in the remainder.
    back = [f for f in alike if f.state in set(f.carriers) - network.infected]
    back += [
        f for loss in remainders for f in network.by_shape[loss.shape] if f.state == gain.state
    ]
    spared = {-flow.root for flow in back if flow.gain}
    losses = (flow for flow in alike if not flow.gain and flow.state == gain.state)
    return remainders + [flow for flow in losses if flow.root in spared]


def new_flows(network: Network) -> dict[Flow, str]:
    """The flows that are new infections by default, each with its kind."""
    kinds: dict[Flow, str] = {}
    for flow in network.flows:
        enters = flow.gain and flow.state in network.infected
        if enters and (origin := kind(network, flow)) != TRANSITION:
            kinds |= dict.fromkeys([flow, *negative_parts(network, flow)], origin)
    return {flow: kinds[flow] for flow in network.flows if flow in kinds}
