"""A column of dates or times as instants. What one cell leaves open, the whole column must settle."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.dates.bulk import in_bulk
from hilbertsplit.files.dates.formats import by_format
from hilbertsplit.files.dates.moments import DAY, SECOND, BadCell, Moments
from hilbertsplit.files.dates.order import Warn, full_years, keeps_order

#: Where the year, the month and the day stand among three numbers.
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_FORMAT_ADVICE = "correct it, or set dates to its format, such as '%d.%m.%Y %H:%M'"


class _Day(NamedTuple):
    """The first of some consecutive cells that share their day, and the text of that day."""

    place: int
    cell: str
    text: str


def parse_column(cells: Sequence[str], form: str | None, warn: Warn) -> Moments:
    """The instants of cells, none of them empty. `form` is a key of `ORDERS`, or a format of `strptime`."""
    if form and "%" in form:
        return by_format(cells, form, warn)
    quick = in_bulk(["\n".join(cells).encode(errors="replace")], form)
    if quick and len(quick.instants) == len(cells):
        return quick
    is_dated = bool(spelling.split(cells[0]).day)
    days: list[_Day] = []
    counts = np.empty(len(cells), np.int64)
    zones: dict[str, list[int]] = {}
    for place, cell in enumerate(cells):
        day, clock, zone = spelling.split(cell)
        if is_dated != bool(day):
            raise BadCell(
                cell if is_dated else cells[0], "has no date, and other cells have; give each its date"
            )
        if is_dated and (not days or days[-1].text != day):
            days.append(_Day(place, cell, day))
        counts[place] = _clock(clock, cell, is_dated)
        zones.setdefault(zone, []).append(place)
    if is_dated:
        starts = np.array(_dates(days, form, warn), "M8[D]").astype(np.int64) * DAY
        counts += np.repeat(starts, np.diff([day.place for day in days], append=len(cells)))
    offsets = _zone_offsets({zone: cells[places[0]] for zone, places in zones.items()})
    for zone, offset in offsets.items():
        counts[zones[zone]] -= offset
    return Moments(counts.astype("M8[us]" if is_dated else "m8[us]"), bool(offsets))


def _dates(days: list[_Day], order: str | None, warn: Warn) -> list[date]:
    settled = order or _likeliest_order(days, warn)
    dates = _reading(days, settled, warn)
    if len(dates) < len(days):
        fault = days[len(dates)]
        reading = f" if read {settled}" if spelling.UNORDERED.fullmatch(fault.text) else ""
        raise BadCell(fault.cell, f"is no date of the calendar{reading}; {_FORMAT_ADVICE}")
    if order is None and (short := next(filter(_lacks_century, days), None)):
        taken = f"took {short.cell!r} for {dates[days.index(short)]}"
        warn(short.place, f"{taken}, as its year has two digits; set dates to confirm it")
    return dates


def _lacks_century(day: _Day) -> bool:
    return not re.search(r"\d{4}", day.text)


def _likeliest_order(days: list[_Day], warn: Warn) -> str:
    """Of the orders in which every cell is a date, the one that keeps the order of the rows."""
    unordered = [day for day in days if spelling.UNORDERED.fullmatch(day.text) or _lacks_century(day)]
    if not unordered:
        return "day-first"
    may_lead_with_year = all(re.match(r"\d\d\D", day.text) and _lacks_century(day) for day in unordered)
    readings = {
        o: _reading(days, o, lambda *_: None) for o in ORDERS if o != "year-first" or may_lead_with_year
    }
    # But for 24-01-31, a year of two digits seldom comes first. That reading must keep the order to count.
    has_dashes = all(re.fullmatch(r"\d\d-\d\d-\d\d", day.text) for day in unordered)
    usual = [order for order in readings if order != "year-first" or has_dashes]
    possible = [order for order in readings if len(readings[order]) == len(days)]
    candidates = [order for order in possible if keeps_order(readings[order])]
    candidates = candidates or [order for order in possible if order in usual]
    if not candidates:  # the order that lasts longest shows the fault
        return max(usual, key=lambda order: len(readings[order]))
    best, *rivals = candidates
    for rival in rivals:
        for day, one, other in zip(days, readings[best], readings[rival], strict=True):
            if one != other:
                doubt = f"it may be {one} or {other}; set dates to {best!r} or {rival!r}"
                if rival in usual:
                    raise BadCell(day.cell, f"is ambiguous, as no cell tells day from month: {doubt}")
                warn(day.place, f"took {day.cell!r} for {one}, but it is ambiguous: {doubt}")
                break
    return best


def _reading(days: list[_Day], order: str, warn: Warn) -> list[date]:
    """The dates, up to the first that the calendar does not have."""
    fields = [_fields(day, order) for day in days]
    short = [index for index in range(len(fields)) if len(fields[index][0]) <= 2]
    years = np.array([int(year) for year, _, _ in fields], int)
    years[short] = full_years(years[short], lambda place, doubt: warn(days[short[place]].place, doubt))
    dates = []
    with suppress(ValueError):
        for year, (_, month, day_of_month) in zip(years.tolist(), fields, strict=True):
            dates.append(date(year, int(month), int(day_of_month)))
    return dates


def _fields(day: _Day, order: str) -> Sequence[str]:
    """The year, the month and the day, in digits."""
    text = day.text
    if found := spelling.UNORDERED.fullmatch(text):
        return [found.groups()[place] for place in ORDERS[order]]
    if found := spelling.YEAR_FIRST.fullmatch(text) or spelling.COMPACT.fullmatch(text):
        return found.groups()
    if found := spelling.YEAR_MONTH.fullmatch(text) or spelling.MONTH_YEAR.fullmatch(text):
        return found["year"], found["month"], "1"
    if found := spelling.YEAR_QUARTER.fullmatch(text) or spelling.QUARTER_YEAR.fullmatch(text):
        return found["year"], str(3 * int(found["quarter"]) - 2), "1"
    if found := spelling.WEEK.fullmatch(text):
        try:
            return date.fromisocalendar(*map(int, found.groups("1"))).isoformat().split("-")
        except ValueError:
            raise BadCell(day.cell, "is no week of ISO's; set dates to its format, such as '%Y-%W'") from None
    if not spelling.NAMED.fullmatch(text):
        raise BadCell(day.cell, f"is not a date or a time of a known form; {_FORMAT_ADVICE}")
    figures = re.findall(r"\d+", text)
    if len(figures) == 1 and (_lacks_century(day) or re.search(r"[a-z](?!1[6-9]|2[01])\d{4}", text)):
        raise BadCell(day.cell, "lacks its year or its century; set dates to its format, such as '%b-%y'")
    is_year_first = len(figures[0]) == 4 or (order == "year-first" and _lacks_century(day))
    year, *rest = figures if is_year_first else figures[::-1]
    month = spelling.month_number(re.findall(spelling.MONTH_NAME, text)[-1])
    return year, str(month), rest[0] if rest else "1"


def _clock(text: str, cell: str, is_dated: bool) -> int:
    """Microseconds since midnight. With no day, the hours of a stopwatch may pass 24."""
    if not text:
        if not is_dated:
            raise BadCell(cell, f"is not a time; {_FORMAT_ADVICE}")
        return 0
    figures, _, half = re.split(r"( ?)(?=[ap]|$)", text.replace(",", "."), maxsplit=1)
    fields = [float(field) for field in figures.split(":")]
    if len(fields) == 2 and "." in figures and not is_dated:
        fields.insert(0, fields[0] // 60)  # a stopwatch's 01:30.5
        fields[1] %= 60
    elif len(fields) == 2 and fields[0] > 24 and not is_dated:
        raise BadCell(
            cell, "may be hours and minutes, or minutes and seconds; set dates to '%M:%S', or correct it"
        )
    hours, minutes, seconds = (*fields, 0.0)[:3]
    most_hours = 12 if half else 24 if is_dated else hours
    if hours > most_hours or minutes >= 60 or seconds >= 61:
        raise BadCell(cell, "is no time of day; correct it")
    hours = hours % 12 + 12 * half.startswith("p") if half else hours
    return round((3600 * hours + 60 * minutes + seconds) * SECOND)


def _zone_offsets(cells: dict[str, str]) -> dict[str, int]:
    """How far each zone is ahead of UTC. `cells` gives a cell in which each occurs.

    A name such as CST means several zones, but one name alone is harmless, and beside CDT it is plain.
    """
    if len(cells) > 1 and cells.keys() <= spelling.ZONES.keys():
        return {text: spelling.ZONES[text] * 3600 * SECOND for text in cells}
    offsets = {}
    for text, cell in cells.items():
        if found := spelling.OFFSET.fullmatch(text):
            sign, hours, minutes = found.groups("0")
            offsets[text] = (-1 if sign == "-" else 1) * (60 * int(hours) + int(minutes)) * 60 * SECOND
        elif len(cells) > 1:
            fault = "names its zone, and not its offset" if text else "has no zone"
            raise BadCell(cell, f"{fault}, and other cells differ; give each an offset, such as +01:00")
    return offsets
