"""A manuscript as one text, which remembers where each of its lines came from."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

from r0check.manuscript.files.limits import require_within


@dataclass
class Text:
    content: str
    places: list[str]  # one for each line
    gaps: list[str] = field(default_factory=list)  # sentences on what could not be read

    @classmethod
    def numbered(cls, content: str, unit: str = "line") -> "Text":
        require_within("lines", content.count("\n"))
        return cls(content, [f"{unit} {n}" for n in range(1, content.count("\n") + 2)])

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(line.end() for line in re.finditer("\n", self.content))]

    def place(self, offset: int) -> str:
        return self.places[bisect_right(self._starts, offset) - 1]


def line_breaks(match: re.Match[str]) -> str:
    """For re.sub: remove a passage, but keep the numbers of the lines after it."""
    return "\n" * match[0].count("\n")
