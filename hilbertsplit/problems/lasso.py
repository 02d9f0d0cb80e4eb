"""The LASSO."""

from __future__ import annotations

from typing import Any

import numpy as np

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
    With `copy=False`, a contiguous array of doubles is used where it lies, and must then not be changed.
    """

    _kind = Kind.LASSO
    B: L1

    def __init__(self, M: Any, b: Any, weight: float, copy: bool = True) -> None:
        T = M if isinstance(M, LinearOperator) else _as_operator(M, b, copy)
        self.weight = nonnegative(weight, "the weight")
        self.T, self.b = T, require_hilbert(T.codomain, "Lasso").element(b, "b")
        H = require_hilbert(T.domain, "Lasso")
        super().__init__(H, MisfitGradient(T, self.b), L1(H, self.weight))

    def residual_step(self) -> float | None:
        # On a large matrix, ‖T‖ takes longer than a sparse solve. A Rayleigh quotient does not.
        if (self.T.domain.dimension or 0) * (self.T.codomain.dimension or 0) < 10_000:
            return None
        direction = self.T.adjoint(self.T.codomain.zero() - self.b)  # the gradient at 0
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


def _as_operator(M: Any, b: Any, copy: bool) -> Matrix:
    """A pass over a large array is the unit of cost, so none is made twice or only for a check."""
    if not (
        type(M) in (np.ndarray, np.memmap) and M.dtype == float and M.ndim == 2 and M.size and M.flags.forc
    ):
        return Matrix(None, M)
    T = Matrix.__new__(Matrix, None, M)
    T._hold(None, np.array(M, copy=bool(copy)), None)
    T._products = {} if T._is_large_array else None
    misfit = 0.0 - T.codomain.element(b, "b")
    with np.errstate(all="ignore"):  # NaN or infinity in M shows in this product, unless a 0 skips its row
        is_finite = misfit.all() and np.isfinite(T.adjoint(misfit)).all()
    return T if is_finite or np.isfinite(M).all() else Matrix(None, M)  # which names the entry
