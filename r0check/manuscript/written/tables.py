"""Reads tables of parameters as statements: a symbol, and its value or its meaning."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby, islice

from r0check.errors import InputError
from r0check.manuscript.files.limits import require_within
from r0check.manuscript.files.text import Text
from r0check.manuscript.written.spans import Span
from r0check.manuscript.written.statements import Statement
from r0check.reading.latex.tokens import Tokens, split, tokenize

MAX_CELL, MAX_ITEMS = 400, 3000
UNIT = r"(?:day|week|month|year|yr|hour|daily|annual)"
Row = tuple[int, list[str]]  # where it starts, and its cells
_EDGE = re.compile(r"\\(begin|end)\{(?:tabular[x*y]?|longtable|tabu|tblr|xltabular)\}")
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
_ITEM = re.compile(
    r"(?m)(?:\\item\b|^ {0,8}[-*+] )((?:(?!\\item|\\end|\n\s*[-*+\n])[\s\S]){1,400})"
)
_DESCRIBED = re.compile(
    r"(?P<words>[^$\d]*(?P<symbol>\$[^$=]+\$)[^$\d]*?)(?P<mark>[:,(=])\s*"
    r"(?P<value>(?:\$[^$]+\$|[\d.][\d.,/eE-]*)(?:[^$\d]|\$\^\{?-1\}?\$)*)"
)
_NO_VALUE_OF = re.compile(
    r"(?i)sensitiv|elastic|ind(ex|ices)|range|inverse|reciprocal|initial|\bif\b"
    r"|\(.*[^)\s]\s*[,:]$|et al"
)
_INDICES = re.compile(r"(?i)sensitivity ind|elasticit|prcc")


def table_statements(text: Text) -> tuple[list[Statement], list[Statement]]:
    """Those that give a value or a meaning, and those that give a sensitivity index."""
    values, indices = list[Statement](), list[Statement]()
    tables = [*_tabulars(text.content), *_pipe_tables(text.content)]
    require_within("cells in tables", sum(len(row[1]) for *_, rows in tables for row in rows))
    for start, end, rows in tables:
        span = Span("", start, end, "", "", 0)
        rows = _upright(
            [
                (at, [_NOISE.sub(" ", c[: 2 * MAX_CELL]).strip() for c in cells])
                for at, cells in rows
            ]
        )
        header = next((cells for _, cells in rows[:3] if _is_header(cells)), [])
        caption = _caption(text.content, start, end)
        of_indices = bool(_INDICES.search(caption + " ".join(header)))
        if of_indices and not any(re.search("(?i)ind(ex|ices)|elastic|prcc", h) for h in header):
            continue
        kinds = [(values, _value_columns(header))]
        if of_indices and re.search(r"R\W{0,3}_\W?0", caption + " ".join(header)):
            kinds.append((indices, _index_columns(header)))
        for statements, columns in kinds:
            for at, cells in rows:
                for sides, unit in _entries(cells, header, columns):
                    statements.append(
                        Statement(sides, text.place(at), at, span, "", unit, in_table=True)
                    )
    return [*values, *_items(text)], indices


def _items(text: Text) -> Iterator[Statement]:
    """Each item of a list that has one symbol and ends in its only number.

    A duration is left out, since it may be the symbol's value or its inverse.
    """
    for item in islice(_ITEM.finditer(text.content), MAX_ITEMS):
        at = item.start(1)
        parts = _DESCRIBED.fullmatch(" ".join(_NOISE.sub(" ", item[1]).split()))
        if not parts or _NO_VALUE_OF.search(parts["words"] + parts["mark"]):
            continue
        symbols, value = _symbols(parts["symbol"]), parts["value"].rstrip(" .;,")
        if re.search(rf"{UNIT}s\W*$", value) or _INDICES.search(text.content, at - 800, at):
            continue
        values = _numbers(value.removesuffix(")") if parts["mark"] == "(" else value)
        if len(symbols) == len(values) == 1:
            span, unit = Span("", at, item.end(), "", "", 0), re.findall(rf"(?i)\b{UNIT}", value)
            yield Statement([*symbols, *values], text.place(at), at, span, after=" ".join(unit))


def _caption(content: str, start: int, end: int) -> str:
    """All else in a LaTeX table's float. Without one, the line before the table."""
    _, floating, above = content[max(0, start - 600) : start].rpartition(r"\begin{table")
    if floating and r"\end{table" not in above:
        return above + content[end : end + 600].partition(r"\end{table")[0]
    return above.rstrip().rpartition("\n")[2]


