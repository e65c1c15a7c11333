"""One style for every figure, and files that are the same bytes on every run."""

import io
from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from r0check.algebra.printing import latex_name

# Okabe and Ito's palette, which readers with colour blindness can tell apart
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.8),
    "figure.constrained_layout.use": True,
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with Matplotlib
    "mathtext.fontset": "stix",
    "font.size": 11.5,
    "axes.titlesize": 11.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "#000000"]),
    "lines.linewidth": 1.8,
    "legend.frameon": False,
    "image.cmap": "cividis",
    "pdf.fonttype": 42,
    "svg.hashsalt": "r0",
}
_UNDATED = {"png": {"Software": None}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
MAX_BARS, SCREEN_DPI, PRINT_DPI = 20, 150, 300


def render(figure: Figure, kind: str, dpi: int = SCREEN_DPI) -> bytes:
    file = io.BytesIO()
    with mpl.rc_context(STYLE | {"figure.constrained_layout.use": False}):  # each keeps its own
        figure.savefig(file, format=kind, dpi=dpi, metadata=_UNDATED[kind])
        figure.set_layout_engine(None)  # the next format keeps this layout
    return file.getvalue()


def threshold_line(axes: Axes, vertical: bool = False) -> None:
    """Draw the line R0 = 1."""
    (axes.axvline if vertical else axes.axhline)(
        1, color="black", lw=0.9, ls=":", label="$R_0 = 1$"
    )


def sensitivity_bars(indices: Mapping[str, float]) -> Figure:
    """The largest sensitivity indices, by the names of their parameters."""
    shown = [(name, index) for name, index in indices.items() if abs(index) > 1e-9]
    shown = sorted(shown, key=lambda item: -round(abs(item[1]), 9))[:MAX_BARS][::-1]
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(6.4, 1 + 0.26 * len(shown)))
        axes = figure.subplots()
        bars = axes.barh(
            range(len(shown)),
            [index for _, index in shown],
            tick_label=[f"${latex_name(name[:30])}$" for name, _ in shown],
            color=[RED if index > 0 else BLUE for _, index in shown],
        )
        axes.bar_label(
            bars, [f"{index:+.2g}".replace("-", "−") for _, index in shown], padding=3, size=10
        )
        axes.axvline(0, color="black", lw=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.17, y=0.02)
        axes.set(xlabel="Change in $R_0$ for a 1 % rise in the parameter (%)", ylabel="Parameter")
    return figure
