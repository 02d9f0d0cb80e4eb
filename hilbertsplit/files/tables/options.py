"""What a user may say about a table."""

from __future__ import annotations

from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np

from hilbertsplit.files.dates.parsing import ORDERS
from hilbertsplit.files.dates.scale import checked_unit
from hilbertsplit.files.text import warn_about_data
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import whole

_DATE_FORMS = (*ORDERS, "spreadsheet", "none")


@dataclass
class TableOptions:
    """`read_samples` describes each. None is for what was not said."""

    sheet: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    missing: Any = None
    skip: int | None = None
    dates: str | None = None
    unit: str | None = None
    origin: Any = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> TableOptions:
        known = [field.name for field in fields(cls)]
        for name in options:
            if name not in known:
                raise unknown_name("option", name, known)
        return cls(**options)

    def __post_init__(self) -> None:
        for name in ("sheet", "delimiter", "encoding", "dates"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r:.40}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.skip is not None:
            self.skip = whole(self.skip, "skip", 0)
        if self.unit is not None:
            self.unit = checked_unit(self.unit)
        if self.dates is not None and "%" not in self.dates:
            self.dates = "-".join(self.dates.lower().replace("_", " ").split())
            if self.dates not in _DATE_FORMS:
                raise unknown_name("form of dates", self.dates, (*_DATE_FORMS, "a format such as %d.%m.%Y"))
        if self.missing is not None:
            several = isinstance(self.missing, list | tuple | set | frozenset) or np.ndim(self.missing) > 0
            self.missing = list(self.missing) if several else [self.missing]
            for mark in self.missing:
                if isinstance(mark, bool) or not isinstance(mark, str | Real):
                    raise InputError(
                        f"missing takes numbers and text, as in [-99.99, 'NaN'], not {mark!r:.40}"
                    )

    @property
    def order(self) -> str | None:
        """The order of a date's three numbers, if `dates` gives one."""
        return self.dates if self.dates in ORDERS else None

    def warn_of_unused(self, source: object, names: tuple[str, ...], reason: str) -> None:
        if unused := [name for name in names if getattr(self, name) is not None]:
            warn_about_data(f"{source}: {' and '.join(unused)} had no effect, as {reason}")
