"""How far the solution of an equation with noisy data may lie from the truth."""

from __future__ import annotations

from statistics import NormalDist
from typing import Any

import numpy as np

from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import require_same
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import real

#: A result is the problem's own if it is this near its solution. It is the widest tolerance of `solve`.
_SAME = 1e-6


def credible_band(result: Any, problem: Case | Inclusion, t: Any, level: float = 0.95) -> tuple[Any, Any]:
    """The lower and upper values at the points t, between which x(t) lies with the probability `level`.

    The band is that of the Gaussian posterior, at each point on its own. It assumes that the samples have
    independent Gaussian errors, that the penalised derivative of x is white noise, and that the sizes of
    both are known. So it is too narrow where x jumps.

    Args:
        result: From `solve` or `load`.
        problem: What was solved: an `IntegralEquation` with sampled data, `smoothness` of 1 or 2, and no
            bound that x touches.
    """
    posed = problem.problem if isinstance(problem, Case) else problem
    if not isinstance(posed, Inclusion) or not isinstance(getattr(result, "details", None), dict):
        raise InputError("credible_band takes the result of solve, then the problem, and then the points")
    if not 0 < real(level, "level") < 1:
        raise InputError(f"level is a probability between 0 and 1, such as 0.95, not {level:g}")
    if reason := why_no_band(result, posed):
        raise UnsupportedError(f"there is no credible band, since {reason}")
    assert isinstance(posed, PenalisedFit)
    centre = result.evaluate(t)
    reach = NormalDist().inv_cdf((1 + level) / 2) * _deviation(posed, t)
    return centre - reach, centre + reach


def why_no_band(result: Any, problem: Inclusion | None) -> str | None:
    """Why a band would mean nothing for this result, or None if it has one."""
    if not (isinstance(problem, PenalisedFit) and problem.model.smoothness):
        return (
            "only the smoothness of x limits its value at a point; pose an IntegralEquation with "
            "smoothness=1 or 2"
        )
    require_same(result.space, H := problem.space, "the result")
    if not isinstance(H, FunctionSpace):
        return f"a vector of {H!r} is not a function of t; pose the equation in L2(a, b)"
    if problem.spectrum.freedom <= 0:
        return "it needs more separate samples; give T their points, as in Volterra(H, codomain=points)"
    if problem.touches_bounds:
        return "x touches its bounds, where the posterior is not Gaussian; leave the bounds out"
    if not result.converged or H.norm(result.x - problem.solution) > _SAME * result.norm + problem.error:
        return "the result is not the solution of this problem; solve it again"
    return None


def _deviation(fit: PenalisedFit, t: Any) -> Any:
    H: Any = fit.space
    spectrum, k = fit.spectrum, fit.model.smoothness
    spreads = spectrum.spread(fit.weight)
    variance = sum((s * H.evaluate(mode, t)) ** 2 for s, mode in zip(spreads, spectrum.modes, strict=True))
    if not fit.model.has_whole_basis:
        # The data say nothing of the u outside the basis, which keep their share of the prior variance.
        prior = H.element(lambda s: k / H._density(s) + 0 * s)
        for _ in range(2 * k - 1):
            prior = H.antiderivative(prior)
        inside = sum(H.evaluate(x, t) ** 2 for x in spectrum.basis[k:])
        variance += np.maximum(H.evaluate(prior, t) - inside, 0.0) / fit.weight
    # The likeliest variance of the errors for this weight scales the prior and the posterior alike.
    squared_noise = spectrum.damping(fit.weight) @ spectrum.b**2 + spectrum.least_noise**2
    return np.sqrt(variance * squared_noise / spectrum.freedom)
