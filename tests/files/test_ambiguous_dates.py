"""Tables that could be read in more than one way. `|` parts the lines."""

import re
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import openpyxl
import pytest

import hilbertsplit as hs
from hilbertsplit.files.dates.parsing import parse_column
from hilbertsplit.files.tables import times

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data.csv").write_text(text.replace("|", "\n"))
        return hs.read_samples(tmp_path / "data.csv", **options)

    return read


def assert_dated(samples, stamps):
    """The values of each table here rise with time."""
    since = [datetime.fromisoformat(stamp) - datetime(2000, 1, 1) for stamp in stamps.split()]
    assert samples.t == pytest.approx([2000 + time / timedelta(365.2425) for time in since], abs=1e-9)
    assert (np.diff(samples.values) > 0).all()


MIDNIGHT = "2024-01-14T23:30 2024-01-15T00:30"
WINTER = "2021-11-01 2021-12-01 2022-01-01"
QUARTERS = "2020-10-01 2021-01-01"


@pytest.mark.parametrize(
    ("text", "options", "stamps"),
    [
        # The order of the rows decides.
        ("DATE,cpi|01-12-68,35.6|01-01-69,35.7", {"dates": "day-first"}, "1968-12-01 1969-01-01"),
        ("DATE,cpi|01-01-69,35.7|01-12-68,35.6", {"dates": "%d-%m-%y"}, "1968-12-01 1969-01-01"),
        ("DATE,cpi|01-01-70,1|01-01-20,2", {"dates": "day-first"}, "1970-01-01 2020-01-01"),
        ("date,v|11/01/2024,1|12/01/2024,2|01/02/2024,3", {}, "2024-01-11 2024-01-12 2024-02-01"),
        ("date,v|15/01/2024,2|01/02/2024,3|02/01/2024,1", {}, "2024-01-02 2024-01-15 2024-02-01"),
        ("Monat;Wert|11.2021;1,5|12.2021;2,5|01.2022;4,5", {}, WINTER),
        ("11.2021 1|12.2021 2|1.2022 4", {}, WINTER),
        ("t,v|2021.9,1|2021.10,2|2021.11,4", {}, "2021-09-01 2021-10-01 2021-11-01"),
        # A column completes the date.
        ("Datum;Uhrzeit;Pegel|14.01.2024;23:30;1|15.01.2024;00:30;2", {}, MIDNIGHT),
        ("Datum;Uhrzeit;Pegel|14.01.2024;2330;1|15.01.2024;0030;2", {}, MIDNIGHT),
        ("date,time,v|2024-01-14,2330,1|2024-01-15,30,2", {"value": "v"}, MIDNIGHT),
        ("date,time,v|2024-01-14,233000,1|2024-01-15,003000,2", {}, MIDNIGHT),
        ("date,time,ampm,v|1/14/2024,11:30,PM,1|1/15/2024,12:30,AM,3", {}, MIDNIGHT),
        (
            "date,time,ampm,v|1/15/2024,11:30,AM,1|1/15/2024,1:30,PM,3",
            {},
            "2024-01-15T11:30 2024-01-15T13:30",
        ),
        (
            "datetime,tz_cd,q|2022-03-13 01:45,EST,2|2022-03-13 03:00,EDT,3",
            {},
            "2022-03-13T06:45 2022-03-13T07:00",
        ),
        ("datetime,tz_cd,q|2024-01-14 23:30,EST,2|2024-01-15 00:30,EST,3", {}, MIDNIGHT),
        ("datetime,utc_offset,q|2024-01-15 00:30,1,2|2024-01-15 02:30,2,3", {}, MIDNIGHT),
        ("Year,Period,Value|2020,M11,1|2020,M12,2", {}, "2020-11-01 2020-12-01"),
        # The heading says what is counted.
        ("year,quarter,v|2020,4,1|2021,1,2", {"t": ["year", "quarter"]}, QUARTERS),
        ("year,quarter,v|2020,Q4,1|2021,Q1,2", {}, QUARTERS),
        ("quarter,v|2020-4,1|2021-1,2", {}, QUARTERS),
        ("week,v|2021-07,1|2021-08,2", {}, "2021-02-15 2021-02-22"),
        ("year,week,v|2020,53,1|2021,1,2", {}, "2020-12-28 2021-01-04"),
        ("year,v|2009-10,1|2010-11,2", {}, "2009-01-01 2010-01-01"),
        ("year,v|2012/13,1|2013/14,2", {}, "2012-01-01 2013-01-01"),
        # The format is obeyed.
        ("when,v|2021-00,1|2021-01,2|2021-07,3", {"dates": "%Y-%W"}, "2021-01-01 2021-01-04 2021-02-15"),
        ("when,v|2021-01,1|2021-02,2", {"dates": "%Y-%U"}, "2021-01-03 2021-01-10"),
        ("when,v|2020-01,1|2020-53,2", {"dates": "%G-%V"}, "2019-12-30 2020-12-28"),
        (
            "Year,DOY,MST,v|2019,200,5,0|2019,200,130,1|2019,200,930,2",
            {"t": [1, 2, 3], "dates": "%Y %j %H%M"},
            "2019-07-19T00:05 2019-07-19T01:30 2019-07-19T09:30",
        ),
        ("1,10,2020,1|1,1,2021,2", {"t": [1, 2, 3], "dates": "%d.%m.%Y"}, QUARTERS),
        ("1,10,2020,1|1,1,2021,2", {"t": [1, 2, 3], "dates": "day-first"}, QUARTERS),
        ("date,v|1102020,1|1012021,2", {"dates": "%d%m%Y"}, QUARTERS),
        ("date,time,v|14.01.24,23:30,1|15.01.24,00:30,2", {"dates": "%d.%m.%y"}, MIDNIGHT),
        ("date,time,v|14.01.24,23:30,1|15.01.24,00:30,2", {"dates": "%d.%m.%y %H:%M"}, MIDNIGHT),
        ("time,date,v|23:30,14.01.24,1|00:30,15.01.24,2", {"dates": "%d.%m.%y"}, MIDNIGHT),
        ("day,month,year,v|1,10,20,1|1,1,21,2", {"dates": "%d %m %y"}, QUARTERS),
        ("date,at,v|1.10.2020,0.00,1|1.1.2021,0.00,2", {"t": [1, 2], "dates": "%d.%m.%Y %H.%M"}, QUARTERS),
        ("yy,mm,v|20,10,1|21,1,2", {"dates": "year-first"}, QUARTERS),
        # Ordinary files.
        ("날짜,값|2020. 10. 1.,1.5|2021. 1. 1.,2.5", {}, QUARTERS),
        ("Dátum;Érték|2020.10.01.;1,5|2021.01.01.;2,5", {}, QUARTERS),
        ("Datum;Tid (UTC);v|2024-01-14;23:30:00;1|2024-01-15;00:30:00;2", {}, MIDNIGHT),
        ("date,v|Tues 5 May 2020,1|Thur 7th of May 2020,2", {}, "2020-05-05 2020-05-07"),
        ("agency\tdatetime\tq|5s\t20d\t14n|USGS\t2020-10-01\t1|USGS\t2021-01-01\t2", {}, QUARTERS),
        (
            "# USGS|agency_cd\tsite_no\tdatetime\ttz_cd\t699_00060\t699_00060_cd|5s\t15s\t20d\t6s\t14n\t10s|"
            "USGS\t01646500\t2024-01-14 23:30\tEST\t1\tP|USGS\t01646500\t2024-01-15 00:30\tEST\t2\tA",
            {"value": "699_00060"},
            MIDNIGHT,
        ),
        # Columns that only repeat the date, or have nothing to do with it.
        ("date,year,month,week,v|2020-10-01,2020,10,40,1|2021-01-01,2021,1,53,2", {"value": "v"}, QUARTERS),
        ("date,flag,volume,v|2021-01-01,A,100,2|2020-10-01,P,1500,1", {"value": "v"}, QUARTERS),
    ],
)
def test_the_right_reading_is_taken(read, text, options, stamps):
    assert_dated(read(text, **options), stamps)


