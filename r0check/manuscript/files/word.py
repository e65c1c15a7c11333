"""A Word manuscript, through pandoc: one line of Markdown for each paragraph or row of a table."""

import io
import json
import re
import subprocess
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from r0check.errors import InputError, listing
from r0check.manuscript.files.text import Text

MAX_XML, MAX_PARTS, SECONDS, MEMORY = 30_000_000, 5000, 60, "1g"
_PICTURE = "[picture]"
_INSTALL = "reading Word needs pandoc. Install it with: pip install pypandoc_binary"


def read_word(data: bytes) -> Text:
    archive, objects = _without_media(data)
    lines = list(_blocks(_pandoc(archive)["blocks"]))
    text = Text.numbered("\n".join(lines), "paragraph")
    pictures = [where for where, line in zip(text.places, lines, strict=False) if _PICTURE in line]
    if objects:
        text.gaps.append(
            f"{objects} of the equations are MathType or Equation Editor 3 objects, which are only "
            "pictures here and cannot be read. Convert them to Word's own equations, or to LaTeX."
        )
    elif pictures:
        text.gaps.append(
            f"An equation that is only a picture cannot be read: see {listing(pictures)}."
        )
    return text


def _without_media(data: bytes) -> tuple[bytes, int]:
    """A small archive of the text alone, and the number of equations that are embedded objects."""
    small, size, objects = io.BytesIO(), 0, 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(small, "w") as copy:
            if len(archive.namelist()) > MAX_PARTS:
                raise InputError(f"the archive passes the limit of {MAX_PARTS:,} parts.")
            for name in dict.fromkeys(archive.namelist()):
                content = b""
                if archive.getinfo(name).compress_type > zipfile.ZIP_DEFLATED:
                    raise zipfile.BadZipFile
                if name.endswith((".xml", ".rels")):
                    with archive.open(name) as part:
                        content = part.read(MAX_XML - size + 1)
                size += len(content)
                if size > MAX_XML:
                    raise InputError(f"the text unpacks past the limit of {MAX_XML // 10**6} MB.")
                if b"<!DOCTYPE" in content.replace(b"\0", b""):
                    raise InputError("the file declares XML entities, which Word never writes.")
                objects += len(re.findall(rb'ProgID="(?:Equation|MathType)', content))
                copy.writestr(name, content)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
        raise InputError("this is no Word file, or it is damaged or has a password.") from None
    return small.getvalue(), objects


def _pandoc(archive: bytes) -> Any:
    try:
        import pypandoc

        program = pypandoc.get_pandoc_path()
    except (ImportError, OSError):
        raise InputError(_INSTALL) from None
    command = [program, "+RTS", f"-M{MEMORY}", "-RTS", "--sandbox", "--from=docx", "--to=json"]
    try:
        done = subprocess.run(command, input=archive, capture_output=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"pandoc passed the limit of {SECONDS} seconds.") from None
    if done.returncode:
        cause = " ".join(done.stderr.decode(errors="replace").split())[:200]
        raise InputError(f"pandoc cannot read the file: {cause}")
    return json.loads(done.stdout)


def _blocks(node: Any) -> Iterator[str]:
    if isinstance(node, list):
        for item in node:
            yield from _blocks(item)
    elif isinstance(node, dict):
        if node["t"] in ("Para", "Plain"):
            yield _inlines(node["c"])
        elif node["t"] == "Header":
            yield f"# {_inlines(node['c'][2])}"
        elif node["t"] == "Table":
            _, caption, _, head, bodies, foot = node["c"]
            yield from _blocks(caption)
            rows = [*head[1], *(row for body in bodies for row in body[2] + body[3]), *foot[1]]
            for _, cells in rows:
                yield f"| {' | '.join(' '.join(_blocks(cell[4])) for cell in cells)} |"
        else:
            yield from _blocks(node.get("c"))


def _inlines(nodes: list[Any]) -> str:
    """Outside Word's equations, a letter with a subscript or a superscript is a symbol too."""
    line = "".join(map(_inline, nodes)).replace("\n", " ")
    return re.sub(r"(?<![\w.])(10|[^\W\d_])((?:\0[^\0]*\0)+)", r"$\1\2$", line).replace("\0", "")


def _inline(node: Any) -> str:
    if isinstance(node, list):
        return "".join(map(_inline, node))
    if not isinstance(node, dict) or node["t"] in ("Note", "Strikeout"):
        return ""
    kind, content = node["t"], node.get("c")
    if kind == "Str":
        return str(content).replace("%", r"\%").replace("|", "/")
    if kind == "Math" and content:
        dollars = "$$" if content[0]["t"] == "DisplayMath" else "$"
        return f" {dollars}{content[1].strip()}{dollars} " if content[1].strip() else ""
    if kind in ("Subscript", "Superscript"):
        return f"\0{'_' if kind == 'Subscript' else '^'}{{{_inline(content)}}}\0"
    if kind == "Image":
        return _PICTURE
    return " " if kind in ("Space", "SoftBreak", "LineBreak") else _inline(content)
