"""The referee's report: one HTML page that needs no script, no other file and no network.

Its first screen holds every finding. The evidence and the derivation follow.
"""

import base64
import html
import platform
import re
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from r0check.algebra import expression as ex
from r0check.errors import InputError, listing
from r0check.judging.verification import Judgement
from r0check.method.indexed.summary import summarise
from r0check.output import answer_sections, sections, verdicts
from r0check.output.diagram import Diagram
from r0check.output.indexed import sections as indexed
from r0check.output.markdown import number
from r0check.output.plots import render
from r0check.output.prose import in_markdown
from r0check.output.record import record
from r0check.output.report import charts, letter
from r0check.output.report.findings import FAULT, MOST_IMBALANCES, Finding, Pair, findings
from r0check.output.terminal import headline
from r0check.questions import Answers
from r0check.source import Source

PACKAGES = ("r0-derivations", "python-flint", "numpy", "matplotlib")
POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'"
CAUTION = (
    "This judges a transcription. A difference may be ours and not the authors': check it against "
    "the manuscript before you write."
)


def _mathml(tex: str, options: dict[str, Any]) -> str:
    # The style sheet colours boxes, and spaces rows.
    tex = re.sub(r"\\color\{red\}|\[3pt\]", "", tex)
    return str(convert(tex, display="block" if options["display_mode"] else "inline"))


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return parser.use(dollarmath_plugin, renderer=_mathml, allow_labels=False)


def _html(markdown: str) -> str:
    return str(_parser().render(markdown))


def _inline(markdown: str) -> str:
    return str(_parser().renderInline(markdown))


def _image(svg: bytes, description: str) -> str:
    data = base64.b64encode(svg).decode()
    return f'<p><img alt="{description}" src="data:image/svg+xml;base64,{data}"></p>'


