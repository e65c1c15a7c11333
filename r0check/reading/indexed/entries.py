"""The entries of a model file with [indices]: its families of names, and their tables."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from r0check.errors import InputError, place
from r0check.method.indexed.system import Family, Ref, System
from r0check.reading.indexed.families import Families, read_indices
from r0check.reading.indexed.subscripts import Subscripts
from r0check.reading.indexed.values import POSITIVE, Values
from r0check.reading.keys import read_key
from r0check.reading.parameters import Bounds, read_range
from r0check.reading.spelling import Names, plain, words

RULES = ("equations", "definitions", "new_infections", "disease_free")
BY_PARAMETER = ("ranges", "parameters", "uncertainty")
_SUBSCRIPTS = re.compile(r"(?P<prime>'(?=\[[^][]*\]$))?(?P<inside>(?:\[[^][]*\])+)")


@dataclass(frozen=True)
class Entry:
    """One line of a table. `frame` is the text of its key before and after the subscripts."""

    where: str
    key: Ref
    value: Any
    frame: tuple[str, str]


class Entries:
    def __init__(self, data: dict[str, Any], settings: Mapping[str, Any], folder: Path) -> None:
        self.data = {key: value for key, value in data.items() if key != "indices"}
        for table in *RULES, *BY_PARAMETER, "published":
            if not isinstance(data.get(table, {}), dict):
                raise InputError(f"{table} must be a table: a line [{table}], then its entries.")
        keys = [_keyed(t, key)[0] for t in (*RULES, *BY_PARAMETER) for key in data.get(t, {})]
        formulas = texts([data.get(table, {}) for table in (*RULES, "published")])
        self.names = Names(keys, [_SUBSCRIPTS.sub(" ", formula) for formula in formulas])
        self.system = System(read_indices(data["indices"], self.names))
        self.cut = Subscripts(self.system.indices, self.names).cut
        self.families = Families(self.system, self.names)
        self.tables = {t: self.read(f"[{t}]", data.get(t, {})) for t in (*RULES, *BY_PARAMETER)}
        for table in RULES[2:]:
            self.tables[table] = list(map(self.of_state, self.tables[table]))
        self.settings = self.read("the setting of", settings)
        self.ruled = {entry.key.family for table in RULES[:2] for entry in self.tables[table]}
        self._survey()
        self.values = Values(self.system, self.names, folder)
        self._fill_tables()

    def read(self, table: str, lines: Mapping[str, Any]) -> list[Entry]:
        """Those for all groups come first, so that those for single groups replace them."""
        entries: dict[Ref, Entry] = {}
        for text, value in lines.items():
            word, subscripts, frame = _keyed(table.strip("[]"), text)
            with place(where := f"{table} {text}"):
                named = [piece for piece in self.cut(f"x{subscripts}") if isinstance(piece, Ref)]
                key = Ref(self.names.name(word), named[0].subscripts if named else ())
                if any(index and step for index, step in key.subscripts):
                    raise InputError("a key has no step. Write X[a] in terms of X[a - 1].")
                if key in entries:
                    raise InputError("this is given twice.")
                entries[key] = Entry(where, key, value, frame)
        first = {key.family: k for k, key in reversed(list(enumerate(entries)))}
        return sorted(entries.values(), key=lambda e: (first[e.key.family], -len(e.key.indices)))

    def formulas(self) -> Iterator[tuple[Entry, str]]:
        """Every formula of the file, with its entry."""
        published = self.data.get("published", {})
        inner = {f"[published.{k}]": v for k, v in published.items() if isinstance(v, dict)}
        outer = {
            key: value
            for key, value in published.items()
            if key not in ("order", "value") and not isinstance(value, dict)
        }
        entries = [entry for table in RULES for entry in self.tables[table]]
        for table, lines in ({"[published]": outer} | inner).items():
            read = self.read(table, lines)
            entries += read if table == "[published]" else map(self.of_state, read)
        return ((entry, formula) for entry in entries for formula in texts(entry.value))

    def _survey(self) -> None:
        """Learn each name's indices from all its uses."""
        for entry in (entry for entries in self.tables.values() for entry in entries):
            if entry.key.subscripts:
                with place(entry.where):
                    self.families.see(entry.where, entry.key)
        for entry, formula in self.formulas():
            with place(entry.where):
                self.families.see_formula(entry.where, self.cut(formula), entry.key.indices)
        for entry in (entry for entry in self.settings if entry.key.subscripts):
            if entry.key.family not in self.families.first_seen:
                raise InputError(f"cannot set {entry.key}: no such table.")
            with place(entry.where):
                self.families.see(entry.where, entry.key)
        self.families.settle()
        for table in BY_PARAMETER:
            self.tables[table] = list(map(self._of_table, self.tables[table]))
        self.settings = list(map(self._of_table, self.settings))
        given = {entry.key.family for table in BY_PARAMETER for entry in self.tables[table]}
        self.families.check(self.ruled | given)

    def of_state(self, entry: Entry) -> Entry:
        """A state without subscripts stands for all groups, under the indices of its equation."""
        keys = [e.key for e in self.tables["equations"] if e.key.name == entry.key.name]
        if entry.key.subscripts or not keys or entry.key in keys:
            return entry
        return replace(
            entry, key=keys[0] if is_whole(keys[0]) else self.families.whole(keys[0].family)
        )

    def _of_table(self, entry: Entry) -> Entry:
        """A parameter without subscripts stands for every cell of the table that has its name."""
        named = [f for f in self.families.named(entry.key.name) if f not in self.ruled]
        if entry.key.subscripts or not named:
            return entry
        if not entry.where.startswith(("[ranges]", "[uncertainty]")):
            named = [family for family in named if family[1] == depth(entry.value)] or named
        return replace(entry, key=self.families.whole(max(named, key=lambda family: family[1])))

    def _fill_tables(self) -> None:
        bounds = {}
        for entry in (entry for entry in self.tables["ranges"] if entry.key.subscripts):
            with place(entry.where):
                if not is_whole(entry.key):
                    raise InputError("a range holds for a whole table.")
                low, high = bounds[entry.key.family] = read_range(entry.value, self.names)
                self.system.ranges[entry.key.family] = (
                    -math.inf if low is None else float(low),
                    math.inf if high is None else float(high),
                )
        settings = [entry for entry in self.settings if entry.key.subscripts]
        replaced = {entry.key.family for entry in settings if is_whole(entry.key)}
        for entry in (entry for entry in self.tables["parameters"] if entry.key.subscripts):
            with suppress(InputError) if entry.key.family in replaced else nullcontext():
                self._assign(entry, bounds)
        self.values.keep({entry.key.family for entry in settings})
        for entry in settings:
            self._assign(entry, bounds)

    def _assign(self, entry: Entry, bounds: Mapping[Family, Bounds]) -> None:
        with place(entry.where):
            if entry.key.family in self.ruled:
                raise InputError("this is a state or a definition, not a parameter.")
            self.values.assign(entry.key, entry.value, bounds.get(entry.key.family, POSITIVE))


def is_whole(key: Ref) -> bool:
    return len(key.indices) == len(key.subscripts)


def _keyed(table: str, key: str) -> tuple[str, str, tuple[str, str]]:
    """The name in a key, its subscripts, and the text around those."""
    text = plain(key).strip()
    match = _SUBSCRIPTS.search(text)
    if not match:
        return read_key(table, key).word if table in RULES else text, "", (key, "")
    before, after = text[: match.start()], (match["prime"] or "") + text[match.end() :]
    if table in ("equations", "new_infections"):
        return read_key(table, before + after).word, match["inside"], (before, after)
    return (words(before) or [before])[-1], match["inside"], (before, after)


def texts(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in texts(item)]
    return [value] if isinstance(value, str) else []


def depth(value: Any) -> int:
    """How many subscripts a value has. A file may have any number."""
    if isinstance(value, list):
        return 1 + depth(value[0] if value else None)
    return -1 if isinstance(value, dict) else int(getattr(value, "ndim", 0))
