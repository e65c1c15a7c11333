"""A model file with [indices]. It is written out cell by cell, and then read like any other.

Past a size, only a few groups are written out, and the rest is left to arrays.
"""

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.graph import components
from r0check.errors import InputError
from r0check.method.equilibria import at_states
from r0check.method.indexed.large import in_arrays
from r0check.method.indexed.system import Cells, Place, WrittenOut
from r0check.method.infected import with_infected
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.indexed.entries import BY_PARAMETER, RULES, Entries, Entry, depth, is_whole
from r0check.reading.indexed.rules import Templates
from r0check.reading.indexed.subscripts import size, spelled
from r0check.reading.model_file import read_model

SMALL, MAX_WRITTEN = 1500, 200_000  # names with subscripts, over all formulas when written out
MAX_TANGLED = 5  # groups between which people travel


def read_indexed(
    data: dict[str, Any], settings: Mapping[str, Any], folder: Path
) -> tuple[Model, Published]:
    """`data` is the parsed file, and `folder` the one in which it lies."""
    entries = Entries(data, settings, folder)
    whole = _Writer(entries, Cells.whole(entries.system))
    small = whole.read() if whole.size() <= SMALL else None
    if small and not _is_tangled(small[0]):
        return small
    miniature, published = _Writer(entries, _few_groups(entries)).read()
    if not (why := _needs_symbols(entries, miniature, published)):
        return in_arrays(miniature), published
    if whole.size() > MAX_WRITTEN:
        raise InputError(
            f"with {why}, the model has to be written out, and it passes the limit of "
            f"{MAX_WRITTEN:,} names."
        )
    return whole.read()


def _is_tangled(model: WrittenOut) -> bool:
    """Whether too many disease-free states depend on each other for algebra to solve for them."""
    with suppress(InputError, ZeroDivisionError):
        model = replace(model, infected=with_infected(model).infected)
        at_rest = at_states(dict.fromkeys(model.infected, ex.ZERO))
        unknown = [name for name in model.uninfected if name not in model.disease_free]
        for block in components(
            {name: ex.states(at_rest(model.equations[name])) for name in unknown}
        ):
            if max(Counter(map(model.cells.family, block)).values()) > MAX_TANGLED:
                return True
    return False


def _few_groups(entries: Entries) -> Cells:
    """The first, the last, those that are singled out, and enough others for the longest step."""
    kept = {}
    for index, labels in entries.system.indices.items():
        special = entries.families.literal_groups(index)
        others = [group for group in range(1, len(labels) + 1) if group not in special]
        kept[index] = sorted({*special, *others[: entries.families.longest_step + 1], *others[-1:]})
    return Cells(entries.system, kept)


def _needs_symbols(entries: Entries, model: WrittenOut, printed: Published) -> str:
    """What arrays cannot do for this file, if anything."""
    published = entries.data.get("published", {})
    infected = set(map(model.cells.family, model.infected))
    reasons = {
        "steps, delays, seasons or fractional orders": model.written
        or model.period
        or model.caputo,
        "printed matrices or equilibria": any(
            isinstance(x, list | dict) for x in published.values()
        )
        or any("[" in key for key in published),
        "a table in [uncertainty]": any(e.key.subscripts for e in entries.tables["uncertainty"]),
        "only some groups infected": any(
            model.cells.of(family).keys() - set(model.infected) for family in infected
        ),
        "a formula that is recursive, or in which names run together": not entries.system.equations
        or bool(printed.R0 and not printed.template),
    }
    return next((why for why, applies in reasons.items() if applies), "")


