"""Verdicts on what was published, given what was derived."""
