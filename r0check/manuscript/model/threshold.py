"""Finds what a manuscript prints for R0: its formulas, and its value."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from r0check.errors import InputError
from r0check.manuscript.model.entry import Entry
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.meaning import Meaning, explain, is_basic, is_recovered
from r0check.manuscript.model.systems import state_marked
from r0check.manuscript.model.values import is_one_of_several, number
from r0check.manuscript.written.cues import OTHER_VALUES, REPRODUCTION, is_endemic
from r0check.manuscript.written.document import BASIC, Claim, Document, names_in
from r0check.manuscript.written.statements import Statement
from r0check.reading.formula import NUMBER
from r0check.reading.latex.tokens import Tokens, spell

MAX_FORMULAS = 60
_WHOLE = re.compile(
    r"(?i)R_?(?:[0o]_?)?(?:c|e|v|eff|vac)(?:_cal)?|R_?[0o](?:_cal)?_(?:tilde|hat|bar)\w*"
)
_MODELS = rf"(?:basic|control|effective) {REPRODUCTION}"
_ANOTHER_KIND = r"critical|invasion|type.reproduct|stochastic|time.(?:varying|dependent)|instantan"
_METHOD = re.compile(
    r"(?:\\rho|\\sigma|\\max|\\lambda_|r\(|\\text|\\mathrm|\\operatorname).*(?:[FKTG]|\\lambda)|.*V\^-1.*"
)


@dataclass(eq=False)
class Formula:
    name: str
    statement: Statement
    meaning: Meaning
    fault: str = ""  # why it cannot be read

    @property
    def is_basic(self) -> bool:
        return bool(BASIC.fullmatch(self.name))

    @property
    def is_whole(self) -> bool:
        """Whether it has a name of the whole model's number, and not of a strain's or a route's."""
        return self.is_basic or bool(_WHOLE.fullmatch(self.name))

    @property
    def is_announced(self) -> bool:
        """Whether the words around it, or its own symbol, call it the model's number."""
        statement, symbol = self.statement, spell(self.statement.sides[0][:20])
        before = rf"{_MODELS}[^.]{{0,60}}$|R\W{{0,3}}_\W?0\W*is(?: given (?:by|as))?[:\s]*$"
        after = rf"[\s,]*(?:which )?is (?:called |known as )?the {_MODELS}"
        called = re.match(after, statement.span.after) or re.match(r"(?:\\mathcal)?R_?[0o]", symbol)
        return bool(called) or (statement.says(before) and not statement.says("product|sum of"))

    @property
    def is_explained(self) -> bool:
        return not self.fault and not self.meaning.strangers

    @property
    def names(self) -> set[str]:
        texts = [self.meaning.text, *(entry.value for entry in self.meaning.definitions.values())]
        return set(names_in(" ".join(texts)))

    def __str__(self) -> str:
        return f"{self.name.removesuffix('_cal')} in {self.statement.place}"


def find_formulas(glossary: Glossary) -> list[Formula]:
    """Those that are called R0 or a reproduction number, and are no mere part of another."""
    claims = sorted(_claims(glossary), key=lambda item: item[1].statement.at)
    read = (read_formula(name, claim, glossary) for name, claim in claims)
    formulas = [formula for formula in read if formula][:MAX_FORMULAS]
    parts = {
        glossary.document.spelling(name)
        for formula in formulas
        if formula.is_explained
        for name in formula.meaning.definitions
    }
    return [formula for formula in formulas if formula.is_basic or formula.name not in parts]


def _claims(glossary: Glossary) -> Iterator[tuple[str, Claim]]:
    states = glossary.system.rows
    for name, claims in glossary.document.claims.items():
        if not re.match(r"R(?:_|\d|$)", name) or name in states or name in glossary.system.names:
            continue
        for claim in claims:
            statement = claim.statement
            named = re.search(f"(?i){REPRODUCTION}|spectral radius", statement.before[-250:])
            named = named or _WHOLE.fullmatch(name)
            if BASIC.fullmatch(name):
                if is_basic(name, statement, glossary):
                    yield name, claim
            elif named and not statement.says(_ANOTHER_KIND):
                announced = _WHOLE.fullmatch(name) and statement.says(REPRODUCTION)
                if announced or not state_marked(name, states):
                    yield name, claim
    for statement in glossary.document.statements:
        if re.fullmatch(r"\\rho\(.{0,10}F.{0,10}V\^-1\)", spell(statement.sides[0][:20])):
            yield "R_0", Claim(statement, statement.sides[1:], [])


def read_formula(name: str, claim: Claim, glossary: Glossary) -> Formula | None:
    """The last side that is explained, since a chain ends in its result."""
    options = []
    for side in reversed([side for side in claim.sides if _is_formula(side)]):
        try:
            text = glossary.read(side)
        except InputError as error:
            options.append(Formula(name, claim.statement, Meaning(""), str(error)))
            continue
        text = {1: text, -1: f"1/({text})", 2: f"sqrt({text})"}[claim.power]
        option = Formula(name, claim.statement, explain(glossary, text, claim.statement, (name,)))
        if _is_closed_form(option, glossary):
            options.append(option)
    return next((o for o in options if o.is_explained), options[0] if options else None)


def _is_formula(side: Tokens) -> bool:
    """Not a number, and not the method, as in rho(F V^-1)."""
    text = spell(side) if len(side) < 25 else ""
    return number(side) is None and (r"\frac" in text or not _METHOD.fullmatch(text))


def _is_closed_form(formula: Formula, glossary: Glossary) -> bool:
    """R0 = N/S* and R_t = R0 S/N are relations between states, and no formulas for R0."""
    at_equilibrium = {entry.value for entry in formula.meaning.definitions.values()}
    if not formula.is_basic and (formula.names & glossary.system.rows.keys()) - at_equilibrium:
        return False
    if is_endemic(formula.statement) and any(
        n.endswith("_star") for n in names_in(formula.meaning.text)
    ):
        return formula.statement.says(REPRODUCTION) or not formula.statement.says("endemic")
    own = formula.names & {*glossary.parameters, *glossary.definitions}
    return any(not name.startswith("N") for name in own) or len(formula.meaning.strangers) > 1


def find_value(formula: Formula | None, glossary: Glossary) -> tuple[list[Entry], bool]:
    """Each number that is printed for it, and whether they are given as results of the formula."""
    values, is_result = dict[str, Entry](), formula is not None
    for name, claim in _value_claims(formula, glossary.document):
        statement, digits = claim.statement, number(claim.sides[-1]) or ""
        if re.fullmatch(NUMBER, digits) and digits not in ("0", "1") and claim.power == 1:
            if is_recovered(name, statement, glossary):
                continue
            values.setdefault(digits, Entry(digits, statement.place))
            if formula and statement is not formula.statement:
                is_result &= statement.at > formula.statement.at and not statement.says(
                    OTHER_VALUES
                )
            is_result &= not is_one_of_several(claim)
    return list(values.values()), is_result


def _value_claims(formula: Formula | None, document: Document) -> Iterator[tuple[str, Claim]]:
    for name, claims in document.claims.items():
        if formula is None or formula.is_basic:
            fits = bool(BASIC.fullmatch(name))
        else:
            fits = name.removesuffix("_cal") == formula.name.removesuffix("_cal")
        if fits:
            yield from ((name, claim) for claim in claims)
