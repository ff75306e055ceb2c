"""Workbooks, files that are no tables, and arbitrary bytes."""

import datetime
import io
import warnings
import zipfile

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import zbayes as zb
from zbayes.data.reading import source


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited(content, *swaps):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w", 8) as new:
        for name in old.namelist():
            member = old.read(name)
            for before, after in swaps:
                member = member.replace(before, after)
            new.writestr(name, member)
    return buffer.getvalue()


def test_workbook(read):
    rows = [["Fans"], [], ["t", "failed"], [1.234, True], ["#N/A", True], ["7", False], [987, True]]
    data = read(workbook(about=[["words"]], fans=rows), "t", "failed", warns="line 5 ('#N/A')")
    assert (data.values.tolist(), data.event.tolist()) == ([1.234, 7, 987], [1, 0, 1])


def test_stored_numbers_do_not_depend_on_the_decimal_mark(read, refusal):
    content = workbook(a=[["x"], [1.234], ["2,5"]])
    assert "decimal=" in refusal(content)
    assert read(content, decimal=",").values.tolist() == [1.234, 2.5]


def test_sheets(read, refusal):
    content = workbook(a=[["x"], [1]], b=[["x"], [2]], c=[["y"], [3]])
    assert "sheet= one of 'a', 'b'." in refusal(content, "x")
    assert "no sheet 'd'" in refusal(content, sheet="d")
    assert read(content, sheet="B").values.tolist() == [2]
    assert read(content, "y").values.tolist() == [3]


def test_formulas_need_a_saved_result(read, refusal):
    content = workbook(a=[["x", "y"], [1, 5], ["=A2*2", 6]])
    assert "no saved result in 1 cell: line 3" in refusal(content, "x")
    assert read(content, "y").values.tolist() == [5, 6]
    cached = edited(content, (b"</f><v />", b"</f><v>2</v>"), (b"</f><v></v>", b"</f><v>2</v>"))
    assert read(cached, "x").values.tolist() == [1, 2]


@pytest.mark.parametrize("when", [datetime.date(2020, 1, 2), datetime.timedelta(hours=30)])
def test_date_cells_are_not_numbers(refusal, when):
    assert "line 3" in refusal(workbook(a=[["x"], [1], [when]]))


def test_a_wrong_stated_size_does_not_cut_a_sheet(read):
    content = edited(workbook(a=[["x"], [1], [5]]), (b'ref="A1:A3"', b'ref="A1:A2"'))
    assert read(content).values.tolist() == [1, 5]


def test_damaged_workbooks(refusal):
    content = workbook(a=[["x"], [1]])
    assert "damaged" in refusal(content[:-100])
    assert "damaged" in refusal(edited(content, (b"</row>", b"</r>")))


def test_size_limits(refusal, saved, monkeypatch):
    path = saved("")
    with path.open("wb") as file:
        file.truncate(source.MOST_BYTES + 1)
    with pytest.raises(ValueError, match="200,000,000 bytes"):
        zb.read(path)
    monkeypatch.setattr(source, "MOST_BYTES", 50_000)
    swollen = edited(workbook(a=[["x"], [1]]), (b"<sheetData>", b"<sheetData>" + b" " * 60_000))
    assert "when unpacked" in refusal(swollen)
    monkeypatch.setattr(source, "MOST_CELLS", 10)
    assert "10 cells" in refusal("a,b\n" + "1,2\n" * 20, "a")
    assert "10 cells" in refusal(workbook(a=[[1, 2]] * 20))


@pytest.mark.parametrize(
    ("content", "part"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (bytes(range(256)), "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (b"<html><td>1</td>", "HTML"),
    ],
)
def test_files_that_are_no_tables(refusal, content, part):
    assert part in refusal(content)


def test_paths(tmp_path):
    for path, part in ((tmp_path, "directory"), (tmp_path / "x", "no file"), (None, "path")):
        with pytest.raises(ValueError, match=part):
            zb.read(path)


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "nonsense"},
        {"encoding": "ascii"},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"header": 0},
        {"header": 9},
        {"sheet": "a"},
        {"event_value": 1},
        {"column": ["x"]},
    ],
)
def test_bad_options_are_named(refusal, options):
    assert f"{next(iter(options))}=" in refusal("x\xe9\n1\n", **options)


def test_terminal_escapes_do_not_reach_messages(read, refusal):
    data = read("\x1b[31mx\u202e\n1\n2\nNote: \x1b]0;hi\x9b\n", warns="footer")
    assert "".join([data.name, *data.notes]).isprintable()
    assert "line 3" in refusal('x,y\n1,1\n"\x1b[2J\nboo",1\n2,1\n', "x")


PIECES = st.sampled_from(
    [*'\n\n\n\n,,;\t  |"#*+<-.T10x', "12.5", "1,234", "2019", "NA", "Total", "y", "Jan,Feb,Mar"]
)
CONTENT = st.binary(max_size=200) | st.builds(
    lambda start, pieces: (start + "".join(pieces)).encode(),
    st.sampled_from(["", "x,y\n1,1\n", "x y\n1  1\n", "x\n", "PK\x03\x04"]),
    st.lists(PIECES, max_size=30),
)
OPTIONS = st.sampled_from(
    [{}, {"header": 1}, {"header": "none"}, {"delimiter": " "}, {"decimal": ","}]
    + [{"column": "x", role: "y"} for role in ("event", "count", "upper", "entry", "covariates")]
)


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=600,
    suppress_health_check=list(HealthCheck),
)
@given(content=CONTENT, options=OPTIONS)
def test_any_bytes_give_data_or_a_one_line_error(saved, content, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", zb.FitWarning)
        try:
            data = zb.read(saved(content), **options)
        except ValueError as error:
            assert str(error).isprintable()
            assert str(error)[-1] in ".)", "a library's own ValueError escaped"
        else:
            assert data.n > 0
            assert "".join([data.name, *data.notes]).isprintable()
