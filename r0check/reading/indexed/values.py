"""The tables of an indexed model's parameters: lists, files, single cells and settings."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from r0check.errors import InputError
from r0check.method.indexed.system import Cells, Family, Ref, System
from r0check.reading.files import parse_toml
from r0check.reading.parameters import Bounds, read_value
from r0check.reading.spelling import Names
from r0check.reading.tables import read_linked
from r0check.reading.tables.labels import most_telling

MAX_CELLS = 10_000_000
Cell = tuple[int, ...]
ANY: Bounds = (None, None)
POSITIVE: Bounds = (Fraction(0), None)


class Values:
    """Fills the tables of a system, and keeps each number as it was typed."""

    def __init__(self, system: System, names: Names, folder: Path) -> None:
        self.system, self.names, self.folder = system, names, folder
        self.typed: dict[Family, NDArray[Any]] = {}
        self.typed_before: dict[Family, NDArray[Any]] = {}
        self.notes: list[str] = []

    def keep(self, families: set[Family]) -> None:
        """Remember the file's own numbers, to which a printed value belongs, before any are set."""
        for family in families & self.typed.keys():
            if not np.isnan(self.system.tables[family]).all():
                self.system.before[family] = self.system.tables[family].copy()
                self.typed_before[family] = self.typed[family].copy()

    def assign(self, key: Ref, given: Any, bounds: Bounds) -> None:
        """Give a whole table, or the cells that the literal subscripts of `key` pick."""
        family, shape = key.family, self.system.shape(key.family)
        if len(key.indices) < sum(bool(s.base) for s in key.subscripts):
            raise InputError("a table's indices must all differ.")
        if family not in self.typed:
            if sum(t.size for t in self.typed.values()) + np.prod(shape, dtype=float) > MAX_CELLS:
                raise InputError(f"the tables pass the limit of {MAX_CELLS:,} cells.")
            self.system.tables[family] = np.full(shape, np.nan)
            self.typed[family] = np.full(shape, None)
        if isinstance(given, str) and given.lstrip().startswith(("[", "{")):  # from --set
            given = parse_toml(f"table = {given}")["table"]
        given = given.tolist() if hasattr(given, "tolist") else given
        part = tuple(slice(None) if s.base else s.offset - 1 for s in key.subscripts)
        if isinstance(given, Mapping):
            numbers, typed = self._from_file(key, given, bounds), None
            self.system.linked.add(family)
        else:
            sizes = [len(self.system.indices[index]) for index in key.indices]
            typed = np.array(_nested(given, key.indices, sizes), dtype=object)
            numbers = np.array([self._number(x) for x in typed.flat]).reshape(typed.shape)
        self.system.tables[family][part] = numbers
        self.typed[family][(*part, ...)] = typed
        self._check(family, bounds)

    def _number(self, given: Any) -> float:
        if type(given) in (int, float, Decimal) and Decimal(given).is_finite():
            return float(Decimal(given))
        return float(read_value(given, self.names, ANY)[0])

    def _from_file(self, key: Ref, link: Mapping[str, Any], bounds: Bounds) -> NDArray[np.float64]:
        if not key.indices:
            raise InputError("a file gives a table, and this is one cell.")
        indices = self.system.indices
        shape = tuple(len(indices[index]) for index in key.indices)
        table = read_linked(link, self.folder, shape, bounds[0] is None or bounds[0] < 0)
        for index, labels in zip(key.indices, table.labels, strict=True):
            if telling := most_telling(indices[index], labels):  # later files must match these
                self.system.relabel(index, tuple(telling))
        doubts: list[str] = []
        numbers = table.arranged([indices[index] for index in key.indices], doubts)
        self.notes += [f"{link['file']}: {doubt}" for doubt in doubts]
        return numbers

    def _check(self, family: Family, bounds: Bounds) -> None:
        """Let the reader of single values refuse the extreme ones."""
        table = self.system.tables[family]
        sizes = np.where(table == 0, 1, np.abs(table))
        for pick, among in (np.nanargmin, table), (np.nanargmax, table), (np.nanargmin, sizes):
            cell = np.unravel_index(pick(among), table.shape)
            try:
                read_value(_text(table, self.typed[family], cell), self.names, bounds)
            except InputError as error:
                raise InputError(f"cell {[int(i) + 1 for i in cell]}: {error}") from None

    def written(self, cells: Cells) -> tuple[dict[str, Any], dict[str, Any]]:
        """The file's values and the settings, by cell. `cells` learns which are unlinked."""
        values, settings = {}, {}
        for family, table in self.system.tables.items():
            named = {name: tuple(g - 1 for g in cell) for name, cell in cells.of(family).items()}
            before = self.system.before.get(family, table)
            typed = self.typed_before.get(family, self.typed[family])
            for name, cell in named.items():
                if table[cell] == before[cell] == 0 and self.system.links_groups(family):
                    if len(named) < table.size:
                        cell = _strongest_like(table, cell, self.system.is_square(family))
                    if table[cell] == 0:
                        cells.unlinked.add(name)
                        continue
                if not np.isnan(before[cell]):
                    values[name] = _text(before, typed, cell)
                if before[cell] != table[cell] and not np.isnan(table[cell]):
                    settings[name] = _text(table, self.typed[family], cell)
        return values, settings


def _text(table: NDArray[np.float64], typed: NDArray[Any], cell: tuple[Any, ...]) -> Any:
    return repr(float(table[cell])).removesuffix(".0") if typed[cell] is None else typed[cell]


def _strongest_like(table: NDArray[np.float64], cell: Cell, is_square: bool) -> Cell:
    """A few groups stand for all, so they are linked if any like them are.

    Cells are alike on one side of a diagonal, and along a chain up to its last group.
    """
    places: list[Any] = list(np.indices(table.shape, sparse=True))
    if is_square:
        side = np.sign(places[0] - places[1]) == np.sign(cell[0] - cell[1])
    else:
        ends = [
            (axis == n - 1) == (k == n - 1)
            for axis, k, n in zip(places, cell, table.shape, strict=True)
        ]
        side = reduce(np.logical_and, ends)
    strength = np.where(side, np.nan_to_num(np.abs(table)), -1)
    return tuple(map(int, np.unravel_index(strength.argmax(), table.shape)))


def _nested(given: Any, indices: list[str], sizes: list[int]) -> Any:
    """One number for all cells, or lists of the right lengths."""

    def check(items: Any, depth: int) -> None:
        is_list = isinstance(items, list | tuple)
        if depth == len(sizes):
            if is_list:
                raise InputError(f"the lists go deeper than its {len(sizes)} indices.")
        elif not is_list or len(items) != sizes[depth]:
            has = f"a list of {len(items)}" if is_list else "a single value"
            raise InputError(f"{indices[depth]} has {sizes[depth]} groups, and here is {has}.")
        else:
            for item in items:
                check(item, depth + 1)

    if isinstance(given, list | tuple):
        check(given, 0)
    return given
