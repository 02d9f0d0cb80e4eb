"""The figures of a comparison: convergence histories and performance profiles."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.report.canvas import LOG_REACH, finished, legend_beside, line_style, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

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


def convergence(
    panels: Mapping[str, Mapping[str, Any]],
    methods: Sequence[str],
    x: str,
    y: str,
    xscale: str | None = None,
    yscale: str | None = None,
    figure: FigureBase | None = None,
) -> Any:
    """`panels[title][method]` is a pair of arrays. A method has the same style in every figure of a study."""
    shown = dict(islice(panels.items(), _MOST_PANELS))
    columns = 1 if len(shown) == 1 else 2 if len(shown) in (2, 4) else 3
    rows = math.ceil(len(shown) / columns)
    width, height = (5.6, 4.2) if columns == 1 else (3.7 * columns, 3.3 * rows + 0.3)
    figure = new_figure(width, height, figure)
    lines = {}
    signed = any((ys < 0).any() for curves in shown.values() for _, ys in curves.values())
    linear = yscale == "linear" or (yscale is None and signed)
    for place, (title, curves) in enumerate(shown.items()):
        axes = figure.add_subplot(rows, columns, place + 1)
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
            (lines[index],) = axes.plot(*visible, label=name, **style)
        axes.set_title(literal(textwrap.fill(title, 42 if columns > 1 else 64)), fontsize="medium")
        axes.set(xlabel=COSTS[x], ylabel="" if place % columns else _MEASURES.get(y) or literal(y))
        axes.grid(alpha=0.25)
    remarks = [
        _omitted(len(panels), _MOST_PANELS, "problems"),
        _omitted(len(methods), _MOST_LINES, "methods"),
    ]
    if absent := min(len(methods), _MOST_LINES) - len(lines):
        remarks.append(f"no {literal(y)} to show for {absent} of {len(methods)} methods")
    legend_beside(figure, [lines[index] for index in sorted(lines)], remarks)
    return finished(figure)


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


def profiles(costs: np.ndarray, methods: Sequence[str], title: str, figure: FigureBase | None = None) -> Any:
    """For each τ, the share of problems (rows) on which a method (column) is within τ times the best."""
    with np.errstate(invalid="ignore"):
        ratios = costs / costs.min(axis=1, keepdims=True)
    end = 1.5 * ratios[np.isfinite(ratios)].max(initial=2.0)
    figure = new_figure(5.6, 4.2, figure)
    axes = figure.add_subplot()
    for index, name in enumerate(methods[:_MOST_LINES]):
        tau, share, marked = _staircase(ratios[:, index], end, (0.5 + 5 * index % 12) / 12)
        axes.plot(tau, share, label=name, **line_style(index) | {"markevery": marked})
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(-0.03, 1.03), xlabel="τ, the ratio to the best method")
    axes.set_ylabel(f"share of {len(costs)} problem{'s' * (len(costs) > 1)} solved within τ")
    axes.set_title(f"Performance profile: {title}", fontsize="medium")
    axes.grid(alpha=0.25)
    legend_beside(figure, axes.get_lines(), [_omitted(len(methods), _MOST_LINES, "methods")])
    return finished(figure)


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
