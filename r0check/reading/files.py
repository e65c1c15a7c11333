"""Text files as editors and spreadsheets save them, and TOML as people type it."""

import codecs
import re
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from r0check.errors import InputError

MAX_BYTES = 2_000_000
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u2060\u00ad"))
_TOKEN = re.compile(
    r"""(?P<kept>\#[^\n]* | \"\"\"(?:\\.|[^\\])*?\"\"\" | '''.*?'''
        | '[^'\n]*' | "(?:\\.|[^"\\\n])*")
      | "(?P<wrapped>[^"=]*)(?<!\\)" | [“„”](?P<curly>[^"“„”=]*)[“”"] | [‘’](?P<single>[^‘’"=]*)’
      | ^[^\S\n]{0,200}+(?P<key>[^\s=\#"'“”‘’\[\]{,][^\n=\#"“”]{0,200}+)(?==)
      | (?P<fence>^```\w*$) | (?P<space>[^\S\n ]) | (?P<minus>[−–]) | (?P<escaped>\\["])""",
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_BACKSLASH = re.compile(  # what TOML does mean by one: a tab or a new line only before no command
    r"""(?P<escape>\\(?: ["\\] | u[0-9A-Fa-f]{4} | U[0-9A-Fa-f]{8} | [ \t]*\n | r(?![a-z])
        | t(?!au(?![a-z])|heta|imes|ext|ilde|frac|op\b|anh?\b)
        | n(?!u(?![a-z])|abla|onumber|otag|olimits|um\{) )) | \\""",
    re.VERBOSE,
)
_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')[ \t]*+){50}""")


def read_bytes(path: str | Path, limit: int = MAX_BYTES) -> bytes:
    try:
        if Path(path).is_dir():
            raise InputError("this is a folder, not a file.")
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}.") from None
    if len(data) > limit:
        raise InputError(f"the file passes the limit of {limit // 10**6} MB.")
    return data


def decode(data: bytes, legacy: bool = False) -> str:
    """UTF-8 or UTF-16. With `legacy`, also Windows-1252, which would garble Greek letters."""
    encoding = "utf-8"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not legacy:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None
        text = data.decode("cp1252", "replace")
    return re.sub(r"\r\r?\n|[\r\u2028\u2029]", "\n", text).translate(_INVISIBLE).rstrip("\x1a")


def parse_toml(text: str) -> dict[str, Any]:
    """Valid TOML as it is. Otherwise with its keys, quotes, spaces and minus signs repaired."""
    _check_keys(text)
    try:
        try:
            return _load(text)
        except tomllib.TOMLDecodeError:
            return _load(_TOKEN.sub(_repair, text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), text.split("\n"))) from None
    except RecursionError:
        raise InputError("lists or tables are nested past the limit.") from None
    except (ValueError, InvalidOperation):
        raise InputError("a number passes the limit of 1200 digits.") from None


def _load(text: str) -> dict[str, Any]:
    """In double quotes, TOML takes \\tau for a tab and "au". No formula means that."""

    def keep_commands(token: re.Match[str]) -> str:
        if not (token["kept"] and token[0].startswith('"')):
            return token[0]
        return _BACKSLASH.sub(lambda found: found["escape"] or "\\\\", token[0])

    text = _TOKEN.sub(keep_commands, text) if "\\" in text else text
    return tomllib.loads(text, parse_float=Decimal)


def _check_keys(text: str) -> None:
    """The time that tomllib takes grows with the square of the dots in a key."""
    if _DOTTED.search(text):
        unquoted = _TOKEN.sub(lambda t: "x" + "\n" * t[0].count("\n") if t["kept"] else t[0], text)
        if key := _DOTTED.search(unquoted):
            line = unquoted.count("\n", 0, key.start()) + 1
            raise InputError(f"line {line}: a key passes the limit of 50 dots.")


def _repair(token: re.Match[str]) -> str:
    kind = str(token.lastgroup)
    if kind in ("wrapped", "curly", "single"):
        return f'"""{token[kind]}"""' if "\n" in token[kind] else f'"{token[kind]}"'
    return {"key": f'"{token[kind].strip()}"', "space": " ", "minus": "-", "fence": ""}.get(
        kind, token[0]
    )


def _explain(message: str, lines: list[str]) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    if not found:
        return f"not valid TOML: {message}. A quote or a bracket may be left open."
    line = lines[min(int(found[2]), len(lines)) - 1].strip()
    hint = ""
    if "overwrite" in message or "twice" in message:
        hint = " This name is given twice."
    elif re.search(r"=\s*\d+,\d", line):
        hint = " Write decimals with a point."
    elif "=" in line and '"' not in line:
        hint = " Put formulas and text in double quotes."
    return f"line {found[2]} is not valid TOML: {found[1]}.{hint}\n    {line[:200]}"
