"""The systems (μI + TPT*)v = g of an operator with few rows, in an orthonormal basis of its codomain."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.operators.lattice import measure_of
from hilbertsplit.spaces.array_space import ArraySpace

#: Below this share of ‖T‖², μ is too near the rounding of TT*, and T itself is factorised.
_SQUARING_LIMIT = 1e-9


def is_flat(*spaces: object) -> bool:
    return all(isinstance(H, ArraySpace) and H.is_diagonal and len(H.shape) == 1 for H in spaces)


class Dense:
    def __init__(self, T: Any) -> None:
        self._T, self._identity = T, np.eye(T.codomain.dimension)
        self.roots = np.sqrt(measure_of(T.codomain))
        if (matrix := T._dense_matrix()) is None:
            self._images = np.array([T.adjoint(unit) for unit in self._identity / self.roots])
        else:
            self._images = T.domain.gram_solve(self.roots[:, None] * matrix)
        self._derivative: object = None

    def restrict(self, free: np.ndarray | None) -> None:
        """Let P keep these unknowns, or all."""
        matrix = self._images * np.sqrt(measure_of(self._T.domain))
        self._matrix = matrix if free is None else matrix[:, free]
        self._square = self._matrix.dot(self._matrix.T)

    def solver(self, shift: float) -> Callable[[np.ndarray], np.ndarray]:
        if shift >= _SQUARING_LIMIT * self._T.norm() ** 2:
            return np.linalg.inv(self._square + shift * self._identity).dot
        half = np.linalg.inv(np.linalg.qr(np.vstack((self._matrix.T, shift**0.5 * self._identity)), mode="r"))
        return lambda g: half.dot(g.dot(half))

    def solve(self, P: Callable, shift: float, along: float, v: np.ndarray, g: np.ndarray) -> np.ndarray:
        """For `dual`: d with (TPT* + shift·I − along·vv*)d = g, for the derivative P of any projection."""
        if self._derivative != P:
            self._derivative = P
            self._square = self._T.domain.gram(self._images).dot(np.array([*map(P, self._images)]).T)
        # Below the rounding of the product, a shift would leave the matrix indefinite.
        shift = max(shift, 1e-16 * self._square.trace() + 1e-300)
        matrix = self._square + shift * self._identity - np.outer(along * self.roots * v, self.roots * v)
        try:
            return np.linalg.solve(matrix, self.roots * g) / self.roots
        except np.linalg.LinAlgError:
            return np.linalg.lstsq(matrix, self.roots * g)[0] / self.roots
