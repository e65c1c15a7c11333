"""All partial derivatives of an expression in one backward sweep, as formulas or as numbers."""

from collections.abc import Callable, Iterator
from typing import Any

from r0check.algebra.evaluate import Point, ball, precise
from r0check.algebra.expression import ONE, Expr, add, mul, nodes
from r0check.algebra.printing import brief
from r0check.algebra.proof import Ranges, certain_sign
from r0check.errors import InputError


def linearise(e: Expr, at: Callable[[Expr], Expr], ranges: Ranges) -> dict[str, Expr]:
    """The non-zero derivatives of `e` by each state, after the substitution `at`."""

    def winner(node: Expr) -> Expr:
        sign = 1 if node.op == "Max" else -1
        for arg in node.args:
            rivals = (other for other in node.args if other is not arg)
            if all(certain_sign(at(arg) - at(other), ranges) == sign for other in rivals):
                return arg
        raise InputError(f"cannot tell which branch of {brief(node)} holds. Write that one alone.")

    return _sweep(e, at, lambda node: node.dynamic, winner, add, mul, ONE)


@precise()
def gradient(e: Expr, at: Point, by_states: bool = False) -> dict[str, float]:
    """The derivatives of `e` by each parameter, or by each state, at a point."""

    def product(*parts: Any) -> Any:
        result = parts[0]
        for part in parts[1:]:
            result *= part
        return result

    found = _sweep(
        e,
        at,
        lambda node: node.dynamic if by_states else node.op != "number",
        lambda node: (max if node.op == "Max" else min)(node.args, key=at.float),
        lambda *parts: sum(parts),
        product,
        ball(1),
    )
    return {name: 0.0 if d.is_finite() and d.contains(0) else float(d) for name, d in found.items()}


def _sweep(
    root: Expr,
    at: Callable[[Expr], Any],
    wanted: Callable[[Expr], bool],
    winner: Callable[[Expr], Expr],
    total: Callable[..., Any],
    product: Callable[..., Any],
    one: Any,
) -> dict[str, Any]:
    def shares(node: Expr, weight: Any) -> Iterator[tuple[Expr, Any]]:
        """What each argument of a node receives of the node's weight: the chain rule."""
        args = node.args
        match node.op:
            case "add" | "name":
                yield from ((arg, weight) for arg in args)
            case "Max" | "Min":
                yield winner(node), weight
            case "exp":
                yield args[0], weight * at(node)
            case "log":
                yield args[0], weight / at(args[0])
            case "sin":
                yield args[0], weight * at(args[0]).cos()
            case "cos":
                yield args[0], -weight * at(args[0]).sin()
            case "mul":
                values = [at(arg) for arg in args]
                zeros = [i for i, value in enumerate(values) if value.is_zero()]
                for i in zeros[:1] or range(len(args)):
                    if wanted(args[i]):
                        yield args[i], product(weight, *values[:i], *values[i + 1 :])
            case "pow":
                base, exponent = at(args[0]), at(args[1])
                vanishes = isinstance(base, Expr) and base.is_zero()
                if vanishes and (exponent.op != "number" or exponent.data < 1):
                    raise InputError(f"{brief(node)} has no derivative where its base is 0.")
                yield args[0], product(weight, exponent, base ** (exponent - 1))
                if wanted(args[1]) and not base.is_zero():
                    yield args[1], product(weight, at(node), base.log())
            case "numeric":
                partials = node.data.partials([float(at(arg)) for arg in args])
                yield from ((arg, weight * d) for arg, d in zip(args, partials, strict=True))

    received: dict[Expr, list[Any]] = {root: [one]}
    found = {}
    for node in reversed(nodes([root], lambda node: not wanted(node))):
        weights = received.pop(node, None)
        if weights is None or (weight := total(*weights[::-1])).is_zero():
            continue
        if node.op in ("symbol", "state"):
            found[node.data] = weight
        for arg, share in shares(node, weight):
            received.setdefault(arg, []).append(share)
    return dict(reversed(found.items()))
