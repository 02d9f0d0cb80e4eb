"""The derivative of samples, with nothing left for the user to choose."""

from __future__ import annotations

import warnings

import numpy as np

from hilbertsplit.operators.linear.volterra import Volterra
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.integral_equation import IntegralEquation
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.noisy.reduction import MOST_ENTRIES, require_few_enough
from hilbertsplit.spaces.l2 import L2
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import DataWarning, InputError

_NODES_IN_A_PANEL = 8
#: The first mesh is already fine, since a coarse one would take a quick oscillation for noise.
_SIZES = (1024, 2048)
#: A mesh resolves a fit that has at most this many parameters for each unknown.
_RESOLVED = 0.5
#: The narrowest panel, relative to the largest |t|, whose nodes are still distinct to five digits.
_NARROWEST = 1e-10


def derivative(t: np.ndarray, values: np.ndarray, smoothness: int, n: int | None = None) -> Case:
    """The equation ∫x + offset = values. Without n, the mesh is refined until it resolves the fit."""
    require_few_enough(len(t))
    times = np.unique(t)
    if len(times) < 2:
        raise InputError(f"every sample is at t = {times[0]:.12g}; a derivative needs a range of t")
    exact_size = _NODES_IN_A_PANEL * (len(times) - 1)
    for size in [n] if n else [size for size in _SIZES if size * len(t) <= MOST_ENTRIES]:
        T = Volterra(_mesh(times, min(size, exact_size)), codomain=t)
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # the result repeats them
            case = IntegralEquation(T, values, noise="estimate", smoothness=smoothness, offset=True)
        fit = case.problem
        assert isinstance(fit, PenalisedFit)
        if size >= exact_size or fit.spectrum.fitted_parameters(fit.weight) <= _RESOLVED * size:
            break
    return case


def _mesh(times: np.ndarray, n: int) -> Space:
    """Panels that hold equally many times. With one between each two, the answer is the exact spline."""
    places = np.linspace(0, len(times) - 1, max(n // _NODES_IN_A_PANEL, 1) + 1).round().astype(int)
    narrowest, starts = _NARROWEST * np.abs(times).max(), [times[0]]
    for edge in times[places]:
        if starts[-1] + narrowest < edge < times[-1] - narrowest:
            starts.append(edge)
    return L2(times[0], times[-1], _NODES_IN_A_PANEL * len(starts), "panels", breakpoints=starts)
