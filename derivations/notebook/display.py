"""Results as Markdown, which git hosts render and nbval compares (it skips LaTeX outputs)."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import sympy as sp
from IPython.display import publish_display_data

from r0check.algebra.bridge import from_matrix, from_sympy
from r0check.output.markdown import Maths, escape, listed, number, table


def emit(markdown: str, **metadata: Any) -> None:
    publish_display_data({"text/markdown": markdown}, metadata)


def show(label: str, value: Any) -> None:
    """Typeset an expression or a matrix after a LaTeX label.

    A mapping gives a line for each entry, with the entry's key in place of %s in the label.
    """
    if isinstance(value, Mapping):
        keys = (Maths().tex(from_sympy(key)) for key in value)
        emit(
            listed([_typeset(label % key, e) for key, e in zip(keys, value.values(), strict=True)])
        )
    else:
        emit(_typeset(label, value))


def _typeset(label: str, value: Any) -> str:
    if isinstance(value, float):
        return f"${label} = {number(value, 7)}$"
    if hasattr(value, "tolist"):
        return Maths().matrix(label, from_matrix(value))
    return Maths().inline(from_sympy(value), label)


def show_table(header: Sequence[str], rows: Iterable[Iterable[Any]], digits: int = 4) -> None:
    """The header is Markdown. In the cells, text stays text and SymPy is typeset."""

    def cell(value: Any) -> str:
        if isinstance(value, sp.Basic) and not value.is_Float:
            return Maths().inline(from_sympy(value))
        if isinstance(value, Real | sp.Float) and not isinstance(value, bool | int):
            shown = number(float(value), digits)
            return f"${shown}$" if "times" in shown else shown.replace("-", "−")
        return escape(str(value))

    emit(table(header, [list(map(cell, row)) for row in rows]))
