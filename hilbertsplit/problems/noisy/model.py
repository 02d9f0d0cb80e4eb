"""What is fitted, and what is penalised.

With V the antiderivative and k the smoothness, x = (a polynomial of degree below k) + Vᵏu, and the penalty
is ‖u‖². On a list of numbers, V is the running sum.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space, Vector

#: The most unknowns for a basis of the whole space, whose factorisation takes cubic time.
MOST_UNKNOWNS = 4096


def sample_count(Y: Space) -> int:
    """How many separate measurements a vector of Y holds; 0 if it is a function."""
    return Y.dimension if isinstance(Y, ArraySpace) and Y.is_diagonal and Y.weights is None else 0


@dataclass(frozen=True, eq=False)
class Model:
    """The misfit ‖(Tx + offset − data)/sigma‖, and a penalty on the derivative of the order `smoothness`."""

    T: LinearOperator
    data: Vector
    sigma: np.ndarray | None = None
    smoothness: int = 0
    offset: bool = False

    @property
    def samples(self) -> int:
        return sample_count(self.T.codomain)

    @property
    def free(self) -> int:
        """The number of coefficients that have no penalty."""
        return self.offset + self.smoothness

    @property
    def freedom(self) -> int:
        """The number of samples that those leave over."""
        return self.samples - self.free

    @property
    def has_whole_basis(self) -> bool:
        """Whether x has few enough unknowns for a basis of its whole space."""
        H, Y = self.T.domain, self.T.codomain
        are_arrays = isinstance(H, ArraySpace) and isinstance(Y, ArraySpace)
        return are_arrays and Y.is_diagonal and (H.dimension or 0) <= MOST_UNKNOWNS

    @property
    def penalty_space(self) -> Any:
        """Where u lies. A derivative of a function in H¹ is measured in L²."""
        H: Any = self.T.domain
        return H.l2 if self.smoothness and not H.is_diagonal else H

    def whiten(self, y: Vector) -> Vector:
        return y if self.sigma is None else y / self.sigma

    def polynomials(self) -> list[Vector]:
        """The parts of x that have no penalty."""
        H = self.T.domain
        return [self.integrate(H.element(1.0), degree) for degree in range(self.smoothness)]

    def integrate(self, u: Vector, times: int) -> Vector:
        H = self.T.domain
        for _ in range(times):
            u = H.antiderivative(u) if isinstance(H, FunctionSpace) else np.cumsum(u)
        return u

    def pull_back(self, y: Vector) -> Vector:
        """The adjoint of the map from u to the whitened image of Vᵏu."""
        H: Any = self.T.domain
        G, u = self.penalty_space, self.T.adjoint(self.whiten(y))
        if G is not H:
            u = G.gram_solve(H.gram(u))
        for _ in range(self.smoothness):
            u = G.antiderivative_adjoint(u) if isinstance(G, FunctionSpace) else np.cumsum(u[::-1])[::-1]
        return u

    def constants(self) -> list[Vector]:
        """What a unit of offset adds to the fit, if there is one."""
        return [self.T.codomain.element(1.0)] * self.offset
