"""Flows that do not balance. Births, deaths, shedding and running totals need not."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.expansion import Sum, divides, expression, powers, total
from r0check.algebra.expression import Expr
from r0check.algebra.graph import distances
from r0check.method.flows import Flow, is_multiple, is_share
from r0check.method.network import Network
from r0check.method.split import negative_parts


class Balance:
    """`present` are the states that are not empty without infection."""

    def __init__(self, network: Network, present: Collection[str]) -> None:
        self.network, self.present = network, present
        self.gains = [flow for flow in network.flows if flow.gain and flow.carriers]
        self.moves = network.moves
        self.population = {name: states for states in network.populations for name in states}

    def unequal(self) -> Iterator[tuple[list[Flow], list[Flow]]]:
        """Gains that pass the losses of their shape, and losses that cannot be what they seem."""
        for flows in self.network.by_shape.values():
            losses = [flow for flow in flows if not flow.gain]
            gains = [flow for flow in flows if flow.gain and flow.carriers]
            if self._excess(gains, losses):  # most shapes balance, and need no closer look
                moved = [flow for flow in gains if self._is_a_move(flow)]
                if gainers := {flow.state for flow in self._excess(moved, losses)}:
                    own = [flow for flow in losses if flow.state in flow.carriers]
                    yield [flow for flow in moved if flow.state in gainers], own
            for loss in losses:
                if self._drains_nothing(loss) or (not gains and self._infects_nobody(loss)):
                    yield [], [loss]

    def _infects_nobody(self, loss: Flow) -> bool:
        """Whether healthy individuals are lost to a rate of infection."""
        network, name = self.network, loss.state
        met = network.infected.intersection(loss.carriers)
        if network.forces or name in network.infected or name not in loss.carriers or not met:
            return False
        contacts = (f for f in self.gains if f.state in network.infected and len(f.carriers) > 1)
        return any(
            f.root.op != "number" and is_multiple(loss.root, f.root)
            for f in contacts
            if network.healthy_losses(f)
        )

    def _excess(self, gains: list[Flow], losses: list[Flow]) -> list[Flow]:
        """The gains that pass the losses: at the file's values, or when some shares are 1."""
        net = total(term for flow in [*gains, *losses] for term in flow.terms.items())
        if not gains or not net:
            return []
        entangled = any(base.op == "add" for product in net for base in powers(product))
        if not (entangled or any(loss.is_outflow_by_value for loss in losses)):
            if over := [product for product, x in net.items() if x > 0 and _left(net, product) > 0]:
                return [f for f in gains if any(divides(k, p) for k in f.terms for p in over)]
        elif lone := [f for f in gains if not any(is_share(f, loss) for loss in losses)]:
            return lone
        point, rate = self.network.point, expression(net)
        if all(name in self.network.model.values for name in ex.symbols(rate)):
            gained = sum(point.float(flow.rate) for flow in gains)
            if point.float(rate) > 1e-9 * gained and not any(map(self._converts, gains)):
                return gains
        return []

    def _converts(self, gain: Flow) -> bool:
        """Whether a ratio such as N₁/N₂ changes the unit between loss and gain."""
        ratios = (powers(gain.root / loss.root) for loss in self.network.losses(gain))
        return any(n < 0 and base.op == "symbol" for ratio in ratios for base, n in ratio.items())

    def _is_a_move(self, gain: Flow) -> bool:
        """Whether a gain has to come out of another state."""
        network = self.network
        if gain.state in self._tallies or network.remainders(gain) or network.is_crowding(gain):
            return False
        if gain.state in network.infected and set(gain.carriers) - network.infected:
            return not network.forces or bool(network.losses(gain))  # a shut force may hold it
        if gain.state in gain.carriers:  # growth, unless it is a death with the wrong sign
            return gain.state not in self.present and -gain.root in network.death_rates
        if self._is_birth(gain):
            return False
        ends = gain.state, *gain.carriers
        stranded = any(-gain.root in self._exits(name) for name in self.moves if name not in ends)
        return stranded or self._share_a_death_rate(gain) or not self._is_reservoir(gain.state)

    @cached_property
    def _tallies(self) -> set[str]:
        """States that are in no flow or total, and that count others' gains, or costs."""
        network = self.network
        factors = {base for shape in network.by_shape for base in powers(shape) if base.op != "exp"}
        idle = set(self.moves) - set(ex.states(*factors))

        def is_copy(flow: Flow) -> bool:
            alike = network.by_shape[flow.shape]
            others = [f for f in alike if f.gain and f is not flow]
            if not any(
                f.state not in idle and (is_share(flow, f) or is_share(f, flow)) for f in others
            ):
                return False
            taken = [replace(f, terms={k: -x for k, x in f.terms.items()}) for f in others]
            surplus = flow in self._excess([flow, *others], [f for f in alike if not f.gain])
            return surplus and not self._excess([flow], taken)

        def takes_nobody(flows: list[Flow]) -> bool:
            return len({flow.shape for flow in flows}) > 1 and all(
                f.gain and not network.donors(f) for f in flows
            )

        flows = {name: network.by_state[name] for name in idle}
        return {
            name for name in idle if all(map(is_copy, flows[name])) or takes_nobody(flows[name])
        }

    @cached_property
    def _birth_rates(self) -> set[Expr]:
        """The rates at which a populated state gains from itself, or from several states alike."""
        parents = defaultdict(set)
        for flow in self.gains:
            if flow.state in self.present and flow.root.op != "number":
                parents[flow.state, flow.root].add(flow.carriers[0])
        return {root for (name, root), own in parents.items() if len(own) > 1 or name in own}

    @cached_property
    def _exit_rates(self) -> set[Expr]:
        """The rates at which individuals move between states."""
        moved = (flow for flow in self.gains if flow.root.op != "number")
        return {-flow.root for flow in moved if self.network.donors(flow)}

    def _is_birth(self, gain: Flow) -> bool:
        network = self.network
        if any(is_multiple(gain.root, rate) for rate in self._birth_rates):
            return True
        if network.donors(gain) or -gain.root in self._exit_rates:
            return False
        own = [flow for flow in network.by_state[gain.state] if flow.gain]
        if gain.state in network.infected:  # offspring that are born infected start again
            later = distances({name: self.moves[name] for name in network.infected}, [gain.state])
            return gain.carriers[0] in later or any(f.carriers == [gain.state] for f in own)
        bred = (f for f in own if f.carriers and f.carriers[0] in self.present)
        is_young = gain.state in self.present and any(not network.donors(f) for f in bred)
        return is_young and not self._share_a_death_rate(gain)

    def _exits(self, name: str) -> set[Expr]:
        flows = self.network.by_shape.get(ex.state(name), ())
        return {f.root for f in flows if f.state == name and not f.gain and f.root.op != "number"}

    def _share_a_death_rate(self, gain: Flow) -> bool:
        return any(self._exits(gain.state) & self._exits(name) for name in gain.carriers)

    def _is_reservoir(self, name: str) -> bool:
        """Whether a state holds something else than individuals: pathogens, antibodies, news."""
        network, states = self.network, self.population[name]
        if not network.infected.issuperset(states):
            return len(states) == 1 and any(
                not flow.gain for flow in network.by_state[name] if name in flow.carriers
            )
        gains = (flow for state in states for flow in network.by_state[state] if flow.gain)
        return not any(set(flow.carriers) - network.infected for flow in gains)

    def _drains_nothing(self, loss: Flow) -> bool:
        """Whether a state loses a flow that does not vanish when the state is empty."""
        network, name = self.network, loss.state
        if name in ex.states(loss.shape) or not loss.carriers:
            return False
        gains = [flow for flow in network.by_state[name] if flow.gain]
        inflows = [term for gain in gains if not gain.shape.dynamic for term in gain.terms]
        corrections = negative_parts if name in network.infected else Network.remainders
        if any(loss in corrections(network, gain) for gain in gains):
            return False
        if any(is_multiple(inflow, loss.root) for inflow in inflows):  # as in θ (N - I)
            return False
        others = [flow for flow in network.by_shape[loss.shape] if flow is not loss]
        if name in self.present and any(f.gain and is_share(f, loss) for f in others):
            return False  # births that go to another state
        if len(self.population[name]) > 1:
            return True
        vanishing = total(term for flow in others for term in flow.terms.items())
        return name not in self.present and vanishing != loss.terms  # or else it is the total


def _left(net: Sum, product: Expr) -> float:
    """A net coefficient where the parameters of one of its terms are 1, and all others are 0."""

    def degree(e: Expr) -> float:
        return float(sum(n for base, n in powers(e).items() if base.op == "symbol"))

    def is_a_part(other: Expr) -> bool:
        if other == ex.ONE and product != ex.ONE and abs(net[other]) != net[product]:
            return False  # a bare number must show in its multiples
        return divides(other, product) and degree(product) >= degree(other)

    return float(sum(scale for other, scale in net.items() if is_a_part(other)))
