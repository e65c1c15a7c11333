"""A model with what was published about it, and where both came from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from r0check.errors import place
from r0check.method.model import Model
from r0check.published import Published
from r0check.reading.sources import read_document, read_source


@dataclass(frozen=True)
class Source:
    model: Model
    published: Published
    file: str = ""
    checksum: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)


def open_source(path: str | Path, settings: Mapping[str, Any]) -> Source:
    """`settings` override the file's parameters."""
    with place(str(path)):
        data = read_document(Path(path))
        model, published = read_source(Path(path), data, settings)
        if settings and published != type(published)():  # printed numbers keep the file's values
            stated = read_source(Path(path), data, {})[0]
            model.rounding.update(stated.rounding)
            published = replace(published, table=stated.values)
    return Source(model, published, str(path), hashlib.sha256(data).hexdigest(), settings)
