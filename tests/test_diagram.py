"""Flow diagrams: the arrows are the equations', and no label covers another."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from models import EXAMPLES

import derivations
from r0check.algebra import expression as ex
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


def drawn(equations, infected, definitions=None):
    paper = derivations.from_odes(equations, infected)
    return Diagram(derivations.derive(paper)._derived, definitions=definitions)


def rates(diagram):
    return {(a.tail, a.head): text(a.rate) for a in diagram.arrows}


def test_an_arrow_keeps_the_authors_terms_and_opens_only_what_it_must():
    equations = {
        "S": "r*(1 - (S + E + I)/K)*(S + E) - b*S*I",
        "E": "b*S*I - p*b*S*I - (s + m)*E",
        "I": "s*E + (p*b*S - g)*I",
    }
    assert rates(drawn(equations, ["E", "I"])) == {
        (None, "S"): "r*(1 - (S + E + I)/K)*(S + E)",
        ("S", "E"): "b*I*(1 - p)",
        ("S", "I"): "p*b*I",
        ("E", "I"): "s",
        ("E", None): "m",
        ("I", None): "g",
    }


def test_each_infection_has_its_causes_and_the_authors_name():
    diagram = Diagram(derivations.derive(EXAMPLES / "chitnis_2013_rift_valley.toml")._derived)
    causes = {(name, arrow.head) for name, arrow in diagram.causes}
    assert causes == {("I_v", "A_h"), ("I_v", "I_h"), ("A_h", "E_v"), ("I_h", "E_v")}
    assert rates(diagram)["S_v", "E_v"] == "lambda_v" and "lambda_v" in diagram.meanings


def net_flow(diagram, state):
    total = ex.ZERO
    for arrow in diagram.arrows:
        amount = arrow.rate * ex.state(arrow.tail) if arrow.tail else arrow.rate
        if arrow.head == state:
            total += amount
        elif arrow.tail == state and not arrow.kind.endswith("by"):
            total -= amount
    return total


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.toml")), ids=lambda path: path.stem)
def test_arrows_add_up_to_the_equations_and_labels_are_inside_and_apart(path):
    derived = derivations.derive(path)._derived
    diagram, value = Diagram(derived), derived.generic.float
    if len(diagram.states) == len(derived.model.equations):
        for state, rate in derived.model.equations.items():
            assert value(net_flow(diagram, state)) == pytest.approx(value(rate)) != 0, state
    figure = diagram.figure
    renderer, axes = FigureCanvasAgg(figure).get_renderer(), figure.axes[0]
    boxes = [artist.get_window_extent(renderer) for artist in [*axes.texts, axes.get_legend()]]
    assert len(boxes) > 4 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max) for box in boxes)
