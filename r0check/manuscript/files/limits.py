"""The sizes past which a manuscript is refused. A thesis of 300 pages stays well below them."""

from r0check.errors import InputError

LIMITS = {
    "lines": 200_000,
    "formulas": 60_000,
    "characters in equations": 600_000,
    "equations": 15_000,
    "differential equations": 1000,
    "cells in tables": 30_000,
}


def require_within(what: str, count: int) -> None:
    if count > LIMITS[what]:
        raise InputError(f"the manuscript passes the limit of {LIMITS[what]:,} {what}.")
