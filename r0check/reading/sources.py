"""From a file to a model, and to what was published about it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.files import decode, parse_toml
from r0check.reading.model_file import read_model


def read_source(path: Path, data: bytes, settings: Mapping[str, Any]) -> tuple[Model, Published]:
    """`data` is the content of `path`. `settings` override its parameters."""
    return read_model(parse_toml(decode(data)), settings)
