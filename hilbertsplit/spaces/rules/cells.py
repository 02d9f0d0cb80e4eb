"""Cells that cover an interval and have given breakpoints among their edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import finite_array


def interior_breakpoints(breakpoints: Any, interval: tuple[float, float]) -> np.ndarray:
    """The breakpoints sorted, without repeats and without the interval's ends."""
    a, b = interval
    points = np.unique(finite_array(() if breakpoints is None else breakpoints, "the list of breakpoints"))
    slack = 4 * np.spacing(max(abs(a), abs(b)))
    outside = points[(points < a - slack) | (points > b + slack)]
    if outside.size:
        raise InputError(f"the breakpoint {outside[0]:g} is outside [{a:g}, {b:g}]; remove it")
    points = points[(points > a + slack) & (points < b - slack)]
    return points[np.diff(points, prepend=a) > slack]


def subdivided(edges: np.ndarray, parts: int | np.ndarray, least: int = 1) -> np.ndarray:
    """Each cell in equal parts, and in more if they would be wider than those of `least` equal cells."""
    counts = np.maximum(parts, np.ceil(np.diff(edges) / np.ptp(edges) * least - 1e-6)).astype(int)
    return np.unique(np.interp(np.arange(counts.sum() + 1), np.append(0, np.cumsum(counts)), edges))


def cell_edges(interval: tuple[float, float], breakpoints: np.ndarray, cells: int) -> np.ndarray:
    """Edges of `cells` cells, equal between breakpoints, with the widest about as narrow as it can be."""
    if not breakpoints.size:
        edges = np.linspace(*interval, cells + 1)
    else:
        fixed = np.concatenate(([interval[0]], breakpoints, [interval[1]]))
        lengths = np.diff(fixed)
        counts = np.maximum(1, np.floor(lengths / lengths.sum() * (cells - len(lengths)))).astype(int)
        while (spare := cells - counts.sum()) > 0:
            widths = lengths / counts
            widest = np.argsort(-widths, kind="stable")[:spare]
            counts[widest[widths[widest] > widths.max() / 1.5]] += 1
        edges = np.interp(np.arange(cells + 1), np.concatenate(([0], np.cumsum(counts))), fixed)
    if not (np.diff(edges) > 0).all():
        raise InputError("the cells are too narrow for double precision; lower n, or shift t towards 0")
    return edges
