"""Models too large for a symbol in each cell.

The algebra is done on a miniature: the same rules, on a few groups, written out. That gives the
split, and which states are empty without infection. The numbers then come from the whole tables.
R0 is a node without a formula, whose arguments are the plain parameters and a factor on each table.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.errors import InputError
from r0check.method.derivation import NextGeneration
from r0check.method.disease_free import DiseaseFree
from r0check.method.indexed.arrays import Tables, require_room
from r0check.method.indexed.numeric import STEP, Numbers
from r0check.method.indexed.plan import Plan
from r0check.method.indexed.system import Cells, Family, Indexed, Ref, WrittenOut
from r0check.method.linear import Matrix
from r0check.method.points import generic, scattered
from r0check.method.spectral import Array

SPREADS = (0.3, 1, 3, 0.03, 1, 0.3, 0.003, 0.1)
_FAILURES = {
    "state": ("A1", "the disease-free state {} is not a number ≥ 0 in every group."),
    "A1": ("A1", "some new infections are negative in {}."),
    "A2": ("A2", "there is a loss even from an empty state in {}."),
    "A5": ("A5", "{} would persist in some groups without new infections."),
    "unstable": ("A5", "the disease-free state is unstable in {} even without infection."),
}


@dataclass(frozen=True, kw_only=True)
class InArrays(Indexed):
    """Its equations are the rules of `cells.system`. In `values`, each table has the factor 1."""

    miniature: WrittenOut
    names: list[str] = field(default_factory=list)

    @cached_property
    def parameters(self) -> list[str]:
        return self.names


def in_arrays(miniature: WrittenOut) -> InArrays:
    cells, system = miniature.cells, miniature.cells.system
    tables = {name: str(system.general(f)) for f in system.axes for name in cells.of(f)}
    complete = [f for f, table in system.tables.items() if not np.isnan(table).any()]

    def plain(table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in table.items() if name not in tables}

    def rounding(family: Family) -> float:
        """Of the factor on a table, going by the cells that were read."""
        names = cells.of(family).keys() & miniature.values.keys()
        total = sum(abs(miniature.values[name]) for name in names)
        return math.fsum(miniature.rounding[name] for name in names) / float(total or 1)

    def room(family: Family) -> tuple[Fraction, Fraction | None]:
        """The factors that keep a table inside its range."""
        table, (low, high) = system.tables[family], system.ranges.get(family, (0, math.inf))
        least = low / table.min() if low > 0 else high / table.max() if high < 0 else 0
        ends = [end / x for end, x in ((high, table.max()), (low, table.min())) if end * x > 0]
        most = min((end for end in ends if end > least), default=math.inf)
        return Fraction(least), Fraction(most) if most < math.inf else None

    return InArrays(
        name=miniature.name,
        source=miniature.source,
        equations={},
        infected=[],
        values=plain(miniature.values) | {str(system.general(f)): Fraction(1) for f in complete},
        typed=plain(miniature.typed),
        rounding=plain(miniature.rounding)
        | {str(system.general(f)): rounding(f) for f in complete},
        ranges=plain(miniature.ranges) | {str(system.general(f)): room(f) for f in complete},
        uncertainty=miniature.uncertainty,
        miniature=miniature,
        cells=Cells.whole(system),
        names=list(dict.fromkeys(tables.get(name, name) for name in miniature.parameters)),
    )


@dataclass(frozen=True, repr=False)
class OnArrays:
    """Something that follows from the method's numbers, as a function of the parameters."""

    name: str
    derived: "ArrayGeneration"
    of: Callable[[Numbers], float]
    change: Callable[[Numbers, Family], float]  # p times the derivative by p

    def __repr__(self) -> str:
        return self.name

    def value(self, args: Sequence[float]) -> float:
        """NaN where a sign is wrong that is right at the model's own values."""
        tolerated = self.derived.wrong_signs
        numbers = self.derived.numbers_at(tuple(args))
        return self.of(numbers) if set(numbers.wrong_signs()) <= tolerated else math.nan

    @property
    def cost(self) -> int:
        """Roughly the arithmetical operations that one value takes."""
        plan = self.derived.plan
        states = sum(math.prod(plan.system.shape(f)) for f in plan.infected + plan.unknown)
        return (30_000_000 if plan.unknown else 10_000_000) + states**3 // 20

    def partials(self, args: Sequence[float]) -> list[float]:
        numbers = self.derived.numbers_at(tuple(args))
        if not self.of(numbers) > 0:
            return [math.nan] * len(args)
        pairs = zip(self.derived.names, args, strict=True)
        return [x and self.change(numbers, Ref.parse(name).family) / x for name, x in pairs]


