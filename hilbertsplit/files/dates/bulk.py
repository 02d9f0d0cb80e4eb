"""Dates of one shape in digits, such as those of ISO, read a whole array at a time.

NumPy's own cast from bytes is not used, since it crashes on an impossible date in a long array.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from hilbertsplit.files.dates.moments import SECOND, Moments

_DAYS = {
    "year-first": rb"(?P<year>0000)[-/.](?P<month>00)[-/.](?P<day>00)",
    "day-first": rb"(?P<day>00)[-/.](?P<month>00)[-/.](?P<year>0000)",
    "month-first": rb"(?P<month>00)[-/.](?P<day>00)[-/.](?P<year>0000)",
}
_CLOCK = (
    rb"(?:[T ](?P<hour>00):(?P<minute>00)(?::(?P<second>00)(?:\.(?P<fraction>0{1,6}))?)?"
    rb"(?P<zone>Z|(?P<sign>[-+])(?P<zone_hour>00):(?P<zone_minute>00))?)?\n"
)
_DIGITS_AS_ZERO = bytes.maketrans(b"123456789", b"0" * 9)


def in_bulk(texts: Sequence[bytes], order: str | None) -> Moments | None:
    """The instants in texts with a cell on each line, if they have one shape and only one reading."""
    readings = [
        found for each in ({order, "year-first"} if order else _DAYS) if (found := _read(texts, each))
    ]
    is_settled = readings and np.array_equal(readings[0].instants, readings[-1].instants)
    return readings[0] if is_settled else None


def _read(texts: Sequence[bytes], order: str) -> Moments | None:
    pieces, shape = [], None
    for text in texts:
        text += b"\n"
        shape = shape or re.match(_DAYS[order] + _CLOCK, text[:50].translate(_DIGITS_AS_ZERO))
        if shape is None or text.translate(_DIGITS_AS_ZERO) != shape[0] * (len(text) // len(shape[0])):
            return None
        instants = _instants(np.frombuffer(text, np.uint8).reshape(-1, len(shape[0])), shape)
        if instants is None:
            return None
        pieces.append(instants)
    return Moments(np.concatenate(pieces), bool(shape["zone"])) if shape else None


def _instants(characters: np.ndarray, shape: re.Match[bytes]) -> np.ndarray | None:
    def field(name: str) -> np.ndarray:
        value = np.zeros(len(characters), np.int32)
        for place in range(*shape.span(name)):
            value = 10 * value + (characters[:, place] - ord("0"))
        return value

    month, hour, minute, second = map(field, ("month", "hour", "minute", "second"))
    if month.min() < 1 or month.max() > 12 or hour.max() > 23 or max(minute.max(), second.max()) > 59:
        return None
    months, day = 12 * (field("year") - 1970) + month - 1, field("day")
    starts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    months -= months.min()
    if day.min() < 1 or (day > np.diff(starts)[months]).any():
        return None
    ahead = (-1 if shape["sign"] == b"-" else 1) * (60 * field("zone_hour") + field("zone_minute"))
    seconds = 86_400 * (starts[months] + day - 1) + (3600 * hour + 60 * (minute - ahead) + second)
    return (seconds * SECOND + field("fraction") * 10 ** (6 - len(shape["fraction"] or b""))).view("M8[us]")
