"""All verdicts on one paper, under the split that does its authors most justice."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, place
from r0check.judging.compare import is_one_with
from r0check.judging.formula import FormulaVerdict
from r0check.judging.matrices import Matrices
from r0check.judging.other_splits import OtherSplits
from r0check.judging.sampling import Sampler
from r0check.judging.statement import Statement
from r0check.judging.value import judge_value
from r0check.method.derivation import NextGeneration, exponents, fix_exponents
from r0check.method.indexed.system import Indexed
from r0check.method.infected import with_infected
from r0check.method.model import Model
from r0check.method.thresholds import doubts
from r0check.published import Published


class Judgement:
    """The verdicts under one split."""

    def __init__(self, model: Model, published: Published) -> None:
        self.model, self.published, self.derived = model, published, NextGeneration(model)
        self.sampler = Sampler(self.derived, published.tolerance)
        with place("[published] R0"):
            self.formula = FormulaVerdict(published.R0, self.sampler)
        self._matrices = Matrices(published, self.formula)
        self._value: list[Statement] = []
        if published.value:
            with place("[published] value"):
                self._value = [judge_value(published.value, self.formula)]
        self.statements = [*self._matrices.statements.values(), *self._value]
        self.warnings = list(self.derived.notes)

    @property
    def contradicted(self) -> bool:
        return "differs" in (self.formula.verdict, *(found.verdict for found in self.statements))

    @property
    def faults(self) -> tuple[int, int]:
        formula = {"differs": 2, "square": 1, "square_root": 1}.get(self.formula.verdict, 0)
        return formula, sum(found.verdict == "differs" for found in self.statements)

    def split_in_words(self) -> str:
        new = list(self.derived.new_infections.items())
        words = "; ".join(f"{brief(rate)} into {name}" for name, rate in new[:4])
        return words + "; …" * (len(new) > 4)

    def finish(self) -> "Judgement":
        with place("[published] R0"):
            self.formula.require_decided()
        self.statements = [*self._matrices.explained(), *self._value]
        self.failures = self.sampler.failures()
        self.warnings += [f"{assumption} fails: {why}" for assumption, why in self.failures]
        self.warnings += self.sampler.assumptions.unconserved()
        self.warnings += doubts(self.derived, self.derived.point)
        return self


@np.errstate(all="ignore")  # a point that overflows is simply not used
def judge(model: Model, published: Published) -> Judgement:
    if isinstance(model, Indexed):
        from r0check.judging.indices import judge_indexed

        return judge_indexed(model, published)
    return judge_cells(model, published)


def judge_cells(model: Model, published: Published) -> Judgement:
    """For a model that has a symbol for each of its states and parameters."""
    model = with_infected(replace(model, infected=model.infected or published.order or []))
    model, fix = fix_exponents(model, _counts(model, published.R0))
    published = replace(
        published,
        R0=published.R0 and fix(published.R0),
        matrices={
            name: [[e and fix(e) for e in row] for row in rows]
            for name, rows in published.matrices.items()
        },
    )
    found = Judgement(model, published)
    if found.contradicted and not model.new_infections:
        found = _under_best_split(found)
    elif found.formula.verdict == "differs":
        with suppress(InputError):
            default = Judgement(replace(model, new_infections={}), Published(published.R0))
            other = _under_best_split(default) if default.contradicted else default
            if not other.contradicted:
                found.formula.aside = (
                    "it belongs to another valid split than the one in [new_infections], "
                    f"whose new infections are {other.split_in_words()}"
                )
    if found.formula.verdict == "differs":
        _try_other_equilibria(found)
    return found.finish()


def _counts(model: Model, formula: Expr | None) -> list[str]:
    """Whole numbers that are powers only in the formula: they count stages of the equations."""
    names = exponents(formula) if formula else []
    varied = exponents(*model.equations.values()) if names else []
    return [n for n in names if n not in varied and model.values.get(n, 0.5) % 1 == 0]


def _under_best_split(default: Judgement) -> Judgement:
    model, published, formula = default.model, default.published, default.formula
    search = OtherSplits(default.sampler, published)

    def adopt(other: Judgement, why: str) -> Judgement:
        choice = f"The default split does not fit {why}. This other valid split is used"
        other.warnings.append(f"{choice}: its new infections are {other.split_in_words()}.")
        return other

    # Every valid split has the default's threshold, so a formula without it belongs to none.
    wrong = formula.verdict == "differs"
    if not wrong or is_one_with(formula.R0, formula.printed, default.sampler) is not False:
        for split in search.best():
            with suppress(InputError):
                other = Judgement(replace(model, new_infections=split), published)
                if other.faults < default.faults:
                    return adopt(other, "what was published")
    if not wrong or formula.cause:
        return default
    if formula.same_threshold and not search.complete:
        raise InputError(
            "[published] R0 has the right threshold, but there are too many valid splits to try "
            "them all. Give the paper's own in [new_infections]."
        )
    for split in search.common():
        with suppress(InputError):
            other = Judgement(replace(model, new_infections=split), published)
            if other.formula.cause:
                return adopt(other, "the published formula even with one slip mended")
    if formula.same_threshold:
        default.warnings.append(
            "The formula has the right threshold, and only splits of whole flows were tried. If "
            "the paper counts a part of a flow as new infections, give it in [new_infections]."
        )
    return default


def _try_other_equilibria(found: Judgement) -> None:
    for solution in found.derived.equilibrium.rejected[:6]:
        given = found.model.disease_free | solution
        try:
            there = Sampler(NextGeneration(replace(found.model, disease_free=given)))
            if FormulaVerdict(found.published.R0, there).verdict == "differs":
                continue
        except InputError:
            continue
        where = ", ".join(f"{name} = {brief(e)}" for name, e in solution.items())
        if not there.tolerated:
            raise InputError(
                f"[published] R0 holds at another equilibrium, {where}, which is stable for some "
                "parameter values. Say which is meant in [disease_free]."
            )
        found.formula.aside = f"it is taken at the equilibrium {where}, which is not stable"
