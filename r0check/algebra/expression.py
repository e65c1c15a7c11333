"""Expressions as a graph that shares its parts and never expands.

The notebooks work in SymPy. The checks work on these nodes instead, because they keep the
author's order of terms, can hold a name in place of its meaning, and do no work unasked: the
constructors only flatten, fold numbers and collect what is identical.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from hashlib import blake2b
from typing import Any

from r0check.errors import InputError

MAX_EXPONENT = 100_000
MAX_NUMBER_BITS = 4000
WAVES = ("sin", "cos")
FUNCTIONS = ("exp", "log", "Max", "Min", *WAVES)
_UNORDERED = ("add", "mul", "Max", "Min")


class Expr:
    """One node. Two nodes are equal when they differ at most in the order of terms or factors.

    `op` is number, symbol, state, add, mul, pow, one of FUNCTIONS, name (a named expression),
    numeric (a value that only an algorithm gives), time and pi (in seasonal rates) or lag (an
    earlier value). `size` counts the nodes with every name written out, and `dynamic` says
    whether a state occurs.
    """

    __slots__ = ("args", "data", "dynamic", "key", "op", "size")

    def __init__(self, op: str, args: Sequence[Expr] = (), data: Any = None) -> None:
        self.op, self.args, self.data = op, tuple(args), data
        self.size: int = 1
        self.dynamic: bool = op == "state"
        keys = []
        for arg in args:
            keys.append(arg.key)
            self.size += arg.size
            self.dynamic |= arg.dynamic
        if op in _UNORDERED:
            keys.sort()
        self.key: bytes = blake2b(
            f"{op} {data} ".encode() + b"".join(keys), digest_size=16
        ).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __add__(self, other: Expr | int) -> Expr:
        return add(self, _lift(other))

    def __sub__(self, other: Expr | int) -> Expr:
        return add(self, -_lift(other))

    def __neg__(self) -> Expr:
        return mul(MINUS_ONE, self)

    def __mul__(self, other: Expr | int) -> Expr:
        return mul(self, _lift(other))

    def __truediv__(self, other: Expr | int) -> Expr:
        return mul(self, power(_lift(other), MINUS_ONE))

    def __pow__(self, other: Expr | int | Fraction) -> Expr:
        return power(self, _lift(other))

    def log(self) -> Expr:
        return call("log", self)

    def sin(self) -> Expr:
        return call("sin", self)

    def cos(self) -> Expr:
        return call("cos", self)

    def is_zero(self) -> bool:
        return self.key == ZERO.key


def _check_digits(bits: int) -> None:
    if bits > MAX_NUMBER_BITS:
        raise InputError("a number passes the limit of 1200 digits.")


def number(value: int | Fraction) -> Expr:
    _check_digits(value.numerator.bit_length() + value.denominator.bit_length())
    return Expr("number", data=int(value) if value.denominator == 1 else value)


ZERO, ONE, MINUS_ONE, HALF = number(0), number(1), number(-1), number(Fraction(1, 2))
TIME, PI = Expr("time", data="t"), Expr("pi", data="pi")


def _lift(value: Expr | int | Fraction) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def symbol(name: str) -> Expr:
    return Expr("symbol", data=name)


def state(name: str) -> Expr:
    return Expr("state", data=name)


def named(name: str, body: Expr) -> Expr:
    """`body` under a name, which the constructors do not look into."""
    return Expr("name", [body], name) if body.args else body


def lagged(e: Expr, lag: Expr) -> Expr:
    """The value that `e` had at the time t - lag."""
    return Expr("lag", [e, lag]) if e.op not in ("number", "symbol") and not lag.is_zero() else e


def terms(e: Expr) -> tuple[Expr, ...]:
    return e.args if e.op == "add" else () if e.is_zero() else (e,)


def factors(e: Expr) -> tuple[Expr, ...]:
    return e.args if e.op == "mul" else (e,)


def coefficient(e: Expr) -> tuple[int | Fraction, Expr]:
    """A term as its number and the rest."""
    if e.op == "number":
        return e.data, ONE
    if e.op == "mul" and e.args[0].op == "number":
        return e.args[0].data, e.args[1] if len(e.args) == 2 else Expr("mul", e.args[1:])
    return 1, e


def base_exponent(e: Expr) -> tuple[Expr, int | Fraction]:
    """A factor as its base and its numerical exponent."""
    return (e.args[0], e.args[1].data) if e.op == "pow" and e.args[1].op == "number" else (e, 1)


def add(*parts: Expr) -> Expr:
    if len(parts) == 1:
        return parts[0]
    found: dict[Expr, tuple[int | Fraction, Expr | None]] = {}
    for part in parts:
        for term in terms(part):
            scale, rest = coefficient(term)
            if rest in found:
                found[rest] = found[rest][0] + scale, None
            else:
                found[rest] = scale, term
    kept = [term or mul(number(scale), rest) for rest, (scale, term) in found.items() if scale]
    return Expr("add", kept) if len(kept) > 1 else kept[0] if kept else ZERO


def mul(*parts: Expr) -> Expr:
    scale: int | Fraction = 1
    found: dict[Expr, tuple[int | Fraction, Expr | None]] = {}
    for part in parts:
        for factor in factors(part):
            if factor.op == "number":
                scale = factor.data if scale == 1 else number(scale * factor.data).data
                continue
            base, exponent = base_exponent(factor)
            found[base] = (found[base][0] + exponent, None) if base in found else (exponent, factor)
    if not scale:
        return ZERO
    kept = [factor or power(base, number(n)) for base, (n, factor) in found.items() if n]
    if any(factor.op in ("mul", "number") for factor in kept):  # roots have merged
        return mul(number(scale), *kept)
    if scale != 1 and len(kept) == 1 and kept[0].op == "add":
        return add(*(mul(number(scale), term) for term in kept[0].args))
    if scale != 1:
        kept.insert(0, MINUS_ONE if scale == -1 else number(scale))
    return Expr("mul", kept) if len(kept) > 1 else kept[0] if kept else ONE


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent.op != "number":
        return base if base in (ZERO, ONE) else Expr("pow", [base, exponent])
    n = exponent.data
    if abs(n) > MAX_EXPONENT:
        raise InputError(f"an exponent passes the limit of {MAX_EXPONENT}.")
    if n in (0, 1):
        return base if n else ONE
    if base in (ZERO, ONE):
        return number(Fraction(base.data) ** (1 if n > 0 else -1))
    if isinstance(n, int):
        if base.op == "number":
            _check_digits(
                (abs(base.data.numerator) * base.data.denominator).bit_length() // 2 * abs(n)
            )
            return number(Fraction(base.data) ** n)
        if base.op == "mul":
            return mul(*(power(factor, exponent) for factor in base.args))
        inner, m = base_exponent(base)
        if m != 1:
            return power(inner, number(m * n))
    return Expr("pow", [base, exponent])


def call(function: str, *args: Expr) -> Expr:
    if function in ("Max", "Min"):
        flat = (part for arg in args for part in (arg.args if arg.op == function else [arg]))
        args = tuple(dict.fromkeys(flat))
        if all(arg.op == "number" for arg in args):
            return (max if function == "Max" else min)(args, key=lambda arg: arg.data)
        if len(args) == 1:
            return args[0]
    elif (function, args[0]) in (("exp", ZERO), ("cos", ZERO)):
        return ONE
    elif (function, args[0]) in (("log", ONE), ("sin", ZERO)):
        return ZERO
    return Expr(function, args)


def rebuild(e: Expr, args: Sequence[Expr]) -> Expr:
    """A node like `e` on other arguments. A name whose meaning changes is dropped."""
    if all(new is old for new, old in zip(args, e.args, strict=True)):
        return e
    match e.op:
        case "add":
            return add(*args)
        case "mul":
            return mul(*args)
        case "pow":
            return power(*args)
        case "name":
            return args[0]
        case "lag":
            return lagged(*args)
        case "numeric":
            return Expr("numeric", args, e.data)
    return call(e.op, *args)


def nodes(roots: Iterable[Expr], skip: Callable[[Expr], bool] = lambda e: False) -> list[Expr]:
    """Every distinct node once, arguments first. A skipped node is neither listed nor entered."""
    order, seen = [], set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, entered = stack.pop()
        if entered:
            order.append(node)
        elif node.key not in seen:
            seen.add(node.key)
            if not skip(node):
                stack.append((node, True))
                stack.extend([(arg, False) for arg in node.args[::-1]])
    return order


def symbols(*roots: Expr) -> list[str]:
    """The names of the parameters that occur, in the order of their first use."""
    return [node.data for node in nodes(roots) if node.op == "symbol"]


def states(*roots: Expr) -> list[str]:
    return [node.data for node in nodes(roots, lambda e: not e.dynamic) if node.op == "state"]


def is_closed_form(*roots: Expr) -> bool:
    return not any(node.op == "numeric" for node in nodes(roots))


Substitution = Callable[[Expr], Expr]


def substitution(replacements: Mapping[Expr, Expr]) -> Substitution:
    """A function that makes the replacements, and remembers the parts that it has done."""
    done = dict(replacements)
    states_only = all(old.dynamic for old in done)

    def settled(e: Expr) -> bool:
        return (states_only and not e.dynamic) or e in done

    def substitute(e: Expr) -> Expr:
        if not settled(e):
            for node in nodes([e], settled):
                args = [done.get(arg, arg) for arg in node.args]
                done[node] = node if tuple(args) == node.args else rebuild(node, args)
        return done.get(e, e)

    return substitute


def transform(e: Expr, change: Callable[[Expr], Expr], keep_names: bool = False) -> Expr:
    """Apply `change` to every node, from the leaves up."""
    done: dict[Expr, Expr] = {}
    for node in nodes([e]):
        args = [done[arg] for arg in node.args]
        if keep_names and node.op == "name":
            done[node] = change(named(node.data, args[0]))
        else:
            done[node] = change(node if tuple(args) == node.args else rebuild(node, args))
    return done[e]


def written_out(e: Expr) -> Expr:
    """`e` with each name replaced by its meaning."""
    return transform(e, lambda node: node.args[0] if node.op == "name" else node)


def shared_factor(parts: Sequence[Expr]) -> Expr:
    """The product of the factors, other than numbers, that all of `parts` have."""
    powers = [dict(map(base_exponent, factors(part))) for part in parts]
    shared = []
    for base, first in powers[0].items():
        exponents = [term.get(base, 0) for term in powers]
        if base.op != "number" and all(n * first > 0 for n in exponents):
            shared.append(base ** (min if first > 0 else max)(exponents))
    return mul(*shared)


def gather(parts: Iterable[Expr]) -> Expr:
    """The sum of `parts`, with the factors that they all share taken out in front."""
    total = add(*parts)
    if total.op != "add" or (shared := shared_factor(total.args)) == ONE:
        return total
    inverse = ONE / shared
    return shared * add(*(term * inverse for term in total.args))
