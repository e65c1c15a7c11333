"""Flows that do not balance, with the terms on both sides. This is never a verdict."""

from dataclasses import dataclass
from itertools import islice

from r0check.algebra import expression as ex
from r0check.algebra.printing import brief
from r0check.errors import listing
from r0check.method.balance import Balance
from r0check.method.delays import held
from r0check.method.derivation import NextGeneration
from r0check.method.flows import Flow
from r0check.method.network import Network

MOST = 20


@dataclass(frozen=True)
class Imbalance:
    states: list[str]
    explanation: str


def imbalances(derived: NextGeneration) -> list[Imbalance]:
    """Of a map there are none: its steps hold those who stay, and not what is lost."""
    # A map's losses, and those at the end of a fixed time, do not show in the rates that are cut.
    hidden = derived.model.discrete or any(map(held, derived.model.written.values()))
    if hidden or not (network := derived.small_network):
        return []
    present = {name for name, e in derived.equilibrium.values.items() if not e.is_zero()}
    present -= {*derived.equilibrium.counters}
    unequal = islice(Balance(network, present).unequal(), MOST)
    return [_described(network, gains, losses) for gains, losses in unequal]


def _described(network: Network, gains: list[Flow], losses: list[Flow]) -> Imbalance:
    gained, lost = network.assemble(gains), network.assemble(losses)
    amounts = {name: brief(ex.gather([-e])) for name, e in lost.items()}
    taken = listing(f"{name} loses {amount}" for name, amount in amounts.items())
    if not gains and losses[0].state in losses[0].carriers:
        return Imbalance(list(lost), f"{taken} to infection, and no state gains it.")
    if not gains:
        return Imbalance(list(lost), f"{taken}, even when {listing(lost)} is empty.")
    given = listing(f"{name} gains {brief(e)}" for name, e in gained.items())
    sources = [name for name in gains[0].carriers if name not in network.infected] or gains[
        0
    ].carriers
    states = list(dict.fromkeys([*gained, *(lost or sources)]))
    twins = [f for f in network.by_shape[gains[0].shape] if f.gain and f.state in sources]
    if not lost and (doubled := network.assemble(f for f in twins if f.state not in gained)):
        both = listing(f"{name} gains the infection term {brief(e)}" for name, e in doubled.items())
        return Imbalance(states, f"{given}, and {both} as well: a minus sign may be missing.")
    if gains[0].carriers == [gains[0].state]:
        return Imbalance(states, f"{given}, where other states lose at that rate: check the sign.")
    if not lost:
        return Imbalance(states, f"{given}, and no state loses a term like that. {_UNLESS}")
    if any(map(network.losses, gains)):
        return Imbalance(states, f"{given}, which can be more than is lost: {taken}.")
    return Imbalance(states, f"{given}, but {taken}, which is another rate. {_UNLESS}")


_UNLESS = "Unless this is birth or shedding, a term is missing or has a slip."
