"""What was read from a source that is no model file."""

from dataclasses import dataclass, field
from typing import Any


@dataclass
class Transcription:
    """The tables of a model file, with where each entry stands in the source."""

    tables: dict[str, Any]
    notes: list[str] = field(default_factory=list)  # choices made in reading
    reading: list[tuple[str, str, str]] = field(default_factory=list)  # place, what, as read
    doubts: list[str] = field(default_factory=list)  # while there is one, there is no verdict
    places: dict[tuple[str, str], str] = field(default_factory=dict)  # by table and key
    unused: list[tuple[str, str, Any, str]] = field(default_factory=list)  # table, key, value, why
