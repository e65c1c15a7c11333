"""Derive a model's R0 by the next-generation matrix, and check what a paper printed.

The names in `__all__`, here and in `derivations.notebook`, are the public interface. The
subpackages are internal.
"""

from r0check.api import Derivation, Paper, Verification, derive, from_odes, load, verify
from r0check.errors import InputError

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
