"""Results as Markdown, which JupyterLab, git hosts and the site all render."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np
import sympy as sp
from IPython.display import publish_display_data

from r0check import InputError, escape, paragraphs, table, typeset


def emit(markdown: str, **metadata: Any) -> None:
    publish_display_data({"text/markdown": markdown}, metadata)


def show(
    label: str,
    value: Any,
    states: Sequence[Any] = (),
    columns: Sequence[Any] = (),
    names: Mapping[Any, Any] | None = None,
) -> None:
    """Typeset an expression or a matrix after a LaTeX label.

    A mapping gives a line for each entry, with the entry's key in place of %s in the label.
    `states` label a matrix's rows, and a square one's columns unless `columns` do.
    `names` are the paper's abbreviations, each with its meaning: those that occur are used.
    """
    if isinstance(value, Mapping):
        lines = (_maths(e, label.replace("%s", _key(k)), names=names) for k, e in value.items())
        emit(paragraphs(*lines))
    else:
        emit(_maths(value, label, states=states, columns=columns, names=names))


def _key(key: Any) -> str:
    symbol = sp.Symbol(key) if isinstance(key, str) else key
    return _maths(symbol).strip("$").removeprefix(r"\displaystyle ")


def _maths(value: Any, label: str = "", digits: int = 7, **layout: Any) -> str:
    """Laid out to fit the page where the checker can do that, and otherwise as SymPy prints it."""
    if isinstance(value, float):
        return f"${label} = {_number(value, digits)}$" if label else f"${_number(value, digits)}$"
    if isinstance(value, np.ndarray):
        value = sp.Matrix(value.tolist()) if value.ndim in (1, 2) else sp.Array(value.tolist())
    elif isinstance(value, np.number | complex):
        value = sp.sympify(value)
    floats = value.atoms(sp.Float) if hasattr(value, "atoms") else set()
    if floats:
        value = value.xreplace({x: sp.Float(f"{float(x):.{digits}g}") for x in floats})
    if not floats or layout.get("states"):
        with suppress(InputError):
            return typeset(value, label, **layout)
    if label:
        label += r"\colon\ " if isinstance(value, sp.Rel) else " = "
    return rf"$\displaystyle {label}{sp.latex(value)}$"


def _number(value: float, digits: int) -> str:
    mantissa, _, exponent = f"{value:.{digits}g}".replace("inf", r"\infty").partition("e")
    return rf"{mantissa}\times 10^{{{int(exponent)}}}" if exponent else mantissa


def show_table(header: Sequence[str], rows: Iterable[Iterable[Any]], digits: int = 4) -> None:
    """The header is Markdown. In the cells, text stays text and SymPy is typeset."""

    def cell(value: Any) -> str:
        if isinstance(value, sp.Basic | sp.MatrixBase) and not isinstance(value, sp.Float):
            return _maths(value, digits=digits).replace("|", r"\vert ")
        if isinstance(value, Real | sp.Float) and not isinstance(value, Integral):
            shown = _number(float(value), digits)
            return f"${shown}$" if "\\" in shown else shown.replace("-", "−")
        return escape(str(value))

    emit(table(header, [list(map(cell, row)) for row in rows]))
