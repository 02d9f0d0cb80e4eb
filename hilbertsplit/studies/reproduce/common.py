"""What the papers' modules share: the printed numbers, runs, verdicts, and plots of curves."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.report.canvas import OptionalFigure, line_style, new_figure
from hilbertsplit.support.errors import HypothesisWarning


class Cell(NamedTuple):
    row: str
    column: str
    value: float


def printed(paper: str, table: int) -> list[Cell]:
    lines = files(__package__).joinpath("printed.csv").read_text(encoding="utf-8").splitlines()
    records = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [
        Cell(record["row"], record["column"], float(record["printed"]))
        for record in records
        if (record["paper"], int(record["table"])) == (paper, table)
    ]


class Runner:
    """Runs methods as the papers do, with no tolerance, and notes where they leave their theorems."""

    def __init__(self) -> None:
        self.notes: list[str] = []

    def __call__(self, problem: Any, method: Any, steps: int, **options: Any) -> Result:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", HypothesisWarning)
            result = solve(problem, method, tol=0, max_iter=steps, progress=False, **options)
        for warning in caught:
            label = "Outside the theorem" if warning.category is HypothesisWarning else "Warning"
            if (note := f"{label}: {warning.message}.") not in self.notes:
                self.notes.append(note)
        return result


def five_digit_verdict(theirs: float, ours: float) -> str:
    return "match" if f"{theirs:.4e}" == f"{ours:.4e}" else "differs"


def loose_verdict(theirs: float, ours: float | None) -> str:
    """For a table whose settings the paper does not give in full. None is a run that did not finish."""
    if ours is None or not theirs / 2 <= ours <= 2 * theirs:
        return "differs"
    return "match" if five_digit_verdict(theirs, ours) == "match" else "similar"


class Panel(NamedTuple):
    """Curves from step 0 on a linear axis, or from step 1 on a logarithmic one."""

    title: str
    label: str
    curves: Mapping[str, Any]
    first: int = 0


def draw(title: str, panels: list[Panel], columns: int, figure: OptionalFigure = None) -> Any:
    """Panels on a logarithmic scale, which share one legend. An exact 0 leaves a gap."""
    rows = -(-len(panels) // columns)
    figure = new_figure(max(6.5, 4.2 * columns), 0.9 + 3.2 * rows, figure)
    figure.suptitle(title)
    for axes, panel in zip(figure.subplots(rows, columns, squeeze=False).flat, panels, strict=True):
        for index, (name, values) in enumerate(panel.curves.items()):
            shown = np.where(np.asarray(values) > 0, values, np.nan)
            axes.plot(panel.first + np.arange(len(shown)), shown, label=name, **line_style(index))
        axes.set(title=panel.title, xlabel="step n", ylabel=panel.label)
        axes.set(xscale="log" if panel.first else "linear", yscale="log")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2 * columns)
    return figure
