"""Names each column that is left out beside the dates, although t may be wrong without it."""

from __future__ import annotations

import re
from itertools import groupby

import numpy as np

from hilbertsplit.files.dates.order import keeps_order
from hilbertsplit.files.tables import date_columns
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.headings import (
    PART_HEADINGS,
    period_named,
    speaks_of_clocks,
    speaks_of_dates,
    speaks_of_series,
    without_unit,
)
from hilbertsplit.files.tables.numbers import plain

#: The parts that would refine a t whose points are all whole numbers of NumPy's units.
_FINER = {
    "Y": ("period", "quarter", "month", "week", "day", "day of year"),
    "M": ("period", "day"),
    "D": ("hour",),
    "h": ("minute",),
    "m": ("second",),
}


def warn_of_left_out(
    table: DataTable, columns: list[int], value: int, points: np.ndarray, lines: np.ndarray
) -> None:
    """`points` and `lines` are those of the rows that were kept, in the order of the file."""
    for group in date_columns.time_columns(table, value):
        rest = [index for index in group if index not in columns]
        is_unread_clock = points.dtype.kind == "f" and date_columns.holds_packed_clocks(table, columns[0])
        if set(columns) < set(group) and (is_unread_clock or any(table.varies(index) for index in rest)):
            table.warn(f"to use the whole date, set t to [{', '.join(map(table.name, group))}]")
            return
    is_year = without_unit(table.heading(columns[0])) in PART_HEADINGS["year"]
    if table.options.dates == "none" or not (points.dtype.kind in "Mm" or is_year):
        return
    others = [index for index in range(table.width) if index not in (*columns, value)]
    grain = _grain(points)
    for index in others:
        is_unread_date = speaks_of_dates(table.heading(index)) and table.kinds[index] != "date"
        lacks_date = points.dtype.kind == "m" and is_unread_date
        if part := "a date" if lacks_date else _part_of_time(table, columns, index, grain):
            table.warn(
                f"left out column {table.name(index)}, which looks like {part}; "
                "if it belongs to the date, list it in t, and set dates to their format if need be"
            )
            return
    if series := _names_of_series(table, others, points):
        table.warn(
            f"took all rows for one series, although column {', '.join(map(table.name, series[:5]))} "
            "may tell several apart, or be part of the date; keep one series in a file"
        )
    elif points.dtype.kind in "Mm" and (len(columns) > 1 or grain not in ("Y", "M", "D")):
        _warn_of_steps_back(table, points, lines)


def _warn_of_steps_back(table: DataTable, points: np.ndarray, lines: np.ndarray) -> None:
    """Rows that are in order but for a few steps were not shuffled, so their dates lack something."""
    against, along = sorted((points[1:] < points[:-1], points[1:] > points[:-1]), key=np.count_nonzero)
    if 0 < 2 * against.sum() <= along.sum():
        table.warn(
            f"the dates or times break their order at line {lines[against.argmax() + 1]}, as they do for a "
            "clock of 12 hours, summer time or a fiscal year; correct them, or else sort the rows"
        )


def _grain(points: np.ndarray) -> str | None:
    """The longest unit of which each point is a whole number."""
    if points.dtype.kind == "f":
        return "Y" if (points == np.rint(points)).all() else None
    units = _FINER if points.dtype.kind == "M" else "hm"
    return next((u for u in units if (points.astype(f"{points.dtype.kind}8[{u}]") == points).all()), None)


def _part_of_time(table: DataTable, columns: list[int], index: int, grain: str | None) -> str | None:
    """What the column seems to add to a t of that grain. One that only repeats a part of t adds nothing."""
    heading = table.heading(index)
    has_clock = grain not in ("Y", "M", "D")
    if date_columns.holds_halves(table, index) and (has_clock or table.varies(index)):
        return "the half of the day"
    if not has_clock and date_columns.holds_clocks(table, index) and not speaks_of_clocks(heading):
        return "a time of day"
    if not table.varies(index):
        return None
    if has_clock and date_columns.holds_zones(table, index) and not date_columns.states_zone(table, columns):
        return "a time zone"
    cells = table.some(index)
    is_padded = any(re.fullmatch(r"0\d[0-5]\d", cell) for cell in cells)
    is_clock = is_padded or speaks_of_clocks(heading) or date_columns.runs_like_a_clock(table, index)
    if is_clock and not has_clock:
        return "a time of day"
    if any(re.search(r"\d[.,]\d", plain(cell)) for cell in cells):  # such as a mean by month
        return None
    finer = _FINER.get(grain or "", ())
    named = date_columns.labelled_part(table, index) or period_named(heading) or without_unit(heading)
    is_part = any(date_columns.is_part(table, index, part) for part in finer if part in PART_HEADINGS)
    return "a part of the date" if named in finer or is_part else None


def _names_of_series(table: DataTable, others: list[int], points: np.ndarray) -> list[int]:
    """Columns headed like a series, or that vary while t repeats, or that part unordered rows into blocks."""
    varied = [index for index in others if table.varies(index)]
    if headed := [index for index in varied if speaks_of_series(table.heading(index))]:
        return headed
    if not varied or keeps_order(points):
        return []
    labels = [index for index in varied if table.kinds[index] != "number"]
    if (np.diff(np.sort(points)) == 0).any():
        return labels or [index for index in varied if all(map(str.isdecimal, table.some(index)))]
    return [index for index in varied if _comes_in_blocks(table.some(index))]


def _comes_in_blocks(labels: list[str]) -> bool:
    blocks = len(list(groupby(labels)))
    return blocks == len(set(labels)) and 2 * blocks <= len(labels)
