"""What is read from a manuscript carries its place."""

from typing import Any, NamedTuple


class Entry(NamedTuple):
    value: Any  # as in a model file
    place: str
