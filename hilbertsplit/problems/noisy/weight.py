"""The size of the noise, and the weight λ of the penalty, from a `Spectrum`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.noisy.spectrum import Spectrum
from hilbertsplit.support.errors import SolverError

#: The range of λ, relative to the largest squared singular value. Kernels are held to 1e-12, so smaller
#: singular values mean nothing. At the other end, the penalised part of x is below rounding.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-24, 1e16
#: The signal's components are taken to fall as the singular values to one of these powers. The first is
#: that of a white u. With that alone, the noise beside a smoother u was underestimated by up to a third.
_DECAYS = (1.0, 1.5)
#: The estimate of the squared norm of the errors is uncertain by a few σ², and too little is the worse.
_DOUBT_IN_SIGMAS = (-1, 4)
#: A function of λ may have several minima, so it is first scanned at this many points.
_SCANNED_WEIGHTS = 201
#: The imaginary part of f(λ + iε) is εf′(λ), up to ε³ and with no cancellation.
_COMPLEX_STEP = 1e-10j


class Likeliest(NamedTuple):
    """Where the marginal likelihood is greatest, for Gaussian signal and white Gaussian errors."""

    #: Minus its logarithm, up to a constant and a factor.
    cost: float
    weight: float
    #: The standard deviation of the errors.
    sigma: float


def likeliest(spectrum: Spectrum, decay: float = 1.0) -> Likeliest:
    freedom, size = spectrum.freedom, spectrum.data_size or 1.0
    squares, floor = (spectrum.b / size) ** 2, (spectrum.least_noise / size or 1.0) ** 2

    def noise_shares(weight: Any) -> np.ndarray:
        return 1 / (1 + (spectrum.s**2 / weight) ** decay)

    def cost(weight: Any) -> Any:
        g = noise_shares(weight)
        return np.log(g @ squares + floor) - np.log(g).sum(axis=-1) / freedom

    weight = _minimiser(cost, _LEAST_WEIGHT * spectrum.unit_weight, _MOST_WEIGHT * spectrum.unit_weight)
    return Likeliest(cost(weight), weight, size * math.sqrt(noise_shares(weight) @ squares / freedom))


def estimated_sigma(spectrum: Spectrum) -> float:
    """The standard deviation of a sample, as a multiple of its error bar if it has one."""
    return min(likeliest(spectrum, decay) for decay in _DECAYS).sigma


def estimated_weight(spectrum: Spectrum) -> float:
    """The λ for samples of unknown noise. It ignores bounds, which may allow no misfit as small as that."""
    if spectrum.model.smoothness:
        return likeliest(spectrum).weight
    # Few solutions resemble white noise, so the likelihood's λ would be too small. Of the weights whose
    # misfit agrees with the estimated noise, take that at which x changes least (quasi-optimality).
    sigma, freedom = estimated_sigma(spectrum), spectrum.freedom
    misfits = (max(sigma * math.sqrt(freedom + doubt), spectrum.least_noise) for doubt in _DOUBT_IN_SIGMAS)

    def change(weight: Any) -> Any:
        rates = spectrum.damping(weight) * spectrum.s * spectrum.b / (spectrum.s**2 + weight)
        return np.sum(rates**2, axis=-1)

    return _minimiser(change, *(weight_for_misfit(spectrum, misfit) for misfit in misfits))


def weight_for_misfit(spectrum: Spectrum, misfit: float, box: Box | None = None) -> float:
    """The λ that leaves this misfit, or else the end of the range that comes closest."""

    def excess(weight: float) -> float:
        return spectrum.misfit(spectrum.coordinates(weight, box)) - misfit

    high = _MOST_WEIGHT * spectrum.unit_weight
    # A small λ is costly under bounds, so the search steps down from above, two decades at a time.
    for low in spectrum.unit_weight * np.geomspace(1, _LEAST_WEIGHT, 13):
        try:
            fits = excess(low) <= 0
        except SolverError:
            if low > math.ulp(spectrum.unit_weight):
                raise
            break  # λ is below rounding, so the range ends here
        if fits:
            return high if excess(high) <= 0 else _root(excess, low, high)
        high = low
    return float(high)


def _minimiser(f: Callable[[Any], Any], *ends: float) -> float:
    """f takes a column of weights. A root of its slope has enough digits to settle under mesh refinement."""

    def slope(weight: float) -> float:
        return f(weight * (1 + _COMPLEX_STEP)).imag

    grid = np.geomspace(min(ends), max(ends), _SCANNED_WEIGHTS)
    best = int(np.argmin(f(grid[:, None])))
    low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return _root(slope, low, high) if slope(low) < 0 < slope(high) else float(grid[best])


def _root(f: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    def between(share: float) -> float:
        return float(low ** (1 - share) * high**share)

    return between(brentq(lambda share: f(between(share)), 0.0, 1.0, xtol=1e-14))
