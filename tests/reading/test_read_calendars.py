"""Dates are found by how a column runs, whatever it is called."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zbayes as zb

CASES = Path(__file__).parent / "cases"
DAYS = pd.date_range("2001-11-20", periods=450)
HOURS = pd.date_range("2001-12-29", periods=150, freq="h")
MINUTES = pd.date_range("2015-03-01", periods=30, freq="10min")
SECONDS = pd.date_range("2015-03-01 23:50", periods=200, freq="10s")
MONTHS = pd.date_range("1990-01-01", periods=40, freq="MS")
YEARS = pd.date_range("1980-01-01", periods=35, freq="YS")


def rows(header, times, spell):
    spelt = (spell(time) if callable(spell) else time.strftime(spell) for time in times)
    return header + "".join(f"{time};{7 * i % 23}.5\n" for i, time in enumerate(spelt))


@pytest.mark.parametrize(
    ("header", "times", "spell"),
    [
        ("", DAYS, "%Y;%m;%d"),
        ("", DAYS, "%d;%m;%Y"),
        ("", DAYS, "%m;%d;%Y"),
        ("", DAYS[::-1], "%Y;%m;%d"),
        ("", DAYS[:9], "%Y;%m;%d"),
        ("", DAYS[DAYS.month <= 2], "%Y;%m;%d"),
        ("", DAYS, "%Y;%j"),
        ("", DAYS, "%Y%m%d"),
        ("", DAYS, "%d%m%Y"),
        ("", DAYS + pd.Timedelta(12, "h"), "%Y%m%d%H%M"),
        ("Rok;Měsíc;Den;Hodnota\n", DAYS, "%Y;%m;%d"),
        ("vuosi;asema;kk;pv;sade\n", DAYS, "%Y;Kumpula;%m;%d"),
        ("NUM;LAT;AAAAMMJJ;RR\n", DAYS, "01014002;46.27;%Y%m%d"),
        ("opened;when;x\n", DAYS, "1950-06-01;%Y-%m-%d"),
        ("日期;雨量\n", DAYS, "%Y年%m月%d日"),
        ("ym;d;x\n", DAYS, "%Y%m;%d"),
        ("Date;Year;Month;Day;x\n", DAYS, "%Y-%m-%d;%Y;%m;%d"),
        ("kdy;x\n", DAYS, "%d. %m. %Y"),
        ("when;x\n", DAYS, "%A, %B %d, %Y"),
        ("when;x\n", DAYS, "%Y-%b-%d"),
        ("date;peak at;x\n", DAYS, lambda t: f"{t:%Y-%m-%d};{t.day % 24}:{t.month:02}"),
        ("", HOURS, "%Y;%m;%d;%H"),
        ("", HOURS, "%Y%m%d%H"),
        ("", HOURS, "%Y-%m-%d-%H"),
        ("", HOURS, "%Y%m%d;%H"),
        ("v;k;p;klo;x\n", HOURS, "%Y;%m;%d;%H:%M"),
        ("Data;Hora UTC;x\n", HOURS, "%Y/%m/%d;%H%M UTC"),
        ("d;t;x\n", HOURS, "%m/%d/%Y;%I:%M %p"),
        ("t;x\n", HOURS, lambda t: int(t.timestamp())),
        ("", MINUTES, "%Y;%m;%d;%H;%M"),
        ("", MINUTES, "%Y%m%d%H%M%S"),
        ("", SECONDS, "%Y;%m;%d;%H;%M;%S"),
        ("d;t;x\n", SECONDS, "%Y%m%d;%H%M%S"),
        ("t;x\n", pd.date_range("2015", periods=40, freq="250ms"), "%Y-%m-%d %H:%M:%S.%f"),
        ("d;t;x\n", pd.date_range("2015", periods=40, freq="250ms"), "%Y-%m-%d;%H:%M:%S.%f"),
        ("t;x\n", MONTHS, "%b %Y"),
        ("", MONTHS, "%Y;%m"),
        ("", MONTHS, "%Y%m"),
        ("anno;mese;x\n", MONTHS, "%Y;%b"),
        ("d;x\n", MONTHS, "%d/%m/%Y"),
        ("d;x\n", MONTHS, "%m/%d/%Y"),
        ("t;x\n", MONTHS, lambda t: f"{t.year + (t.month - 0.5) / 12:.4f}"),
        ("год;расход\n", YEARS, "%Y"),
        ("Abflussjahr;HQ\n", YEARS, lambda t: f"{t.year}/{(t.year + 1) % 100:02}"),
        ("year;month;day;x\n", DAYS[np.arange(450) * 77 % 450], "%Y;%m;%d"),
    ],
)
def test_columns_that_run_like_a_calendar(read, header, times, spell):
    data = read(rows(header, times, spell))
    assert list(data.time) == list(times)
    assert data.values.tolist() == [7 * i % 23 + 0.5 for i in range(len(times))]


@pytest.mark.parametrize("spell", ["%y%m%d", "%y;%m;%d"])
def test_years_of_two_digits_are_doubted(read, spell):
    assert list(read(rows("", DAYS, spell), warns="2001 to 2003").time) == list(DAYS)


def test_a_record_older_than_pandas_nanoseconds(read):
    data = read("anno;x\n" + "".join(f"{year};{year % 7}.5\n" for year in range(1659, 1700)))
    assert data.time.year.tolist() == list(range(1659, 1700))


@pytest.mark.parametrize(
    "other",
    [
        lambda i: 1001 + i,
        lambda i: 1850,
        lambda i: 1800 + 37 * i % 200,
        lambda i: 100101 + i,
        lambda i: 30000 + i,
        lambda i: f"Mode{10 + i}",
    ],
)
def test_other_numbers_are_no_dates(read, other):
    assert read("a;x\n" + "".join(f"{other(i)};{i}.5\n" for i in range(60)), "x").time is None


@pytest.mark.parametrize(("spell", "times"), [("%Y", YEARS), ("%Y-%m-%d", DAYS)])
def test_numbered_gauges_are_no_months_or_hours(read, spell, times):
    lines = (
        f"{time:{spell}};{gauge};{gauge + time.day}.5\n" for time in times for gauge in range(1, 7)
    )
    read("t;g;x\n" + "".join(lines), "x", warns="where={'g': '1'}")


@pytest.mark.parametrize(
    ("name", "column", "first", "step", "steps"),
    [
        ("datetime_and_time.csv", "Wind", "2010-05-01", "h", 48),
        ("datetime_and_time_daily.csv", "Rain", "2010-12-29 18:00", "D", 5),
        ("two_comment_headers.txt", "GST", "2015-03-01", "10min", 18),
        ("clock_change.txt", "flow", "2020-10-31", "h", 50),
        ("clock_placeholder.txt", "Value", "2001-01-01", "D", 15),
    ],
)
def test_clocks(name, column, first, step, steps):
    data = zb.read(CASES / name, column)
    assert list(data.time) == list(pd.date_range(first, periods=steps, freq=step)[data.rows])
    assert data.rows[-1] == steps - 1


def test_a_compact_date_with_a_clock():
    time = zb.read(CASES / "compact_date_and_clock.csv", "HPCP").time
    assert (len(time), time[0]) == (12, pd.Timestamp("2001-01-10 18:00"))


@pytest.mark.parametrize("zone", ["Europe/Paris", "America/Denver", "Australia/Hobart"])
def test_a_year_on_the_local_clock_is_one_series(read, zone):
    local = pd.date_range("2019-01-01", periods=8760, freq="h", tz=zone)
    data = read(rows("t;x\n", local, "%Y-%m-%d %H:%M"))
    assert list(data.time) == list(pd.date_range("2019-01-01", periods=8760, freq="h"))


def test_naming_the_columns(read):
    text = rows("a;b;c;x\n", HOURS, "%Y;%j;%H")
    assert list(read(text, "x", time=["a", "b", "c"]).time) == list(HOURS)


def test_values_are_kept_when_the_dates_are_unclear():
    with pytest.warns(zb.FitWarning, match="dayfirst=True"):
        data = zb.read(CASES / "day_or_month.csv", "CHUVA")
    assert (data.values.sum(), data.time) == (pytest.approx(62.6), None)


@pytest.mark.parametrize("spell", ["%Y%m%d%H:%M", lambda t: int(t.timestamp()) * 1000])
def test_stamps_of_loggers(read, spell):
    assert list(read(rows("t;x\n", HOURS, spell), "x").time) == list(HOURS)


def test_short_years_under_their_name(read):
    data = read(rows("STN;YY;MM;DD;x\n", DAYS, "12;%y;%m;%d"), "x", warns="two digits")
    assert list(data.time) == list(DAYS)


@pytest.mark.parametrize(
    "spell",
    [
        "%d января %Y (%m)",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M %d/%m/%Y",
        "%Y%j",
        lambda t: f"{t.year + (t.dayofyear - 0.5) / 365:.4f}",
        lambda t: t.toordinal(),
    ],
)
def test_a_calendar_that_cannot_be_read_is_told_of(read, spell):
    text = rows("t;x\n", DAYS, spell)
    assert "'t'" in read(text, "x", warns="no dates were kept").unread_dates
    assert read(text, "x", time=False).n == len(DAYS)


def test_numbered_rows_are_no_calendar(read):
    assert read(rows("t;x\n", range(1, 500), str), "x").unread_dates is None


FINNISH = "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu"


def test_months_with_unknown_names_are_not_called_pooled(read):
    names = FINNISH.split()
    apart = rows("v;kk;x\n", MONTHS, lambda t: f"{t.year};{names[t.month - 1]}")
    assert "pooled" not in " ".join(read(apart, "x", warns="If it holds months").notes)
    joined = rows("t;x\n", MONTHS, lambda t: f"{names[t.month - 1]} {t.year}")
    assert read(joined, "x", warns="no dates were kept").time is None


@pytest.mark.parametrize("size", [12, 60, 400])
def test_sorted_values_do_not_pass_for_years(read, refusal, size):
    values = np.sort(np.random.default_rng(0).integers(1800, 2030, size))
    text = "a;b\n" + "".join(f"{value};{7 * i % 23}.5\n" for i, value in enumerate(values))
    assert "column= one of 'a', 'b'" in refusal(text)
    read(text, "b", warns="Took 'a' for years")
    assert read(text, "a").values.tolist() == values.tolist()


@pytest.mark.parametrize("spell", ["{}-{:02}-{:02} 12:00", "{};{};{}", "{2}/{1}/{0}"])
def test_years_of_360_days(read, spell):
    days = [(y, m, d) for y in (2003, 2004) for m in range(1, 13) for d in range(1, 31)]
    data = read("".join(f"{spell.format(*day)};{day[1]}.5\n" for day in days))
    assert data.calendar == "360_day"
    assert data.totals("month", coverage=1).values.tolist() == [30 * d[1] + 15 for d in days[::30]]


@pytest.mark.parametrize("slip", ["2002-02-29", "2002-02-30"])
def test_one_false_date_makes_no_calendar(read, slip):
    text = rows("t;x\n", pd.date_range("2001", "2004"), "%Y-%m-%d").replace("2002-03-01", slip)
    assert read(text, "x", warns="There is no date").calendar is None
