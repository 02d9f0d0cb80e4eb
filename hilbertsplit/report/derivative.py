"""The figure of a derivative: the samples with their fit, and the derivative with its band."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.noisy.band import credible_band, why_no_band
from hilbertsplit.report.canvas import literal, new_figure
from hilbertsplit.report.vector_axes import legend_above

_CURVE_POINTS = 4001
_BLUE, _ORANGE = "#0072B2", "#E69F00"


def plot_derivative(result: Result, case: Case) -> Any:
    fit: Any = case.problem
    points = fit.T.points
    t = np.linspace(points.min(), points.max(), _CURVE_POINTS)
    figure = new_figure(11.0, 6.5)
    above, below = figure.subplots(2, sharex=True)
    dot_size = np.clip(100 / np.sqrt(len(points)), 1, 9)
    above.plot(points, fit.data, ".", color=_ORANGE, markersize=dot_size, label="data")
    above.plot(t, Volterra(fit.space, codomain=t)(result.x) + fit.offset, color=_BLUE, lw=1, label="fit")
    below.axhline(0, color="0.5", lw=0.6)
    below.plot(t, result.evaluate(t), color=_BLUE, lw=1, label="derivative")
    if not why_no_band(result, fit):
        band = credible_band(result, fit, t)
        below.fill_between(t, *band, color=_BLUE, alpha=0.3, lw=0, label="95% credible band")
    above.set(ylabel=literal(case.labels["image"]))
    below.set(xlabel=literal(case.labels["t"]), ylabel=literal(case.labels["x"]))
    for ax in (above, below):
        ax.margins(x=0.01)
        ax.ticklabel_format(useOffset=False)
        legend_above(ax)
    figure.suptitle(literal(case.labels["title"]), wrap=True)
    figure.align_ylabels()
    return figure
