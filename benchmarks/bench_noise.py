"""Data of unknown noise: errors and times beside two peers that also choose their own weight.

SciPy's smoothing spline chooses it by cross-validation. PyTikhonov offers that and the L-curve.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pytikhonov
from harness import Row, race, require, show
from scipy.interpolate import make_smoothing_spline

import hilbertsplit as hs

sys.path.append(str(Path(__file__).parents[1] / "survey"))
from noise import LEVELS, PROBLEMS, discretised

GRID = np.linspace(0, 1, 401)
# The spline has no curvature at its ends, which is an advantage where the signal has none either.
SIGNALS = {
    "smooth signals, curved at the ends": [
        lambda t: np.cos(2 * np.pi * t),
        lambda t: np.sin(10 * t + 1),
        lambda t: np.exp(3 * t) / 10,
        lambda t: np.sin(15 * t**2),
    ],
    "smooth signals, straight at the ends": [
        lambda t: np.sin(2 * np.pi * t),
        lambda t: np.exp(-50 * (t - 0.5) ** 2),
        lambda t: 1 / (1 + 25 * (2 * t - 1) ** 2),
        lambda t: 1 / (1 + np.exp(10 - 20 * t)),
    ],
    "a derivative with jumps": [
        lambda t: 3 * np.select([t.real < 0.301, t.real < 0.701], [t, 0.602 - t], t - 0.8)
    ],
}


def differentiate(t, y, n=128):
    T = hs.Volterra(hs.L2(0, 1, n, "panels"), codomain=t)
    case = hs.IntegralEquation(T, y, noise="estimate", smoothness=2, offset=True)
    result = hs.solve(case)
    require(result.converged, result.message)
    return result, case


def noisy(f, m, seed=0):
    t = np.linspace(0, 1, m)
    return t, f(t) + 0.03 * np.random.default_rng(seed).standard_normal(m)


def error(found, truth):
    return 100 * np.linalg.norm(found - truth) / np.linalg.norm(truth)


def derivative_errors() -> Iterator[Row]:
    for kind, signals in SIGNALS.items():
        runs = []
        for seed in range(40):
            f = signals[seed % len(signals)]
            t, y = noisy(f, 200, seed)
            truth = f(GRID + 1e-20j).imag * 1e20
            result, case = differentiate(t, y)
            lower, upper = hs.credible_band(result, case, GRID)
            spline = make_smoothing_spline(t, y)(GRID, 1)
            covered = np.mean((lower <= truth) & (truth <= upper))
            runs.append((error(result.evaluate(GRID), truth), error(spline, truth), covered))
        ours, theirs, coverage = np.mean(runs, axis=0)
        note = f"mean of 40 runs on 200 samples, smoothness 2; the 95% band covers {coverage:.0%}"
        yield Row(f"error of a derivative: {kind}", "SciPy's spline", ours, theirs, "at most", 1, note, "%")


def derivative_times() -> Iterator[Row]:
    f = SIGNALS["smooth signals, curved at the ends"][1]
    few, many, most = (noisy(f, m) for m in (1000, 10_000, 100_000))
    ours, theirs = race(lambda: differentiate(*few), lambda: make_smoothing_spline(*few), rounds=3, peers=1)
    note = "each chooses its weight; n = 128"
    yield Row(
        "a derivative of 1,000 samples", "SciPy's spline", ours.seconds, theirs.seconds, "faster", 1, note
    )
    large, small = race(lambda: differentiate(*most), lambda: differentiate(*many), rounds=3)
    require(error(large.value[0].evaluate(GRID), 10 * np.cos(10 * GRID + 1)) < 2, "the derivative")
    note = "n = 128; linear time is 10×"
    yield Row("a derivative of 10⁵ samples", "10⁴ samples", large.seconds, small.seconds, "at most", 15, note)


def hansen() -> Iterator[Row]:
    def ours():
        return hs.solve(hs.IntegralEquation(hs.Matrix(H, matrix), y, noise="estimate")).x

    def theirs(rule):
        family = pytikhonov.TikhonovFamily(matrix, np.diag(np.sqrt(H.weights)), y)
        return rule(family)["x_lambdah"]

    rules = {"cross-validation": pytikhonov.gcvmin, "L-curve": pytikhonov.lcorner}
    errors, rng = [], np.random.default_rng(0)
    for name in PROBLEMS:
        H, matrix, x = discretised(name, 200, 96)
        for level in LEVELS * 3:
            y = matrix @ x + level * np.sqrt(np.mean((matrix @ x) ** 2)) * rng.standard_normal(200)
            found = [ours(), *map(theirs, rules.values())]
            errors.append([100 * H.norm(each - x) / H.norm(x) for each in found])
    medians, worst = np.median(errors, axis=0), np.max(errors, axis=0)
    for i, rule in enumerate(rules, 1):
        note = (
            f"median of {len(errors)} runs on 200 samples; the worst are {worst[0]:.3g}% and {worst[i]:.3g}%"
        )
        yield Row(
            "error on Hansen's problems", f"PyTikhonov, {rule}", *medians[[0, i]], "at most", 1, note, "%"
        )
    own, peer = race(ours, lambda: theirs(pytikhonov.gcvmin), rounds=3, peers=1)
    work, note = "Hansen's heat problem, noise unknown", "200 samples, 96 unknowns"
    yield Row(work, "PyTikhonov, cross-validation", own.seconds, peer.seconds, "faster", 1, note)


def rows() -> Iterator[Row]:
    yield from derivative_errors()
    yield from derivative_times()
    yield from hansen()


if __name__ == "__main__":
    show(rows())
