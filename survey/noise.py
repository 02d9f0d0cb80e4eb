"""How well `noise="estimate"` does on P. C. Hansen's test problems, against the best Tikhonov weight.

The problems are those of Regularization Tools, posed here on a quadrature and sampled at m even points. The
best weight is found with knowledge of the truth, by NumPy's SVD. Run `python survey/noise.py`.
"""

from __future__ import annotations

import itertools
import sys
import warnings
from typing import NamedTuple

import numpy as np

import hilbertsplit as hs

PI = np.pi


def _bump(t):
    return np.where(np.abs(t) < 3, 1 + np.cos(PI * t / 3), 0.0)


def _heat(t, s):
    lag = np.maximum(t - s, 1e-9)
    return lag**-1.5 / (2 * np.sqrt(PI)) * np.exp(-1 / (4 * lag))


def _pulse(s):
    u = 20 * s
    return np.select([u < 2, u < 3], [0.75 * u**2 / 4, 0.75 + (u - 2) * (3 - u)], 0.75 * np.exp(-2 * (u - 3)))


#: The interval of s, that of t, the kernel, and the truth.
PROBLEMS = {
    "shaw": (
        (-PI / 2, PI / 2),
        (-PI / 2, PI / 2),
        lambda t, s: ((np.cos(t) + np.cos(s)) * np.sinc(np.sin(t) + np.sin(s))) ** 2,
        lambda s: 2 * np.exp(-6 * (s - 0.8) ** 2) + np.exp(-2 * (s + 0.5) ** 2),
    ),
    "phillips": ((-6, 6), (-6, 6), lambda t, s: _bump(t - s), _bump),
    "baart": ((0, PI), (0, PI / 2), lambda t, s: np.exp(t * np.cos(s)), np.sin),
    "foxgood": ((0, 1), (0, 1), np.hypot, lambda s: s),
    "gravity": (
        (0, 1),
        (0, 1),
        lambda t, s: 0.25 * (0.25**2 + (t - s) ** 2) ** -1.5,
        lambda s: np.sin(PI * s) + 0.5 * np.sin(2 * PI * s),
    ),
    "deriv2": ((0, 1), (0, 1), lambda t, s: np.minimum(t, s) * (np.maximum(t, s) - 1), lambda s: s),
    "heat": ((0, 1), (0, 1), _heat, _pulse),
}
LEVELS = (0.001, 0.01, 0.1)


class Run(NamedTuple):
    #: The error, over that of the best weight without bounds.
    ratio: float
    #: The estimated standard deviation, over the true one.
    sigma: float
    converged: bool


def discretised(name, m, n):
    """The space, the matrix from its nodal values to the m samples, and the truth."""
    interval, (first, last), kernel, truth = PROBLEMS[name]
    H = hs.L2(*interval, n, "panels")
    points = first + (last - first) * (np.arange(m) + 0.5) / m
    return H, kernel(points[:, None], H.nodes) * H.weights, truth(H.nodes)


def runs(name, m, level, seeds, lower, n):
    """`level` is the size of the errors relative to the data."""
    H, matrix, x = discretised(name, m, n)
    T, roots = hs.Matrix(H, matrix, hs.Euclidean(m)), np.sqrt(H.weights)
    U, s, Vt = np.linalg.svd(matrix / roots, full_matrices=False)
    filters = s / (s**2 + s[0] ** 2 * np.logspace(-16, 1, 171)[:, None])
    sigma = level * np.linalg.norm(T(x)) / np.sqrt(m)
    for seed in seeds:
        data = T(x) + sigma * np.random.default_rng([seed, m]).standard_normal(m)
        best = np.linalg.norm((filters * (data @ U)) @ Vt - roots * x, axis=1).min()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hs.DataWarning)
            result = hs.solve(hs.IntegralEquation(T, data, noise="estimate", lower=lower))
        yield Run(H.norm(result.x - x) / best, result.details["sigma"] / sigma, result.converged)


def survey(sizes, seeds, lower=None, n=96):
    cases = itertools.product(PROBLEMS, sizes, LEVELS)
    return [run for case in cases for run in runs(*case, seeds, lower, n)]


def main():
    print("samples  bounds  runs  median  worst  over 10  σ̂/σ from  to    within 25%  converged")
    is_met = True
    for m, lower in [(20, None), (50, None), *itertools.product((100, 400), (None, 0.0))]:
        ratios, sigmas, converged = np.transpose(survey([m], range(1000, 1020), lower))
        print(
            f"{m:7}  {'none' if lower is None else 'x ≥ 0':6}  {len(ratios):4}  {np.median(ratios):6.2f}  "
            f"{ratios.max():5.3g}  {(ratios > 10).sum():7}  {sigmas.min():8.2f}  {sigmas.max():4.2f}  "
            f"{(abs(sigmas - 1) <= 0.25).mean():10.1%}  {converged.mean():9.1%}"
        )
        is_met &= m < 100 or (np.median(ratios) <= 1.2 and ratios.max() <= 10 and converged.all())
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main())
