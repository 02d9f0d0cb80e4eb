"""The demonstration as a still figure, and as a GIF."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from hilbertsplit.report.canvas import line_style, literal, new_figure
from hilbertsplit.report.demonstration.content import Demonstration
from hilbertsplit.report.demonstration.views import View, frames, views_of
from hilbertsplit.report.tracks import Track
from hilbertsplit.report.weak_strong import draw_convergence
from hilbertsplit.support.atomic import replacing


def plot_demonstration(shown: Demonstration) -> Any:
    """A few iterates of the featured runs, above the norms and the pairings of all runs."""
    tracks, featured = _tracks_and_featured(shown)
    figure = new_figure(10.5, 7.0)
    upper, lower = figure.subfigures(2, 1, height_ratios=[2.1, 2.9])
    shades = np.linspace(0, 0.72, len(shown.stills))[::-1]
    # Areas can be compared only on one scale, whereas entries can be read off their own.
    panels = upper.subplots(1, len(featured), sharey=featured[0][1].logarithmic, squeeze=False)[0]
    for axes, (label, view) in zip(panels, featured, strict=True):
        track = tracks[label]
        for row, shade in dict(zip(map(track.row, shown.stills), map(str, shades), strict=True)).items():
            curve = view.curve(track.iterates[row])
            axes.plot(*curve, color=shade, linewidth=1.3, label=f"$n$ = {track.steps[row]:,}")
            axes.fill_between(*curve, color=shade, alpha=0.15)
        _label(axes, view, label)
        axes.legend(
            ncols=4, loc="upper center", frameon=False, fontsize="small", columnspacing=0.8, handlelength=1.2
        )
    for axes, (bottom, top) in [(axes, axes.dataLim.intervaly) for axes in panels]:
        axes.set_ylim(bottom, max(top + 0.25 * (top - bottom), axes.get_ylim()[1]))
    draw_convergence(lower, tracks)
    # Both panels show the same runs, so one legend serves.
    for axes in lower.axes:
        axes.get_legend().remove()
    lower.legend(handles=lower.axes[0].lines, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _tracks_and_featured(shown: Demonstration) -> tuple[dict[str, Track], list[tuple[str, View]]]:
    """Every run with its first pairing, and the label and the best view of each featured run."""
    tracks = shown.tracks(shown.tests[:1])
    return tracks, [(label, own[0]) for label, own in views_of(tracks).items()][: shown.featured]


def _label(axes: Any, view: View, label: str) -> None:
    axes.set(xlabel=view.x_label, ylabel=view.y_label, xscale="log" if view.logarithmic else "linear")
    axes.set_xlim(view.x_range)
    axes.set_title(literal(label), fontsize="medium" if len(label) < 40 else "small")


def animate(shown: Demonstration, path: str | os.PathLike[str]) -> None:
    """A GIF of the featured runs' iterates, with their norms and pairings."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    tracks, featured = _tracks_and_featured(shown)
    steps = frames(tracks, 40, geometric=featured[0][1].logarithmic)
    figure, moving = new_figure(7.0, 5.7), []
    for index, (label, view) in enumerate(featured):
        axes, track = figure.add_subplot(len(featured), 1, index + 1), tracks[label]
        curves = {row: view.curve(track.iterates[row]) for row in map(track.row, steps)}
        heights = np.concatenate([heights for _, heights in curves.values()])
        (line,) = axes.plot([], [], color=line_style(index)["color"], animated=True)
        _label(axes, view, label)
        axes.set_ylim(min(heights.min(), 0), 1.35 * heights.max())
        text = axes.text(0.98, 0.85, "", transform=axes.transAxes, ha="right", animated=True)
        moving.append((track, curves, line, text))
    # Drawing the axes takes most of the time, so it is done once.
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    background, pictures = canvas.copy_from_bbox(figure.bbox), []
    for n in steps:
        canvas.restore_region(background)
        for track, curves, line, text in moving:
            row = track.row(n)
            line.set_data(*curves[row])
            norm, pairing = track.distances[row], track.pairings[shown.tests[0]][row]
            text.set_text(f"n = {track.steps[row]:,}     norm {norm:.3f}     pairing {pairing:.4f}")
            figure.draw_artist(line)
            figure.draw_artist(text)
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba()))
        pictures.append(picture.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE))
    with replacing(path) as scratch:
        pictures[0].save(scratch, save_all=True, append_images=pictures[1:], duration=170, loop=0)
