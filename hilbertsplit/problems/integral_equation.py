"""Linear integral equations, posed from their data."""

from __future__ import annotations

import math
import warnings
from typing import Any, Literal, cast

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.linear.integral_operator import IntegralOperator
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.operator import LinearOperator, LinearSum
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy.discrepancy import Discrepancy
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.noisy.reduction import sample_count
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.euclidean import Euclidean
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import DataWarning, InputError, UnsupportedError, unknown_name
from hilbertsplit.support.validation import nonnegative, positive, whole

_POINTS = 'Give T their points, as in Volterra(H, codomain=points), or points = "y" in a problem file'
_MEANS = "For samples, pose the first kind with Sampling(H, points, width=w) @ (Identity(H) + T)"


def IntegralEquation(
    T: LinearOperator,
    data: Any,
    *,
    kind: str = "first",
    noise: float | Literal["estimate"] | None = None,
    tikhonov: float | None = None,
    lower: Any = None,
    upper: Any = None,
    sigma: Any = None,
    smoothness: int = 0,
    offset: bool = False,
) -> Case:
    """The equation Tx = data (first kind) or x + Tx = data (second kind), ready for `solve`.

    Args:
        T: An integral operator, or any other linear one.
        data: A function, a formula, or a vector of T's codomain, such as the list of samples.
        noise: The norm of the error in the data. The answer is the x of least norm whose misfit is at most
            this, which is the discrepancy principle. For the second kind it is 0 by default. For sampled
            data, "estimate" finds the noise from the data, and the result reports it.
        tikhonov: In place of `noise`, a weight λ. The answer minimises ‖misfit‖² + λ‖x‖².
        lower: A pointwise bound on x, as for `Box`; so is `upper`.
        sigma: The samples' error bars, as one number or one for each. They divide the misfit. Without
            `noise` or `tikhonov`, a factor common to them all is estimated.
        smoothness: 1 or 2 puts the norm of that derivative of x in place of ‖x‖.
        offset: Whether to fit an unknown constant in the data too, as in Tx + c = data.
    """
    if not isinstance(T, LinearOperator):
        raise InputError(f"T must be a linear operator, such as Fredholm(H, kernel), not {T!r:.60}")
    H, kind = require_hilbert(T.domain, "IntegralEquation"), str(kind).strip().lower()
    if kind not in ("first", "second"):
        raise unknown_name("kind of equation", kind, ("first", "second"))
    if noise is not None and tikhonov is not None:
        raise InputError("noise and tikhonov are two ways to regularise; give one of them")
    if tikhonov is None:
        noise = _checked_noise(noise, kind, has_error_bars=sigma is not None)
    y = T.right_side(data) if isinstance(T, IntegralOperator) else T.codomain.element(data, "the data")
    if kind == "second":
        if T.codomain != H:
            raise InputError(f"x + Tx needs T to map its space into itself; leave out the codomain. {_MEANS}")
        T = LinearSum(Identity(H), T)
    C = None if lower is None and upper is None else Box(H, lower, upper)
    if not isinstance(offset, bool | np.bool_):
        raise InputError(f"offset is True or False, not {offset!r:.60}; subtract a known one from the data")
    smoothness = _checked_smoothness(smoothness, H)
    if (noise == "estimate" or sigma is not None) and not sample_count(T.codomain):
        cure = _MEANS if kind == "second" else _POINTS
        raise UnsupportedError(
            f'sigma and noise="estimate" need separate samples, not {T.codomain!r}. {cure}'
        )
    if noise == "estimate" or sigma is not None or smoothness or offset:
        weight = None if tikhonov is None else positive(tikhonov, "the weight tikhonov")
        fit = PenalisedFit(T, y, C, noise, weight, _error_bars(sigma, T.codomain), smoothness, bool(offset))
        for doubt in fit.doubts:
            warnings.warn(doubt, DataWarning, stacklevel=2)
        return Case(fit, "integral-equation")
    if tikhonov is not None:
        return Case(Tikhonov(T, y, tikhonov, C), "integral-equation")
    return Case(Discrepancy(T, C, Ball(T.codomain, y, cast(float, noise))), "integral-equation", nearest=0.0)


def _checked_noise(noise: Any, kind: str, has_error_bars: bool) -> Any:
    if isinstance(noise, str):
        if noise.strip().lower() != "estimate":
            raise InputError(f'noise is a number or "estimate", not {noise!r:.60}')
        return "estimate"
    if noise is not None:
        return nonnegative(noise, "noise")
    if has_error_bars:
        return "estimate"
    if kind == "first":
        raise InputError(
            "an equation of the first kind is ill-posed; give noise (the norm of the error in the data, "
            '0 if they are exact, or "estimate" for samples) or a weight tikhonov'
        )
    return 0.0


def _checked_smoothness(smoothness: Any, H: Space) -> int:
    order = whole(smoothness, "smoothness", least=0, most=2)
    if isinstance(H, FunctionSpace):
        has_derivatives = H.is_diagonal
    else:
        has_derivatives = type(H) in (ArraySpace, Euclidean) and Euclidean(H.dimension or 1) == H
    if order and not has_derivatives:
        raise UnsupportedError(f"smoothness needs x in L2(a, b) or a plain list of numbers, not in {H!r}")
    return order


def _error_bars(sigma: Any, Y: Space) -> np.ndarray | None:
    if sigma is None:
        return None
    bars = Y.element(sigma, "sigma")
    if (faults := np.flatnonzero(bars <= 0)).size:
        place = f" at index {faults[0]}" if np.ndim(sigma) else ""
        raise InputError(
            f"sigma is {bars.flat[faults[0]]:g}{place}, and an error bar must be positive; give a sample "
            "that is almost exact a small one"
        )
    return bars


class Tikhonov(Inclusion):
    """Minimise ½‖Tx − data‖² + ½·weight·‖x‖² over C."""

    def __init__(self, T: LinearOperator, data: Any, weight: float, C: Any = None) -> None:
        self.T, self.data = T, T.codomain.element(data, "the data")
        self.weight = positive(weight, "the weight tikhonov")
        super().__init__(T.domain, MisfitGradient(T, self.data) + self.weight * Identity(T.domain), C)

    @property
    def _distance_suffices(self) -> bool:
        return type(self).objection is Tikhonov.objection

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        # A small weight leaves the residual small far from the minimiser. The step below contracts by
        # 1 − weight/L, which turns it into a bound on the error.
        H, L = self.space, self.T.norm() ** 2 + self.weight
        residual = H.norm(z - self.B.resolvent(z - (1 / L) * self.A(z), 1 / L))
        error, allowed = residual * L / self.weight, max(threshold, tol * H.norm(z))
        if error <= allowed or residual <= 16 * math.ulp(1.0) * H.norm(z):
            return None
        return f"the distance to the minimiser may be {error:.2g}, above {allowed:.2g}"

    def details(self, z: Vector) -> dict[str, float]:
        misfit = self.T.codomain.norm(self.T(z) - self.data)
        return {"misfit": misfit, "objective": (misfit**2 + self.weight * self.space.norm(z) ** 2) / 2}
