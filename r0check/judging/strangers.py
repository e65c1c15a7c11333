"""Symbols that are printed and that the model lacks. One may be a slip, or an abbreviation."""

import re
from collections.abc import Sequence

from r0check.algebra import expression as ex
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.causes import holds, populations, quantities
from r0check.judging.sampling import Sampler

DEFINE = "Say what it stands for in [definitions]."


def strangers(sampler: Sampler, *printed: Expr) -> list[str]:
    own = {*sampler.model.parameters, *sampler.derived.equilibrium.free}
    return [name for name in ex.symbols(*printed) if name not in own]


def require_defined(names: list[str], sampler: Sampler) -> None:
    """Raise where a symbol outside the model reads like an equilibrium, or like a respelling."""
    model = sampler.model

    def bare(name: str) -> str:
        return name.replace("_", "")

    totals = [name for name, e in model.definitions.items() if e.dynamic]
    states = {bare(name): name for name in [*model.uninfected, *totals, "N"]}
    for name in names:
        stem = re.sub(r"(0|star|bar|hat|tilde|eq|dfe|DFE)", "", bare(name), count=1)
        if stem in states and stem != bare(name):
            raise InputError(
                f"{name} is not in the model. If it is the disease-free value of {states[stem]}, "
                f'put {name} = "{states[stem]}" in [definitions].'
            )
        if twin := next((own for own in model.parameters if bare(own) == bare(name)), None):
            raise InputError(f"{name} is not in the model. Did you mean {twin}?")


def meaning(name: str, targets: Sequence[Expr], printed: Expr, sampler: Sampler) -> Expr | None:
    """A total rate or a population that a name could abbreviate, to make `printed` a target."""
    compound = [e for e in quantities(sampler) if e.op != "symbol"]
    return _mending(name, [*populations(sampler), *compound[:100]], targets, printed, sampler)


def _mending(
    name: str, meanings: list[Expr], targets: Sequence[Expr], printed: Expr, sampler: Sampler
) -> Expr | None:
    for e in meanings:
        try:
            mended = ex.substitution({ex.symbol(name): e})(printed)
        except ZeroDivisionError:
            continue
        if any(holds(target, mended, sampler) for target in targets):
            return e
    return None


def require_explained(pairs: Sequence[tuple[Expr, Expr]], sampler: Sampler) -> None:
    """Ask about every stranger in some entries, unless it is plainly stray or another's letter."""
    letters = [ZERO, ONE, *map(ex.symbol, sampler.model.parameters[:100])]
    asked: dict[str, Expr | None] = {}
    for derived, printed in pairs[:40]:
        names = strangers(sampler, printed)
        require_defined(names, sampler)
        for name in (name for name in names if not asked.get(name)):
            guess = meaning(name, [derived], printed, sampler)
            if guess or not _mending(name, letters, [derived], printed, sampler):
                asked[name] = guess
    if asked:
        hints = listing(f"{name} = {brief(e)}" for name, e in asked.items() if e)
        raise undefined(list(asked), f" It would fit with {hints}." if hints else "")


def undefined(names: list[str], hint: str = "") -> InputError:
    define = DEFINE.replace("it stands", "each stands") if len(names) > 1 else DEFINE
    return InputError(f"the model has no {listing(sorted(names))}.{hint} {define}")
