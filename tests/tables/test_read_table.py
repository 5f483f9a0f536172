"""A file as people save it reads like a clean one, or the message says what is unclear."""

import csv
import io
import zipfile
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from lsqlab import read_table
from lsqlab.tables import body, decoding

pytestmark = pytest.mark.filterwarnings("error")
T, COUNTS = [0.5, 1.5, 2.5], [2447.5, 980, -410.25]
ROWS = "0.5,2447.5\n1.5,980\n2.5,-410.25\n"
CLEAN = "t,counts\n" + ROWS


def read(text, /, **options):
    return read_table(io.StringIO(text), **options)


SAME = {
    "decimal commas": "t;counts\n0,5;2447,5\n1,5;980\n2,5;-410,25\n",
    "decimal commas in quotes": 't,counts\n"0,5","2447,5"\n"1,5",980\n"2,5","-410,25"\n',
    "decimal commas and spaces": "t counts\n0,5 2447,5\n1,5 980\n2,5 -410,25\n",
    "thousands commas": CLEAN.replace("2447.5", '"2,447.5"'),
    "thousands points": "t;counts\n0,5;2.447,5\n1,5;980\n2,5;-410,25\n",
    "thousands spaces": "t\tcounts\n0,5\t2\u202f447,5\n1,5\t980\n2,5\t-410,25\n",
    "apostrophes": CLEAN.replace("2447", "2'447"),
    "aligned": "   t     counts\n 0.5     2447.5\n 1.5\t980\n 2.5    -410.25  \n",
    "a minus sign": CLEAN.replace("-", "−"),
    "brackets for minus": CLEAN.replace("-410.25", "(410.25)"),
    "Fortran": CLEAN.replace("980", "9.8D+02"),
    "a title and units": "Run 3\n\nt,counts\ns,1/s\n" + ROWS,
    "a padded title": "Run 3,\n,\n" + CLEAN + ",\n,\n",
    "details": "Operator,Ann\nSamples,3\nDate,2024-03-01\n\n" + CLEAN,
    "details without a gap": "Samples,3\nOperator,Ann\n" + CLEAN,
    "dashes for units": "t,counts\n-,-\n" + ROWS,
    "a delimiter after each number": "t,counts\n" + ROWS.replace("\n", ",\n"),
    "results below": CLEAN + "\nslope,2.0\nintercept,0.1\n",
    "a comment after a number": CLEAN.replace("980", "980 # odd"),
    "groups": "Reading,\n" + CLEAN,
    "comments": "# by Ann, 2024\nt,counts\n0.5,2447.5\n#1,7\n1.5,980\n% x\n2.5,-410.25\n",
    "savetxt": "# t counts\n" + ROWS.replace(",", " "),
    "a note and the names again": CLEAN.replace("1.5", "lamp changed\nt,counts\n1.5"),
    "footers": CLEAN + "Total,3017.25\n\nExported on 1 March, by Ann\n3 rows\n",
    "a line for Excel": "sep=;\n" + CLEAN.replace(",", ";"),
    "Markdown": "|t|counts|\n|---|---|\n|0.5|2447.5|\n|1.5|980|\n|2.5|-410.25|\n",
    "old Mac": CLEAN.replace("\n", "\r"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_it_reads_like_the_clean_file(text):
    table = read(text)
    assert {name: list(table[name]) for name in table} == {"t": T, "counts": COUNTS}


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_encodings(encoding, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(f"µs,°C\r\n{ROWS}".encode(encoding))
    assert {k: list(v) for k, v in read_table(path).items()} == {"µs": T, "°C": COUNTS}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ROWS, {"1": T, "2": COUNTS}),
        ("Run number 3\n" + ROWS.replace(",", " "), {"1": T, "2": COUNTS}),
        ("n/a,1\n2,3\n", {"1": [np.nan, 2], "2": [1, 3]}),
        ("t (s) U [V]\n1 2\n", {"t (s)": [1], "U [V]": [2]}),
        ("place  x\nSt Ives  1\nBath  2\n", {"place": ["St Ives", "Bath"], "x": [1, 2]}),
        ("place,x\nRoom 101 left,5\n", {"place": ["Room 101 left"], "x": [5]}),
        ("nm,10,20\n400,1,2\n500,3,4\n", {"nm": [400, 500], "10": [1, 3], "20": [2, 4]}),
        ("x,x,\n1,2,3\n", {"x": [1], "x (2)": [2], "3": [3]}),
        ("x\n1,5\n2\n", {"x": [1.5, 2]}),
        ("x,y\n1,500\n2,250\n", {"x": [1, 2], "y": [500, 250]}),
        ("x;y\n0,5;1,234\n", {"x": [0.5], "y": [1.234]}),
        ("x;y\n0,5;1.234\n", {"x": [0.5], "y": [1234]}),
        ("x\ty\n0.5\t1,234\n", {"x": [0.5], "y": [1234]}),
        ("state,x\nND,1\nOH,2\nSD,3\n", {"state": ["ND", "OH", "SD"], "x": [1, 2, 3]}),
        ("id,x\na,1\nb,3\nMean,2\nSD,1.4\n", {"id": ["a", "b"], "x": [1, 3]}),
        ("x,y\n1,3000000000\n", {"x": [1], "y": [3e9]}),
        (
            "x,y,z\n1,2\n3,4,5\n6,7,8\n",
            {"x": [1, 3, 6], "y": [2, 4, 7], "z": [np.nan, 5, 8]},
        ),
        ('x,note\n1,"a,\nb"\n2,\n', {"x": [1, 2], "note": ["a,\nb", ""]}),
        ("Samples,2\n\nid,x\na,1\nb,2\n", {"id": ["a", "b"], "x": [1, 2]}),
    ],
)
def test_other_layouts(text, expected):
    table = read(text)
    assert list(table) == list(expected)
    for name, values in expected.items():
        assert_array_equal(table[name], values)


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "#N/A", "#WERT!", "-", "NaN"])
@pytest.mark.parametrize("row", range(3))
def test_a_missing_cell_is_nan_and_its_row_stays(cell, row):
    table = read(CLEAN.replace(f"\n{T[row]},", f"\n{cell},"))
    assert_array_equal(table["t"], np.where(np.arange(3) == row, np.nan, T))
    assert_array_equal(table["counts"], COUNTS)
    assert "1 missing" in repr(table)


