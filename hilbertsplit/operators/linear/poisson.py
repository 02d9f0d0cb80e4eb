"""The solution operator of Poisson's equation."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.numerics.lanczos import largest_eigenvalue_bound
from hilbertsplit.operators.linear.kernels.reweighted import reweighted
from hilbertsplit.operators.linear.state_form import StateForm, antiderivative_form
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import UnsupportedError


class Poisson(LinearOperator):
    """u ↦ y with −Δy = u, and y = 0 on the boundary.

    H is a `MeshL2`, where the stiffness matrix is factorised once, or any `L2` on an interval, where y is
    found by integrating twice. Without a weight it is self-adjoint and positive.
    """

    def __init__(self, H: Space) -> None:
        super().__init__(require_hilbert(H, "Poisson"))
        if hasattr(H, "embedding"):
            raise UnsupportedError(
                f"Poisson acts on L², not on {H!r}; build it on H.l2 and add @ H.embedding"
            )
        self._operator: LinearOperator
        if isinstance(H, FunctionSpace):
            H.antiderivative(H.zero())  # a space without one refuses here
            self._operator = reweighted(_OnInterval(H.unweighted), H, H)
        elif hasattr(H, "mesh"):
            self._operator = _OnTriangles(H)
        else:
            raise UnsupportedError(
                f"Poisson needs a domain, and {H!r} has none; use MeshL2(mesh) or L2(a, b)"
            )

    def _apply(self, x: Vector) -> Vector:
        return self._operator._apply(x)

    def _adjoint(self, y: Vector) -> Vector:
        return self._operator._adjoint(y)

    def _norm(self) -> float:
        return self._operator.norm()

    def _state_form(self, room: int) -> StateForm | None:
        return self._operator._state_form(room)

    @cached_property
    def cocoercive(self) -> float | None:
        if not isinstance(self._operator, _Positive):
            return None
        return 1 / self.norm() if self.norm() else np.inf


class _Positive(LinearOperator):
    def _adjoint(self, y: Vector) -> Vector:
        return self._apply(y)

    def _norm(self) -> float:
        # Each step of Lanczos's method is a solve, and a step size needs no more digits than these.
        return largest_eigenvalue_bound(self.domain, self._apply, tol=1e-4)


class _OnInterval(_Positive):
    """V(I − mean)V*, for the antiderivative V. Taking out the mean of y′ makes y(b) = y(a) = 0."""

    domain: FunctionSpace

    def _apply(self, x: Vector) -> Vector:
        H = self.domain
        slope = H.antiderivative_adjoint(x)
        return H.antiderivative(slope - H.integral(slope) / (H.interval[1] - H.interval[0]))

    def _state_form(self, room: int) -> StateForm | None:
        """With V = E⁻¹F, the states are E⁻ᵀWx, the mean of the slope V*x, and y."""
        from scipy import sparse

        H: Any = self.domain
        if (V := antiderivative_form(H, room // 4)) is None:
            return None
        n, W = H.dimension, sparse.diags_array(H.weights)
        slope = sparse.diags_array(1 / H.weights) @ V.F.T
        ramp = sparse.csr_array(V.F.sum(axis=1)[:, None])
        total = sparse.csr_array([[H.weights.sum()]])
        E = sparse.block_array([[V.E.T, None, None], [-ramp.T, total, None], [-V.F @ slope, ramp, V.E]])
        F = sparse.vstack([W, sparse.csr_array((n + 1, n))])
        Y = sparse.eye_array(n, 2 * n + 1, k=n + 1)
        return StateForm(V.D, *map(sparse.csr_array, (Y, E, F))) if E.nnz + 2 * n <= room else None


class _OnTriangles(_Positive):
    domain: Any

    def __init__(self, H: Any) -> None:
        super().__init__(H)
        self._inside = H.elements.interior()
        self._stiffness = H.elements.interior_stiffness()
        self._masses = H.weights[self._inside]

    @cached_property
    def _factors(self) -> Any:
        from hilbertsplit.spaces.box_projection import factorised

        return factorised(self._stiffness)

    def _apply(self, x: np.ndarray) -> np.ndarray:
        y = self.domain.zero()
        # The matrix is symmetric, and SuperLU's transposed sweep is the faster.
        y[self._inside] = self._factors.solve(self._masses * x[self._inside], "T")
        return y

    def _state_form(self, room: int) -> StateForm | None:
        from scipy import sparse

        n, K = self.domain.dimension, self._stiffness
        if K.nnz + 2 * len(self._inside) > room:
            return None
        restriction = sparse.eye_array(n, format="csr")[self._inside]
        load = sparse.diags_array(self._masses) @ restriction
        return StateForm(sparse.csr_array((n, n)), restriction.T.tocsr(), K, load.tocsr())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_factors"}
