"""LaTeX in formulas and keys. A file without any does not load the parser."""

from typing import Any

from r0check.reading.latex.detect import only_latex, texts


def plain_tables(data: dict[str, Any]) -> dict[str, Any]:
    """The same tables, with each key and formula that is LaTeX in the plain syntax."""
    if not any("\\" in text or only_latex(text) for text in texts(data)):
        return data
    from r0check.reading.latex.translator import Translator

    return Translator(data).tables()
