"""The lines, arrowheads and lettering of a flow diagram. Lengths are in inches."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import PathPatch, Polygon
from matplotlib.path import Path

from r0check.output.plots import RED

FONT = 13
XY = tuple[float, float]
GREY, PALE = "#444444", "#FBE3D0"
LINES: dict[str, tuple[str, dict[str, Any]]] = {
    "infection": ("new infection", {"color": RED, "lw": 2.8}),
    "infection by": ("new infection, caused by", {"color": RED, "lw": 2.8, "ls": (0, (2, 1))}),
    "cause": ("infects", {"color": RED, "lw": 1.1, "ls": (0, (1.2, 1.4))}),
    "transition": ("transition", {"color": GREY, "lw": 1.1}),
    "transition by": ("production", {"color": GREY, "lw": 1.1, "ls": (0, (4, 2))}),
}


@cache
def text_size(tex: str) -> tuple[float, float]:
    width, height, *_ = MathTextParser("path").parse(f"${tex}$", 72, FontProperties(size=FONT))
    return width / 72, height / 72


def draw_line(axes: Axes, style: dict[str, Any], stops: Sequence[XY]) -> None:
    """A curve through the stops, level at each."""
    points = [stops[0]]
    for (x0, y0), (x1, y1) in pairwise(stops):
        points += [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1), (x1, y1)]
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 1)])
    axes.add_patch(PathPatch(path, fill=False, capstyle="butt", **style))


def draw_arrow(axes: Axes, style: dict[str, Any], stops: list[XY]) -> None:
    """The last stretch is the arrow's head."""
    draw_line(axes, style, stops[:-1])
    (x, y), tip = stops[-2:]
    spread = 0.2 + 0.1 * style["lw"]
    dx, dy = (tip[1] - y) * spread, (x - tip[0]) * spread
    axes.add_patch(Polygon([(x + dx, y + dy), tip, (x - dx, y - dy)], color=style["color"], lw=0.5))
