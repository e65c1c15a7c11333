"""Markdown with mathematics, laid out so that long formulas wrap and wide matrices fit."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.printing import latex_name
from r0check.output.typeset import LINE, Typesetter, box, contrast

MAX_LISTED, MAX_ROWS = 40, 14
Rows = Sequence[Sequence[Expr | None]]
Cell = tuple[int, int]
Labels = tuple[Sequence[str], Sequence[str]]  # of the rows, and of the columns


def escape(text: str) -> str:
    """Our own sentences, which may hold names and formulas in the file's syntax."""
    return re.sub(r"([\\`*_\[\]<>|$~&#])", r"\\\1", " ".join(text.split()))


def literal(text: str) -> str:
    """A user's text as a code span, the one place where no renderer looks for markup or maths."""
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}" if text else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def listed(items: Sequence[str], separator: str = "\n\n", total: int = 0) -> str:
    """The first of some items, of which there are `total` if they are not all given."""
    left_out = max(total, len(items)) - MAX_LISTED
    return separator.join([*items[:MAX_LISTED], *[f"… and {left_out} more."] * (left_out > 0)])


def paragraphs(*parts: str | None) -> str:
    return "\n\n".join(filter(None, parts))


def number(value: float, digits: int = 6) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", f"{value:.{digits}g}")


