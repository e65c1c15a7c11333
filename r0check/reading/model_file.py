"""The model file: from its tables to a model, and to what was published."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.graph import components
from r0check.errors import InputError, listing, place, suggestion
from r0check.method.model import Model
from r0check.published import Entries, Published
from r0check.reading.formula import NUMBER, Formula, exact
from r0check.reading.parameters import read_range, read_value
from r0check.reading.spelling import WORD, Names, plain

MAX_STATES, MAX_INFECTED, MAX_EXPANSION, MAX_MATRIX = 10_000, 3000, 5_000_000, 200
TABLES = ("equations", "definitions", "new_infections", "disease_free", "parameters", "ranges")
MATRICES = ("F", "T", "V", "Sigma", "V_inverse", "K_L", "K")
_KEYS = ("name", "source", "infected", *TABLES, "published")
_PUBLISHED = ("R0", "value", "order", *MATRICES)


def read_model(data: dict[str, Any], settings: Mapping[str, Any]) -> tuple[Model, Published]:
    """`data` is the parsed file. `settings` override its [parameters]."""
    reader = Reader(data)
    model = reader.model(settings)
    published = reader.published(model)
    model.notes.extend(
        f"{word} is read as the product {'*'.join(parts)}."
        for word, parts in reader.names.products.items()
    )
    return model, published


class Reader:
    def __init__(self, data: dict[str, Any]) -> None:
        for key, value in data.items():
            if key not in _KEYS:
                what = f"table [{key}]" if isinstance(value, dict) else f"key {key}"
                raise InputError(f"unknown {what}.{suggestion(key, _KEYS)}")
            if key in (*TABLES, "published") and not isinstance(value, dict):
                raise InputError(f"{key} must be a table: a line [{key}], then its entries.")
        if not data.get("equations"):
            raise InputError("[equations] is missing or empty: give d/dt of each state there.")
        if len(data["equations"]) > MAX_STATES:
            raise InputError(f"[equations] passes the limit of {MAX_STATES} states.")
        self.data, self.size = data, 0
        keys = {table: [_key(table, key) for key in data.get(table, {})] for table in TABLES}
        texts = _strings([data.get(table, {}) for table in (*TABLES, "published")])
        self.names = Names([key for table in TABLES for key in keys[table]], texts)
        self.tables: dict[str, dict[str, Any]] = {table: {} for table in TABLES}
        for table in TABLES:
            for key, value in zip(keys[table], data.get(table, {}).values(), strict=True):
                if self.names.name(key) in self.tables[table]:
                    raise InputError(f"[{table}] gives {self.names.name(key)} twice.")
                self.tables[table][self.names.name(key)] = value
        self.known = {name: ex.state(name) for name in self.tables["equations"]}
        for table in "definitions", "parameters", "ranges":
            for name in self.tables[table]:
                if name in self.tables["equations"]:
                    hint = "Its value without infection goes in [disease_free]."
                    raise InputError(f"[{table}] {name}: this is a state. {hint}")
                if table != "definitions" and name in self.tables["definitions"]:
                    raise InputError(f"[{table}] {name}: this is also in [definitions].")
        self.definitions = self._definitions()

    def formula(self, where: str, text: Any) -> Expr:
        with place(where):
            if isinstance(text, bool) or not isinstance(text, str | int | Decimal):
                raise InputError("expected a formula in double quotes, or a number.")
            if isinstance(text, Decimal) and not text.is_finite():
                raise InputError("expected a finite number.")
            found = Formula(str(text), self.names, self._meaning).parse()
            self.size += 0 if where.startswith("[definitions]") else found.size
            if max(self.size, found.size) > MAX_EXPANSION:
                raise InputError(f"definitions expand past the limit of {MAX_EXPANSION:,} symbols.")
            return found

    def _meaning(self, name: str) -> Expr:
        if name not in self.known:
            self.known[name] = ex.symbol(name)
        return self.known[name]

    def _definitions(self) -> dict[str, Expr]:
        texts = self.tables["definitions"]
        uses = {
            name: [n for w in re.findall(WORD, plain(str(text))) for n in self.names.readings(w)[0]]
            for name, text in texts.items()
        }
        for block in components(uses):
            name = block[0]
            if len(block) > 1 or name in uses[name]:
                what = "use each other" if len(block) > 1 else "uses itself"
                raise InputError(f"[definitions] are circular: {listing(block)} {what}.")
            self.known[name] = ex.named(name, self.formula(f"[definitions] {name}", texts[name]))
        return {name: self.known[name] for name in texts}

    def states(self, where: str, words: Any) -> list[str]:
        if not isinstance(words, list) or not words or not all(isinstance(w, str) for w in words):
            raise InputError(f'{where} must list states, as in {where.split()[-1]} = ["E", "I"].')
        found: dict[str, None] = {}
        for word in words:
            name, states = self.names.name(plain(word).strip()), self.tables["equations"]
            if name not in states:
                raise InputError(f"{where}: unknown state {name}.{suggestion(name, states)}")
            if name in found:
                raise InputError(f"{where}: {name} is listed twice.")
            found[name] = None
        return list(found)

    def _by_state(self, table: str) -> dict[str, Expr]:
        entries = self.tables[table]
        if entries:
            self.states(f"[{table}]", list(entries))
        return {name: self.formula(f"[{table}] {name}", text) for name, text in entries.items()}

    def model(self, settings: Mapping[str, Any]) -> Model:
        infected = self.states("infected", self.data["infected"]) if "infected" in self.data else []
        if len(infected) > MAX_INFECTED:
            raise InputError(f"infected passes the limit of {MAX_INFECTED} states.")
        for key in "name", "source":
            if not isinstance(self.data.get(key, ""), str):
                raise InputError(f"{key} must be text in double quotes.")
        ranges = {}
        for name, bounds in self.tables["ranges"].items():
            with place(f"[ranges] {name}"):
                ranges[name] = read_range(bounds, self.names)
        model = Model(
            name=self.data.get("name") or "Unnamed model",
            source=self.data.get("source", ""),
            infected=infected,
            equations=self._by_state("equations"),
            definitions=self.definitions,
            new_infections=self._by_state("new_infections"),
            disease_free=self._by_state("disease_free"),
            ranges=ranges,
        )
        given = {name: (f"[parameters] {name}", v) for name, v in self.tables["parameters"].items()}
        settable = {*given, *(name for name, e in self.known.items() if e == ex.symbol(name))}
        for word, value in settings.items():
            name = self.names.name(plain(word).strip())
            if name not in settable:
                raise InputError(
                    f"cannot set {name}: no such parameter.{suggestion(name, settable)}"
                )
            given[name] = f"the setting of {name}", value
        for name, (where, value) in given.items():
            with place(where):
                found = read_value(value, self.names, ranges.get(name, (Fraction(0), None)))
                model.values[name], model.rounding[name] = found
                model.typed[name] = plain(str(value))
        self._check_spelling(model)
        return model

    def _check_spelling(self, model: Model) -> None:
        """Say where a name without a value looks like a slip of the keyboard."""
        missing = [name for name in model.parameters if name not in self.names.declared]
        missing = [name for name in missing if name not in model.values]
        unused = [name for name in [*model.values, *model.ranges] if name not in self.known]
        for name in missing[:20]:
            for way in self.names.splits(name, self.names.declared)[:1]:
                if any(part in model.equations for part in way):
                    doubt = f"{name} has no value, and looks like the product {'*'.join(way)}."
                    if len(missing) == 1:
                        raise InputError(
                            f"[equations]: {doubt} Write * or list it in [parameters]."
                        )
                    model.notes.append(f"{doubt} It is read as one parameter.")
            if hint := suggestion(name, unused):
                model.notes.append(f"{name} has no value.{hint}")
        if "t" in missing:
            model.notes.append("t is read as a constant: the method needs equations free of time.")

    def published(self, model: Model) -> Published:
        table = {}
        for key, value in self.data.get("published", {}).items():
            name = re.sub("^R[_‿]0$", "R0", plain(key)).replace("Σ", "Sigma")
            if name not in _PUBLISHED:
                hint = suggestion(name, _PUBLISHED) or f" There are {listing(_PUBLISHED, 10)}."
                raise InputError(f"[published]: unknown key {key}.{hint}")
            if name in table:
                raise InputError(f"[published] gives {name} twice.")
            table[name] = value
        order = self.states("[published] order", table["order"]) if "order" in table else None
        if order and model.infected and set(order) != set(model.infected):
            raise InputError(f"[published] order must list all of {listing(model.infected)}, only.")
        value = plain(str(table["value"])).strip() if "value" in table else None
        if value is not None:
            value = re.sub(r"\s*\*\s*10\s*\^\(?([-+]?\d+)\)?$", r"e\1", value)
            with place("[published] value"):
                if not re.fullmatch(NUMBER, value):
                    raise InputError('expected a number as it is printed, such as "2.50".')
                if not exact(value) < 10**100:
                    raise InputError("the number passes the limit of 1e100.")
        return Published(
            R0=self.formula("[published] R0", table["R0"]) if "R0" in table else None,
            value=value,
            matrices={k: self.matrix(f"[published] {k}", table[k]) for k in MATRICES if k in table},
            order=order,
        )

    def matrix(self, where: str, rows: Any) -> Entries:
        if (
            not isinstance(rows, list)
            or not rows
            or not all(isinstance(r, list) and r for r in rows)
        ):
            raise InputError(f'{where}: expected a list of rows, as in [["a", 0], ["b", "c"]].')
        if max(len(rows), *map(len, rows)) > MAX_MATRIX:
            raise InputError(
                f"{where}: the matrix passes the limit of {MAX_MATRIX} rows or columns."
            )
        return [
            [
                None if e == "?" else self.formula(f"{where} ({i},{j})", e)
                for j, e in enumerate(row, 1)
            ]
            for i, row in enumerate(rows, 1)
        ]


def _key(table: str, key: str) -> str:
    word = plain(key).strip()
    if table == "equations":
        word = re.sub(r"^d\s*(.+?)\s*/\s*dt$", r"\1", word).removesuffix("'").removesuffix("(t)")
    if (table, key) == ("equations", "infected"):
        raise InputError("infected must stand above the first table, not inside [equations].")
    if not re.fullmatch(WORD, word):
        raise InputError(f"[{table}] {key!r}: a name has only letters, digits and underscores.")
    return word


def _strings(value: Any) -> list[str]:
    if isinstance(value, dict | list):
        items = value.values() if isinstance(value, dict) else value
        return [text for item in items for text in _strings(item)]
    return [value] if isinstance(value, str) else []
