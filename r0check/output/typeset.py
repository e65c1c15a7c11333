"""Formulas as LaTeX for a page: how wide they are, where a line may break, and what to mark."""

import re
from collections.abc import Mapping

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import Latex, Piece

LINE, PIECE = 36, 16  # in em: the width of a page, and of a sum that is kept on one line
MARKED = "(marked)"  # no file can have this name
_BOX = r"\boxed{\color{red}{"


def boxed(tex: str) -> str:
    return _BOX + tex + "}}"


def contrast(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    """Two expressions with a box around the smallest parts in which they differ."""
    if a.op == b.op == "pow" and a.args[1] == b.args[1]:
        left, right = contrast(a.args[0], b.args[0])
        return Expr("pow", [left, a.args[1]]), Expr("pow", [right, b.args[1]])
    if b.op in ("Max", "Min") and (kept := set(b.args) & {a, *(a.args if a.op == b.op else ())}):
        left, right = (
            Expr(b.op, [arg if arg in kept else box(arg) for arg in e.args]) if e.op == b.op else e
            for e in (a, b)
        )
        return left, right
    for op, parts in ("add", ex.terms), ("mul", ex.factors):
        ours, theirs = ([p for p in parts(x) if p not in parts(y)] for x, y in ((a, b), (b, a)))
        alike = len(ours) < len(parts(a)) or (a.op == b.op == "add" and len(ours) == len(theirs))
        if alike and op in (a.op, b.op) and ex.MINUS_ONE not in ours + theirs and a.size < 2000:
            marked = {part: box(part) for part in ours + theirs}
            for part in ours if len(ours) == len(theirs) else ():
                twin = max(
                    theirs, key=lambda other: len({*ex.factors(part)} & {*ex.factors(other)})
                )
                marked[part], marked[twin] = contrast(part, twin)
                theirs.remove(twin)
            left, right = (_joined(op, [marked.get(p, p) for p in parts(e)]) for e in (a, b))
            return left, right
    return box(a), box(b)


def _joined(op: str, parts: list[Expr]) -> Expr:
    return Expr(op, parts) if len(parts) > 1 else parts[0]


def box(e: Expr) -> Expr:
    """`e` under the name MARKED, which leaves its meaning alone and is typeset as a box."""
    base, n = ex.base_exponent(e)
    return Expr("pow", [box(base), e.args[1]]) if n < 0 else Expr("name", [e], MARKED)


def _is_box(e: Expr) -> bool:
    return e.op == "name" and e.data == MARKED


class Typesetter(Latex):
    def __init__(self, names: Mapping[Expr, str] | None = None) -> None:
        super().__init__(names)
        self._widths: dict[Expr, float] = {}

    def _spell(self, e: Expr) -> Piece:
        if _is_box(e):
            tex, binding = self.piece(e.args[0])
            return boxed(tex), binding
        tex, binding = super()._spell(e)
        return tex.replace(f"+ {_BOX}-", f"{_BOX}-"), binding

    def _is_word(self, e: Expr) -> bool:
        return not _is_box(e) and (e in self.names or not e.args or e.op in ("name", "numeric"))

    def width(self, e: Expr) -> float:
        if e not in self._widths:
            self._widths[e] = self._measure(e)
        return self._widths[e]

    def _measure(self, e: Expr) -> float:
        if self._is_word(e):
            shown = re.sub(r"\\mathit|\\frac|[{}_^]", "", self(e))
            return 0.25 + 0.4 * len(re.sub(r"\\[A-Za-z]+", "x", shown))
        if e.op == "add":
            return sum(map(self.width, e.args)) + 1.2 * (len(e.args) - 1)
        if e.op != "mul":
            return sum(map(self.width, e.args)) + 0.6 + (e.op in ex.FUNCTIONS) * 2
        sides = [0.0, 0.0]
        for base, n in map(ex.base_exponent, e.args):
            if base != ex.MINUS_ONE:
                sides[n < 0] += (
                    self.width(base) + 0.15 + 0.8 * (base.op == "add") + 0.4 * (abs(n) != 1)
                )
        return max(sides)

    def pieces(self, e: Expr) -> list[str]:
        """LaTeX in parts, between which a line may break."""
        widest = PIECE if e.op in ("add", "Max", "Min") else 0.75 * LINE
        if self._is_word(e) or self.width(e) <= widest:
            return [self(e)]
        if _is_box(e):
            return list(map(boxed, self.pieces(e.args[0])))
        if e.op == "add":
            found = self.pieces(e.args[0])
            for term in e.args[1:]:
                first, *rest = self.pieces(term)
                found += [
                    "{}" + "+" * (not first.removeprefix(_BOX).startswith("-")) + first,
                    *rest,
                ]
            return found
        if e.op == "mul":
            return self._broken_product(e)
        if e.op == "pow":
            return _bracketed(self.pieces(e.args[0]), "", f"^{{{self(e.args[1])}}}")
        inner = [piece for arg in e.args for piece in _ended(self.pieces(arg), ",")]
        return _bracketed([*inner[:-1], inner[-1][:-1]], "\\" + e.op.lower(), "")

    def _broken_product(self, e: Expr) -> list[str]:
        above = [factor for factor in e.args if ex.base_exponent(factor)[1] > 0]
        below = [factor for factor in e.args if factor not in above]
        widest = max(e.args, key=self.width)
        if self.width(widest) > PIECE:
            back = [widest]
        else:
            back = below if above and below else list(e.args[len(e.args) // 2 :])
        front, rest = ex.mul(*(f for f in e.args if f not in back)), ex.mul(*back)
        divides = back[0] in below
        rest = rest**-1 if divides else rest
        first, *more = self._grouped(rest, divides and rest.op == "mul")
        if front == ex.MINUS_ONE and not divides:
            return ["-" + first, *more]
        return [*self._grouped(front), (r"{}\div " if divides else r"{}\times ") + first, *more]

    def _grouped(self, e: Expr, always: bool = False) -> list[str]:
        is_sum = (e.args[0] if _is_box(e) else e).op == "add"
        return _bracketed(self.pieces(e), "", "") if always or is_sum else self.pieces(e)


def _ended(pieces: list[str], end: str) -> list[str]:
    return [*pieces[:-1], pieces[-1] + end]


def _bracketed(pieces: list[str], before: str, after: str) -> list[str]:
    return _ended([before + r"\Big[" + pieces[0], *pieces[1:]], r"\Big]" + (after and "{}" + after))
