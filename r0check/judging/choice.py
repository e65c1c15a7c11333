"""The split that a paper means: by its F and V, then by its formula, then by its value."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import brief
from r0check.errors import InputError, listing
from r0check.judging.compare import is_one_with
from r0check.judging.judgement import Judgement
from r0check.judging.other_splits import DECIDING, OtherSplits
from r0check.method.assumptions import growing
from r0check.method.derivation import NextGeneration
from r0check.method.split import UNMATCHED

_FAULT = {"differs": 2, "square": 1, "square_root": 1}


def faults(judgement: Judgement) -> tuple[int, ...]:
    """What counts against a split, most telling first. A convention counts a little."""
    verdicts = {statement.name: statement.verdict for statement in judgement.statements}
    deciding = sum(verdicts.pop(name, "") == "differs" for name in DECIDING)
    rest = sum(_FAULT.get(verdict, 0) for verdict in verdicts.values())
    return deciding, _FAULT.get(judgement.formula.verdict, 0), rest


def under_best_split(default: Judgement) -> Judgement:
    """`default` is the judgement under the default split."""
    natural = [default, *_judged(default, filter(_is_valid, default.derived.natural_splits[1:]))]
    best = min(natural, key=faults)
    if best.contradicted:
        best = _searched(default, best)
    equals = [other for other in natural if faults(other) == faults(best)]
    if best in equals and best.formula.verdict == "differs":  # one slip may be all that is wrong
        best = min(equals, key=lambda other: _FAULT.get(other.formula.mends_to, 0))
        if not best.formula.cause:
            splits = _derived(default.derived, _without_births(default.derived))
            mendable = _judged(default, filter(_is_valid, splits))
            best = next(
                (o for o in mendable if faults(o) <= faults(best) and o.formula.cause), best
            )
    rivals = [other.derived for other in equals if other is not best]
    R0, sampler = best.derived.R0, best.sampler
    best.other_splits = [o for o in rivals if not sampler.same(o.R0, R0, sampler.generic)]
    best.warnings += _remarks(best, default.derived)
    if best not in natural:
        best.formula.caveat = " ".join(_caveats(best, default.derived))
    return best


def _without_births(default: NextGeneration) -> list[dict[str, Expr]]:
    """The split that many papers prefer, in which those who are born infected are transitions."""
    network = default.network
    linear = (f for f in default.new_flows if f.shape.op == "state" and not network.remainders(f))
    born = {flow for flow in linear if network.healthy_losses(flow)}
    return [network.assemble(f for f in default.new_flows if f not in born)] if born else []


def _is_valid(derived: NextGeneration) -> bool:
    """At the model's values. Without them, some values can be found for it."""
    return derived.value(derived.R0) is None or not any(growing(derived.V, derived.point))


def _judged(default: Judgement, splits: Iterable[NextGeneration]) -> Iterator[Judgement]:
    for derived in splits:
        with suppress(InputError):
            yield Judgement(derived, default.published, default.layout)


def _derived(default: NextGeneration, splits: list[dict[str, Expr]]) -> Iterator[NextGeneration]:
    for new_infections in splits:
        with suppress(InputError):
            yield default.with_split(new_infections)


def _searched(default: Judgement, best: Judgement) -> Judgement:
    formula = best.formula
    # Every valid split has the default's threshold, so a formula without it belongs to none.
    wrong = formula.verdict == "differs"
    if (
        wrong
        and not faults(best)[0]
        and is_one_with(formula.R0, formula.printed, best.sampler) is False
    ):
        return best
    search = OtherSplits(default.sampler, default.published, default.matrices.placed)
    for other in _judged(default, _derived(default.derived, search.best())):
        if faults(other) < faults(best) and (not _progressions(other) or _is_attested(other, best)):
            return other
    decided = any(name in DECIDING for name in best.published.matrices) and not faults(best)[0]
    if wrong and not decided and formula.same_threshold and not formula.cause:
        if not search.complete:
            raise InputError(
                "[published] R0 has the right threshold, but there are too many valid splits to "
                "try them all. Give the paper's own in [new_infections]."
            )
        best.warnings.append(
            "The formula has the right threshold, and only splits of whole flows were tried. If "
            "the paper counts a part of a flow as new infections, give it in [new_infections]."
        )
    return best


def _is_attested(other: Judgement, usual: Judgement) -> bool:
    """Whether a paper really counts a progression as an infection.

    One matrix does not show that: a V that lacks an entry looks the same. Nor does a root of R0,
    in a model that has only one way to count generations.
    """
    if sum(s.verdict == "agrees" and s.name != "value" for s in other.statements) > 1:
        return True
    is_a_root = len(usual.formula.conventions) == 1 and usual.formula.power is not None
    return other.formula.verdict == "agrees" and not is_a_root


def _progressions(judgement: Judgement) -> list[str]:
    """The states whose new infections hold a flow that another infected state loses."""
    derived, network = judgement.derived, judgement.derived.network
    return [
        name
        for name, rate in derived.new_infections.items()
        for flow in network.cut(name, rate)
        if flow.gain
        and network.infected.intersection(network.donors(flow))
        and not network.healthy_losses(flow)
    ]


def _hidden_contacts(derived: NextGeneration, default: NextGeneration) -> list[str]:
    """The states whose infections by contact with the healthy a split counts as transitions."""
    contacts = (flow for flow in default.new_flows if {*flow.carriers} - default.network.infected)
    hidden = (
        flow.state
        for flow in contacts
        for name in flow.carriers
        if name in default.F[flow.state] and name not in derived.F[flow.state]
    )
    return list(dict.fromkeys(hidden))


def in_words(rates: dict[str, Expr]) -> str:
    return listing((f"{brief(rate)} into {name}" for name, rate in rates.items()), 5)


def _caveats(best: Judgement, default: NextGeneration) -> Iterator[str]:
    """Where a valid split does not count what R0 usually counts."""
    hidden, states = _hidden_contacts(best.derived, default), dict.fromkeys(_progressions(best))
    if hidden:
        yield (
            f"The paper's split counts infections into {listing(hidden)} as transitions, as a type "
            "reproduction number does."
        )
    if states:
        yield f"The paper's split counts progression into {listing(states)} as infection."
    if hidden or states:
        value = default.value(default.R0)
        usual = brief(ex.written_out(default.R0)) if value is None else f"{value:.6g}"
        yield f"That keeps the threshold, but not the value: under the default split R0 is {usual}."


def _remarks(best: Judgement, default: NextGeneration) -> Iterator[str]:
    if best.derived is not default:
        value = default.value(default.R0)
        usual = "" if value is None else f" The default split gives R0 = {value:.6g}."
        fit = "comes closest to" if best.contradicted else "fits"
        yield (
            f"Another valid split than the default is used, since it {fit} what was published. "
            f"Its new infections are {in_words(best.derived.new_infections)}.{usual}"
        )
    elif unmatched := [flow for flow, kind in default.new_flows.items() if kind == UNMATCHED]:
        yield (
            f"The gain of {in_words(default.network.assemble(unmatched))} is no state's loss, so "
            "it counts as new infection. If it is meant as a transition, give [new_infections]."
        )
