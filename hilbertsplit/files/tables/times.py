"""Reads the instants in a column of dates or times, or in several that hold their parts."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.dates.bulk import in_bulk
from hilbertsplit.files.dates.formats import has_format
from hilbertsplit.files.dates.moments import DAY, SECOND, BadCell, Moments
from hilbertsplit.files.dates.order import full_years, keeps_order
from hilbertsplit.files.dates.parsing import ORDERS, parse_column, zone_offsets
from hilbertsplit.files.tables import date_columns, periods
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.date_columns import headed_parts, holds_clocks, holds_packed_clocks, is_packed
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
_HOUR = 3600 * SECOND
_MICROSECONDS = {"hour": _HOUR, "minute": 60 * SECOND, "second": SECOND}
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
        return _parsed(table, [index], form, plain)
    if period := periods.period_of(table, index):
        return _parsed(table, [index], None, lambda cell: periods.respelt(cell, period))
    if form or table.kinds[index] != "number" or _is_meant_as_dates(table, index):
        return _days(table, index)
    if _passes_the_century(table, index):
        return Moments(_days_from_parts(table, {"year": index}))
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
    """Long numbers headed as dates, clocks such as 0930, or a spreadsheet's days from 1982 to 2063."""
    if speaks_of_dates(heading):
        return all(re.fullmatch(r"\d{5,}([.,]\d*)?", cell) for cell in cells)
    if speaks_of_clocks(heading) and any(re.fullmatch(r"0\d{3}(\d\d)?", cell) for cell in cells):
        return True
    if all(re.fullmatch(r"[0-3]?\d[0-3]\d(19|20)?\d\d", cell) for cell in cells) and len(cells[0]) > 5:
        return not keeps_order([int(cell) for cell in dict.fromkeys(cells)])
    is_time = heading_key(heading) in ("time", "timestamp", "time stamp", "day")
    return is_time and all(re.fullmatch(r"[345]\d{4}([.,]\d*)?", cell) for cell in cells)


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
    order = table.options.dates if table.options.dates in ORDERS else None
    has_own_marks = any(spelling.resembles_date(str(mark)) for mark in table.options.missing or ())
    if not has_own_marks and (quick := in_bulk(list(table.texts(index)), order)):
        return quick
    if table.kinds[index] == "number":
        return _parsed(table, [index], order, lambda cell: _unpacked(plain(cell), order))
    return _parsed(table, [index], order)


