"""Reads a date's parts from columns of their own: the year, the month, the hour and so on."""

from __future__ import annotations

from functools import partial

import numpy as np

from hilbertsplit.files.dates.moments import SECOND
from hilbertsplit.files.dates.order import full_years
from hilbertsplit.files.tables import date_columns
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.headings import PART_HEADINGS, period_named, without_unit
from hilbertsplit.support.errors import InputError

CLOCK_PARTS = {"hour": 3600 * SECOND, "minute": 60 * SECOND, "second": SECOND}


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
    rows = np.flatnonzero(~np.isnan(years))
    if rows.size and years[rows].max() < 100:
        years[rows] = full_years(years[rows], partial(table.warn_of_cell, index, rows))
        if not table.options.dates:
            doubt = f"took {years[rows[0]]:.0f} for a year of two digits; set dates to confirm it"
            table.warn_of_cell(index, rows, 0, doubt)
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


def require(table: DataTable, index: int, values: np.ndarray, holds: np.ndarray, fault: str) -> None:
    """Refuse the first value that is no gap, and of which the condition does not hold."""
    for row in np.flatnonzero(~holds & ~np.isnan(values))[:1]:
        raise InputError(
            f"{table.place(row, index)}: {values[row]:.12g} {fault}; correct it, or name other columns"
        )
