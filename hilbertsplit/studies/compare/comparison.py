"""What `compare` returns."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.files.folder import fill
from hilbertsplit.report import comparison as figures
from hilbertsplit.report.canvas import OptionalFigure, check_scales, figure_writers
from hilbertsplit.report.table import Table
from hilbertsplit.studies.compare import saved, tables
from hilbertsplit.studies.compare.axes import distinct, values_of
from hilbertsplit.studies.compare.pivot import axis_names, grid_keys, pivot_table
from hilbertsplit.studies.compare.quantities import MEASURES
from hilbertsplit.studies.compare.run import Run, instance_of, is_solved, is_uncounted
from hilbertsplit.studies.compare.trend import plot_trend
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import nonnegative

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_ROWS_SHOWN = 60
_AXES = ("iterations", "evaluations", "seconds")
_OPTIONAL_FILES = rf"(summary|pivot)\.(md|tex|csv)|\w+-(n|{'|'.join(_AXES)})\.(png|pdf|svg)"


class Comparison:
    """The runs of a study. `record` holds its versions, its date and how it was run."""

    def __init__(self, runs: Iterable[Run], record: Mapping[str, Any]) -> None:
        self.runs, self.record = list(runs), dict(record)

    def __len__(self) -> int:
        return len(self.runs)

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def select(self, **wanted: Any) -> Comparison:
        """The runs with these values, or lists of values, as in `select(n=64, name=["tseng", "cq"])`."""
        kept = [(run, tables.record_of(run)) for run in self.runs]
        for name, value in wanted.items():
            if not any(name in record for _, record in kept):
                raise unknown_name("column", name, dict.fromkeys(key for _, record in kept for key in record))
            values = value if isinstance(value, list | tuple | set | range) else [value]
            present = dict.fromkeys(str(record.get(name)) for _, record in kept)
            kept = [(run, record) for run, record in kept if record.get(name) in values]
            if not kept:
                raise InputError(f"no run has {name} = {value!r}; the runs have {', '.join(present):.200}")
        return Comparison((run for run, _ in kept), self.record)

    def table(self, columns: Iterable[str] | None = None) -> Table:
        """A row for each run. A column is a field of a run, a parameter, or a figure such as "gap"."""
        return tables.run_table(self.runs, self.record, columns)

    def summary(self) -> Table:
        """A row for each method: how its runs ended, and their medians."""
        return tables.summary_table(self.runs, self.record)

    def pivot(
        self,
        columns: str | Sequence[str] = "start",
        values: str | Sequence[str] = ("iterations", "seconds"),
        *,
        largest: str | Sequence[str] = (),
    ) -> Table:
        """A row for each method, and a group of columns for each case, with the best figures in bold.

        A single column is read as `table["n = 64: iterations"]`.

        Args:
            columns: What goes across: "start", "n", "rule", "problem", "seed", or a name in the grid.
                Whatever else varies in the problems goes across too, except that seeds are pooled in medians.
                With "method" among them the table is turned: the methods go across, and the cases down.
            values: What stands under each: "step", a recorded quantity, or any column of `records`.
            largest: Those values of which the largest is the best.
        """
        return pivot_table(self.runs, self.record, columns, values, largest)

    def records(self) -> Table:
        """A row for each run, with every column."""
        return Table.from_records(map(tables.record_of, self.runs))

    def to_pandas(self) -> DataFrame:
        """`records()` as a DataFrame."""
        return self.records().to_pandas()

    def plot(
        self,
        x: str = "iterations",
        y: str | None = None,
        *,
        xscale: str | None = None,
        yscale: str | None = None,
        figure: OptionalFigure = None,
    ) -> Figure:
        """A figure with a panel for each problem, mesh, seed and start, and a line for each method.

        Args:
            x: "iterations", "evaluations", "resolvents" or "seconds". With "n" or a name in the grid, each
                run is one point, and by default the figure shows the iterations against that.
            y: "error", "residual", "step" or a recorded quantity. By default the error, if every run has one.
                Where each run is one point, any figure that `pivot` takes.
            xscale: "linear" or "log". By default it suits the lengths of the runs.
            yscale: "linear" or "log". By default "log", unless a value is negative.
            figure: An empty Matplotlib figure or subfigure to draw into.
        """
        check_scales(xscale, yscale)
        if x not in figures.COSTS:
            (axis,) = axis_names(str(x), grid_keys(self.runs), others=figures.COSTS)
            return plot_trend(self.runs, axis, y or "iterations", xscale, yscale, figure)
        column, y = _history_column(x), self._measure(y)
        titles = tables.varying(self.runs) or ["problem"]
        panels: dict[str, dict[str, Any]] = {}
        for run in self.runs:
            if run.history is not None and y in run.history and not is_uncounted(run, x):
                curve = (run.history[column], run.history[y])
                panels.setdefault(tables.case_title(run, titles), {})[run.method] = curve
        if not panels:
            raise InputError(f"no run has a history of its {y} and {x}; see the table for how each ended")
        return figures.convergence(panels, self._methods(), x, y, xscale, yscale, figure, self._uncounted(x))

    def costs(self, cost: str = "evaluations", below: float | None = None, y: str | None = None) -> Table:
        """What each method spent on each problem, which is infinite where it failed, and None if not counted.

        Args:
            cost: "iterations", "evaluations", "resolvents" or "seconds".
            below: Succeed on first measuring `y` at or below this. By default, succeed by converging, or by
                meeting `stop`.
            y: As in `plot`.
        """
        column, y = _history_column(cost), self._measure(y)
        bound = None if below is None else nonnegative(below, "below")
        methods, titles = self._methods(), ["problem", *tables.varying(self.runs)]
        spent: dict[tuple[Any, ...], dict[str, Any]] = {}
        for run in self.runs:
            row = spent.setdefault(
                instance_of(run),
                {"instance": tables.describe(run, dict.fromkeys(titles)), **dict.fromkeys(methods, math.inf)},
            )
            if bound is None and is_solved(run):
                row[run.method] = getattr(run, cost)
            elif bound is not None and run.history is not None:
                if y not in run.history:
                    lack = "limit" if y == "error" else y
                    raise InputError(f'{run.method} has no known {lack} on {run.problem}; use y="residual"')
                reached = np.flatnonzero(run.history[y] <= bound)
                row[run.method] = run.history[column][reached[0]] if reached.size else math.inf
                if reached.size and is_uncounted(run, cost):
                    row[run.method] = None
        if bound is not None:
            notes = tables.work_notes(self.runs, [cost])
            return Table.from_records(spent.values(), title=f"{cost} to reach {y} ≤ {bound:g}", notes=notes)
        notes = [*tables.tol_notes(self.runs), *tables.cost_notes(self.runs, self.record, [cost])]
        goal = "converge" if all(run.met_stop is None for run in self.runs) else "converge or meet stop"
        return Table.from_records(spent.values(), title=f"{cost} to {goal}", notes=notes)

    def profile(
        self,
        cost: str = "evaluations",
        below: float | None = None,
        y: str | None = None,
        *,
        figure: OptionalFigure = None,
    ) -> Figure:
        """The Dolan–Moré performance profiles of `costs`, which takes the same arguments, in a figure."""
        table = self.costs(cost, below, y)
        spent = np.array([row[1:] for row in table.rows], dtype=float)
        # Succeeding at the start costs nothing, of which no ratio can be taken.
        spent = np.maximum(spent, 1e-6 if cost == "seconds" else 1)
        return figures.profiles(spent, table.columns[1:], table.title, figure, self._uncounted(cost))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the study, with its histories, as one JSON file that `Comparison.load` opens."""
        saved.write(path, self.runs, self.record)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Comparison:
        """A saved study, from its file or from the folder that `write` filled."""
        return cls(*saved.read(path))

    def write(
        self,
        folder: str | os.PathLike[str],
        formats: Sequence[str] = ("png",),
        *,
        pivot: Table | None = None,
        y: str | Sequence[str] | None = None,
        xscale: str | None = None,
        yscale: str | None = None,
    ) -> list[Path]:
        """Fill a folder with the study, its tables, and its figures.

        Args:
            folder: Where they go.
            formats: Any of "png", "pdf" and "svg".
            pivot: A table from `pivot`, to be written too.
            y: What to plot. By default the error or the residual, and what was recorded or stopped on.
            xscale: As in `plot`.
            yscale: As in `plot`.
        """
        check_scales(xscale, yscale)
        table, records, several = self.table(), self.records(), bool(tables.varying(self.runs))
        sheets = {"runs.csv": records, "runs.json": records, "table.md": table, "table.tex": table}
        if several:
            sheets |= dict.fromkeys(("summary.md", "summary.tex"), self.summary())
        if pivot is not None:
            sheets |= dict.fromkeys(("pivot.csv", "pivot.md", "pivot.tex"), pivot)
        writers = {saved.ARCHIVE.file: self.save, **{name: sheet.save for name, sheet in sheets.items()}}
        drawings = figure_writers(dict(self._figures(several, y, xscale=xscale, yscale=yscale)), formats)
        return fill(folder, {**writers, **drawings}, _OPTIONAL_FILES)

    def _figures(self, several: bool, wanted: Any, **scales: Any) -> Iterator[tuple[str, Callable[[], Any]]]:
        histories = [run.history for run in self.runs if run.history is not None]
        if wanted is None:
            errors = ["error"] * any("error" in history for history in histories)
            wanted = [*errors, None, *tables.watched(self.runs, self.record)]
        measures = list(dict.fromkeys(map(self._measure, values_of(wanted, "y"))))
        # A recorded name is users' text, and some file systems ignore case.
        stems = [re.sub(r"\W+", "_", y).strip("_")[:60] or "record" for y in measures]
        numbered = distinct(["profile", *map(str.lower, stems)])[1:]
        stems = [stem + "".join(label.split(" #")[1:]) for stem, label in zip(stems, numbered, strict=True)]
        if "n" in tables.varying(self.runs) and histories:
            yield "iterations-n", partial(self.plot, "n")
        for x in _AXES:
            if all(run.history is None or is_uncounted(run, x) for run in self.runs):
                continue
            for stem, y in zip(stems, measures, strict=True):
                yield f"{stem}-{x}", partial(self.plot, x, y, **scales)
            if several:
                yield f"profile-{x}", partial(self.profile, x)

    def _methods(self) -> list[str]:
        return list(dict.fromkeys(run.method for run in self.runs))

    def _uncounted(self, cost: str) -> list[str]:
        return list(dict.fromkeys(run.method for run in self.runs if is_uncounted(run, cost)))

    def _measure(self, y: str | None) -> str:
        if y is None:
            known = all("error" in run.history for run in self.runs if run.history is not None)
            return "error" if known else "residual"
        y, names = "step" if y == "last_step" else y, [*MEASURES, *tables.recorded_names(self.runs)]
        if y not in names:
            raise unknown_name("measure", y, names)
        return y

    def _overview(self) -> Table:
        if len(self) > _MOST_ROWS_SHOWN and tables.varying(self.runs):
            return self.summary()
        return self.table()

    def __repr__(self) -> str:
        return self._overview().to_text()

    def _repr_html_(self) -> str:
        return self._overview().to_html()


def _history_column(cost: str) -> str:
    if cost not in figures.COSTS:
        raise unknown_name("cost", cost, figures.COSTS)
    return "iteration" if cost == "iterations" else cost
