"""The verdicts on a model with indices."""

import math
from dataclasses import replace
from itertools import islice

from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing, place
from r0check.judging.causes import CONVENTIONS
from r0check.judging.formula import Counterexample, FormulaVerdict
from r0check.judging.sampling import Sampler
from r0check.judging.value import judge_value
from r0check.judging.verification import Judgement, judge_cells
from r0check.judging.wrong_index import Slips
from r0check.method.indexed.large import ArrayGeneration, InArrays
from r0check.method.indexed.numeric import Numbers
from r0check.method.indexed.summary import summarise
from r0check.method.indexed.system import Indexed, refs
from r0check.published import Published

POINTS = 4  # beside the file's own, at which a formula must hold in a large model


def judge_indexed(model: Indexed, published: Published) -> Judgement:
    small = model.miniature if isinstance(model, InArrays) else model
    try:
        judgement = judge_cells(
            small, published if small is model else replace(published, value=None)
        )
    except InputError as error:
        raise InputError(small.cells.in_words(str(error))) from None
    formula = judgement.formula
    if formula.point and published.template and not formula.aside:
        slips = Slips(published.template, small.cells, judgement.sampler, formula.point)
        formula.aside, formula.mended_template = slips.find() or ("", None)
    if isinstance(model, InArrays):
        judgement = ArrayJudgement(model, published, judgement)
    judgement.warnings = [
        *map(small.cells.in_words, judgement.warnings),
        *_remarks(judgement, model),
    ]
    return judgement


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


class ArrayJudgement(Judgement):
    """The verdicts on a large model, given those on its miniature."""

    def __init__(self, model: InArrays, published: Published, small: Judgement) -> None:
        templates = [e for e in (published.template, small.formula.mended_template) if e]
        others = [ref.name for ref in refs(*templates) if not ref.subscripts]
        derived = ArrayGeneration(model, small.derived, others)
        self.model, self.published, self.derived = model, published, derived
        self.sampler = Sampler(derived)
        with place("[published] R0"):
            self.formula = ArrayVerdict(published.template, self.sampler, derived, small.formula)
        self.statements = []
        if published.value:
            with place("[published] value"):
                self.statements = [judge_value(published.value, self.formula)]
        self.failures = derived.failures()
        of_few = [f"{assumption} fails: {why}" for assumption, why in small.failures]
        self.warnings = [warning for warning in small.warnings if warning not in of_few]
        self.warnings += [f"{assumption} fails: {why}" for assumption, why in self.failures]


class ArrayVerdict(FormulaVerdict):
    """A formula against R0 at the file's tables, and with every cell moved on its own."""

    def __init__(
        self,
        template: Expr | None,
        sampler: Sampler,
        derived: ArrayGeneration,
        small: FormulaVerdict,
    ) -> None:
        super().__init__(None, sampler)
        if template is None:
            return
        self.printed, tries = derived.node(template), [derived.numbers]
        if small.counterexample:
            tries += islice(derived.elsewhere(small.counterexample.parameters), 1)
        self.pairs = [_pair(numbers, template) for numbers in tries]
        if (mended := small.mended_template) and _convention([_pair(n, mended) for n in tries]):
            self.mended_template = mended
        if _convention(self.pairs):
            self.pairs += (
                _pair(numbers, template) for numbers in islice(derived.elsewhere(), POINTS)
            )
            if len(self.pairs) < 3:
                raise InputError("too few points could be evaluated to judge. Narrow [ranges].")
        self.verdict = _convention(self.pairs) or "differs"
        if self.verdict not in ("differs", small.verdict) and not derived.numbers.is_linked:
            raise InputError(
                "it holds at every point tried, but not with fewer groups. R0 is a maximum over "
                "parts that infection does not link. Not all can be tried: check a smaller model."
            )
        if self.verdict != "differs":
            self.proof = "numeric"
            return
        own = not derived.lacking and not _convention(self.pairs[:1], ["agrees"])
        values = {name: float(x) for name, x in derived.model.values.items() if "[" not in name}
        self.counterexample = Counterexample(values, *self.pairs[0]) if own else None
        apart = any((a - 1) * (b - 1) < -1e-9 for a, b in self.pairs)
        self.same_threshold = False if apart or small.same_threshold is False else None
        self.explanation = self._explained(derived, small)

    def _explained(self, derived: ArrayGeneration, small: FormulaVerdict) -> str:
        mends = self.mended_template
        few = f"With each index cut to {max(map(len, derived.plan.cells.kept.values()))} groups"
        cause = small.aside or small.cause
        words = [f"The published formula differs from R0{f': {cause}' if mends else ''}."]
        if small.verdict != "differs":
            words.append(f"{few} it holds, but not with all of them.")
        elif not mends:
            words.append(f"{few}, {cause}." if cause else "No single slip explains it.")
        if not derived.lacking and not self.counterexample:
            words.append("The two happen to be equal at the file's own values.")
        if self.same_threshold is False:
            words.append("The threshold does not survive: they cross 1 at different points.")
        return " ".join(words)


def _pair(numbers: Numbers, template: Expr) -> tuple[float, float]:
    return numbers.R0, float(numbers.at.value(template))


def _convention(pairs: list[tuple[float, float]], names: list[str] | None = None) -> str | None:
    """The power of R0 that the formula is at every point, if any."""
    for name in names or CONVENTIONS:
        power = float(CONVENTIONS[name].data)
        if all(math.isclose(R0**power, printed, rel_tol=1e-8) for R0, printed in pairs):
            return name
    return None
