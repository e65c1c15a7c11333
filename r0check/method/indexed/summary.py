"""A derivation summed up by family and by index, whether it was done on symbols or on arrays."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.errors import InputError
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.arrays import Arrays
from r0check.method.indexed.folding import Folding
from r0check.method.indexed.large import ArrayGeneration
from r0check.method.indexed.plan import Plan
from r0check.method.indexed.slopes import free_indices, opened
from r0check.method.indexed.system import Family, Indexed, Ref, Rules, parts
from r0check.method.linear import numbers
from r0check.method.reciprocity import only_transpose_is_reciprocal
from r0check.method.spectral import Array, perron_vectors


class Summary:
    def __init__(self, derived: NextGeneration) -> None:
        assert isinstance(derived.model, Indexed)
        self.derived, self.cells, self.system = (
            derived,
            derived.model.cells,
            derived.model.cells.system,
        )
        self.large = derived if isinstance(derived, ArrayGeneration) else None
        self.small = self.large.small if self.large else derived
        assert isinstance(self.small.model, Indexed)
        self.folding = Folding(self.small, self.small.model.cells)
        self.R0 = derived.value(derived.R0)

    @cached_property
    def plan(self) -> Plan | None:
        """None where the derivation cannot be put in terms of the rules."""
        if self.large:
            return self.large.plan
        with suppress(InputError):
            plan = Plan(self.derived, self.cells)
            return plan if self.system.equations and plan.split else None
        return None

    @cached_property
    def states(self) -> list[Family]:
        return list(dict.fromkeys(map(self.cells.family, self.small.model.equations)))

    @cached_property
    def formula(self) -> Expr | None:
        """R0 with sums. One from a miniature must also give R0 of the whole model."""
        formula = self.folding.formula(self.small.R0)
        if formula and self.large:
            tries = [self.large.numbers, *islice(self.large.elsewhere(), 1)]
            return formula if all(math.isclose(n.at.value(formula), n.R0) for n in tries) else None
        return formula

    @cached_property
    def at(self) -> Arrays:
        """The parameters and the disease-free state, with stand-ins where values are missing."""
        if self.large:
            return self.large.numbers.at
        point, state = self.derived.point, self.derived.equilibrium.values
        tables = {}
        for family in dict.fromkeys(
            map(self.cells.family, [*state, *self.derived.model.parameters])
        ):
            names = self.cells.of(family)
            cells = [
                ex.ZERO if n in self.cells.unlinked else state.get(n, ex.symbol(n)) for n in names
            ]
            tables[family] = np.reshape(list(map(point.float, cells)), self.system.shape(family))
        return Arrays(self.system, self.system.tables | tables)

    def disease_free(self, family: Family) -> Rules | Array | None:
        """A family's formulas where they are short, or else its numbers, if those are known."""
        given = {key: e for key, e in self.system.disease_free.items() if key.family == family}
        if any(len(key.indices) == family[1] for key in given):
            return given
        values = self.small.equilibrium.values
        rule = self.folding.rule(family, values)
        if rule and self._holds_in_full(family, *rule):
            return dict([rule])
        if self.large:
            return None if self.large.lacking else self.at.table(family)
        lacking = any(self.derived.missing(values[name]) for name in self.cells.of(family))
        return None if lacking else self.at.table(family)

    def _holds_in_full(self, family: Family, key: Ref, rule: Expr) -> bool:
        return not self.large or np.allclose(
            self.at.ruled({key: rule}, family), self.at.table(family), rtol=1e-9, atol=0
        )

    def sensitivity(self) -> dict[str, float]:
        """A table's index is that of scaling all its cells, which is the sum of theirs."""
        totals: dict[str, float] = defaultdict(float)
        for name, index in self.derived.sensitivity().items():
            family = Ref.parse(name).family if self.large else self.cells.family(name)
            shared = sum(other[0] == family[0] for other in self._parameters) > 1
            totals[str(self.system.general(family)) if shared else family[0]] += index
        return {name: index if abs(index) > 1e-12 else 0.0 for name, index in totals.items()}

    @cached_property
    def _parameters(self) -> set[Family]:
        return set(map(self.folding.cells.family, self.small.model.parameters))

    @cached_property
    def generation(self) -> tuple[list[str], Array] | None:
        """The states that new infections enter, and K on them in numbers."""
        if self.R0 is None or not math.isfinite(self.R0) or self.derived.model.period:
            return None
        if self.large:
            states = [name for f in self.large.plan.at_infection for name in self.cells.of(f)]
            entered = np.flatnonzero((K := self.large.numbers.K).any(axis=1))
            return [states[k] for k in entered], K[np.ix_(entered, entered)]
        derived = self.derived
        F, V = (numbers(matrix, derived.order, derived.point) for matrix in (derived.F, derived.V))
        entered = np.flatnonzero([bool(derived.F[name]) for name in derived.order])
        return derived.states_at_infection, F[entered] @ np.linalg.solve(
            V, np.eye(len(V))[:, entered]
        )

    @cached_property
    def drivers(self) -> dict[str, list[tuple[str, float, float]]]:
        """By index: the label of each group, its share of R0, and its share of the new cases.

        The share of R0 is the elasticity of R0 to the new infections in that group.
        """
        if not self.R0 or not self.generation or (self.generation[1] < -1e-12 * self.R0).any():
            return {}
        states, K = self.generation
        left, right, is_unique = perron_vectors(K, self.R0)
        if not is_unique:
            return {}
        of_R0, cases = np.round([left * right / (left @ right), right], 12)
        drivers = {}
        for index in dict.fromkeys(self.system.twins(index)[0] for index in self.system.indices):
            groups = np.array([self.cells.group_of(name, index) for name in states])
            if len(set(groups) - {0}) > 1:
                labels = [*enumerate(self.system.labels(index), 1), (0, "other states")]
                drivers[index] = [
                    (
                        label,
                        float(of_R0[groups == group].sum()),
                        float(cases[groups == group].sum()),
                    )
                    for group, label in labels
                    if group or 0 in groups
                ]
        return drivers

    def transposed(self) -> list[tuple[Ref, Expr]]:
        """Contact matrices that are reciprocal only the other way round, with their populations."""
        wrong = {}
        with suppress(InputError):
            for slope in self.plan.new if self.plan else ():
                for table, population in self._contacts(slope.formula, []):
                    (index,) = free_indices(population)
                    contacts = self.system.tables[table.family]
                    contacts = contacts if table.subscripts[1].base == index else contacts.T
                    people = self.at.value(population, [index])
                    known = not self.small.missing(self.folding.first(population, index))
                    if known and only_transpose_is_reciprocal(contacts, people):
                        wrong[table.family] = table, population
        return list(wrong.values())

    def _contacts(self, e: Expr, divisors: list[Expr]) -> Iterator[tuple[Ref, Expr]]:
        """Each square table that is divided by something with one of its two indices."""
        if e.op == "symbol":
            ref = Ref.parse(e.data)
            if body := opened(self.system, ref):
                yield from self._contacts(body, divisors)
            elif ref.family in self.system.tables and self.system.is_square(ref.family):
                fitting = [d for d in divisors if len(free_indices(d)) == 1 < len(ref.indices)]
                yield from ((ref, d) for d in fitting if free_indices(d) < set(ref.indices))
        elif e.op == "sum":
            yield from self._contacts(parts(e)[0], divisors)
        elif e.op in ("add", "mul"):
            below = [base for base, n in map(ex.base_exponent, ex.factors(e)) if n == -1]
            for arg in e.args:
                yield from self._contacts(arg, divisors + below)


@lru_cache(1)
def summarise(derived: NextGeneration) -> Summary:
    return Summary(derived)
