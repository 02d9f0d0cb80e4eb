"""What `refine` returns."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hilbertsplit.files.folder import fill
from hilbertsplit.report.canvas import OptionalFigure, figure_writers
from hilbertsplit.report.refinement import Curve, refinement_figure
from hilbertsplit.report.table import Table
from hilbertsplit.studies.compare.tables import unknown_marks
from hilbertsplit.studies.error_bound.study import ErrorBound
from hilbertsplit.studies.refine import saved
from hilbertsplit.studies.refine.distance import NAMES
from hilbertsplit.studies.refine.level import HEADINGS, Level
from hilbertsplit.studies.refine.orders import Fit
from hilbertsplit.studies.refine.recorded import order_column
from hilbertsplit.studies.refine.remarks import remarks
from hilbertsplit.support.errors import unknown_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_FIELDS = [column.name for column in fields(Level) if column.compare]
_BOUNDS = ("lower_bound", "upper_bound")
_BEFORE_RECORDED = ("rule", "n", "h", *HEADINGS, "order")
_AFTER_RECORDED = ("limited_by", "method", "iterations", "evaluations", "seconds", "status")
# Where h is a multiple of 1/n within these factors, a table does not need it, or a figure.
_TABLE_SPREAD, _FIGURE_SPREAD = 1.01, 1.5


class Refinement:
    """The `levels` of a study, and in `fits` the decay of each rule's discretisation error.

    `record` holds the problem's name, the method and its settings, the versions and the date.
    """

    def __init__(self, levels: Iterable[Level], fits: Mapping[str, Fit], record: Mapping[str, Any]) -> None:
        self.levels, self.fits, self.record = list(levels), dict(fits), dict(record)

    def __len__(self) -> int:
        return len(self.levels)

    def __iter__(self) -> Iterator[Level]:
        return iter(self.levels)

    @property
    def order(self) -> float | None:
        """The fitted order of a study of one rule. With several it is None: read `fits[rule].order`."""
        return next(iter(self.fits.values())).order if len(self.fits) == 1 else None

    @property
    def notes(self) -> list[str]:
        """The orders, what the errors are measured against, what hides them, and why any level failed."""
        return self._notes(self._shown())

    def table(self, columns: Iterable[str] | None = None) -> Table:
        """A row for each level. A column is a field of `Level`, a recorded NAME, or "NAME order"."""
        names = self._shown() if columns is None else [columns] if isinstance(columns, str) else list(columns)
        rows = [_flat(level) | _rounded_bounds(level) for level in self.levels]
        for name in set(names) - set(rows[0]):
            raise unknown_name("column", name, rows[0])
        formats = dict.fromkeys(HEADINGS.values(), ".2e") | {"h": ".3g", "order": "z.2f", "seconds": ".2g"}
        for name in self.levels[0].recorded:
            formats |= {name: ".8g", order_column(name): ".2f"}
        return Table(
            [HEADINGS.get(name, name.replace("_", " ") if name in _FIELDS else name) for name in names],
            ([row[name] for name in names] for row in rows),
            title=self._title(),
            notes=self._notes(names),
            formats=formats,
            _layout=unknown_marks(([level] for level in self.levels), names),
        )

    def records(self) -> Table:
        """A row for each level, with every column."""
        return Table.from_records(
            _flat(level) | {"warnings": "; ".join(level.warnings)} for level in self.levels
        )

    def to_pandas(self) -> DataFrame:
        """`records()` as a DataFrame."""
        return self.records().to_pandas()

    def to_dict(self) -> dict[str, Any]:
        """The whole study as plain data: what `--json` prints."""
        fits = {rule: asdict(fit) for rule, fit in self.fits.items()}
        return {**self.record, "levels": self._rows(), "order": self.order, "fits": fits, "notes": self.notes}

    def plot(self, figure: OptionalFigure = None) -> Figure:
        """The error with its bounds and reference slopes, and the iterations, in a new figure or in yours."""
        curves = []
        for rule, fit in self.fits.items():
            own = [level for level in self.levels if level.rule == rule]
            columns = ([getattr(level, name) for level in own] for name in Curve._fields[4:])
            curves.append(Curve(rule, fit.decay, fit.order, fit.n, *columns))
        return refinement_figure(curves, self._title(), self._norm, self._is_drawn_in_h(), figure)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study, without its solutions, as one JSON file that `Refinement.load` opens."""
        saved.ARCHIVE.write(path, {"record": self.record, "fits": self.to_dict()["fits"]}, self._rows())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Refinement:
        """A saved study, from its file or from the folder that `write` filled."""
        return cls(*saved.read(path))

    def write(self, folder: str | os.PathLike[str], formats: Sequence[str] = ("png",)) -> list[Path]:
        """Fill a folder with the study, its tables, and its figure in any of "png", "pdf" and "svg"."""
        sheets = {"csv": self.records(), "md": self.table(), "tex": self.table()}
        writers = {saved.ARCHIVE.file: self.save, **{f"refinement.{s}": t.save for s, t in sheets.items()}}
        figures = figure_writers({"refinement": self.plot}, formats)
        return fill(folder, {**writers, **figures}, r"refinement\.(png|pdf|svg)")

    @property
    def _norm(self) -> str:
        return NAMES[self.record.get("norm", "l2")]

    def _notes(self, columns: list[str]) -> list[str]:
        return remarks(self.levels, self.fits, self.record["references"], self._norm, columns)

    def _shown(self) -> list[str]:
        recorded = [column for name in self.levels[0].recorded for column in (name, order_column(name))]
        return [*filter(self._tells, _BEFORE_RECORDED), *recorded, *filter(self._tells, _AFTER_RECORDED)]

    def _tells(self, column: str) -> bool:
        """Whether the table needs it. One solver for all levels is named in the title."""
        if column == "h":
            return self._h_differs_from_n(_TABLE_SPREAD)
        values = {getattr(level, column) for level in self.levels} - {None}
        return len(values) > 1 if column == "method" else bool(values) or column not in _BOUNDS

    def _h_differs_from_n(self, spread: float) -> bool:
        """Whether h is more than one over the number of cells, which on an interval is n or n − 1."""
        for rule in self.fits:
            meshes = [
                (level.n, level.h) for level in self.levels if level.rule == rule and level.n and level.h
            ]
            lengths = ([h * (n - ends) for n, h in meshes] for ends in (0, 1))
            if meshes and (rule == "elements" or all(max(each) > spread * min(each) for each in lengths)):
                return True
        return False

    def _is_drawn_in_h(self) -> bool:
        has_widths = all(level.h for level in self.levels) and not any(
            fit.local for fit in self.fits.values()
        )
        return has_widths and self._h_differs_from_n(_FIGURE_SPREAD)

    def _rows(self) -> list[dict[str, Any]]:
        return [{name: getattr(level, name) for name in _FIELDS} for level in self.levels]

    def _title(self) -> str:
        warm = ", warm starts" if self.record["warm_start"] else ""
        return f"{self.record['problem']} by {self.record['method']}, tol = {self.record['tol']:g}{warm}"

    def __repr__(self) -> str:
        return self.table().to_text()

    def _repr_html_(self) -> str:
        return self.table().to_html()


def _flat(level: Level) -> dict[str, Any]:
    """The level's fields, with two columns for each recorded quantity."""
    row = {name: getattr(level, name) for name in _FIELDS if name not in ("recorded", "recorded_orders")}
    for name, value in level.recorded.items():
        row |= {name: value, order_column(name): level.recorded_orders.get(name)}
    return row


def _rounded_bounds(level: Level) -> dict[str, float]:
    """Bounds are rounded outwards, so that they hold as printed."""
    if level.lower_bound is None or level.upper_bound is None:
        return {}
    figures = ErrorBound(level.lower_bound, level.upper_bound, "")._figures()
    return dict(zip(_BOUNDS, map(float, figures), strict=True))
