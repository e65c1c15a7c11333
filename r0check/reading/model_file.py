"""The model file: from its tables to a model, and to what was published."""

import re
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components
from r0check.errors import InputError, listing, place, suggestion
from r0check.method.delays import without_lags
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.formula import Formula
from r0check.reading.joined import read_joined
from r0check.reading.keys import Key, read_key, starred, with_plain_steps
from r0check.reading.kinds import of_its_kind
from r0check.reading.latex import plain_tables
from r0check.reading.notes import as_read, misspelt
from r0check.reading.parameters import read_range, read_value
from r0check.reading.published_table import MATRICES, read_published
from r0check.reading.spelling import Names, plain, words
from r0check.reading.uncertainty import read_uncertainty
from r0check.reading.unsupported import refuse_formula

__all__ = ["MATRICES", "TABLES", "Reader", "read_model"]

MAX_STATES, MAX_INFECTED, MAX_EXPANSION = 10_000, 3000, 5_000_000
_FORMULAS = ("equations", "definitions", "new_infections", "disease_free")
TABLES = (*_FORMULAS, "parameters", "ranges", "uncertainty")
_RATES = ("[equations]", "[new_infections]")
_KEYS = ("name", "source", "infected", "period", *TABLES, "published")
_PRINTED = re.compile(rf"\[published\] (?:R0|{'|'.join(MATRICES)})\b")
_AT_REST = re.compile(r"(?!R_?0$)(.+?)_?(?:0|star)")
_WAVE = re.compile(r"(?:[Ss]in|[Cc]os)\s*[(\[{]")


def read_model(
    data: dict[str, Any], settings: Mapping[str, Any], whole: Collection[str] = ()
) -> tuple[Model, Published]:
    """`data` is the parsed file. `settings` override its [parameters], and no name in `whole` is
    read as a product."""
    reader = Reader(plain_tables(data), whole)
    model = reader.model(settings)
    published = read_published(reader, model)
    model.notes.extend([*as_read(reader.names), *reader.notes])
    return model, published


