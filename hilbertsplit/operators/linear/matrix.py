"""A matrix as an operator between array spaces."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.operators.adjoint_probe import warn_of_wrong_adjoint
from hilbertsplit.operators.linear.state_form import StateForm, stateless
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import checked_matrix

# Below this size a dense factorisation is cheaper than Lanczos's method.
_FACTORISED_SIZE = 300


class Matrix(LinearOperator):
    """x ↦ Mx, with the adjoint and the norm taken in the spaces' inner products.

    M is dense, SciPy sparse, or anything with `shape`, `matvec` and `rmatvec` (a SciPy or PyLops
    `LinearOperator`). It acts on flattened vectors. The codomain defaults to H if M is square, and
    else to unweighted Rᵐ. H = None stands for unweighted Rⁿ.
    """

    domain: ArraySpace
    codomain: ArraySpace
    #: If it is a dictionary, it keeps the first and the latest transposed product, by their argument's bytes.
    _products: dict[bytes, np.ndarray] | None = None

    def __init__(self, H: Space | None, M: Any, codomain: Space | None = None) -> None:
        self._hold(H, checked_matrix(M), codomain)

    def _hold(self, H: Space | None, matrix: Any, codomain: Space | None) -> None:
        self.matrix = matrix
        rows, columns = (int(size) for size in self.matrix.shape)
        H = ArraySpace((columns,)) if H is None else H
        if codomain is None:
            codomain = H if rows == columns else ArraySpace((rows,))
        super().__init__(H, codomain)
        for space, size, side in ((H, columns, "columns"), (codomain, rows, "rows")):
            if not isinstance(space, ArraySpace):
                raise UnsupportedError(f"a matrix cannot act in {space!r}; choose a space of fixed size")
            if space.dimension != size:
                raise InputError(
                    f"the matrix has {size} {side}, but {space!r} has {space.dimension} unknowns"
                )
        self._is_explicit = not hasattr(self.matrix, "matvec")
        # Picking out the columns that a sparse x uses pays if they lie together, or the matrix is huge.
        self._is_large_array = isinstance(self.matrix, np.ndarray) and self.matrix.size >= (
            2e5 if self.matrix.flags.f_contiguous else 2e6
        )
        self._transpose = self.matrix.T if self._is_explicit else None
        if not self._is_explicit:
            warn_of_wrong_adjoint(self)

    def _apply(self, x: np.ndarray) -> np.ndarray:
        if self._is_large_array and 16 * np.count_nonzero(x) < x.size:
            used = np.flatnonzero(x)
            return columns_of(self.matrix, used).dot(x.ravel()[used]).reshape(self.codomain.shape)
        if self._is_explicit:
            return self.matrix.dot(x.ravel()).reshape(self.codomain.shape)
        return self.codomain.adopt(np.reshape(self.matrix.matvec(x.ravel()), self.codomain.shape), "Mx")

    def _adjoint(self, y: np.ndarray) -> np.ndarray:
        weighted = self.codomain.gram(y).ravel()
        if (known := self._products) is not None:
            if (key := weighted.tobytes()) not in known:
                known = self._products = dict([*known.items()][:1]) | {key: weighted.dot(self.matrix)}
            return known[key].copy()
        if self._transpose is not None:
            return self.domain.gram_solve(self._transpose.dot(weighted).reshape(self.domain.shape))
        try:
            product = np.reshape(self.matrix.rmatvec(weighted), self.domain.shape)
        except NotImplementedError:
            raise UnsupportedError("the matrix-free operator has no adjoint; give it an rmatvec") from None
        return self.domain.gram_solve(self.domain.adopt(product, "the transposed product"))

    def _dense_matrix(self) -> np.ndarray | None:
        return self.matrix if isinstance(self.matrix, np.ndarray) else None

    def _state_form(self, room: int) -> StateForm | None:
        # The size of a sparse matrix is its number of entries.
        return stateless(self.matrix) if self._is_explicit and self.matrix.size <= room else None

    @property
    def plain_array(self) -> np.ndarray | None:
        """The matrix, if it is dense and its transpose is its adjoint."""
        plain = all(
            H.weights is None and H.is_diagonal and len(H.shape) == 1 for H in (self.domain, self.codomain)
        )
        return self.matrix if plain and isinstance(self.matrix, np.ndarray) else None

    @cached_property
    def _orthonormal_form(self) -> np.ndarray | None:
        """The matrix in orthonormal bases of the two spaces, if it is small enough to factorise."""
        spaces = (self.codomain, self.domain)
        small = min(self.matrix.shape) <= _FACTORISED_SIZE and max(self.matrix.shape) <= 10 * _FACTORISED_SIZE
        if not (small and self._is_explicit and all(s.is_diagonal and s.is_hilbert for s in spaces)):
            return None
        dense = self.matrix if isinstance(self.matrix, np.ndarray) else self.matrix.toarray()
        left, right = (np.sqrt(space.gram(np.ones(space.shape))).ravel() for space in spaces)
        return left[:, None] * dense / right

    def _norm(self) -> float:
        if not (self.domain.is_hilbert and self.codomain.is_hilbert):
            raise UnsupportedError(
                "a matrix's norm needs Hilbert spaces; declare it with Map(H, M.dot, cocoercive=…)"
            )
        form = self._orthonormal_form
        return super()._norm() if form is None else float(np.linalg.norm(form, 2))

    @cached_property
    def strongly_monotone(self) -> float | None:
        form = self._orthonormal_form
        if form is None or self.domain != self.codomain:
            return None
        least = float(np.linalg.eigvalsh(form + form.T)[0]) / 2
        return 0.0 if abs(least) <= 1e-13 * self.norm() else least

    @cached_property
    def cocoercive(self) -> float | None:
        form = self._orthonormal_form
        if form is None or self.strongly_monotone is None:
            return None
        if self.strongly_monotone < 0:
            return 0.0
        if self.norm() == 0:
            return np.inf
        values, vectors = np.linalg.eigh((form + form.T) / 2)
        kept = values > 1e-13 * self.norm()
        if np.linalg.norm(form @ vectors[:, ~kept]) > 1e-10 * self.norm():
            return 0.0
        return float(np.linalg.norm(form @ vectors[:, kept] / np.sqrt(values[kept]), 2)) ** -2


def columns_of(matrix: Any, chosen: np.ndarray) -> Any:
    # `take` is the quicker on an array stored by rows, but would first copy one that is stored by columns.
    by_rows = isinstance(matrix, np.ndarray) and matrix.flags.c_contiguous
    return matrix.take(chosen, axis=1) if by_rows else matrix[:, chosen]
