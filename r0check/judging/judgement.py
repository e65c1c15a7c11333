"""All verdicts on one paper, under one split."""

from collections.abc import Sequence

from r0check.algebra.printing import brief
from r0check.errors import InputError, place
from r0check.judging.beside import beside_r0
from r0check.judging.formula import FormulaVerdict
from r0check.judging.imbalances import Imbalance, imbalances
from r0check.judging.layout import Layout
from r0check.judging.matrices import Matrices
from r0check.judging.sampling import Sampler
from r0check.judging.value import judge_value
from r0check.method.derivation import NextGeneration
from r0check.method.thresholds import doubts
from r0check.published import Published


class Judgement:
    """The verdicts come at once. `finish` adds their explanations, and the warnings."""

    imbalances: Sequence[Imbalance] = ()
    other_splits: Sequence[NextGeneration] = ()  # those that the input leaves open

    def __init__(self, derived: NextGeneration, published: Published, layout: Layout) -> None:
        self.model, self.derived, self.published = derived.model, derived, published
        self.layout, self.sampler = layout, Sampler(derived, published.tolerance)
        with place("[published] R0"):
            self.formula = FormulaVerdict(published.R0, self.sampler)
        self.matrices = Matrices(published, layout, self.formula)
        self.statements = list(self.matrices.statements.values())
        if published.value:
            with place("[published] value"):
                self.statements.append(judge_value(published.value, self.formula, published.table))
        self.warnings = list(derived.notes)

    @property
    def contradicted(self) -> bool:
        return "differs" in (self.formula.verdict, *(found.verdict for found in self.statements))

    def finish(self) -> "Judgement":
        if self.contradicted:
            self._require_populations()
        with place("[published] R0"):
            self.formula.require_decided()
        self.imbalances = imbalances(self.derived)
        doubted = {name for imbalance in self.imbalances for name in imbalance.states}
        at_rest = self.derived.equilibrium.values
        self.formula.unbalanced = any(
            n in self.derived.F or not at_rest[n].is_zero() for n in doubted
        )
        self.matrices.explain()
        self.statements += beside_r0(self.published, self.formula)
        self.warnings += [imbalance.explanation for imbalance in self.imbalances]
        self.failures = self.sampler.failures()
        self.warnings += [f"{assumption} fails: {why}" for assumption, why in self.failures]
        self.warnings += doubts(self.derived, self.derived.point)
        if not self.derived.small_network:
            self.warnings.append("The model is too large for a check that its flows balance.")
        return self

    def _require_populations(self) -> None:
        """A difference proves nothing about a model that has a negative population."""
        derived = self.derived
        nowhere = [states[0] for kind, states in self.sampler.tolerated if kind == "state"]
        for name, e in derived.equilibrium.values.items():
            if (value := derived.value(e) or 0) < 0 or name in nowhere:
                where = f"{value:.4g} at the file's values" if value < 0 else "at any values tried"
                sign = "which is" if value < 0 else "which is no number ≥ 0"
                raise InputError(
                    f"without infection {name} = {brief(e)}, {sign} {where}. No verdict can rest "
                    "on a negative population: check its equation and the values. If the equations "
                    'are the steps of a map, write their keys as "S(t+1)".'
                )
