"""One way to read a manuscript: the tables of a model file, in which each entry has its place."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from r0check.errors import InputError, OverBudget, place
from r0check.judging.verification import Judgement, judge
from r0check.manuscript.entry import Entry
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

    def without(self, table: str, *keys: str) -> "Version":
        """Without some keys of a table, or without all of them."""
        kept = {
            (name, key): entry
            for (name, key), entry in self.entries.items()
            if name != table or (keys and key not in keys)
        }
        return replace(self, entries=kept)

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
