"""From a file of any kind to a model, and to what was published about it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from r0check.errors import InputError
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.files import MAX_BYTES, decode, parse_toml, read_bytes
from r0check.reading.model_file import read_model
from r0check.reading.transcription import Transcription

MANUSCRIPTS = (".tex", ".ltx", ".latex", ".md", ".markdown", ".rmd", ".qmd", ".docx")
MAX_WORD = 100_000_000
SBML = (".xml", ".sbml")
DRAFT = "To correct what was read, write it out with: r0 draft FILE --out MODEL.toml"
_REFUSED = {
    ".pdf": (
        "a PDF is not read, since most lose their fraction bars and subscripts as text. Ask the "
        "editor for the LaTeX or Word file, take the source from arXiv, or paste the equations "
        "into a model file."
    ),
    ".doc": "Word's old format is not read. Save the file as .docx.",
    ".zip": "this is an archive. Unpack it, and give the main .tex file.",
    ".gz": "this is an archive. Unpack it, and give the main .tex file.",
}


def read_document(path: Path) -> bytes:
    """The content of a source. A Word file may be large, since it holds its figures."""
    if path.suffix.lower() in _REFUSED:
        raise InputError(_REFUSED[path.suffix.lower()])
    return read_bytes(path, MAX_WORD if path.suffix.lower() == ".docx" else MAX_BYTES)


def read_source(path: Path, data: bytes, settings: Mapping[str, Any]) -> tuple[Model, Published]:
    """`data` is the content of `path`. `settings` override its parameters."""
    transcription = transcribe(path, data, settings)
    if transcription is None:
        tables = parse_toml(decode(data))
        if "indices" in tables:
            from r0check.reading.indexed.file import read_indexed

            return read_indexed(tables, settings, path.parent)
        return read_model(tables, settings)
    if doubts := transcription.doubts:
        raise InputError("\n".join([*doubts[:5], DRAFT]))
    model, published = read_model(transcription.tables, settings)
    model.notes.extend(transcription.notes)
    model.reading.extend(transcription.reading)
    return model, published


def transcribe(path: Path, data: bytes, settings: Mapping[str, Any]) -> Transcription | None:
    """What a source says, as the tables of a model file. None if it is a model file itself."""
    if data.startswith(b"%PDF-"):
        raise InputError(_REFUSED[".pdf"])
    if path.suffix.lower() in SBML:
        from r0check.reading.sbml import read_sbml

        return read_sbml(data, settings)
    if path.suffix.lower() in MANUSCRIPTS:
        from r0check.manuscript.transcribe import read_manuscript

        return read_manuscript(path, data, settings)
    return None
