"""The verdict on a published formula for R0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.averaged import averaged_formula
from r0check.judging.causes import CONVENTIONS, WORDS, Causes, holds
from r0check.judging.compare import compare, relative_gap, require_settled, same_threshold, widened
from r0check.judging.conventions import conventions
from r0check.judging.relations import Relation, relations
from r0check.judging.sampling import Sampler
from r0check.judging.strangers import DEFINE, meaning, require_defined, strangers, undefined

THRESHOLD = {
    True: "The threshold survives: in every test, both cross 1 at the same point.",
    False: "The threshold does not survive: they cross 1 at different points.",
    None: "Whether the threshold survives could not be tested within the ranges.",
}


@dataclass(frozen=True)
class Counterexample:
    parameters: dict[str, float]
    derived: float
    published: float

    @classmethod
    def at(cls, point: Point, derived: Expr, printed: Expr, more: list[str]) -> "Counterexample":
        names = [*more, *ex.symbols(derived, printed)]
        values = {name: float(point.values[name]) for name in names}
        return cls(values, point.float(derived), point.float(printed))


class FormulaVerdict:
    """`verdict` comes at once. The rest is worked out when it is asked for."""

    def __init__(self, printed: Expr | None, sampler: Sampler) -> None:
        self.sampler, self.R0 = sampler, sampler.derived.R0
        self.verdict, self.proof, self.point = "none", None, None
        self.printed = ex.ZERO if printed is None else sampler.derived.at(printed)
        self.aside = ""  # what another split or equilibrium has to say
        self.caveat = ""  # on the split, where that is valid and unusual
        self.unbalanced = False  # whether equations on which R0 rests are in doubt
        self.mended_template: Expr | None = None  # of an indexed model, with its sums
        if printed is None:
            return
        for name in ex.states(*ex.factors(ex.written_out(printed))) if printed.size < 1000 else ():
            if name in sampler.model.infected and self.printed.is_zero():
                raise InputError(f"it is 0 without infection, since it holds the state {name}.")
        result = compare(self.R0, self.printed, sampler)
        self.verdict, self.proof, self.point = "agrees", result.proof, result.point
        if not result:
            fitting = (
                n
                for n in ("square", "square_root")
                if holds(self.R0 ** CONVENTIONS[n], self.printed, sampler)
            )
            self.verdict = next((name for name in fitting if name in self.conventions), "differs")
        if self.verdict not in ("agrees", "differs"):
            power = self.R0 ** CONVENTIONS[self.verdict]
            self.proof, self.point = compare(power, self.printed, sampler).proof, None

    @cached_property
    def conventions(self) -> dict[str, Expr]:
        """The powers of R0 that a paper on this model may call R0."""
        return conventions(self.sampler.derived, self.sampler.generic)

    @cached_property
    def holds_if(self) -> list[Relation]:
        """With `differs`, the relations between parameters under which the formula is right."""
        for power in self.conventions.values() if self.point else ():
            if needed := relations([(self.R0**power, self.printed)], self.sampler):
                return needed
        return []

    @cached_property
    def same_threshold(self) -> bool | None:
        if self.verdict == "differs":
            return same_threshold(self.R0, self.printed, self.sampler)
        return None if self.verdict == "none" else True

    @cached_property
    def counterexample(self) -> Counterexample | None:
        if not self.point:
            return None
        return Counterexample.at(
            self._plainest, self.R0, self.printed, self.sampler.model.parameters
        )

    @cached_property
    def _plainest(self) -> Point:
        assert self.point
        return widened(self.R0, self.printed, self.point, self.sampler)

    @cached_property
    def _causes(self) -> Causes:
        assert self.point
        return Causes(self.R0, self.printed, self.point, self.sampler)

    @cached_property
    def cause(self) -> str | None:
        if not self.point:
            return None
        return averaged_formula(self.printed, self.sampler) or self._causes.of_R0(self.conventions)

    @property
    def power(self) -> Fraction | None:
        """With `differs`, the power of R0 that the formula is, if any."""
        return self._causes.power() if self.point else None

    @property
    def mends_to(self) -> str:
        """The verdict once the cause is taken away."""
        return self._causes.convention if self.cause else self.verdict

    @property
    def mended(self) -> Expr | None:
        return self._causes.mended if self.cause and not self.aside else None

    @cached_property
    def strangers(self) -> list[str]:
        """Symbols of the formula that the model does not have."""
        return strangers(self.sampler, self.printed)

    def require_decided(self) -> None:
        """Raise where a difference may come from something that the file does not say."""
        if self.verdict != "differs":
            return
        require_settled(self.R0, self.printed, self.sampler)
        if self.R0.is_zero():
            raise InputError(
                "the derived R0 is 0: at this disease-free state no infection leads to another. "
                "Check infected and [disease_free]."
            )
        if "t" in self.sampler.derived.missing(self.R0) and "t" not in ex.symbols(self.printed):
            raise InputError(
                "the derived R0 depends on t. If t is time, the method does not apply. If it is a "
                "constant, give it a value in [parameters]."
            )
        if not self.strangers:
            return
        require_defined(self.strangers, self.sampler)
        targets = [self.R0**power for power in self.conventions.values()]
        for name in self.strangers[:10]:
            if guess := meaning(name, targets, self.printed, self.sampler):
                hint = f"With {name} = {brief(guess)} the formula would hold."
                raise InputError(f"{name} is not in the model. {hint} {DEFINE}")
        valued = all(name in self.sampler.model.values for name in self.strangers)
        if not self.cause and (not valued or self._agrees_at_own_values(1e-2)):
            raise undefined(self.strangers)

    def _agrees_at_own_values(self, within: float) -> bool:
        a, b = map(self.sampler.derived.value, (self.R0, self.printed))
        if not a or a < 0 or b is None:
            return False
        return any(math.isclose(a**n, b, rel_tol=within) for n in (1, 2, 0.5))

    @cached_property
    def explanation(self) -> str | None:
        if self.verdict in ("none", "agrees"):
            return self.caveat or None
        if self.verdict != "differs":
            return (
                f"The published formula is {WORDS[self.verdict]}, where R0 is the spectral radius "
                "of the next-generation matrix. That is a convention, with the same threshold."
            )
        return " ".join(self._why())

    def _why(self) -> Iterator[str]:
        cause = self.aside or self.cause or self._causes.ratio()
        if not math.isfinite(self._plainest.float(self.printed)):
            cause = cause or "it is not a real number at the point below"
        if self.holds_if:
            yield f"The published formula holds only if {listing(map(str, self.holds_if))}."
            gaps = [self.sampler.derived.value(r.left - r.right) for r in self.holds_if]
            if any(gaps):
                yield "The file's values do not satisfy that exactly."
            yield "If the paper assumes it, put it in [definitions]."
            yield f"Otherwise it differs from R0: {cause}." if cause else "Otherwise it is not R0."
        elif cause:
            yield f"The published formula differs from R0: {cause}."
        else:
            yield "The published formula differs from R0. No single slip was found to explain it."
        if self.unbalanced:
            yield "The equations do not balance, so the slip may be in them and not in the formula."
        if self.strangers:
            verb = "are" if len(self.strangers) > 1 else "is"
            yield f"{listing(self.strangers)} {verb} not in the model."
        own = self.sampler.derived.point
        if self._agrees_at_own_values(1e-12) and self.sampler.same(self.R0, self.printed, own):
            yield "The two are equal at the file's own values."
        if (gap := 2 * relative_gap(self.R0, self.printed, self._plainest)) < 1e-12:
            yield f"In the example their relative gap is only {gap:.1g}."
        yield THRESHOLD[self.same_threshold]
        if self.caveat:
            yield self.caveat
