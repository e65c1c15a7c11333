"""Writing a file whole or not at all."""

import os
from contextlib import suppress
from pathlib import Path

from r0check.errors import InputError


def write(path: Path, data: bytes) -> None:
    temporary = path.parent / f".{path.name}.{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.write_bytes(data)
        temporary.replace(path)
    except OSError as error:
        with suppress(OSError):
            temporary.unlink()
        raise InputError(f"{path}: cannot write the file: {error.strerror}.") from None
