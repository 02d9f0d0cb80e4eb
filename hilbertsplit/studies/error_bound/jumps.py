"""What a function does at a point where no polynomial fits it: it jumps, has a cusp, or is singular."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hilbertsplit.studies.error_bound.no_bound import Singular

Values = Callable[[np.ndarray], np.ndarray]

# Enough to reach neighbouring doubles, or else a gap whose effect in L² is below rounding.
_BISECTIONS = 64
# The distances at which each side is sampled, in widths of the bracket.
_GROWTH = 64
_DISTANCES = 4.0 * _GROWTH ** np.arange(3)
# From one distance to the next, the change of |t|ᵖ shrinks by 64⁻ᵖ. This admits p ≥ 0.07, and not log t.
_SLOWEST_DECAY = 0.75
# On the narrowest piece, a change below this share of the function's size is rounding error in L².
_NEGLIGIBLE = 1e-9


class Breaks(NamedTuple):
    places: np.ndarray
    is_jump: np.ndarray
    #: How far the function may still move, on its two sides, closer in than it was sampled.
    drift: np.ndarray
    #: The L² error of putting a jump at the wrong one of two neighbouring doubles.
    doubt: np.ndarray


def breaks_between(
    f: Values, low: np.ndarray, high: np.ndarray, gap: float, height: float, meshed: np.ndarray, name: str
) -> Breaks:
    """The point at which f changes most in each bracket. There is no bound unless f has limits there.

    Args:
        gap: How near to a point the fit has sampled f.
        height: The size of f.
        meshed: The edges of the mesh's cells.
    """
    widths = high - low
    low, high, step = _steepest(f, low, high)
    sides = low + widths * np.multiply.outer(_DISTANCES, [-1, 1])[:, :, None]
    near, far = np.abs(np.diff(f(sides.ravel()).reshape(sides.shape), axis=0))
    has_limit = (near <= np.maximum(_SLOWEST_DECAY * far, _NEGLIGIBLE * height)).all(axis=0)
    if not has_limit.all():
        place = np.where(np.abs(low) < widths, 0.0, low)[~has_limit][0]
        raise Singular(
            f"{name} is singular near t = {place:.6g}, or varies there too fast for double precision, "
            "so samples cannot bound its norm"
        )
    decay = np.fmin(near / far, _SLOWEST_DECAY)
    # The changes go on as a geometric series, whose terms from the gap inwards are summed.
    skipped = np.log(_DISTANCES[0] * widths / gap) / np.log(_GROWTH)
    drift = (near * decay ** (1 + skipped) / (1 - decay)).sum(axis=0)
    places = np.array([_meant(*pair, meshed) for pair in zip(low.tolist(), high.tolist(), strict=True)])
    doubt = np.where(np.isin(places, meshed), 0.0, 2 * step * np.sqrt(high - low))
    return Breaks(places, step > 2 * drift + _NEGLIGIBLE * height, drift, doubt)


def _steepest(f: Values, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bracket, bisected towards the larger change of f, and the change that is left across it."""
    at_low, at_high = f(low), f(high)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if not ((low < middle) & (middle < high)).any():
            break
        at_middle = f(middle)
        is_left = np.abs(at_middle - at_low) > np.abs(at_high - at_middle)
        high, at_high = np.where(is_left, middle, high), np.where(is_left, at_middle, at_high)
        low, at_low = np.where(is_left, low, middle), np.where(is_left, at_low, at_middle)
    return low, high, np.abs(at_high - at_low)


def _meant(low: float, high: float, meshed: np.ndarray) -> float:
    """Values cannot tell `t > low` from `t >= high`. Prefer an edge of the mesh, then the shorter decimal."""
    candidates = [0.0] if low <= 0 <= high else [low, high]
    return min(candidates, key=lambda t: (t not in meshed, len(repr(t))))
