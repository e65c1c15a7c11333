"""A model with indices: one rule for each family of states, such as S[a], and tables of numbers.

A rule is a template: an expression whose names carry subscripts, and in which sum, prod, max and
min are nodes with two arguments, the body and the index that they run over.
"""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from r0check.algebra import expression as ex
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.method.model import Model
from r0check.method.spectral import Array

Family = tuple[str, int]  # a name and its number of subscripts: N and N[a] are two families
Groups = tuple[str, ...]  # the labels that an index runs over
Place = Mapping[str, int]  # the group, from 1, at which each index stands
REDUCTIONS = ("sum", "prod", "max", "min")
RELATIONS = {
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}


class Subscript(NamedTuple):
    """a - 1 is ("a", -1), and the literal 3 is ("", 3)."""

    base: str
    offset: int = 0

    def __str__(self) -> str:
        if not self.base:
            return str(self.offset)
        return f"{self.base}{self.offset:+}" if self.offset else self.base

    @staticmethod
    def parse(text: str) -> "Subscript":
        base, offset = re.split(r"(?=[-+]|^\d)|$", text, maxsplit=1)
        return Subscript(base, int(offset or 0))


class Ref(NamedTuple):
    """A name with its subscripts, as in C[a,b]."""

    name: str
    subscripts: tuple[Subscript, ...] = ()

    def __str__(self) -> str:
        return f"{self.name}[{','.join(map(str, self.subscripts))}]".removesuffix("[]")

    @property
    def family(self) -> Family:
        return self.name, len(self.subscripts)

    @property
    def indices(self) -> list[str]:
        return list(dict.fromkeys(s.base for s in self.subscripts if s.base))

    @staticmethod
    @cache
    def parse(text: str) -> "Ref":
        name, *subscripts = re.findall(r"[^][,]+", text)
        return Ref(name, tuple(map(Subscript.parse, subscripts)))


class Range(NamedTuple):
    """What a sum runs over: an index, or those of its groups that meet a condition, as j != i."""

    over: str
    relation: str = ""
    limit: Subscript = Subscript("")

    def __str__(self) -> str:
        return f"{self.over} {self.relation} {self.limit}" if self.relation else self.over

    @staticmethod
    def parse(text: str) -> "Range":
        over, *condition = text.split()
        return (
            Range(over, condition[0], Subscript.parse(condition[1])) if condition else Range(over)
        )


Rules = dict[Ref, Expr]  # where two cover one cell, as S[a] and S[1] do, the later one holds


def reduction(op: str, body: Expr, over: Range) -> Expr:
    if body == (ONE if op == "prod" else ZERO):
        return body
    return Expr(op, [body, ex.symbol(str(over))])


def parts(reduced: Expr) -> tuple[Expr, Range]:
    """The body of a sum, and what it runs over."""
    return reduced.args[0], Range.parse(reduced.args[1].data)


def refs(*templates: Expr) -> list[Ref]:
    """The names that occur in templates."""
    inner = [n.args[:1] if n.op in REDUCTIONS else n.args for n in ex.nodes(templates)]
    used = [*templates, *(arg for args in inner for arg in args)]
    return list(dict.fromkeys(Ref.parse(e.data) for e in used if e.op in ("symbol", "state")))


def cell_name(name: str, cell: tuple[int, ...]) -> str:
    return "_".join([name, *map(str, cell)])


@dataclass
class System:
    indices: dict[str, Groups]  # two indices over the same groups share one tuple
    axes: dict[Family, tuple[str, ...]] = field(default_factory=dict)  # an index for each subscript
    equations: Rules = field(default_factory=dict)
    definitions: Rules = field(default_factory=dict)
    new_infections: Rules = field(default_factory=dict)
    disease_free: Rules = field(default_factory=dict)
    tables: dict[Family, Array] = field(default_factory=dict)  # NaN for a cell without a value
    ranges: dict[Family, tuple[float, float]] = field(default_factory=dict)  # of tables
    linked: set[Family] = field(default_factory=set)  # tables that come from other files
    stepped: set[Family] = field(default_factory=set)  # used as in g[a-1]
    before: dict[Family, Array] = field(default_factory=dict)  # the file's, of those that are set

    def labels(self, index: str) -> Groups:
        """Those of an index. One with a prime, as b', runs over the groups of b."""
        return self.indices.get(index) or self.indices[index.rstrip("'")]

    def twins(self, index: str) -> list[str]:
        """The indices of the file that run over the same groups."""
        return [name for name, labels in self.indices.items() if labels is self.labels(index)]

    def size(self, index: str) -> int:
        return len(self.labels(index))

    def groups(self, family: Family) -> list[Groups]:
        return [self.indices[index] for index in self.axes.get(family, ())]

    def shape(self, family: Family) -> tuple[int, ...]:
        return tuple(map(len, self.groups(family)))

    def general(self, family: Family) -> Ref:
        """A family with its indices, as in C[a,b]."""
        return Ref(family[0], tuple(map(Subscript, self.axes.get(family, ()))))

    def relabel(self, index: str, labels: Groups) -> None:
        """Give other labels to an index, and to all that run over the same groups."""
        self.indices.update(dict.fromkeys(self.twins(index), labels))

    def links_groups(self, family: Family) -> bool:
        """As contacts do, and rates of ageing. A 0 in such a table says that there is no link."""
        return self.is_square(family) or family in self.stepped

    def is_square(self, family: Family) -> bool:
        groups = self.groups(family)
        return len(groups) == 2 and groups[0] is groups[1]

    @cached_property
    def states(self) -> list[Family]:
        return list(dict.fromkeys(key.family for key in self.equations))


