"""Where no formula is called R0, finds those that are made of the same parameters as R0."""

import re
from itertools import islice

from r0check.algebra.expression import symbols
from r0check.manuscript.model.glossary import Glossary
from r0check.manuscript.model.threshold import MAX_FORMULAS, Formula, read_formula
from r0check.manuscript.written.document import Claim
from r0check.manuscript.written.statements import Statement, pieces
from r0check.method.derivation import NextGeneration
from r0check.reading.latex.tokens import spell

MAX_SPANS = 300


def find_unnamed(glossary: Glossary, derived: NextGeneration) -> list[Formula]:
    """Each has most of R0's parameters, and one that the disease-free state lacks."""
    parameters, system = set(glossary.parameters), glossary.system
    needed = parameters.intersection(symbols(derived.R0))
    of_infection = needed.difference(symbols(*derived.equilibrium.values.values()))
    later = (s for s in glossary.document.spans if s.start > system.spans[-1].start)
    formulas = []
    for span in islice((s for s in later if re.search("frac|/", s.source)), MAX_SPANS):
        for piece in pieces(span, glossary.document.text):
            if _is_about_something_else(piece, glossary):
                continue
            formula = read_formula("the formula", Claim(piece, piece.sides[1:], []), glossary)
            if formula and formula.names & of_infection and _is_ratio(formula.meaning.text):
                used = formula.names & {*parameters, *formula.meaning.strangers}
                if 2 * len(used & needed) > len(used | needed):
                    formulas.append(formula)
    return formulas[:MAX_FORMULAS]


def _is_ratio(text: str) -> bool:
    """Not a difference, as an eigenvalue of the Jacobian is."""
    signs = (m.start() for m in re.finditer("-", text))
    return "/" in text and all(text.count("(", 0, i) > text.count(")", 0, i) for i in signs)


def _is_about_something_else(piece: Statement, glossary: Glossary) -> bool:
    """A state or its change, a critical value, a sensitivity index, or a function of R0."""
    subject = spell(piece.sides[0][:20])
    stem = re.sub(r"\\(?:bar|hat|tilde)|\^.*|\\|_(?:c|e|0|\*|crit)$", "", subject)
    if re.search(r"R_?[0o]", subject):
        return bool(re.search(r"[-+/]|\\frac", subject))
    return glossary.has(stem) or bool(re.search(r"'|\\dot|dt|\\partial|\\Upsilon", subject))
