"""Verdicts on models with indices."""
