"""Chooses the columns that were not named, and says so wherever the choice is not certain."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hilbertsplit.files.dates.order import keeps_order
from hilbertsplit.files.tables import date_columns
from hilbertsplit.files.tables.columns import Column, DataTable
from hilbertsplit.files.tables.headings import matching, speaks_of_dates, speaks_of_time
from hilbertsplit.files.tables.layout import SKIP_ADVICE
from hilbertsplit.files.tables.numbers import is_number
from hilbertsplit.support.errors import InputError

_QUANTITY = re.compile(
    r"[$€£¥]? ?[-+−]?\d[\d.,]*(?: ?[^\d\s]{1,6}|[-+][\d.]+[ij])?|\(.*\dj\)|true|false", re.I
)


def sample_columns(
    table: DataTable, t: Column | Sequence[Column] | None, value: Column | None
) -> tuple[list[int], int]:
    """The columns of the points, and that of the values."""
    if isinstance(t, list | tuple):
        points = [table.position(column) for column in t]
    else:
        points = [] if t is None else date_columns.with_its_clock(table, table.position(t))  # type: ignore[arg-type]
    chosen = [] if value is None else [table.position(value)]
    if len({*points, *chosen}) < len(points) + len(chosen):
        raise InputError("t and value name the same column; name two")
    if points and chosen:
        return points, chosen[0]
    numeric = [index for index in _numeric(table) if index not in (*points, *chosen)]
    points = points or _time_columns(table, numeric, chosen)
    others = [] if points and chosen else [index for index in numeric if index not in points]
    needed = (not points) + (not chosen)
    if 0 in others and _has_index(table):
        if len(others) > needed:
            others.remove(0)
            if not (points or _headed_t(table, others)):
                _warn_unless_row_numbers(table)
        elif len(others) == needed and table.counts_rows(0):
            table.warn("used the first column, which only counts the rows; name t and value to confirm it")
    if chosen and len(headed := _surely_headed_t(table, others)) == 1:
        others = headed
    if len(others) != needed:
        raise _wrong_count(table, points, others, chosen)
    _warn_of_quantities(table, [*points, *chosen, *others])
    if not points:
        points = [(_headed_t(table, others) or others)[0]]
        _warn_of_unread_times(table, points[0])
    return points, (chosen or [index for index in others if index not in points])[0]


def _numeric(table: DataTable) -> list[int]:
    return [index for index, kind in enumerate(table.kinds) if kind == "number"]


def _headed_t(table: DataTable, columns: list[int]) -> list[int]:
    headed = {index for name in ("t", "time", "year") for index in matching(table.headings, name)}
    return [index for index in columns if index in headed]


def _surely_headed_t(table: DataTable, columns: list[int]) -> list[int]:
    """T may be a temperature."""
    return [index for index in _headed_t(table, columns) if not re.match(r"T($|[ (])", table.heading(index))]


def _time_columns(table: DataTable, numeric: list[int], chosen: list[int]) -> list[int]:
    """The dates or times that serve as t, if any do."""
    groups = date_columns.time_columns(table, *chosen)
    needed = 1 - len(chosen)
    candidates = [index for index in numeric if index or not _has_index(table)]
    spare = len(candidates) > needed
    if len(candidates) == needed + 1 and any(_is_own_t(table, index, groups) for index in candidates):
        return []
    if spare:  # a date that never changes only says when the table was made
        groups = [group for group in groups if any(map(table.varies, group))]
    if len(candidates) == needed + 1 and len(groups) == 1 and _may_be_labels(table, groups[0][0]):
        table.warn(
            f"took column {table.name(groups[0][0])} for labels; name it as t if it holds dates or times"
        )
        return []
    groups = [group for group in groups if len(set(numeric) - set(group)) >= needed]
    if len(groups) > 1:
        listed = ", ".join(table.name(group[0]) for group in groups)
        raise InputError(f"the columns {listed} all hold dates or times; choose one with t")
    if groups and "%" in (table.options.dates or ""):
        return sorted(groups[0])  # a format follows the order of the file
    if groups or spare:
        return groups[0] if groups else []
    # Dates of an unknown form: reading them names the cause.
    texts = [index for index, kind in enumerate(table.kinds) if kind == "text" and index not in chosen]
    if table.options.dates not in (None, "none"):
        return texts[:1]
    return [i for i in texts if speaks_of_time(table.heading(i)) or date_columns.mentions_years(table, i)][:1]


def _may_be_labels(table: DataTable, index: int) -> bool:
    """Versions such as 1.2.10 and ratios such as 1:10 only look like dates and times."""
    heading = table.heading(index)
    is_plain = any(re.search(r"\d{4}|:\d\d:|[a-z]{2}", cell, re.I) for cell in table.sample(index))
    return bool(heading) and not speaks_of_time(heading) and not is_plain and not table.options.dates


def _is_own_t(table: DataTable, index: int, groups: list[list[int]]) -> bool:
    """Whether the table has its time as numbers too. The year may be part of a date, and 2330 a clock."""
    heading = table.heading(index)
    if heading == "t" or not _surely_headed_t(table, [index]):
        return heading == "t"
    if not all(map(is_number, table.some(index))):
        return False
    values = table.values(index)
    beside = [other for group in groups if index in group for other in group if other != index]
    if beside and date_columns.holds_packed_clocks(table, index):
        is_padded = any(re.match(r"0\d", cell) for cell in table.some(index))
        return bool((np.diff(values) > 0).all()) and not is_padded
    return keeps_order(values) and not any(map(table.varies, beside))


def _wrong_count(table: DataTable, points: list[int], others: list[int], chosen: list[int]) -> InputError:
    listed = ", ".join(table.name(index) for index in others[:10])
    if points and others:
        taken = " and ".join(map(table.name, points))
        return InputError(
            f"t is column {taken}, and the columns {listed} all hold numbers; choose one with value"
        )
    count = len(others) + len(chosen) + sum(table.kinds[index] == "number" for index in points)
    advice = (
        "choose two with t and value (t may list a date's parts, as in [1, 2])"
        if count > 2
        else "it needs one of points and one of values"
    )
    for index in range(table.width) if count < 2 else ():
        cell = next(filter(None, table.sample(index)), "")
        if table.kinds[index] == "text" and any(map(str.isdigit, cell)):
            advice += f" (column {table.name(index)} holds text, such as {cell!r:.30})"
            break
    return InputError(
        f"the table has {count} column{'s' * (count != 1)} of numbers; {advice}, or, if other lines were "
        f"taken for the table, {SKIP_ADVICE}"
    )


def array_columns(table: DataTable) -> list[int]:
    """The columns with numbers, less an index of the rows."""
    columns = _numeric(table)
    if 0 in columns and _has_index(table):
        columns.remove(0)
        _warn_unless_row_numbers(table)
        if not columns:
            raise InputError("the table holds only row numbers; save it again with its values")
    elif not columns:
        columns = [index for index, kind in enumerate(table.kinds) if kind == "date"]
    _warn_of_quantities(table, columns)
    for index, kind in enumerate(table.kinds):
        if not kind and (table.heading(index) or (columns and columns[0] < index < columns[-1])):
            table.warn(f"left out column {table.name(index)}, which is empty")
        says_dates = speaks_of_dates(table.heading(index)) and table.options.dates != "none"
        if says_dates and index in columns and len(columns) > 1 and date_columns.is_packed(table, index):
            table.warn(f"took the dates in column {table.name(index)} for numbers; set dates to 'none' if so")
    return columns


def _has_index(table: DataTable) -> bool:
    """Whether the first column alone has no heading, and holds whole numbers, as from pandas or R."""
    headings = table.headings
    is_unnamed = len(headings) == table.width > 1 and not headings[0] and all(headings[1:])
    return is_unnamed and all(re.fullmatch(r"\d{1,9}", cell) for cell in table.sample(0))


def _warn_unless_row_numbers(table: DataTable) -> None:
    """Rows that were sorted or filtered keep their numbers, but an index may as well hold years."""
    labels = [int(cell) for cell in table.sample(0)]
    steps = {following - label for label, following in pairwise(labels)}
    is_grid = len(steps) == 1 and steps != {1} and len(labels) > 2
    # Only R leaves out the cell above its index, and it quotes. A title may have one word too few by chance.
    is_unmarked = table.header and len(table.header.cells) < table.width and not table.header.starts_quoted
    if is_grid or is_unmarked or min(labels) > 2 * len(table.lines) + 10:
        table.warn(
            f"left out the first column ({labels[0]}, …), which has no heading, as an index of the rows; "
            "give it a heading if it holds data"
        )


def _warn_of_quantities(table: DataTable, taken: list[int]) -> None:
    for index, kind in enumerate(table.kinds):
        cells = (
            [cell for cell in table.sample(index)[:100] if not table.is_empty(cell)] if kind == "text" else []
        )
        if index not in taken and cells and all(map(_QUANTITY.fullmatch, cells)):
            table.warn(
                f"left out column {table.name(index)} ({cells[0]!r:.30}, …) as labels; "
                "write plain numbers in it if it holds data"
            )


def _warn_of_unread_times(table: DataTable, t: int) -> None:
    if speaks_of_time(table.heading(t)) or table.options.dates == "none":
        return
    for index, kind in enumerate(table.kinds):
        if kind == "text" and speaks_of_time(table.heading(index)):
            table.warn(
                f"took column {table.name(t)} for t, as column {table.name(index)} holds no dates of a known "
                "form; name t, and set dates to their format if they are dates"
            )


def warn_of_numbers_as_headings(table: DataTable, values: np.ndarray) -> None:
    """A first row of 0, 1, 2, … or of years could as well be headings as data."""
    first = values[0]
    is_like = (first[0] == 0 and len(first) > 2) or (1800 < first[0] < 2200 and len(first) > 1)
    if not table.headings and is_like and (np.diff(first) == 1).all():
        table.warn(
            f"line {table.lines[0]} ({first[0]:g}, {first[1]:g}, …) was read as data; remove it if it holds "
            f"headings, or set skip to {table.lines[0]}"
        )


def warn_of_skipped_lines(table: DataTable) -> None:
    """In a single column, a line that gave no row may be an empty cell."""
    lines = table.lines if table.line_above is None else np.concatenate(([table.line_above], table.lines))
    gaps = np.diff(lines) - 1
    if table.width == 1 and gaps.any() and not gaps.all():  # all of them would be double spacing
        table.warn(
            f"skipped {gaps.sum()} of the lines in the column, "
            f"the first on line {lines[(gaps > 0).argmax()] + 1}"
        )
