"""A model file with [indices]. It is written out cell by cell, and then read like any other."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.graph import distances
from r0check.errors import InputError, place
from r0check.method.indexed.system import Cells, Family, Place, Ref, System, WrittenOut
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.families import Families, read_indices
from r0check.reading.indexed_values import POSITIVE, Values
from r0check.reading.model_file import read_model
from r0check.reading.parameters import read_range
from r0check.reading.spelling import WORD, Names, plain
from r0check.reading.subscripts import Subscripts, scoped, size, spelled, template

RULES = ("equations", "definitions", "new_infections", "disease_free")
BY_PARAMETER = ("ranges", "parameters", "uncertainty")
MAX_WRITTEN = 200_000  # names, over all formulas with their sums written out
_KEY = re.compile(
    rf"(?P<before>d\s*(?=.*/\s*dt$)|D\^\S+\s+)?(?P<ref>{WORD}(?:\[.*\])?)(?P<after>.*)", re.DOTALL
)


@dataclass(frozen=True)
class Entry:
    """One line of a table, with its key cut into a name and what surrounds it, as in dS[a]/dt."""

    where: str
    key: Ref
    value: Any
    frame: tuple[str, str] = ("", "")


def read_indexed(
    data: dict[str, Any], settings: Mapping[str, Any], folder: Path
) -> tuple[Model, Published]:
    """`data` is the parsed file, and `folder` the one in which it lies."""
    file = IndexedFile(data, settings, folder)
    cells = Cells(
        file.system, {i: list(range(1, len(g) + 1)) for i, g in file.system.indices.items()}
    )
    return file.written_out(cells)


class IndexedFile:
    def __init__(self, data: dict[str, Any], settings: Mapping[str, Any], folder: Path) -> None:
        self.data = {key: value for key, value in data.items() if key != "indices"}
        for table in *RULES, *BY_PARAMETER, "published":
            if not isinstance(data.get(table, {}), dict):
                raise InputError(f"{table} must be a table: a line [{table}], then its entries.")
        self.names = _names(data)
        self.system = System(read_indices(data["indices"], self.names))
        self.cutter = Subscripts(self.system.indices, self.names)
        self.families = Families(self.system, self.names)
        self.entries = {
            t: self._entries(f"[{t}]", data.get(t, {})) for t in (*RULES, *BY_PARAMETER)
        }
        self.settings = self._entries("the setting of", settings)
        self._survey()
        self.values = Values(self.system, self.names, folder)
        self._fill_tables()

    def _entries(self, table: str, lines: Mapping[str, Any]) -> list[Entry]:
        """Those for all groups come first, so that those for single groups replace them."""
        entries: dict[Ref, Entry] = {}
        for word, value in lines.items():
            with place(where := f"{table} {word}"):
                key = _KEY.fullmatch(re.sub(r"'(\[.*\])$", r"\1'", plain(word).strip()))
                if not key:
                    raise InputError("a name has only letters, digits and underscores.")
                name = key["ref"].removesuffix("'") if table == "[equations]" else key["ref"]
                pieces = self.cutter.cut(name)
                ref = next((p for p in pieces if isinstance(p, Ref)), Ref(self.names.name(name)))
                if any(index and step for index, step in ref.subscripts):
                    raise InputError("a key has no step. Write X[a] in terms of X[a - 1].")
                if ref in entries:
                    raise InputError("this is given twice.")
                entries[ref] = Entry(where, ref, value, (key["before"] or "", key["after"]))
        first = {ref.family: k for k, ref in reversed(list(enumerate(entries)))}
        return sorted(entries.values(), key=lambda e: (first[e.key.family], -len(e.key.indices)))

    def _published(self, table: str, lines: Mapping[str, Any]) -> Iterator[Entry]:
        yield from self._entries(table, {k: v for k, v in lines.items() if "[" in k})
        for word, value in lines.items():
            if isinstance(value, dict) and table == "[published]":
                yield from self._published(f"[published.{word}]", value)
            elif "[" not in word and word not in ("order", "value"):
                yield Entry(f"{table} {word}", Ref(word), value)

    def _survey(self) -> None:
        """Learn each name's indices from all its uses."""
        keyed = [entry for entries in self.entries.values() for entry in entries]
        for entry in keyed:
            if entry.key.subscripts:
                with place(entry.where):
                    self.families.see(entry.where, entry.key)
        ruled = [entry for table in RULES for entry in self.entries[table]]
        for entry in *ruled, *self._published("[published]", self.data.get("published", {})):
            for text in _texts(entry.value):
                with place(entry.where):
                    self.families.see_formula(entry.where, self.cutter.cut(text), entry.key.indices)
        for entry in self.settings:
            if entry.key.subscripts:
                if entry.key.family not in self.families.first_seen:
                    raise InputError(f"cannot set {entry.key}: no such table.")
                with place(entry.where):
                    self.families.see(entry.where, entry.key)
        self.families.settle()
        self.ruled = {e.key.family for t in RULES[:2] for e in self.entries[t]}
        for table in *RULES[2:], *BY_PARAMETER:
            self.entries[table] = [self._for_all(e, table in RULES) for e in self.entries[table]]
        self.settings = [self._for_all(entry, False) for entry in self.settings]
        given = {e.key.family for t in BY_PARAMETER for e in self.entries[t]}
        self.families.check(self.ruled | given)

    def _for_all(self, entry: Entry, of_state: bool) -> Entry:
        """A key without subscripts stands for every cell of the family that has its name."""
        named = [f for f in self.families.named(entry.key.name) if (f in self.ruled) == of_state]
        if entry.key.subscripts or not named:
            return entry
        if len(named) > 1:
            depth = _depth(entry.value) if entry.where.startswith(("[param", "the")) else -1
            named = [family for family in named if family[1] == depth] or named
        family = max(named, key=lambda family: family[1])
        return Entry(entry.where, self.families.whole(family), entry.value, entry.frame)

    def _fill_tables(self) -> None:
        bounds = {}
        for entry in self.entries["ranges"]:
            if entry.key.subscripts:
                with place(entry.where):
                    if len(entry.key.indices) < len(entry.key.subscripts):
                        raise InputError("a range holds for a whole table.")
                    bounds[entry.key.family] = read_range(entry.value, self.names)
        for entry in *self.entries["parameters"], *self.settings:
            if entry.key.subscripts:
                with place(entry.where):
                    if entry.key.family in self.ruled:
                        raise InputError("this is a state or a definition, not a parameter.")
                    self.values.assign(
                        entry.key, entry.value, bounds.get(entry.key.family, POSITIVE)
                    )

    def size(self, cells: Cells) -> int:
        """How many names the formulas have when they are written out."""
        entries = [entry for table in RULES for entry in self.entries[table]]
        entries += self._published("[published]", self.data.get("published", {}))
        return sum(
            math.prod(len(cells.kept[i]) for i in entry.key.indices)
            * (1 + size(self.cutter.cut(text), cells.kept))
            for entry in entries
            for text in _texts(entry.value)
        )

    def written_out(self, cells: Cells) -> tuple[WrittenOut, Published]:
        if self.size(cells) > MAX_WRITTEN:
            raise InputError(f"written out, the formulas pass the limit of {MAX_WRITTEN:,} names.")
        values = self.values.written(cells)
        data = self.data | {t: self._table(self.entries[t], cells) for t in RULES if t in self.data}
        for table in "equations", "definitions":
            self._require_every_cell(table, cells)
        for table in BY_PARAMETER:
            if table in data or table == "parameters":
                data[table] = self._by_parameter(table, cells)
        data["parameters"] |= values
        if "infected" in data:
            data["infected"] = self._states("infected", data["infected"], cells)
        if "published" in data:
            data["published"] = self._printed(data["published"], cells)
        settings = {str(e.key): e.value for e in self.settings if not e.key.subscripts}
        model, published = read_model(data, settings)
        model.notes.extend(self.values.notes)
        self._add_templates()
        return WrittenOut(**_fields(model), cells=cells), published

    def _table(self, entries: list[Entry], cells: Cells) -> dict[str, Any]:
        lines: dict[str, Any] = {}
        for entry in entries:
            for at in cells.places(entry.key):
                if name := cells.name(entry.key, at):
                    lines[name] = name.join(entry.frame), self._spell(entry.value, cells, at)
        return dict(lines.values())

    def _spell(self, value: Any, cells: Cells, at: Place) -> Any:
        if isinstance(value, list):
            return [self._spell(item, cells, at) for item in value]
        return spelled(self.cutter.cut(value), cells, at) if isinstance(value, str) else value

    def _require_every_cell(self, table: str, cells: Cells) -> None:
        keys = [entry.key for entry in self.entries[table]]
        covered = {cells.name(key, at) for key in keys for at in cells.places(key)}
        for family in {key.family: None for key in keys}:
            for name, cell in cells.of(family).items():
                if name not in covered:
                    raise InputError(f"[{table}] has no entry for {family[0]}{list(cell)}.")

    def _by_parameter(self, table: str, cells: Cells) -> dict[str, Any]:
        lines: dict[str, Any] = {}
        for entry in self.entries[table]:
            if table == "parameters" and _depth(entry.value) and not entry.key.subscripts:
                if self.families.named(entry.key.name):
                    raise InputError(f"{entry.where}: this is a table, and no formula indexes it.")
                self.values.notes.append(f"The table {entry.key} is not used.")
            elif table != "parameters" or not entry.key.subscripts:
                names = (cells.name(entry.key, at) for at in cells.places(entry.key))
                lines |= {name.join(entry.frame): entry.value for name in names if name}
        return lines

    def _states(self, where: str, words: Any, cells: Cells) -> Any:
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            return words
        names = []
        for word in words:
            entry = self._for_all(self._entries(f"{where}:", {word: None})[0], True)
            names += [cells.name(entry.key, at) for at in cells.places(entry.key)]
        return names

    def _printed(self, published: dict[str, Any], cells: Cells) -> dict[str, Any]:
        lines: dict[str, Any] = {}
        for word, value in published.items():
            if isinstance(value, dict):
                entries = self._entries(f"[published.{word}]", value)
                lines[word] = self._table([self._for_all(e, True) for e in entries], cells)
            elif word == "order":
                lines[word] = self._states("[published] order", value, cells)
            elif "[" in word:
                entry = self._entries("[published]", {word: value})[0]
                lines[entry.key.name] = self._matrix(entry, cells)
            else:
                lines[word] = value if word == "value" else self._spell(value, cells, {})
        return lines

    def _matrix(self, entry: Entry, cells: Cells) -> list[list[Any]]:
        """A matrix that is printed as its general entry, K[a,b]."""
        if not len(entry.key.indices) == len(entry.key.subscripts) == 2:
            raise InputError(f"{entry.where}: only a matrix has indices, as in K[a,b].")
        row, column = entry.key.indices
        return [
            [self._spell(entry.value, cells, {row: i, column: j}) for j in cells.kept[column]]
            for i in cells.kept[row]
        ]

    def _add_templates(self) -> None:
        users: dict[Family, list[Family]] = {}
        for entry in self.entries["definitions"]:
            for piece, _ in scoped(self.cutter.cut(str(entry.value)), frozenset()):
                used = self.families.plain_names(piece) if isinstance(piece, str) else [piece]
                for ref in used:
                    if isinstance(ref, Ref):
                        users.setdefault(ref.family, []).append(entry.key.family)
        self.dynamic = distances(users, [e.key.family for e in self.entries["equations"]])
        for table in RULES:
            for entry in self.entries[table]:
                with place(entry.where):
                    getattr(self.system, table)[entry.key] = self.template(entry.value)

    def template(self, formula: Any) -> Expr:
        def leaf(ref: Ref) -> Expr:
            return (ex.state if ref.family in self.dynamic else ex.symbol)(str(ref))

        return template(self.cutter.cut(str(formula)), self.names, leaf)


def _names(data: dict[str, Any]) -> Names:
    tables = [data.get(table, {}) for table in (*RULES, *BY_PARAMETER)]
    keys = [_KEY.fullmatch(plain(key).strip()) for table in tables for key in table]
    declared = [key["ref"].split("[")[0].removesuffix("'") for key in keys if key]
    formulas = _texts([data.get(table, {}) for table in (*RULES, "published")])
    return Names(declared, [re.sub(r"\[[^][]*\]", " ", text) for text in formulas])


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _texts(item)]
    return [value] if isinstance(value, str) else []


def _depth(value: Any) -> int:
    """How many subscripts a value has. A file may have any number."""
    if isinstance(value, list):
        return 1 + _depth(value[0] if value else None)
    return -1 if isinstance(value, dict) else 0


def _fields(record: Any) -> dict[str, Any]:
    return {field.name: getattr(record, field.name) for field in fields(record)}