def _parsed(
    table: DataTable, columns: list[int], form: str | None, respell: Callable[[str], str] = str
) -> Moments:
    """The cells of each row, joined by spaces and parsed one by one. A row with a gap gives NaT."""
    index = columns[0]
    if len(table.lines) > MAX_PARSED_DATES:
        raise InputError(
            f"the {len(table.lines):,} dates in column {table.name(index)} must be read one by one, which is "
            f"above the limit of {MAX_PARSED_DATES:,}; write them all as in 2024-01-31 18:30, with no gaps"
        )
    cells = [table.cells(column) for column in columns]
    rows = np.flatnonzero(np.all([[not table.is_gap(cell) for cell in column] for column in cells], axis=0))
    if not rows.size:
        raise InputError(f"column {table.name(index)} is empty; name another")
    texts = [" ".join([respell(column[row]) for column in cells]) for row in rows]
    try:
        moments = parse_column(
            texts, form, lambda at, doubt: table.warn(f"{table.place(rows[at], index)}: {doubt}")
        )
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
    _require(
        table, index, days, (days >= 61) & (days < 2_958_466), "is no spreadsheet's day after February 1900"
    )
    return Moments(_SPREADSHEET_ZERO + np.rint(days * (DAY // 1000)).astype("m8[ms]"))


def _require(table: DataTable, index: int, values: np.ndarray, holds: np.ndarray, fault: str) -> None:
    for row in np.flatnonzero(~holds & ~np.isnan(values))[:1]:
        raise InputError(
            f"{table.place(row, index)}: {values[row]:.12g} {fault}; correct it, or name other columns"
        )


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
    if len(steps) and (np.abs(steps) > DAY // 2).any() and not ((steps >= 0).all() or (steps <= 0).all()):
        table.warn(
            f"took all the times in column {table.name(index)} for one day's; add dates if they are not"
        )
    elif len(steps) == 1 and steps[0] < -DAY // 2:
        table.warn(f"took both times in column {table.name(index)} for one day's; add dates if they are not")
    return clock


def _combined(table: DataTable, columns: list[int]) -> Moments:
    """A date and a time of day, each of which may be in parts, with AM or PM and a zone."""
    moments, rest = _formatted(table, columns) if "%" in (table.options.dates or "") else (None, columns)
    halves = [index for index in rest if date_columns.holds_halves(table, index)]
    zones = [index for index in rest if date_columns.holds_zones(table, index)]
    clocks = [index for index in rest if holds_clocks(table, index) or holds_packed_clocks(table, index)]
    rest = [index for index in rest if index not in (*halves, *zones, *clocks)]
    if moments is None and rest:
        moments, rest = _leading_days(table, rest)
    if (
        len(rest) > (0 if clocks else 3)
        or max(map(len, (halves, zones, clocks))) > 1
        or not (moments or clocks)
    ):
        raise InputError("t names too many columns; give a date, and then a time or its hour, minute, second")
    instants, zoned = moments or Moments(np.zeros(len(table.lines), "m8[us]"))
    for part, index in _named_parts(table, rest, list(_MICROSECONDS), "day").items():
        instants = instants + np.rint(_part(table, index, part) * _MICROSECONDS[part]).astype("m8[us]")
    for index in clocks:
        times = _parsed(table, [index], None, _with_colons)
        instants, zoned = instants + times.instants, zoned or times.zoned
    for index in halves:
        instants = instants + _half_day_shifts(table, index, instants)
    for index in zones if not zoned else ():
        ahead, zoned = _ahead_of_utc(table, index)
        instants = instants - ahead
    return Moments(instants, zoned)


def _formatted(table: DataTable, columns: list[int]) -> tuple[Moments, list[int]]:
    """The instants in as many of the columns as the format describes, and the other columns."""
    form = table.options.dates or ""
    # Between columns the format may have spaces, the file's delimiter, or the marks of a whole date.
    forms = (form, re.sub("[,;|]", " ", form), " ".join(re.findall("%.", form)))
    rows = zip(*(table.sample(index) for index in columns), strict=True)
    first = next((row for row in rows if not any(map(table.is_gap, row))), ())
    cells = dict(zip(columns, map(plain, first), strict=False))
    for listed in (list(cells), sorted(cells), list(cells)[::-1]):
        for count in range(len(listed), 0, -1):
            described, rest = listed[:count], [index for index in columns if index not in listed[:count]]
            # A day that the format leaves out must not be taken for an hour.
            is_whole = not rest or bool(re.search("%[dj]", form))
            for each in forms if count > 1 else forms[:1]:
                if is_whole and has_format(" ".join(cells[index] for index in described), each):
                    return _parsed(table, described, each, plain), rest
    return _parsed(table, columns, form, plain), []  # which names the cell that does not fit


def _leading_days(table: DataTable, columns: list[int]) -> tuple[Moments, list[int]]:
    """The days, from one column or from the year and its parts, and the columns that follow those."""
    first, form = columns[0], table.options.dates
    if form == "spreadsheet" and table.kinds[first] != "date":
        return _from_serial_days(table, first), columns[1:]
    if table.kinds[first] == "date" or is_packed(table, first) or len(columns) == 1:
        moments = _single(table, first) if periods.is_headed(table, first) else None
        return moments or _days(table, first), columns[1:]
    has_year_first = all(len(plain(cell)) == 4 for cell in table.some(first))
    if form in ORDERS and len(columns) > 2 and not has_year_first:
        columns = [*(columns[place] for place in ORDERS[form]), *columns[3:]]
    parts = _named_parts(table, columns, ["year", "month", "day", *_MICROSECONDS], "")
    return Moments(_days_from_parts(table, parts)), [parts[part] for part in _MICROSECONDS if part in parts]


def _named_parts(table: DataTable, columns: list[int], usual: list[str], last: str) -> dict[str, int]:
    """Which part each column holds: by its heading or its cells, or else by its place among `usual`."""
    if len(parts := headed_parts(table, columns, last)) == len(columns):
        return parts
    if len(columns) > len(usual):
        raise InputError("t names more than six columns; give year, month, day, hour, minute and second")
    parts = {}
    for part, index in zip(usual, columns, strict=False):
        heading = without_unit(table.heading(index))
        part = (part == "month" and date_columns.labelled_part(table, index)) or part
        says = [each for each, words in PART_HEADINGS.items() if heading in words]
        is_contradicted = bool(says) or period_named(heading) not in (None, part)
        may_be_quarters = part == "month" and len(columns) == 2 and {*table.some(index)} <= {*"1234"}
        if part not in says and (is_contradicted or may_be_quarters):
            table.warn(f"took column {table.name(index)} for the {part}; set dates to a format if it is not")
        parts[part] = index
    if "day" in parts and "month" not in parts:
        raise InputError(
            "t names a day after a week or a quarter; set dates to a format, such as '%G W%V %u'"
        )
    return parts


def _with_colons(cell: str) -> str:
    digits = plain(cell).zfill(4)
    return ":".join(re.findall("..", digits)) if digits.isdecimal() else cell


def _half_day_shifts(table: DataTable, index: int, instants: np.ndarray) -> np.ndarray:
    """What AM and PM add to times on a clock of twelve hours."""
    halves = np.array([cell.lower().replace(".", "") for cell in table.cells(index)])
    hours = instants.astype(np.int64) % DAY // _HOUR
    shifts = 12.0 * ((halves == "pm") & (hours < 12)) - 12.0 * ((halves == "am") & (hours == 12))
    return np.where(np.isin(halves, ("am", "pm")), shifts * _HOUR, np.nan).astype("m8[us]")


def _ahead_of_utc(table: DataTable, index: int) -> tuple[np.ndarray, bool]:
    """The offset of each row's zone, and whether the zones have known offsets."""
    cells = table.cells(index)
    zones = {cell: date_columns.zone_text(cell) for cell in dict.fromkeys(cells) if not table.is_empty(cell)}
    try:
        offsets = zone_offsets({zone: cell for cell, zone in zones.items()})
    except BadCell as error:
        raise InputError(f"{table.place(cells.index(error.cell), index)}: {error}") from None
    ahead = [offsets.get(zones[cell], 0) if cell in zones else None for cell in cells]
    return np.array(ahead, "m8[us]"), bool(offsets)


def _part(table: DataTable, index: int, part: str) -> np.ndarray:
    if table.kinds[index] == "text":
        cells = [date_columns.part_text(cell, part) for cell in table.cells(index)]
        for row, cell in enumerate(cells):
            if not (cell.isdecimal() or table.is_empty(cell)):
                fault = "is not the English name of a month" if part == "month" else f"is no {part}"
                raise table.fault(row, index, cell, fault)
        values = np.array([np.nan if table.is_empty(cell) else float(cell) for cell in cells])
    else:
        values = table.values(index)
    low, high = date_columns.RANGES[part]
    is_whole = (values == np.rint(values)) | (part in _MICROSECONDS)
    _require(table, index, values, (low <= values) & (values <= high) & is_whole, f"is no {part}")
    return values


def _years(table: DataTable, index: int) -> np.ndarray:
    years = _part(table, index, "year")
    if not (years >= 100).any():
        rows = np.flatnonzero(~np.isnan(years))
        years[rows] = full_years(
            years[rows], lambda at, doubt: table.warn(f"{table.place(rows[at], index)}: {doubt}")
        )
        span = f"{years[rows].min(initial=np.inf):.0f} to {years[rows].max(initial=0):.0f}"
        table.warn(f"took the years in column {table.name(index)}, which have two digits, to lie from {span}")
    return years


def _days_from_parts(table: DataTable, parts: dict[str, int]) -> np.ndarray:
    period = np.datetime64("1970", "Y") + (_years(table, parts["year"]) - 1970).astype("m8[Y]")
    for part in parts.keys() & {"month", "quarter"}:
        months = (_part(table, parts[part], part) - 1) * (3 if part == "quarter" else 1)
        period = period + months.astype("m8[M]")
    days = period.astype("M8[D]")
    for part in parts.keys() & {"week", "day", "day of year"}:
        count = _part(table, parts[part], part)
        if part == "week":  # an ISO week belongs to the year of its Thursday, on which NumPy's weeks begin
            within = (days + 6).astype("M8[W]").astype("M8[D]") + (7 * (count - 1)).astype("m8[D]")
            days = within - 3
        else:
            days = within = days + (count - 1).astype("m8[D]")
        fits = (within.astype(period.dtype) == period) | np.isnat(days)
        _require(table, parts[part], count, fits, f"is too late a {part.split()[0]}")
    return days.astype("M8[us]")
