"""Reads tables of parameters as statements: a symbol, and its value or its meaning."""

import re
from collections.abc import Iterator
from contextlib import suppress

from r0check.errors import InputError
from r0check.manuscript.spans import Span
from r0check.manuscript.statements import Statement
from r0check.manuscript.text import Text
from r0check.reading.latex_tokens import Tokens, split, tokenize

MAX_CELL = 400
UNIT = r"(?:day|week|month|year|yr|hour|daily|annual)"
Row = tuple[int, list[str]]  # where it starts, and its cells
_EDGE = re.compile(r"\\(begin|end)\{(?:tabular[x*y]?|longtable|tabu|tblr|xltabular)\}")
_PIPES = re.compile(r"(?:^.*\|.*(?:\n|\Z)){2,}", re.MULTILINE)
_RULES = re.compile(
    r"\\(?:hline|[a-z]*rule(?:\(\w*\))?(?:\{[^{}]*\})?|cline\{[^{}]*\}|end[a-z]*(?:head|foot)"
    r"|addlinespace|(?:noalign|rowcolor|cellcolor|label)\{[^{}]*\}|centering|small)|^\s*\[-?[\d.]+\w+\]"
)
_NOISE = re.compile(r"\\cite[a-z]*(?:\[[^\]]*\])?\{[^{}]*\}|\\(?:text(?:bf|it)|emph)\b|\*\*|`|~")
_MATH = re.compile(r"\$+([^$]+)\$+|\\\((.+?)\\\)|\\ensuremath(\{.+\})")
_VALUE = re.compile(r"(?i)value|baseline|estimat|default|mean\b|formula|expression|valor|valeur")
_NO_VALUE = re.compile(
    r"(?i)sensitiv|elastic|ind(ex|ices)|prcc|range|source|ref|unit|\bm(in|ax)|p.val"
)
_INDICES = re.compile(r"(?i)sensitivity ind|elasticit|prcc")


def table_statements(text: Text) -> Iterator[Statement]:
    for start, end, rows in [*_tabulars(text.content), *_pipe_tables(text.content)]:
        span = Span("", start, end, "", "", 0)
        rows = [(at, [_NOISE.sub(" ", cell).strip() for cell in cells]) for at, cells in rows]
        if len(rows) == 2 and sum(bool(_symbols(cell)) for cell in rows[0][1]) > 2:
            pairs = zip(rows[0][1], rows[1][1], strict=False)
            rows = [(rows[1][0], list(pair)) for pair in pairs]
        header = next((cells for _, cells in rows[:3] if _is_header(cells)), [])
        caption = text.content[max(0, start - 150) : start] + text.content[end : end + 150]
        if _INDICES.search(caption) and not any(map(_is_value_column, header)):
            continue
        for at, cells in rows:
            for sides, after in _entries(cells, header):
                yield Statement(sides, text.place(at), at, span, after=after, in_table=True)


def _tabulars(content: str) -> Iterator[tuple[int, int, list[Row]]]:
    depth = start = 0
    for edge in _EDGE.finditer(content):
        if edge[1] == "begin":
            start, depth = start if depth else edge.end(), depth + 1
        elif depth and not (depth := depth - 1):
            yield start, edge.end(), list(_rows(content, start, edge.start()))


def _rows(content: str, start: int, end: int) -> Iterator[Row]:
    cells, depth, row, first = list[str](), 0, start, True
    marks = re.compile(r"\\(?:begin|end)\b|\\\\|\\tabularnewline|\\.|[{}&]|\Z")
    for mark in marks.finditer(content, start, end):
        depth += (mark[0] in ("{", r"\begin")) - (mark[0] in ("}", r"\end"))
        if depth <= 0 and mark[0] in ("&", "\\\\", r"\tabularnewline", ""):
            cell = content[start : mark.start()]
            if first:  # it starts with the layout of the columns
                cell = re.sub(r"^(?:\[\w\]|\s*\{(?:[^{}]|\{[^{}]*\})*\}){1,3}", "", cell[:MAX_CELL])
            cells.append(_RULES.sub(" ", cell[-2 * MAX_CELL :]))
            row, start, first = mark.start() if len(cells) == 1 else row, mark.end(), False
            if mark[0] != "&":
                yield row, cells
                cells = []


def _pipe_tables(content: str) -> Iterator[tuple[int, int, list[Row]]]:
    for table in _PIPES.finditer(content):
        lines = [line for line in re.finditer(".+", table[0]) if line[0].strip("|:- ")]
        rows = [
            (table.start() + line.start(), line[0].strip().strip("|").split("|")) for line in lines
        ]
        yield table.start(), table.end(), rows


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and not any(_symbols(cell) or _numbers(cell) for cell in cells)


