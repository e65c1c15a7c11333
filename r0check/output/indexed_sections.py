"""Moved to `r0check.output.indexed.sections`."""

from r0check.output.indexed.sections import (
    beside,
    corrected_latex,
    drawn,
    has_blocks,
    has_rules,
    model,
    sensitivity,
    steps,
)

__all__ = [
    "beside",
    "corrected_latex",
    "drawn",
    "has_blocks",
    "has_rules",
    "model",
    "sensitivity",
    "steps",
]
