"""The verdicts on a large indexed model. Its miniature explains, and the whole tables decide."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from r0check.algebra.expression import Expr
from r0check.errors import InputError, listing, place
from r0check.judging.causes import CONVENTIONS
from r0check.judging.choice import faults, in_words
from r0check.judging.formula import THRESHOLD, Counterexample, FormulaVerdict
from r0check.judging.judgement import Judgement
from r0check.judging.sampling import Sampler
from r0check.judging.value import judge_value
from r0check.method.derivation import NextGeneration
from r0check.method.indexed.large import ArrayGeneration, InArrays
from r0check.method.indexed.numeric import Numbers
from r0check.method.indexed.system import Cells, refs
from r0check.published import Published

POINTS = 4  # beside the file's own, at which a formula must hold
Pair = tuple[float, float]  # R0 and a formula, at one point


def judge_in_arrays(model: InArrays, published: Published, small: Judgement) -> Judgement:
    """`small` is the judgement on the miniature, to which no printed value belongs."""
    splits = [ArrayJudgement(model, published, small.derived, small.formula)]
    for other in small.other_splits:
        with suppress(InputError):
            formula = FormulaVerdict(small.published.R0, Sampler(other))
            splits.append(ArrayJudgement(model, published, other, formula))
    best = min(splits, key=faults)
    best.other_splits = [o.derived for o in splits if o is not best and faults(o) == faults(best)]
    best.imbalances, best.failures = small.imbalances, best.derived.failures()
    # What the miniature says of its own numbers, or of a split that is not taken, is left out.
    of_few = [f"{assumption} fails" for assumption, _ in small.failures]
    is_default = best.derived.small is best.derived.small.first
    of_few += [] if is_default else ["than the default is used", "counts as new infection"]
    best.warnings = [text for text in small.warnings if not any(words in text for words in of_few)]
    if not is_default:
        best.warnings.append(
            "Another valid split than the default fits what was published better, and is used: "
            f"its new infections are {in_words(best.derived.new_infections)}."
        )
    best.warnings += [f"{assumption} fails: {why}" for assumption, why in best.failures]
    return best


class ArrayJudgement(Judgement):
    """Under one split."""

    derived: ArrayGeneration

    def __init__(
        self, model: InArrays, published: Published, few: NextGeneration, verdict: FormulaVerdict
    ) -> None:
        templates = [e for e in (published.template, verdict.mended_template) if e]
        others = [ref.name for ref in refs(*templates) if not ref.subscripts]
        self.model, self.published = model, published
        self.derived = ArrayGeneration(model, few, others)
        self.sampler, self.statements = Sampler(self.derived), []
        with place("[published] R0"):
            self.formula = ArrayVerdict(published.template, self.sampler, self.derived, verdict)
        if not published.value:
            return
        with place("[published] value"):
            self.statements = [judge_value(published.value, self.formula, published.table)]
        system = model.cells.system
        if system.before and self.statements[0].verdict != "agrees":  # it is of the file's tables
            cells = Cells.whole(replace(system, tables=system.tables | system.before, before={}))
            original = ArrayJudgement(replace(model, cells=cells), published, few, verdict)
            self.statements = original.statements


class ArrayVerdict(FormulaVerdict):
    """A formula against R0 at the file's tables, and with every cell moved on its own."""

    def __init__(
        self, template: Expr | None, sampler: Sampler, derived: ArrayGeneration, few: FormulaVerdict
    ) -> None:
        super().__init__(None, sampler)
        self.derived, self.few, self.conventions = derived, few, few.conventions
        if template is None:
            return
        self.printed, tries = derived.node(template), [derived.numbers]
        if few.counterexample:
            tries += islice(derived.elsewhere(few.counterexample.parameters), 1)
        pairs = _pairs(tries, template)
        if self._convention(pairs):
            pairs += _pairs(islice(derived.elsewhere(), POINTS), template)
            if len(pairs) < 3:
                raise InputError("too few points could be evaluated to judge. Narrow [ranges].")
        self.verdict = self._convention(pairs) or "differs"
        if self.verdict == "differs":
            if few.mended_template and self._convention(_pairs(tries, few.mended_template)):
                self.mended_template = few.mended_template
            self._explain(pairs)
        elif self.verdict == few.verdict or derived.numbers.is_linked:
            self.proof = "numeric"
        else:
            raise InputError(
                "it holds at every point tried, but not with fewer groups. R0 is a maximum over "
                "parts that infection does not link. Not all can be tried: check a smaller model."
            )

    def _convention(self, pairs: list[Pair]) -> str | None:
        """The power of R0 that the formula is at every point, if any."""
        for name in self.conventions:
            power = float(CONVENTIONS[name].data)
            if all(math.isclose(R0**power, printed, rel_tol=1e-8) for R0, printed in pairs):
                return name
        return None

    def _explain(self, pairs: list[Pair]) -> None:
        derived, few = self.derived, self.few
        shows = not derived.lacking and not math.isclose(*pairs[0], rel_tol=1e-8)
        values = {name: float(x) for name, x in derived.model.values.items() if "[" not in name}
        self.counterexample = Counterexample(values, *pairs[0]) if shows else None
        apart = any((R0 - 1) * (printed - 1) < -1e-9 for R0, printed in pairs)
        self.same_threshold = False if apart or few.same_threshold is False else None
        self.explanation = " ".join(self._reasons())

    def _reasons(self) -> Iterator[str]:
        few, cause = self.few, self.few.aside or self.few.cause
        cut = (
            f"With each index cut to {max(map(len, self.derived.plan.cells.kept.values()))} groups"
        )
        if self.mended_template:
            yield f"The published formula differs from R0: {cause}."
        else:
            yield "The published formula differs from R0."
            if few.verdict != "differs":
                yield f"{cut} it holds, but not with all of them."
            elif few.holds_if:
                yield f"{cut}, it holds if {listing(map(str, few.holds_if))}."
            else:
                yield f"{cut}, {cause}." if cause else "No single slip was found to explain it."
        if not self.derived.lacking and not self.counterexample:
            yield "The two are equal at the file's own values."
        if self.same_threshold is False:
            yield THRESHOLD[False]


def _pairs(tries: Iterable[Numbers], template: Expr) -> list[Pair]:
    return [(numbers.R0, float(numbers.at.value(template))) for numbers in tries]