def _is_value_column(heading: str) -> bool:
    return bool(_VALUE.search(heading)) and not _NO_VALUE.search(
        re.split(r"[(/,]| or | and ", heading)[0]
    )


def _entries(cells: list[str], header: list[str]) -> Iterator[tuple[list[Tokens], str]]:
    """A symbol's values follow it, up to the next column of symbols."""
    first = next((i for i, cell in enumerate(cells) if _symbols(cell)), None)
    if first is None:
        return
    if len(header) != len(cells):
        header = [""] * len(cells)
    starts = [i for i in range(first, len(cells)) if i == first or "" != header[i] == header[first]]
    named = [i for i, heading in enumerate(header) if _is_value_column(heading)]
    for start, end in zip(starts, [*starts[1:], len(cells)], strict=True):
        symbols, columns = _symbols(cells[start]), range(start + 1, end)
        units = " ".join(re.findall(rf"(?i)(?:per |/|\b){UNIT}", " ".join(cells[start:end])))
        for i in columns:
            if i not in named and (named or _NO_VALUE.search(header[i])):
                values = _formulas(cells[i]) if re.search("(?i)definition", header[i]) else []
            else:
                values = _numbers(cells[i]) or (_formulas(cells[i]) if header[i] else [])
            if len(values) == 1:
                values *= len(symbols)
            if len(values) == len(symbols):
                yield from (
                    ([s, value], f" {units}") for s, value in zip(symbols, values, strict=True)
                )
            elif len(symbols) == 1:
                yield from (([symbols[0], value], f" {units}") for value in values)


def _symbols(cell: str) -> list[Tokens]:
    """Those of a cell such as "$a$, $b$" or "Recovery rate ($\\gamma$)"."""
    cell = re.sub(rf"\([^()]*{UNIT}[^()]*\)", "", cell).strip(" {}*")
    if len(cell) > MAX_CELL:
        return []
    if re.fullmatch(r"[^\W\d_](?:_?[^\W_]{0,2}|_\w+)", cell) and not (
        cell[:2].isascii() and cell[1:2].isalpha()
    ):
        cell = f"${cell[0]}_{{{cell[1:].lstrip('_')}}}$" if cell[1:] else f"${cell}$"
    if described := re.fullmatch(r"[^$\\]+[(,]\s*(\$[^$]+\$)\s*\)?|(\$[^$]+\$)\s*[(:][^$]+", cell):
        cell = described[1] or described[2]
    parts = _formulas(cell)
    starts = [part[0].text for part in parts]
    if any(start.isdigit() or start in ("-", "+", "[", "(") for start in starts):
        return parts if re.match(r"\$\s*1\s*/\s*\\?[a-zA-Z]", cell) else []
    return [] if _numbers(cell) else parts


def _formulas(cell: str) -> list[Tokens]:
    if len(cell) > MAX_CELL or _MATH.sub("", cell).replace("and", "").strip(" ,\n\t{}"):
        return []
    return _listed(", ".join("".join(groups) for groups in _MATH.findall(cell)))


def _numbers(cell: str) -> list[Tokens]:
    """Those of a cell that holds only arithmetic, and perhaps a unit or a range in brackets."""
    if len(cell) > MAX_CELL:
        return []
    source = re.sub(r"\$|\\[()]|\\approx|\\sim|≈", " ", cell).replace("{,}", ",").strip()
    source = re.sub(r"(?<=[\d}])\s*[x×*]\s*10(?=\s*\^)", r"\\times 10", source)
    source = re.sub(r"\s+[(\[][^()\[\]]*[)\]]$", "", source)
    words = r"(?:\\[ ,;]|\s|/)*(?:\\(?:text|mathrm|mbox)\s*\{)?[\s/]*"
    words += r"(?<![\\a-zA-Z])(?![eE][-+]?\d)[a-zA-Z]{2}.*"
    unit = re.search(words, source, re.DOTALL)
    if unit and re.search(r"(?i)[mb]illion|thousand|\b(?:to|or)\b", unit[0]):
        return []
    source = source[: unit.start()] if unit else source
    bare = re.sub(r"\\(?:[dt]?frac|times|cdot|num|left|right)|(?<=\d)[eE](?=[-+]?\d)", "", source)
    if not re.fullmatch(r"[\s\d.,/^{}()*×·\\%⁰-⁹¹²³⁻+−-]*", bare) or not re.search(r"\d", bare):
        return []
    return _listed(source)


def _listed(source: str) -> list[Tokens]:
    with suppress(InputError):
        marked = re.sub(r"(?<!\d),|,(?!\d)", ";", re.sub(r"(?<!\\)%", r"\\%", source))
        marked = re.sub(r"\{[^{}]*\}|\\;", lambda group: group[0].replace(";", ","), marked)
        return [part for part in split(tokenize(marked), ";") if part]
    return []
