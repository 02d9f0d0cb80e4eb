"""Five problems whose multipliers are measures, and the taut string, which solves two of them exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

import hilbertsplit as hs

NAMES = ("tube", "noisy tube", "tube with a box", "TV denoising", "TV differentiation")
HALF_WIDTH = 0.05


class Data(NamedTuple):
    """On n midpoints of [0, 1]: the tube's centre or the signal, the bound on |x|, and the weight of TV."""

    name: str
    values: np.ndarray
    bound: np.ndarray | None = None
    weight: float = 0.0


def data(name: str, n: int) -> Data:
    t, rng = (np.arange(n) + 0.5) / n, np.random.default_rng(0)
    centre = 0.3 * np.sin(3 * np.pi * t)
    steps = 1.0 * (t > 0.2) - 1.5 * (t > 0.5) + 0.8 * (t > 0.75)
    if name == "noisy tube":
        return Data(name, centre + np.interp(t, np.linspace(0, 1, 501), rng.normal(0, 0.015, 501)))
    if name == "TV denoising":
        return Data(name, steps + rng.normal(0, 0.1, n), weight=2e-3)
    if name == "TV differentiation":
        return Data(name, (np.cumsum(steps) - steps / 2) / n + rng.normal(0, 0.005, n), weight=1e-5)
    return Data(name, centre, 2.3 + 0.7 * np.cos(60 * t) if name == "tube with a box" else None)


def solve(given: Data, method: str | None = None) -> hs.Result:
    H, y = hs.L2(0, 1, len(given.values), "midpoint"), given.values
    if not given.weight:
        C = None if given.bound is None else hs.Box(H, -given.bound, given.bound)
        tube = hs.Box(H, y - HALF_WIDTH, y + HALF_WIDTH)
        return hs.solve(hs.SplitFeasibility(hs.Volterra(H), C, tube), method, nearest=0)
    fit = hs.SquaredNorm(H, centre=y) if given.name == "TV denoising" else hs.LeastSquares(hs.Volterra(H), y)
    K = hs.Difference(H)
    return hs.solve(hs.Composite(H, fit, None, hs.L1(K.codomain, given.weight), K), method)


def is_optimal(given: Data, x: np.ndarray) -> bool:
    """The optimality conditions, from x alone and in extended precision. A bound on x is not provided for."""
    x, n = x.astype(np.longdouble), len(x)
    image = (np.cumsum(x) - x / 2) / n
    if given.weight:
        misfit = (x if given.name == "TV denoising" else image) - given.values
        gradient = (
            misfit if given.name == "TV denoising" else (np.cumsum(misfit[::-1])[::-1] - misfit / 2) / n
        )
        dual, jumps = np.cumsum(gradient) / (n * given.weight), np.sign(np.diff(x))
        misses = np.where(jumps, np.abs(dual[:-1] - jumps), np.abs(dual[:-1]) - 1)
        return max(misses.max(), abs(dual[-1])) < 1e-9
    # x = T*μ makes xᵢ the mean of the tails pᵢ and pᵢ₊₁ of μ, which an alternating sum undoes.
    signs = (-1.0) ** np.arange(n)
    forces = -np.diff(2 * signs * np.cumsum((signs * x)[::-1])[::-1], append=0)
    offsets, pushes = image - given.values, np.abs(forces) > 1e-11
    touches = np.abs(offsets + HALF_WIDTH * np.sign(forces)) < 1e-13
    return np.abs(offsets).max() < HALF_WIDTH + 1e-13 and touches[pushes].all()


def taut_string(floor: np.ndarray, ceiling: np.ndarray) -> np.ndarray:
    """The slopes of the shortest path from 0 that passes between them at 1, 2, …, n, which meet at n."""
    low, high, slopes = floor.tolist(), ceiling.tolist(), np.empty(len(floor))
    start, level = -1, 0.0
    while start < len(low) - 1:
        least, most, touches_floor, touches_ceiling = -np.inf, np.inf, start, start
        for i in range(start + 1, len(low)):
            down, up = (low[i] - level) / (i - start), (high[i] - level) / (i - start)
            if down > most or up < least:
                break
            if down >= least:
                least, touches_floor = down, i
            if up <= most:
                most, touches_ceiling = up, i
        end, slope, side = (touches_ceiling, most, high) if down > most else (touches_floor, least, low)
        slopes[start + 1 : end + 1], start, level = slope, end, side[end]
    return slopes


def denoised(y: np.ndarray, weight: float) -> np.ndarray:
    """The minimiser of ½Σ(x − y)² + weight·Σ|xᵢ₊₁ − xᵢ|."""
    sums, radius = np.cumsum(y), np.append(np.full(len(y) - 1, weight), 0.0)
    return taut_string(sums - radius, sums + radius)
