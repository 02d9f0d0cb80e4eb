"""The rule that turns instants into t."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time
from typing import Any

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.dates.moments import DAY, SECOND, Moments
from hilbertsplit.files.dates.parsing import parse_column
from hilbertsplit.support.errors import InputError, unknown_name

#: In microseconds. The year is the Gregorian calendar's mean, so that equal times are equal steps of t.
UNITS = {
    "year": 31_556_952 * SECOND,
    "month": 2_629_746 * SECOND,
    "week": 7 * DAY,
    "day": DAY,
    "hour": 3600 * SECOND,
    "minute": 60 * SECOND,
    "second": SECOND,
    "millisecond": 1000,
}
_SHORT_UNITS = {"yr": "year", "d": "day", "h": "hour", "min": "minute", "s": "second", "ms": "millisecond"}
_YEAR_2000 = "2000-01-01"
_GRAINS = {SECOND: "s", 1000: "ms", 1: "us"}


@dataclass(frozen=True)
class TimeScale:
    """t = offset + (instant − origin)/unit. By default t is the year, with its fraction."""

    unit: str = "year"
    #: In ISO form, or None for midnight on a clock with no day.
    origin: str | None = _YEAR_2000
    offset: float = 2000
    zoned: bool = False
    #: On a clock with no day, the microseconds from midnight at which t is 0.
    start: int = 0

    @classmethod
    def fitted(cls, columns: Sequence[Moments], unit: str | None, origin: Any) -> TimeScale:
        """The one scale for all these columns, with the defaults for what is not given."""
        if len({column.is_dated for column in columns}) > 1:
            raise InputError("some data have dates, and others only times of day; give all of them dates")
        is_dated, zoned = columns[0].is_dated, any(column.zoned for column in columns)
        unit = checked_unit(unit or ("year" if is_dated else "second"))
        start = None if origin is None else _require_like(moment(origin), is_dated).instants[0]
        if not is_dated:
            return cls(unit, None, 0, zoned, 0 if start is None else int(start.astype(int)))
        if start is None and unit == "year":
            return cls(zoned=zoned)
        if start is None:
            start = min(np.nanmin(column.instants) for column in columns).astype("M8[D]")
        return cls(unit, spelt(start), 0, zoned)

    def of(self, moments: Moments) -> np.ndarray:
        """The t of each, with NaN for a gap."""
        _require_like(moments, self.origin is not None)
        zero = np.timedelta64(self.start, "us") if self.origin is None else np.datetime64(self.origin, "us")
        return self.offset + (moments.instants - zero) / np.timedelta64(UNITS[self.unit], "us")

    def point(self, value: Any) -> float:
        """The t of one date or time."""
        return float(self.of(moment(value))[0])

    def texts(self, t: np.ndarray) -> list[str]:
        """Each t as its date or time in ISO form: to the second, or finer if points lie closer."""
        offsets = (t - self.offset) * UNITS[self.unit]
        gap = np.diff(np.unique(offsets)).min(initial=np.inf)
        grain = SECOND if gap >= 100 * SECOND else 1000 if gap >= SECOND / 10 else 1
        zero = self.start if self.origin is None else np.datetime64(self.origin, "us").astype(np.int64)
        instants = (zero + offsets.round().astype(np.int64) + grain // 2) // grain * grain
        if self.origin is None:
            return [spelt(each) + "Z" * self.zoned for each in instants.astype("m8[us]")]
        unit: Any = "D" if not (self.zoned or (instants % DAY).any()) else _GRAINS[grain]
        return np.datetime_as_string(
            instants.astype("M8[us]"), unit, "UTC" if self.zoned else "naive"
        ).tolist()

    @property
    def label(self) -> str:
        """What t is, for an axis."""
        if self.offset:
            return self.unit
        origin = self.origin or spelt(np.timedelta64(self.start, "us"))
        return f"{self.unit}s since {origin}{' UTC' * self.zoned}"


def checked_unit(unit: Any) -> str:
    word = str(unit).strip().lower()
    word = _SHORT_UNITS.get(word, word.removesuffix("s"))
    if word not in UNITS:
        raise unknown_name("unit", unit, UNITS)
    return word


def names_moment(value: Any, has_dated_data: bool) -> bool:
    """Whether a value that could be a formula is a date or a time. Alone, 2000-10 is a difference."""
    if not isinstance(value, str):
        return isinstance(value, date | time)
    day = spelling.split(value).day
    if spelling.YEAR_FIRST.fullmatch(day) and "/" not in day:
        return True
    return has_dated_data and spelling.resembles_date(value)


def moment(value: Any) -> Moments:
    """One date or time, from text or from Python, NumPy or TOML."""
    text = value.isoformat() if isinstance(value, date | time) else str(value).strip()
    if not spelling.resembles_date(text):
        raise InputError(
            f"{text!r:.60} is not a date or a time; write it as in 2024-01-31 or 2024-01-31T18:30"
        )

    def refuse(*_: object) -> None:
        raise InputError(f"{text!r:.60} lacks its century; write it as in 2024-01-31")

    if spelling.UNORDERED.fullmatch(spelling.split(text).day):
        raise InputError(f"{text!r:.60} does not begin with its year; write it as in 2024-01-31")
    return parse_column([text], None, refuse)


def _require_like(found: Moments, is_dated: bool) -> Moments:
    if found.is_dated != is_dated:
        wanted = "dates; give a date" if is_dated else "times with no day; give one such as 18:30"
        raise InputError(f"{spelt(found.instants[0])} does not go with the data, which have {wanted}")
    return found


def spelt(instant: Any) -> str:
    """An instant in ISO form, with no more figures than it needs."""
    if instant.dtype.kind == "M":
        return str(np.datetime_as_string(instant.astype("M8[us]"), "auto")).replace("T", " ")
    minutes, rest = divmod(int(instant.astype(int)), 60 * SECOND)
    seconds = f":{rest / SECOND:09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{minutes // 60:02}:{minutes % 60:02}{seconds}"
