"""The derivative of samples, with nothing left for the user to choose."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.integral_equation import IntegralEquation
from hilbertsplit.problems.noisy.reduction import MOST_ENTRIES
from hilbertsplit.spaces.l2 import L2
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import DataWarning, InputError

_NODES_IN_A_PANEL = 8
#: The first mesh is already fine, since a coarse one would take a quick oscillation for noise.
_FIRST_SIZE = 1024
#: A mesh resolves a fit that has at most this many parameters for each unknown.
_RESOLVED = 0.5
#: The narrowest panel, relative to the largest |t|, whose nodes are still distinct to five digits.
_NARROWEST = 1e-10


def derivative(t: np.ndarray, values: np.ndarray, n: int | None, **options: Any) -> Case:
    """The equation ∫x + offset = values. Without n, the mesh is doubled if it does not resolve the fit."""
    times = np.unique(t)
    if len(times) < 2:
        raise InputError(f"every sample is at t = {times[0]:.12g}; a derivative needs a range of t")
    size = n or _FIRST_SIZE
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the caller reports the last fit's
        case = IntegralEquation(Volterra(_mesh(times, size), codomain=t), values, offset=True, **options)
    fit: Any = case.problem
    is_resolved = fit.spectrum.fitted_parameters(fit.weight) <= _RESOLVED * size
    if n or is_resolved or 2 * size * len(t) > MOST_ENTRIES:
        return case
    return derivative(t, values, 2 * size, **options)


def _mesh(times: np.ndarray, n: int) -> Space:
    """Panels that hold equally many times. With one between each two, the answer is the exact spline."""
    places = (
        np.linspace(0, len(times) - 1, np.clip(n // _NODES_IN_A_PANEL + 1, 2, len(times))).round().astype(int)
    )
    narrowest, starts = _NARROWEST * np.abs(times).max(), [times[0]]
    for edge in times[places]:
        if starts[-1] + narrowest < edge < times[-1] - narrowest:
            starts.append(edge)
    return L2(times[0], times[-1], _NODES_IN_A_PANEL * len(starts), "panels", breakpoints=starts)
