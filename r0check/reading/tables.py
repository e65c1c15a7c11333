"""Contact and population tables, as spreadsheets export them."""

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from r0check.errors import InputError, listing, place
from r0check.reading.files import decode, read_bytes

Row = tuple[int, list[str]]  # a line's number and its cells


@dataclass(frozen=True)
class Table:
    numbers: NDArray[np.float64]
    rows: list[str]  # labels, or none
    columns: list[str]


def read_mixing(
    contacts_file: str | Path, population_file: str | Path
) -> tuple[list[str], NDArray[np.float64], NDArray[np.float64]]:
    """The ages' labels, their square contact matrix, and their numbers at low and at high risk."""
    with place(str(contacts_file)):
        contacts = _read(contacts_file, None)
        n, m = contacts.numbers.shape
        if n != m:
            raise InputError(f"the contact matrix is not square: it has {n} rows and {m} columns.")
        ages = contacts.rows or contacts.columns
        matrix = contacts.numbers[:, _order(contacts.columns, ages, n)]
    with place(str(population_file)):
        people = _read(population_file, 2)
        if people.numbers.shape[1] != 2:
            raise InputError(
                "expected two columns of numbers: people at low risk, and at high risk."
            )
        if len(people.numbers) != n:
            sizes = f"it has {len(people.numbers)} ages, and {contacts_file} has {n}"
            raise InputError(f"the population does not match the contact matrix: {sizes}.")
        if ages and people.rows and _starts(ages) != _starts(people.rows):
            sets = f"it has {listing(people.rows)}, and {contacts_file} has {listing(ages)}"
            if sorted(_starts(ages)) != sorted(_starts(people.rows)):
                raise InputError(f"the population's ages do not match the contact matrix: {sets}.")
        population = people.numbers[_order(people.rows, ages, n)]
        if people.columns and "high" in people.columns[0].lower():
            population = population[:, ::-1]
        ages = ages or people.rows or [f"age {i + 1}" for i in range(n)]
        for age, total in zip(ages, population.sum(axis=1), strict=True):
            if not total:
                raise InputError(f"nobody is in the group {age}.")
    return ages, matrix, population


def _starts(labels: list[str]) -> list[str]:
    """What identifies each label: 0-4, 0–4 and "0 to 4" all start at 0."""
    return [str(int(m[0])) if (m := re.search(r"\d+", x)) else x.casefold() for x in labels]


def _order(labels: list[str], wanted: list[str], n: int) -> list[int]:
    have, want = _starts(labels), _starts(wanted)
    if len(set(have)) == n and sorted(have) == sorted(want):
        return [have.index(label) for label in want]
    return list(range(n))


def _read(path: str | Path, width: int | None) -> Table:
    """A table of `width` columns of numbers, or a square one, with or without labels."""
    rows, delimiter = _cells(decode(read_bytes(path), legacy=True))

    def value(cell: str) -> float | None:
        cell = re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", cell).replace("−", "-")
        if width and re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", cell):
            if cell.count(".") == 1 and delimiter != ";":
                return float(cell)
            return float(
                re.sub("[.,]", "", cell)
            )  # people are counted in thousands, not thousandths
        try:
            return float(cell.replace(",", ".")) if "_" not in cell else None
        except ValueError:
            return None

    def has_numbers(row: Row) -> bool:
        return any(value(cell) is not None for cell in row[1][-1:] + row[1][1:])

    def is_heading(row: Row) -> bool:
        """No numbers, or words at the start of a row that is unlike the table's own."""
        cells, usual = row[1], rows[len(rows) // 2][1]
        unlike = sum(map(bool, cells)) < sum(map(bool, usual)) or value(usual[0]) is not None
        words = cells[0] and value(cells[0]) is None and not re.match(r"\d+\s*[-–+]", cells[0])
        return not has_numbers(row) or bool(words and unlike)

    header: list[str] = []
    while rows and is_heading(rows[0]):
        header = rows.pop(0)[1]
    while rows and sum(map(bool, rows[-1][1])) == 1 and not has_numbers(rows[-1]):
        rows.pop()  # a note under the table
    if not rows:
        raise InputError("the file holds no table of numbers.")
    if len(rows) > 1 and not header:  # ages as plain numbers above the columns
        first, below = rows[0][1], [cells[0] for _, cells in rows[1:]]
        if not width and value(first[0]) is None and first[1:] == below:
            header = rows.pop(0)[1]
    size = len(rows[0][1])
    starts = [value(cells[0]) for _, cells in rows]
    labelled = size > 1 and sum(start is None for start in starts) * 2 > len(rows)
    if size == (width or len(rows)) + 1 and len(header) == size:
        labelled |= bool(width) or header[1:] == [cells[0] for _, cells in rows] or not header[0]
    numbers = []
    for line, cells in rows:
        if len(cells) != size:
            raise InputError(
                f"line {line} has {len(cells)} cells, and line {rows[0][0]} has {size}."
            )
        for column, cell in list(enumerate(cells, 1))[labelled:]:
            found = value(cell)
            if found is None or not math.isfinite(found) or found < 0:
                raise InputError(f"line {line}, column {column}: {cell!r} is not a number ≥ 0.")
            numbers.append(found)
    size -= labelled
    return Table(
        np.array(numbers).reshape(len(rows), size),
        [cells[0] for _, cells in rows] if labelled else [],
        header[-size:] if len(header) >= size and all(header[-size:]) else [],
    )


def _cells(text: str) -> tuple[list[Row], str]:
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")]
    body = [re.sub(r'"[^"]*"', "", line) for line in lines[len(lines) // 2 :]]
    delimiter = next((d for d in ";\t|," if sum(d in line for line in body) * 2 > len(body)), " ")
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"not a CSV file: {error}.") from None
    rows = [row for row in rows if any(row[1]) and not row[1][0].startswith("#")]
    if delimiter == " ":
        return [(line, [cell for cell in cells if cell]) for line, cells in rows], delimiter
    used = sorted({i for _, cells in rows for i, cell in enumerate(cells) if cell})
    return [(line, [cells[i] for i in used if i < len(cells)]) for line, cells in rows], delimiter
