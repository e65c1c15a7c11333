"""The verdicts on a model with indices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.causes import CONVENTIONS
from r0check.judging.choice import in_words
from r0check.judging.imbalances import Imbalance
from r0check.judging.indexed.in_arrays import judge_in_arrays
from r0check.judging.indexed.wrong_index import in_formula, in_matrix
from r0check.judging.judgement import Judgement
from r0check.judging.plain import judge_cells
from r0check.method.indexed.folding import Folding
from r0check.method.indexed.large import InArrays
from r0check.method.indexed.summary import summarise
from r0check.method.indexed.system import Cells, Indexed
from r0check.method.split import UNMATCHED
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
        slip = in_formula(published.template, model.cells, formula)
        formula.aside, formula.mended_template = slip or ("", None)
    for statement in judgement.statements:
        if statement.differences and (why := in_matrix(statement, model.cells, judgement.sampler)):
            statement.explanation = f"{why} {statement.explanation}"
    each = [imbalance.explanation for imbalance in judgement.imbalances]
    judgement.imbalances = _once_for_all_groups(judgement.imbalances, model.cells)
    warnings = [warning for warning in judgement.warnings if warning not in each]
    warnings += [imbalance.explanation for imbalance in judgement.imbalances]
    for by_cell, by_rule in _lists_of_terms(judgement, model.cells):
        warnings = [warning.replace(by_cell, by_rule) for warning in warnings]
    judgement.warnings = list(map(model.cells.in_words, warnings))
    return judgement


def _lists_of_terms(judgement: Judgement, cells: Cells) -> Iterator[tuple[str, str]]:
    """The terms that a remark on the split lists for each group, with the same for all groups."""
    derived = judgement.derived
    if not any(" into " in warning for warning in judgement.warnings) or not derived.small_network:
        return
    unmatched = [flow for flow, kind in derived.new_flows.items() if kind == UNMATCHED]
    for rates in derived.new_infections, derived.network.assemble(unmatched):
        if rules := Folding(derived, cells).terms(rates):
            terms = {str(key): rule for key, rule in rules.items() if not rule.is_zero()}
            yield in_words(rates), in_words(terms)


def _once_for_all_groups(imbalances: Sequence[Imbalance], cells: Cells) -> list[Imbalance]:
    alike: dict[frozenset[object], list[Imbalance]] = {}
    for imbalance in imbalances:
        alike.setdefault(frozenset(map(cells.family, imbalance.states)), []).append(imbalance)
    return [
        replace(first, explanation=f"{first.explanation} Other groups have such terms too.")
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
    sparse = [
        f[0] for f, table in system.tables.items() if system.links_groups(f) and not table.all()
    ]
    if sparse and judgement.formula.verdict in CONVENTIONS:
        remarks.append(
            f"A 0 in {listing(sparse)} is taken as a missing link, so the verdict is for tables "
            "with these zeros."
        )
    return remarks
