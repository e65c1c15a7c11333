"""Flow diagrams: the arrows are the equations', and no label covers another."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from models import EXAMPLES

import derivations
from r0check.algebra.printing import text
from r0check.output.diagram import Diagram


def test_new_infections_are_set_apart():
    diagram = Diagram(derivations.derive(EXAMPLES / "within_host_virus.toml")._derived)
    assert {(a.tail, a.head, a.kind, text(a.rate)) for a in diagram.arrows} == {
        (None, "T", "transition", "s"),
        ("T", "I", "infection", "beta*V"),
        ("I", "V", "transition by", "p"),
        ("T", None, "transition", "d"),
        ("I", None, "transition", "delta"),
        ("V", None, "transition", "c"),
    }


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_labels_are_inside_and_apart(path):
    figure = Diagram(derivations.derive(path)._derived).figure
    renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
    boxes = [artist.get_window_extent(renderer) for artist in [*axes.texts, axes.get_legend()]]
    assert len(boxes) > 4 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