class Maths:
    """Lays out expressions and matrices. A node in `names` appears as its name."""

    def __init__(self, names: Mapping[Expr, str] | None = None) -> None:
        self.names, self.tex = names or {}, Typesetter(names)

    def width(self, e: Expr | None) -> float:
        return 1 if e is None else self.tex.width(e)

    def inline(self, e: Expr | None, label: str = "") -> str:
        if e is None:
            return "*illegible*"
        first, *rest = self.tex.pieces(e)
        parts = [f"{label} = " * bool(label) + first, *rest]
        return listed([rf"$\displaystyle {part}$" for part in parts], " ")

    def meanings(self) -> str:
        """What each name stands for."""
        lines = []
        for e, name in list(self.names.items())[:MAX_LISTED]:
            others = Maths({k: v for k, v in self.names.items() if k != e})
            lines.append(others.inline(e.args[0] if e.op == "name" else e, latex_name(name)))
        return lines and "where\n\n" + listed(lines, total=len(self.names)) or ""

    def _grid(self, rows: Rows, replaced: Mapping[Cell, str], labels: Labels = ((), ())) -> str:
        cells = {
            at: replaced.get(at) or ("?" if e is None else self.tex(e))
            for at, e in _cells(rows).items()
        }
        lines = [
            " & ".join(cells[i, j + 1] for j in range(len(row))) for i, row in enumerate(rows, 1)
        ]
        gap = r" \\[3pt] " if any("frac" in tex for tex in cells.values()) else r" \\ "
        left, top = labels
        if not left:
            return rf"\begin{{bmatrix}}{gap.join(lines)}\end{{bmatrix}}"
        lines = [f"{_margin(name)} & {line}" for name, line in zip(left, lines, strict=True)]
        head = "".join(f" & {_margin(name)}" for name in top) + r" \\ \hline " if top else ""
        return (
            rf"\begin{{array}}{{r|{'c' * max(map(len, rows))}}}{head}{gap.join(lines)}\end{{array}}"
        )

    def _cell_width(self, e: Expr | None) -> float:
        """A fraction in a matrix is set smaller."""
        return self.width(e) * (0.75 if e and r"\frac" in self.tex(e) else 1)

    def _grid_width(self, rows: Rows, replaced: Collection[Cell] = ()) -> float:
        columns: dict[int, float] = {}
        for at, e in _cells(rows).items():
            columns[at[1]] = max(
                columns.get(at[1], 0), 1.2 if at in replaced else self._cell_width(e)
            )
        return sum(columns.values()) + len(columns)

    def matrix(
        self, label: str, rows: Rows, states: Sequence[str] = (), columns: Sequence[str] = ()
    ) -> str:
        """The matrix, with its widest entries set out below it until the rest fits the page.

        `states` label its rows, and a square one's columns unless `columns` do.
        """
        labels = _labels(rows, states, columns)
        cells = {at: e for at, e in _cells(rows).items() if e != ex.ZERO}
        if max(len(rows), len(rows[0])) > MAX_ROWS:
            entries = [self.inline(e, _place(at, labels)) for at, e in list(cells.items())[:6]]
            size = f"{len(rows)}×{len(rows[0])}, with {len(cells)} entries that are not zero"
            return "\n\n".join([f"${label}$ is {size}. The first are:", *entries])
        long: list[Expr | None] = []
        for e in sorted(dict.fromkeys(cells.values()), key=self.width, reverse=True):
            places = [at for at in cells if cells[at] in long]
            if self._grid_width(rows, places) + 3 > LINE and self.width(e) > 2:
                long.append(e)
        in_order = [e for e in dict.fromkeys(cells.values()) if e in long]
        stars = {e: rf"\ast_{{{k}}}" for k, e in enumerate(in_order, 1)}
        grid = self._grid(rows, {at: stars[e] for at, e in cells.items() if e in stars}, labels)
        below = listed([self.inline(e, star) for e, star in stars.items()])
        return f"$${label} = {grid}$$\n\n{below}".strip()

    def beside(
        self,
        printed: Rows,
        derived: Rows,
        differing: Collection[Cell],
        ours: str = "Derived",
        states: Sequence[str] = (),
        columns: Sequence[str] = (),
    ) -> str:
        """Print and derivation side by side. What differs is boxed, and in red."""
        a_cells, b_cells = _cells(printed), _cells(derived)
        for at in differing:
            a, b = a_cells.get(at), b_cells.get(at)
            for side, e in zip(
                (a_cells, b_cells),
                contrast(a, b) if a and b else (a and box(a), b and box(b)),
                strict=True,
            ):
                side.update({at: e} if e else {})
        left, right = (
            [[side[i, j + 1] for j in range(len(row))] for i, row in enumerate(rows, 1)]
            for side, rows in ((a_cells, printed), (b_cells, derived))
        )
        if len(a_cells) == len(b_cells) == 1:
            pair = a_cells[1, 1], b_cells[1, 1]
            if all(self.width(e) <= LINE / 2 for e in pair):
                return table(["Printed", ours], [list(map(self.inline, pair))])
            return table(
                ["Version", "Formula"], zip(("Printed", ours), map(self.inline, pair), strict=True)
            )
        labels = _labels(left, states, columns)
        if max(self._grid_width(left), self._grid_width(right)) + 2 * bool(states) <= LINE / 2:
            grids = [self._grid(rows, {}, _labels(rows, states, columns)) for rows in (left, right)]
            # In a table's cell, a bar would end the cell, so the array's rule has to go.
            return table(["Printed", ours], [[f"${g.replace('{r|', '{r')}$" for g in grids]])
        shown = [at for at in a_cells | b_cells if {a_cells.get(at), b_cells.get(at)} != {ex.ZERO}]
        shown = sorted(sorted(shown, key=lambda at: at not in differing)[:MAX_LISTED])
        lines = [
            [f"${_place(at, labels)}$" + (" **≠**" if at in differing else "")]
            + [self.inline(side[at]) if at in side else "*absent*" for side in (a_cells, b_cells)]
            for at in shown
        ]
        rest = (
            "More are left out." if len(shown) == MAX_LISTED else "All other entries are 0 in both."
        )
        return table(["Entry", "Printed", ours], lines) + f"\n\n{rest}" * (
            len(shown) < len(b_cells)
        )


def _labels(rows: Rows, states: Sequence[str], columns: Sequence[str]) -> Labels:
    """The labels that fit. A printed matrix of the wrong shape gets none."""
    widths = {len(row) for row in rows if row}
    if len(rows) != len(states) or len(widths) > 1:
        return (), ()
    columns = columns or [name for name in states if name]
    return states, columns if widths == {len(columns)} else ()


def _margin(name: str) -> str:
    return rf"{{\color{{gray}}{{{latex_name(name)}}}}}" if name else ""


def _place(at: Cell, labels: Labels) -> str:
    """An entry by its states where it has them, and otherwise by its row and column."""
    (i, j), (left, top) = at, labels
    if i > len(left) or not left[i - 1] or j > max(len(top), 1):
        return f"({i},{j})"
    row = latex_name(left[i - 1])
    return f"({row}, {latex_name(top[j - 1])})" if top else row


def _cells(rows: Rows) -> dict[Cell, Expr | None]:
    return {(i, j): e for i, row in enumerate(rows, 1) for j, e in enumerate(row, 1)}
