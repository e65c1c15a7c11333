"""The checker behind `r0 verify`. It knows no paper.

The names here are its front door, and all that `derivations` uses of it. Those that need SymPy or
Matplotlib are imported when they are first asked for, so that `r0 verify` loads neither.
"""

# ruff: noqa: F401
# mypy: implicit-reexport

from importlib import import_module
from typing import TYPE_CHECKING, Any

from r0check.api import Derivation, Paper, Verification, derive, from_odes, load, verify
from r0check.cli import run_command, tell
from r0check.errors import InputError, listing, suggestion
from r0check.output.markdown import escape, paragraphs, table
from r0check.output.writing import write

if TYPE_CHECKING:
    from r0check.output.plots import STYLE, render, sensitivity_bars, threshold_line
    from r0check.reading.tables import read_mixing
    from r0check.workbench import Comparison, Workbench, read_transcript, supplement, typeset
else:
    _LAZY = {
        "output.plots": ("STYLE", "render", "sensitivity_bars", "threshold_line"),
        "reading.tables": ("read_mixing",),
        "workbench": ("Comparison", "Workbench", "read_transcript", "supplement", "typeset"),
    }

    def __getattr__(name: str) -> Any:
        for module, names in _LAZY.items():
            if name in names:
                return getattr(import_module(f"r0check.{module}"), name)
        raise AttributeError(name)
