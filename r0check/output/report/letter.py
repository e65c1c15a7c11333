"""The paragraph that a referee can paste. It speaks of the paper, and never of a model file."""

import re
from collections.abc import Iterator

from r0check.algebra import expression as ex
from r0check.algebra.printing import Text
from r0check.errors import listing
from r0check.judging.causes import CONVENTIONS
from r0check.judging.formula import Counterexample
from r0check.judging.statement import Statement
from r0check.judging.verification import Judgement
from r0check.method.model import Model
from r0check.output.prose import in_unicode, sentences
from r0check.output.record import record, short_names
from r0check.output.report.findings import differing
from r0check.output.sections import due_formula
from r0check.output.terminal import open_splits, pair, title

MAX_FORMULA = 500  # characters
_TO_THE_USER = re.compile(
    r"\[(definitions|new_infections|disease_free|parameters|ranges)\]|give it"
)


def paragraph(judgement: Judgement) -> str:
    parts = [f"I rederived R0 from the model's equations by {_method(judgement.model)}."]
    if unequal := [imbalance.explanation for imbalance in judgement.imbalances[:4]]:
        said = dict.fromkeys(sentences(" ".join(unequal)))
        parts += ["Please check first that the flows balance:", *said]
    parts += _formula(judgement)
    parts += map(_statement, differing(judgement))
    right = [s for s in judgement.statements if s.verdict in ("agrees", "square", "square_root")]
    if right:
        verb = "agree" if len(right) > 1 else "agrees"
        parts.append(f"The printed {listing(title(s.name) for s in right)} {verb} with mine.")
    for assumption, why in judgement.failures[:2]:
        parts.append(f"The method's assumption {assumption} fails: {why}")
    if judgement.other_splits:
        parts.append("Please say which terms count as new infections, since R0 depends on that.")
        parts += open_splits(record(judgement))
    text = " ".join(
        s for s in sentences(" ".join(filter(None, parts))) if not _TO_THE_USER.search(s)
    )
    return in_unicode(re.sub("the file's (own )?values", "the paper's values", text))


def _method(model: Model) -> str:
    if model.period:
        return "the next-generation method for periodic systems (Wang and Zhao 2008)"
    if model.discrete:
        return "the next-generation method for maps (Allen and van den Driessche 2008)"
    return "the next-generation method (van den Driessche and Watmough 2002)"


def _formula(judgement: Judgement) -> Iterator[str]:
    formula = judgement.formula
    if formula.verdict == "none":
        yield "" if judgement.other_splits else _due(judgement, "I obtain")
    elif formula.verdict == "agrees":
        how = "algebraically" if formula.proof == "symbolic" else "at every point that I tried"
        yield f"The published formula equals my result {how}."
        yield formula.caveat
    else:
        yield formula.explanation or ""
    if formula.verdict == "differs":
        in_kind = due_formula(judgement)[1] == "agrees"
        lead = "I obtain" if in_kind else "In the paper's convention, I obtain"
        lead = (
            f"As the equations stand, {lead.replace('In', 'in')}" if judgement.imbalances else lead
        )
        lead = "Please state that assumption, or use" if formula.holds_if else lead
        yield _due(judgement, lead)
        if formula.counterexample:
            yield _example(judgement, formula.counterexample)


def _due(judgement: Judgement, lead: str) -> str:
    due, _ = due_formula(judgement)
    if not ex.is_closed_form(due) or judgement.published.template:
        return ""
    names = short_names(judgement.derived, due)
    printer = Text(names)
    where = listing((f"{name} = {printer.meaning(e)}" for e, name in names.items()), 100)
    text = f"{lead} R0 = {printer(due)}{f', where {where}' if where else ''}."
    return text if len(text) <= MAX_FORMULA else "Its formula is in the attached report."


def _example(judgement: Judgement, example: Counterexample) -> str:
    power = float(CONVENTIONS[due_formula(judgement)[1]].data)
    ours, theirs = pair(example.derived**power, example.published)
    table = judgement.model.values | judgement.published.table
    at = ", ".join(f"{n} = {x:.{max(6, len(ours))}g}" for n, x in example.parameters.items())
    if all(name in table and float(table[name]) == x for name, x in example.parameters.items()):
        at = "the paper's values"
    elif len(example.parameters) > 12:
        at = "the values in the attached report"
    return f"At {at}, I get {ours} and the published formula gives {theirs}."


def _statement(statement: Statement) -> str:
    if statement.name == "value":
        return f"The value {statement.explanation}"
    words = re.sub(r"^(It|Its|The|Entry)\b", lambda first: first[0].lower(), statement.explanation)
    return f"The printed {title(statement.name)} does not follow from the equations: {words}"