class _Writer:
    def __init__(self, entries: Entries, cells: Cells) -> None:
        self.entries, self.cells = entries, cells

    def size(self) -> int:
        kept = self.cells.kept
        return sum(
            math.prod(len(kept[index]) for index in entry.key.indices)
            * (1 + size(self.entries.cut(formula), kept))
            for entry, formula in self.entries.formulas()
        )

    def read(self) -> tuple[WrittenOut, Published]:
        if self.size() > MAX_WRITTEN:
            raise InputError(f"written out, the formulas pass the limit of {MAX_WRITTEN:,} names.")
        entries = self.entries
        values, settings = entries.values.written(self.cells)
        data = self._data(values)
        settings |= {e.frame[0]: e.value for e in entries.settings if not e.key.subscripts}
        try:
            model, published = read_model(data, settings)
        except InputError as error:
            raise InputError(self.cells.bracketed(str(error))) from None
        model.notes.extend(entries.values.notes + self._unused_tables())
        written = WrittenOut(
            **{f.name: getattr(model, f.name) for f in fields(model)}, cells=self.cells
        )
        templates = Templates(entries, written, data)
        templates.add_rules()
        return written, replace(published, template=templates.of_R0(published))

    def _data(self, values: dict[str, Any]) -> dict[str, Any]:
        """The tables of a plain model file."""
        data, tables = dict(self.entries.data), self.entries.tables
        for table in "equations", "definitions":
            self._require_every_cell(table)
        data |= {table: self._table(tables[table]) for table in RULES if table in data}
        data |= {table: self._by_parameter(table) for table in BY_PARAMETER if table in data}
        data["parameters"] = data.get("parameters", {}) | values
        if "infected" in data:
            data["infected"] = self._states("infected", data["infected"])
        if "published" in data:
            data["published"] = self._printed(data["published"])
        return data

    def _keys(self, entry: Entry) -> dict[str, tuple[str, Place]]:
        """The cells of an entry, each with its key and its place."""
        named = ((self.cells.name(entry.key, at), at) for at in self.cells.places(entry.key))
        return {n: (n.removeprefix(entry.key.name).join(entry.frame), at) for n, at in named if n}

    def _table(self, entries: list[Entry]) -> dict[str, Any]:
        lines = {}
        for entry in entries:
            for name, (key, at) in self._keys(entry).items():
                lines[name] = key, self._spell(entry.value, at)
        return dict(lines.values())

    def _spell(self, value: Any, at: Place) -> Any:
        if isinstance(value, list):
            return [self._spell(item, at) for item in value]
        return spelled(self.entries.cut(value), self.cells, at) if isinstance(value, str) else value

    def _require_every_cell(self, table: str) -> None:
        entries = self.entries.tables[table]
        covered = {name for entry in entries for name in self._keys(entry)}
        for family in dict.fromkeys(entry.key.family for entry in entries):
            for name, cell in self.cells.of(family).items():
                if name not in covered:
                    raise InputError(f"[{table}] has no entry for {family[0]}{list(cell)}.")

    def _by_parameter(self, table: str) -> dict[str, Any]:
        entries = self.entries.tables[table]
        if table == "parameters":  # those with subscripts are in the tables
            entries = [e for e in entries if not e.key.subscripts and not depth(e.value)]
        return {key: e.value for e in entries for key, _ in self._keys(e).values()}

    def _unused_tables(self) -> list[str]:
        loose = [e for e in self.entries.tables["parameters"] if not e.key.subscripts]
        loose = [entry for entry in loose if depth(entry.value)]
        for entry in loose:
            if self.entries.families.named(entry.key.name):
                raise InputError(f"{entry.where}: this is a table, and its uses have no subscript.")
        return [f"The table {entry.key} is not used." for entry in loose]

    def _states(self, where: str, words: Any) -> Any:
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            return words
        listed = [entry for word in words for entry in self.entries.read(f"{where}:", {word: 0})]
        return [name for entry in listed for name in self._keys(self.entries.of_state(entry))]

    def _printed(self, published: dict[str, Any]) -> dict[str, Any]:
        lines: dict[str, Any] = {}
        for key, value in published.items():
            if isinstance(value, dict):
                entries = self.entries.read(f"[published.{key}]", value)
                for entry in entries if key == "sensitivity" else ():
                    is_used = entry.key.family in self.entries.families.first_seen
                    if not is_used and self.cells.matching(entry.key.name):
                        advice = f'Name a cell, as in "{entry.key}[1]".'
                        raise InputError(f"{entry.where}: this is a table. {advice}")
                lines[key] = self._table(list(map(self.entries.of_state, entries)))
            elif key == "order":
                lines[key] = self._states("[published] order", value)
            elif "[" in key:
                entry = self.entries.read("[published]", {key: value})[0]
                lines[entry.key.name] = self._matrix(entry)
            else:
                lines[key] = value if key == "value" else self._spell(value, {})
        return lines

    def _matrix(self, entry: Entry) -> list[list[Any]]:
        """A matrix that is printed as its general entry, K[a,b]."""
        if not (is_whole(entry.key) and len(entry.key.indices) == 2):
            raise InputError(f"{entry.where}: only a matrix has indices, as in K[a,b].")
        (row, column), kept = entry.key.indices, self.cells.kept
        return [
            [self._spell(entry.value, {row: i, column: j}) for j in kept[column]] for i in kept[row]
        ]
