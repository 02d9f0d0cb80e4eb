"""Finds the columns that give a table its time: a whole date, or its parts."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.tables import periods
from hilbertsplit.files.tables.columns import DataTable
from hilbertsplit.files.tables.headings import (
    PART_HEADINGS,
    heading_key,
    speaks_of_clocks,
    speaks_of_dates,
    speaks_of_time,
    speaks_of_zones,
    without_unit,
)
from hilbertsplit.files.tables.numbers import is_number, plain

#: The parts that may come next after each, with the first choice first.
_FOLLOWING = {
    "": ("year",),
    "year": ("month", "day of year", "week", "quarter"),
    "month": ("day",),
    "day of year": ("hour",),
    "day": ("hour",),
    "hour": ("minute",),
    "minute": ("second",),
}
RANGES = {
    "year": (0, 9999),
    "quarter": (1, 4),
    "month": (1, 12),
    "week": (1, 53),
    "day of year": (1, 366),
    "day": (1, 31),
    "hour": (0, 24),
    "minute": (0, 60),
    "second": (0, 61),
}
#: Cells that say which part they are, whatever their heading.
_LABELLED = {"month": rf"m\d\d?|(?:{spelling.MONTH_NAME})\.?", "quarter": r"q0?[1-4]", "week": r"w\d\d?"}
_PACKED = re.compile(r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])(\d\d)?|(19|2[01])\d\d(0[1-9]|1[0-2])(\d\d){2,4}")
_HHMM = r"(([01]?\d|2[0-4])?[0-5])?\d"
# A few faulty cells do not change what a column is. They are refused when it is read.
_MOST = 0.9


def time_columns(table: DataTable, value: int | None = None) -> list[list[int]]:
    """Each column, or group of columns, that could give the table its time. `value` is not among them."""
    if table.options.dates == "none":
        return []
    free = [index for index in range(table.width) if index != value]
    dated = [index for index in free if table.kinds[index] == "date"]
    clocks = [[index] for index in dated if holds_clocks(table, index)]
    days = [[index] for index in dated if [index] not in clocks]
    days = days or [[index] for index in free if _holds_headed_dates(table, index)]
    parts = list(headed_parts(table, free).values())
    groups = days or ([parts] if len(parts) > 1 else clocks)
    if len(groups) != 1:
        return groups
    group, others = groups[0], [index for index in free if index not in groups[0]]
    if "hour" in headed_parts(table, group):
        return groups
    if not _has_clock(table, group):
        group += _time_of_day(table, others, needs_value=value is None, takes_hours=len(group) == 1)
    if _has_clock(table, group) or holds_packed_clocks(table, group[-1]):
        group += [index for index in others if holds_halves(table, index)][:1]
        group += [index for index in others if _completes_with_zone(table, group, index)][:1]
    return [group]


def _has_clock(table: DataTable, group: list[int]) -> bool:
    return any(spelling.split(cell).clock for cell in table.some(group[-1]))


def _holds_headed_dates(table: DataTable, index: int) -> bool:
    is_packed_date = speaks_of_dates(table.heading(index)) and is_packed(table, index)
    return is_packed_date or periods.is_headed(table, index)


def _time_of_day(table: DataTable, columns: list[int], needs_value: bool, takes_hours: bool) -> list[int]:
    """The one column that is headed as a clock and holds one, or else those of the hour and its parts."""
    has_spare_numbers = sum(table.kinds[index] == "number" for index in columns) > needs_value
    clocks = [
        index
        for index in columns
        if speaks_of_time(heading := table.heading(index) or "t") or speaks_of_clocks(heading)
        if holds_clocks(table, index) or (has_spare_numbers and holds_packed_clocks(table, index))
    ]
    if len(clocks) == 1:
        return clocks
    return list(headed_parts(table, columns, "day").values()) if takes_hours else []


def _completes_with_zone(table: DataTable, group: list[int], index: int) -> bool:
    """One zone throughout changes no step of t."""
    zones = {zone_text(cell) for cell in table.some(index)}
    is_known = zones <= spelling.ZONES.keys() or all(map(spelling.OFFSET.fullmatch, zones))
    return len(zones) > 1 and is_known and holds_zones(table, index) and not states_zone(table, group)


def states_zone(table: DataTable, columns: list[int]) -> bool:
    """Whether the cells have their zone already, or their heading says that they are in UTC."""
    is_headed = any(re.search(r"\b(utc|gmt)\b", heading_key(table.heading(index))) for index in columns)
    return is_headed or any(spelling.split(cell).zone for index in columns for cell in table.some(index))


def with_its_clock(table: DataTable, index: int) -> list[int]:
    """A column of dates, and the times that a space parts from them under the same heading."""
    is_split = index + 1 < table.width and table.heading(index) and not table.heading(index + 1)
    return [index, index + 1] if is_split and holds_clocks(table, index + 1) else [index]


def headed_parts(table: DataTable, columns: Sequence[int], last: str = "") -> dict[str, int]:
    """The columns headed year, month and so on, as far as they follow the part `last` without a gap."""
    for part in _FOLLOWING.get(last, ()):
        for index in columns:
            if is_part(table, index, part):
                return {part: index} | headed_parts(table, [i for i in columns if i != index], part)
    return {}


def is_part(table: DataTable, index: int, part: str) -> bool:
    """Whether both the heading and the cells fit. Rain in mm is no month, and the day's min is no minute."""
    heading = without_unit(table.heading(index))
    if heading not in PART_HEADINGS[part]:
        return heading == "period" and labelled_part(table, index) == part
    low, high = RANGES[part]
    cells = [part_text(plain(cell), part) for cell in table.some(index)]
    number = r"\d+(\.\d*)?" if part == "second" else r"\d+"
    fitting = sum(bool(re.fullmatch(number, cell)) and low <= float(cell) <= high for cell in cells)
    return fitting > _MOST * len(cells) or heading == part in ("month", "day")


