"""Puts a system together with a formula for R0, and with what else is printed about both."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from r0check.errors import InputError, listing, place
from r0check.manuscript.document import names_in
from r0check.manuscript.entry import Entry
from r0check.manuscript.equilibrium import printed_disease_free, stated_totals
from r0check.manuscript.glossary import Glossary
from r0check.manuscript.matrices import find_matrices, find_order, stated_orders
from r0check.manuscript.systems import state_marked
from r0check.manuscript.threshold import Formula, find_value
from r0check.manuscript.values import find_values
from r0check.manuscript.version import Version
from r0check.reading.latex_tokens import spell
from r0check.reading.model_file import read_model


class Assembly:
    def __init__(self, glossary: Glossary, formula: Formula | None, alone: bool) -> None:
        """`alone` if the manuscript has no other system that a statement might be about."""
        self.alone, self.sure_values = alone, True
        self.glossary, self.system, self.formula = glossary, glossary.system, formula
        self.near = formula.statement if formula else self.system.first
        self.notes: list[str] = []
        self.unused: list[tuple[str, str, Entry]] = []

    def equations(self) -> dict[str, Entry]:
        return {
            row.change.key(state): Entry(row.text or "?", row.statement.place)
            for state, row in self.system.rows.items()
        }

    def strays(self) -> Iterator[str]:
        """What stands among the equations, and may be one with an unusual left-hand side."""
        rows = [row.statement for row in self.system.rows.values()]
        for statement in self.glossary.document.statements:
            if statement.span in self.system.spans and statement not in rows:
                left = spell(statement.sides[0])
                if re.search(r"'|\\dot|dt|D[_^]|\\partial", left) and "N" not in left:
                    yield f"{statement.place} stands among the equations, but is not read as one."

    @cached_property
    def model(self) -> Version:
        """The equations and the formula, with all that the verdict on it needs."""
        version = Version(self.glossary.document.settings).having("equations", self.equations())
        version = version.having("definitions", self.glossary.definitions)
        if self.formula and not self.formula.fault:
            version = version.having("definitions", self.formula.meaning.definitions)
            version = version.having(
                "published", {"R0": Entry(self.formula.meaning.text, self.near.place)}
            )
        version = self._with_values(version, self.glossary.parameters)
        if (derived := version.derived) is None:
            return version
        self.notes += [note for note in derived.model.notes if note.startswith("Taken as infected")]
        version = version.having("", {"infected": Entry(derived.model.infected, "")})
        if derived.equilibrium.free:
            return self._with_open_states(version, derived.equilibrium.free, derived.model.infected)
        return version

    def _with_values(self, version: Version, names: list[str]) -> Version:
        values = find_values(names, self.glossary.document)
        self.notes += values.notes
        self.sure_values &= not values.notes
        return version.having("parameters", values.entries)

    def _with_open_states(self, version: Version, free: list[str], infected: list[str]) -> Version:
        """Where the equations leave the disease-free state open, the manuscript's choice counts."""
        printed = printed_disease_free(self.glossary, infected)
        for states, total in stated_totals(self.glossary):
            if len(open_states := set(states) & set(free)) == 1 and self._empty(
                version, states, free
            ):
                printed.setdefault(open_states.pop(), total)
        for name, entry in version.table("definitions").items():
            if state := state_marked(name, set(free)):
                printed.setdefault(state, Entry(name, entry.place))
        for state in free:
            if state in printed:
                version = self._with_state(version, state, printed[state])
        return version

    def _empty(self, version: Version, states: list[str], free: list[str]) -> bool:
        derived = version.derived
        return derived is not None and all(
            derived.equilibrium.values[s].is_zero() for s in states if s not in free
        )

    def _with_state(self, version: Version, state: str, entry: Entry) -> Version:
        """S = S_0 makes S_0 a parameter, unless the manuscript says what it is."""
        meaning = self.glossary.explain(entry.value, self.near)
        own = [name for name, e in meaning.definitions.items() if e.value == state]
        definitions = {name: e for name, e in meaning.definitions.items() if name not in own}
        if any(
            self.glossary.is_dynamic(text)
            for text in [entry.value, *(e.value for e in definitions.values())]
        ):
            return version
        if own:
            version = version.without("definitions", *own)
        version = version.having("definitions", definitions).having("disease_free", {state: entry})
        return self._with_values(version, [*own, *meaning.strangers])

    def with_total(self) -> Version | None:
        """With N as the sum of all states, if only the words say that it is the total."""
        names = [
            *self.glossary.parameters,
            *(self.formula.meaning.strangers if self.formula else []),
        ]
        content = self.glossary.document.text.content
        total = (
            r"(?:total (?:\w+ ){0,2}(?:population|number)|population size|size of the population)"
        )
        symbol = r"(?<![\w\\])N(?![\w^])"
        said = re.search(
            rf"(?i:{total})[^.]{{0,40}}?{symbol}|{symbol}[^.]{{0,40}}?(?i:{total})", content
        )
        if "N" not in names or not said:
            return None
        entry = Entry(" + ".join(self.system.rows), self.glossary.document.text.place(said.start()))
        return (
            self.model.without("parameters", "N")
            .without("disease_free")
            .having("definitions", {"N": entry})
        )

    def with_statements(self, version: Version) -> Version:
        """Add the matrices and the value. What may be misread stays only if it agrees."""
        return self._with_value(self._with_matrices(version))

    def _with_matrices(self, version: Version) -> Version:
        matrices = find_matrices(self.glossary, self.near)
        self.notes += matrices.notes
        if not matrices.entries:
            return version
        known = version.table("definitions") | version.table("parameters")
        needed = {name: e for name, e in matrices.meaning.definitions.items() if name not in known}
        chosen = names_in(" ".join(e.value for e in version.table("disease_free").values()))
        fuller = version.having("definitions", {n: e for n, e in needed.items() if n not in chosen})
        fuller, ordered = fuller.having("published", matrices.entries), None
        if version.derived:
            with suppress(InputError), place(""):
                printed = read_model(fuller.tables, {})[1].matrices
                ordered = find_order(
                    printed, list(stated_orders(self.glossary, self.near)), version.derived
                )
        why = "the states of their rows cannot be told"
        if ordered:
            order, sure = ordered
            fuller = fuller.having("", {"infected": Entry(order, "")})
            if fuller.verdict == "open" and version.verdict != "open":
                why = str(fuller.outcome).rstrip(".")
            elif not fuller.differing() or (sure and not matrices.meaning.guesses and self.alone):
                self.notes += matrices.meaning.guesses
                if set(order) != set(version.tables.get("infected", order)):
                    self.notes = [note for note in self.notes if not note.startswith("Taken as")]
                    self.notes.append(
                        f"Taken as infected: {listing(order, 20)}, as in the printed matrices."
                    )
                return fuller
            else:
                why = f"they do not fit in the order {', '.join(order)}, but may be misread"
        self._leave_out(matrices.entries, why)
        return version

    def _with_value(self, version: Version) -> Version:
        values, is_result = find_value(self.formula, self.glossary)
        if len(values) > 1:
            where = listing(dict.fromkeys(value.place for value in values), 4)
            self.notes.append(f"R0 is given several values ({where}), so none is judged.")
        if len(values) != 1:
            return version
        fuller = version.having("published", {"value": values[0]})
        sure = self.sure_values and self.alone and is_result
        if not sure and ("value" in fuller.differing() or fuller.verdict == "open"):
            self._leave_out({"value": values[0]}, "it may belong to other values than those read")
            return version
        return fuller

    def _leave_out(self, entries: dict[str, Entry], why: str) -> None:
        what = listing(f"{key} in {entry.place}" for key, entry in entries.items())
        self.notes.append(f"Not judged: {what}, since {why}.")
        self.unused += [("published", key, entry) for key, entry in entries.items()]
