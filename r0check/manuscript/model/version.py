"""One way to read a manuscript: the tables of a model file, in which each entry has its place."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from r0check.errors import InputError, OverBudget, place
from r0check.judging.verification import Judgement, judge
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.written.document import names_in, renamed
from r0check.method.derivation import NextGeneration
from r0check.method.infected import with_infected
from r0check.reading.model_file import read_model

_TABLES = ("", "equations", "definitions", "disease_free", "parameters", "published")


@dataclass(frozen=True)
class Version:
    settings: Mapping[str, Any]
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)  # by table and key

    def having(self, table: str, entries: dict[str, Entry]) -> "Version":
        return replace(self, entries=self.entries | {(table, k): e for k, e in entries.items()})

    def without(self, table: str, keys: Collection[str]) -> "Version":
        kept = {k: entry for k, entry in self.entries.items() if k[0] != table or k[1] not in keys}
        return replace(self, entries=kept)

    def without_values(self) -> "Version":
        return self.without("parameters", self.table("parameters"))

    def without_fonts(self) -> "Version":
        """A calligraphic R_h is called R_h_cal only while there is a plain one too."""
        written = " ".join(f"{key} {entry.value}" for (_, key), entry in self.entries.items())
        names = set(names_in(written))
        plain = {n: n[:-4] for n in names if n.endswith("_cal") and n[:-4] not in names}
        return self.renamed(plain) if plain else self

    def renamed(self, names: dict[str, str]) -> "Version":
        entries = {
            (table, names.get(key, key)): Entry(renamed_in(entry.value, names), entry.place)
            for (table, key), entry in self.entries.items()
        }
        return replace(self, entries=entries)

    def given(self) -> set[str]:
        """The names that are defined, or that stand for a state's size without infection."""
        sizes = " ".join(entry.value for entry in self.table("disease_free").values())
        return {*self.table("definitions"), *names_in(sizes)}

    def table(self, table: str) -> dict[str, Entry]:
        return {key: entry for (name, key), entry in self.entries.items() if name == table}

    @property
    def tables(self) -> dict[str, Any]:
        tables: dict[str, Any] = {}
        for table, key in sorted(self.entries, key=lambda k: _TABLES.index(k[0].split(".")[0])):
            value, inner = self.entries[table, key].value, tables
            for name in filter(None, table.split(".")):
                inner = inner.setdefault(name, {})
            is_number = table == "parameters" and re.fullmatch(
                r"(0|[1-9]\d*)(\.\d+)?(e-?\d+)?", value
            )
            inner[key] = Decimal(value) if is_number else value
        return tables

    @cached_property
    def derived(self) -> NextGeneration | None:
        with suppress(InputError, OverBudget), place(""):
            return NextGeneration(with_infected(read_model(self.tables, {})[0]))
        return None

    @cached_property
    def outcome(self) -> Judgement | InputError:
        try:
            with place(""):
                return judge(*read_model(self.tables, self.settings))
        except InputError as error:
            return error

    @property
    def verdict(self) -> str:
        """Of the formula. It is "open" where the judge asks a question."""
        return "open" if isinstance(self.outcome, InputError) else self.outcome.formula.verdict

    @property
    def holds(self) -> bool:
        return self.verdict not in ("open", "differs")

    def differing(self) -> list[str]:
        if isinstance(self.outcome, InputError):
            return []
        return [s.name for s in self.outcome.statements if s.verdict == "differs"]


def renamed_in(value: Any, names: dict[str, str]) -> Any:
    if isinstance(value, list):
        return [renamed_in(item, names) for item in value]
    return renamed(value, names)
