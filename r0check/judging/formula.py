"""The verdict on a published formula for R0."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Point, same
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.averaged import averaged_formula
from r0check.judging.causes import CONVENTIONS, WORDS, Causes, populations, quantities
from r0check.judging.compare import compare, require_settled, same_threshold
from r0check.judging.sampling import Sampler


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
        if printed is None:
            return
        for name in ex.states(*ex.factors(ex.written_out(printed))) if printed.size < 1000 else ():
            if name in sampler.model.infected and self.printed.is_zero():
                raise InputError(f"it is 0 without infection, since it holds the state {name}.")
        self.verdict = "differs"
        for convention, exponent in CONVENTIONS.items():
            found = compare(self.R0**exponent, self.printed, sampler)
            self.point = self.point or found.point
            if found:
                self.verdict, self.proof, self.point = convention, found.proof, None
                break

    @cached_property
    def same_threshold(self) -> bool | None:
        if self.verdict == "differs":
            return same_threshold(self.R0, self.printed, self.sampler)
        return None if self.verdict == "none" else True

    @cached_property
    def counterexample(self) -> Counterexample | None:
        names = self.sampler.model.parameters
        return Counterexample.at(self.point, self.R0, self.printed, names) if self.point else None

    @cached_property
    def _causes(self) -> Causes:
        assert self.point
        return Causes(self.R0, self.printed, self.point, self.sampler)

    @cached_property
    def cause(self) -> str | None:
        if not self.point:
            return None
        return averaged_formula(self.printed, self.sampler) or self._causes.of_R0()

    @property
    def mended(self) -> Expr | None:
        return self._causes.mended if self.cause and not self.aside else None

    @cached_property
    def strangers(self) -> list[str]:
        """Symbols of the formula that the model does not have."""
        own = {*self.sampler.model.parameters, *self.sampler.derived.equilibrium.free}
        return [name for name in ex.symbols(self.printed) if name not in own]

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
        define = "Say what it stands for in [definitions]."
        for name in self.strangers[:10]:
            plain = [e for e in quantities(self.sampler) if e.op != "symbol"]
            for meaning in [*populations(self.sampler), *plain[:100]]:
                mended = ex.substitution({ex.symbol(name): meaning})(self.printed)
                if any(self._causes.fits(mended, self.R0**n) for n in CONVENTIONS.values()):
                    hint = f"With {name} = {brief(meaning)} the formula would hold."
                    raise InputError(f"{name} is not in the model. {hint} {define}")
        valued = all(name in self.sampler.model.values for name in self.strangers)
        if not self.cause and (not valued or self._agrees_at_own_values(1e-2)):
            raise InputError(f"the model has no {listing(self.strangers)}. {define}")

    def _agrees_at_own_values(self, within: float) -> bool:
        a, b = map(self.sampler.derived.value, (self.R0, self.printed))
        if not a or a < 0 or b is None:
            return False
        return any(math.isclose(a**n, b, rel_tol=within) for n in (1, 2, 0.5))

    @cached_property
    def explanation(self) -> str | None:
        if self.verdict in ("none", "agrees"):
            return None
        if self.verdict != "differs":
            return (
                f"The published formula is {WORDS[self.verdict]}, where R0 is the spectral radius "
                "of the next-generation matrix. That is a convention, with the same threshold."
            )
        cause = self.aside or self.cause or self._causes.ratio()
        if not math.isfinite(self._causes.point.float(self.printed)):
            cause = cause or "it is not a real number at any point tried"
        words = [f"The published formula differs from R0{': ' + cause if cause else ''}."]
        if not cause:
            words.append("No single slip explains it.")
        if self.strangers:
            verb = "are" if len(self.strangers) > 1 else "is"
            words.append(f"{listing(self.strangers)} {verb} not in the model.")
        at = self.sampler.derived.point
        if self._agrees_at_own_values(1e-12) and same(at(self.R0), at(self.printed)):
            words.append("The two happen to be equal at the file's own values.")
        words.append(
            {
                True: "The threshold survives: both cross 1 at the same points.",
                False: "The threshold does not survive: they cross 1 at different points.",
                None: "Neither could be brought to 1 in the ranges, so the threshold is untested.",
            }[self.same_threshold]
        )
        return " ".join(words)


def require_defined(strangers: list[str], sampler: Sampler) -> None:
    """Raise where a symbol outside the model reads like an equilibrium, or like a respelling."""
    model = sampler.model

    def bare(name: str) -> str:
        return name.replace("_", "")

    totals = [name for name, e in model.definitions.items() if e.dynamic]
    states = {bare(name): name for name in [*model.uninfected, *totals, "N"]}
    for name in strangers:
        stem = re.sub(r"(0|star|bar|hat|tilde|eq|dfe|DFE)", "", bare(name), count=1)
        if stem in states and stem != bare(name):
            raise InputError(
                f"{name} is not in the model. If it is the disease-free value of {states[stem]}, "
                f'put {name} = "{states[stem]}" in [definitions].'
            )
        if twin := next((own for own in model.parameters if bare(own) == bare(name)), None):
            raise InputError(f"{name} is not in the model. Did you mean {twin}?")