@pytest.mark.parametrize(
    ("text", "stamps"),
    [
        ("date,v|21.04.29,2|21.04.30,3|21.05.01,4", "2021-04-29 2021-04-30 2021-05-01"),
        ("date,v|21 Apr 29,2|21 Apr 30,3|21 May 01,4", "2021-04-29 2021-04-30 2021-05-01"),
        ("yy,mm,v|68,12,1|69,1,2", "1968-12-01 1969-01-01"),
        ("year,v|98,1|99,2|00,3", "1998-01-01 1999-01-01 2000-01-01"),
    ],
)
def test_a_year_of_two_digits_keeps_the_order_and_is_named(read, text, stamps):
    with pytest.warns(hs.DataWarning, match="two digits"):
        assert_dated(read(text), stamps)


def test_every_spelling_of_a_named_month_that_is_recognised_is_read():
    weekdays = ("", "Tue ", "Tues, ", "Tuesday ", "tue.")
    orders = ("{d}{gap}{m}{gap}2020", "{m}{gap}{d}, 2020", "2020{gap}{m}{gap}{d}")
    gaps = (" ", "-", "/", ". ", "", " of ")
    for weekday, order, gap, d, m in product(weekdays, orders, gaps, ("8", "08", "8th"), ("Sep", "SEPT")):
        cell = weekday + order.format(d=d, m=m, gap=gap)
        assert parse_column([cell], None, pytest.fail).instants == np.datetime64("2020-09-08"), cell


