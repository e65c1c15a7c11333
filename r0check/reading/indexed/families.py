"""Which names of an indexed file carry which indices, and that every use agrees on it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from r0check.errors import InputError, listing, place, suggestion
from r0check.method.indexed.system import Family, Groups, Range, Ref, Subscript, System
from r0check.reading.indexed.subscripts import Pieces, scoped
from r0check.reading.spelling import WORD, Names, plain

MAX_GROUPS = 3000


def read_indices(table: Any, names: Names) -> dict[str, Groups]:
    if not isinstance(table, dict) or not table:
        raise InputError('[indices] is a table with entries such as a = 4 and b = "a".')
    given = {names.name(plain(word).strip()): value for word, value in table.items()}
    indices: dict[str, Groups] = {}
    for index, value in sorted(given.items(), key=lambda item: isinstance(item[1], str)):
        with place(f"[indices] {index}"):
            if not re.fullmatch(WORD, index):
                raise InputError("a name has only letters, digits and underscores.")
            if isinstance(value, str) and not value.isdecimal():
                twin = names.name(plain(value).strip())
                if twin not in indices:
                    raise InputError(f"there is no index {value}.{suggestion(twin, indices)}")
                indices[index] = indices[twin]
            else:
                indices[index] = _groups(value)
    return {index: indices[index] for index in given}


def _groups(value: Any) -> Groups:
    if type(value) in (int, str):
        count = int(str(value)[:9])
        value = list(range(1, min(count, MAX_GROUPS + 1) + 1))
    if not isinstance(value, list) or any(type(x) not in (str, int, Decimal) for x in value):
        raise InputError("expected a count, a list of labels, or the name of another index.")
    if not 1 <= len(value) <= MAX_GROUPS:
        raise InputError(f"an index has from 1 to the limit of {MAX_GROUPS:,} groups.")
    labels = tuple(str(label).strip() for label in value)
    if len(set(labels)) < len(labels):
        raise InputError("a label stands twice.")
    return labels


class Families:
    """Learns the axes of a system from the keys and the formulas that it is shown."""

    def __init__(self, system: System, names: Names) -> None:
        self.system, self.names = system, names
        self.first_seen: dict[Family, str] = {}
        self.literals: list[tuple[str, Ref]] = []
        self.limits: list[Range] = []
        self.longest_step = 1  # as in S[a-1]
        self._axes: dict[Family, dict[int, str]] = defaultdict(dict)

    def see(self, where: str, ref: Ref) -> None:
        self.first_seen.setdefault(ref.family, where)
        for axis, (index, step) in enumerate(ref.subscripts):
            if index:
                self.longest_step = max(self.longest_step, abs(step))
                if step:
                    self.system.stepped.add(ref.family)
                first = self._axes[ref.family].setdefault(axis, index)
                self._same_groups(first, index, f"{ref} has a wrong index")
        if not all(subscript.base for subscript in ref.subscripts):
            self.literals.append((where, ref))

    def _same_groups(self, first: str, index: str, fault: str) -> None:
        indices = self.system.indices
        if indices[first] != indices[index]:
            raise InputError(f"{fault}: {index} runs over other groups than {first}.")
        self.system.relabel(index, indices[first])

    def see_formula(self, where: str, pieces: Pieces, bound: Iterable[str]) -> None:
        for piece, inside in scoped(pieces, frozenset(bound)):
            if isinstance(piece, str):
                for ref in self.plain_names(piece):
                    self.see(where, ref)
                continue
            used = piece.indices if isinstance(piece, Ref) else [piece.limit.base]
            if loose := [index for index in used if index and index not in inside]:
                raise InputError(
                    f"in {piece}, the index {loose[0]} is neither summed over nor in the key. "
                    f"A sum is written sum(term, {loose[0]})."
                )
            if isinstance(piece, Ref):
                self.see(where, piece)
            elif piece.limit.base:
                self._same_groups(piece.over, piece.limit.base, f"{piece} has a wrong index")
            elif piece.relation:
                self.limits.append(piece)

    def plain_names(self, text: str) -> list[Ref]:
        words = re.findall(rf"(?<![\w.]){WORD}", text)
        return [Ref(name) for word in words for name in self.names.readings(word)[0]]

    def named(self, name: str) -> list[Family]:
        return [family for family in self.first_seen if family[0] == name]

    def settle(self) -> None:
        """Fix the axes, once everything has been seen."""
        for family, where in self.first_seen.items():
            axes = self._axes[family]
            if len(axes) < family[1]:
                example = (
                    f'"{family[0]}[{",".join([next(iter(self.system.indices))] * family[1])}]"'
                )
                raise InputError(
                    f"{where}: {family[0]} has only literal subscripts, so its groups are not "
                    f"known. Name its indices in a key, as in {example}."
                )
            if axes:
                self.system.axes[family] = tuple(axes[k] for k in range(len(axes)))
        for where, ref in self.literals:
            for (index, group), size in zip(
                ref.subscripts, self.system.shape(ref.family), strict=True
            ):
                if not index and not 1 <= group <= size:
                    raise InputError(f"{where}: in {ref}, the groups are numbered 1 to {size}.")

    def check(self, declared: set[Family]) -> None:
        """A name without a key of its own may not look like an index, a table or a cell."""
        for family, where in self.first_seen.items():
            name, count = family
            others = [other for other in self.named(name) if other != family]
            if family not in declared and others and (declared & {*others} or count < others[0][1]):
                shown = listing(str(self.system.general(other)) for other in others)
                has = {0: "no subscript", 1: "one subscript"}.get(count, f"{count} subscripts")
                raise InputError(f"{where}: {name} has {has} here, and elsewhere it is {shown}.")
            if family not in declared and not count and name in self.system.indices:
                raise InputError(
                    f"{where}: {name} is an index, which stands only in [ ] or at the end of a "
                    "sum. If it is a parameter too, list it in [parameters] or [ranges]."
                )
            for stem, axes in self.system.axes:
                if axes > count and re.fullmatch(re.escape(stem) + r"_\d+" * (axes - count), name):
                    table = self.system.general((stem, axes))
                    raise InputError(
                        f"{where}: {name} is also what a cell of {table} is called. Write that "
                        "cell with [ ], or choose another name."
                    )

    def literal_groups(self, index: str) -> set[int]:
        """The groups of an index that the file singles out by number."""
        groups = self.system.indices[index]
        picks = [(over.limit, self.system.indices[over.over]) for over in self.limits]
        for _, ref in self.literals:
            picks += zip(ref.subscripts, self.system.groups(ref.family), strict=True)
        numbers = {pick.offset for pick, among in picks if among is groups and not pick.base}
        return numbers & set(range(1, len(groups) + 1))

    def whole(self, family: Family) -> Ref:
        """A key for all of a family, with a different index for each axis."""
        chosen: list[str] = []
        for first in self.system.axes.get(family, ()):
            free = [index for index in [first, *self.system.twins(first)] if index not in chosen]
            if not free:
                free = [f"{first}_{len(chosen)}"]
                self.system.indices[free[0]] = self.system.indices[first]
            chosen.append(free[0])
        return Ref(family[0], tuple(map(Subscript, chosen)))
