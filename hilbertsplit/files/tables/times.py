"""Reads the instants in a column of dates or times, or in several that hold their parts."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.dates.bulk import in_bulk
from hilbertsplit.files.dates.formats import has_format
from hilbertsplit.files.dates.moments import DAY, BadCell, Moments
from hilbertsplit.files.dates.order import full_years, keeps_order
from hilbertsplit.files.dates.parsing import ORDERS, parse_column
from hilbertsplit.files.tables import date_columns, date_parts, periods
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.date_columns import holds_clocks, holds_packed_clocks, is_packed
from hilbertsplit.files.tables.headings import (
    PART_HEADINGS,
    heading_key,
    period_named,
    speaks_of_clocks,
    speaks_of_dates,
    speaks_of_time,
    without_unit,
)
from hilbertsplit.files.tables.numbers import plain
from hilbertsplit.files.tables.rows import UNCALCULATED
from hilbertsplit.support.errors import InputError

#: Dates that are not read in bulk take up to 300 bytes each while they are parsed.
MAX_PARSED_DATES = 5_000_000
_SPREADSHEET_ZERO = np.datetime64("1899-12-30", "us")


def read_times(table: DataTable, columns: list[int]) -> Moments | None:
    """The instants in these columns, or None for a single column of plain numbers."""
    moments = _combined(table, columns) if len(columns) > 1 else _single(table, columns[0])
    return moments if moments is None or moments.is_dated else _past_midnight(table, columns[0], moments)


def _single(table: DataTable, index: int) -> Moments | None:
    form = table.options.dates
    if form == "none":
        return None
    if form == "spreadsheet" and table.kinds[index] != "date":
        return _from_serial_days(table, index)
    if form and "%" in form:
        return _parsed(table, [index], form, partial(_for_format, form))
    if period := periods.period_of(table, index):
        return _parsed(table, [index], None, lambda cell: periods.respelt(cell, period))
    is_text = table.kinds[index] != "number" or date_columns.mentions_years(table, index)
    if form or is_text or _is_meant_as_dates(table, index):
        return _days(table, index)
    if _passes_the_century(table, index):
        return Moments(date_parts.start_of_days(table, {"year": index}))
    return None


def _is_meant_as_dates(table: DataTable, index: int) -> bool:
    """Whether numbers are dates. Where their heading does not settle it, a warning says what was done."""
    heading, cells = table.heading(index), [plain(cell) for cell in table.some(index)]
    if not cells:
        return False
    place = f"column {table.name(index)} ({cells[0]}, …)"
    if is_packed(table, index):
        if speaks_of_dates(heading) or without_unit(heading) in ("month", "day", "period"):
            return True
        if len(cells[0]) > 6 and speaks_of_time(heading or "t"):
            table.warn(f"took {place} for dates; set dates to 'year-first' if they are, or to 'none' if not")
            return True
        table.warn(
            f"took {place} for numbers; set dates to 'year-first' if they are dates, or else to 'none'"
        )
    elif _may_be_coded_dates(heading, cells) or date_columns.runs_like_a_clock(table, index):
        table.warn(
            f"took {place} for numbers; if they are dates or times, set dates to 'spreadsheet', to a "
            "format such as '%d%m%Y' or '%H%M', or else to 'none'"
        )
    return False


def _may_be_coded_dates(heading: str, cells: list[str]) -> bool:
    """Whether the heading or the order suggests dates, in a form that only the user can tell."""

    def are(pattern: str) -> bool:
        return all(re.fullmatch(pattern, cell) for cell in cells)

    if speaks_of_dates(heading) and are(r"\d{5,}([.,]\d*)?"):
        return True
    if speaks_of_clocks(heading) and any(re.fullmatch(r"0\d{3}(\d\d)?", cell) for cell in cells):
        return True  # a clock such as 0930
    if are(r"\d\d?[.,](19|20)\d\d?"):  # a spreadsheet makes 10.202 of 10.2020
        is_cut = any(re.search(r"[.,]\d{3}$", cell) for cell in cells)
        return is_cut and (speaks_of_dates(heading) or period_named(heading) is not None)
    if len(cells[0]) > 5 and are(r"[0-3]?\d[0-3]\d(19|20)?\d\d"):  # as 31012024 is
        return not keeps_order([int(cell) for cell in dict.fromkeys(cells)])
    is_time = heading_key(heading) in ("time", "timestamp", "time stamp", "day")
    return is_time and are(r"[345]\d{4}([.,]\d*)?")  # a spreadsheet's days from 1982 to 2063


def _passes_the_century(table: DataTable, index: int) -> bool:
    """Whether years such as 98, 99, 00 keep their order only as years of two digits."""
    cells = table.some(index)
    is_year = without_unit(table.heading(index)) in PART_HEADINGS["year"]
    if not (is_year and all(re.fullmatch(r"\d\d?", cell) for cell in cells)):
        return False
    years = list(map(int, cells))
    return not keeps_order(years) and keeps_order(full_years(years, lambda *_: None))


def _days(table: DataTable, index: int) -> Moments:
    """A column of dates or times that has no stated format."""
    order = table.options.order
    has_own_marks = any(spelling.resembles_date(str(mark)) for mark in table.options.missing or ())
    if not has_own_marks and (quick := in_bulk(list(table.texts(index)), order)):
        return quick
    if table.kinds[index] == "number":
        return _parsed(table, [index], order, lambda cell: _unpacked(plain(cell), order))
    return _parsed(table, [index], order)


def _parsed(
    table: DataTable, columns: list[int], form: str | None, respell: Callable[..., str] = str
) -> Moments:
    """The cells of each row, which `respell` makes into one text, parsed one by one. A gap gives NaT."""
    index = columns[0]
    if len(table.lines) > MAX_PARSED_DATES:
        raise InputError(
            f"the {len(table.lines):,} dates in column {table.name(index)} must be read one by one, which is "
            f"above the limit of {MAX_PARSED_DATES:,}; write them in one column with no gaps, "
            "as in 2024-01-31 18:30"
        )
    cells = [table.cells(column) for column in columns]
    rows = np.flatnonzero(np.all([[not table.is_gap(cell) for cell in column] for column in cells], axis=0))
    if not rows.size:
        raise InputError(f"column {table.name(index)} is empty; name another")
    texts = [respell(*[column[row] for column in cells]) for row in rows]
    try:
        moments = parse_column(texts, form, partial(table.warn_of_cell, index, rows))
    except BadCell as error:
        row = rows[texts.index(error.cell)]
        cell = " ".join(column[row] for column in cells)
        if cell.startswith(UNCALCULATED) or not re.search(r"\d", cell):
            raise table.fault(row, index, cell, "is not a date or a time") from None
        raise InputError(f"{table.place(row, index)}: {cell!r:.60} {error.fault}") from None
    instants = np.full(len(table.lines), "NaT", moments.instants.dtype)
    instants[rows] = moments.instants
    return moments._replace(instants=instants)


def _unpacked(digits: str, order: str | None) -> str:
    """A date in digits alone, with marks between its parts."""
    if not digits.isdecimal():
        return digits
    if order in ("day-first", "month-first") and len(digits) in (7, 8):
        return f"{digits[:-6]}/{digits[-6:-4]}/{digits[-4:]}"
    if len(digits) == 6:
        return f"{digits[:4]}-{digits[4:]}"
    return f"{digits[:8]}T{digits[8:]}".rstrip("T")


def _from_serial_days(table: DataTable, index: int) -> Moments:
    days = table.values(index)
    # Before March 1900, spreadsheets disagree by a day.
    date_parts.require(
        table, index, days, (days >= 61) & (days < 2_958_466), "is no spreadsheet's day after February 1900"
    )
    return Moments(_SPREADSHEET_ZERO + np.rint(days * (DAY // 1000)).astype("m8[ms]"))


def _past_midnight(table: DataTable, index: int, clock: Moments) -> Moments:
    """Times of day that run steadily through midnight belong to the next day."""
    full = np.flatnonzero(~np.isnat(clock.instants))
    counts = clock.instants[full].astype(np.int64)
    steps = np.diff(counts)
    for sign in (1, -1):  # the newest row may come first
        wraps = sign * steps < -DAY // 2
        if wraps.any() and counts.max() <= DAY and ((sign * steps >= 0) | wraps).all() and not wraps.all():
            days = sign * np.concatenate(([0], np.cumsum(wraps)))
            instants = clock.instants.copy()
            instants[full] += (days - days.min()) * np.timedelta64(1, "D")
            line = table.lines[full[wraps.argmax() + 1]]
            table.warn(f"took the times in column {table.name(index)} to pass midnight at line {line}")
            return clock._replace(instants=instants)
    is_ordered = (steps >= 0).all() or ((steps <= 0).all() and len(steps) > 1)
    if (np.abs(steps) > DAY // 2).any() and not is_ordered:
        table.warn(f"took the times in column {table.name(index)} for one day's; add dates if they are not")
    return clock


def _combined(table: DataTable, columns: list[int]) -> Moments:
    """A date and a time of day, each of which may be in parts, with AM or PM and a zone."""
    moments, rest = _formatted(table, columns) if "%" in (table.options.dates or "") else (None, columns)
    marks = [index for index in rest if date_columns.holds_halves(table, index)]
    marks += [index for index in rest if date_columns.holds_zones(table, index)]
    clocks = [index for index in rest if holds_clocks(table, index) or holds_packed_clocks(table, index)]
    rest = [index for index in rest if index not in (*marks, *clocks)]
    if moments is None and len(rest) == 1 and marks and not clocks:
        return _parsed(table, [*rest, *marks], table.options.order, _with_marks)
    if moments is None and rest:
        moments, rest = _leading_days(table, rest)
    is_repeated = len(clocks) > 1 or (clocks and rest) or len(rest) > len(date_parts.CLOCK_PARTS)
    if is_repeated or (marks and not clocks):
        raise InputError(
            "t has too many columns; give a date, and then a time or its hour, minute, second, "
            "or set dates to a format for them all"
        )
    time = Moments(date_parts.since_midnight(table, rest))
    if clocks:
        time = _parsed(table, [*clocks, *marks], None, _with_marks)
    return Moments(moments.instants + time.instants, moments.zoned or time.zoned) if moments else time


def _formatted(table: DataTable, columns: list[int]) -> tuple[Moments, list[int]]:
    """The instants in as many of the columns as the format describes, and the other columns."""
    form = table.options.dates or ""
    # Between columns the format may have spaces, the file's delimiter, or the marks of a whole date.
    forms = (form, re.sub("[,;|]", " ", form), " ".join(re.findall("%.", form)))
    rows = zip(*(table.sample(index) for index in columns), strict=True)
    first = next((row for row in rows if not any(map(table.is_gap, row))), ())
    respell = partial(_for_format, form)
    cells = dict(zip(columns, map(respell, first), strict=False))
    # A format may leave the time of day to other columns. Without its day, a day would pass for an hour.
    described = [list(cells)]
    if re.search("%[dj]", form):
        days = [index for index in cells if not holds_clocks(table, index)]
        described += [days[:count] for count in range(len(days), 0, -1)]
    for chosen, each in product(described, forms):
        if has_format(" ".join(cells[index] for index in chosen), each):
            return _parsed(table, chosen, each, respell), [index for index in columns if index not in chosen]
    return _parsed(table, columns, form, respell), []  # which names the cell that does not fit


def _for_format(form: str, *cells: str) -> str:
    """20240131.0 is a whole number, but 12.00 may be a time."""
    return " ".join(cell if "." in form and cell.endswith(".00") else plain(cell) for cell in cells)


def _leading_days(table: DataTable, columns: list[int]) -> tuple[Moments, list[int]]:
    """The days, from one column or from the year and its parts, and the columns that follow those."""
    first, form = columns[0], table.options.dates
    if form == "spreadsheet" and table.kinds[first] != "date":
        return _from_serial_days(table, first), columns[1:]
    if table.kinds[first] == "date" or is_packed(table, first) or len(columns) == 1:
        if any(re.fullmatch(r"\D*\d{4,6}", plain(cell)) for cell in table.some(first)):
            table.warn(f"took column {table.name(first)} for months; if it holds days, set dates to a format")
        return _days(table, first), columns[1:]
    has_year_first = all(len(plain(cell)) == 4 for cell in table.some(first))
    if (order := table.options.order) and len(columns) > 2 and not has_year_first:
        columns = [*(columns[place] for place in ORDERS[order]), *columns[3:]]
    parts = date_parts.assign(table, columns, ["year", "month", "day", *date_parts.CLOCK_PARTS], "")
    hours = [index for part, index in parts.items() if part in date_parts.CLOCK_PARTS]
    return Moments(date_parts.start_of_days(table, parts)), hours


def _with_marks(cell: str, *marks: str) -> str:
    """A time, with colons if it is like 2330, and then its AM or PM and its zone."""
    digits = plain(cell).zfill(4)
    time = ":".join(re.findall("..", digits)) if digits.isdecimal() else cell
    return " ".join([time, *map(date_columns.zone_text, marks)])
