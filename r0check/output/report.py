"""The referee's report: one HTML page that needs no script, no other file and no network."""

import base64
import html
import platform
import re
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from matplotlib.figure import Figure
from mdit_py_plugins.dollarmath import dollarmath_plugin

from r0check.errors import InputError
from r0check.judging.verification import Judgement
from r0check.output import indexed_sections, sections
from r0check.output.diagram import Diagram
from r0check.output.plots import render, sensitivity_bars
from r0check.source import Source

PACKAGES = ("r0-derivations", "python-flint", "numpy", "matplotlib")
POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'"


def _mathml(tex: str, options: dict[str, Any]) -> str:
    # The style sheet colours boxes, and spaces rows.
    tex = re.sub(r"\\color\{red\}|\[3pt\]", "", tex)
    return str(convert(tex, display="block" if options["display_mode"] else "inline"))


def _html(markdown: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return str(parser.use(dollarmath_plugin, renderer=_mathml, allow_labels=False).render(markdown))


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(render(figure, "svg")).decode()
    return f'<p><img alt="{description}" src="data:image/svg+xml;base64,{data}"></p>'


def _diagram(found: Judgement) -> str:
    try:
        derived, states, remark = indexed_sections.drawn(found.derived)
        diagram = Diagram(derived, states)
    except InputError:
        return "<p>The model is too large for a diagram.</p>"
    return _image(diagram.figure, "Flow diagram of the model") + _html(diagram.caption() + remark)


def _sensitivity(found: Judgement) -> str:
    indices = indexed_sections.sensitivity(found.derived)
    if not any(indices.values()):
        return "<p>There are no indices: they need values for the parameters, and R0 above 0.</p>"
    return _image(sensitivity_bars(indices), "Sensitivity indices of R0")


def _reading(found: Judgement) -> str:
    rows = "".join(
        f"<tr><td>{html.escape(where)}</td><td><code>{html.escape(f'{what} = {read}')}</code></td>"
        "</tr>"
        for where, what, read in found.model.reading
    )
    return f"<table><tr><th>Place</th><th>Read as</th></tr>{rows}</table>" if rows else ""


def page(found: Judgement, source: Source) -> str:
    model, latex = found.model, sections.corrected_latex(found)
    versions = [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in PACKAGES)]
    changed = ", ".join(f"{name} = {value}" for name, value in source.settings.items())
    caution = (
        "<p class=note>This judges the model file, which is a transcription. A difference may be "
        "the file's and not the authors': check it against the manuscript.</p>"
    )
    facts = {
        "Input": Path(source.file).name,
        "SHA-256": source.checksum,
        "Settings": changed,
        "Versions": ", ".join(versions),
    }
    parts = {
        "The model": _diagram(found) + _html(sections.model(model, found.published)),
        "What was read": _reading(found),
        "The derivation": _html(sections.steps(found.derived)),
        "Print against derivation": _html(sections.differences(found)),
        "Assumptions and choices": _html(sections.assumptions(found)),
        "Sensitivity": _sensitivity(found),
        "Versions and input": "".join(
            f"<p><b>{key}:</b> <code>{html.escape(text)}</code></p>"
            for key, text in facts.items()
            if text
        ),
        "The corrected formula" if found.formula.verdict == "differs" else "The formula": (
            f"<p>As LaTeX, to copy:</p><pre>{html.escape(latex)}</pre>"
            if latex
            else "<p>There is no closed form.</p>"
            if model.period
            else r"<p>There is no closed form.</p><pre>\mathcal{R}_0 = \rho(FV^{-1})</pre>"
        ),
    }
    body = "\n".join(
        f"<section><h2>{title}</h2>\n{part}</section>" for title, part in parts.items()
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>R0 report: {html.escape(model.name)}</title>
<style>{_style()}</style>
</head>
<body>
<h1>{html.escape(model.name)}</h1>
<section class="verdict{" differs" * found.contradicted}"><h2>Verdict</h2>
{_html(sections.verdict(found))}{caution * found.contradicted}</section>
{f"<p class=note>Source: {html.escape(model.source)}</p>" * bool(model.source)}
{body}
</body>
</html>
"""


def _style() -> str:
    return files(__package__).joinpath("report.css").read_text(encoding="utf-8")
