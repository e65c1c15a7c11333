"""What a derivation on written-out cells says of the rules, for any number of groups."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.graph import distances
from r0check.errors import InputError, place
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.folding import Folding
from r0check.method.indexed.slopes import Linearisation, Slope
from r0check.method.indexed.system import Cells, Family, Rules


@dataclass
class Plan:
    derived: NextGeneration
    cells: Cells

    def __post_init__(self) -> None:
        self.system, state = self.cells.system, self.derived.equilibrium
        named = {family: self.cells.of(family).keys() for family in self.system.states}
        self.infected = [family for family in named if named[family] & set(self.derived.order)]
        self.healthy = [family for family in named if family not in self.infected]
        if any(named[family] - set(self.derived.order) for family in self.infected):
            raise InputError("list all groups of a state in infected, or none.")
        self.empty = [
            family
            for family, names in named.items()
            if all(state.values[name].is_zero() or name in state.counters for name in names)
        ]
        viable = self._viable()
        self.empty = [family for family in self.empty if family not in viable]
        self.given = Rules()  # states with a formula in the parameters
        self.balances = Rules()  # what must vanish, for the states that are solved for
        for family in (family for family in named if family not in self.empty):
            self._add_healthy(family)
        self.unknown = list(dict.fromkeys(key.family for key in self.balances))

    def _viable(self) -> Collection[Family]:
        """Those that may be extinct in the groups at hand, and yet live in others."""
        others = self.derived.equilibrium.rejected
        living = [
            self.cells.family(n) for state in others for n, e in state.items() if not e.is_zero()
        ]
        feeds = defaultdict(list)
        for slope in (
            self._slopes(self.system.equations, self.healthy, self.infected) if living else ()
        ):
            feeds[slope.column.family].append(slope.row.family)
        return distances(feeds, living).keys() - {key.family for key in self.system.disease_free}

    def _add_healthy(self, family: Family) -> None:
        stated = {key: e for key, e in self.system.disease_free.items() if key.family == family}
        whole = any(len(key.indices) == family[1] for key in stated)
        if whole and not any(e.dynamic for e in stated.values()):
            self.given |= stated
            return
        rates = {key: e for key, e in self.system.equations.items() if key.family == family}
        self.balances |= {key: e for key, e in rates.items() if not whole and key not in stated}
        self.balances |= {key: e - ex.state(str(key)) for key, e in stated.items()}

    @cached_property
    def split(self) -> Rules:
        """The new infections."""
        folding = Folding(self.derived, self.cells)
        split = self.system.new_infections or folding.terms(self.derived.new_infections)
        if not split:
            raise InputError(
                "the new infections are not whole terms of the equations, as they must be in a "
                "model of this size. Give them in [new_infections]."
            )
        return split

    @property
    def new_infections(self) -> Rules:
        """The split, without the rules that only say where there are none."""
        return {key: rule for key, rule in self.split.items() if not rule.is_zero()}

    def _slopes(self, rules: Rules, moving: list[Family], empty: list[Family]) -> list[Slope]:
        model = self.derived.model
        held = {name: x for name, x in model.values.items() if name not in model.parameters}
        moving_rules = {key: rule for key, rule in rules.items() if key.family in moving}
        with place("[equations], at the disease-free state"):
            return Linearisation(self.system, moving, empty, model.ranges, held).of(moving_rules)

    @cached_property
    def new(self) -> list[Slope]:
        """F"""
        return self._slopes(self.split, self.infected, self.empty)

    @cached_property
    def net(self) -> list[Slope]:
        """F - V"""
        return self._slopes(self.system.equations, self.infected, self.empty)

    @cached_property
    def balance_slopes(self) -> list[Slope]:
        return self._slopes(self.balances, self.unknown, self.empty)

    @cached_property
    def is_linear(self) -> bool:
        """Whether the states that are solved for have linear equations."""
        return not any(slope.formula.dynamic for slope in self.balance_slopes)

    @cached_property
    def healthy_slopes(self) -> list[Slope]:
        """The Jacobian of the healthy states, or nothing where it does not exist."""
        try:
            return self._slopes(self.system.equations, self.healthy, self.empty)
        except InputError:
            return []

    @cached_property
    def at_infection(self) -> list[Family]:
        return [family for family in self.infected if any(s.row.family == family for s in self.new)]
