"""What an editor needs to know of a judgement: each finding, worst first."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import latex_name
from r0check.errors import listing
from r0check.judging.beside.lines import Table
from r0check.judging.statement import Statement
from r0check.judging.verification import Judgement
from r0check.output import sections, verdicts
from r0check.output.indexed import sections as indexed
from r0check.output.markdown import Maths
from r0check.output.prose import sentences
from r0check.output.record import short_names
from r0check.output.typeset import contrast

MOST_PAIRS, MOST_IMBALANCES = 3, 4
FAULT, DOUBT = "fault", "doubt"


@dataclass(frozen=True)
class Pair:
    """Something as it is printed and as it should read, in Markdown."""

    label: str
    printed: str
    due: str


@dataclass(frozen=True)
class Finding:
    grade: str
    title: str  # in Markdown
    words: str  # with formulas in the file's syntax
    pairs: list[Pair] = field(default_factory=list)
    more: str = ""  # Markdown to follow the pairs


def findings(judgement: Judgement) -> Iterator[Finding]:
    """Slips in the equations come first, since every verdict takes those as they stand."""
    if unequal := [imbalance.explanation for imbalance in judgement.imbalances]:
        more = len(unequal) - MOST_IMBALANCES
        words = unequal[:MOST_IMBALANCES] + ([f"There are {more} more."] if more > 0 else [])
        yield Finding(DOUBT, "The equations do not balance.", " ".join(dict.fromkeys(words)))
    if judgement.formula.verdict == "differs":
        yield _formula(judgement)
    elif caveat := judgement.formula.caveat:
        yield Finding(DOUBT, "The split is unusual.", caveat)
    yield from map(_statement, differing(judgement))
    for assumption, why in judgement.failures[:MOST_IMBALANCES]:
        yield Finding(DOUBT, f"Assumption {assumption} fails:", why)
    if judgement.other_splits:
        yield _open_split(judgement)
    for statement in judgement.statements:
        if statement.verdict in ("undecided", "illegible", "rounding"):
            state = "is a little off" if statement.verdict == "rounding" else "is not fully checked"
            yield Finding(DOUBT, f"{verdicts.subject(statement)} {state}.", statement.explanation)


def differing(judgement: Judgement) -> list[Statement]:
    """Those that reach R0, then those that may, then those that do not."""
    wrong = [statement for statement in judgement.statements if statement.verdict == "differs"]
    reach = [True, None, False].index
    return sorted(wrong, key=lambda s: (reach(s.reaches_r0), s.name == "value"))


def _formula(judgement: Judgement) -> Finding:
    formula, (due, _) = judgement.formula, sections.due_formula(judgement)
    words = formula.explanation or ""
    if formula.holds_if:  # the headline has said which
        title, words = "The formula rests on an assumption.", " ".join(sentences(words)[1:])
    else:
        rest = words.removeprefix("The published formula differs from R0")
        mark, words = (rest[0], rest[1:]) if rest != words else (".", words)
        title = f"The formula differs{mark}"
    if own := indexed.beside(judgement):
        return Finding(FAULT, title, words, more=own)
    if not ex.is_closed_form(due):
        return Finding(FAULT, title, words)
    printed = formula.printed
    if formula.holds_if or not formula.mended:  # as it stands in the paper, states and all
        printed = judgement.published.R0 or printed
    maths = Maths(short_names(judgement.derived, due, printed))
    meanings = maths.meanings().replace("\n\n", "\u2003")
    return Finding(FAULT, title, words, [_pair("", printed, due, maths)], meanings)


def _pair(label: str, printed: Expr, due: Expr, maths: Maths) -> Pair:
    return Pair(label, *map(maths.inline, contrast(printed, due)))


def _statement(statement: Statement) -> Finding:
    pairs = list(_pairs(statement))
    said = sentences(statement.explanation)
    if pairs:
        said = [sentence for sentence in said if not sentence.endswith(" belongs.")]
    title = f"{verdicts.subject(statement)} differs."
    return Finding(FAULT, title, " ".join(said), pairs[:MOST_PAIRS])


def _pairs(statement: Statement) -> Iterator[Pair]:
    maths = Maths()
    if not isinstance(statement, Table):
        for d in statement.differences:
            yield _pair(f"({d.row},{d.column})", d.printed, d.derived, maths)
        return
    for line in statement.having("differs"):
        label = line.name if line.at else f"${latex_name(line.name)}$"
        yield Pair(label, *verdicts.line_sides(line))


def _open_split(judgement: Judgement) -> Finding:
    choices = [
        f"If they enter {listing(f'${latex_name(name)}$' for name in split.new_infections)}: "
        + sections.formula(split, split.R0).replace("\n\n", " ")
        for split in [judgement.derived, *judgement.other_splits]
    ]
    words = (
        "The equations do not settle which terms are new infections. This report takes the first."
    )
    return Finding(DOUBT, "$R_0$ depends on a choice.", words, more="\n\n".join(choices))
