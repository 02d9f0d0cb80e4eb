"""The figures of a comparison: convergence histories, performance profiles, and trends along an axis."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.report.canvas import (
    LOG_REACH,
    OptionalFigure,
    for_linear_axis,
    for_log_axis,
    legend_beside,
    line_style,
    literal,
    new_figure,
)
from hilbertsplit.report.typeset import joined

COSTS = {
    "iterations": "iterations",
    "evaluations": "evaluations of A",
    "resolvents": "evaluations of the resolvent",
    "seconds": "time (s)",
}
_MEASURES = {
    "error": "distance to the method's limit",
    "residual": "fixed-point residual",
    "step": r"$\Vert x_n - x_{n-1} \Vert$",
}
_MOST_PANELS, _MOST_LINES = 6, 60
_MARKER_GAP = 0.25
# A trend has ticks at so many of its places at most.
_MOST_TICKS = 8
# Its axes are logarithmic where the places, or the values, differ by these factors.
_WIDE_PLACES, _WIDE_VALUES = 8, 50


def convergence(
    panels: Mapping[str, Mapping[str, Any]],
    methods: Sequence[str],
    x: str,
    y: str,
    xscale: str | None = None,
    yscale: str | None = None,
    figure: OptionalFigure = None,
    uncounted: Sequence[str] = (),
) -> Any:
    """`panels[title][method]` is a pair of arrays. A method has the same style in every figure of a study."""
    shown = dict(islice(panels.items(), _MOST_PANELS))
    canvas, grid = _panels(list(shown), COSTS[x], _MEASURES.get(y) or literal(y), figure)
    lines = {}
    signed = any((ys < 0).any() for curves in shown.values() for _, ys in curves.values())
    linear = yscale == "linear" or (yscale is None and signed)
    for axes, curves in zip(grid, shown.values(), strict=True):
        drawn = [(i, name) for i, name in enumerate(methods[:_MOST_LINES]) if name in curves]
        _scale_x(axes, [curves[name][0] for _, name in drawn], x, xscale)
        (_linear_y if linear else _log_y)(axes, [curves[name][1] for _, name in drawn])
        axes.minorticks_off()
        (left, _), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        reach = (2 * bottom - top, 2 * top - bottom) if linear else (bottom / 10, top * 10)
        for index, name in drawn:
            xs, ys = curves[name]
            style = line_style(index) | ({"markevery": 1} if len(xs) < 4 else {})
            # Markers are spaced along the line, which a zero on a logarithmic axis would make endless.
            visible = np.maximum(xs, left), np.clip(ys, *reach)
            (lines[name],) = axes.plot(*visible, label=name, **style)
    remarks = [_omitted(len(panels), _MOST_PANELS, "problems"), _not_counted(uncounted)]
    if absent := len(set(methods[:_MOST_LINES]) - {*lines, *uncounted}):
        remarks.append(f"no {literal(y)} to show for {absent} of {len(methods)} methods")
    return _with_legend(canvas, lines, methods, remarks)


class Point(NamedTuple):
    """One method's figure at one place on an axis of a study."""

    value: float
    solved: bool = True


#: A method's points by their places, which are all numbers or all text.
Trend = Mapping[Any, Point]


