"""Instants, held as whole microseconds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hilbertsplit.support.errors import InputError

SECOND, DAY = 10**6, 86_400 * 10**6


class BadCell(InputError):
    """A fault in one cell, whose place the caller knows."""

    def __init__(self, cell: str, fault: str) -> None:
        super().__init__(f"{cell!r:.60} {fault}")
        self.cell, self.fault = cell, fault


class Moments(NamedTuple):
    #: datetime64, or timedelta64 for times with no day. A gap is NaT.
    instants: np.ndarray
    #: Whether they carried a zone, and so are now in UTC.
    zoned: bool = False

    @property
    def is_dated(self) -> bool:
        return self.instants.dtype.kind == "M"
