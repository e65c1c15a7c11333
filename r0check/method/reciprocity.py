"""Contacts are reciprocal: group a has as many with group b as b has with a."""

import numpy as np

from r0check.method.spectral import Array


def _mismatch(contacts: Array, population: Array) -> float:
    """The share of the contacts between groups that only one side reports."""
    total = population[:, None] * contacts
    between = total.sum() - total.trace()
    return float(np.abs(total - total.T).sum() / (2 * between)) if between else 0.0


def only_transpose_is_reciprocal(contacts: Array, population: Array) -> bool:
    """A row of `contacts` is one person's. A survey is never exact, so the gap must be wide."""
    as_given, transposed = _mismatch(contacts, population), _mismatch(contacts.T, population)
    return transposed < 0.1 and as_given > 2 * transposed + 0.02
