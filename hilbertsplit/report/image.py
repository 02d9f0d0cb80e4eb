"""A restored image beside the data."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.operators.images.measures import psnr, white_level
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.deblur import Deblur
from hilbertsplit.report.canvas import OptionalFigure, is_ours, literal, new_figure


def plot_image(result: Result, problem: Case | Deblur, figure: OptionalFigure = None) -> Any:
    """The data, the restored image and the original if it is known, over their most changed detail."""
    posed: Any = problem.problem if isinstance(problem, Case) else problem
    data, truth = posed.b, problem.truth if isinstance(problem, Case) else None
    panels = [("data", data), ("restored", result.x)]
    reference = data if truth is None else np.asarray(truth, dtype=float)
    peak, high = white_level(reference), float(reference.max())
    # A very dark image is stretched, and a signed one keeps its negative part.
    white = high if 0 < high < 0.1 * peak else peak
    black = float(reference.min()) if reference.min() < -0.3 * white else 0.0
    if truth is not None:
        panels = [(f"{name}: PSNR {psnr(x, reference, peak):.2f} dB", x) for name, x in panels]
        panels.append(("original", reference))
    windows = [None] if min(data.shape[:2]) < 96 else [None, _busiest(result.x - data)]
    height = 3.4 * float(np.clip(reference.shape[0] / reference.shape[1], 0.4, 1.6))
    canvas = new_figure(3.6 * len(panels) + 0.4, height + 3.4 * (len(windows) - 1) + 1.1, figure)
    grid = canvas.subplots(
        len(windows), len(panels), squeeze=False, height_ratios=[height, 3.4][: len(windows)]
    )
    for row, window in zip(grid, windows, strict=True):
        for axes, (title, x) in zip(row, panels, strict=True):
            shown = x if x.ndim == 2 or x.shape[2] == 3 else x.mean(axis=2)
            axes.imshow(np.clip((shown - black) / (white - black), 0, 1), cmap="gray", vmin=0, vmax=1)
            axes.set(xlabel="column", title=title if window is None else "detail")
            if window is not None:
                top, left, side = window
                axes.set(xlim=(left - 0.5, left + side - 0.5), ylim=(top + side - 0.5, top - 0.5))
        row[0].set_ylabel("row")
    if isinstance(problem, Case) and "title" in problem.labels:
        canvas.suptitle(literal(problem.labels["title"]), wrap=True)
    if is_ours(canvas):
        canvas.set_layout_engine("compressed")
    return canvas


def _busiest(change: np.ndarray) -> tuple[int, int, int]:
    """The top, left and side of a square, a quarter of the image across, in which most has changed."""
    side = min(min(change.shape[:2]) // 4, 256)
    tops, lefts = (range(0, length - side + 1, side // 2) for length in change.shape[:2])
    energy = {(i, j): float((change[i : i + side, j : j + side] ** 2).sum()) for i in tops for j in lefts}
    return (*max(energy, key=energy.__getitem__), side)
