"""A supplement's transcript: each statement's label, with its formula, matrix or claim."""

from pathlib import Path

from r0check.algebra.expression import Expr, named, symbol
from r0check.errors import InputError, place
from r0check.published import Entries
from r0check.reading.files import decode, parse_toml, read_bytes
from r0check.reading.formula import Formula
from r0check.reading.spelling import Names


def read_transcript(path: str | Path) -> dict[str, Entries | str]:
    """A formula becomes a 1×1 matrix, "?" is illegible, and `{says = "…"}` is a claim in words.

    A formula whose label is a name, such as k_1, defines that name for the rest.
    """
    found: dict[str, Entries | str] = {}
    names, defined = Names([], []), dict[str, Expr]()

    def parse(text: object) -> Expr:
        return Formula(str(text), names, lambda name: defined.get(name) or symbol(name)).parse()

    with place(str(path)):
        for label, value in parse_toml(decode(read_bytes(path))).items():
            with place(label):
                rows = value if isinstance(value, list) else [[value]]
                if isinstance(value, dict) and list(value) == ["says"]:
                    found[label] = str(value["says"])
                elif isinstance(value, dict) or not all(isinstance(row, list) for row in rows):
                    raise InputError('expected a formula, a list of rows, or {says = "…"}.')
                else:
                    found[label] = [[None if e == "?" else parse(e) for e in row] for row in rows]
                    if label.isidentifier() and isinstance(value, str) and value != "?":
                        defined[label] = named(label, parse(value))
    return found
