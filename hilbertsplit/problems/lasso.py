"""The LASSO."""

from __future__ import annotations

from typing import Any

from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.terms.l1 import L1
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.space import Vector, require_hilbert
from hilbertsplit.support.validation import nonnegative


class Lasso(Inclusion):
    """Minimise ½‖Mx − b‖² + weight·‖x‖₁.

    M is dense, sparse or matrix-free (SciPy or PyLops), or one of this library's linear operators, whose
    spaces then define the norms. A run converges once the duality gap is at most `tol` times the objective,
    and the residual has met `tol` too. scikit-learn's `alpha` is weight divided by the number of rows.
    """

    _kind = Kind.LASSO
    B: L1

    def __init__(self, M: Any, b: Any, weight: float) -> None:
        T = M if isinstance(M, LinearOperator) else Matrix(None, M)
        self.weight = nonnegative(weight, "the weight")
        self.T, self.b = T, require_hilbert(T.codomain, "Lasso").element(b, "b")
        H = require_hilbert(T.domain, "Lasso")
        super().__init__(H, MisfitGradient(T, self.b), L1(H, self.weight))

    def residual_step(self) -> float | None:
        # On a large matrix, ‖T‖ takes longer than a sparse solve. A Rayleigh quotient does not.
        if (self.T.domain.dimension or 0) * (self.T.codomain.dimension or 0) < 10_000:
            return None
        direction = self.T.adjoint(self.b)
        rise = self.T.codomain.norm(self.T(direction))
        return (self.space.norm(direction) / rise) ** 2 if rise else None

    def objective(self, x: Any) -> float:
        """½‖Mx − b‖² + weight·‖x‖₁."""
        return self.T.codomain.norm(self.T(x) - self.b) ** 2 / 2 + self.B.value(x)

    def duality_gap(self, x: Any) -> float:
        """An upper bound on how far the objective at x is above its minimum."""
        return self._objective_and_gap(self.space.accept(x))[1]

    def _objective_and_gap(self, x: Vector) -> tuple[float, float]:
        misfit = self.T(x) - self.b
        gradient, fit, penalty = (
            self.T.adjoint(misfit),
            self.T.codomain.norm(misfit) ** 2 / 2,
            self.B.value(x),
        )
        steepest = self.space.largest(gradient)
        share = min(1.0, self.weight / steepest) if steepest else 1.0
        # The dual point is share·misfit. This form of the gap has no cancellation between the two objectives.
        gap = (1 - share) ** 2 * fit + penalty + share * self.space.inner(gradient, x)
        return fit + penalty, max(gap, 0.0)

    def details(self, z: Vector) -> dict[str, float]:
        objective, gap = self._objective_and_gap(z)
        return {"objective": objective} | ({"duality_gap": gap} if self.weight else {})

    @property
    def _distance_suffices(self) -> bool:
        return type(self).objection is Lasso.objection

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        if not self.weight:  # the dual point would have to be exactly orthogonal to the columns
            return None
        objective, gap = self._objective_and_gap(z)
        if gap <= tol * objective:
            return None
        return f"the relative duality gap is {gap / objective:.3g}, above {tol:.3g}"
