"""Data with a narrow pulse, an integrable singularity or an undeclared jump, for the survey of error bounds.

The solution of each problem is the rough function itself. Errors are measured by a graded rule of their own.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import hilbertsplit as hs

#: The narrowest feature that the manual promises to see, as a share of the interval.
NARROWEST = 1e-4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# A singularity is integrated in closed form within this distance of its place.
_CORE = 2.0**-40


class Rough(NamedTuple):
    """cos t plus a feature, on [0, 1]."""

    formula: str
    function: Callable[[Any], Any]
    #: Where the rule for the error must close in.
    places: tuple[float, ...]
    #: For a singularity, the integrals of the feature and of its square over (0, _CORE).
    core: tuple[float, float] | None = None


def pulse(rng: np.random.Generator) -> Rough:
    width = NARROWEST * float(rng.choice([1, 10 ** rng.uniform(0, 2)]))
    left, height = rng.uniform(0.01, 0.97), 10 ** rng.uniform(-2, 2)
    right = left + width
    if rng.integers(2):
        return Rough(
            f"cos(t) + {height} * (t > {left}) * (t < {right})",
            lambda t: np.cos(t) + np.where((t > left) & (t < right), height, 0.0),
            (left, right),
        )
    # This bell falls to 1e-7 of its height at the ends of the width.
    scale = width / 8
    return Rough(
        f"cos(t) + {height} * exp(-((t - {left}) / {scale})^2)",
        lambda t: np.cos(t) + height * np.exp(-(((t - left) / scale) ** 2)),
        (left,),
    )


def singularity(rng: np.random.Generator) -> Rough:
    place, height = float(rng.choice([0, 1, 0.5, rng.uniform(0.1, 0.9)])), 10 ** rng.uniform(-6, 1)
    if not rng.integers(4):
        log = math.log(_CORE)
        return Rough(
            f"cos(t) + {height} * log(abs(t - {place}))",
            lambda t: np.cos(t) + height * np.log(np.abs(t - place)),
            (place,),
            (height * _CORE * (log - 1), height**2 * _CORE * (log**2 - 2 * log + 2)),
        )
    # Positive powers are cusps, which have a bound.
    p = rng.uniform(-0.49, 0.3)
    return Rough(
        f"cos(t) + {height} * abs(t - {place})^({p})",
        lambda t: np.cos(t) + height * np.abs(t - place) ** p,
        (place,),
        (height * _CORE ** (1 + p) / (1 + p), height**2 * _CORE ** (1 + 2 * p) / (1 + 2 * p)),
    )


def jump(rng: np.random.Generator) -> Rough:
    place, height = round(rng.uniform(0.06, 0.94), rng.choice([1, 3, 17])), 10 ** rng.uniform(-4, 2)
    # A formula declares t > c, and not t^3 > c^3.
    condition = f"t > {place}" if rng.integers(2) else f"t^3 > {place}^3"
    return Rough(
        f"cos(t) + {height} * ({condition})",
        lambda t: np.cos(t) + np.where(t > place, height, 0.0),
        (float(place),),
    )


def problem(role: str, data: Any, H: Any) -> Any:
    """One whose solution is the data, which enter it in the given role."""
    if role == "shift":
        return hs.Inclusion(H, hs.Identity(H) - data)
    if role == "obstacle":
        return hs.Inclusion(H, hs.Identity(H) + 1e9, hs.Box(H, lower=data))
    if role == "map":
        f = H.element(data)
        return hs.Inclusion(H, hs.Map(H, lambda x: 2 * (x - f), lipschitz=2, strongly_monotone=2))
    if role == "arithmetic":
        return hs.Inclusion(H, 2 * hs.Identity(H) - 2 * H.element(data))
    raise ValueError(role)


def error(result: hs.Result, rough: Rough) -> float:
    steps = np.append(0, _CORE * 2.0 ** np.arange(0, 40.5, 0.5))
    graded = np.add.outer(rough.places, np.append(steps, -steps)).ravel()
    spread = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
    edges = np.unique(np.clip([*graded, *spread, *result.space.pieces(result.x)[0]], 0, 1))
    t = edges[:-1, None] + np.diff(edges)[:, None] * _NODES
    weights, x = np.diff(edges)[:, None] * _WEIGHTS, result.evaluate(t)
    # A node that has been rounded onto a jump belongs to neither side.
    outside = np.abs(t - rough.places[0]) >= _CORE if rough.core else ~np.isin(t, rough.places)
    square = weights[outside] @ (x[outside] - rough.function(t[outside])) ** 2
    if rough.core:
        # Within the core, ∫(y − g)² for the feature g and y = x − cos t, with y taken as its mean.
        length, (first, second) = weights[~outside].sum(), rough.core
        y = weights[~outside] @ (x - np.cos(t))[~outside] / length
        square += max(length * (y**2 + (second - 2 * y * first) / _CORE), 0.0)
    return math.sqrt(square)