def _upright(rows: list[Row]) -> list[Row]:
    """A row of symbols above a row of values is turned into one row for each."""
    if len(rows) == 2 and sum(bool(_symbols(cell)) for cell in rows[0][1]) > 2:
        return [(rows[1][0], list(pair)) for pair in zip(rows[0][1], rows[1][1], strict=False)]
    return rows


def _tabulars(content: str) -> Iterator[tuple[int, int, list[Row]]]:
    depth = start = 0
    for edge in _EDGE.finditer(content):
        if edge[1] == "begin":
            start, depth = start if depth else edge.end(), depth + 1
        elif depth and not (depth := depth - 1):
            yield start, edge.end(), list(_rows(content, start, edge.start()))


def _rows(content: str, start: int, end: int) -> Iterator[Row]:
    cells, depth, row, first = list[str](), 0, start, True
    count = 0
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
                cells, count = [], count + len(cells)
                require_within("cells in tables", count)


def _pipe_tables(content: str) -> Iterator[tuple[int, int, list[Row]]]:
    for piped, run in groupby(re.finditer(".+|\n\n", content), lambda line: "|" in line[0]):
        if piped and len(lines := [line for line in run if line[0].strip("|:- ")]) > 1:
            rows = [(line.start(), line[0].strip().strip("|").split("|")) for line in lines]
            yield lines[0].start(), lines[-1].end(), rows


def _is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and not any(_symbols(cell) or _numbers(cell) for cell in cells)


def _value_columns(header: list[str]) -> list[int]:
    """Those headed as values, or else all that are not headed as something else."""
    firsts = [re.split(r"[(/,]| or | and ", heading)[0] for heading in header]
    possible = [i for i, heading in enumerate(firsts) if not _NO_VALUE.search(heading)]
    named = [i for i in possible if _VALUE.search(header[i])]
    return named or possible if header else list(range(1, 12))


def _index_columns(header: list[str]) -> list[int]:
    return [i for i, h in enumerate(header) if re.search("(?i)sensitivity ind|elasticity", h)]


def _entries(
    cells: list[str], header: list[str], columns: list[int]
) -> Iterator[tuple[list[Tokens], str]]:
    """A symbol's values follow it, up to the next column of symbols."""
    first = next((i for i, cell in enumerate(cells[:3]) if _symbols(cell)), None)
    if first is None or (header and len(header) != len(cells)):
        return
    starts = [i for i, heading in enumerate(header) if i > first and "" != heading == header[first]]
    for start, end in zip([first, *starts], [*starts, len(cells)], strict=True):
        symbols = _symbols(cells[start])
        short = (
            cell for cell in cells[start:end] if len(cell) < 40 or "(" in cell or " per " in cell
        )
        unit = " ".join(re.findall(rf"(?i)\b{UNIT}", " ".join(short))[-1:])
        for i in (column for column in columns if start < column < end):
            values = _numbers(cells[i]) or (_formulas(cells[i]) if header else [])
            paired = symbols * len(values) if len(symbols) == 1 else symbols
            values = values * len(paired) if len(values) == 1 else values
            if len(values) == len(paired):
                yield from ((list(pair), f" {unit}") for pair in zip(paired, values, strict=True))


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