def trends(
    panels: Mapping[str, Mapping[str, Trend]],
    x: str,
    y: str,
    xscale: str | None,
    yscale: str | None,
    figure: OptionalFigure,
) -> Any:
    """`panels[title][method]` against the mesh or a parameter. A cross marks a run that was not solved."""
    shown = dict(islice(panels.items(), _MOST_PANELS))
    methods = list(dict.fromkeys(method for curves in panels.values() for method in curves))
    xlabel = "number of unknowns" if x == "n" else literal(x)
    canvas, grid = _panels(list(shown), xlabel, (COSTS | _MEASURES).get(y) or literal(y), figure)
    points = [point for curves in shown.values() for curve in curves.values() for point in curve.values()]
    yscale = yscale or _scale_for([point.value for point in points], _WIDE_VALUES)
    is_log = yscale == "log" and any(point.value > 0 for point in points)
    lines = {}
    for axes, curves in zip(grid, shown.values(), strict=True):
        axes.set_yscale("log" if is_log else "linear")
        for index, name in enumerate(methods[:_MOST_LINES]):
            if name in curves:
                lines[name] = _draw_trend(axes, curves[name], name, index)
        places = {place for curve in curves.values() for place in curve}
        if ticks := sorted(place for place in places if not isinstance(place, str)):
            _scale_places(axes, ticks, xscale or _scale_for(ticks, _WIDE_PLACES))
        bottom, top = axes.get_ylim()
        if is_log and top < 10 * bottom:  # within a decade, powers of ten say too little
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("{x:g}")
        elif y in COSTS and not is_log:
            axes.set_ylim(0, 1.08 * top)  # or a change of one step would look like growth
    crosses = "" if all(point.solved for point in points) else "× not solved"
    return _with_legend(canvas, lines, methods, [_omitted(len(panels), _MOST_PANELS, "problems"), crosses])


def _draw_trend(axes: Any, trend: Trend, name: str, index: int) -> Any:
    places = np.array([literal(place) if isinstance(place, str) else place for place in trend])
    values, solved = map(np.array, zip(*trend.values(), strict=True))
    values = for_log_axis(values) if axes.get_yscale() == "log" else for_linear_axis(values)
    (line,) = axes.plot(places, values, label=name, **line_style(index) | {"markevery": 1})
    if not solved.all():
        axes.scatter(places[~solved], values[~solved], s=90, c=line.get_color(), marker="x")
    return line


def _scale_places(axes: Any, places: list[float], scale: str) -> None:
    if scale == "log" and places[0] <= 0:
        axes.set_xscale("symlog", linthresh=min(filter(None, map(abs, places)), default=1), linscale=0.25)
    else:
        axes.set_xscale(scale)
    count = min(len(places), _MOST_TICKS)
    rows = (np.geomspace if scale == "log" and count < len(places) else np.linspace)(1, len(places), count)
    ticks = [places[row - 1] for row in np.unique(rows.round().astype(int))]
    axes.set_xticks(ticks, [f"{tick:.7g}" for tick in ticks])
    axes.set_xticks([], minor=True)


def _scale_for(values: Sequence[float], wide: float) -> str:
    finite = [value for value in values if math.isfinite(value)]
    return "log" if finite and max(finite) >= wide * min(finite) > 0 else "linear"


