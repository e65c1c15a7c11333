"""The chores of a notebook: showing, checking, drawing and simulating."""

from derivations.notebook.display import show, show_table
from derivations.notebook.figures import flow_diagram, publish, sliders, use_style
from derivations.notebook.findings import Findings
from derivations.notebook.ledger import Ledger
from derivations.notebook.simulation import either_side, simulate
from r0check import read_mixing, sensitivity_bars, threshold_line

__all__ = [
    "Findings",
    "Ledger",
    "either_side",
    "flow_diagram",
    "publish",
    "read_mixing",
    "sensitivity_bars",
    "show",
    "show_table",
    "simulate",
    "sliders",
    "threshold_line",
    "use_style",
]
