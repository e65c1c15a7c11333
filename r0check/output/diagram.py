"""A model's flow diagram, drawn with Matplotlib alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Patch

from r0check.algebra import expression as ex
from r0check.algebra.expression import Expr
from r0check.algebra.graph import distances
from r0check.algebra.printing import latex, latex_name
from r0check.method.derivation import NextGeneration
from r0check.output.arrows import Arrow, arrows
from r0check.output.layout import LIGHT, Spot, arrange, ranks
from r0check.output.markdown import Maths
from r0check.output.naming import abbreviated, meanings
from r0check.output.plots import STYLE
from r0check.output.strokes import FONT, GREY, LINES, PALE, XY, draw_arrow, draw_line, text_size

MAX_STATES, MAX_COLUMNS, MAX_CAUSES, MAX_KEY = 20, 9, 12, 12
BOX, STUB = 0.2, 0.24  # half a box's height and a loose arrow's length, in inches
HEAD, POINTER = 0.1, 0.26  # an arrow's head, and the last stretch of a line that points at a label


def _fits(rate: Expr) -> bool:
    """Whether a rate can be written out in the key under the picture."""
    return Maths().width(rate) <= 30


def _tex(rate: Expr) -> str:
    return latex(rate).replace(r"\frac", r"\dfrac")


class Diagram:
    """`figure` is the picture, and `key` holds the rates that were too long to write in it."""

    @rc_context(STYLE)
    def __init__(
        self,
        derived: NextGeneration,
        states: Sequence[str] | None = None,
        definitions: Mapping[str, Expr] | None = None,
    ) -> None:
        self.derived, self.key = derived, dict[Expr, str]()
        names = list(states or self._nearest())
        definitions = {**derived.model.definitions, **(definitions or {})}
        self.arrows = [
            replace(arrow, rate=abbreviated(arrow.rate, definitions))
            for arrow in arrows(derived, names)
        ]
        inner = [a for a in self.arrows if a.tail and a.head]
        infecting = [a.tail for a in inner if a.kind == "infection"]
        starts = sorted(names, key=lambda name: name not in infecting)
        rank = ranks(starts, [(str(a.tail), str(a.head)) for a in inner])
        self.states = [name for name in names if rank[name] < MAX_COLUMNS]
        self.arrows = [a for a in self.arrows if {a.tail, a.head} <= {None, *self.states}]
        inner = [a for a in self.arrows if a.tail and a.head]
        self.spots = {name: self._room(name) for name in self.states}
        sizes = [text_size(self._label(arrow)) for arrow in inner]
        labels = [Spot(width, height + 0.05) for width, height in sizes]
        ends = [(str(a.tail), str(a.head), label) for a, label in zip(inner, labels, strict=True)]
        self.causes = self._causes(inner)
        causes = [(name, labels[inner.index(arrow)]) for name, arrow in self.causes]
        for label in dict.fromkeys(label for _, label in causes):
            label.above, label.below = label.above + POINTER, POINTER
        ways, influences = arrange(self.spots, rank, ends, causes)
        self.meanings = meanings([arrow.rate for arrow in self.arrows], definitions)
        axes = self._canvas([*self.spots.values(), *chain(*ways, *influences)])
        for name in self.states:
            self._draw_state(axes, name)
        self._draw_influences(axes, influences)
        for arrow, way, label in zip(inner, ways, labels, strict=True):
            draw_arrow(axes, LINES[arrow.kind][1], self._curve(way))
            axes.text(
                label.x,
                label.y - 0.05,
                f"${self._label(arrow)}$",
                ha="center",
                va="bottom",
                size=FONT,
            )

    def _nearest(self) -> list[str]:
        model = self.derived.model
        if len(model.equations) <= MAX_STATES:
            return list(model.equations)
        links: dict[str, list[str]] = {name: [] for name in model.equations}
        for tail, flow in self.derived.network.transfers():
            links[tail].append(flow.state)
            links[flow.state].append(tail)
        near = list(distances(links, model.infected[:1]))[:MAX_STATES]
        return [name for name in model.equations if name in near]

    def _causes(self, inner: list[Arrow]) -> list[tuple[str, Arrow]]:
        """The infectious states behind each infection, unless the lines would be a thicket."""
        infectious = [name for name in self.states if self._is_infectious(name)]
        causes = [
            (name, arrow)
            for arrow in inner
            for name in infectious
            if arrow.kind == "infection"
            and name in self.derived.F[str(arrow.head)]
            and name in ex.states(arrow.rate)
        ]
        return causes if len(causes) <= MAX_CAUSES else []

    def _is_infectious(self, name: str) -> bool:
        return any(name in row for row in self.derived.F.values())

    def _key(self) -> list[tuple[str, Expr]]:
        """The paper's own abbreviations of states first, and then ours."""
        named = [(latex_name(name), e) for name, e in self.meanings.items() if e.dynamic]
        return [*named[:MAX_KEY], *((star, rate) for rate, star in self.key.items())]

    def caption(self) -> str:
        total = len(self.derived.model.equations)
        part = f" Only {len(self.states)} of the {total} states are shown."
        long = [Maths().inline(rate, key) for key, rate in self._key() if not _fits(rate)]
        words = "An arrow from a state carries its rate per head." + part * (
            len(self.states) < total
        )
        return "\n\n".join([words, *long])

    def _label(self, arrow: Arrow) -> str:
        if Maths().width(arrow.rate) <= 7:
            return _tex(arrow.rate)
        return self.key.setdefault(arrow.rate, rf"\ast_{{{len(self.key) + 1}}}")

    def _loose(self, name: str, inward: bool) -> list[Arrow]:
        ends = (None, name) if inward else (name, None)
        return [arrow for arrow in self.arrows if (arrow.tail, arrow.head) == ends]

    def _half_width(self, name: str) -> float:
        return max(BOX * 1.15, text_size(latex_name(name))[0] * 0.65 + 0.08)

    def _room(self, name: str) -> Spot:
        width, heights = 2 * self._half_width(name), []
        for inward in True, False:
            sizes = [text_size(self._label(arrow)) for arrow in self._loose(name, inward)]
            width = max(width, len(sizes) * max((w + 0.05 for w, _ in sizes), default=0))
            heights.append(BOX + max((STUB + height + 0.06 for _, height in sizes), default=0))
        return Spot(width, heights[0], heights[1])

    def _canvas(self, spots: list[Spot]) -> Axes:
        left, right = -0.15, max(s.x + s.width / 2 for s in spots) + 0.15
        spare = max(0, 6.4 - (right - left)) / 2
        top, y = min(s.y - s.above for s in spots) - 0.12, max(s.y + s.below for s in spots) + 0.2
        key = [f"{star} = {_tex(rate)}" for star, rate in self._key() if _fits(rate)]
        columns = 1 + (len(key) > 1 and all(text_size(line)[0] < 3 for line in key))
        rows = [key[i : i + columns] for i in range(0, len(key), columns)]
        heights = [max(text_size(line)[1] for line in row) + 0.08 for row in rows]
        kinds = {arrow.kind for arrow in self.arrows}
        kinds |= {"cause"} if self.causes else set()
        legend_columns = 3 if len(kinds) > 2 else 4
        legend_height = 0.28 + 0.26 * math.ceil((len(kinds) + 2) / legend_columns)
        bottom = y + sum(heights) + legend_height
        self.figure = Figure(figsize=(right - left + 2 * spare, bottom - top))
        self.figure.set_layout_engine("none")
        axes = self.figure.add_axes(
            (0, 0, 1, 1), xlim=(left - spare, right + spare), ylim=(bottom, top)
        )
        axes.set_axis_off()
        for row, height in zip(rows, heights, strict=True):
            for i, line in enumerate(row):
                x = (left + right) / 2 + 3 * i - 1.5 * (len(row) - 1) - text_size(line)[0] / 2
                axes.text(x, y + height / 2, f"${line}$", va="center", size=FONT)
            y += height
        handles: list[Any] = [
            Line2D([], [], label=LINES[k][0], **LINES[k][1]) for k in LINES if k in kinds
        ]
        handles.append(Patch(fc=PALE, ec=GREY, label="infected"))
        handles.append(Patch(fc=PALE, ec="black", lw=2.4, label="infectious"))
        axes.legend(handles=handles, loc="lower center", ncols=legend_columns, frameon=False)
        return axes

    def _draw_state(self, axes: Axes, name: str) -> None:
        spot, half = self.spots[name], self._half_width(name)
        infectious = self._is_infectious(name)
        box = FancyBboxPatch(
            (spot.x - half, spot.y - BOX),
            2 * half,
            2 * BOX,
            "round,pad=0,rounding_size=0.07",
            fc=PALE if name in self.derived.F else "white",
            ec="black" if infectious else GREY,
            lw=2.4 if infectious else 1,
            zorder=3,
        )
        axes.add_patch(box)
        axes.text(spot.x, spot.y, f"${latex_name(name)}$", ha="center", va="center", size=FONT + 2)
        for side, align in (-1, "bottom"), (1, "top"):
            loose = self._loose(name, inward=side < 0)
            for i, arrow in enumerate(loose):
                x = spot.x + spot.width * ((i + 0.5) / len(loose) - 0.5)
                near, far = spot.y + side * BOX, spot.y + side * (BOX + STUB)
                start, end = (near, far)[::side]
                at = min(max(x, spot.x - half + 0.08), spot.x + half - 0.08)
                draw_arrow(axes, LINES[arrow.kind][1], [(at, start), (at, end - HEAD), (at, end)])
                label = f"${self._label(arrow)}$"
                axes.text(x, far + side * 0.03, label, ha="center", va=align, size=FONT)

    def _port(self, spot: Spot, neighbour: Spot, flow: bool = True) -> XY:
        """Where a line meets a box: flows spread along a side, and causes at a corner."""
        name = next(name for name, state in self.spots.items() if state is spot)
        side = 1 if neighbour.x > spot.x else -1
        others = [
            other for other in (spot.after if side > 0 else spot.before) if other.weight > LIGHT
        ]
        if flow:
            share = (sorted(others, key=lambda other: other.y).index(neighbour) + 0.5) / len(
                others
            ) - 0.5
        else:
            share = 0.48 if neighbour.y >= spot.y - 0.01 else -0.48
        return spot.x + side * self._half_width(name), spot.y + 1.7 * BOX * share

    def _curve(self, way: list[Spot]) -> list[XY]:
        """Where an arrow passes."""
        step = 1 if way[1].x > way[0].x else -1
        level = [(s.x + side * step * s.width / 2, s.y) for s in way[1:-1] for side in (-1, 1)]
        head = self._port(way[-1], way[-2])
        return [self._port(way[0], way[1]), *level, (head[0] - step * HEAD, head[1]), head]

    def _draw_influences(self, axes: Axes, ways: list[list[Spot]]) -> None:
        """Lines from infectious states, which point at an infection from above or below."""
        pointers: dict[tuple[float, float, int], None] = {}
        stretches: dict[tuple[XY, XY], None] = {}
        for state, *bends, label in ways:
            step = 1 if label.x > state.x else -1
            x, y = self._port(state, [*bends, label][0], flow=False)
            stops = [(x, y), *((s.x + k * step * s.span / 2, s.y) for s in bends for k in (-1, 1))]
            side = -1 if stops[-1][1] < label.y - BOX else 1
            level = label.y + (label.below if side > 0 else -label.above)
            stops += [(label.x - k * step * label.span / 2, level) for k in (1, 0)]
            pointers[label.x, level, side] = None
            stretches |= dict.fromkeys(pairwise(stops))
        for stretch in stretches:
            draw_line(axes, LINES["cause"][1], stretch)
        for x, level, side in pointers:
            stops = [
                (x, level - side * gone) for gone in (0, POINTER - 0.04 - HEAD, POINTER - 0.04)
            ]
            draw_arrow(axes, LINES["cause"][1], stops)
