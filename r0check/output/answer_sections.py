"""The answers to a modeller's questions, in Markdown."""

import re
from collections.abc import Iterator
from typing import Any

from r0check.algebra.printing import latex_name
from r0check.method.derivation import NextGeneration
from r0check.output.answers import influence_rows, spread_in_words, unsound_draws
from r0check.output.markdown import MAX_LISTED, Maths, escape, listed, number, paragraphs, table
from r0check.output.prose import in_markdown
from r0check.output.record import short_names
from r0check.questions import Answers


def sections(
    derived: NextGeneration, answers: Answers, result: dict[str, Any]
) -> Iterator[tuple[str, str]]:
    """Each with its title. `result` is the record that holds the same answers."""
    if solved := answers.solved:
        words = in_markdown(result["solved"]["explanation"], {solved.parameter, *solved.missing})
        if solved.formula:
            maths = Maths(short_names(derived, solved.formula))
            shown = maths.inline(solved.formula, latex_name(solved.parameter))
            words = paragraphs(words, shown, maths.meanings())
        yield "Reaching a target", words
    if answers.types:
        T = result["type_reproduction_number"]
        yield "The type reproduction number", _type_number(derived, T)
    if spread := answers.uncertainty:
        caution = f"**{escape(unsound_draws(spread))}**" if spread.unsound else ""
        yield "Uncertainty", paragraphs(caution, _uncertainty(derived, result["uncertainty"]))


def _type_number(derived: NextGeneration, T: dict[str, Any]) -> str:
    states = listed([f"${latex_name(name)}$" for name in T["states"]], ", ")
    parts = [
        f"$T$ counts the cases in {states} that one such case causes, by way of any other states. "
        "Where those cannot sustain infection by themselves, preventing a share $1 - 1/T$ of these "
        "cases stops it."
    ]
    if T["latex"] and not T["where"] and len(T["formula"]) < 150:
        parts.append(f"$$T = {T['latex']}$$")
    elif T["formula"]:
        lines = [f"T = {T['formula']}", *(f"{k} = {e}" for k, e in T["where"].items())]
        names = {"T", *T["where"], *derived.model.parameters, *derived.model.equations}
        parts += [in_markdown(line, names) for line in lines[:MAX_LISTED]]
    if T["reservoir"]:
        parts.append("Here the other states sustain infection by themselves, so $T$ is infinite.")
    elif T["value"] is not None:
        parts.append(f"At the given values, $T = {number(T['value'])}$.")
    return paragraphs(*parts)


def _uncertainty(derived: NextGeneration, spread: dict[str, Any]) -> str:
    intervals = derived.model.uncertainty
    rows = [
        [f"${latex_name(name)}$", "{:g} to {:g}".format(*map(float, intervals[name])), *figures]
        for name, *figures in influence_rows(spread)[:MAX_LISTED]
    ]
    rows = [[re.sub("^-", "−", cell) for cell in row] for row in rows]
    return paragraphs(
        in_markdown(spread_in_words(spread), ()),
        table(["", "Drawn from", "PRCC", "Sobol' first", "Sobol' total"], rows),
        "Each parameter is drawn uniformly and on its own. PRCC is its rank correlation with $R_0$ "
        "once the others are allowed for. The first Sobol' index is the share of the variance of "
        "$R_0$ that is its alone, and the total one adds its interactions. ± is twice the standard "
        "error of the sampling.",
    )
