"""Runs as one web page with a slider, which needs neither Python nor a network."""

from __future__ import annotations

import html
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from hilbertsplit.report.canvas import LOG_REACH, line_style
from hilbertsplit.report.demonstration.content import Demonstration
from hilbertsplit.report.demonstration.views import View, frames, rounded_up, views_of, window
from hilbertsplit.report.tracks import Runs, Tests, Track, tracks_of
from hilbertsplit.support.atomic import write_text
from hilbertsplit.support.errors import InputError

_HERE = Path(__file__).parent
# A slider on a projector has some thousand pixels, but each frame adds every run's curves to the file.
_MOST_FRAMES = 101
# A curve is kept to this many parts of its panel's width and height. page.js has the same number.
_GRID = 600


def weak_strong_page(runs: Runs, tests: Tests = None) -> str:
    """A web page, as HTML text, on which a slider steps through any two of the runs side by side.

    It shows the iterates, their distances to the limit and their pairings. The arguments are those of
    `plot_weak_strong`, and each result must come from `solve(…, keep_iterates=True)`. Write the text to a
    file with `encoding="utf-8"`.
    """
    return _page(tracks_of(runs, tests), "Weak and strong convergence", "", {})


def write_page(shown: Demonstration, path: str | os.PathLike[str]) -> None:
    verdicts = {run.label: run.verdict for run in shown.runs}
    write_text(path, _page(shown.tracks(shown.tests), shown.title, shown.summary, verdicts))


def _page(tracks: Mapping[str, Track], title: str, summary: str, verdicts: Mapping[str, str]) -> str:
    for label, track in tracks.items():
        if not track.iterates:
            raise InputError(
                f"the page draws the iterates, and {label} has none; pass keep_iterates=True to solve"
            )
    views = views_of(tracks)
    steps = frames(tracks, _MOST_FRAMES, any(own[0].logarithmic for own in views.values()))
    runs = [
        {"label": label, "verdict": verdicts.get(label, ""), "colour": line_style(index)["color"]}
        | _run(track, views[label], steps)
        for index, (label, track) in enumerate(tracks.items())
    ]
    data = {
        "frames": steps,
        "tests": list(dict.fromkeys(name for track in tracks.values() for name in track.pairings)),
        "error": "xₙ" if all(track.limit_is_zero for track in tracks.values()) else "xₙ − x*",
        "runs": runs,
    }
    markup, style, script = (
        (_HERE / f"page.{suffix}").read_text(encoding="utf-8") for suffix in ("html", "css", "js")
    )
    return Template(markup).substitute(
        title=html.escape(title),
        summary=html.escape(summary),
        style=style,
        script=script,
        # No text may close the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _run(track: Track, views: list[View], steps: list[int]) -> dict[str, Any]:
    """The track at each frame. One that has ended, or has blown up, stays at its last row."""
    last = int(np.flatnonzero(track.distances < LOG_REACH).max(initial=0))
    rows = [min(track.row(n), last) for n in steps]
    return {
        "steps": track.steps[rows].tolist(),
        "norms": _rounded(track.distances[rows], 7),
        "pairings": [[name, _rounded(values[rows], 5)] for name, values in track.pairings.items()],
        "views": [
            {"title": view.title, "xLabel": view.x_label, "logarithmic": view.logarithmic}
            | {"curves": _curves(view, [view.curve(track.iterates[row]) for row in rows])}
            for view in views
        ],
    }


def _curves(view: View, curves: list[tuple[np.ndarray, np.ndarray]]) -> list[dict[str, Any]]:
    """Each with its own axes. The vertical one never shrinks below the start's, so that decay shows."""
    drawn = []
    for t, heights in curves:
        both = np.append(heights, curves[0][1])
        # A slight dip below 0 is not worth a change of axes.
        low = -rounded_up(-both.min()) if -both.min() > both.max() / 100 else 0.0
        high = rounded_up(both.max()) or float(not low)
        x_range = window(t, heights, view.x_range) if view.zooms else view.x_range
        scale = np.log if view.logarithmic else np.asarray
        across = (scale(t) - scale(x_range[0])) / np.ptp(scale(x_range))
        drawn.append(
            {
                "x": x_range,
                "y": (low, high),
                "zoom": _rounded([np.ptp(view.x_range) / np.ptp(x_range)], 3)[0],
                "peak": _rounded([np.abs(heights).max()], 4)[0],
                "points": _on_grid(across, (heights - low) / (high - low)),
            }
        )
    return drawn


def _on_grid(across: np.ndarray, up: np.ndarray) -> list[int]:
    """A curve in the unit square as x, y, x, y, … on the grid, without points that no screen could show."""
    first, last = np.searchsorted(across, [0, 1])
    shown = slice(max(first - 1, 0), last + 1)
    x, y = (np.rint(_GRID * values[shown]).astype(int) for values in (across, up))
    starts = np.flatnonzero(np.diff(x, prepend=x[0] - 1))
    ends = np.append(starts[1:], len(x)) - 1
    # Of each column of the grid: where the curve enters, its extremes, and where it leaves.
    y = np.column_stack([y[starts], np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts), y[ends]])
    points = np.column_stack([x[starts].repeat(4), y.ravel()])
    points = points[np.diff(points, axis=0, prepend=points[:1] - 1).any(axis=1)]
    is_level = np.diff(points[:, 1], prepend=np.nan, append=np.nan) == 0
    return points[~(is_level[:-1] & is_level[1:])].ravel().tolist()


def _rounded(values: Iterable[float], digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in values]
