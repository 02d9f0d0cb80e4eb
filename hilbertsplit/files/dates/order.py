"""The order of the rows, which tells between the readings of an ambiguous column."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np

#: Takes the place of the cell in doubt, counted from 0, and what to say of it.
Warn = Callable[[int, str], None]

# From 2068 to 1969 is 99 years. A step this long is taken for a short one across the end of that window.
_WRAPPED_STEP = 75


def keeps_order(points: Sequence[Any] | np.ndarray) -> bool:
    """Whether the points rise throughout or fall throughout, with none given twice."""
    values = np.asarray(points)
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def full_years(two_digits: Sequence[int] | np.ndarray, warn: Warn) -> np.ndarray:
    """Years from 1969 to 2068, as POSIX has them, or from earlier on if the rows run through 1968."""
    years = 1969 + (np.asarray(two_digits, int) - 69) % 100
    steps = np.diff(years, prepend=years[:1])
    wraps = np.sign(steps) * (np.abs(steps) >= _WRAPPED_STEP)
    steps -= 100 * wraps
    if (steps >= 0).all() or (steps <= 0).all():
        centuries = np.cumsum(wraps)
        years -= 100 * (centuries - centuries.min(initial=years.size))
    elif wraps.any():
        warn(int(np.abs(wraps).argmax()), "the rows are out of order, so the centuries are in doubt")
        return years
    if years.max(initial=0) > date.today().year:
        warn(int(years.argmax()), f"took the year for {years.max()}; write four digits if it is in the past")
    return years
