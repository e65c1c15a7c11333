"""Derive a model's R0 by the next-generation matrix, and check what a paper printed.

The names in `__all__`, here and in `derivations.notebook`, are the public interface.
"""

from r0check import Derivation, InputError, Paper, Verification, derive, from_odes, load, verify

__all__ = [
    "Derivation",
    "InputError",
    "Paper",
    "Verification",
    "derive",
    "from_odes",
    "load",
    "verify",
]
