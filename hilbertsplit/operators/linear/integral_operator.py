"""What the operators with a kernel share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace, as_function
from hilbertsplit.spaces.origins import made_from, origin_of
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import Space, Vector, require_space
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import finite_array

if TYPE_CHECKING:
    from hilbertsplit.operators.linear.kernels.kernel import Kernel


class IntegralOperator(LinearOperator):
    """x ↦ ∫ k(·, s)x(s) ds, into a function space or into the samples at given points."""

    domain: FunctionSpace
    #: The points at which the image is sampled, or None where it is a function.
    points: np.ndarray | None = None
    #: How it is held: "low-rank", "fft", "dense", "adaptive", or "antiderivative" for plain `Volterra`.
    form = "antiderivative"
    _operator: LinearOperator
    _kernel: Kernel | None = None
    _averages = False

    def __init__(self, H: Space, codomain: Any = None) -> None:
        name = type(self).__name__
        require_l2(H, name)
        if isinstance(codomain, Space):
            require_l2(codomain, f"the codomain of {name}, unless it is a list of points,")
        elif codomain is not None:
            self.points = sample_points(codomain)
            codomain = ArraySpace(self.points.shape)
        super().__init__(H, codomain)

    def _discretise(self, kernel: Kernel, fft_first: bool = False) -> None:
        from hilbertsplit.operators.linear.kernels.choice import discretise

        for space in (self.domain, self.codomain):
            require_rule_of_l2(space, f"{type(self).__name__} with a kernel")
        self._kernel = kernel
        self._operator, self.form, self._averages = discretise(
            kernel, self.domain, self.codomain, self.points, fft_first
        )

    def _apply(self, x: Vector) -> Vector:
        return self._operator._apply(x)

    def _adjoint(self, y: Vector) -> Vector:
        return self._operator._adjoint(y)

    def _norm(self) -> float:
        return self._operator.norm()

    def right_side(self, data: Any) -> Vector:
        """The data y of an equation Tx = y, discretised in the way that Tx is.

        That is `codomain.element(data)`, except that where T takes means over cells, so does this. The two
        differ for data such as √t, whose values at the nodes would spoil the solution near 0.
        """
        vector = self.codomain.element(data, "the data")
        if origin := origin_of(data):
            return made_from(vector, *origin)
        if not (self._averages and (callable(data) or isinstance(data, str))):
            return vector
        from hilbertsplit.operators.linear.kernels.galerkin import projection
        from hilbertsplit.operators.linear.kernels.reweighted import unweighted

        f = as_function(data)
        try:
            return made_from(projection(f, unweighted(self.codomain)), self.codomain, f, self.right_side)
        except UnsupportedError:  # too rough to integrate, so that nothing better than its values is known
            return vector


def require_l2(H: Any, owner: str) -> None:
    if not isinstance(require_space(H, owner), FunctionSpace):
        raise UnsupportedError(f"{owner} needs a space of functions, and {H!r} holds none; use L2(a, b)")
    if not getattr(H, "is_diagonal", True):
        raise UnsupportedError(f"{owner} acts on L², not on {H!r}; build it on H.l2 and add @ H.embedding")


def require_rule_of_l2(H: Space, owner: str) -> None:
    """Lᵖ has the antiderivative, but neither the cells nor the inner product that kernels need."""
    if not H.is_hilbert or (isinstance(H, Quadrature) and not hasattr(H, "edges")):
        raise UnsupportedError(f"{owner} acts on L², not on {H!r}; use L2(a, b)")


def sample_points(data: Any) -> np.ndarray:
    points = np.atleast_1d(finite_array(data, "the list of sample points"))
    if points.ndim != 1 or not points.size:
        raise InputError(f"the sample points have shape {points.shape}; give a flat list of at least one")
    points.flags.writeable = False
    return points
