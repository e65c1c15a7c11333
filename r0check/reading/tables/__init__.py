"""The two ways in for a table: `{ file = … }` in a model file, and the PRAM's pair of files."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from r0check.errors import InputError, listing, place
from r0check.method.reciprocity import only_transpose_is_reciprocal
from r0check.reading.tables.labels import most_telling
from r0check.reading.tables.layout import Misfit, Table, read_table

RISKS = ["low", "high"]
OPTIONS = ("file", "sheet", "column", "where")


def read_linked(
    link: Mapping[str, Any], folder: Path, shape: tuple[int, ...], signed: bool
) -> Table:
    """The table that a model file in `folder` points to."""
    if unknown := [key for key in link if key not in OPTIONS]:
        raise InputError(f"unknown key {unknown[0]}. There are {listing(OPTIONS)}.")
    file, sheet, column = (link.get(key, "") for key in OPTIONS[:3])
    if not file or not all(isinstance(text, str) for text in (file, sheet, column)):
        raise InputError('expected names in double quotes, as in { file = "contacts.csv" }.')
    if not isinstance(link.get("where", {}), dict):
        raise InputError('expected headings and labels, as in where = { setting = "home" }.')
    where = {heading: str(label) for heading, label in link.get("where", {}).items()}
    with place(file):
        path = _inside(folder, file)
        return read_table(path, shape, sheet=sheet, column=column, where=where, signed=signed)


def _inside(folder: Path, file: str) -> Path:
    """A model file may come from anyone, so it reads nothing else on the computer."""
    try:
        path = (folder / file.replace("\\", "/")).resolve()
        special = path.exists() and not path.is_file()
    except (OSError, RuntimeError, ValueError):
        raise InputError("this is not a usable name for a file.") from None
    if not path.is_relative_to(folder.resolve()):
        raise InputError("a table must lie beside the model file, or in a folder below it.")
    if special:
        raise InputError("this is not a regular file.")
    return path


def read_mixing(
    contacts_file: str | Path, population_file: str | Path, *, sheet: str = ""
) -> tuple[list[str], NDArray[np.float64], NDArray[np.float64]]:
    """The ages' labels, their square contact matrix, and their numbers at low and at high risk.

    A row of the matrix holds the contacts of one person of that age. `sheet` names the matrix's
    worksheet. What is doubtful but can be read raises a UserWarning.
    """
    of_contacts, of_people = list[str](), list[str]()
    with place(str(contacts_file)):
        table = read_table(Path(contacts_file), None, sheet=sheet, whole=False)
        n, ages = len(table.numbers), most_telling(*table.labels)
        contacts = table.arranged([ages, ages], of_contacts) if ages else table.numbers
    with place(str(population_file)):
        try:
            table = read_table(Path(population_file), (n, 2), whole=True)
        except Misfit as error:
            raise InputError(_needed(error, n, contacts_file)) from None
        ages = most_telling(ages, table.labels[0]) or [f"age {i + 1}" for i in range(n)]
        population = table.arranged([ages, RISKS], of_people)
        for age, total in zip(ages, population.sum(axis=1), strict=True):
            if not total:
                raise InputError(f"nobody is in the group {age}.")
    if only_transpose_is_reciprocal(contacts, population.sum(axis=1)):
        of_contacts.append(
            "only the transpose of this matrix is reciprocal in this population. A row should "
            "hold the contacts of one person of that age: check that these are not in the columns."
        )
    for file, doubts in (contacts_file, of_contacts), (population_file, of_people):
        for doubt in doubts:
            warnings.warn(f"{file}: {doubt}", stacklevel=2)
    return ages, contacts, population


def _needed(misfit: Misfit, n: int, contacts_file: str | Path) -> str:
    if misfit.shape[0] != n:
        sizes = f"it has {misfit.shape[0]} ages, and {contacts_file} has {n}"
        return f"the population does not match the contact matrix: {sizes}."
    needs = "The PRAM needs two columns of counts: people at low risk, and at high risk."
    if misfit.shape[1] == 1:
        return f"it has one count for each age. {needs}"
    return f"{misfit} {needs}"
