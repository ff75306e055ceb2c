"""Delimiters, decimal marks, headers and footers."""

import pytest

RAIN = [12.5, 0, 3.25]
PLAIN = "year,rain\n1990,12.5\n1991,0\n1992,3.25\n"
SEMICOLONS = "year;rain\n1990;12,5\n1991;0\n1992;3,25\n"
ALIGNED = "year   rain  sun\n1990   12.5   80\n1991          70\n1992   3.25     \n"

CLEAN = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": PLAIN.encode("utf-16-le"),
    "utf-32": PLAIN.encode("utf-32"),
    "latin-1": ("Estação São João\n" + SEMICOLONS).encode("latin-1"),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "mac line ends": PLAIN.replace("\n", "\r"),
    "semicolons, commas": SEMICOLONS,
    "semicolons, points": PLAIN.replace(",", ";"),
    "tabs, commas": SEMICOLONS.replace(";", "\t"),
    "spaces, commas": SEMICOLONS.replace(";", " "),
    "spaces": PLAIN.replace(",", "   "),
    "tabs as padding": "year\train\n1990\t\t12.5\n1991\t0\n1992\t\t3.25\n",
    "markdown": "|year|rain|\n|---|---|\n|1990|12.5|\n|1991|0|\n|1992|3.25|\n",
    "quoted commas": 'year,rain\n1990,"12,5"\n1991,0\n1992,"3,25"\n',
    "padded": PLAIN.replace(",", " , ").upper(),
    "excel hint": "sep=;\n" + SEMICOLONS,
    "title": "Rain at the farm, 1990 to 1992\n\n" + PLAIN,
    "padded title": "Rain at the farm,\n,\n" + PLAIN,
    "details": "Station,Farm\nElevation,26\nVariable,rain\n\n" + PLAIN,
    "comments": '# a 5" gauge\n' + PLAIN + "# end\n",
    "commented header": "# " + PLAIN.replace(",", " "),
    "units": PLAIN.replace("rain\n", "rain\n,mm\n"),
    "group names": "when,amount of it\n" + PLAIN,
    "empty rows": PLAIN.replace("\n1991", "\n\n,\n1991"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "one column": "rain\n12.5\n0\n3.25",
    "one column, commas": "rain\n12,5\n0\n3,25\n",
    "one column, title": "June at the farm\nrain\n12.5\n0\n3.25\n",
    "one column, units": "rain\n(mm)\n12.5\n0\n3.25\n",
    "pandas index": ",rain\n0,12.5\n1,0\n2,3.25\n",
    "R row names": '"year" "rain"\n"1" 1990 12.5\n"2" 1991 0\n"3" 1992 3.25\n',
    "line break in a cell": 'site,rain\n"a\nb",12.5\nc,0\nd,3.25\n',
    "aligned names": "site         rain\nSan Jose     12.5\nLima            0\nLa Paz       3.25\n",
    "hashed ids": "unit,rain\n#1,12.5\n#2,0\n#3,3.25\n",
}


