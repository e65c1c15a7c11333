"""Contact and population files as spreadsheets export them."""

import re

import numpy as np
import openpyxl
import pytest
from models import ROOT

from derivations import InputError
from derivations.notebook import read_mixing
from r0check.reading.tables import read_linked

pytestmark = pytest.mark.filterwarnings("error")
FILES = [ROOT / "notebooks" / "data" / f"alberta_{name}.csv" for name in ("contacts", "population")]
CONTACTS, POPULATION = (path.read_text() for path in FILES)


def body(text):
    return text.split("\n", 1)[1]


def unlabelled(text):
    return re.sub(r"(?m)^[^,\n]*,", "", text)


SAVED = {
    "no labels": lambda t: unlabelled(body(t)),
    "row labels only": body,
    "column labels only": unlabelled,
    "an empty corner": lambda t: t.removeprefix("age"),
    "semicolons and decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "decimal commas and no labels": lambda t: (
        unlabelled(body(t)).replace(",", ";").replace(".", ",")
    ),
    "quoted decimal commas": lambda t: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', t),
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces around cells": lambda t: t.replace(",", " ,  "),
    "spaces between cells": lambda t: t.replace(",", "  "),
    "a title": lambda t: "Alberta, 2021\n\n" + t,
    "a title and no labels": lambda t: "Contacts in Alberta\n" + unlabelled(body(t)),
    "a padded title": lambda t: "Table 1,,,,,,,\n,,,,,,,\n" + t,
    "blank rows": lambda t: t.replace("\n", "\n\n"),
    "a trailing separator": lambda t: t.replace("\n", ",\n"),
    "a note below": lambda t: t + "\nSource: Mistry et al.\n",
    "ages as plain numbers": lambda t: re.sub(r"(\d+)(-\d+|\+)", r"\1", t),
    "thousands": lambda t: re.sub(r",(\d+)(\d{3})(?=[,\n])", r',"\1,\2"', t),
    "a column of notes": lambda t: re.sub(r"(?m)(\d)$", r"\1,census", t, count=3),
    "Windows": lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "Windows-1252": lambda t: t.replace("-", "–").encode("cp1252"),
}


