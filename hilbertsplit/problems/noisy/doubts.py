"""What a user should know before trusting the solution of an equation with noisy data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hilbertsplit.operators.operator import LinearOperator

#: In survey/noise.py, an estimate from fewer samples is now and then far too small.
TRUSTED_SAMPLES = 50
#: Two sizes of the noise disagree if they differ by this factor.
DISAGREEMENT = 1.5
#: Neighbouring residuals of white noise have a correlation of 0 ± 1/√m, and less after a fit.
_CORRELATED = 0.5
_NORM_HINT = (
    "noise is the norm of all the errors together, about σ√m for m samples, and not their standard "
    'deviation σ; for sampled data, noise="estimate" finds it'
)


def nothing_fits(misfit: float) -> str:
    return f"the best misfit found is {misfit:.4g}; {_NORM_HINT}"


def too_small(given: float, estimated: float) -> Iterator[str]:
    if 0 < DISAGREEMENT * given < estimated:
        yield f"noise={given:.3g} is well below the {estimated:.3g} that the data show; {_NORM_HINT}"


def on_the_estimate(samples: int, sigma_factor: float | None) -> Iterator[str]:
    if samples < TRUSTED_SAMPLES:
        yield f"the noise was estimated from only {samples} samples, and may be far from the truth"
    if sigma_factor is not None and not 1 / DISAGREEMENT < sigma_factor < DISAGREEMENT:
        yield f"the data scatter {sigma_factor:.2g} times as much as sigma says, so sigma was scaled by that"


def on_the_residuals(residuals: np.ndarray, noise: float, touches_bounds: bool) -> Iterator[str]:
    """They are whitened and in order, and `noise` is the norm that was estimated for them."""
    misfit = float(np.linalg.norm(residuals))
    correlation = residuals[1:] @ residuals[:-1] / misfit**2 if misfit else 0.0
    if touches_bounds and misfit > DISAGREEMENT * noise:
        yield f"within the bounds the misfit is {misfit:.3g}, but the noise is about {noise:.3g}; check them"
    elif correlation > max(_CORRELATED, 3 / math.sqrt(len(residuals))):
        yield (
            f"neighbouring residuals have a correlation of {correlation:.2f}, so the errors are not "
            "independent or the mesh is too coarse for the signal; the estimated noise may be wrong"
        )


def in_order(T: LinearOperator, samples: np.ndarray) -> np.ndarray:
    """The samples, sorted by their points if T has any."""
    points: Any = getattr(T, "points", None)
    return samples.ravel() if points is None else samples[np.argsort(points, kind="stable")]
