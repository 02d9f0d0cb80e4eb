"""Ways to draw an iterate as a curve, which are chosen from its space and from where the run takes it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from hilbertsplit.report.tracks import Track
from hilbertsplit.report.vector_axes import entries_of
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.rules.gauss_legendre import composite_rule
from hilbertsplit.spaces.space import Space, Vector

_EVEN_POINTS = 401
# A space without a mesh can oscillate at any rate, and its values are costly.
_MOST_POINTS = 2000
# The share of a function's energy that may lie beyond either side of its window.
_SPILL = 0.005


class View(NamedTuple):
    title: str
    x_label: str
    y_label: str
    #: The abscissae and the heights of an iterate.
    curve: Callable[[Vector], tuple[np.ndarray, np.ndarray]]
    x_range: tuple[float, float]
    logarithmic: bool = False
    #: Whether the horizontal axis may close in on the curve's `window`.
    zooms: bool = False


def views_of(tracks: Mapping[str, Track]) -> dict[str, list[View]]:
    """Equally many views of each track, with the one that tells most first."""
    last = [(track.space, track.iterates[-1]) for track in tracks.values()]
    count = max((len(entries_of(H, x)) for H, x in last if not isinstance(H, FunctionSpace)), default=0)
    views = {label: [_plain_view(track.space, count)] for label, track in tracks.items()}
    if count or not all(track.limit_is_zero for track in tracks.values()):
        return views
    plain = [own[0] for own in views.values()]
    windows = [window(*view.curve(x), view.x_range) for view, (_, x) in zip(plain, last, strict=True)]
    narrowest = min((high for low, high in windows if low == 0), default=math.inf)
    if all(view.x_range[0] == 0 and narrowest < view.x_range[1] for view in plain):
        # The left flank of the last bump takes over two decades to die away.
        first = 10.0 ** math.floor(math.log10(narrowest) - 2)
        for own in views.values():
            own.insert(0, _energy_view(own[0], first))
    return views


def _plain_view(H: Space, count: int) -> View:
    if isinstance(H, FunctionSpace):
        return View("The iterate xₙ(t)", "t", "xₙ(t)", partial(_graph, H), H.interval, zooms=True)

    def bars(x: Vector) -> tuple[np.ndarray, np.ndarray]:
        heights = np.pad(entries_of(H, x), 1)
        return np.arange(len(heights) - 1).repeat(2) - 0.5, heights.repeat(2)[1:-1]

    return View("The entries of xₙ", "index k", "entry k of xₙ", bars, (-0.5 - count / 50, 1.02 * count))


def _energy_view(plain: View, first: float) -> View:
    """Against log t, a spike that narrows towards 0 and keeps its norm is a bump that keeps its area."""

    def energy(x: Vector) -> tuple[np.ndarray, np.ndarray]:
        t, values = plain.curve(x)
        return t[t >= first], (t * values**2)[t >= first]

    title, x_range = "The energy t·xₙ(t)², whose area is ‖xₙ‖²", (first, plain.x_range[1])
    return View(title, "t, on a logarithmic axis", "energy t·xₙ(t)²", energy, x_range, logarithmic=True)


def _graph(H: FunctionSpace, x: Vector) -> tuple[np.ndarray, np.ndarray]:
    """The values at points that are dense wherever the space's own pieces are."""
    t = np.union1d(composite_rule(*H.pieces(x))[0], np.linspace(*H.interval, _EVEN_POINTS))
    if H.dimension is None and len(t) > _MOST_POINTS:
        # At evenly spaced points, a fast wave would look like a slow one.
        t = np.sort(np.random.default_rng(0).choice(t, _MOST_POINTS, replace=False))
    return t, H.evaluate(x, t)


def window(t: np.ndarray, values: np.ndarray, whole: tuple[float, float]) -> tuple[float, float]:
    """A stretch of round length that holds a narrow feature, or the whole interval if there is none."""
    lengths, order = np.gradient(t), np.argsort(values)
    median = values[order[np.searchsorted(np.cumsum(lengths[order]), lengths.sum() / 2)]]
    height = np.abs(values - median).max()
    if not 1e-6 * abs(median) < height < math.inf:  # rounding is no feature
        return whole
    energy = np.cumsum(lengths * ((values - median) / height) ** 2)
    first, last = np.searchsorted(energy, [_SPILL * energy[-1], (1 - _SPILL) * energy[-1]])
    low, high = t[max(first - 1, 0)], t[min(last + 1, len(t) - 1)]
    width = rounded_up(1.3 * (high - low))
    if width > (whole[1] - whole[0]) / 4:
        return whole
    start = float(np.clip((low + high - width) / 2, whole[0], whole[1] - width))
    return start, start + width


def rounded_up(size: float) -> float:
    """The least of 0, …, 1, 2, 5, 10, 20, … that is no less."""
    if size <= 0:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(size))
    return next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= size * (1 - 1e-9))


def frames(tracks: Mapping[str, Track], most: int, geometric: bool) -> list[int]:
    """At most so many of the steps, from the first to the last. The early ones change most, so get most."""
    steps = np.unique(np.concatenate([track.steps for track in tracks.values()]))
    if len(steps) <= most:
        return steps.tolist()
    even = np.linspace(0, 1, most)
    rows = len(steps) ** even - 1 if geometric else (len(steps) - 1) * even**2
    return steps[np.unique(np.rint(rows).astype(int))].tolist()
