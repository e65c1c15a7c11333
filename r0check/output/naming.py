"""Putting a paper's own abbreviations back into an expression that has them written out."""

from collections.abc import Iterable, Mapping
from functools import cache

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr

MAX_NAMES, MAX_SIZE = 60, 2000


def _body(meaning: Expr) -> Expr:
    return meaning.args[0] if meaning.op == "name" else meaning


def abbreviated(e: Expr, definitions: Mapping[str, Expr]) -> Expr:
    """An equal expression, with a name for each part that is a definition, the longest first."""
    bodies = [(name, _body(meaning)) for name, meaning in definitions.items()]
    bodies = [(name, body) for name, body in bodies if body.args and body.size < MAX_SIZE]
    if e.size > MAX_SIZE or len(bodies) > MAX_NAMES:
        return e
    for name, body in sorted(bodies, key=lambda pair: -pair[1].size):
        for form in dict.fromkeys([body, ex.written_out(body)]):
            e = _with_name(e, form, ex.named(name, body))
    return e


def _with_name(e: Expr, body: Expr, name: Expr) -> Expr:
    factors = {factor for factor in ex.factors(body) if factor.op != "number"}

    @cache
    def replaced(part: Expr) -> Expr:
        if part == body:
            return name
        if part.op in ("name", "numeric") or not part.args:
            return part
        if part.op == "mul" and len(factors) > 1 and factors <= set(part.args):
            return replaced(part / body) * name
        for sign in (1, -1) if part.op == body.op == "add" else ():
            if set((body * sign).args) <= set(part.args):
                return name * sign + replaced(part - body * sign)
        return ex.rebuild(part, [replaced(arg) for arg in part.args])

    return replaced(e)


def meanings(roots: Iterable[Expr], definitions: Mapping[str, Expr]) -> dict[str, Expr]:
    """What each name that shows in `roots` stands for, and each name that shows in those."""
    shown: dict[str, Expr] = {}
    waiting = list(roots)
    while waiting:
        part = waiting.pop(0)
        if part.op != "name":
            waiting[:0] = part.args if part.op != "numeric" else ()
        elif part.data not in shown:
            shorter = {k: e for k, e in definitions.items() if _body(e).size < part.args[0].size}
            shown[part.data] = abbreviated(part.args[0], shorter)
            waiting.append(shown[part.data])
    return shown
