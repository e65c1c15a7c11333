"""A transcription as a model file to correct, with its places and doubts as comments."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomlkit

from r0check.errors import InputError, place
from r0check.reading.sources import read_document, transcribe
from r0check.reading.transcription import Transcription


def draft(path: Path) -> tuple[str, list[str]]:
    """The text of the model file, and the doubts in it."""
    with place(str(path)):
        transcription = transcribe(path, read_document(path), {})
        if transcription is None:
            raise InputError("this is no manuscript (.tex, .md, .docx) and no SBML (.xml, .sbml).")
    return "\n".join(_lines(transcription, path.name)) + "\n", transcription.doubts


def _lines(transcription: Transcription, file: str) -> Iterator[str]:
    yield from _comment(f"Read from {file}. Check each entry against its place there.")
    for doubt in transcription.doubts:
        yield from ["#", *_comment(f"DOUBT: {doubt}")]
    for note in transcription.notes:
        yield from ["#", *_comment(f"Note: {note}")]
    yield ""
    yield from _table("", transcription.tables, transcription)


def _table(name: str, entries: Mapping[str, Any], transcription: Transcription) -> Iterator[str]:
    if name:
        yield from ["", f"[{name}]"]
    for key, value in entries.items():
        if not isinstance(value, dict):
            yield _entry(key, value, transcription.places.get((name, key), ""))
    for table, key, value, where in transcription.unused:
        if table == name:
            yield f"# {_entry(key, value, where)}"
    inner = {key: value for key, value in entries.items() if isinstance(value, dict)}
    if not name:
        inner |= {table: {} for table, *_ in transcription.unused if table not in inner}
    for key, value in inner.items():
        yield from _table(f"{name}.{key}".lstrip("."), value, transcription)


def _entry(key: str, value: Any, where: str) -> str:
    line = f"{tomlkit.key(key).as_string()} = {_value(value)}"
    return f"{line}  # {_one_line(where)}" if where else line


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return str(value) if isinstance(value, Decimal) else tomlkit.item(value).as_string()


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_one_line(text), 98, break_on_hyphens=False)]


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text)
