"""Figures in a notebook: shown with their caption, saved for print, or moved by sliders."""

import io
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from IPython.display import publish_display_data
from matplotlib.figure import Figure
from PIL import Image

from derivations.notebook.display import emit
from r0check import STYLE, Paper, Workbench, paragraphs, render, write

SCREEN_DPI, PRINT_DPI = 150, 300
WIDGET = "application/vnd.jupyter.widget-view+json"


def use_style() -> None:
    mpl.rcParams.update(STYLE)


def _png(figure: Figure) -> bytes:
    plt.close(figure)
    return render(figure, "png", SCREEN_DPI)


def _saved(figure: Figure, name: str) -> bytes:
    """Save for print, and return the screen's copy, which is quicker to shrink than to draw."""
    plt.close(figure)
    png, small = render(figure, "png", PRINT_DPI), io.BytesIO()
    folder = Path("../figures" if Path.cwd().name == "notebooks" else "figures")
    write(folder / f"{name}.png", png)
    write(folder / f"{name}.pdf", render(figure, "pdf", PRINT_DPI))
    Image.open(io.BytesIO(png)).convert("RGB").reduce(PRINT_DPI // SCREEN_DPI).save(small, "png")
    return small.getvalue()


def _image(png: bytes, alt: str, **more: Any) -> None:
    data = {"image/png": b64encode(png).decode(), "text/plain": alt, **more}
    publish_display_data(data, {"image/png": {"alt": alt}})


def publish(figure: Figure, caption: str, name: str = "") -> None:
    """Show a figure above its Markdown caption. With a name, also save it as PNG and PDF.

    The files go to figures/: beside a folder called notebooks, and inside any other.
    """
    _image(_saved(figure, name) if name else _png(figure), name.replace("_", " ") or "figure")
    emit(caption, **({"figure": name} if name else {}))


def flow_diagram(
    paper: Paper,
    caption: str,
    name: str = "",
    states: Iterable[Any] = (),
    names: Mapping[Any, Any] | None = None,
) -> None:
    """Draw the model, or some of its states, from its equations.

    `names` are abbreviations for long rates, each with its meaning.
    """
    figure, key = Workbench(paper).diagram(states, names)
    publish(figure, paragraphs(caption, key), name)


def sliders(draw: Callable[..., Figure], **ranges: tuple[float, float, float]) -> None:
    """Redraw a figure as its arguments move, each given as (lowest, start, highest).

    The output also holds the first picture, which is what a reader without a kernel sees.
    """
    import ipywidgets

    controls = {
        name: ipywidgets.FloatSlider(
            start,
            min=low,
            max=high,
            step=(high - low) / 100,
            description=name,
            readout_format=".3g",
            continuous_update=False,
            style={"description_width": "8em"},
        )
        for name, (low, start, high) in ranges.items()
    }
    picture = ipywidgets.Image(format="png", layout={"max_width": "640px"})

    def redraw(_: Any = None) -> None:
        picture.value = _png(draw(**{name: control.value for name, control in controls.items()}))

    for control in controls.values():
        control.observe(redraw, "value")
    redraw()
    view = ipywidgets.VBox([*controls.values(), picture])._repr_mimebundle_()[WIDGET]
    _image(bytes(picture.value), "figure at the sliders' starting values", **{WIDGET: view})
