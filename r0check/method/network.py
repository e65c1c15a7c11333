"""A model's equations cut into flows, and who loses what another gains."""

import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.expansion import Expander, Sum, divides, expression, powers, total
from r0check.algebra.expression import ONE, Expr
from r0check.algebra.graph import components
from r0check.errors import InputError, OverBudget
from r0check.method.flows import Flow, carriers, hidden_gains, is_multiple, is_share, rates, sign_of
from r0check.method.model import Model
from r0check.method.points import neutral

MAX_TERMS = 400_000
LONG_FORCE = 100  # symbols from which a force of infection is not opened


class Network:
    """A model's flows. `budget` limits the terms that its equations may multiply out to."""

    def __init__(self, model: Model, budget: int = MAX_TERMS) -> None:
        self.model, self.infected, self.point = model, set(model.infected), neutral(model)
        self.forces: set[Expr] = set()  # those that were left whole
        self.expand = Expander(budget, self._is_long_force)
        try:
            flows = [f for name, e in model.equations.items() for f in self.cut(name, e)]
        except OverBudget:
            raise InputError(
                f"the equations multiply out past the limit of {budget:,} terms. "
                "Give [new_infections] and [disease_free], so that they need not be."
            ) from None
        self.expand.budget = sys.maxsize  # what is asked of it later is made of the same terms
        self._index(flows)
        self._index([part for flow in flows for part in self._without_hidden_gains(flow)])

    def _index(self, flows: list[Flow]) -> None:
        self.flows = flows
        self.by_shape: dict[Expr, list[Flow]] = defaultdict(list)
        self.by_state: dict[str, list[Flow]] = defaultdict(list)
        self._by_carrier: dict[tuple[str, str], list[Flow]] = defaultdict(list)
        for flow in flows:
            self.by_shape[flow.shape].append(flow)
            self.by_state[flow.state].append(flow)
            for name in flow.carriers:
                self._by_carrier[flow.state, name].append(flow)

    def _is_long_force(self, e: Expr, product: Expr) -> bool:
        """A long, positive sum of the infected, times the healthy, is contact however it is cut."""
        if e.size < LONG_FORCE or not e.dynamic or e.op not in ("add", "name"):
            return False
        met = carriers(ex.mul(*(factor for factor in product.args if factor is not e)))
        if not met or self.infected.intersection(met):
            return False
        if e not in self.forces:
            inside = ex.nodes([e], lambda node: node.op == "pow" and ex.base_exponent(node)[1] < 0)
            positive = not any(node.op == "number" and node.data < 0 for node in inside)
            if positive and self.infected.issuperset(n.data for n in inside if n.op == "state"):
                self.forces.add(e)
        return e in self.forces

    def coefficients(self, rate: Expr) -> dict[Expr, Sum]:
        """The net coefficient of each shape."""
        by_shape: dict[Expr, Sum] = defaultdict(dict)
        for product, scale in self.expand(rate).items():
            parts = ex.factors(product)
            shape = ex.mul(*(part for part in parts if part.dynamic))
            by_shape[shape][ex.mul(*(part for part in parts if not part.dynamic))] = scale
        return by_shape

    def cut(self, state: str, rate: Expr) -> Iterator[Flow]:
        for shape, terms in self.coefficients(rate).items():
            for root, family in rates(terms, self.expand).items():
                yield Flow(state, shape, root, family, self._is_gain(state, shape, root))

    def _is_gain(self, state: str, shape: Expr, root: Expr) -> bool:
        """By its sign, or else by its value, or else by who is in it."""
        if sign := sign_of(root * shape):
            signed = (base for base, n in powers(root).items() if base.op == "symbol" and n % 2)
            negative = sum(self.model.values.get(base.data, 0) < 0 for base in signed)
            return (sign > 0) == (negative % 2 == 0)
        if sign_of(shape) and all(name in self.model.values for name in ex.symbols(root)):
            return self.point.float(root) * sign_of(shape) > 0
        names = carriers(shape)
        return state not in names or (state in self.infected and len(names) > 1)

    def _without_hidden_gains(self, flow: Flow) -> Iterator[Flow]:
        """A loss, and apart from it any multiple of its rate that is a gain in its own right.

        In p b I - b I, that is so if b is the death rate, if a healthy state loses p b I, if it
        comes with a factor 1 - I, or if it outweighs the loss. Otherwise the loss is (1 - p) b I.
        """
        left = dict(flow.terms)
        for gain in hidden_gains(flow) if flow.state in self.infected else ():
            outweighs = self.point.float(gain.root) > -self.point.float(flow.root) > 0
            diverted = any(loss.root == -gain.root for loss in self.healthy_losses(gain))
            limited = any(is_multiple(loss.root, gain.root) for loss in self.remainders(gain))
            is_gain = flow.root in self.death_rates or outweighs or diverted or limited
            if is_gain and gain.terms.keys() <= left.keys():
                left = {product: x for product, x in left.items() if product not in gain.terms}
                yield gain
        yield replace(flow, terms=left)

    @cached_property
    def death_rates(self) -> set[Expr]:
        """What the susceptible lose to no state, or get back from everybody as births."""
        contacts = (f for f in self.flows if not f.gain and self.infected.intersection(f.carriers))
        deaths = set()
        for name in {f.state for f in contacts if f.state in f.carriers} - self.infected:
            flows = self.by_shape.get(ex.state(name), ())
            for loss in (f for f in flows if f.state == name and not f.gain):
                if not any(f.gain and is_share(f, loss) for f in flows):
                    deaths.add(loss.root)
            gains = [f for f in self.by_state[name] if f.gain and f.shape.op == "state"]
            parents = Counter(f.root for f in gains)
            births = (f for f in gains if parents[f.root] > 1 and f.shape.data not in self.infected)
            deaths.update(-f.root for f in births)
        return {rate for rate in deaths if rate.op != "number"}

    def losses(self, flow: Flow) -> list[Flow]:
        """The losses of other states of which a gain could be a share."""
        alike = self.by_shape[flow.shape]
        return [f for f in alike if not f.gain and f.state != flow.state and is_share(flow, f)]

    def healthy_losses(self, flow: Flow) -> list[Flow]:
        return [loss for loss in self.losses(flow) if loss.state not in self.infected]

    def donors(self, flow: Flow) -> list[str]:
        """The states in a gain that lose it, wholly or as a share."""
        losses = [loss for loss in self.losses(flow) if loss.state in flow.carriers]
        return list(dict.fromkeys(loss.state for loss in losses if self._fits(flow, loss)))

    def _fits(self, flow: Flow, loss: Flow) -> bool:
        """A share is at most 1, or a change of unit such as N₁/N₂, and is no share of the dead."""
        factor = flow.root / -loss.root
        if factor != ONE and loss.root in self.death_rates and flow.state in self.infected:
            return False
        if factor == ONE or any(n < 0 and not base.args for base, n in powers(factor).items()):
            return True
        lost = ex.add(
            *(f.rate for f in self.by_shape[flow.shape] if f.state == loss.state and not f.gain)
        )
        return not self.point.float(flow.rate) > -self.point.float(lost) * (1 + 1e-12)

    def remainders(self, gain: Flow) -> list[Flow]:
        """The losses that go with a gain as -β I² and -β I R go with β I, in β I (1 - I - R)."""

        def corrects(loss: Flow) -> bool:
            if gain.carriers and loss.state not in loss.carriers:  # it can be nothing else
                return True
            scaled = ex.coefficient(loss.root)[1] != ONE and is_multiple(gain.root, loss.root)
            return scaled or is_multiple(loss.root, gain.root)

        flows = self.by_state[gain.state]
        if gain.carriers:
            flows = self._by_carrier[gain.state, gain.carriers[0]]
        larger = (f for f in flows if f.shape != gain.shape and divides(gain.shape, f.shape))
        return [flow for flow in larger if not flow.gain and corrects(flow)]

    def is_crowding(self, gain: Flow) -> bool:
        """Whether another state counts in it only as part of everybody, as in -(b - d) N I/K."""
        others = [name for name in gain.carriers if name != gain.state]
        if len(others) != 1 or len(gain.carriers) != 2:
            return False
        alike = self.by_shape.get(gain.shape / ex.state(others[0]) * ex.state(gain.state), ())
        return any((flow.state, flow.root) == (gain.state, gain.root) for flow in alike)

    @cached_property
    def moves(self) -> dict[str, list[str]]:
        """The states to which each state passes individuals."""
        moves: dict[str, list[str]] = {name: [] for name in self.model.equations}
        for flow in self.flows:
            for name in self.donors(flow) if flow.gain else ():
                moves[name].append(flow.state)
        return moves

    @cached_property
    def populations(self) -> list[list[str]]:
        """The sets of states that exchange individuals."""
        links = {name: list(targets) for name, targets in self.moves.items()}
        for name, targets in self.moves.items():
            for target in targets:
                links[target].append(name)
        return components(links)

    def transfers(self) -> Iterator[tuple[str, Flow]]:
        """Each gain, with each state in it that loses a flow of the same shape."""
        for flows in self.by_shape.values():
            losers = {flow.state for flow in flows if not flow.gain}
            for flow in flows:
                for name in flow.carriers if flow.gain else ():
                    if name != flow.state and name in losers:
                        yield name, flow

    def assemble(self, flows: Iterable[Flow]) -> dict[str, Expr]:
        """Flows added up by state, in the author's own terms where they make up whole ones."""
        by_state = defaultdict(list)
        for flow in flows:
            by_state[flow.state].append(flow)
        return {name: self._as_written(name, own) for name, own in by_state.items()}

    def _as_written(self, state: str, flows: Collection[Flow]) -> Expr:
        left = total((product * f.shape, x) for f in flows for product, x in f.terms.items())
        written: list[Expr] = []
        for term in ex.terms(self.model.equations[state]):
            parts = self.expand(term)
            if all(left.get(product, 0) / scale > 0 for product, scale in parts.items()):
                rest = total([*left.items(), *((product, -x) for product, x in parts.items())])
                if len(rest) < len(left):
                    written, left = [*written, term], rest
        if not written:
            return ex.add(*(flow.value for flow in flows))
        return ex.add(*written, ex.gather([expression(left)]))
