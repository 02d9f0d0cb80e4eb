"""Dates in a stated format. `strptime` alone would pass over some of its directives in silence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from hilbertsplit.files.dates import spelling
from hilbertsplit.files.dates.moments import BadCell, Moments
from hilbertsplit.files.dates.order import Warn, full_years
from hilbertsplit.support.errors import InputError

_DIGITS = {"Y": 4, "G": 4, "j": 3} | dict.fromkeys("ymdHIMSWUV", 2)
#: Directives for digits, with nothing between them. A year of four digits begins with no zero.
_PACKED = re.compile(f"(?!%[YG])(%[{''.join(_DIGITS)}])+")
#: `strptime` ignores a week that has no day. These name the first day of each kind of week.
_FIRST_DAYS = {"%W": "1", "%V": "1", "%U": "0"}
#: Read by `strptime`, but not compared with the rest of the cell.
_UNCHECKED = ("%p", "%a", "%A")


def by_format(cells: Sequence[str], form: str, warn: Warn) -> Moments:
    is_dated = bool(re.search("%[YyGcx]", form))
    if not is_dated and re.search("%[mbBdjWUV]", form):
        raise InputError(f"the format {form!r} has no year; add the year to it and to the file")
    if "%V" in form and "%G" not in form:
        raise InputError(f"the format {form!r} has an ISO week, so write its year as %G")
    if "%Z" in form and "%z" not in form and len({spelling.split(cell).zone for cell in cells}) > 1:
        raise BadCell(cells[0], "names its zone, and other cells differ; leave out dates, or give offsets")
    parsed = {cell: _moment(cell, form) for cell in dict.fromkeys(cells)}
    moments = [parsed[cell] for cell in cells]
    if "%y" in form:
        years = full_years([moment.year % 100 for moment in moments], warn).tolist()
        moments = [moment.replace(year=year) for moment, year in zip(moments, years, strict=True)]
    zero = datetime(1970 if is_dated else 1900, 1, 1)
    elapsed = (moment.replace(tzinfo=None) - zero - (moment.utcoffset() or timedelta()) for moment in moments)
    counts = np.array([time // timedelta(microseconds=1) for time in elapsed])
    return Moments(counts.astype("M8[us]" if is_dated else "m8[us]"), moments[0].tzinfo is not None)


def has_format(cell: str, form: str) -> bool:
    try:
        _moment(cell, form)
    except BadCell:
        return False
    return True


def _moment(cell: str, form: str) -> datetime:
    text = _padded(cell, form)
    week = None if re.search("%[aAwudj]", form) else next((w for w in _FIRST_DAYS if w in form), None)
    try:
        moment = datetime.strptime(text, form.replace("%G", "%Y").replace("%V", "%W") if week else form)
        if week:  # week 0 begins with the year
            start = datetime.strptime(f"{text} {_FIRST_DAYS[week]}", f"{form} %w")
            moment = start if week == "%V" or start.year >= moment.year else moment
    except (ValueError, re.error):
        raise BadCell(cell, f"does not have the format {form!r}; correct the cell, or dates") from None
    for directive in _UNCHECKED:
        # A weekday of a year with two digits depends on the century, and a clock alone has none.
        is_known = directive == "%p" or "%Y" in form
        if directive in form and is_known and moment.strftime(directive).lower() not in cell.lower():
            raise BadCell(
                cell, f"contradicts its own {directive} if read as {form!r}; correct the cell, or dates"
            )
    return moment


def _padded(cell: str, form: str) -> str:
    """The cell with the leading zeros that a number loses. `strptime` would take 130 as %H%M for 13:00."""
    words, forms = cell.split(), form.split()
    for place, (word, part) in enumerate(zip(words, forms, strict=False)):
        if word.isdecimal() and len(words) == len(forms) and _PACKED.fullmatch(part):
            words[place] = word.zfill(sum(_DIGITS[letter] for letter in part[1::2]))
    return " ".join(words)
