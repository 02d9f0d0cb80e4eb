"""Rⁿ with the inner product of a sparse Gram matrix."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.box_projection import BoxProjector, factorised
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import checked_matrix, finite_array, whole


class GramSpace(ArraySpace):
    """Arrays of length n with ⟨x, y⟩ = xᵀGy, for a symmetric positive definite G, sparse or dense.

    Clipping each entry is no projection here, so `Box` solves the quadratic programme for the true one.
    Terms that act entry by entry, such as `L1`, refuse this space.
    """

    is_diagonal = False
    MOST_UNKNOWNS = 2_000_000

    def __init__(self, gram: Any) -> None:
        if isinstance(gram, dict):
            gram = _from_entries(gram)
        if hasattr(gram, "matvec"):
            raise InputError("a Gram matrix is factorised, so give its entries and not a LinearOperator")
        G = sparse.csr_array(checked_matrix(gram))
        if G.shape[0] != G.shape[1]:
            raise InputError(f"a Gram matrix is square, but this one has shape {G.shape}")
        super().__init__((whole(G.shape[0], "the size of the Gram matrix", most=self.MOST_UNKNOWNS),))
        if abs(G - G.T).max() > 1e-12 * abs(G).max():
            raise InputError("the Gram matrix is not symmetric; pass (G + G.T)/2 if that is what you mean")
        self.matrix = (G + G.T) / 2
        self.matrix.sort_indices()
        if not self._is_definite():
            raise InputError(
                "the Gram matrix is not positive definite; to a stiffness matrix, add a mass matrix"
            )

    @cached_property
    def _factors(self) -> Any:
        return factorised(self.matrix)

    def _is_definite(self) -> bool:
        try:
            factors = self._factors
        except RuntimeError:  # a zero pivot
            return False
        pivots, diagonal = factors.U.diagonal()[factors.perm_c], np.abs(self.matrix.diagonal())
        return bool((factors.perm_r == factors.perm_c).all() and (pivots > 1e-12 * diagonal).all())

    def gram(self, x: np.ndarray) -> np.ndarray:
        return self.matrix @ x

    def gram_solve(self, x: np.ndarray) -> np.ndarray:
        return self._factors.solve(x)

    def pointwise(self, f: Callable[..., Any], *xs: Any) -> np.ndarray:
        raise UnsupportedError(
            f"a pointwise map is not monotone or self-adjoint in {self!r} as it is in L²; "
            "use a space with a diagonal inner product"
        )

    def multiply(self, x: Any, y: Any) -> np.ndarray:
        return self.pointwise(np.multiply, x, y)

    def clip(self, x: np.ndarray, lower: Any, upper: Any) -> np.ndarray:
        low = np.broadcast_to(-math.inf if lower is None else lower, self.shape)
        high = np.broadcast_to(math.inf if upper is None else upper, self.shape)
        if (low > high).any():
            raise InputError("the box is empty, as the lower bound exceeds the upper one; swap or widen them")
        if not (np.isfinite(x).all() and ((x < low) | (x > high)).any()):
            return x
        return self._projector.project(x, low, high)

    @cached_property
    def _projector(self) -> BoxProjector:
        return BoxProjector(self.matrix, self.gram)

    def settings(self) -> dict[str, Any]:
        """Keyword arguments, made of plain numbers, with which the class builds this space again."""
        G = self.matrix.tocoo()
        return {"gram": {"rows": G.row.tolist(), "columns": G.col.tolist(), "values": G.data.tolist()}}

    def __getstate__(self) -> dict[str, Any]:
        caches = ("_factors", "_projector")
        return {name: value for name, value in self.__dict__.items() if name not in caches}

    def _identity(self) -> tuple[Any, ...]:
        G = self.matrix
        return ("gram", G.data.tobytes(), G.indices.astype(int).tobytes(), G.indptr.astype(int).tobytes())

    def __repr__(self) -> str:
        return f"GramSpace({self.dimension})"


def _from_entries(entries: dict[str, Any]) -> Any:
    parts = [
        finite_array(entries.get(key, ()), f"the list of {key}") for key in ("rows", "columns", "values")
    ]
    rows, columns, values = parts
    if not values.size or {part.shape for part in parts} != {(values.size,)}:
        raise InputError("a Gram matrix's entries are three equally long lists: rows, columns and values")
    if not np.isin((rows, columns), range(values.size)).all():
        raise InputError("a Gram matrix's rows and columns must be whole numbers from 0, with no gaps")
    return sparse.coo_array((values, (rows.astype(int), columns.astype(int))))
