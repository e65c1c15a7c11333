"""The equations cut into flows, and which state loses what another gains."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from r0check.algebra import expression as ex
from r0check.algebra.expression import ONE, Expr
from r0check.errors import InputError
from r0check.method.model import Model

MAX_FLOWS = 400_000
LONG_FORCE = 300
MAX_RATES = 64  # a rate that would multiply out to more terms stays whole


@dataclass(frozen=True)
class Flow:
    """Part of one term of a state's equation: a rate of parameters times a shape of states."""

    state: str
    term: Expr
    rate: Expr
    shape: Expr

    @cached_property
    def gain(self) -> bool:
        return sign(self.rate) * sign(self.shape) > 0

    @property
    def value(self) -> Expr:
        return self.rate * self.shape


def sign(e: Expr) -> int:
    """The sign that the author meant: 1 - p counts as positive, and p - 1 as negative."""
    result = 1
    for factor in ex.factors(e):
        base, n = ex.base_exponent(factor)
        if base.op == "number":
            result *= -1 if base.data < 0 else 1
        elif base.op == "add" and n % 2 == 1:
            numbers = [term for term in base.args if term.op == "number"]
            result *= max(map(sign, numbers or base.args))
    return result


def carriers(shape: Expr) -> list[str]:
    """The states above the line of a shape."""
    return ex.states(*(f for f in ex.factors(shape) if ex.base_exponent(f)[1] > 0))


def cut(model: Model, rates: dict[str, Expr] | None = None) -> list[Flow]:
    """The flows of the model's equations, or of other rates in its states."""
    infected, done = set(model.infected), dict[Expr, list[tuple[Expr, Expr]]]()
    work = 0

    def is_remainder(e: Expr) -> bool:
        """Whether a sum is what is left of a whole, as in 1 - S - I or N - I."""
        taken = [term for term in e.args if sign(term) < 0]
        wholes = [term for term in e.args if sign(term) > 0 and not term.dynamic]
        if not (taken and wholes and all(term.dynamic for term in taken)):
            return False
        return ONE in wholes or all(
            (-term).op in ("state", "name") or infected & set(ex.states(term)) for term in taken
        )

    def is_force(e: Expr, factors: list[Expr]) -> bool:
        """Whether this is a long force of infection on healthy states, which need not be opened."""
        if e.size < LONG_FORCE or len(factors) != 2:
            return False
        other = factors[factors[0] is e]
        return other.size < LONG_FORCE and not infected & set(ex.states(other))

    def parts(e: Expr) -> list[tuple[Expr, Expr]]:
        nonlocal work
        if not e.dynamic:
            return [(e, ONE)]
        if e in done:
            return done[e]
        found = [(ONE, e)]
        if e.op in ("add", "name"):
            found = [part for arg in e.args for part in parts(arg)]
        elif e.op == "mul":
            moving = [arg for arg in e.args if arg.dynamic]
            found = [(ex.mul(*(arg for arg in e.args if not arg.dynamic)), ONE)]
            for arg in moving:
                body = arg.args[0] if arg.op == "name" else arg
                whole = len(moving) > 1 and body.op == "add" and is_remainder(body)
                more = (
                    [(ONE, body)]
                    if whole
                    else [(ONE, arg)]
                    if is_force(arg, moving)
                    else parts(arg)
                )
                if (work := work + len(found) * len(more)) > MAX_FLOWS:
                    raise InputError(_TOO_MANY)
                found = [(a * b, x * y) for a, x in found for b, y in more]
        if (work := work + len(found) // 4) > MAX_FLOWS:
            raise InputError(_TOO_MANY)
        done[e] = found
        return found

    flows = []
    for state, equation in (rates or model.equations).items():
        for term in ex.terms(equation):
            for rate, shape in parts(term):
                own = shape.op == "state" and shape.data == state
                flows += [Flow(state, term, part, shape) for part in monomials(rate, own)]
            if len(flows) > MAX_FLOWS:
                raise InputError(_TOO_MANY)
    return flows


_TOO_MANY = (
    f"the equations multiply out past the limit of {MAX_FLOWS:,} terms. "
    "Give [new_infections] and [disease_free], so that they need not be."
)


def monomials(rate: Expr, net: bool = False) -> list[Expr]:
    """A rate multiplied out, but for shares like 1 - p. With `net`, beta - gamma is opened too."""
    if not rate.args or (rate.op == "name" and rate.size > 30):
        return [rate]
    if rate.op == "name":
        return monomials(rate.args[0], net)
    if rate.op == "add":
        mixed = len({sign(term) for term in rate.args}) > 1
        if mixed and (not net or any(term.op == "number" for term in rate.args)):
            return [rate]
        return [part for term in rate.args for part in monomials(term, net)]
    if rate.op != "mul":
        return [rate]
    found = [ONE]
    alone = net and sum(arg.op != "number" for arg in rate.args) == 1
    for arg in rate.args:
        more = monomials(arg, alone)
        if len(found) * len(more) > MAX_RATES:
            return [rate]
        found = more if found == [ONE] else [a * b for a in found for b in more]
    return found


def losses(flows: list[Flow]) -> dict[Expr, list[Flow]]:
    """The flows that take from a state, by their shape."""
    found = defaultdict(list)
    for flow in flows:
        if not flow.gain:
            found[flow.shape].append(flow)
    return found


def transfers(flows: list[Flow]) -> Iterator[tuple[str, Flow]]:
    """Each gain, with each state in it that loses a flow of the same shape."""
    losers = {shape: {flow.state for flow in lost} for shape, lost in losses(flows).items()}
    for flow in flows:
        if flow.gain:
            for state in carriers(flow.shape):
                if state != flow.state and state in losers.get(flow.shape, ()):
                    yield state, flow
