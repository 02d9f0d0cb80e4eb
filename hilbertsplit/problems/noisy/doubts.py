"""What a user should know before trusting the solution of an equation with noisy data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

#: In survey/noise.py, an estimate from fewer samples is often far from the truth.
TRUSTED_SAMPLES = 50
#: Two sizes of the noise disagree if they differ by this factor.
DISAGREEMENT = 1.5
#: Neighbouring residuals of white noise have a correlation of 0 ± 1/√m, and less after a fit.
_CORRELATED = 0.5
#: A misfit within this factor of the least noise is that of exact data, and its pattern means nothing.
_EXACT = 100
NORM_HINT = (
    "noise is the norm of all the errors together, about σ√m for m samples, and not their standard "
    'deviation σ; for sampled data, noise="estimate" finds it'
)


def doubts_about(fit: Any) -> Iterator[str]:
    """For a `PenalisedFit`."""
    samples, is_given = fit.model.samples, fit.noise != "estimate"
    if is_given and (not fit.noise or fit.is_infeasible or samples < TRUSTED_SAMPLES):
        return
    noise = fit.noise_level * math.sqrt(samples)
    if is_given:
        if DISAGREEMENT * fit.noise < noise:
            yield f"noise={fit.noise:.3g} is well below the {noise:.3g} that the data show; {NORM_HINT}"
        return
    if samples < TRUSTED_SAMPLES and noise > fit.spectrum.least_noise:
        yield f"the noise was estimated from only {samples} samples, and may be far from the truth"
    if fit.model.sigma is not None and not 1 / DISAGREEMENT < fit.noise_level < DISAGREEMENT:
        yield f"the data scatter {fit.noise_level:.2g} times as much as sigma says, so it was scaled by that"
    if (misfit := fit.misfit) <= _EXACT * fit.spectrum.least_noise:
        return
    residuals = in_order(fit.T, fit.residuals(fit.solution)) / misfit
    if fit.touches_bounds and misfit > DISAGREEMENT * noise:
        yield f"within the bounds the misfit is {misfit:.3g}, but the noise is about {noise:.3g}; check them"
    elif (correlation := residuals[1:] @ residuals[:-1]) > max(_CORRELATED, 3 / math.sqrt(samples)):
        yield (
            f"neighbouring residuals have a correlation of {correlation:.2f}, so the errors are not "
            "independent or the mesh is too coarse for the signal; the estimated noise may be wrong"
        )


def in_order(T: Any, samples: np.ndarray) -> np.ndarray:
    """The samples, sorted by their points if T has any."""
    points = getattr(T, "points", None)
    return samples.ravel() if points is None else samples[np.argsort(points, kind="stable")]
