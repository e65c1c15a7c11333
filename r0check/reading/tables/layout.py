"""Tables of numbers as publishers lay them out. A layout that could mean two things is refused.

A table is one run of rows with numbers. Prose may stand above and below it, labels at its top and
left, and columns of notes anywhere. It is wide, or long with one row for each cell.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from r0check.errors import InputError, listing, suggestion
from r0check.reading.tables.cells import Row, read_rows
from r0check.reading.tables.labels import are_groups, band, most_telling, only_count, order

Shape = tuple[int, ...] | None  # None is a square of any size
_LABEL_HEADING = re.compile(r"(?i)(lower|min)?[\W_]*(ages?|group|index|id|patch)([\W_]\D*)?")


class Misfit(InputError):
    """The numbers are readable, but they have another shape than is needed."""

    def __init__(self, message: str, shape: tuple[int, ...]) -> None:
        super().__init__(message)
        self.shape = shape


@dataclass(frozen=True)
class Table:
    numbers: NDArray[np.float64]
    labels: list[list[str]]  # along each axis, and empty where there are none

    def arranged(self, groups: Sequence[Sequence[str]], doubts: list[str]) -> NDArray[np.float64]:
        """The numbers in the order of each axis's groups. One without names follows its twin."""
        places = []
        for labels, wanted in zip(self.labels, groups, strict=True):
            twins = [
                axis for axis, other in zip(self.labels, groups, strict=True) if other == wanted
            ]
            places.append(order(most_telling(labels, *twins) or wanted, wanted, doubts))
        return self.numbers[np.ix_(*places)]


def read_table(
    path: Path,
    shape: Shape,
    *,
    sheet: str = "",
    column: str = "",
    where: Mapping[str, str] | None = None,
    whole: bool | None = None,
    signed: bool = False,
) -> Table:
    """`column` picks the numbers by their heading, and `where` picks rows by their labels."""
    grid = _Grid(read_rows(path, sheet, whole, list((where or {}).values())), signed)
    for heading, label in (where or {}).items():
        grid.keep_rows(heading, label)
    value = grid.find(column) if column else grid.columns[-1]
    if axes := grid.long_axes(value, shape):
        table = grid.long(axes, value)
    else:
        table = grid.wide(shape, value if column else None)
    if not _fits(table.numbers.shape, shape):
        raise Misfit(grid.misfit(table.numbers.shape, shape), table.numbers.shape)
    for labels in table.labels:
        if twice := [label for label, count in Counter(labels).items() if label and count > 1]:
            raise InputError(f"the label {twice[0]} stands twice.")
    return Table(table.numbers, [axis if all(axis) else [] for axis in table.labels])


def _fits(size: tuple[int, ...], shape: Shape) -> bool:
    if shape is None:
        return len(size) == 2 and size[0] == size[1]
    return size == shape