@pytest.fixture
def read(tmp_path):
    def run(contacts, population):
        paths = tmp_path / "contacts.csv", tmp_path / "people.csv"
        for path, content in zip(paths, (contacts, population), strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mixing(*paths)

    return run


@pytest.mark.parametrize("way", SAVED)
def test_a_variant_gives_the_same_numbers(read, way):
    _, contacts, population = read(SAVED[way](CONTACTS), SAVED[way](POPULATION))
    expected = [
        np.loadtxt(unlabelled(body(t)).split(), delimiter=",") for t in (CONTACTS, POPULATION)
    ]
    assert np.array_equal(contacts, expected[0]) and np.array_equal(population, expected[1])


def test_labels_decide_the_order(read):
    labels, contacts, population = read("age,b,a\na,1,2\nb,3,4", "age,high,low\nb,1,9\na,2,8")
    assert (labels, contacts.tolist(), population.tolist()) == (
        ["a", "b"],
        [[2, 1], [4, 3]],
        [[8, 2], [9, 1]],
    )


def test_a_single_age(read):
    assert [np.array(x).tolist() for x in read("12.5", "90,10")] == [
        ["age 1"],
        [[12.5]],
        [[90, 10]],
    ]


@pytest.mark.parametrize(
    ("contacts", "population", "cause"),
    [
        (
            CONTACTS.rsplit("65+", 1)[0],
            POPULATION,
            "contacts.csv: .* not square: it has 6 rows and 7",
        ),
        (unlabelled(body(CONTACTS.rsplit("65+", 1)[0])), POPULATION, "contacts.csv: .* not square"),
        (CONTACTS, POPULATION.rsplit("65+", 1)[0], "people.csv: .* does not match .* 6 ages"),
        (CONTACTS, POPULATION.replace("65+", "75+"), "people.csv: .* ages do not match"),
        (CONTACTS.replace("0.8209", "n/a"), POPULATION, "contacts.csv: line 2, column 3: 'n/a'"),
        (CONTACTS.replace("0.8209", ""), POPULATION, "line 2, column 3"),
        (CONTACTS.replace("0.8209", "-1"), POPULATION, "line 2, column 3"),
        (CONTACTS.replace(",0.9213", ""), POPULATION, "line 3 has 7 cells"),
        (CONTACTS, POPULATION.replace("230783,12146", "0,0"), "nobody is in the group 0-4"),
        ("", POPULATION, "contacts.csv: the file holds no table"),
    ],
    ids=range(10),
)
def test_a_bad_table_is_refused_by_name(read, contacts, population, cause):
    with pytest.raises(InputError, match=cause):
        read(contacts, population)


MATRIX, PEOPLE = [[8, 5, 1.5], [2, 7, 1.8], [1, 3, 4]], [[19e4, 1e4], [4e5, 1e5], [15e4, 15e4]]
AGES = ["0-19", "20-59", "60+"]
BARE = "8,5,1.5\n2,7,1.8\n1,3,4"
ROWS = "0-19,190000,10000\n20-59,400000,100000\n60+,150000,150000"
CLEAN = f"age,low,high\n{ROWS}"


def long(*places):
    """As Prem et al. (2021) publish it. The ages that meet come in any order."""
    ages = ["0 to 19", "20 to 59", "60+"]
    rows = [
        f"XXX,{place},{ages[i]},{ages[j]},{MATRIX[i][j] * k}"
        for k, place in enumerate(places, 1)
        for j in (2, 0, 1)
        for i in range(3)
    ]
    return "\n".join(["iso3c,location,age_contactor,age_cotactee,mean_number_of_contacts", *rows])


@pytest.mark.parametrize(
    ("contacts", "population"),
    [
        ('"","[0,20)","[20,60)","60+"\n"1",8,5,1.5\n"2",2,7,1.8\n"3",1,3,4', CLEAN),  # R
        ('"0-19" "20-59" "60+"\n"0-19" 8 5 1.5\n"20-59" 2 7 1.8\n"60+" 1 3 4', CLEAN),
        (f"X1,X2,X3\n{BARE}", CLEAN),  # Prem et al. (2017)
        (",0,1,2\n0,8,5,1.5\n1,2,7,1.8\n2,1,3,4", CLEAN),  # pandas
        (f"0,1,2\n{BARE}", CLEAN),
        ("age,60+,0-19,20-59\n20-59,1.8,2,7\n0-19,1.5,8,5\n60+,4,1,3", CLEAN),
        (long("all"), CLEAN),
        ("60+,20-59,0-19,age\n1.5,5,8,0-19\n1.8,7,2,20-59\n4,3,1,60+", CLEAN),
        (BARE, f"age,low,high\nyears,people,people\n{ROWS}"),
        (BARE, f"age,not high risk,high risk\n{ROWS}"),
        (BARE, "age,At high risk,Low risk\n0-19,10000,190000\n20-59,100000,400000\n60+,150000,150000"),
        (BARE, "age,low,high,total\n0-19,190000,10000,200000\n20-59,400000,100000,500000\n60+,150000,150000,300000\nTotal,740000,260000,1000000"),
        (BARE, "0,190000,10000\n20,400000,100000\n60,150000,150000"),
    ],
    ids=range(13),
)  # fmt: skip
def test_a_publishers_layout_gives_the_clean_result(read, contacts, population):
    ages, matrix, people = read(contacts, population)
    order = np.argsort([int(re.search(r"\d+", age)[0]) for age in ages])
    assert (matrix[np.ix_(order, order)].tolist(), people[order].tolist()) == (MATRIX, PEOPLE)


ONE_COUNT = [
    "0.0000,200000.0000\n1.0000,500000.0000\n2.0000,300000.0000",  # mixing-patterns
    "lower.age.limit,population\n0,200000\n20,500000\n60,300000",  # socialmixr
    '"","lower.age.limit","population"\n"1",0,200000\n"2",20,500000\n"3",60,300000',
    "group_name,value\n0,200000\n1,500000\n2+,300000",  # epydemix
    "age,people,source\n60+,300000,census\n0-19,200000,\n20-59,500000,an estimate",
]


@pytest.mark.parametrize("population", ONE_COUNT, ids=range(5))
def test_one_count_for_each_age_is_not_two_risks(read, population):
    with pytest.raises(InputError, match="people.csv: it has one count for each age"):
        read(BARE, population)


@pytest.mark.parametrize(
    ("contacts", "population", "doubt"),
    [
        ("8,2,1\n5,7,3\n1.5,1.8,4", CLEAN, "only the transpose of this matrix is reciprocal"),
        (BARE, f"Age,M,F\n{ROWS}", "M and F are not low and high"),
    ],
    ids=range(2),
)
def test_a_doubtful_pair_is_read_with_a_warning(read, contacts, population, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert read(contacts, population)[2].tolist() == PEOPLE


@pytest.fixture
def linked(tmp_path):
    def run(content, *groups, **options):
        if content:
            (tmp_path / "table.csv").write_text(content)
        link = {"file": "table.csv"} | options
        table = read_linked(link, tmp_path, tuple(map(len, groups)), signed=False)
        return table.arranged(groups, []).tolist()

    return run


@pytest.mark.parametrize(
    "content",
    [
        *ONE_COUNT,
        "200000\n500000\n300000",
        "200000,500000,300000",
        "60+,0-19,20-59\n300000,200000,500000",
        'age,people\n0-19,"200,000"\n20-59,"500,000.0"\n60+,"300,000"',
    ],
    ids=range(9),
)
def test_a_list_of_numbers(linked, content):
    assert linked(content, AGES) == [2e5, 5e5, 3e5]


def test_a_column_and_rows_can_be_chosen(linked):
    assert linked(CLEAN, AGES, column="high") == [1e4, 1e5, 15e4]
    assert linked(long("home", "all"), AGES, AGES, where={"location": "home"}) == MATRIX
    many = long(*(f"town {k}" for k in range(1, 701)))
    assert linked(many, AGES, AGES, where={"location": "town 700"})[0] == [5600, 3500, 1050]


@pytest.mark.parametrize(
    ("content", "groups", "cause"),
    [
        ("0-4,1.5\n5-19,2\n20+,3", [["0-4", "5-9", "20+"]], "it has 5-19, where 5-9 should be"),
        (ONE_COUNT[0], [AGES, ["low", "high"]], "is read as labels"),
        ("0,200000\n1,500000", [AGES[:2], ["low", "high"]], "is read as labels"),
        (CLEAN, [AGES], 'column = "high"'),
        (long("home", "all"), [AGES, AGES], 'where = { location = "home" }'),
        (long("all").rsplit("\n", 1)[0], [AGES, AGES], "one row for each of its 9 cells"),
        (f"home\n{BARE}\nwork\n{BARE}", [AGES, AGES], "A file holds one table"),
        ('0-19,"1,234"\n20-59,"2,345"\n60+,"3,456"', [AGES], "thousands or in thousandths"),
        ("0-19,1.5\n0-19,2\n60+,3", [AGES], "0-19 stands twice"),
        ("a,1.5\nb,nan\nc,3", [AGES], "1 number in lines 3 to 3"),
    ],
    ids=range(10),
)
def test_a_table_with_two_readings_is_refused(linked, content, groups, cause):
    with pytest.raises(InputError, match=cause):
        linked(content, *groups)


def test_a_workbook_with_a_sheet_for_each_country(linked, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Albania"
    sheet = book.create_sheet("Algeria")
    for row in [["X1", "X2", "X3"], *MATRIX]:
        sheet.append(row)
    book.save(tmp_path / "all.xlsx")
    assert linked("", AGES, AGES, file="all.xlsx", sheet="Algeria") == MATRIX
    (tmp_path / "people.csv").write_text(CLEAN)
    files = tmp_path / "all.xlsx", tmp_path / "people.csv"
    assert read_mixing(*files, sheet="Algeria")[1].tolist() == MATRIX
    with pytest.raises(InputError, match="choose a sheet.*Albania and Algeria"):
        read_mixing(*files)
    files[0].write_bytes(files[0].read_bytes()[:500])
    with pytest.raises(InputError, match="not a readable .xlsx file"):
        read_mixing(*files)


@pytest.mark.parametrize("labels", [None, "names", "bands", "limits", "counts"])
def test_numbers_that_look_like_labels_are_still_numbers(linked, labels):
    """Small whole numbers, with zeros, rising rows and symmetry, in every plain layout."""
    random = np.random.default_rng(0)
    for _ in range(150):
        n = int(random.integers(2, 5))
        table = random.integers(0, 4, (n, n))
        table = [table, table + table.T, np.add.outer(range(n), range(n)), 0 * table + 1][
            random.integers(4)
        ]
        groups = [f"{5 * k}-{5 * k + 4}" for k in range(n)]
        shown = {
            "names": (
                groups := ["north", "east", "south", "west"][:n] if labels == "names" else groups
            ),
            "bands": groups,
            "limits": [str(5 * k) for k in range(n)],
            "counts": [str(k) for k in range(n)],
        }.get(labels)
        left, top = (shown if random.random() < 0.6 else None for _ in range(2))
        rows = [[*([left[i]] if left else []), *map(str, table[i])] for i in range(n)]
        if top:
            rows.insert(0, [*([random.choice(["", "age"])] if left else []), *top])
        text = "\n".join(map(",".join, rows))
        assert linked(text, groups, groups) == table.tolist(), text
