"""Measured values as a function."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, time
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.files.dates.moments import Moments
from hilbertsplit.files.dates.scale import TimeScale, spelt
from hilbertsplit.files.intake import account_for
from hilbertsplit.files.tables import Column, TableOptions, read_table
from hilbertsplit.files.tables.left_out import warn_of_left_out
from hilbertsplit.files.tables.selection import sample_columns
from hilbertsplit.files.tables.times import read_times
from hilbertsplit.files.text import FilePath, warn_about_data
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import require_unmasked


class Samples:
    """The `values` at the sorted points `t`, joined by straight lines. It is never extrapolated.

    If the points were read from dates or times, it can be called with one of those too.
    """

    #: How dates became t, if the points were dates.
    _scale: TimeScale | None = None

    def __init__(self, t: np.ndarray, values: np.ndarray, source: str) -> None:
        require_unmasked(t, "t")
        require_unmasked(values, "values")
        is_sorted = bool((t[1:] > t[:-1]).all())
        order = slice(None) if is_sorted else np.lexsort((values, t))
        self.t, self.values, self.source = np.array(t[order]), np.array(values[order]), source
        self.breakpoints = self.t if is_sorted else np.unique(self.t)
        # Repeated measurements are good point samples, but they are no function.
        self._conflicts = self.t[1:][(self.t[1:] == self.t[:-1]) & (self.values[1:] != self.values[:-1])]

    def __call__(self, t: Any) -> Any:
        if self._conflicts.size:
            raise InputError(f"{self.source} has different values at t = {self._conflicts[0]:.12g}; keep one")
        points, first, last = self._points(t), self.t[0], self.t[-1]
        slack = 1e-12 * (last - first) + 4 * np.spacing(max(abs(first), abs(last)))
        outside = points[(points < first - slack) | (points > last + slack)]
        if outside.size:
            dated = f" (t is the {self._scale.label}; the interval may be dates)" if self._scale else ""
            raise InputError(
                f"the data in {self.source} cover [{first:.10g}, {last:.10g}], but are needed at "
                f"t = {outside.flat[0]:.10g}; shorten the interval, or add data{dated}"
            )
        return np.interp(points, self.t, self.values)

    def _points(self, t: Any) -> np.ndarray:
        points = np.asarray(t)
        if points.dtype.kind not in "MU" and not isinstance(next(points.flat, None), date | time):
            return points
        if self._scale is None:
            raise InputError(f"the points in {self.source} are numbers, not dates; give t as a number")
        return np.reshape([self._scale.point(point) for point in points.flat], points.shape)

    def __repr__(self) -> str:
        unit = f" ({self._scale.label})" if self._scale else ""
        return f"Samples({len(self.t)} on [{self.t[0]:g}, {self.t[-1]:g}]{unit} from {self.source!r})"


def read_samples(
    path: FilePath,
    t: Column | Sequence[Column] | None = None,
    value: Column | None = None,
    *,
    sheet: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    skip: int | None = None,
    dates: str | None = None,
    unit: str | None = None,
    origin: str | date | time | None = None,
) -> Samples:
    """Columns of a CSV, TSV, whitespace or xlsx table, as a function that any L² space accepts.

    The function joins the samples by straight lines, and keeps them, sorted, in `t` and `values`. Rows
    with an empty cell are skipped, and counted in a `DataWarning`.

    Args:
        path: The file.
        t: The column of the points, which are numbers, dates or times: its heading, or its position counted
            from 1. A list names the parts of a date, as in ["year", "month"] or ["date", "time"].
        value: The column of the values. A table with just one column of each needs neither.
        sheet: The sheet of a workbook in which several hold numbers.
        delimiter: What separates the cells, if it is not found rightly. " " is any run of spaces and tabs.
        decimal: "." or ",", for numbers such as 1,250 that could be read in two ways.
        encoding: The code page, for headings beyond ASCII in a file that is not Unicode.
        missing: Further marks of an empty cell, such as -99.99 or ["NaN", -999]. [] says that there are none.
        skip: The number of lines above the table, if it is not found rightly.
        dates: "day-first", "month-first" or "year-first"; "spreadsheet" for serial days; a format such as
            "%d.%m.%y", for all the columns of t; or "none" for numbers that only look like dates.
        unit: The unit of t, from "year" to "millisecond". By default dates are in years, and times of day
            in seconds.
        origin: The date or time at which t is 0. By default t in years reads as the year, and any other t
            counts from midnight on the first day.
    """
    with error_context(path):
        options = TableOptions(sheet, delimiter, decimal, encoding, missing, skip, dates, unit, origin)
    series = read_series(path, t, value, options)
    with error_context(path):
        return series.samples(common_scale([series]))


class Series(NamedTuple):
    """Samples whose dates, if they have any, are not yet turned into t."""

    points: np.ndarray | Moments
    values: np.ndarray
    source: str
    options: TableOptions
    #: The names of the columns of the points and the values, and the lines that held them.
    names: tuple[str, str, str]

    def samples(self, scale: TimeScale | None) -> Samples:
        if not isinstance(self.points, Moments) or scale is None:
            samples = Samples(self.points, self.values, self.source)  # type: ignore[arg-type]
        else:
            samples = Samples(scale.of(self.points), self.values, self.source)
            samples._scale = scale
            self._warn_if_coarse(samples.breakpoints, scale)
        account_for(self.source, lambda: self._account(samples), samples._scale)
        return samples

    def _warn_if_coarse(self, t: np.ndarray, scale: TimeScale) -> None:
        if scale.offset and len(t) > 1 and np.median(np.diff(t)) < 1e6 * np.spacing(t[-1]):
            warn_about_data(
                f"{self.source}: t is the year, which rounds steps as short as these; set unit to 'second'"
            )

    def _account(self, samples: Samples) -> str:
        points, values, lines = self.names
        span = f"{samples.t[0]:.10g} to {samples.t[-1]:.10g}"
        if isinstance(self.points, Moments) and samples._scale:
            first, last = spelt(self.points.instants.min()), spelt(self.points.instants.max())
            span = f"{first} to {last}{' UTC' * self.points.zoned}, which is {span} ({samples._scale.label})"
        return (
            f"{len(self.values):,} rows, {lines}\nt from {points}: {span}\n"
            f"values from {values}: {self.values.min():.10g} to {self.values.max():.10g}"
        )


def common_scale(series: Sequence[Series]) -> TimeScale | None:
    """The one rule for the dates of all these series, or None if they have none."""
    dated = [each.points for each in series if isinstance(each.points, Moments)]
    stated = {}
    for name in ("unit", "origin"):
        given = {str(value): value for each in series if (value := getattr(each.options, name)) is not None}
        if len(given) > 1:
            raise InputError(f"all data share one t, but {name} is both {' and '.join(given)}; keep one")
        stated[name] = next(iter(given.values()), None)
    return TimeScale.fitted(dated, **stated) if dated else None


def read_series(path: FilePath, t: Any, value: Column | None, options: TableOptions) -> Series:
    with error_context(path):
        table = read_table(path, [*(t if isinstance(t, list | tuple) else [t]), value], options)
        columns, column = sample_columns(table, t, value)
        moments, values = read_times(table, columns), table.values(column)
        points = table.values(columns[0]) if moments is None else moments.instants
        empty = np.isnan(points) | np.isnan(values)
        if empty.all():
            raise InputError("no row has both a point and a value; check the columns t and value")
    lines = f"on lines {table.lines[0]:,} to {table.lines[-1]:,}"
    if count := int(empty.sum()):
        cause = "an empty cell or a mark for gaps" if options.missing else "an empty cell"
        table.warn(
            f"skipped {count} of {len(empty)} rows for {cause}, "
            f"the first on line {table.lines[int(empty.argmax())]}"
        )
        points, values, lines = points[~empty], values[~empty], f"{lines}, less {count:,} with a gap"
    table.warn_of_gap_marks(values, f"column {table.name(column)}")
    if moments is None:
        options.warn_of_unused(path, ("unit", "origin"), f"column {table.name(columns[0])} holds no dates")
        table.warn_of_gap_marks(points, f"column {table.name(columns[0])}")
    warn_of_left_out(table, columns, column, points, table.lines[~empty])
    names = (
        f"column{'s' * (len(columns) > 1)} {', '.join(map(table.name, columns))}",
        f"column {table.name(column)}",
    )
    return Series(
        points if moments is None else moments._replace(instants=points),
        values,
        str(path),
        options,
        (*names, lines),
    )
