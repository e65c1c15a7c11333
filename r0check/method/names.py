"""Help with the name of a parameter that a model lacks."""

import re
from collections.abc import Collection

from r0check.errors import suggestion


def parameter_hint(name: str, known: Collection[str]) -> str:
    """To follow a sentence. The cell b[1] of a table is the parameter b_1."""
    stem = name.split("_")[0]
    cells = [other for other in known if re.fullmatch(rf"{re.escape(stem)}(_\d+)+", other)]
    if len(cells) > 1:
        return f" Choose one by its number, as in {cells[0]}."
    return suggestion(name, known)
