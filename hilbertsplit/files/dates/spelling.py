"""Recognises a date or a time in a cell, and splits it into its day, its time of day and its zone."""

from __future__ import annotations

import re
from typing import NamedTuple

MONTH_NAME = (
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_WEEKDAY = r"(?:(?:mon|tues?|wed(?:s|nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? *)?"
_MONTH, _YEAR = r"(?:0?[1-9]|1[0-2])", r"[12]\d{3}"
_FIGURE, _GAP = r"(?:\d{4}|\d\d?(?:st|nd|rd|th)?)", r"(?:[-/., ]*| of )"

YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]|\. ?|年)(\d\d?)(?:[-/]|\. ?|月)(\d\d?)[.日]?")
COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
YEAR_MONTH = re.compile(rf"(?P<year>{_YEAR})[-/m年](?P<month>{_MONTH})月?")
MONTH_YEAR = re.compile(rf"(?P<month>{_MONTH})[-/](?P<year>{_YEAR})")
YEAR_QUARTER = re.compile(rf"(?P<year>{_YEAR})[-: ]?q(?P<quarter>[1-4])")
QUARTER_YEAR = re.compile(rf"q(?P<quarter>[1-4])[-/ ]?(?P<year>{_YEAR})")
WEEK = re.compile(r"(\d{4})-?w(\d\d)(?:-?([1-7]))?")
#: Its order is settled by the whole column, or by the user.
UNORDERED = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
NAMED = re.compile(
    rf"{_WEEKDAY}(?:{_FIGURE}{_GAP}(?:{MONTH_NAME})(?:{_GAP}{_FIGURE})?"
    rf"|(?:{MONTH_NAME}){_GAP}{_FIGURE}(?:[-/., ]+{_FIGURE})?)"
)
_DAYS = (YEAR_FIRST, UNORDERED, YEAR_MONTH, MONTH_YEAR, YEAR_QUARTER, QUARTER_YEAR, WEEK, NAMED)

_ZONE = r"(?: ?(?P<zone>(?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|z|utc?|[a-z]{2,3}t)\b)?"
_CLOCK = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)[t_])(?P<clock>\d{1,4}:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[ap]\.?m\b\.?)?)" + _ZONE
)
_COMPACT_STAMP = re.compile(r"(\d{8}|\d{4}-\d\d-\d\d)[t_ ](\d\d)(\d\d)?(\d\d(?:\.\d+)?)?" + _ZONE)
_LONGEST = 60

OFFSET = re.compile(r"(?:z|utc?|gmt)|(?:utc|gmt)? ?([-+])(\d\d??):?(\d\d)?")
#: The zones of North America, in hours ahead of UTC.
ZONES = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}


class Spelt(NamedTuple):
    """The parts of a cell, in lower case. Any may be empty."""

    day: str
    clock: str
    zone: str


def split(cell: str) -> Spelt:
    text = " ".join(cell.lower().replace("−", "-").replace("–", "-").split())
    if found := _CLOCK.search(text):
        day = f"{text[: found.start()]} {text[found.end() :]}".strip(" ,")
        return Spelt(" ".join(day.split()), found["clock"], found["zone"] or "")
    if found := _COMPACT_STAMP.fullmatch(text):
        return Spelt(found[1], f"{found[2]}:{found[3] or '00'}:{found[4] or '00'}", found["zone"] or "")
    return Spelt(text, "", "")


def resembles_date(cell: str) -> bool:
    """Whether the cell has the form of a date or a time, possible or not. No plain number has."""
    if len(cell) > _LONGEST or not any(map(str.isdigit, cell)):
        return False
    day, clock, _ = split(cell)
    if clock and (not day or COMPACT.fullmatch(day)):
        return True
    return any(form.fullmatch(day) for form in _DAYS)


def month_number(name: str) -> int:
    return "jan feb mar apr may jun jul aug sep oct nov dec".index(name[:3].lower()) // 4 + 1


def is_clock(cell: str) -> bool:
    """Whether the cell is a time with no day."""
    day, clock, _ = split(cell[:_LONGEST])
    return bool(clock and not day)
