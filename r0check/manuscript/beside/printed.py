"""Finds the statements that a manuscript prints beside its formula for R0."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from r0check.errors import InputError, listing, place
from r0check.manuscript.beside.matrices import (
    find_jacobian,
    find_matrices,
    find_order,
    stated_orders,
)
from r0check.manuscript.beside.offers import Offer
from r0check.manuscript.beside.sensitivity import printed_indices
from r0check.manuscript.model.assembly import Assembly
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.equilibrium import PrintedState, printed_states
from r0check.manuscript.model.meaning import Meaning, explain_beside_r0
from r0check.manuscript.model.threshold import find_value
from r0check.manuscript.model.version import Version, renamed_in
from r0check.manuscript.written.cues import SPECIAL_CASE, is_disease_free, is_endemic
from r0check.manuscript.written.document import BASIC, names_in
from r0check.manuscript.written.statements import Statement
from r0check.method.derivation import NextGeneration
from r0check.reading.model_file import read_model

_R0 = {"R_0_cal": "R_0"}
_OTHER_VALUES = "it may belong to other values than those read"


class Printed:
    def __init__(self, assembly: Assembly, version: Version, derived: NextGeneration) -> None:
        self.assembly, self.version, self.derived = assembly, version, derived
        self.glossary, self.near = assembly.glossary, assembly.near
        self.notes: list[str] = []

    def offers(self) -> Iterator[Offer]:
        yield from self._matrices()
        yield from self._value()
        yield from self._equilibrium("disease_free", is_disease_free)
        yield from self._equilibrium("endemic", is_endemic)
        yield from self._jacobian()
        yield from self._sensitivity()

    def _matrices(self) -> Iterator[Offer]:
        matrices = find_matrices(self.glossary, self.near)
        self.notes += matrices.notes
        if not matrices.entries:
            return
        offer, ordered = _offer("published", matrices.entries, matrices.meaning), None
        with suppress(InputError), place(""):
            printed = read_model(offer.added_to(self.version).tables, {})[1].matrices
            stated = list(stated_orders(self.glossary, self.near))
            ordered = find_order(printed, stated, self.derived)
        if ordered is None:
            where = listing(f"{key} in {e.place}" for key, e in matrices.entries.items())
            self.notes.append(f"Not judged: {where}. The states of the rows cannot be told.")
            return
        order, sure = ordered
        offer.entries["", "infected"] = Entry(order, "")
        offer.notes.append(
            f"Taken as infected, in the order of the matrices: {listing(order, 20)}."
        )
        if not sure:
            offer.doubt = f"the order of the rows may not be {', '.join(order)}"
        yield offer

    def _value(self) -> Iterator[Offer]:
        values, is_result = find_value(self.assembly.formula, self.glossary)
        if len(values) > 1:
            where = listing(dict.fromkeys(value.place for value in values), 4)
            self.notes.append(f"R0 is given several values ({where}), so none is judged.")
        elif values:
            doubt = "" if is_result and not self.assembly.value_notes else _OTHER_VALUES
            yield Offer(["value"], {("published", "value"): values[0]}, doubt)

    def _equilibrium(self, name: str, about: Callable[[Statement], bool]) -> Iterator[Offer]:
        entries, meaning, doubt = dict[str, Entry](), Meaning(""), ""
        for printed in printed_states(self.glossary, about):
            if not self._is_of_kind(printed, name):
                continue
            for state, text in printed.values.items():
                part = explain_beside_r0(self.glossary, text, printed.statement)
                if part.strangers or state in self.version.table("disease_free"):
                    continue
                if entries.setdefault(state, Entry(text, printed.statement.place)).value != text:
                    doubt = f"{state} is given in several forms"
                meaning.include(part)
                doubt = doubt or _doubt(printed, name)
        if any(entry.value != "0" for entry in entries.values()):
            offer = _offer(f"published.{name}", entries, meaning)
            offer.names, offer.doubt = [name], doubt or offer.doubt
            yield offer

    def _is_of_kind(self, printed: PrintedState, name: str) -> bool:
        """The infected are 0 in the one and not in the other, and a name alone says nothing."""
        infected = [printed.values[s] for s in self.derived.model.infected if s in printed.values]
        if any((text == "0") != (name == "disease_free") for text in infected):
            return False
        return not any(self.glossary.is_marked(text) for text in printed.values.values())

    def _jacobian(self) -> Iterator[Offer]:
        if jacobian := find_jacobian(self.glossary):
            entry, meaning = jacobian
            yield _offer("published", {"jacobian": entry}, meaning)

    def _sensitivity(self) -> Iterator[Offer]:
        formula = self.assembly.formula
        if formula is None or not BASIC.fullmatch(formula.name):
            return
        entries, meaning = printed_indices(self.glossary)
        if entries:
            offer = _offer("published.sensitivity", entries, meaning)
            offer.names = ["sensitivity"]
            if self.assembly.value_notes:
                offer.doubt = _OTHER_VALUES
            yield offer


def _offer(table: str, entries: dict[str, Entry], meaning: Meaning) -> Offer:
    needed = {("definitions", name): entry for name, entry in meaning.definitions.items()}
    printed = {(table, key): Entry(renamed_in(e.value, _R0), e.place) for key, e in entries.items()}
    doubt = "a name in it was guessed" if meaning.guesses else ""
    return Offer(list(entries), needed | printed, doubt, list(meaning.guesses))


def _doubt(printed: PrintedState, name: str) -> str:
    statement, values = printed.statement, printed.values.values()
    if not printed.labelled and sum(text != "0" for text in values) > 1:
        return "the order of its entries is not stated"
    if not statement.says("endemic" if name == "endemic" else r"free|\bdfe\b"):
        return "it may be another state"
    if statement.says(rf"{SPECIAL_CASE}|\bcase\b|initial"):
        return "it may be meant for a special case"
    if not any(map(names_in, values)):
        return _OTHER_VALUES
    return ""