class Reader:
    def __init__(self, data: dict[str, Any], whole: Collection[str] = ()) -> None:
        _check_layout(data)
        self.data, self.size = with_plain_steps(data), 0
        self.keys = {t: [read_key(t, key) for key in self.data.get(t, {})] for t in TABLES}
        declared = [key.word for keys in self.keys.values() for key in keys]
        texts = _strings([self.data.get(table, {}) for table in (*TABLES, "published")])
        self.names = Names(declared, texts, whole)
        self.names.clock = self.keys["equations"][0].clock
        self.tables = {table: self._by_name(table) for table in TABLES}
        self.names.states = self.tables["equations"]
        self._check_roles()
        self.known = {name: ex.state(name) for name in self.tables["equations"]}
        timed = "t" not in self.names.declared and any(map(_WAVE.search, texts))
        if timed or "period" in data:
            self.known.setdefault("t", ex.TIME)
            self.names.learn(["t"])
        self.notes = self._read_words()
        self._at_rest: dict[str, str] = {}  # definitions that hold an S*, with that text
        self._definitions()

    def _by_name(self, table: str) -> dict[str, Any]:
        entries = {}
        for key, value in zip(self.keys[table], self.data.get(table, {}).values(), strict=True):
            if (name := self.names.name(key.word)) in entries:
                raise InputError(f"[{table}] gives {name} twice.")
            entries[name] = value
            if table == "definitions":
                formal = [self.names.name(w) for w in key.arguments if w != self.names.clock]
                self.names.arguments[name] = formal
        return entries

    def _check_roles(self) -> None:
        for table in "definitions", "parameters", "ranges":
            for name in self.tables[table]:
                if name in self.tables["equations"]:
                    hint = "Its value without infection goes in [disease_free]."
                    raise InputError(f"[{table}] {name}: this is a state. {hint}")
                if table != "definitions" and name in self.tables["definitions"]:
                    raise InputError(f"[{table}] {name}: this is also in [definitions].")

    def _read_words(self) -> list[str]:
        texts = {t: {n: plain(str(text)) for n, text in self.tables[t].items()} for t in _FORMULAS}
        for table in "equations", "definitions":
            for name, text in texts[table].items():
                with place(f"[{table}] {name}"):
                    refuse_formula(text, self.names.declared)
        return read_joined(
            self.names,
            texts["equations"],
            texts["definitions"],
            texts["new_infections"].values(),
            texts["disease_free"].values(),
            list(map(plain, _strings(self.data.get("published", {})))),
        )

    def formula(self, where: str, text: Any) -> Expr:
        """What a text means at an equilibrium, where a lag makes no difference."""
        parsed = self._parse(where, text)
        return without_lags(parsed) if self.names.has_lags else parsed

    def _parse(self, where: str, text: Any) -> Expr:
        with place(where):
            if isinstance(text, bool) or not isinstance(text, str | int | Decimal):
                raise InputError("expected a formula in double quotes, or a number.")
            if isinstance(text, Decimal) and not text.is_finite():
                raise InputError("expected a finite number.")
            meaning = self._printed_meaning if _PRINTED.match(where) else self._meaning
            parser = Formula(str(text), self.names, meaning)
            parser.is_rate = where.startswith(_RATES)
            parsed = parser.parse()
            self._check_states(where, parser)
            self.size += 0 if where.startswith("[definitions]") else parsed.size
            if max(self.size, parsed.size) > MAX_EXPANSION:
                raise InputError(f"definitions expand past the limit of {MAX_EXPANSION:,} symbols.")
            return parsed

    def _check_states(self, where: str, parser: Formula) -> None:
        """A rate has no use for a state at equilibrium, and R0 none for an infected state."""
        used = self._uses(parser.text) if self._at_rest else []
        for mark in [*parser.at_rest, *filter(None, map(self._at_rest.get, used))][:1]:
            if parser.is_rate:
                raise InputError(
                    f"{mark} reads as an equilibrium, which is a constant here. Give it a name and "
                    "a formula in [definitions], or complete the product."
                )
            self._at_rest[where.removeprefix("[definitions] ")] = mark
        if where == "[published] R0" and parser.within and "infected" in self.data:
            for name in self.states("infected", self.data["infected"]):
                if word := parser.within.get(ex.state(name)):
                    self.names.doubt_subscript(word, name)

    def _meaning(self, name: str) -> Expr:
        if name not in self.known:
            self.known[name] = ex.symbol(name)
        return self.known[name]

    def _printed_meaning(self, name: str) -> Expr:
        """S0, S_0 and S_star, where the model has no such name, are S at equilibrium."""
        is_stranger = name not in self.known and name not in self.names.declared
        if is_stranger and (marked := _AT_REST.fullmatch(name)):
            stem = self.names.respelled(marked[1])
            if self.known.get(stem, ex.ZERO).dynamic and stem not in self.data.get("infected", ()):
                self.names.read[name] = f"{stem} at equilibrium"
                return self.known[stem]
        return self._meaning(name)

    def _uses(self, text: str) -> list[str]:
        used = [(w, part) for w in words(text) for part in self.names.parts(w)]
        return [self.names.meant(part, part != word) for word, part in used]

    def _definitions(self) -> None:
        texts = self.tables["definitions"]
        uses = {name: self._uses(self.names.unmarked(str(text))) for name, text in texts.items()}
        for block in components(uses):
            name = block[0]
            if len(block) > 1 or name in uses[name]:
                what = "use each other" if len(block) > 1 else "uses itself"
                raise InputError(f"[definitions] are circular: {listing(block)} {what}.")
            self.known[name] = ex.named(name, self._parse(f"[definitions] {name}", texts[name]))

    def states(self, where: str, listed: Any) -> list[str]:
        if not isinstance(listed, list) or not listed or _strings(listed) != listed:
            raise InputError(f'{where} must list states, as in {where.split()[-1]} = ["E", "I"].')
        chosen: dict[str, None] = {}
        for word in listed:
            name = self.names.respelled(starred(plain(word).strip()).removesuffix("(t)"))
            if name not in (states := self.tables["equations"]):
                raise InputError(f"{where}: unknown state {name}.{suggestion(name, states)}")
            if name in chosen:
                raise InputError(f"{where}: {name} is listed twice.")
            chosen[name] = None
        return list(chosen)

    def _by_state(self, table: str) -> dict[str, Expr]:
        entries = self.tables[table]
        names = self.states(f"[{table}]", list(entries)) if entries else []
        return {
            name: self._parse(f"[{table}] {name}", text)
            for name, text in zip(names, entries.values(), strict=True)
        }

    def model(self, settings: Mapping[str, Any]) -> Model:
        infected = self.states("infected", self.data["infected"]) if "infected" in self.data else []
        if len(infected) > MAX_INFECTED:
            raise InputError(f"infected passes the limit of {MAX_INFECTED} states.")
        model = Model(
            name=self.data.get("name") or "Unnamed model",
            source=self.data.get("source", ""),
            infected=infected,
            equations=self._by_state("equations"),
            definitions={name: self.known[name] for name in self.tables["definitions"]},
            new_infections=self._by_state("new_infections"),
            disease_free=self._by_state("disease_free"),
            ranges=self._ranges(),
            caputo=self._orders(),
            period=self.formula("period", self.data["period"]) if "period" in self.data else None,
        )
        self._read_values(model, settings)
        model.uncertainty.update(read_uncertainty(self.tables["uncertainty"], self.names, model))
        model.notes.extend(misspelt(model, self.names.declared, self.known))
        return of_its_kind(model, {key.kind for key in self.keys["equations"]}, self.names.has_lags)

    def _ranges(self) -> dict[str, tuple[Fraction | None, Fraction | None]]:
        ranges = {}
        for name, bounds in self.tables["ranges"].items():
            with place(f"[ranges] {name}"):
                ranges[name] = read_range(bounds, self.names)
        return ranges

    def _orders(self) -> dict[str, Expr]:
        keys: dict[str, Key] = {self.names.name(key.word): key for key in self.keys["equations"]}
        return {n: self.formula(f"[equations] {n}", k.order) for n, k in keys.items() if k.order}

    def _read_values(self, model: Model, settings: Mapping[str, Any]) -> None:
        given = {name: (f"[parameters] {name}", v) for name, v in self.tables["parameters"].items()}
        settable = {*given, *(name for name, e in self.known.items() if e == ex.symbol(name))}
        for word, value in settings.items():
            if (name := self.names.name(plain(word).strip())) not in settable:
                hint = suggestion(name, settable)
                raise InputError(f"cannot set {name}: no such parameter.{hint}")
            given[name] = f"the setting of {name}", value
        for name, (where, value) in given.items():
            with place(where):
                bounds = model.ranges.get(name, (Fraction(0), None))
                model.values[name], model.rounding[name] = read_value(value, self.names, bounds)
                model.typed[name] = plain(str(value))


def _check_layout(data: dict[str, Any]) -> None:
    for key, value in data.items():
        if key not in _KEYS:
            what = f"table [{key}]" if isinstance(value, dict) else f"key {key}"
            raise InputError(f"unknown {what}.{suggestion(key, _KEYS)}")
        if key in (*TABLES, "published") and not isinstance(value, dict):
            raise InputError(f"{key} must be a table: a line [{key}], then its entries.")
        if key in ("name", "source") and not isinstance(value, str):
            raise InputError(f"{key} must be text in double quotes.")
    if not data.get("equations"):
        raise InputError("[equations] is missing or empty: give d/dt of each state there.")
    if len(data["equations"]) > MAX_STATES:
        raise InputError(f"[equations] passes the limit of {MAX_STATES} states.")


def _strings(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _strings(item)]
    return [value] if isinstance(value, str) else []