class _Grid:
    """A table's rows of numbers, the headings above them, and the columns that hold numbers."""

    def __init__(self, rows: list[Row], signed: bool) -> None:
        self.signed, self.counter = signed, ""
        self.heading, self.rows = _body(rows)
        if len(self.rows) > 1 and self.rows[-1].cells[0].casefold() == "total":
            self.rows.pop()
        held = np.isfinite([row.numbers for row in self.rows]).sum(axis=0)
        self.columns = [int(j) for j in np.flatnonzero(held)]
        first = self.columns[0]
        if len(self.columns) > 1 and held[first] < len(self.rows) and self._names_groups(first):
            self.columns.pop(0)  # as 0, 1 and 2+
        if self.heading and self.heading[0] and not self.heading[self.columns[-1]]:
            self.heading = ["", *self.heading[:-1]]  # R writes no heading above the labels
        if self.heading and len(self.columns) > 1:
            self.columns = [j for j in self.columns if self.heading[j].casefold() != "total"]

    def cells(self, j: int) -> list[str]:
        return [row.cells[j] for row in self.rows]

    def _names_groups(self, j: int) -> bool:
        words = sum(bool(row.cells[j]) and math.isnan(row.numbers[j]) for row in self.rows)
        return words * 2 > len(self.rows) or all(map(band, self.cells(j)))

    def find(self, heading: str) -> int:
        if heading not in self.heading:
            raise InputError(f"no column is headed {heading}.{suggestion(heading, self.heading)}")
        return self.heading.index(heading)

    def keep_rows(self, heading: str, label: str) -> None:
        j = self.find(heading)
        if label not in self.cells(j):
            raise InputError(f"no row has {heading} = {label}.{suggestion(label, self.cells(j))}")
        self.rows = [row for row in self.rows if row.cells[j] == label]

    def numbers(self, columns: list[int]) -> NDArray[np.float64]:
        numbers = np.array([row.numbers for row in self.rows])[:, columns]
        for i, j in np.argwhere(~np.isfinite(numbers) | (numbers < 0) & (not self.signed))[:1]:
            row, j = self.rows[i], columns[j]
            if not any(row.cells[j:]):
                filled = sum(map(bool, row.cells))
                raise InputError(f"line {row.line} has {filled} cells, and none in column {j + 1}.")
            wanted = "a number" if self.signed else "a number ≥ 0"
            raise InputError(f"line {row.line}, column {j + 1}: {row.cells[j]!r} is not {wanted}.")
        return numbers

    def long_axes(self, value: int, shape: Shape) -> list[int]:
        """The columns that name each row's cell, if groups repeat down them as in a long table."""
        if len(self.rows) <= (shape[0] if shape else len(self.columns)) + 1:
            return []
        sizes = {j: len(set(self.cells(j))) for j in range(value)}
        axes = [j for j, size in sizes.items() if 1 < size <= len(self.rows) // 2]
        wanted = len(shape) if shape else 2
        if len(axes) > wanted and self.heading:
            example = f'where = {{ {self.heading[axes[0]]} = "{self.rows[0].cells[axes[0]]}" }}'
            varied = listing(self.heading[j] for j in axes)
            raise InputError(f"it holds several tables, by {varied}. Choose one, as in {example}.")
        return axes if len(axes) == wanted > 1 else []

    def long(self, axes: list[int], value: int) -> Table:
        if rivals := [j for j in self.columns if j > axes[-1] and j != value][:1]:
            names = [self.heading[j] if self.heading else str(j + 1) for j in (*rivals, value)]
            raise InputError(f'choose the numbers in {" or ".join(names)}, with column = "…".')
        labels = [list(dict.fromkeys(self.cells(j))) for j in axes]
        for axis in labels:
            if all(map(band, axis)):
                axis.sort(key=lambda label: (band(label) or [0])[0])
        size = math.prod(map(len, labels))
        cells = dict.fromkeys(tuple(row.cells[j] for j in axes) for row in self.rows)
        if not size == len(cells) == len(self.rows):
            raise InputError(
                f"a long table needs one row for each of its {size} cells. This has "
                f"{len(self.rows)} rows, for {len(cells)} cells."
            )
        numbers = np.empty(list(map(len, labels)))
        places = [{label: i for i, label in enumerate(axis)} for axis in labels]
        for cell, number in zip(cells, self.numbers([value])[:, 0], strict=True):
            numbers[tuple(axis[label] for axis, label in zip(places, cell, strict=True))] = number
        return Table(numbers, labels)

    def wide(self, shape: Shape, chosen: int | None) -> Table:
        self._take_numbered_heading(shape)
        labels = self._take_labels(shape)
        columns = self.columns if chosen is None else [chosen]
        headings = [self.heading[j] for j in columns] if self.heading else []
        numbers = self.numbers(columns)
        if shape and len(shape) == 1 and len(columns) == 1:
            return Table(numbers[:, 0], [labels])
        if shape and len(shape) == 1 and len(numbers) == 1:
            return Table(numbers[0], [headings])
        return Table(numbers, [labels, headings])

    def _take_numbered_heading(self, shape: Shape) -> None:
        """A first row of ages or of counts is a heading, if it cannot be a row of the table."""
        top, below = self.rows[0], self.rows[1:]
        cells = [top.cells[j] for j in self.columns]
        if math.isnan(top.numbers[self.columns[0]]):  # a corner, such as "age"
            repeats_labels = cells[1:] == [row.cells[self.columns[0]] for row in below]
            is_heading = repeats_labels or are_groups(cells[1:])
        else:
            is_spare = len(below) == (shape[0] if shape else len(cells))
            is_over_list = bool(shape and len(shape) == 1 and len(below) == 1 < len(cells) - 1)
            has_words = bool(np.isnan(top.numbers[self.columns]).any())
            is_heading = are_groups(cells) and (is_spare or is_over_list or has_words)
        if below and is_heading:
            self.heading, self.rows = top.cells, below

    def _take_labels(self, shape: Shape) -> list[str]:
        """Those of the rows: a column of words that differ, or else the groups' numbers."""
        worded = sorted(set(range(len(self.rows[0].cells))) - set(self.columns))
        labels = next((self.cells(j) for j in worded if self._labels_rows(j)), [])
        while len(self.columns) > 1 and self._counts_groups(shape, not only_count(labels)):
            numbered = self.cells(self.columns.pop(0))
            self.counter = f" The column {listing(numbered, 4)} is read as labels."
            labels = numbered if only_count(labels) else labels
        return labels

    def _labels_rows(self, j: int) -> bool:
        """To the right of the numbers, words are notes unless each row has its own."""
        different = len(set(self.cells(j)) - {""})
        if j < self.columns[0]:
            return different > len(self.rows) // 2
        is_total = self.heading and self.heading[j].casefold() == "total"
        return different == len(self.rows) > 1 and not is_total

    def _counts_groups(self, shape: Shape, labelled: bool) -> bool:
        """Whether the first column of numbers is one of labels."""
        cells, size = self.cells(self.columns[0]), (len(self.rows), len(self.columns))
        heading = self.heading[self.columns[0]] if self.heading else None
        if _fits(size, shape) and labelled:
            return False
        if heading is not None and all(map(band, cells)):
            if not heading or _LABEL_HEADING.fullmatch(heading):
                return True
            if size[1] == (shape[-1] if shape else size[0]) + 1 > 2:  # a column too many
                return len(set(cells)) == len(cells) and max(map(len, cells)) <= 3
        if _fits(size, shape) and size[0] == size[1]:  # a matrix may well start with 0, 1, 2
            return are_groups(cells) and self._is_dwarfed(cells)
        return are_groups(cells)

    def _is_dwarfed(self, cells: list[str]) -> bool:
        """As 0 and 1 are, beside the people in two groups."""
        return len(cells) == 2 and all(row.numbers[self.columns[1]] > 1000 for row in self.rows)

    def misfit(self, size: tuple[int, ...], shape: Shape) -> str:
        has = f"it has {_size(size)} in lines {self.rows[0].line} to {self.rows[-1].line}"
        if shape is None:
            return f"the matrix is not square: {has}.{self.counter}"
        choose = ""
        if len(shape) == 1 and size[0] == shape[0] and self.heading:
            choose = f' Choose one, as in column = "{self.heading[self.columns[-1]]}".'
        return f"{has}, and should have {_size(shape)}.{self.counter}{choose}"


def _size(shape: tuple[int, ...]) -> str:
    if len(shape) != 2:
        return f"{' × '.join(map(str, shape))} number{'' if shape == (1,) else 's'}"
    rows, columns = ("" if n == 1 else "s" for n in shape)
    return f"{shape[0]} row{rows} and {shape[1]} column{columns} of numbers"


def _body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The longest run of rows with numbers, and the row of words above it."""
    usual = sorted(row.count for row in rows if row.count)
    if not usual:
        raise InputError("the file holds no table of numbers.")

    def is_prose(row: Row) -> bool:
        """No numbers, or words and one number where rows have more, as in "Alberta, 2021"."""
        words = math.isnan(row.numbers[0]) and row.cells[0] and not band(row.cells[0])
        return not row.count or bool(words) and row.count == 1 < usual[len(usual) // 2]

    runs = [list(run) for prose, run in groupby(rows, is_prose) if not prose]
    body = max(reversed(runs), key=len)
    for run in runs:
        if run is not body and sum(row.count for row in run) > 1:
            raise InputError(
                f"a line without a row of numbers parts those at line {run[0].line} from those at "
                f"line {body[0].line}. A file holds one table."
            )
    width = int(np.median([row.count for row in body])) - 1  # one number may be a label
    for row in reversed([row for row in rows if row.line < body[0].line][-2:]):
        words = list(filter(None, row.cells))
        if len(set(words)) == len(words):  # a row of units repeats itself
            is_title = len(words) < (2 if width else 1)
            return [] if is_title else row.cells, body
    return [], body
