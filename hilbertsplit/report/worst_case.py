"""The figure of worst-case bounds against the number of steps."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hilbertsplit.report.canvas import (
    check_scales,
    finished,
    for_log_axis,
    legend_beside,
    line_style,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase


def bounds_against_steps(
    curves: Mapping[str, Mapping[int, float]],
    title: str,
    label: str,
    xscale: str,
    yscale: str,
    figure: FigureBase | None = None,
) -> Any:
    """`curves[method][steps]` is a bound."""
    check_scales(xscale, yscale)
    figure = new_figure(5.6, 4.2, figure)
    axes = figure.add_subplot()
    counts = sorted({count for curve in curves.values() for count in curve})
    if xscale != "linear":
        axes.set_xscale(
            **{"value": "log"} if counts[0] else {"value": "symlog", "linthresh": 1, "linscale": 0.25}
        )
        axes.set_xticks(
            [n for n in (0, 1, 2, 3, 5, 7, 10, 15, 20, 30) if counts[0] <= n <= counts[-1]] or counts
        )
        axes.set_xticks([], minor=True)
        axes.xaxis.set_major_formatter("{x:g}")
    else:
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    positive = any(bound > 0 for curve in curves.values() for bound in curve.values())
    logarithmic = yscale != "linear" and positive
    for index, (name, curve) in enumerate(curves.items()):
        bounds = for_log_axis(list(curve.values())) if logarithmic else list(curve.values())
        axes.plot(list(curve), bounds, label=name, **line_style(index) | {"markevery": 1})
    if logarithmic:
        axes.set_yscale("log")
        bottom, top = axes.get_ylim()
        if top < 10 * bottom:  # within a decade, powers of ten say too little
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("{x:g}")
    axes.set(xlabel="steps N", ylabel=label)
    axes.set_title(textwrap.fill(title, 64), fontsize="medium")
    axes.grid(alpha=0.25, which="both")
    legend_beside(figure, axes.get_lines())
    return finished(figure)