@dataclass
class Cells:
    """The cells of a system that are written out: those of all groups, or of a few."""

    system: System
    kept: dict[str, list[int]]  # the groups of each index
    unlinked: set[str] = field(default_factory=set)  # the zeros of tables that link groups

    @classmethod
    def whole(cls, system: System) -> "Cells":
        return cls(system, {i: list(range(1, system.size(i) + 1)) for i in system.indices})

    def places(self, key: Ref) -> Iterator[Place]:
        """Each setting of the indices in the key of a rule."""
        for groups in product(*(self.kept[index] for index in key.indices)):
            yield dict(zip(key.indices, groups, strict=True))

    def within(self, over: Range, at: Place) -> list[Place]:
        """The places of the terms of a sum."""
        groups = self.kept[over.over.rstrip("'")]
        if over.relation:
            base, offset = over.limit
            rank, limit = (groups.index, groups.index(at[base])) if base else (int, 0)
            groups = [g for g in groups if RELATIONS[over.relation](rank(g), limit + offset)]
        return [{**at, over.over: group} for group in groups]

    def group(self, subscript: Subscript, at: Place) -> int:
        """The group that a subscript means, or 0 where it steps past the first or the last."""
        if not subscript.base:
            return subscript.offset
        groups = self.kept[subscript.base.rstrip("'")]
        rank = groups.index(at[subscript.base]) + subscript.offset
        return groups[rank] if 0 <= rank < len(groups) else 0

    def name(self, ref: Ref, at: Place) -> str | None:
        """The name of one cell, as C_1_2, or None for one that is 0 by the model's structure."""
        cell = tuple(self.group(subscript, at) for subscript in ref.subscripts)
        name = cell_name(ref.name, cell)
        return None if 0 in cell or name in self.unlinked else name

    def of(self, family: Family) -> dict[str, tuple[int, ...]]:
        """A family's cells by their names."""
        cells = product(*(self.kept[index] for index in self.system.axes.get(family, ())))
        return {cell_name(family[0], cell): cell for cell in cells}

    def cell(self, name: str) -> Ref:
        """What a written name stands for: C[1,2] for C_1_2, and itself for a plain one."""
        stem, groups = name, list[Subscript]()
        while (stem, len(groups)) not in self.system.axes:
            stem, _, group = stem.rpartition("_")
            if not (group.isascii() and group.isdigit()):
                return Ref(name)
            groups.insert(0, Subscript("", int(group)))
        return Ref(stem, tuple(groups))

    def family(self, name: str) -> Family:
        return self.cell(name).family

    def group_of(self, name: str, index: str) -> int:
        """The group of an index to which a written name belongs, or 0 for none."""
        cell = self.cell(name)
        pairs = zip(cell.subscripts, self.system.groups(cell.family), strict=True)
        return next((s.offset for s, groups in pairs if groups is self.system.labels(index)), 0)

    def matching(self, word: str) -> list[str]:
        """The written names that a user means by E, by E[2], or by E[a,high]."""
        name, _, inside = word.removesuffix("]").partition("[")
        picks = [pick.strip() for pick in inside.split(",")] if inside else []
        for family, axes in self.system.axes.items():
            if family[0] == name.strip() and len(picks) in (0, family[1]):
                chosen = [self.kept[index] for index in axes]
                for k, (pick, labels) in enumerate(
                    zip(picks, self.system.groups(family), strict=False)
                ):
                    if pick not in self.system.indices:
                        chosen[k] = [
                            g
                            for g in chosen[k]
                            if pick == (str(g) if pick.isdigit() else labels[g - 1])
                        ]
                return [cell_name(family[0], cell) for cell in product(*chosen)]
        return []

    def ruled_by(self, rules: Rules, key: Ref) -> dict[str, Place]:
        """The cells in which a rule holds, since no later one replaces it."""
        keys = [other for other in rules if other.family == key.family]
        replaced = {self.name(k, at) for k in keys[keys.index(key) + 1 :] for at in self.places(k)}
        named = ((self.name(key, at), at) for at in self.places(key))
        return {name: at for name, at in named if name and name not in replaced}

    def bracketed(self, text: str) -> str:
        """Text with each cell named as the file would name it: C[1,2] for C_1_2."""
        return re.sub(r"\b\w+_\d+\b", lambda word: str(self.cell(word[0])), text)

    def in_words(self, text: str) -> str:
        """The same for a sentence, in which a list of all cells of I becomes I[a]."""
        for family in self.system.axes:
            if 1 < math.prod(len(self.kept[index]) for index in self.system.axes[family]) <= 100:
                listed = "(?:, | and )".join(map(re.escape, self.of(family)))
                text = re.sub(rf"(?<![\w(]){listed}\b", str(self.system.general(family)), text)
        return self.bracketed(text)

    def written(self, template: Expr, at: Place, model: Model) -> Expr:
        """A template at one place, in the names of the model that was written out."""
        if template.op in ("symbol", "state"):
            name = self.name(Ref.parse(template.data), at)
            if name is None:
                return ZERO
            plain = ex.state(name) if name in model.equations else ex.symbol(name)
            return model.definitions.get(name, plain)
        if template.op not in REDUCTIONS:
            return ex.rebuild(template, [self.written(arg, at, model) for arg in template.args])
        body, over = parts(template)
        terms = [self.written(body, inner, model) for inner in self.within(over, at)]
        if template.op in ("max", "min"):
            return ex.call(template.op.title(), *terms or [ZERO])
        return ex.add(ZERO, *terms) if template.op == "sum" else ex.mul(ONE, *terms)


@dataclass(frozen=True, kw_only=True)
class Indexed(Model):
    cells: Cells


@dataclass(frozen=True, kw_only=True)
class WrittenOut(Indexed):
    """An indexed model with a state or a symbol for each cell, like any other model."""
