"""All verdicts on one paper, under the reading that does its authors most justice."""

from contextlib import suppress
from dataclasses import replace

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError
from r0check.judging.beside import with_printed_state
from r0check.judging.choice import in_words, under_best_split
from r0check.judging.formula import FormulaVerdict
from r0check.judging.judgement import Judgement
from r0check.judging.layout import Layout, choose_layout
from r0check.judging.sampling import Sampler
from r0check.method.derivation import NextGeneration, exponents, fix_exponents
from r0check.method.infected import with_infected
from r0check.method.model import Model
from r0check.published import Published


def judge_cells(model: Model, published: Published) -> Judgement:
    """For a model that has a symbol for each of its states and parameters."""
    listed = model.infected or published.order
    model = with_infected(replace(model, infected=listed or []))
    model, fix = fix_exponents(model, _counts(model, published.R0))
    published = published.substituted(fix)
    if model.period and "pi" not in [*model.parameters, *model.values]:  # as in the seasons
        published = published.substituted(ex.substitution({ex.symbol("pi"): ex.PI}))
    derived = NextGeneration(with_printed_state(model, published))
    judgement = Judgement(derived, published, choose_layout(published, derived))
    if not model.new_infections:
        judgement = under_best_split(judgement)
    if judgement.formula.verdict == "differs":
        _try_other_splits(judgement)
        _try_other_equilibria(judgement)
    if not listed:
        judgement.matrices.require_placed()
    return judgement.finish()


def _counts(model: Model, formula: Expr | None) -> list[str]:
    """Whole numbers that are powers only in the formula: they count stages of the equations."""
    names = exponents(formula) if formula else []
    varied = exponents(*model.equations.values()) if names else []
    return [n for n in names if n not in varied and model.values.get(n, 0.5) % 1 == 0]


def _try_other_splits(judgement: Judgement) -> None:
    """Where the file or the printed matrices settle the split, the formula may be another's."""
    given = judgement.derived.first.model.new_infections
    if (given or judgement.published.matrices) and judgement.formula.same_threshold is not False:
        with suppress(InputError):
            default = NextGeneration(replace(judgement.model, new_infections={}))
            alone = Published(judgement.published.R0)
            other = under_best_split(Judgement(default, alone, Layout(default.order)))
            if not other.contradicted:
                ours = "the one in [new_infections]" if given else "that of the printed matrices"
                judgement.formula.aside = (
                    f"it belongs to another valid split than {ours}, with the new infections "
                    + in_words(other.derived.new_infections)
                )


def _try_other_equilibria(judgement: Judgement) -> None:
    model = judgement.model
    for solution in judgement.derived.equilibrium.rejected[:6]:
        try:
            there = Sampler(
                NextGeneration(replace(model, disease_free=model.disease_free | solution))
            )
            if FormulaVerdict(judgement.published.R0, there).verdict == "differs":
                continue
        except InputError:
            continue
        where = ", ".join(f"{name} = {brief(e)}" for name, e in solution.items())
        if not there.tolerated:
            raise InputError(
                f"[published] R0 holds at another equilibrium, {where}, which is stable for some "
                "parameter values. Say which is meant in [disease_free]."
            )
        judgement.formula.aside = f"it is taken at the equilibrium {where}, which is not stable"