class ArrayGeneration(NextGeneration):
    """The derivation of a model in arrays. It has no symbolic matrices."""

    model: InArrays
    seasons = averaged = None

    def __init__(self, model: InArrays, small: NextGeneration, others: Sequence[str] = ()) -> None:
        """`others` are parameters that are not in the equations, but will be asked for."""
        self.others = list(others)
        self.model, self.small, self.system = model, small, model.cells.system
        self.order, self.generic, self.notes = [], generic(model), []
        self.F, self.V, self.K_S = {}, {}, None
        self.equilibrium, self.names = DiseaseFree(), model.parameters
        for family in self.system.axes:
            require_room(self.system.shape(family))
        self.plan = Plan(small, model.miniature.cells)
        self.new_infections = {str(k): e for k, e in self.plan.new_infections.items()}
        self.numbers_at = lru_cache(2)(self._numbers_at)
        radius = OnArrays("rho_K", self, lambda numbers: numbers.R0, Numbers.change_in_R0)
        self.R0 = Expr("numeric", list(map(ex.symbol, self.names)), radius)

    @cached_property
    def numbers(self) -> Numbers:
        """At the model's own values, with stand-ins for those that it lacks."""
        return self.numbers_at(tuple(float(self.point.values[name]) for name in self.names))

    @cached_property
    def wrong_signs(self) -> set[tuple[str, str]]:
        return set(self.numbers.wrong_signs())

    def _numbers_at(self, args: tuple[float, ...]) -> Numbers:
        tables = self._tables(self.point, 0, 0)
        for name, value in zip(self.names, args, strict=True):
            family = Ref.parse(name).family
            if not family[1]:
                tables[family] = np.array(value)
            elif name in self.model.values and value != 1:
                tables[family] = tables[family] * value
        return Numbers(self.plan, tables, self._start(0))

    @cached_property
    def _parameters(self) -> list[Family]:
        """With those that only a printed formula uses."""
        system = self.system
        ruled = {key.family for key in [*system.equations, *system.definitions]}
        plain = ex.symbols(*self.model.miniature.definitions.values()) + self.names + self.others
        named = [self.plan.cells.family(name) for name in plain if "[" not in name]
        return [family for family in dict.fromkeys([*named, *system.axes]) if family not in ruled]

    def _tables(self, point: Point, seed: int, spread: float) -> dict[Family, Array]:
        """Every parameter. Each cell of a table moves on its own, by up to exp(±spread)."""
        random, system = np.random.default_rng(seed), self.system
        tables = {}
        for family in self._parameters:
            if not family[1]:
                tables[family] = np.array(float(point.values[family[0]]))
                continue
            shape = system.shape(family)
            table = system.tables.get(family, np.array(np.nan))
            if spread or np.isnan(table).any():
                low, high = system.ranges.get(family, (0, math.inf))
                moved = table * np.exp(spread * random.uniform(-1, 1, shape))
                start = low if low > -math.inf else min(high, 0.5) - 1
                width = high - low if high - low < math.inf else 1
                stand_in = start + width * random.uniform(0.05, 0.95, shape)
                kept = (table == 0) & system.links_groups(family) | (not spread) & ~np.isnan(table)
                table = np.where(kept | (low < moved) & (moved < high), moved, stand_in)
            tables[family] = table
        return tables

    def _start(self, seed: int) -> Tables:
        """Near the miniature's state, or above it where a lower equilibrium could attract."""
        small, cells, random = self.small, self.model.miniature.cells, np.random.default_rng(seed)
        values, start = small.equilibrium.values, {}
        for family in self.plan.unknown:
            usual = max(abs(small.point.float(values[name])) for name in cells.of(family))
            above = 1 if self.plan.is_linear else 100
            sizes = random.uniform(1, 2, self.system.shape(family))
            start[family] = np.asarray(sizes * above * (usual if 0 < usual < math.inf else 1))
        return start

    def elsewhere(self, scalars: Mapping[str, float] | None = None) -> Iterator[Numbers]:
        """The method at other values of every cell, where no further assumption fails."""
        tolerated = set(self.numbers.failures())
        for seed, spread in enumerate(SPREADS, 1):
            point = scattered(self.model, seed, spread).moved(scalars or {})
            numbers = Numbers(self.plan, self._tables(point, seed, spread), self._start(seed))
            if set(numbers.failures()) <= tolerated and math.isfinite(numbers.R0):
                yield numbers

    def failures(self) -> list[tuple[str, str]]:
        failed = list(self.numbers.failures())
        for kind, where in failed if not self.plan.is_linear else ():
            if kind == "unstable" and not self.system.disease_free:
                raise InputError(f"found no stable state of {where}. Give it in [disease_free].")
        worded = [(_FAILURES[kind], where) for kind, where in failed]
        return [(assumption, why.format(where)) for (assumption, why), where in worded]

    def node(self, template: Expr) -> Expr:
        """A formula in the tables and the disease-free state, as a function of the parameters."""

        def change(numbers: Numbers, family: Family) -> float:
            up, down = (numbers.moved(family, 1 + h).value(template) for h in (STEP, -STEP))
            return float(up - down) / (2 * STEP)

        formula = OnArrays(template.key.hex(), self, lambda n: float(n.at.value(template)), change)
        return Expr("numeric", self.R0.args, formula)

    @cached_property
    def _redrawn(self) -> Numbers:
        """With other stand-ins for all that the file leaves open."""
        point = scattered(self.model, 1, 1).moved(self.model.values)
        return Numbers(self.plan, self._tables(point, 1, 0), self._start(1))

    @cached_property
    def lacking(self) -> list[str]:
        free = [
            str(self.system.general(self.plan.cells.family(n))) for n in self.small.equilibrium.free
        ]
        return list(dict.fromkeys([*(n for n in self.names if n not in self.model.values), *free]))

    def missing(self, e: Expr) -> list[str]:
        """All that lacks a value, unless `e` comes out the same with other stand-ins."""
        parts = [node.data.of for node in ex.nodes([e]) if node.op == "numeric"]
        if self.lacking and not all(
            math.isclose(of(self.numbers), of(self._redrawn)) for of in parts
        ):
            return self.lacking
        return []

    def matrix(self, name: str) -> Matrix:
        raise InputError(f"a model of this size has no symbolic {name}.")
