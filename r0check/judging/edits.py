"""Single edits that bring a formula to a wanted value at one point.

Going down the formula's tree, each operation is inverted to give the value that a part would need
to have. That value is then looked up among the model's own quantities.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import permutations

from r0check.algebra import expression as ex
from r0check.algebra.evaluate import Ball, Point, same
from r0check.algebra.expression import ONE, ZERO, Expr
from r0check.algebra.printing import brief

MAX_PLACES = 3000
Edit = tuple[int, str, Expr]  # how likely it is (0 first), what is wrong, and the mended formula


@dataclass
class Place:
    node: Expr
    needed: Ball
    parent: "Place | None" = None
    index: int = 0

    def replaced(self, new: Expr) -> Expr:
        if self.parent is None:
            return new
        args = list(self.parent.node.args)
        args[self.index] = new
        return self.parent.replaced(ex.rebuild(self.parent.node, args))

    def context(self) -> str:
        """The smallest named part or term around this place, for a reader to find it by."""
        outer = self.parent
        while outer and outer.node.op in ("pow", "exp"):
            outer = outer.parent
        if not outer:
            return ""
        return f"in {brief(outer.node, 70)}, " if outer.parent else ""


def _places(root: Expr, wanted: Ball, point: Point) -> list[Place]:
    found = [Place(root, wanted)]
    for place in found:
        node, needed = place.node, place.needed
        for i, arg in enumerate(node.args if len(found) < MAX_PLACES else ()):
            match node.op:
                case "add":
                    inner = needed - point(node) + point(arg)
                case "mul":
                    inner = needed * point(arg) / point(node)
                case "pow" if i == 1 and arg == ex.MINUS_ONE:  # a division, and no printed power
                    continue
                case "pow" if i == 1:
                    inner = needed.log() / point(node.args[0]).log()
                case "pow":
                    inner = (
                        1 / needed
                        if node.args[1].data == -1
                        else needed ** (1 / point(node.args[1]))
                    )
                case "exp" | "log":
                    inner = needed.log() if node.op == "exp" else needed.exp()
                case _:
                    inner = needed
            if node.op != "numeric" and inner.is_finite():
                found.append(Place(arg, inner, place, i))
    return found


def _digits(value: Ball) -> str:
    return f"{float(value):.7e}"


def _fraction(value: Ball) -> Expr | None:
    if not (value.is_finite() and 1e-9 < abs(float(value)) < 1e9):
        return None
    for guess in Fraction(float(value)).limit_denominator(1000), Fraction(f"{float(value):.10g}"):
        if same(value, Point({})(ex.number(guess))):
            return ex.number(guess)
    return None


def local_edits(printed: Expr, wanted: Ball, point: Point, pool: list[Expr]) -> Iterator[Edit]:
    """Edits at one place. `pool` holds the quantities that could be missing."""
    by_value: dict[str, list[Expr]] = {}
    for e in pool:
        by_value.setdefault(_digits(point(e)), []).append(e)

    def known(value: Ball) -> list[Expr]:
        return by_value.get(_digits(value), [])[:5] if value.is_finite() else []

    for place in _places(printed, wanted, point):
        for rank, words, new in _mends(place, point, known):
            try:
                yield rank, place.context() + words(), place.replaced(new)
            except (ZeroDivisionError, ValueError):
                continue


def _mends(
    place: Place, point: Point, known: Callable[[Ball], list[Expr]]
) -> Iterator[tuple[int, Callable[[], str], Expr]]:
    node, needed, now = place.node, place.needed, point(place.node)
    inside = place.parent.node.op if place.parent else ""

    def say(pattern: str, *parts: Expr) -> Callable[[], str]:
        return partial(lambda *es: pattern.format(*(brief(e, 70) for e in es)), *parts)

    if node.op != "number":
        for e in known(needed):
            rank = 0 if node.op == e.op == "symbol" else 6
            yield rank, say("{} stands where {} belongs", node, e), e
        if same(needed, 1 - now):
            yield 3, say("{} stands where {} belongs", node, ONE - node), ONE - node
        if same(needed * now, point(ONE)) and not node.is_zero():
            yield 5, say("{} is upside down", node), node**-1
    elif number := _fraction(needed):
        yield 4, say("the number {} stands where {} belongs", node, number), number
    if same(needed, -now):
        yield 1, say("the sign of {} is wrong", node), -node
    if inside == "mul" and same(needed, point(ONE)):
        yield 2, say("there is a stray factor {}", node), ONE
    if inside == "add" and needed.contains(0):
        yield 2, say("there is a stray term {}", node), ZERO
    if inside != "mul":
        for e in known(needed / now):
            yield 4, say("a factor {} is missing from {}", e, node), node * e
        for e in known(now / needed):
            if not place.parent and e.op == "mul":
                yield -1, say("it has a stray factor {}", e), node / e
            yield 4, say("{} has a stray factor {}, or lacks that divisor", node, e), node / e
        if factor := _fraction(now / needed):
            yield 7, say("{} has a stray factor {}", node, factor), node / factor
    if inside != "add":
        for sign in 1, -1:
            for e in (e for e in known((needed - now) * sign) if e != node):
                yield 5, say("a term {} is missing from {}", e * sign, node), node + e * sign


def global_edits(printed: Expr, pool: list[Expr]) -> Iterator[Edit]:
    """One symbol or named part replaced wherever it occurs, or two symbols exchanged."""
    parts = [e for e in ex.nodes([printed]) if e.op in ("symbol", "name")]
    if (printed.size + 30) * len(parts) * (len(pool) + len(parts)) > 400_000:
        return
    swaps = [({old: new}, "{} stands where {} belongs", old, new) for old in parts for new in pool]
    swaps += [({old: ZERO}, "there is a stray term {}", old, old) for old in parts]
    swaps += [({old: ONE}, "there is a stray factor {}", old, old) for old in parts]
    for a, b in permutations([e for e in parts if e.op == "symbol"], 2):
        if a.data < b.data:
            swaps.append(({a: b, b: a}, "{} and {} are swapped", a, b))
    for changes, words, old, new in swaps:
        try:
            yield 8, words.format(brief(old), brief(new)), ex.substitution(changes)(printed)
        except (ZeroDivisionError, ValueError):
            continue
