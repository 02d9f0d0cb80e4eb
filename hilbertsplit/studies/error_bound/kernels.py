"""Integral operators, by sums of products Σ uᵣ(t)vᵣ(s) whose distance from the kernel counts as noise."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from hilbertsplit.operators.linear.kernels.adaptive import Piecewise
from hilbertsplit.operators.linear.kernels.kernel import Kernel, as_kernel
from hilbertsplit.operators.linear.kernels.probes import Interval, agrees, scattered
from hilbertsplit.operators.linear.kernels.separable import Factors, Separable, separate
from hilbertsplit.spaces.function_space import kinks_of
from hilbertsplit.spaces.l2 import L2
from hilbertsplit.spaces.piecewise import series
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import probe_vector
from hilbertsplit.studies.error_bound.action import Action
from hilbertsplit.studies.error_bound.data import SAMPLED, Data, agree, arguments_of
from hilbertsplit.studies.error_bound.low_rank import Family, low_rank, triangular
from hilbertsplit.studies.error_bound.no_bound import NoBound, require_moderate
from hilbertsplit.studies.error_bound.resolve import NO_PROBES, Probes, resolve
from hilbertsplit.support.own_classes import is_library_class

_TOL, _LOOSEST = 4e-13, 1e-7
# The size of the dense matrix with which `solve_auto` audits a kernel.
_MOST_NODES = 1024


def integral_operator(T: Any, data: Data) -> Action:
    if T.points is not None:
        return _at_points(T, T.domain, T.points, data)
    kernel, rows, columns = _kernel_of(T), T.codomain.interval, T.domain.interval
    grid = _grid(T.domain, data)
    if not kernel.causal and (fit := separate(kernel, rows, columns, _TOL, most=256)):
        misfit = _misfit(fit, kernel, 0, grid, data)
        return low_rank(Family.of_factors(fit.left), Family.of_factors(fit.right), misfit)
    if rows != columns:
        raise NoBound("between two different intervals, the kernel must be smooth")
    below = _on_one_side(kernel, rows, 1, grid, data)
    return below if kernel.causal else below.plus(_on_one_side(kernel, rows, -1, grid, data))


def sampling(T: Any, data: Data, action_of: Callable[[Any, Data], Action]) -> Action:
    given = arguments_of(T)
    source, width = given["source"], given["width"]
    if width is None:
        if not is_library_class(type(source)):
            raise NoBound(f"the proofs do not cover samples of {type(source).__name__}")
        return _at_points(source, T.domain, T.points, data)
    home = source if source is T.domain else source.codomain
    starts, stops = (np.clip(T.points + half, *home.interval) for half in (-width / 2, width / 2))
    windows = [Piecewise(partial(_window, a, b), [a, b]) for a, b in zip(starts, stops, strict=True)]
    means = _measurements(windows, home.interval, NO_PROBES)
    return means if source is home else means.after(action_of(source, data))


def _window(a: float, b: float, t: np.ndarray) -> np.ndarray:
    return ((t > a) & (t < b)) / (b - a)


def _kernel_of(T: Any) -> Kernel:
    if T._kernel is None:
        return as_kernel(1.0, _TOL, causal=True)
    if T._kernel.singularity:
        raise NoBound("the kernel is singular, so that Tx is no piecewise polynomial")
    # A kernel may read a variable that has moved on, as one written in a loop does.
    given, probe = list(arguments_of(T).items())[1:], probe_vector(T.domain)
    if not agree(T.codomain, T(probe), type(T)(**dict(given))(probe)):
        raise NoBound("the kernel has changed since the operator was built; build it again")
    return T._kernel


def _grid(H: Any, data: Data) -> np.ndarray:
    """The nodes at which a dense matrix would sample the kernel, as shares of the interval."""
    a, b = H.interval
    nodes = H.nodes if isinstance(H, Quadrature) else np.empty(0)
    if data.audited is not None:
        nodes = np.append(nodes[:_MOST_NODES], L2(a, b, _MOST_NODES, "panels").nodes)
    return (nodes[:: 1 + len(nodes) // (2 * _MOST_NODES + 1)] - a) / (b - a)


def _at_points(T: Any, H: Any, points: np.ndarray, data: Data) -> Action:
    kernel = _kernel_of(T)

    def row(t: float, s: np.ndarray) -> np.ndarray:
        values = kernel.at_lag(t, np.maximum(t - s, 0.0)) * (s < t) if kernel.causal else kernel(t, s)
        if not np.isfinite(values).all():
            raise NoBound(f"the kernel is NaN or infinite at t = {t:g}")
        return values

    lags = np.append(0.0, getattr(kernel.f, "breakpoints", ()) if kernel.of_lag else ())
    probes = NO_PROBES
    if T._kernel is not None:
        probes = data.probes(H)
        data.assume(SAMPLED)
    return _measurements([Piecewise(partial(row, t), t - lags) for t in points], H.interval, probes)


def _measurements(rows: list[Piecewise], interval: Interval, probes: Probes) -> Action:
    """x ↦ the inner products of x with these functions."""
    fits = [
        resolve(f, np.union1d(interval, kinks_of(f, interval)), "the kernel", probes=probes).function
        for f in rows
    ]
    require_moderate(max(f.height for f in fits), "the kernel")
    return low_rank(Family.unit_vectors(len(rows)), Family.of(fits), math.hypot(*(f.noise for f in fits)))


def _on_one_side(kernel: Kernel, interval: Interval, side: int, grid: np.ndarray, data: Data) -> Action:
    """The integral over the s for which t − s has the sign `side`."""
    fit = separate(kernel, interval, interval, _TOL, most=128) if kernel.causal else None
    if fit is None or _errors(fit, kernel, side)[0] > 1e-10:
        fit = _continued(kernel, interval, side)
    return triangular(fit, side, _misfit(fit, kernel, side, grid, data))


def _triangle(interval: Interval, side: int, outer: np.ndarray, inner: np.ndarray) -> tuple[Any, Any]:
    """The points t and s to which the square of these shares collapses."""
    a, b = interval
    far, near = np.repeat(outer, len(inner)), np.outer(outer, inner).ravel()
    return (a + (b - a) * far, a + (b - a) * near)[::side]


def _continued(kernel: Kernel, interval: Interval, side: int) -> Separable:
    """A polynomial on the whole square that fits the kernel on one triangle, by least squares."""
    a, b = interval
    for count in (6, 12, 18, 26, 34):
        shares = (series.points(count + count // 3 + 2) + 1) / 2
        t, s = _triangle(interval, side, shares, shares)
        values = kernel(t, s)
        if not np.isfinite(values).all():
            break
        i, j = np.nonzero(np.add.outer(np.arange(count), np.arange(count)) < count)
        left, right = (chebvander(2 * (points - a) / (b - a) - 1, count - 1) for points in (t, s))
        coefficients = np.zeros((count, count))
        coefficients[i, j] = np.linalg.lstsq(left[:, i] * right[:, j], values, rcond=1e-15)[0]
        u, singular, vt = np.linalg.svd(coefficients)
        rank = max(1, np.count_nonzero(singular > 1e-15 * singular[0]))
        fit = Separable(Factors(interval, u[:, :rank] * singular[:rank]), Factors(interval, vt[:rank].T))
        if _errors(fit, kernel, side)[0] <= (_TOL if count < 34 else _LOOSEST):
            return fit
    raise _not_smooth()


def _errors(fit: Separable, kernel: Kernel, side: int) -> tuple[float, float]:
    """The largest error at fresh points, relative to the kernel's size there, and that size."""
    outer, inner = scattered((0.0, 1.0), 61, 3), scattered((0.0, 1.0), 59, 4)
    if side:
        t, s = _triangle(fit.left.interval, side, outer, inner)
    else:
        (a, b), (c, d) = fit.left.interval, fit.right.interval
        t, s = np.repeat(a + (b - a) * outer, len(inner)), np.tile(c + (d - c) * inner, len(outer))
    values = kernel(t, s)
    size = float(np.abs(values).max())
    error = float(np.abs((fit.left.at(t) * fit.right.at(s)).sum(axis=0) - values).max())
    return error / size if size else error, size


