"""SciPy's integrators for a vector field on a space of arrays."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError, UnsupportedError

_SMALL_ENTRY = 1e-3  # below this share of a typical entry the error is absolute, since one may cross 0


def integrate(
    H: Space, field: Callable[[float, Vector], Vector], x: Vector, times: np.ndarray, tol: float, size: float
) -> list[Vector]:
    """The solution of x′ = field(t, x) from x at t = 0. `size` is a norm typical of it."""
    if not isinstance(H, ArraySpace):
        raise UnsupportedError(f"SciPy integrates arrays of one size, and {H!r} holds none; use a fixed rule")
    if times[-1] == 0:
        return [x]
    from scipy.integrate import solve_ivp

    def flat_field(t: float, y: np.ndarray) -> np.ndarray:
        velocity = field(t, y.reshape(H.shape)).ravel()
        if not np.isfinite(velocity).all():
            raise InputError(f"the flow reaches NaN or infinity by t = {t:.6g}; check A, or shorten the step")
        return velocity

    floor = _SMALL_ENTRY * tol * size / H.norm(H.element(1.0))
    run = solve_ivp(flat_field, (0, times[-1]), x.ravel(), "DOP853", times, rtol=tol, atol=floor)
    if not run.success:
        raise InputError(f"the flow cannot be integrated ({run.message}); check A, or loosen tol")
    return [column.reshape(H.shape).copy() for column in run.y.T]