def page(judgement: Judgement, source: Source, answers: Answers) -> str:
    report, name = _Report(judgement, source, answers), html.escape(judgement.model.name)
    body = "\n".join(
        f"<section><h2>{title}</h2>\n{part}</section>" for title, part in report.parts() if part
    )
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>R0 report: {name}</title>
<style>{style}</style>
</head>
<body>
<h1>{name}</h1>
{report.verdict()}
{body}
</body>
</html>
"""


class _Report:
    def __init__(self, judgement: Judgement, source: Source, answers: Answers) -> None:
        self.judgement, self.source, self.answers = judgement, source, answers
        self.result, self.names = record(judgement, answers), verdicts.names(judgement)

    def words(self, text: str) -> str:
        return _inline(in_markdown(text, self.names))

    def verdict(self) -> str:
        judgement, (word, sentence) = self.judgement, headline(self.result)
        if judgement.imbalances:
            word, sentence = "unbalanced", f"check the flows first. As they stand, {sentence}"
        listed = list(findings(judgement))
        tone = FAULT if judgement.contradicted else "doubt" if listed else "sound"
        items = "".join(map(self._finding, listed))
        return (
            f'<section class="verdict {tone}"><h2>Verdict</h2>\n'
            f"<p class=headline><b>{word.capitalize()}:</b> {self.words(sentence)}.</p>"
            + (f"<ol>{items}</ol>" if items else "")
            + _html(self._standing())
            + (f"<p class=note>{CAUTION}</p>" if judgement.contradicted else "")
            + "</section>"
        )

    def _finding(self, finding: Finding) -> str:
        due = "as the equations stand" if self.judgement.imbalances else "should be"
        pairs = "".join(_pair(pair, due) for pair in finding.pairs)
        return (
            f"<li class={finding.grade}><p><b>{_inline(finding.title)}</b> "
            f"{self.words(finding.words)}</p>{pairs}"
            f"{_html(finding.more)}</li>"
        )

    def _value(self) -> str:
        judgement, derived, formula = self.judgement, self.judgement.derived, self.judgement.formula
        if judgement.other_splits:  # a finding has given each
            return ""
        if formula.verdict != "differs" and indexed.has_blocks(derived):
            return indexed.R0(summarise(derived)).replace("\n\n", "\u2003") + "\n\n"
        R0 = formula.printed if formula.verdict == "agrees" else derived.R0
        if formula.verdict != "differs" and ex.is_closed_form(R0) and R0.size < 120:
            return sections.formula(derived, R0).replace("\n\n", "\u2003") + "\n\n"
        if (value := derived.value(derived.R0)) is None:
            return ""
        words = f"At the given values, $R_0 = {number(value, 4)}$."
        if formula.verdict == "differs" and (printed := derived.value(formula.printed)):
            due, convention = sections.due_formula(judgement)
            words += f" The published formula gives ${number(printed, 4)}$"
            if convention != "agrees" and (mended := derived.value(due)):
                words += f", and ${number(mended, 4)}$ once it is mended"
            words += "."
        return words

    def _standing(self) -> str:
        """What R0 is, and what was found to hold."""
        judgement, said = self.judgement, [self._value()]
        if self.source.settings:
            changed = listing(f"{name} = {x}" for name, x in self.source.settings.items())
            said.append(in_markdown(f"This run sets {changed}.", self.names))
        right = [s for s in judgement.statements if s.verdict.startswith(("agrees", "square"))]
        if right:
            said.append(f"**Found right:** {listing(verdicts.label(s.name) for s in right)}.")
        return " ".join(said)

    def parts(self) -> Iterator[tuple[str, str]]:
        judgement, derived = self.judgement, self.judgement.derived
        yield "To paste into a review", self._to_paste()
        for title, markdown in answer_sections.sections(derived, self.answers, self.result):
            yield title, _html(markdown) + (self._draws() if title == "Uncertainty" else "")
        said = [f"{assumption} fails: {why}" for assumption, why in judgement.failures]
        said += [imbalance.explanation for imbalance in judgement.imbalances[:MOST_IMBALANCES]]
        notes = [f"<li>{self.words(w)}</li>" for w in judgement.warnings if w not in said]
        yield "Choices and warnings", f"<ul>{''.join(notes)}</ul>" if notes else ""
        yield (
            "The model",
            self._diagram() + _html(sections.model(judgement.model, judgement.published)),
        )
        yield "What was read", self._reading()
        yield "The derivation", _html(sections.steps(derived))
        if judgement.statements or judgement.formula.verdict != "none":
            yield "Print against derivation", _html(verdicts.differences(judgement))
        yield "Assumptions", _html(sections.assumptions(judgement))
        yield "Sensitivity", self._sensitivity()
        yield "Versions and input", self._facts()

    def _to_paste(self) -> str:
        judgement = self.judgement
        latex = sections.corrected_latex(judgement)
        if not latex and not judgement.model.period:
            latex = r"\mathcal{R}_0 = \rho(FV^{-1})"
        which = "corrected formula" if judgement.formula.verdict == "differs" else "formula"
        which = "formula, as the equations stand," if judgement.imbalances else which
        parts = [f"<blockquote>{html.escape(letter.paragraph(judgement))}</blockquote>"]
        if latex:
            parts.append(f"<p class=note>The {which} in LaTeX:</p><pre>{html.escape(latex)}</pre>")
        return "".join(parts)

    def _diagram(self) -> str:
        defaults: dict[Any, Any] = dict(matplotlib.rcParamsDefault)
        del defaults["backend"]
        try:
            derived, states, remark = indexed.drawn(self.judgement.derived)
            with matplotlib.rc_context(defaults):  # whatever the user's matplotlibrc says
                diagram = Diagram(derived, states)
                svg = render(diagram.figure, "svg")
        except InputError:
            return "<p>The model is too large for a diagram.</p>"
        return _image(svg, "Flow diagram of the model") + _html(diagram.caption() + remark)

    def _sensitivity(self) -> str:
        indices = indexed.sensitivity(self.judgement.derived)
        if not (figures := [(name, x, 0.0) for name, x in indices.items() if abs(x) > 1e-9]):
            return "<p>There are no indices: they need values, and R₀ above 0.</p>"
        axis = "Change in R₀ for a 1 % rise in the parameter (%)"
        return _image(charts.bars(figures, axis), "Sensitivity indices of R0")

    def _draws(self) -> str:
        spread = self.answers.uncertainty
        if not spread or not any(estimate.value for estimate in spread.prcc.values()):
            return ""
        figures = [(name, e.value, 2 * e.error) for name, e in spread.prcc.items()]
        return _image(charts.histogram(spread.draws), "Histogram of R0") + _image(
            charts.bars(figures, "Partial rank correlation with R₀ (PRCC)"), "PRCC of R0"
        )

    def _reading(self) -> str:
        rows = "".join(
            f"<tr><td>{html.escape(where)}</td><td>{_code(f'{what} = {read}')}</td></tr>"
            for where, what, read in self.judgement.model.reading
        )
        return f"<table><tr><th>Place</th><th>Read as</th></tr>{rows}</table>" if rows else ""

    def _facts(self) -> str:
        source = self.source
        versions = [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in PACKAGES)]
        facts = {
            "Source": self.judgement.model.source,
            "Input": Path(source.file).name,
            "SHA-256": source.checksum,
            "Settings": ", ".join(f"{name} = {x}" for name, x in source.settings.items()),
            "Versions": ", ".join(versions),
        }
        return "".join(f"<p><b>{key}:</b> {_code(text)}</p>" for key, text in facts.items() if text)


def _code(text: str) -> str:
    return f"<code>{html.escape(text)}</code>"


def _pair(pair: Pair, due: str) -> str:
    label = f"<span class=entry>{_inline(pair.label)}</span>" if pair.label else ""
    return (
        f"<div class=pair>{label}<div><small>printed</small> {_inline(pair.printed)}</div>"
        f"<div><small>{due}</small> {_inline(pair.due)}</div></div>"
    )
