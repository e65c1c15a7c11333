"""Moved to `r0check.reading.indexed.file`."""

from r0check.reading.indexed.file import read_indexed

__all__ = ["read_indexed"]
