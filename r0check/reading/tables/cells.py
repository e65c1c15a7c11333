"""The cells of a CSV file or of a worksheet, and the number in each."""

import csv
import io
import math
import re
import warnings
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from r0check.errors import InputError, listing, suggestion
from r0check.reading.files import decode, read_bytes

MAX_BYTES, MAX_CELLS = 64_000_000, 10_000_000
TOP = 5000  # lines that are always read, for the headings and for a hint at the labels
_GROUPED = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(?P<again>\1\d{3})*(?P<decimals>(?!\1)[.,]\d+)?")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    numbers: NDArray[np.float64]  # NaN for a cell that holds none

    @cached_property
    def count(self) -> int:
        return int(np.isfinite(self.numbers).sum())


def read_rows(
    path: Path, sheet: str = "", whole: bool | None = None, wanted: Collection[str] = ()
) -> list[Row]:
    """The rows that are not blank, all of one length. `whole` says if 1,234 is a whole number.

    Far down a CSV file, a line is skipped unless it has all the `wanted` labels.
    """
    data = read_bytes(path, limit=MAX_BYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a locked Excel file. Save it as .xlsx or as CSV.")
    if data.startswith(b"PK\x03\x04"):
        lines, delimiter = _worksheet(data, sheet), ""
    elif sheet:
        raise InputError("a CSV file has no sheets.")
    else:
        lines, delimiter = _csv(_text(data), wanted)
    lines = {n: cells for n, cells in lines.items() if any(cells) and not cells[0].startswith("#")}
    width = max(map(len, lines.values()), default=0)
    _check_size(width * len(lines))
    marks = _Marks(lines.values(), delimiter, whole)
    for cells in lines.values():
        cells += [""] * (width - len(cells))
    return [Row(n, cells, marks.numbers(cells)) for n, cells in lines.items()]


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the table passes the limit of {MAX_CELLS:,} cells.")


def _text(data: bytes) -> str:
    is_plain = data.isascii() and b"\0" not in data and not data.endswith(b"\x1a")
    if is_plain:  # as large tables are, and `decode` would take longer than all the rest
        return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n").decode()
    return decode(data, legacy=True)


def _csv(text: str, wanted: Collection[str]) -> tuple[dict[int, list[str]], str]:
    texts = text.split("\n")
    for label in wanted:
        texts[TOP:] = [line if label in line else "" for line in texts[TOP:]]
    filled = [line for line in texts if line.strip() and not line.startswith("#")]
    body = [re.sub(r'"[^"]*"', "", line) for line in filled[len(filled) // 2 :][:50]]
    delimiter = next((d for d in ";\t|," if sum(d in line for line in body) * 2 > len(body)), " ")
    _check_size(sum(line.count(delimiter) for line in filled))
    ended = (line.strip(" ") + "\n" for line in texts)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, cells) for cells in reader if cells]
    except csv.Error as error:
        raise InputError(f"not a CSV file: {error}.") from None
    if not text.isascii() or any(mark in text for mark in ('"', "\t", f" {delimiter}")):
        return {line: list(map(str.strip, cells)) for line, cells in lines}, delimiter
    return dict(lines), delimiter


def _worksheet(data: bytes, sheet: str) -> dict[int, list[str]]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it skips
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            page = book[_choose_sheet(book.sheetnames, sheet)]
            page.reset_dimensions()  # some programs record them wrongly
            lines, size = {}, 0
            for line, values in enumerate(page.iter_rows(values_only=True), 1):
                _check_size(size := size + len(values) + 1)
                lines[line] = ["" if value is None else str(value).strip() for value in values]
            return lines
    except InputError:
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip or XML reader does
        raise InputError(f"not a readable .xlsx file: {error}.") from None


def _choose_sheet(names: list[str], sheet: str) -> str:
    if not sheet and len(names) > 1:
        raise InputError(f'choose a sheet, as in sheet = "{names[0]}". There are {listing(names)}.')
    if sheet and sheet not in names:
        raise InputError(f"there is no sheet {sheet}.{suggestion(sheet, names)}")
    return sheet or names[0]


class _Marks:
    """Points and commas in numbers. Where 1,234 could be either, the other cells decide."""

    def __init__(self, rows: Iterable[list[str]], delimiter: str, whole: bool | None) -> None:
        self.rows, self.whole = rows, whole
        self.doubtful = ".," if delimiter == ";" else ","
        self._number = lru_cache(4096)(self._read)  # a long table repeats its labels

    def numbers(self, cells: Sequence[str]) -> NDArray[np.float64]:
        if self.doubtful == "," and "_" not in "".join(cells[1:]):
            with suppress(ValueError):  # most rows of a large table are plain
                rest = np.fromiter(map(float, cells[1:]), float, len(cells) - 1)
                return np.append(self._number(cells[0]), rest)
        return np.array([self._number(cell) for cell in cells])

    def _read(self, cell: str) -> float:
        cell = re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", cell).replace("−", "-")
        grouped = _GROUPED.fullmatch(cell)
        if grouped and (grouped["again"] or grouped["decimals"] or self._groups(grouped)):
            cell = cell.replace(grouped[1], "")
        try:
            return math.nan if "_" in cell else float(cell.replace(",", "."))
        except ValueError:
            return math.nan

    def _groups(self, number: re.Match[str]) -> bool:
        """Whether the one mark in a number such as 1,234 separates thousands."""
        mark = number[1]
        if mark not in self.doubtful:
            return False
        if self.whole is not None:
            return self.whole
        if len(self._decimal_marks) != 1:
            raise InputError(
                f"{number[0]} may be in thousands or in thousandths. Save the table with decimal "
                "points, commas between cells and no marks for thousands."
            )
        return mark not in self._decimal_marks

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that the cells with only one reading imply."""
        marks = set()
        for cell in (cell for cells in self.rows for cell in cells):
            if grouped := _GROUPED.fullmatch(cell):
                if grouped["again"] or grouped["decimals"]:
                    marks |= {".", ","} - {grouped[1]}
                elif grouped[1] not in self.doubtful:
                    marks.add(grouped[1])
            elif decimal := re.fullmatch(r"[-−]?\d*([.,])\d+([eE][-+]?\d+)?", cell):
                marks.add(decimal[1])
        return marks
