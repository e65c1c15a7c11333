"""What the Python interface's results look like in a notebook, as Markdown."""

from r0check.judging.verification import Judgement
from r0check.output import answer_sections, sections, verdicts
from r0check.output.markdown import escape, paragraphs
from r0check.output.record import record
from r0check.questions import Answers


def derivation(judgement: Judgement, answers: Answers) -> str:
    steps = sections.steps(judgement.derived)
    return paragraphs(steps, _answers(judgement, answers), _warnings(judgement.warnings))


def verification(judgement: Judgement, answers: Answers) -> str:
    derived, unequal = judgement.derived, [i.explanation for i in judgement.imbalances]
    return paragraphs(
        verdicts.verdict(judgement),
        sections.formula(derived, derived.R0) if judgement.formula.verdict == "none" else "",
        verdicts.differences(judgement),
        _answers(judgement, answers),
        _warnings([warning for warning in judgement.warnings if warning not in unequal]),
    )


def _answers(judgement: Judgement, answers: Answers) -> str:
    answered = answer_sections.sections(judgement.derived, answers, record(judgement, answers))
    return paragraphs(*(f"### {title}\n\n{markdown}" for title, markdown in answered))


def _warnings(warnings: list[str]) -> str:
    return "\n".join(f"- {escape(warning)}" for warning in warnings)
