"""Moved to `r0check.judging.indexed.verdicts`."""

from r0check.judging.indexed.verdicts import judge_indexed

__all__ = ["judge_indexed"]
