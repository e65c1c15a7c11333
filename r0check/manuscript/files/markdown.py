"""A Markdown manuscript, with its mathematics delimited as in LaTeX."""

import re

from r0check.manuscript.files.macros import Macros
from r0check.manuscript.files.text import Text, line_breaks
from r0check.reading.files import decode

_FENCED = re.compile(
    r"^[ >]{0,8}(?P<fence>```+|~~~+)(?P<language>[^\n`]*)\n(?P<code>.*?)"
    r"(?:^[ >]{0,8}(?P=fence)|\Z)",
    re.DOTALL | re.MULTILINE,
)
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_SCRIPT = re.compile(r"(?<![\w$])[*_]?([^\W\d_])[*_]?<sub>[*_]?(\w{1,8}?)[*_]?</sub>[*_]?")
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&amp;": "&", "&nbsp;": " ", "$`": "$", "`$": "$"}


def read_markdown(data: bytes) -> Text:
    content = _FENCED.sub(_unfenced, decode(data, legacy=True))
    content = _COMMENT.sub(line_breaks, content)
    content = _SCRIPT.sub(r"$\1_{\2}$", content)
    for written, meant in _ENTITIES.items():
        content = content.replace(written, meant)
    content = re.sub(r"^(?: ?>){1,8}", "", content, flags=re.MULTILINE)
    content = re.sub(r"(?<!\\)\\([_*])", r"\1", content)  # escaped to get past Markdown
    content = re.sub(r"(?<!\\)%", r"\\%", content)
    text = Text.numbered("\n\n".join(map(_with_pipes, content.split("\n\n"))))
    return Text(Macros().expand(text), text.places)


def _unfenced(block: re.Match[str]) -> str:
    if block["language"].strip(" {}=") == "math":
        code = re.sub(r"^:\w+:.*|\$\$", "", block["code"], flags=re.MULTILINE)
        return f"$$\n{code}$$"
    return line_breaks(block)


def _with_pipes(block: str) -> str:
    """A table that is aligned with spaces, as pandoc writes them, in the usual form."""
    if not re.search(r"^ {0,8}-{3,}(?: {1,8}-{3,}){1,20} *$", block, re.MULTILINE):
        return block
    rows = (re.split(r" {2,}|(?<=-) (?=-)", line.strip()) for line in block.split("\n"))
    return "\n".join(f"|{'|'.join(cells)}|" for cells in rows)