@pytest.mark.parametrize("column", [None, "rain"])
@pytest.mark.parametrize("form", CLEAN)
def test_ordinary_files_read_without_options_or_warnings(read, form, column):
    data = read(CLEAN[form], column)
    assert data.values.tolist() == RAIN
    assert data.name.lower() == "rain"


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Total,15.75\n", "1 total or summary row: line 5"),
        (PLAIN + "Mean 1990-92,5.25\nStd dev,6.5\n", "2 total or summary rows: lines 5, 6"),
        (PLAIN.replace("1992", "Subtotal,12.5\n1992"), "summary row: line 4"),
        ("site,rain\na,12.5\nb,0\nc,3.25\nTOTAL:,15.75\n", "summary row: line 5"),
        (PLAIN + ",15.75\n", "summary row: line 5"),
        ("rain\n12.5\n0\n3.25\nTotal: 15.75\n", "summary row: line 5"),
        (PLAIN + "\nSource: the farm\n", "1 footer line: line 6"),
        (PLAIN.replace(",", " ") + "Checked in 2020 by us\n", "1 footer line: line 5"),
        (PLAIN.replace("1992", "year,rain\n1992"), "1 repeated header row: line 4"),
        (PLAIN + "# 1993,7\n", "1 comment line: line 5"),
        ("rain\n12.5\n\n0\n3.25\n", "line 3, which may be missing values"),
        ("year rain\n1990 12.5\n1991 0\n1992 3.25 Provisional\n", "line 4 ('Provisional')"),
        ("year,rain,sun\n1990,12.5,1\n1991,0\n1992,3.25,1\n", "too few: line 3"),
    ],
)
def test_what_is_left_out_is_told(read, text, warning):
    assert read(text, "rain", warns=warning).values.tolist() == RAIN


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("12.5\n0\n3.25\n", {}, RAIN),
        ("12,5\n0\n3,25\n", {"decimal": ","}, RAIN),
        ("36,1\n15,0\n", {"delimiter": ",", "column": "V1", "event": "V2"}, [36, 15]),
        ("a,12.5\nb,0\nc,3.25\n", {}, RAIN),
        ("Rain by year\n1990,12.5\n1991,0\n1992,3.25\n", {"column": "V2"}, RAIN),
        ("1990 12,5\n1991 0,0\n1992 3,25\n", {"column": "V2"}, RAIN),
        ("2019\n12.5\n0\n3.25\n", {"header": 1}, RAIN),
        ("2019\n12.5\n0\n3.25\n", {"header": "none"}, [2019, *RAIN]),
        ("site,2019,2020\na,1,12.5\nb,2,0\nc,3,3.25\n", {"column": 2020}, RAIN),
        ("T\n12.5\n0\n3.25\n", {"column": "T"}, RAIN),
        ("site,Jun\na,12.5\nb,0\nc,3.25\n", {}, RAIN),
        ("s,é ã õ ü\n".encode() + b"\xe9,5\n", {"column": "é ã õ ü"}, [5]),
        ("x,x\n1,12.5\n2,0\n3,3.25\n", {"column": "x#2"}, RAIN),
        ("x,X\n1,12.5\n2,0\n3,3.25\n", {"column": "X"}, RAIN),
        ("id time (h)\n1 12.5\n2 0\n3 3.25\n", {"column": "time (h)"}, RAIN),
        ("days,cost\n36,12\n15,7\n", {"column": "days"}, [36, 15]),
        ("id,x\n1,1.234\n2,987\n", {}, [1.234, 987]),
        ("x\n1.234\n2.500\n", {}, [1.234, 2.5]),
        ("x\n1,234\n987\n", {"decimal": "."}, [1234, 987]),
        ("x\n1,234\n987\n", {"decimal": ","}, [1.234, 987]),
        ("x\n1,234.5\n987\n", {}, [1234.5, 987]),
        ("id;x\n1;1.234,5\n2;1\xa0000,5\n3;0,125\n", {}, [1234.5, 1000.5, 0.125]),
        ("x\n1 234,5\n2 000\n", {}, [1234.5, 2000]),
        ("x;y\n1,234;2,5\n2,345;3\n", {"column": "x"}, [1.234, 2.345]),
        ("x\n1e3\n.5\n+2\n7.\n\uff11\uff12\n", {}, [1000, 0.5, 2, 7, 12]),
        ("год;осадки\n1990;1,5\n".encode("cp1251"), {"column": "осадки"}, [1.5]),
    ],
)
def test_awkward_files(read, text, options, values):
    assert read(text, **options).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "column", "parts"),
    [
        ("12,5\n3,25\n", None, ["decimal=", "delimiter="]),
        ("rain, mm\n12,5\n3,25\n", "rain", ["decimal=", "delimiter="]),
        ("Rain (June,mm)\n12,5\n3\n", None, ["decimal="]),
        ("My fans\n36,1\n15,0\n4,1\n", None, ["delimiter="]),
        ("x\n1,234\n987\n", None, ["line 2", "decimal="]),
        ('id,x\n1,"1,234"\n2,987\n', "x", ["line 2", "decimal="]),
        ("id;x\n1;1.234\n2;2.345\n", "x", ["lines 2, 3", "decimal="]),
        ("id\tx\n1\t1.234\n2\t987\n", "x", ["line 2", "decimal="]),
        ("id;x\n1;1.5\n2;2,5\n3;3.5\n", "x", ["line 3", "'2,5'"]),
        ("year,rain\n1990,12,5\n1991,3\n", "rain", ["line 2", "more than"]),
        ("year,rain\n1990,12,5\n1991,3,5\n", "rain", ["lines 2, 3", "more than"]),
        ("year rain sun\n1990 12 80\n1991 70\n", "rain", ["line 3", "NA"]),
        (
            "year rain sun\n1990 12 80\n1991 70 Provisional\n1992 3 4\n1993 5 6\n",
            "rain",
            ["line 3"],
        ),
        ("2019\n12.5\n3\n", None, ["header=1", "header='none'"]),
        ("site,2019,2020\na,1,2\nb,3,4\n", "V2", ["header=1"]),
        ("1990,oops\n1991,2.5\n1992,3.5\n", "V2", ["header=1"]),
        ("T\n1.5\n2\n", None, ["header=1"]),
        ("1,12.5\n2,3.5\n", 1, ["'V1', 'V2'"]),
        ("x,x\n1,2.5\n", "x", ["'x#1', 'x#2'"]),
        ("x,y\n1,2.5\n", None, ["column=", "'x', 'y'"]),
        (PLAIN, "snow", ["no column 'snow'", "'year', 'rain'"]),
        ("year,rain\n1990,12 mm\n1991,3 in\n", None, ["lines 2, 3", "'12 mm'"]),
        ("site,rain\na,1\nb,oops\nc,2\nd,3\n", None, ["line 3", "'oops'"]),
        ("site,rain\na,oops\nb,1\nc,2\n", "rain", ["line 2", "'oops'"]),
        ("rain\n1\n2\nTotal\n3\n", None, ["line 4"]),
        ("x\n1\n1_000\n10\xb2\n1\x002\n5\n", None, ["lines 3, 4, 5"]),
        ('site,rain\na,1\n"b,2\nc,3\n', "rain", ["Line 3", "quotation"]),
        ("a,b\n1,2.5\n3,4\nb,a\n5,6\n", "a", ["line 4"]),
        ("x\nabout 45\n1\n2\n", None, ["line 2"]),
        ("x\n5%\n6%\n7\n", None, ["lines 2, 3"]),
        ("id t\n1 12 +\n2 13\n3 4\n", "t", ["line 2", "127+"]),
        ("x,y\n", "x", ["no rows"]),
    ],
)
def test_ambiguous_and_broken_files_are_refused(refusal, text, column, parts):
    message = refusal(text, column)
    assert [part for part in parts if part not in message] == []


