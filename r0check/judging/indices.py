"""The verdicts on a model with indices."""

from collections.abc import Sequence
from dataclasses import replace

from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.causes import CONVENTIONS
from r0check.judging.imbalances import Imbalance
from r0check.judging.in_arrays import judge_in_arrays
from r0check.judging.verification import Judgement, judge_cells
from r0check.judging.wrong_index import Slips
from r0check.method.indexed.large import InArrays
from r0check.method.indexed.summary import summarise
from r0check.method.indexed.system import Cells, Indexed
from r0check.published import Published


def judge_indexed(model: Indexed, published: Published) -> Judgement:
    if isinstance(model, InArrays):
        try:
            small = _written_out(model.miniature, replace(published, value=None))
        except InputError as error:
            raise InputError(f"{error} (This is with each index cut to a few groups.)") from None
        judgement = judge_in_arrays(model, published, small)
    else:
        judgement = _written_out(model, published)
    judgement.warnings += _remarks(judgement, model)
    return judgement


def _written_out(model: Indexed, published: Published) -> Judgement:
    try:
        judgement = judge_cells(model, published)
    except InputError as error:
        raise InputError(model.cells.in_words(str(error))) from None
    formula = judgement.formula
    if formula.point and published.template and not formula.aside:
        slips = Slips(published.template, model.cells, formula)
        formula.aside, formula.mended_template = slips.find() or ("", None)
    judgement.warnings = list(map(model.cells.in_words, judgement.warnings))
    judgement.imbalances = _once_for_all_groups(judgement.imbalances, model.cells)
    return judgement


def _once_for_all_groups(imbalances: Sequence[Imbalance], cells: Cells) -> list[Imbalance]:
    alike: dict[frozenset[object], list[Imbalance]] = {}
    for imbalance in imbalances:
        alike.setdefault(frozenset(map(cells.family, imbalance.states)), []).append(imbalance)
    return [
        replace(first, explanation=f"{first.explanation} These states have more such terms.")
        if others
        else first
        for first, *others in alike.values()
    ]


def _remarks(judgement: Judgement, model: Indexed) -> list[str]:
    system = model.cells.system
    remarks = [
        f"Only the transpose of {table.name} is reciprocal in the population {brief(people)}. "
        f"{table} may have its indices, or its rows and columns, the wrong way round."
        for table, people in summarise(judgement.derived).transposed()
    ]
    sparse = [f[0] for f, table in system.tables.items() if system.is_square(f) and not table.all()]
    if sparse and judgement.formula.verdict in CONVENTIONS:
        remarks.append(
            f"A 0 in {listing(sparse)} is taken as a missing link, so the verdict is for tables "
            "with these zeros."
        )
    return remarks
