"""What a user should know before trusting the solution of an equation with noisy data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hilbertsplit.problems.noisy.weight import weight_for_misfit

#: In survey/noise.py, an estimate from fewer samples is often far from the truth.
TRUSTED_SAMPLES = 50
#: Two sizes of the noise disagree if they differ by this factor.
DISAGREEMENT = 1.5
#: Neighbouring residuals of white noise have a correlation of 0 ± 1/√m, and less after a fit.
_CORRELATED = 0.5
#: Gaussian errors have a kurtosis of 3 ± 5/√m, with a long upper tail. Two sizes of error give up to 6.
_KURTOSIS, _KURTOSIS_SPREAD = 4, 20
#: Independent errors seldom make this share of neighbouring samples equal.
_TIES = 0.4
#: The answer is sensitive to the noise if this much more of it shrinks the answer by this factor.
MORE_NOISE, SHRINKAGE = 1.1, 1.2
#: A misfit within this factor of the least noise is that of exact data, and its pattern means nothing.
_EXACT = 100
_NORM_HINT = (
    "noise is the norm of all the errors together, about σ√m for m samples, and not their standard "
    'deviation σ; for sampled data, noise="estimate" finds it'
)
_RANGE_HINT = "they lie outside the range of T, or of a singular I + T, or break a bound; give noise > 0"


def doubts_about(fit: Any) -> Iterator[str]:
    """For a `PenalisedFit`."""
    if fit.noise != "estimate":
        if fit.noise and not fit.is_infeasible and (doubt := _about_a_given_noise(fit)):
            yield doubt
        return
    if fit.model.samples < TRUSTED_SAMPLES and fit.noise_norm > fit.spectrum.least_noise:
        yield f"the noise was estimated from only {fit.model.samples} samples, and may be far from the truth"
    if fit.model.sigma is not None and not 1 / DISAGREEMENT < fit.noise_level < DISAGREEMENT:
        yield f"the data scatter {fit.noise_level:.2g} times as much as sigma says, so it was scaled by that"
    if doubt := _about_the_errors(fit):
        yield doubt


def no_fit(misfit: float, has_noise: bool) -> str:
    """Why an equation is infeasible."""
    advice = _NORM_HINT if has_noise else _RANGE_HINT
    return f"no x fits the data so closely: the best misfit found is {misfit:.4g}; {advice}"


def sensitivity(size: float, smaller: float) -> str | None:
    """The doubt, if any, when `MORE_NOISE` takes ‖x‖ from `size` to `smaller`."""
    if size <= SHRINKAGE * smaller:
        return None
    return (
        f"the answer is sensitive to noise: with {MORE_NOISE - 1:.0%} more, ‖x‖ falls from {size:.3g} "
        f'to {smaller:.3g} or less. So noise may be too small; for sampled data, try noise="estimate"'
    )


def _about_a_given_noise(fit: Any) -> str | None:
    H, spectrum = fit.T.domain, fit.spectrum
    weight = weight_for_misfit(spectrum, MORE_NOISE * fit.noise, fit.C)
    if doubt := sensitivity(
        H.norm(fit.solution), H.norm(spectrum.vector(spectrum.coordinates(weight, fit.C)))
    ):
        return doubt
    if fit.model.samples >= TRUSTED_SAMPLES and DISAGREEMENT * fit.noise < fit.noise_norm:
        return (
            f"noise={fit.noise:.3g} is well below the {fit.noise_norm:.3g} that the data show; {_NORM_HINT}"
        )
    return None


def _about_the_errors(fit: Any) -> str | None:
    """The first sign that they are not independent and Gaussian, as the estimate assumes."""
    samples, misfit, noise = fit.model.samples, fit.misfit, fit.noise_norm
    errors, steps = fit.fitted(fit.solution) - fit.data, np.abs(np.diff(in_order(fit.T, fit.data)))
    if _TIES < (ties := np.mean(steps == 0)) < 1:
        rounding = np.median(steps[steps > 0]) * math.sqrt(samples / 12)
        if DISAGREEMENT * np.linalg.norm(errors) < rounding:
            return (
                f"{ties:.0%} of the samples equal their neighbour, so the estimated noise may be far too "
                f"small; remove repeated rows or, if the values were rounded, give noise={rounding:.3g}"
            )
    if misfit <= _EXACT * fit.spectrum.least_noise:
        return None
    residuals = in_order(fit.T, fit.model.whiten(errors)) / misfit
    if fit.touches_bounds and misfit > DISAGREEMENT * noise:
        return f"within the bounds the misfit is {misfit:.3g}, but the noise is about {noise:.3g}; check them"
    if (correlation := residuals[1:] @ residuals[:-1]) > max(_CORRELATED, 3 / math.sqrt(samples)):
        return (
            f"neighbouring residuals have a correlation of {correlation:.2f}, so the estimated noise may be "
            "wrong: the errors are not independent, the mesh is too coarse, or the signal is far steeper in "
            "one place than elsewhere, which a change of variable such as log t may cure"
        )
    if samples * np.sum(residuals**4) > _KURTOSIS + _KURTOSIS_SPREAD / math.sqrt(samples):
        return (
            "some residuals are far larger than the rest, so the estimated noise and the band may be wrong; "
            "remove outliers, or give the error bars as sigma"
        )
    return None


def in_order(T: Any, samples: np.ndarray) -> np.ndarray:
    """The samples, sorted by their points if T has any."""
    points = getattr(T, "points", None)
    return samples.ravel() if points is None else samples[np.argsort(points, kind="stable")]