def test_more_than_a_century_of_two_digit_years(read):
    rows = [f"01.01.{year % 100:02},{year}" for year in range(1890, 2021)]
    samples = read("|".join(["date,v", *rows]), dates="day-first")
    assert samples.t == pytest.approx(samples.values, abs=0.01)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("date,v|21.04.22,1|21.04.23,2", {}, "line 2.* may be 2022-04-21 or 2021-04-22"),
        (
            "date,v|01.01.69,1|01.01.68,2|01.01.70,3",
            {"dates": "day-first"},
            "line 3.* centuries are in doubt",
        ),
        ("date,v|01.01.67,1|01.01.68,2", {"dates": "day-first"}, "line 3.* took the year for 2068"),
        ("x,v|1.2021,1|2.2021,2|3.2021,3", {}, "column 'x' .* line 2.* for numbers"),
        ("month,v|12.2019,1|1.202,2", {}, "column 'month' .* for numbers"),
        ("when,tz,v|2022-03-13 01:45,-300,2|2022-03-13 03:00,-240,3", {"value": "v"}, "'tz', .* time zone"),
        ("date,time,v|290105,06:00,1|290105,12:00,2", {"t": [1, 2]}, "column 'date' for months"),
        ("x,v|930,1|945,2|1000,3", {}, "column 'x' .* for numbers; .* '%H%M'"),
        ("x,v|30012024,1|31012024,2|01022024,3", {}, "column 'x' .* for numbers"),
        ("date,v|210401,1|210402,2", {}, "column 'date' .* may not count months"),
        ("semester,v|2020-1,1|2020-2,2", {}, "column 'semester' .* may not count months"),
        ("year,half,v|2020,1,1|2020,2,2", {"t": [1, 2]}, "took column 'half' for the month"),
        ("Entity,Year,v|Chad,2000,1|Chad,2001,2|Peru,2000,7|Peru,2001,8", {}, "column 'Entity'"),
        ("Land,Year,v|Chad,2000,1|Chad,2001,2|Peru,2000,7|Peru,2001,8", {}, "column 'Land'"),
        ("Land,Year,v|Chad,2000,1|Chad,2002,2|Peru,2001,7|Peru,2003,8", {}, "column 'Land'"),
        ("date,gauge,v|2020-01-01,17,1|2020-01-01,23,2", {"t": "date", "value": "v"}, "column 'gauge'"),
        ("date,taken,v|2024-01-14,23:30,1|2024-01-15,00:30,2", {}, "'taken', which looks like a time of day"),
        ("date,time,v|2024-01-14,23:30,1|2024-01-15,00:30,2", {"t": "date"}, r"set t to \['date', 'time'\]"),
        ("when,z,v|2022-03-27 01:45,CET,2|2022-03-27 03:00,CEST,3", {}, "'z', which looks like a time zone"),
        ("Date,v|2023.11,1|2023.12,2|2024.01,3", {}, "such as '%Y.%m'"),
        ("Jahr;Monat;v|2020;Mai;1,5|2020;Juni;2,5|© Amt, 2024", {}, "column 'Monat'"),
        # Rows that are in order but for a step.
        ("time,v|11:58:00,1|12:30:00,2|12:59:00,3|01:01:00,4", {}, "order at line 5"),
        ("date,v|2024-03-14 02:00,4|2024-03-14 01:00,3|2024-03-14 12:00,2|2024-03-14 11:00,1", {}, "line 4"),
        ("date,v|2023-10-29 02:15,1|2023-10-29 02:50,2|2023-10-29 02:25,3|2023-10-29 03:00,4", {}, "line 4"),
        ("year,month,v|2023,Nov,1|2023,Dec,|2023,Jan,3|2023,Feb,4|2023,Mar,5", {}, "order at line 4"),
        ("year,week,v|2024,51,1|2024,52,2|2024,1,3|2025,2,4", {}, "order at line 4"),
        ("year,peak,v|2020,Jan,1|2021,Mar,2", {}, "'peak', which looks like a part of the date"),
        ("Jahr;Monat;v|2020;Dezember;1|2021;Januar;2", {}, "'Monat', which looks like a part of the date"),
    ],
)
def test_a_doubt_is_named(read, text, options, warning):
    with pytest.warns(hs.DataWarning) as caught:
        read(text, **options)
    assert any(re.search(warning, str(each.message)) for each in caught)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("when,v|2021-07,1", {"dates": "%Y-%V"}, "write its year as %G"),
        ("when,v|01:30 PM,1", {"dates": "%H:%M %p"}, "line 2.* contradicts its own %p"),
        ("when,v|Mon 2020-05-05,1", {"dates": "%a %Y-%m-%d"}, "line 2.* contradicts its own %a"),
        ("2020,1,31,1", {"t": [1, 2, 3], "dates": "%Y %m"}, "'2020 1 31' does not have the format"),
        ("year,week,v|2021,52,1|2021,53,2", {}, "line 3, column 'week': 53 is too late a week"),
    ],
)
def test_what_contradicts_its_format_is_refused(read, text, options, message):
    with pytest.raises(hs.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("cell", ["2022-T3", "2022K3", "2023MM10", "20240314:2100", "2023-363", "Mai 2020"])
def test_dates_of_an_unknown_form_are_named_as_such(read, cell):
    with pytest.raises(hs.InputError, match=r"line 2, column 'Periode'.* set dates to its format"):
        read(f"Periode;v|{cell};1,5|{cell};2,5")


@pytest.mark.parametrize(
    ("text", "options", "t"),
    [
        ("Year,Mean,Uncertainty|2000,1,0.1|2001,2,0.1", {"value": "Mean"}, [2000, 2001]),
        ("rate 100|gain 2||t\ty\tstep index|0\t1\t1|0.5\t2\t2", {"t": "t", "value": "y"}, [0, 0.5]),
        ("year,v|2021.1,1|2021.2,2", {}, [2021.1, 2021.2]),
        ("year,v|2000.5,1|2001.5,2", {}, [2000.5, 2001.5]),
        ("day,v|18001,1|18002,2", {}, [18001, 18002]),
        ("year,12 month mean,v|2000,0.5,1|2001,0.7,2", {"value": "v"}, [2000, 2001]),
        ("x,v|1.2001,1|1.2002,2", {}, [1.2001, 1.2002]),
        ("year,week|2000,1|2001,2", {}, [2000, 2001]),
    ],
)
def test_numbers_stay_numbers(read, text, options, t):
    samples = read(text, **options)
    assert samples.t.tolist() == t and samples.values.tolist() == [1, 2]


def test_a_workbooks_numbers_are_judged_as_text_is(tmp_path):
    book = openpyxl.Workbook()
    for row in [("month", "v"), (11.2021, 1), (12.2021, 2), (1.2022, 3)]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    assert_dated(hs.read_samples(tmp_path / "data.xlsx"), WINTER)


def test_long_columns_of_dates_are_read_in_bulk_or_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(times, "MAX_PARSED_DATES", 1)
    assert_dated(read("date,v|14/01/2024 23:30,1|15/01/2024 00:30,2"), MIDNIGHT)
    with pytest.raises(hs.InputError, match="one by one, which is above the limit of 1;"):
        read("date,v|14/1/2024 23:30,1|15/1/2024 0:30,2")


@pytest.mark.parametrize("label", ["表", "水位 (m)", "ソース"])
def test_a_problem_file_in_shift_jis(tmp_path, label):
    text = 'problem = "split-feasibility"\noperator.kind = "volterra"\n'
    text += 'Q = {kind = "ball", centre = 0, radius = 1}\n'
    (tmp_path / "problem.toml").write_text(f'{text}space.interval = [0, 1]\nlabels.x = "{label}"', "cp932")
    with pytest.warns(hs.DataWarning, match="read as Shift JIS"):
        assert hs.read_problem(tmp_path / "problem.toml").labels == {"x": label}
