"""Moved to `r0check.output.indexed.notebook`."""

from r0check.output.indexed.notebook import indexed_notebook

__all__ = ["indexed_notebook"]