def _misfit(fit: Separable, kernel: Kernel, side: int, grid: np.ndarray, data: Data) -> float:
    """An allowance for the norm of the operator whose kernel is the error of the fit."""
    error, size = _errors(fit, kernel, side)
    require_moderate(size, "the kernel")
    error = 4 * max(error, series.EPS)

    def excess(t: np.ndarray, s: np.ndarray) -> np.ndarray:
        t, s = t[:, 0], s.ravel()
        values = fit.left.at(t).T @ fit.right.at(s)
        inside = np.nonzero((side * (t[:, None] - s) > 0) | (side == 0))
        errors = np.zeros(values.shape)
        if inside[0].size:
            errors[inside] = np.abs(values[inside] - kernel(t[inside[0]], s[inside[1]]))
        return errors / (64 * error * size or math.ulp(0.0))

    # `separate` has made this test of a fit on the whole square.
    if side and not agrees(excess, fit.left.interval, fit.right.interval):
        raise _not_smooth()
    (a, b), (c, d) = fit.left.interval, fit.right.interval
    if grid.size and (excess((a + (b - a) * grid)[:, None], c + (d - c) * grid) > 1).any():
        raise _not_smooth()
    data.assume("the kernel, which is known only through samples, is smooth between them")
    return error * size * math.sqrt((b - a) * (d - c))


def _not_smooth() -> NoBound:
    return NoBound("the kernel must be smooth, and not very narrow, on each side of s = t")
