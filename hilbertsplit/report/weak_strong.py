"""Distances beside pairings: strong convergence beside weak."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.report.canvas import LOG_REACH, OptionalFigure, line_style, literal, new_figure
from hilbertsplit.report.tracks import Runs, Tests, Track, tracks_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DASHES = 4


def plot_weak_strong(runs: Runs, tests: Tests = None, figure: OptionalFigure = None) -> Figure:
    """‖xₙ − x*‖ beside |⟨xₙ − x*, φ⟩|. A run has one colour, and a test function one kind of dashes.

    Args:
        runs: A result, a list of vectors x₁, x₂, …, or a mapping {n: xₙ}; or several under their labels.
        tests: The names of pairings that the runs recorded, by default all of them. For vectors, and for
            runs that kept their iterates, it may be `pairings(H, limit, tests)`, or just the named test
            functions if the limit is 0. Arrays need `pairings`, since they do not name their space.
        figure: An empty Matplotlib figure or subfigure to draw into.
    """
    tracks = tracks_of(runs, tests)
    drawn = new_figure(10.0, 4.8, figure)
    draw_convergence(drawn, tracks)
    return drawn


def draw_convergence(figure: Any, tracks: Mapping[str, Track]) -> None:
    """Add two axes to the figure: the distances, and the pairings."""
    strong, weak = figure.subplots(1, 2)
    names = list(dict.fromkeys(name for track in tracks.values() for name in track.pairings))
    for index, (label, track) in enumerate(tracks.items()):
        style = line_style(index)
        # Markers are placed by step, since by length they would crowd a pairing that keeps falling to 0.
        style["markevery"] = np.unique(np.geomspace(1, len(track.steps), 8 + index).astype(int) - 1)
        if len(names) > 1:
            style["linestyle"] = "-"
        strong.plot(track.steps, track.distances, label=literal(label), **style)
        for name in track.pairings:
            if len(names) > 1:
                lap, place = divmod(names.index(name), _DASHES)
                style["linestyle"] = line_style(place)["linestyle"]
                style["marker"] = line_style(index + lap * len(tracks))["marker"]
            text = name if len(tracks) == 1 else label if len(names) == 1 else f"{name}: {label}"
            weak.plot(track.steps, track.pairings[name], label=literal(text), **style)
    paired = f"the pairing with {literal(names[0])}" if len(names) == 1 else "the pairings"
    is_zero = all(track.limit_is_zero for track in tracks.values())
    size, error = ("the norm", "x_n") if is_zero else ("the distance to the limit", "x_n - x^*")
    strong.set(title=f"Strong: {size}", ylabel=rf"$\|{error}\|$")
    weak.set(title=f"Weak: {paired}", ylabel=rf"$|\langle {error}, \varphi\rangle|$")
    for axes in (strong, weak):
        if axes.lines:
            _finish(axes, min(track.steps[0] for track in tracks.values()))


def _finish(axes: Any, first_step: int) -> None:
    values = np.concatenate([line.get_ydata() for line in axes.lines])
    values = np.minimum(np.nan_to_num(values), LOG_REACH)
    peak = values.max() or 1.0
    if values.min() > 1 / LOG_REACH:
        axes.set_yscale("log")
        axes.set_ylim(min(values.min() / 2, peak / 12), 2 * peak)
    else:  # a logarithmic axis would hide the zeros
        least = 10 ** np.floor(np.log10(values[values > 1 / LOG_REACH].min(initial=peak)))
        axes.set_yscale("symlog", linthresh=least)
        axes.set_ylim(-0.2 * least, 2 * peak)
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set(xlabel="step $n$", xlim=(first_step, None))
    axes.grid(alpha=0.25)
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False, fontsize="small", handlelength=3.6
    )
