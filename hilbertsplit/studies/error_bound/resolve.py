"""A function known by its values, as a piecewise polynomial whose misfit is measured and kept as noise.

The chebfun rule's fit must reach rounding or fail. This one closes in on an undeclared kink or cusp until
what is left is negligible in L², and adds the rest to the bounds. An undeclared jump becomes an edge.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.spaces.piecewise import series
from hilbertsplit.spaces.piecewise.series import EPS
from hilbertsplit.studies.error_bound.function import Function
from hilbertsplit.studies.error_bound.jumps import Values, breaks_between
from hilbertsplit.studies.error_bound.no_bound import NoBound

_SAMPLES, _KEPT = 48, 36
_SHARES = np.concatenate(([0.0], (series.points(_SAMPLES) + 1) / 2, [1.0]))
_DEGREES = np.arange(_KEPT)
_AT_ENDS = np.array([(-1.0) ** _DEGREES, np.ones(_KEPT)]).T
_MOST_NEW_PIECES, _MOST_FITS, _MOST_NEW_EDGES = 20_000, 10, 256
# In insets, the width of the narrowest piece, and the distance beyond which two breaks are told apart.
_NARROWEST, _APART = 16, 2**18
# A difference from the fit that is this many times its misfit shows something that the fit has missed.
_SIGNIFICANT = 16
# The misfit is a typical error, which single points may exceed by this factor.
_SAFETY = 4
# Values are taken for noisy, and not for unresolved, up to this share of their size.
_NOISIEST = 1e-5


class Probes(NamedTuple):
    #: Where a fit is tested, so that a narrow feature is not passed over.
    points: np.ndarray = np.empty(0)
    #: Those of the mesh's cells. A jump that lies at one, as far as doubles can tell, is put there.
    edges: np.ndarray = np.empty(0)


NO_PROBES = Probes()


class Fit(NamedTuple):
    function: Function
    #: The points, other than the given edges, at which the function was found to jump.
    jumps: np.ndarray
    #: The probes that showed a feature which the fit had passed over.
    peaks: np.ndarray


def resolve(
    f: Values,
    edges: np.ndarray,
    name: str,
    *,
    probes: Probes = NO_PROBES,
    height: float = 0.0,
    uniform: bool = False,
) -> Fit:
    """f, which takes a flat array and may jump at the edges.

    Args:
        height: The size of the numbers that f is computed from, if they are larger than f.
        uniform: Make the misfit small at every point, and at most `noise` over the root of the length.
    """
    wanted = f(probes.points) if probes.points.size else probes.points
    jumps: dict[float, float] = {}
    cuts = np.empty(0)
    for _ in range(_MOST_FITS):
        known = np.union1d(edges, list(jumps))
        fit, misfits, stuck = _fit(f, np.union1d(known, cuts), name, height, uniform)
        found, errors = _examine_breaks(f, fit, misfits, stuck, known, probes.edges, name)
        missed = _missed(fit, errors, probes.points, wanted)
        if not (found or missed.size):
            if uniform:
                noise = max(_SAFETY * misfits.max(), errors.max()) * math.sqrt(fit.length)
            else:
                noise = math.hypot(*errors * np.sqrt(np.diff(fit.edges)))
            noise += math.hypot(*jumps.values())
            return Fit(fit.plus_noise(float(noise)), np.sort(list(jumps)), cuts)
        jumps |= found
        cuts = np.union1d(cuts, missed[:: 1 + len(missed) // _MOST_NEW_EDGES])
    raise _rough(name, [*missed, *found][0])


def _inset(edges: np.ndarray) -> float:
    """How far from an edge a jump that is meant to lie there may have been put by rounding."""
    return 8 * math.ulp(max(abs(edges[0]), abs(edges[-1])))


def _is_clear_of(edges: np.ndarray, t: np.ndarray, distance: float) -> np.ndarray:
    after = np.clip(np.searchsorted(edges, t), 1, len(edges) - 1)
    return np.minimum(t - edges[after - 1], edges[after] - t) > distance


def _missed(fit: Function, misfits: np.ndarray, points: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """The points at which the fit is far from the wanted values. That at an edge belongs to neither side."""
    errors, rounding = np.abs(fit(points) - wanted), 64 * EPS * fit.height
    suspects = errors > _SIGNIFICANT * misfits.min() + rounding
    t, errors = points[suspects], errors[suspects]
    t = t[errors > _SIGNIFICANT * misfits[fit.pieces.locate(t)] + rounding]
    return t[_is_clear_of(fit.edges, t, 2 * _inset(fit.edges))]


def _examine_breaks(
    f: Values,
    fit: Function,
    misfits: np.ndarray,
    stuck: np.ndarray,
    known: np.ndarray,
    meshed: np.ndarray,
    name: str,
) -> tuple[dict[float, float], np.ndarray]:
    """The jumps that are not `known`, each with its doubt; and the misfits, with what `stuck` pieces hide."""
    edges, inset = fit.edges, _inset(known)
    if len(edges) == len(known) and not stuck.any():
        return {}, misfits
    # A jump lies in a piece that could not be fitted, or else so near an edge that the two sides disagree.
    limits = fit.rows @ _AT_ENDS[: fit.rows.shape[1]]
    disagree = np.abs(limits[1:, 0] - limits[:-1, 1]) > _SIGNIFICANT * (misfits[1:] + misfits[:-1])
    steps = np.setdiff1d(edges[1:-1][disagree], known)
    if not (steps.size or stuck.any()):
        return {}, misfits

    def inside(t: np.ndarray) -> np.ndarray:
        return f(np.clip(t, edges[0] + inset, edges[-1] - inset))

    # Suspects that lie close together have one cause, and are examined as one bracket.
    ends = np.unique(np.concatenate([edges[:-1][stuck], edges[1:][stuck], steps]))
    is_apart = np.diff(ends, prepend=-math.inf, append=math.inf) > _APART * inset
    low, high = ends[is_apart[:-1]] - inset, ends[is_apart[1:]] + inset
    breaks = breaks_between(inside, low, high, inset, fit.height, meshed, name)
    misfits = misfits.copy()
    misfits[stuck] += breaks.drift[np.searchsorted(high, edges[:-1][stuck])]
    is_new = breaks.is_jump & _is_clear_of(known, breaks.places, inset)
    return dict(zip(breaks.places[is_new], breaks.doubt[is_new], strict=True)), misfits


def _fit(
    f: Values, edges: np.ndarray, name: str, height: float, uniform: bool
) -> tuple[Function, np.ndarray, np.ndarray]:
    """The fit, its largest misfit on each piece, and which pieces fit badly but are too narrow to halve."""
    left, right, length, inset = edges[:-1], edges[1:], edges[-1] - edges[0], _inset(edges)
    parts, count, before = [], 0, None
    while True:
        rows, misfit, floor, largest = _judged(f, left, right, inset, height)
        height, widths = max(height, largest), right - left
        weight = 1.0 if uniform else np.sqrt(widths / length)
        fits = (misfit <= floor) | (misfit * weight <= 2 * EPS * height)
        if before is not None:
            # Noise in the values stays in both halves of a piece, and a kink in only one.
            level = (misfit > before / 2) & (misfit <= _NOISIEST * height)
            fits |= np.tile(level.reshape(2, -1).all(axis=0), 2)
        done = fits | (widths <= _NARROWEST * inset)
        parts.append((left[done], rows[done], misfit[done], ~fits[done]))
        if done.all():
            break
        left, right, before = left[~done], right[~done], np.tile(misfit[~done], 2)
        if (count := count + len(left)) > _MOST_NEW_PIECES + 4 * len(edges):
            raise _rough(name, left[0])
        middle = (left + right) / 2
        left, right = np.append(left, middle), np.append(middle, right)
    starts, rows, misfits, stuck = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(starts)
    fit = Function(np.append(starts[order], edges[-1]), series.chopped(rows[order], 0.0))
    return fit, misfits[order], stuck[order]


def _judged(
    f: Values, left: np.ndarray, right: np.ndarray, inset: float, height: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Each piece's series, its misfit and the misfit that rounding alone explains; and the largest value."""
    widths = right - left
    margin = np.minimum(inset, widths / 2)
    last = np.minimum(right - margin, np.nextafter(right, left))
    t = np.clip(left[:, None] + widths[:, None] * _SHARES, (left + margin)[:, None], last[:, None])
    values = f(t.ravel()).reshape(t.shape)
    largest = float(np.abs(values).max())
    rounding = EPS * max(height, largest)
    full = series.interpolate(values[:, 1:-1])
    sizes = np.abs(full)
    tail = sizes[:, _KEPT:].max(axis=1)
    level = np.maximum(rounding, np.minimum(2 * tail, 1e-9 * largest))
    kept = np.arange(_SAMPLES) < series.lengths(full[:, :_KEPT], level[:, None])[:, None]
    rows = (full * kept)[:, :_KEPT]
    # The samples at the two ends see a jump beside an edge, which those of the series would miss.
    drift = np.abs(rows) @ _DEGREES**2 * (2 * margin / widths)
    at_ends = np.abs(rows @ _AT_ENDS - values[:, [0, -1]]).max(axis=1) - 2 * drift
    misfit = np.maximum((sizes * ~kept).sum(axis=1) + sizes[:, _KEPT:].sum(axis=1), at_ends) + rounding
    # The rounding of t itself shows in the values.
    jitter = np.minimum(sizes[:, :_KEPT] @ _DEGREES * (inset / 2 / widths), 1e-9 * largest)
    return rows, misfit + np.minimum(drift, jitter) / 8, 24 * rounding + 4 * jitter, largest


def _rough(name: str, t: float) -> NoBound:
    return NoBound(
        f"{name} is too rough or too noisy to resolve near t = {t:.6g}; list its kinks and jumps in an "
        "attribute `breakpoints`, and compute it in double precision"
    )
