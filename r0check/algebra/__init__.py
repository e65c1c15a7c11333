"""Expressions, their values, their proofs and their printing. Nothing here knows of epidemics."""
