"""A LaTeX manuscript as one text: without comments, with its inputs, and its macros expanded."""

import re
from pathlib import Path

from r0check.errors import InputError, place
from r0check.manuscript.files.limits import require_within
from r0check.manuscript.files.macros import Macros
from r0check.manuscript.files.text import Text, line_breaks
from r0check.reading.files import decode, read_bytes

MAX_INPUTS, MAX_DEPTH, MAX_TOTAL = 500, 20, 5_000_000
_COMMENT = re.compile(r"(\\verb\*?([^\sa-z]).{0,200}?\2)|(\\.)|(%.*)")
_HIDDEN = re.compile(
    r"\\begin\{(comment|verbatim|lstlisting|minted|tikzpicture|thebibliography|filecontents)\*?\}"
    r".*?(?:\\end\{\1\*?\}|\Z)|(?<![a-z])\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)",
    re.DOTALL,
)
_INPUT = re.compile(
    r"\\(?P<command>input|include|subfile|usepackage)(?![a-zA-Z])\s*(?:\[[^\]\n]{0,200}\])?"
    r"(?:\{(?P<braced>[^{}#]{1,300})\}|(?P<bare>[\w./-]{1,300}))"
    r"|\\(?:sub)?import\*?\{(?P<folder>[^{}]{0,300})\}\{(?P<file>[^{}]{1,300})\}"
)


def read_tex(path: Path, data: bytes) -> Text:
    folder, macros = _Folder(path), Macros()
    lines = folder.lines(data, [path.resolve()])
    for package in folder.packages:
        macros.learn(package)
    text = Text("\n".join(line for line, _ in lines), [where for _, where in lines], folder.gaps)
    content = macros.expand(text)
    preamble, begin, document = content.partition(r"\begin{document}")
    if begin:
        content = "\n" * preamble.count("\n") + document
    return Text(content, text.places, text.gaps)


def _visible(data: bytes) -> str:
    content = _COMMENT.sub(lambda match: match[3] or "", decode(data, legacy=True))
    return _HIDDEN.sub(line_breaks, content).partition(r"\end{document}")[0]


class _Folder:
    def __init__(self, main: Path) -> None:
        self.root = main.resolve().parent
        self.inputs = self.size = self.line_count = 0
        self.gaps: list[str] = []
        self.packages: list[str] = []

    def lines(self, data: bytes, chain: list[Path]) -> list[tuple[str, str]]:
        """Each line with its place. `chain` leads from the main file to this one."""
        self.size += len(data)
        if self.size > MAX_TOTAL:
            raise InputError(f"with its inputs, the manuscript passes {MAX_TOTAL // 10**6} MB.")
        prefix = f"{chain[-1].relative_to(self.root).as_posix()}, " if chain[1:] else ""
        content, lines = _visible(data), []
        self.line_count += content.count("\n")
        require_within("lines", self.line_count)
        for number, line in enumerate(content.split("\n"), 1):
            where, start = f"{prefix}line {number}", 0
            for command in _INPUT.finditer(line):
                lines.append((line[start : command.start()], where))
                lines += self.follow(command, where, chain)
                start = command.end()
            lines.append((line[start:], where))
        return lines

    def follow(
        self, command: re.Match[str], where: str, chain: list[Path]
    ) -> list[tuple[str, str]]:
        name = command["braced"] or command["bare"] or f"./{command['folder']}/{command['file']}"
        name = name.strip().strip('"')
        with place(where):
            self.inputs += 1
            if self.inputs > MAX_INPUTS or len(chain) > MAX_DEPTH:
                raise InputError(f"past the limit of {MAX_INPUTS} inputs, {MAX_DEPTH} deep.")
            if command["command"] == "usepackage":
                self.read_packages(name.split(","))
                return []
            paths = self.paths([self.root, chain[-1].parent], [f"{name}.tex", name])
            path = next(filter(_is_file, paths), None)
            if path is None and len(paths) < 4:
                raise InputError(f"{name} is outside the manuscript's folder, so it is not read.")
            if path is None:
                self.gaps.append(f"{name}, an input of {where}, is missing.")
                return []
            if path in chain:
                raise InputError(f"the inputs form a loop: {path.name} is being read already.")
            with place(name):
                data = read_bytes(path)
        return self.lines(data, [*chain, path])

    def paths(self, folders: list[Path], names: list[str]) -> list[Path]:
        """Where a file may be, within the manuscript's folder once links are followed."""
        try:
            paths = [(folder / name).resolve() for folder in folders for name in names]
        except (OSError, RuntimeError, ValueError):
            raise InputError(f"{names[-1]!r} cannot be opened.") from None
        return [path for path in paths if path.is_relative_to(self.root)]

    def read_packages(self, names: list[str]) -> None:
        for name in names[:50]:
            for path in filter(_is_file, self.paths([self.root], [f"{name.strip()}.sty"])):
                self.packages.append(_visible(read_bytes(path)))
                self.size += len(self.packages[-1])
                if self.size > MAX_TOTAL:
                    raise InputError(f"the packages pass the limit of {MAX_TOTAL // 10**6} MB.")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