def test_blank_cells_of_an_aligned_table_keep_their_columns(read):
    assert read(ALIGNED, "rain", warns="line 3").values.tolist() == [12.5, 3.25]
    assert read(ALIGNED, "sun", warns="line 4").values.tolist() == [80, 70]


@pytest.mark.parametrize("delimiter", ",; ")
def test_a_record_that_opens_with_a_long_gap(read, delimiter):
    text = "date,rain\n" + "1990-01-01,NA\n" * 1200 + "1994-01-01,2.5\n"
    assert read(text.replace(",", delimiter), warns="1,200 rows").values.tolist() == [2.5]


def test_rows_of_equal_length_with_different_blanks(read):
    text = "year   rain   sun\n1990   12.5\n1991           70\n"
    assert read(text, "sun", warns="line 2").values.tolist() == [70]


@pytest.mark.parametrize(
    ("text", "warning", "values"),
    [
        ("NA\n1\n2\n", "line 1", [1, 2]),
        ("x\n1\n2\n4\n7\n", "sum of all the others: line 5", [1, 2, 4, 7]),
        ("x\n1\n9999\n4\n", "missing=", [1, 9999, 4]),
        ("year,x\n1990,1\n1991,2\n\xc1tlag,1.5\n", "may hold totals: line 4", [1, 2, 1.5]),
        ("site,x\na,1\nb,2\nMean rainfall,1.5\nVariance,0.5\n", "lines 4, 5", [1, 2]),
        ("time\noops\n1\n2\n", "header=1", [1, 2]),
        ("id;x\n1;1.234\n2;2,5\n", "thousands separator", [1234, 2.5]),
        ("site,x\na,1\nTotal,1\nb,3\n", "may hold totals: line 3", [1, 1, 3]),
    ],
)
def test_doubtful_readings_are_told(read, text, warning, values):
    assert read(text, warns=warning).values.tolist() == values


def test_notes_say_how_the_file_was_read(read):
    notes = " ".join(read(CLEAN["latin-1"], "rain").notes)
    for part in ("semicolon", "cp1252", "header is line 2", "1 title line", "decimal comma"):
        assert part in notes


def by_month(names):
    rows = [[year, *range(first, first + 12), 999] for year, first in ((1990, 1), (1991, 21))]
    return "".join(",".join(map(str, row)) + "\n" for row in [["Year", *names, "Annual"], *rows])


ENGLISH = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


@pytest.mark.parametrize("names", [ENGLISH, range(1, 13), ROMAN])
def test_year_by_month_tables_stack_without_their_totals(read, names):
    text = by_month(names) + "Mean" + ",5" * 13
    data = read(text, covariates=["year", "month"], warns="summary row: line 4")
    assert data.values.tolist() == [*range(1, 13), *range(21, 33)]
    assert data.covariates["year"].tolist() == [1990] * 12 + [1991] * 12
    assert data.covariates["month"].tolist() == [*range(1, 13)] * 2


def test_naming_a_column_of_a_year_by_month_table(read, refusal):
    text = by_month(ENGLISH)
    assert read(text, "feb").values.tolist() == [2, 22]
    assert read(text, "rain", warns="names the stacked months").n == 24
    assert "no column 'Anual'" in refusal(text, "Anual")
    assert "no column 'June'" in refusal(text, "June")


def test_a_grade_is_no_total(read):
    data = read("grade,rain\nAverage,12.5\nGood,0\nAverage,3.25\n", warns="event='grade'")
    assert data.values.tolist() == [12.5, 0, 3.25]
