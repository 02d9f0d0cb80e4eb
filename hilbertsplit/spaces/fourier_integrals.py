"""The integrals of a function against cos kt and sin kt over [0, 2π], at any frequency."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy.special import spherical_jn

from hilbertsplit.spaces.function_space import kinks_of, sample
from hilbertsplit.support.errors import InputError

_DEGREES = np.arange(16)
_NODES = legendre.leggauss(len(_DEGREES))[0]
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _DEGREES[-1])).T
# A jump could hide between a panel's outer node and its edge, so each series is checked next to the edges.
_PROBES = np.array([-1 + 1e-9, 1 - 1e-9])
_FIRST_PANELS = 128
_MOST_PANELS = 20_000
# A panel's error in the integrals, relative to ∫|f|: the aim, and the most where no float lies between.
_AIM = 1e-15
_ACCEPTED = 1e-7
# Enough for the aim at a square-integrable singularity at 0.
_MOST_HALVINGS = 150
# From here on the integrals of a square-integrable power of t are below rounding.
_HIGHEST_FREQUENCY = 10**32


def fourier_integrals(f: Callable[[Any], Any], name: str) -> Callable[[int], complex]:
    """k ↦ ∫f(t)exp(ikt)dt. Nothing is aliased, as f is held by polynomials that are integrated exactly."""
    middles, radii, series = _panels(f, name)
    weights = 2 * radii[:, None] * series * 1j**_DEGREES

    @cache
    def integral(k: int) -> complex:
        if k > _HIGHEST_FREQUENCY:
            return 0.0
        # Over [−1, 1], ∫Pₙ(u)exp(iωu)du = 2iⁿjₙ(ω).
        terms = weights * spherical_jn(_DEGREES, float(k) * radii[:, None])
        return complex(np.exp(1j * float(k) * middles) @ terms.sum(axis=1))

    return integral


def _panels(f: Callable[[Any], Any], name: str) -> list[np.ndarray]:
    """The middles and half-widths of panels, and f's Legendre series on each. Rough panels are halved."""
    edges = np.union1d(np.linspace(0, 2 * math.pi, _FIRST_PANELS + 1), kinks_of(f, (0, 2 * math.pi)))
    left, right = edges[:-1], edges[1:]
    size = 0.0
    done = []
    for _ in range(_MOST_HALVINGS):
        middles, radii = (left + right) / 2, (right - left) / 2
        t = middles[:, None] + radii[:, None] * np.append(_NODES, _PROBES)
        t = np.clip(t, np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None])
        values = sample(f, t.ravel(), name).reshape(t.shape)
        series = values[:, : len(_NODES)] @ _TO_SERIES
        misfit = np.abs(legendre.legval(_PROBES, series.T) - values[:, len(_NODES) :]).max(axis=1)
        size = max(size, 2 * radii @ np.abs(series[:, 0]))
        is_narrowest = radii < len(_NODES) * np.spacing(right)
        fits = radii * misfit <= size * np.where(is_narrowest, _ACCEPTED, _AIM)
        done.append((middles[fits], radii[fits], series[fits]))
        if fits.all():
            return [np.concatenate(part) for part in zip(*done, strict=True)]
        if (is_narrowest & ~fits).any() or len(left) > _MOST_PANELS:
            break
        left, right = np.append(left[~fits], middles[~fits]), np.append(middles[~fits], right[~fits])
    raise InputError(
        f"{name} cannot be integrated near t = {middles[~fits][0]:.6g}; "
        "give a square-integrable function that is smooth apart from a few points"
    )