def _panels(titles: Sequence[str], xlabel: str, ylabel: str, figure: OptionalFigure) -> tuple[Any, list[Any]]:
    """The figure, and its labelled axes."""
    columns = 1 if len(titles) == 1 else 2 if len(titles) in (2, 4) else 3
    rows = math.ceil(len(titles) / columns)
    width, height = (5.6, 4.2) if columns == 1 else (3.7 * columns, 3.3 * rows + 0.3)
    canvas = new_figure(width, height, figure)
    grid = [canvas.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for place, (axes, title) in enumerate(zip(grid, titles, strict=True)):
        axes.set_title(literal(title, width=42 if columns > 1 else 64), fontsize="medium")
        axes.set(xlabel=xlabel, ylabel="" if place % columns else ylabel)
        axes.grid(alpha=0.25)
    return canvas, grid


def _with_legend(canvas: Any, lines: Mapping[str, Any], methods: Sequence[str], remarks: list[str]) -> Any:
    """`lines` holds a line of each method that was drawn, and `remarks` says what is left out."""
    drawn = {name: lines[name] for name in methods if name in lines}
    legend_beside(canvas, drawn, [*remarks, _omitted(len(methods), _MOST_LINES, "methods")])
    return canvas


def _not_counted(methods: Sequence[str]) -> str:
    return literal("work not counted: " + joined(methods), width=40) if methods else ""


def _log_y(axes: Any, curves: list[np.ndarray]) -> None:
    """Limits that neither a blow-up nor an exact zero can stretch until the rest is flat."""
    positive = [kept for ys in curves if (kept := ys[np.isfinite(ys) & (ys > 0)]).size]
    values = np.concatenate([[], *positive])
    first = min(max(max((ys[0] for ys in positive), default=1.0), 1 / LOG_REACH), LOG_REACH)
    top = min(values.max(initial=first), 1e4 * first)
    axes.set_yscale("log")
    axes.set_ylim(max(values.min(initial=first), 1e-18 * first) / 3, 3 * top)


def _linear_y(axes: Any, curves: list[np.ndarray]) -> None:
    """Limits that leave out a blow-up, unless there is nothing else."""
    finite = [kept for ys in curves if (kept := ys[np.abs(ys) < LOG_REACH]).size]
    first = max((np.abs(ys[:2]).max() for ys in finite), default=0.0)
    values = np.concatenate([ys for ys in finite if abs(ys[-1]) <= 1e3 * first] or finite or [[0.0]])
    margin = 0.04 * (np.ptp(values) or abs(values[0]) or 1.0)
    axes.set_ylim(values.min() - margin, values.max() + margin)


def _scale_x(axes: Any, curves: list[np.ndarray], x: str, scale: str | None) -> None:
    ends = [xs[-1] for xs in curves if xs[-1] > 0] or [1]
    if scale == "linear" or (scale is None and x != "seconds" and max(ends) <= min(10 * min(ends), 200)):
        axes.set_xlim(0, 1.03 * max(ends))
        axes.locator_params(axis="x", nbins=5, integer=x != "seconds")
    elif x == "seconds":
        axes.set_xscale("log")
        axes.set_xlim(min((xs[xs > 0][0] for xs in curves if xs[-1] > 0), default=1e-6) / 2, 2 * max(ends))
    else:
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_xlim(0, 1.2 * max(ends))


def profiles(
    costs: np.ndarray, methods: Sequence[str], title: str, figure: OptionalFigure, uncounted: Sequence[str]
) -> Any:
    """For each τ, the share of problems (rows) on which a method (column) is within τ times the best."""
    with np.errstate(invalid="ignore"):
        ratios = costs / np.fmin.reduce(costs, axis=1, keepdims=True)  # a cost that is unknown is NaN
    end = 1.5 * ratios[np.isfinite(ratios)].max(initial=2.0)
    figure = new_figure(5.6, 4.2, figure)
    axes = figure.add_subplot()
    lines = {}
    for index, name in enumerate(methods[:_MOST_LINES]):
        if name in uncounted:
            continue
        tau, share, marked = _staircase(ratios[:, index], end, (0.5 + 5 * index % 12) / 12)
        (lines[name],) = axes.plot(tau, share, label=name, **line_style(index) | {"markevery": marked})
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03), xlabel="τ, the ratio to the best method")
    axes.set_ylabel(f"share of {len(costs)} problem{'s' * (len(costs) > 1)} solved within τ")
    axes.set_title(f"Performance profile: {title}", fontsize="medium")
    axes.grid(alpha=0.25)
    return _with_legend(figure, lines, methods, [_not_counted(uncounted)])


def _staircase(ratios: np.ndarray, end: float, stagger: float) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The points of a profile, and which of them carry markers.

    These are evenly spaced along the line from its first rise, since all lines share the floor before that.
    """
    solved = np.sort(ratios[np.isfinite(ratios)])
    tau = np.array([1.0, *np.repeat(solved, 2), end])
    share = np.repeat(np.arange(len(solved) + 1), 2) / len(ratios)
    arc = np.log(tau) / math.log(end) + share
    first = arc[max(2 * int(np.sum(solved == 1)), min(len(solved), 1))]  # a rise at 1 lies on the axis
    marks = np.arange(first + stagger * _MARKER_GAP, arc[-1], _MARKER_GAP)
    places = np.searchsorted(arc, marks)
    tau = np.insert(tau, places, np.exp(np.interp(marks, arc, np.log(tau))))
    share = np.insert(share, places, np.interp(marks, arc, share))
    return tau, share, (places + np.arange(len(places))).tolist()


def _omitted(count: int, most: int, what: str) -> str:
    return f"the first {most} of {count:,} {what}" if count > most else ""
