"""Tells LaTeX from plain text in a model file's tables."""

import re
from collections.abc import Iterator
from typing import Any

from r0check.algebra.printing import GREEK

PROSE = ("name", "source", "file", "indices")
_GREEK = "|".join(GREEK.values())
# What plain text cannot have. It may have \beta, \left, a_{1} and a^{2}.
_ONLY_LATEX = re.compile(rf"\\(?!(?:{_GREEK}|left|right)(?![a-zA-Z]))|\$|_\{{\w+_\{{")


def only_latex(text: str) -> bool:
    return bool(_ONLY_LATEX.search(text))


def texts(value: Any) -> Iterator[str]:
    """Every key and formula."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from texts(item)
    elif isinstance(value, dict):
        for key, item in value.items():
            if key not in PROSE:
                yield key
                yield from texts(item)