@pytest.mark.parametrize("cell", ["<0.1", "about 5", "10²", "1_0"])
def test_a_word_among_numbers_is_nan_with_a_warning(cell):
    text = CLEAN.replace("0.5", cell)
    with pytest.warns(UserWarning, match="line 2.*text=\\['t'\\]"):
        assert_array_equal(read(text)["t"], [np.nan, 1.5, 2.5])
    assert list(read(text, text=["t"])["t"]) == [cell, "1.5", "2.5"]


def test_the_printed_table_accounts_for_every_line():
    shown = repr(read("Run 3\nt;counts\ns;1/s\n0,5;1\n;\n1,5;2\nTotal;3\n"))
    for fact in (
        "2 rows",
        "semicolons",
        "names from line 2",
        "comma in t",
        "empty: line 5",
    ):
        assert fact in shown
    assert all(f"Left out line {line}:" in shown for line in (1, 3, 7))


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M"]
    + ["%d %b %Y %H:%M", "%B %d, %Y %H:%M", "%Y/%m/%d %H:%M"],
)
def test_dates(form):
    times = [datetime(2024, 3, 1, 0, 5), datetime(2024, 3, 15, 13, 30)]
    table = read("when;y\n" + "".join(f"{t:{form}};1\n" for t in times))
    assert table["when"].tolist() == times


@pytest.mark.parametrize(
    ("text", "message", "options", "value"),
    [
        ('x,y\n1,"1,234"\n', "line 2 .*decimal=", {"decimal": "."}, 1234),
        ("x;y\n1;1,234\n", "ambiguous.*decimal=", {"decimal": ","}, 1.234),
        ("x;y\n1;1.234\n2;980\n", "ambiguous.*decimal=", {"decimal": ","}, 1234),
        ("y\n1,5\n2,5\n", "ambiguous.*delimiter=", {"decimal": ","}, 1.5),
        (
            "x,y\n1,01/02/2024\n",
            "dayfirst=",
            {"dayfirst": True},
            np.datetime64("2024-02-01"),
        ),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(text, message, options, value):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **options)["y"][0] == value


def test_the_header_can_be_named():
    assert list(read("2023,2024\n1,2\n", header=True)) == ["2023", "2024"]
    assert list(read("a,b,c\nd,e,f\n1,2,3\n", header=2)) == ["d", "e", "f"]
    assert list(read(CLEAN, header=False)["1"]) == T


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "empty"),
        ("t,counts\n", "no rows of numbers"),
        ("t,counts\n0,5,2447,5\n1,5,980,0\n", "decimal commas"),
        (CLEAN.replace("980", "1,980"), "line 3 has 3 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "line 3 has 2 cells"),
        ('x,note\n1,a\n2,"b\n3,c\n4,d\n', "line 3 opens a quotation mark"),
        (CLEAN + "\nu,v\n1,2\n", "second table begins at line 6"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_workbook_is_told_to_become_csv():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        book.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(ValueError, match="save it as CSV"):
        read_table(io.BytesIO(file.getvalue()))


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="5,000,000 lines"):
        read("1\n" * (decoding.MAX_LINES + 1))
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(decoding.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="250,000,000 bytes"):
        read_table(path)
    monkeypatch.setattr(body, "MAX_CELLS", 5)
    with pytest.raises(ValueError, match="5 cells"):
        read(CLEAN)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_table_saved_in_a_random_way_comes_back(seed, monkeypatch):
    monkeypatch.setattr(body, "BATCH", 7)
    rng = np.random.default_rng(seed)
    m, n = rng.integers(4, 40), rng.integers(2, 6)
    values = (rng.standard_normal((m, n)) * 10.0 ** rng.integers(-1, 7, n)).round(2)
    values[rng.integers(m), rng.integers(n)] = np.nan
    delimiter, decimal = rng.choice(list(",;\t ")), rng.choice(list(".,"))
    marks = {ord("."): decimal, ord(","): rng.choice(["", "." if decimal == "," else ","])}
    marks[ord("-")] = rng.choice(list("-−"))
    gap = rng.choice(["n/a", "#DIV/0!", "NA" if delimiter == " " else ""])
    rows = [
        [gap if np.isnan(v) else f"{v:,.2f}".translate(marks) for v in r] for r in values
    ]
    names = [f"ø{j}" for j in range(n)]
    named, labelled, titled, units, footer = rng.random(5) < 0.6
    rows = [names] * int(named) + [["m/s"] * n] * int(named and units) + rows
    if labelled:
        rows = [[*row, f"site{chr(97 + i % 26)}"] for i, row in enumerate(rows)]
    rows = [["Run three"], []] * int(titled) + rows + [[], ["End of run"]] * int(footer)
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(file := io.StringIO(), delimiter=delimiter, quoting=int(quoting)).writerows(
        rows
    )
    data = file.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))

    table = read_table(io.BytesIO(data))
    assert list(table)[:n] == (names if named else [str(j + 1) for j in range(n)])
    assert len(table) == n + labelled
    assert_array_equal(np.column_stack(list(table.values())[:n]), values)
