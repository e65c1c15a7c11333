"""Which of a manuscript's systems is the model, and which of its formulas is that model's R0."""

import math
from collections.abc import Collection
from contextlib import suppress

from r0check.algebra.expression import symbols
from r0check.errors import InputError, listing, place
from r0check.manuscript.model.assembly import Assembly
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import Meaning
from r0check.manuscript.model.systems import System
from r0check.manuscript.model.threshold import Formula, find_formulas
from r0check.manuscript.model.unnamed import find_unnamed
from r0check.manuscript.model.version import Version
from r0check.manuscript.written.cues import SPECIAL_CASE
from r0check.manuscript.written.document import Document
from r0check.method.points import generic
from r0check.reading.model_file import read_model

MAX_SYSTEMS, MAX_COMPARED = 30, 4


class Choice:
    def __init__(self, systems: list[System], document: Document) -> None:
        self.doubts: list[str] = []
        self.guesses: list[str] = []
        self.notes: list[str] = []
        self.unused: list[tuple[str, str, Entry]] = []
        self._assemblies: dict[Formula | None, Assembly] = {}
        glossaries = [Glossary(system, document) for system in systems[:MAX_SYSTEMS]]
        self.formulas = {glossary: find_formulas(glossary) for glossary in glossaries}
        if len(systems) > MAX_SYSTEMS:
            self.doubts.append(f"there are {len(systems)} systems. Give one chapter at a time.")
        self.glossary = self._system(glossaries)
        self.doubts += self.glossary.doubts
        self.formula = self._formula(self.formulas[self.glossary] or self._unnamed())

    def _unnamed(self) -> list[Formula]:
        derived = None if self.doubts else self.assembly(None).model.derived
        return find_unnamed(self.glossary, derived) if derived else []

    def _system(self, glossaries: list[Glossary]) -> Glossary:
        """Of those that explain a formula best, the ones printed before it are candidates."""
        fewest = min(map(self._unexplained, glossaries))
        fitting = [g for g in glossaries if self._unexplained(g) == fewest]
        candidates = [g for g in fitting if self._precedes_its_formula(g)] or fitting
        chosen = candidates[0]
        if len(candidates) > 1 and not self._have_one_r0(candidates):
            self.doubts.append(
                f"{len(candidates)} systems may be the model: {listing(map(_title, candidates))}. "
                "Choose one: the draft has the first, and the others as comments."
            )
            for other in candidates[1:MAX_COMPARED]:
                equations = other.system.equations
                self.unused += [("equations", key, entry) for key, entry in equations.items()]
        last = max((f.statement.at for f in self.formulas[chosen]), default=0)
        for other in glossaries:
            if other not in candidates:
                remarks = self.guesses if other.system.first.at < last else self.notes
                remarks.append(f"Another system, {_title(other)}, was not taken as the model.")
        return chosen

    def _unexplained(self, glossary: Glossary) -> float:
        formulas = self.formulas[glossary]
        return min((99 if f.fault else len(f.meaning.strangers) for f in formulas), default=100)

    def _precedes_its_formula(self, glossary: Glossary) -> bool:
        start = glossary.system.first.at
        return any(f.is_explained and f.statement.at > start for f in self.formulas[glossary])

    def _have_one_r0(self, candidates: list[Glossary]) -> bool:
        """A reduced or rescaled system leaves nothing to choose."""
        if len(candidates) > MAX_COMPARED or any(glossary.doubts for glossary in candidates):
            return False
        sizes = []
        for glossary in candidates:
            version = Assembly(glossary, None).model.without_values()
            derived = version.derived
            sizes.append(derived.generic.float(derived.R0) if derived else math.nan)
        return all(math.isclose(size, sizes[0], rel_tol=1e-9) for size in sizes)

    def _formula(self, formulas: list[Formula]) -> Formula | None:
        explained = [formula for formula in formulas if formula.is_explained]
        special = [f for f in explained if f.is_basic and f.statement.says(SPECIAL_CASE)]
        if len(special) == sum(formula.is_basic for formula in explained):
            special = []
        explained = self._distinct([formula for formula in explained if formula not in special])
        basic = [formula for formula in formulas if formula.is_basic]
        if not basic and (joined := self._joined(explained)):
            return joined
        if basic and not any(formula.is_explained for formula in basic):
            explained = [f for f in explained[:MAX_COMPARED] if self._version(f).holds]
        candidates = self._most_general(explained) or basic[-1:] or formulas[-1:]
        if not candidates:
            return None
        chosen = candidates[0]
        if len(candidates) > 1 and not self._all_hold(candidates):
            self.doubts.append(
                f"{len(candidates)} different formulas may be R0: {listing(map(str, candidates))}. "
                "Choose one: the draft has the first, and the others as comments."
            )
        for other in formulas:
            repeats = other.is_explained and other not in [*explained, *special]
            if other is not chosen and not repeats:
                self._set_aside(other, chosen)
        self.guesses += chosen.meaning.guesses
        if chosen.statement.at < self.glossary.system.first.at or not chosen.is_whole:
            sure = (
                len(formulas) == 1
                and chosen.is_announced
                and self._covers(chosen, only_infection=True)
            )
            remarks = self.notes if sure else self.guesses
            title = str(chosen).replace("the ", "The ", 1)
            remarks.append(f"{title} is taken as the model's reproduction number.")
        return chosen

    def _set_aside(self, other: Formula, chosen: Formula) -> None:
        remarks = self.guesses if self._may_be_meant(other, chosen) else self.notes
        remarks.append(f"{other} is not judged{_why_not(other)}.")
        if other.meaning.text:
            entry = Entry(other.meaning.text, other.statement.place)
            extra = other.meaning.definitions.items() - chosen.meaning.definitions.items()
            self.unused += [
                ("published", "R0", entry),
                *(("definitions", *e) for e in sorted(extra)),
            ]

    def _all_hold(self, formulas: list[Formula]) -> bool:
        """As R0 and its square do."""
        return len(formulas) <= MAX_COMPARED and all(self._version(f).holds for f in formulas)

    def _may_be_meant(self, other: Formula, chosen: Formula) -> bool:
        """Not if it is in the introduction, or belongs to another system."""
        if other.is_explained or not other.is_whole:
            return False
        if other.statement.at < self.glossary.system.first.at < chosen.statement.at:
            return False
        elsewhere = [formula for formulas in self.formulas.values() for formula in formulas]
        return not any(f.statement is other.statement and f.is_explained for f in elsewhere)

    def _distinct(self, formulas: list[Formula]) -> list[Formula]:
        """One of each set of formulas that are equal, and R0 itself before another name."""
        distinct: list[tuple[Formula, float]] = []
        for formula in sorted(formulas, key=lambda formula: not formula.is_basic):
            size = self._size(formula) if len(formulas) > 1 else math.nan
            if not any(math.isclose(size, other, rel_tol=1e-9) for _, other in distinct):
                distinct.append((formula, size))
        return [formula for formula, _ in distinct]

    def _most_general(self, formulas: list[Formula]) -> list[Formula]:
        """R0, unless it is a control reproduction number with the controls at 0, and that holds."""
        basic = [formula for formula in formulas if formula.is_basic]
        others = [formula for formula in formulas if not formula.is_basic]
        if len(basic) != 1 or not others:
            return basic or others
        if self._version(basic[0]).holds:
            return basic
        rivals = []
        for other in others[:MAX_COMPARED]:
            controls = dict.fromkeys(other.names - basic[0].names, 0.0)
            extends = math.isclose(self._size(other, controls), self._size(basic[0]), rel_tol=1e-9)
            holds = self._version(other).holds
            sole = len(others) == 1 and other.is_whole
            if extends and (holds or (sole and self._covers(other))):
                return [other]
            if extends or holds:
                rivals.append(other)
        return [*basic, *rivals]

    def _covers(self, formula: Formula, only_infection: bool = False) -> bool:
        """It follows the system and has every parameter of R0, or of F. That of a part has not."""
        derived = self._version(formula).derived
        if formula.statement.at < self.glossary.system.first.at or derived is None:
            return False
        needed = set(self.glossary.parameters).intersection(symbols(derived.R0))
        if only_infection:
            needed &= set(symbols(*(e for row in derived.F.values() for e in row.values())))
        return needed <= formula.names

    def _joined(self, parts: list[Formula]) -> Formula | None:
        """The numbers of strains or of routes, if the largest of them or their sum is R0."""
        if len(parts) < 2 or any(part.is_whole for part in parts):
            return None
        texts = [part.meaning.text for part in parts]
        for word, text in ("largest", f"max({', '.join(texts)})"), ("sum", " + ".join(texts)):
            whole = Formula("R_0", parts[0].statement, Meaning(text))
            for part in parts:
                whole.meaning.include(part.meaning)
            if self._version(whole).holds:
                self.notes.append(f"R0 is read as the {word} of {listing(map(str, parts))}.")
                return whole
        return None

    def assembly(self, formula: Formula | None) -> Assembly:
        if formula not in self._assemblies:
            self._assemblies[formula] = Assembly(self.glossary, formula)
        return self._assemblies[formula]

    def _version(self, formula: Formula) -> Version:
        return self.assembly(formula).model

    def _size(self, formula: Formula, changes: dict[str, float] | None = None) -> float:
        """Its value at a point where nothing is equal by chance."""
        with suppress(InputError), place(""):
            version = self._version(formula)
            model, published = read_model(version.without_values().tables, {})
            assert published.R0
            at_equilibrium = version.derived.at(published.R0) if version.derived else published.R0
            return generic(model).moved(changes or {}).float(at_equilibrium)
        return math.nan

    def unexplained(self, defined: Collection[str]) -> list[str]:
        formula = self.formula
        if formula is None or formula.is_explained:
            return []
        if formula.fault:
            return [f"{formula} cannot be read: {formula.fault}."]
        strangers = [n for n in dict.fromkeys(formula.meaning.strangers) if n not in defined]
        lacking = [name for name in self.glossary.parameters if name not in formula.names]
        hint = f"They have {listing(lacking)}, which it lacks. " if 0 < len(lacking) < 6 else ""
        doubt = (
            f"{formula} holds {listing(strangers)}, which the equations in "
            f"{self.glossary.system.first.place} do not have and no definition explains. "
            f"{hint}Say what each stands for in [definitions]."
        )
        return [doubt] if strangers else []


def _title(glossary: Glossary) -> str:
    return f"({', '.join(list(glossary.system.rows)[:12])}) in {glossary.system.first.place}"


def _why_not(formula: Formula) -> str:
    if formula.fault:
        return f": {formula.fault}"
    strangers = dict.fromkeys(formula.meaning.strangers)
    return f": the equations have no {listing(strangers)}" if strangers else ""
