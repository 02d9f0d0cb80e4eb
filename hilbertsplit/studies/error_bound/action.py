"""An operator on piecewise polynomials, with the constants that the proofs need and their algebra."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from hilbertsplit.studies.error_bound.function import Function


class Action(NamedTuple):
    apply: Callable[[Function], Function]
    #: The like function for the adjoint, or None if the operator is not linear.
    adjoint: Any
    #: At least the Lipschitz constant, or the norm. It may be infinite.
    lipschitz: float
    #: At most the modulus of strong monotonicity. It may be negative, or minus infinity.
    modulus: float
    #: c, if this is c times the antiderivative.
    volterra_factor: float | None = None

    def plus(self, other: Action) -> Action:
        return Action(
            lambda x: self.apply(x) + other.apply(x),
            (lambda y: self.adjoint(y) + other.adjoint(y)) if self.adjoint and other.adjoint else None,
            self.lipschitz + other.lipschitz,
            self.modulus + other.modulus,
        )

    def scaled(self, factor: float) -> Action:
        lipschitz = abs(factor) * self.lipschitz if factor else 0.0
        return Action(
            lambda x: factor * self.apply(x),
            (lambda y: factor * self.adjoint(y)) if self.adjoint else None,
            lipschitz,
            factor * self.modulus if factor > 0 else -lipschitz,
            self.volterra_factor and factor * self.volterra_factor,
        )

    def shifted(self, shift: Function) -> Action:
        return Action(lambda x: self.apply(x) + shift, None, self.lipschitz, self.modulus)

    def after(self, inner: Action) -> Action:
        lipschitz = self.lipschitz * inner.lipschitz if self.lipschitz and inner.lipschitz else 0.0
        return Action(
            lambda x: self.apply(inner.apply(x)),
            (lambda y: inner.adjoint(self.adjoint(y))) if self.adjoint and inner.adjoint else None,
            lipschitz,
            -lipschitz,
        )

    def transposed(self) -> Action:
        return Action(self.adjoint, self.apply, self.lipschitz, self.modulus)

    def normal(self, data: Function) -> Action:
        """x ↦ T*(Tx − data). Its modulus is at least m², since ⟨Tx, x⟩ ≥ m‖x‖² makes ‖Tx‖ ≥ m‖x‖."""
        gradient = self.transposed().after(self.shifted(-1.0 * data))
        return gradient._replace(modulus=max(self.modulus, 0.0) ** 2)


IDENTITY = Action(lambda x: x, lambda y: y, 1.0, 1.0)
