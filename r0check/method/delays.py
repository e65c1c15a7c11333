"""Constant delays. At an equilibrium the past equals the present, so each lag drops out."""

from itertools import product

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.proof import proves_zero

MAX_TERMS = 2000


def lags(*roots: Expr) -> list[Expr]:
    return list(dict.fromkeys(node.args[1] for node in ex.nodes(roots) if node.op == "lag"))


def without_lags(e: Expr) -> Expr:
    return ex.transform(e, lambda node: node.args[0] if node.op == "lag" else node, keep_names=True)


def undelayed(equations: dict[str, Expr]) -> dict[str, Expr]:
    """An ODE with the same equilibria and the same R0."""
    return {name: _undelayed(name, e) if lags(e) else e for name, e in equations.items()}


def _undelayed(name: str, equation: Expr) -> Expr:
    if (content := held(equation)) is None:
        return without_lags(equation)
    longest = max(lags(equation), key=lambda lag: lag.size)
    return ex.add(*(term / longest for term in ex.terms(content))) - ex.state(name) / longest


def held(equation: Expr) -> Expr | None:
    """x' = f(t) - f(t - τ) vanishes without its lag. It says that x holds what entered in the last
    τ, which is τ f while f is steady. That is returned, or None for any other equation."""
    if not lags(equation) or not proves_zero(without_lags(equation), {}):
        return None
    delayed = [(term, lags(term)) for term in by_lag(equation) if lags(term)]
    if any(len(own) > 1 for _, own in delayed):
        return None
    return ex.add(*(-without_lags(term) * lag for term, [lag] in delayed))


def by_lag(e: Expr) -> list[Expr]:
    """Terms that add up to `e`, multiplied out only as far as parts one lag from another."""
    if not lags(e) or e.op not in ("add", "mul", "name"):
        return [e]
    parts = list(map(by_lag, e.args))
    if e.op != "mul":
        terms = [term for part in parts for term in part]
        is_one_flow = e.op == "name" and len(terms) == 1
        return [e] if is_one_flow else terms
    if sum(map(len, parts)) ** 2 > MAX_TERMS:
        return [e]
    return [ex.mul(*factors) for factors in product(*parts)]


def lags_on_states(e: Expr) -> Expr:
    """With each lag moved inwards, so that N(t - τ) is S(t - τ) + I(t - τ)."""

    def inwards(node: Expr) -> Expr:
        if node.op != "lag":
            return node
        value, lag = node.args
        earlier = {part: ex.lagged(part, lag) for part in map(ex.state, ex.states(value))}
        for part in ex.nodes([value]):
            if part.op == "lag":
                earlier[part] = ex.lagged(part.args[0], part.args[1] + lag)
        return ex.substitution(earlier)(value)

    return ex.transform(e, inwards)


def with_past_states(
    equations: dict[str, Expr],
) -> tuple[dict[str, Expr], dict[str, tuple[str, Expr]]]:
    """The equations with a new state for each earlier value, and each one's state and lag."""
    equations = {name: lags_on_states(e) for name, e in equations.items()}
    past = {
        node: f"past {node.key.hex()}" for node in ex.nodes(equations.values()) if node.op == "lag"
    }
    replace = ex.substitution({node: ex.state(name) for node, name in past.items()})
    meanings = {name: (node.args[0].data, node.args[1]) for node, name in past.items()}
    return {name: replace(e) for name, e in equations.items()}, meanings