def labelled_part(table: DataTable, index: int) -> str | None:
    return next((part for part, pattern in _LABELLED.items() if _all_match(table, index, pattern)), None)


def part_text(cell: str, part: str) -> str:
    """The number in a cell such as Nov, M11 or Q4. Any other cell stays as it is."""
    if part not in _LABELLED or not re.fullmatch(_LABELLED[part], cell, re.I):
        return cell
    return cell[1:] if cell[1].isdecimal() else str(spelling.month_number(cell))


def zone_text(cell: str) -> str:
    """A zone as it would follow a time. A bare number is an offset only if it can be hours, or +0530."""
    text = plain(cell).lower().replace("−", "-")
    if re.fullmatch(r"[-+]?(0?\d|1[0-4]|[01]\d(00|30|45))", text):
        return text if text[0] in "-+" else f"+{text}"
    return text.lstrip("-+") if text[1:].isdecimal() else text


def _all_match(table: DataTable, index: int, pattern: str) -> bool:
    cells = table.some(index)
    return bool(cells) and all(re.fullmatch(pattern, plain(cell), re.I) for cell in cells)


def holds_clocks(table: DataTable, index: int) -> bool:
    cells = table.some(index)
    return 2 * sum(map(spelling.is_clock, cells)) > len(cells)


def holds_packed_clocks(table: DataTable, index: int) -> bool:
    """Whether the column holds times such as 930, 2330 or 093000, under a heading that says so."""
    fits = _all_match(table, index, _HHMM) or _all_match(table, index, r"([01]\d|2[0-4])([0-5]\d){2}")
    return fits and speaks_of_clocks(table.heading(index)) and not _all_match(table, index, r"\d\d?")


def runs_like_a_clock(table: DataTable, index: int) -> bool:
    """Whether numbers step evenly only as hours and minutes, as 930, 945 and 1000 do."""
    cells = [plain(cell) for cell in table.sample(index)[:100]]
    if not all(re.fullmatch(_HHMM, cell) for cell in cells):
        return False
    hours, minutes = np.divmod(np.array(cells, int), 100)
    steps_as_times = set(np.diff(60 * hours + minutes) % (24 * 60))
    return len(steps_as_times) == 1 and len(set(np.diff(100 * hours + minutes))) > 1


def mentions_years(table: DataTable, index: int) -> bool:
    """Whether each cell has a year, and is no number, as dates of an unknown form such as 2022-T3 are."""
    return _all_match(table, index, r".*(19|20)\d\d.*") and not any(map(is_number, table.some(index)))


def holds_halves(table: DataTable, index: int) -> bool:
    return _all_match(table, index, r"[ap]\.?m\.?")


def holds_zones(table: DataTable, index: int) -> bool:
    pattern = r"[a-z]{1,3}[sd]t|[cew]et|z|(utc|gmt) ?([-+][\d:]+)?|[-+−]\d\d:\d\d|([-+−]0|\+1)\d(00|30|45)"
    return speaks_of_zones(table.heading(index)) or _all_match(table, index, pattern)


def is_packed(table: DataTable, index: int) -> bool:
    """Whether the column's numbers have the form of dates, as 20240131, 202401 and 202401311830 have."""
    cells = [plain(cell) for cell in table.some(index)]
    packed = [cell for cell in cells if _PACKED.fullmatch(cell) and "01" <= (cell[6:8] or "01") <= "31"]
    return len(packed) > _MOST * len(cells) and len(set(map(len, packed))) == 1
