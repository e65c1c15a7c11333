"""The verdicts in Markdown, each with the print beside the derivation and a counterexample."""

from collections.abc import Iterator

from r0check.algebra import expression as ex
from r0check.algebra.printing import latex_name
from r0check.judging.beside.lines import Line, Table
from r0check.judging.statement import Statement
from r0check.judging.verification import Judgement
from r0check.output.indexed import sections as indexed
from r0check.output.markdown import MAX_LISTED, Maths, paragraphs, table
from r0check.output.prose import in_markdown
from r0check.output.record import record, short_names
from r0check.output.sections import LABELS, counterexample
from r0check.output.terminal import TITLES, headline, open_splits, title
from r0check.output.typeset import contrast


def names(judgement: Judgement) -> set[str]:
    """Those that our sentences may hold."""
    model, derived = judgement.model, judgement.derived
    printed = [d.printed for statement in judgement.statements for d in statement.differences]
    roots = [derived.R0, judgement.formula.printed, *derived.equilibrium.values.values(), *printed]
    used = {e.data for e in ex.nodes(roots) if e.op in ("symbol", "name")}
    return {*used, *model.parameters, *model.equations, *model.definitions, *model.values}


def label(statement: str) -> str:
    if statement == "value" or statement in TITLES:
        return f"the {title(statement)}"
    return f"${LABELS.get(statement, statement)}$"


def subject(statement: Statement) -> str:
    words = label(statement.name)
    return f"The matrix {words}" if words.startswith("$") else f"T{words[1:]}"


def verdict(judgement: Judgement) -> str:
    result, known = record(judgement), names(judgement)
    word, sentence = headline(result)
    unequal = [f"**Unbalanced:** {in_markdown(i.explanation, known)}" for i in judgement.imbalances]
    return paragraphs(
        *unequal,
        f"**{word.capitalize()}:** {in_markdown(sentence, known)}.",
        *(in_markdown(choice, known) for choice in open_splits(result)),
    )


def differences(judgement: Judgement) -> str:
    known = names(judgement)
    parts = list(_formula(judgement, known)) if judgement.formula.verdict != "none" else []
    for statement in judgement.statements:
        parts += [
            f"### {subject(statement)}: {statement.verdict.replace('_', ' ')}",
            _side_by_side(statement),
            in_markdown(statement.explanation, known),
            _example(statement),
        ]
    return paragraphs(*parts) or "Nothing published was given to check."


def _formula(judgement: Judgement, known: set[str]) -> Iterator[str]:
    formula, derived = judgement.formula, judgement.derived
    ours, heading = (formula.mended, "Mended") if formula.mended else (derived.R0, "Derived")
    maths = Maths(short_names(derived, ours, formula.printed))
    wrong = [(1, 1)] if formula.verdict == "differs" else []
    yield f"### The formula: {formula.verdict.replace('_', ' ')}"
    yield indexed.beside(judgement) or paragraphs(
        maths.beside([[formula.printed]], [[ours]], wrong, heading), maths.meanings()
    )
    yield in_markdown(formula.explanation or "", known)
    if formula.counterexample:
        yield counterexample(formula.counterexample)


def _side_by_side(statement: Statement) -> str:
    if statement.printed:
        cells = [(d.row, d.column) for d in statement.differences] + statement.misplaced
        return Maths().beside(statement.printed, statement.derived, cells)
    if not isinstance(statement, Table) or not statement.lines:
        return ""
    rows = []
    for line in statement.lines[:MAX_LISTED]:
        printed, due = line_sides(line)
        if line.verdict != "differs":
            due = f"{line.verdict}: {due}" if line.value else line.verdict
        rows.append([f"${latex_name(line.name)}$", printed, due])
    return table(["", "Printed", "Derived"], rows)


def line_sides(line: Line) -> tuple[str, str]:
    """A line of a table as it is printed and as it is derived, with a box round what differs."""
    maths, printed, derived = Maths(), line.printed.formula, line.derived
    closed = ex.is_closed_form(derived)
    if line.verdict == "differs" and printed and closed and not line.value:
        printed, derived = contrast(printed, derived)
    left = line.printed.digits.replace("-", "−") if line.printed.digits else maths.inline(printed)
    if line.value:
        where = "" if line.printed.digits else " in the counterexample"
        return left, line.value.replace("-", "−") + where
    return left, maths.inline(derived) if closed else "no closed form"


def _example(statement: Statement) -> str:
    if not statement.differences:
        return ""
    first = statement.differences[0]
    entry = f"*Entry ({first.row},{first.column}).* " if len(statement.derived) > 1 else ""
    if isinstance(statement, Table) and not statement.printed:
        entry = f"*For* ${latex_name(statement.having('differs')[0].name)}$. "
    return entry + counterexample(first.counterexample)
