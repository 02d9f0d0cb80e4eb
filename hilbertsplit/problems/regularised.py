"""A misfit plus a penalty on Kx, as far as methods need to know it. `Deblur` is the public form."""

from __future__ import annotations

from collections.abc import Callable

from hilbertsplit.operators.monotone import ConvexFunction
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector


class RegularisedFit(Inclusion):
    """Minimise ½‖Tx − b‖² + C(Kx), where some M ≥ T*T makes σM + ρK*K easy to invert."""

    T: LinearOperator
    b: Vector
    #: K and C.
    analysis: LinearOperator
    regulariser: ConvexFunction
    #: Whether M is T*T itself.
    has_exact_inverse: bool

    def _coupling(self) -> float:
        """A ρ that suits the data."""
        raise NotImplementedError

    def _inverse(self, sigma: float, rho: float) -> Callable[[Vector], Vector]:
        """(σM + ρK*K)⁻¹."""
        raise NotImplementedError

    def _unknown(self, z: Vector) -> Vector:
        """The x in a vector of `working_space`."""
        return z

    def _with_multiplier(self, x: Vector, u: Vector, rho: float) -> Vector:
        """The vector of `working_space` for x and the multiplier ρu of C."""
        return x
