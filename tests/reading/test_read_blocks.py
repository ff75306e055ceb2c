"""The table is found among preambles, sections and other tables."""

from pathlib import Path

import pytest

import zbayes as zb

CASES = Path(__file__).parent / "cases"
PEAKS = [7 * i % 23 + 0.5 for i in range(20)]
ROWS = "".join(f"{1980 + i},{peak}\n" for i, peak in enumerate(PEAKS))
TABLE = "year,peak\n" + ROWS
LEVELS = "period,level,error\n10,31.5,2\n50,44.5,3\n100,51.5,4\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "column", "called", "n", "first"),
    [
        ("preamble_wider_rows.csv", None, "V2", 40, 4.96),
        ("station_table_first.csv", "Rain", "Rain", 40, 0.4),
        ("station_table_first.csv", None, "Rain", 40, 0.4),
        ("amax_no_rejected.AM", "V2", "V2", 12, 85.655),
        ("amax_sections.AM", "V3", "V3", 6, 1.21),
    ],
)
def test_agency_layouts(name, column, called, n, first):
    data = zb.read(CASES / name, column)
    assert (data.name, len(data.time), data.values[0]) == (called, n, first)


@pytest.mark.parametrize(
    ("name", "n"), [("names_with_spaces.txt", 12), ("durations_report.txt", 5)]
)
def test_reports_with_a_second_table(name, n):
    with pytest.warns(zb.FitWarning, match="another table"):
        data = zb.read(CASES / name, "24 h")
    assert len(data.time) == n and data.values.min() > 37


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,height\n52.5,13.4,38\n\n" + TABLE,
        "lat,lon,height\n52.5,13.4,38\n" + TABLE,
        "Station,Mill\nHeight,26\nArea,140\n" + TABLE,
        "station,id,39001\ntype,units,cumecs\ndata,first,1980-01-01\n" + ROWS,
        "[Site]\nname,river\n[Values]\n" + ROWS + "[End]\n",
        "# year,peak\n\n" + ROWS,
        "Source: the mill\nNot checked, nor corrected, yet\n\n# year,peak\n\n" + ROWS,
        ROWS.replace("\n1990", ",E\n1990"),
        TABLE.replace("\n1990", "\n\n1990"),
    ],
)
def test_preambles(read, text):
    assert read(text).values.tolist() == PEAKS


@pytest.mark.parametrize(
    ("text", "header"), [(TABLE + "\n" + LEVELS, 23), (LEVELS + "\n" + TABLE, 1)]
)
def test_the_long_table_is_read_and_the_other_offered(read, text, header):
    assert read(text, warns=f"header={header}").values.tolist() == PEAKS
    for options in ({"header": header}, {}):
        assert read(text, "level", **options, warns="another").values.tolist() == [31.5, 44.5, 51.5]


def test_pages_of_one_table(read):
    lines = ROWS.replace(",", "  ").splitlines(keepends=True)
    pages = (f"Peaks, page {n + 1}\n\nyear  peak\n" + "".join(lines[10 * n :][:10]) for n in (0, 1))
    assert read("\n".join(pages), warns="repeated header").values.tolist() == PEAKS


def test_a_column_answers_to_its_number(read):
    assert read("# year,peak\n\n" + ROWS, "V2").name == "peak"


def test_days_across_under_a_title_and_no_header(read):
    days = "".join(f"{day:6.1f}" for day in range(1, 32))
    data = read("Daily rain (mm)\n" + "".join(f"1931 {month:2}{days}\n" for month in range(1, 13)))
    assert data.values.tolist() == data.time.day.tolist() and data.n == 365


def test_padded_commas_below_a_legend(read):
    rows = "".join(f"  260,200101{day:02},    1,{day:5}\n" for day in range(1, 21))
    data = read("YYYYMMDD = datum\nRH = neerslag\n\n# STN,YYYYMMDD,HH,RH\n\n" + rows, "RH")
    assert data.values.tolist() == [*range(1, 21)] and data.time[-1].day == 20


def test_names_in_a_comment_above_unknown_units(read):
    data = read("#WDIR WSPD\n#degT knots\n120 3.5\n140 7.5\n", "WSPD")
    assert data.values.tolist() == [3.5, 7.5]
