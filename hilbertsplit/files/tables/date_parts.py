"""Reads a date's parts from columns of their own: the year, the month, AM or PM, the zone and so on."""

from __future__ import annotations

from functools import partial

import numpy as np

from hilbertsplit.files.dates.moments import DAY, SECOND, BadCell
from hilbertsplit.files.dates.order import full_years
from hilbertsplit.files.dates.parsing import zone_offsets
from hilbertsplit.files.tables import date_columns
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.headings import PART_HEADINGS, period_named, without_unit
from hilbertsplit.support.errors import InputError

_HOUR = 3600 * SECOND
CLOCK_PARTS = {"hour": _HOUR, "minute": 60 * SECOND, "second": SECOND}


def assign(table: DataTable, columns: list[int], usual: list[str], last: str) -> dict[str, int]:
    """Which part each column holds: by its heading or its cells, or else by its place among `usual`."""
    if len(parts := date_columns.headed_parts(table, columns, last)) == len(columns):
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


def start_of_days(table: DataTable, parts: dict[str, int]) -> np.ndarray:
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
        require(table, parts[part], count, fits, f"is too late a {part.split()[0]}")
    return days.astype("M8[us]")


def since_midnight(table: DataTable, columns: list[int]) -> np.ndarray:
    """The time that the columns of the hour, the minute and the second add to each day."""
    total = np.zeros(len(table.lines), "m8[us]")
    for part, index in assign(table, columns, list(CLOCK_PARTS), "day").items():
        total += np.rint(_part(table, index, part) * CLOCK_PARTS[part]).astype("m8[us]")
    return total


def _years(table: DataTable, index: int) -> np.ndarray:
    years = _part(table, index, "year")
    if not (years >= 100).any():
        rows = np.flatnonzero(~np.isnan(years))
        years[rows] = full_years(years[rows], partial(table.warn_of_cell, index, rows))
        span = f"{years[rows].min(initial=np.inf):.0f} to {years[rows].max(initial=0):.0f}"
        table.warn(f"took the years in column {table.name(index)}, which have two digits, to lie from {span}")
    return years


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
    is_whole = (values == np.rint(values)) | (part in CLOCK_PARTS)
    require(table, index, values, (low <= values) & (values <= high) & is_whole, f"is no {part}")
    return values


def half_day_shifts(table: DataTable, index: int, instants: np.ndarray) -> np.ndarray:
    """What AM and PM add to times on a clock of twelve hours."""
    halves = np.array([cell.lower().replace(".", "") for cell in table.cells(index)])
    hours = instants.astype(np.int64) % DAY // _HOUR
    shifts = 12.0 * ((halves == "pm") & (hours < 12)) - 12.0 * ((halves == "am") & (hours == 12))
    return np.where(np.isin(halves, ("am", "pm")), shifts * _HOUR, np.nan).astype("m8[us]")


def ahead_of_utc(table: DataTable, index: int) -> tuple[np.ndarray, bool]:
    """The offset of each row's zone, and whether the zones have known offsets."""
    cells = table.cells(index)
    zones = {cell: date_columns.zone_text(cell) for cell in dict.fromkeys(cells) if not table.is_empty(cell)}
    try:
        offsets = zone_offsets({zone: cell for cell, zone in zones.items()})
    except BadCell as error:
        raise InputError(f"{table.place(cells.index(error.cell), index)}: {error}") from None
    ahead = [offsets.get(zones[cell], 0) if cell in zones else None for cell in cells]
    return np.array(ahead, "m8[us]"), bool(offsets)


def require(table: DataTable, index: int, values: np.ndarray, holds: np.ndarray, fault: str) -> None:
    """Refuse the first value that is no gap, and of which the condition does not hold."""
    for row in np.flatnonzero(~holds & ~np.isnan(values))[:1]:
        raise InputError(
            f"{table.place(row, index)}: {values[row]:.12g} {fault}; correct it, or name other columns"
        )
