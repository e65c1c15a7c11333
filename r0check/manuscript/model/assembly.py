"""Puts a system together with a formula for R0, and with all that the verdict on it needs."""

from functools import cached_property

from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.equilibrium import printed_states
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import explain
from r0check.manuscript.model.systems import state_marked
from r0check.manuscript.model.threshold import Formula
from r0check.manuscript.model.totals import stated_totals
from r0check.manuscript.model.values import find_values
from r0check.manuscript.model.version import Version
from r0check.manuscript.written.cues import is_disease_free
from r0check.method.derivation import NextGeneration


class Assembly:
    def __init__(self, glossary: Glossary, formula: Formula | None) -> None:
        self.glossary, self.system, self.formula = glossary, glossary.system, formula
        self.near = formula.statement if formula else self.system.first
        self.value_notes: list[str] = []

    @cached_property
    def model(self) -> Version:
        version = Version(self.glossary.document.settings)
        version = version.having("equations", self.system.equations)
        version = version.having("definitions", self.glossary.definitions)
        if self.formula and not self.formula.fault:
            meaning = self.formula.meaning
            version = version.having("definitions", meaning.definitions)
            version = version.having("published", {"R0": Entry(meaning.text, self.near.place)})
        version = self._with_values(version, self.glossary.parameters)
        if version.derived and version.derived.equilibrium.free:
            return self._with_open_states(version, version.derived)
        return version

    def _with_values(self, version: Version, names: list[str]) -> Version:
        values = find_values(names, self.glossary.document)
        self.value_notes += values.notes
        return version.having("parameters", values.entries)

    def _with_open_states(self, version: Version, derived: NextGeneration) -> Version:
        """Where the equations leave the disease-free state open, the manuscript's choice counts."""
        free, chosen = derived.equilibrium.free, dict[str, Entry]()
        for printed in printed_states(self.glossary, is_disease_free):
            if all(printed.values.get(state, "0") == "0" for state in derived.model.infected):
                for state, text in printed.values.items():
                    if not self.glossary.is_dynamic(text):
                        chosen.setdefault(state, Entry(text, printed.statement.place))
        for name, entry in version.table("definitions").items():
            if marked := state_marked(name, free):
                chosen.setdefault(marked, Entry(name, entry.place))
        for states, total in stated_totals(self.glossary, version.table("definitions")):
            present = [s for s in states if not derived.equilibrium.values[s].is_zero()]
            if len(present) == 1:
                chosen.setdefault(present[0], total)
        for state in free:
            if state in chosen:
                version = self._with_state(version, state, chosen[state])
        return version

    def _with_state(self, version: Version, state: str, entry: Entry) -> Version:
        """S = S_0 makes S_0 a parameter, unless the manuscript says what it is."""
        meaning = explain(self.glossary, entry.value, self.near)
        own = [name for name, e in meaning.definitions.items() if e.value == state]
        definitions = {name: e for name, e in meaning.definitions.items() if name not in own}
        if any(self.glossary.is_dynamic(e.value) for e in definitions.values()):
            return version
        version = version.without("definitions", own).having("definitions", definitions)
        version = version.having("disease_free", {state: entry})
        return self._with_values(version, [*own, *meaning.strangers])
