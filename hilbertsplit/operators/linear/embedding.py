"""The embedding of H¹ or H¹₀ into L²."""

from __future__ import annotations

from numbers import Real
from typing import Any

from scipy import sparse

from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.operator import Adjoint, LinearOperator
from hilbertsplit.spaces.origins import made_from
from hilbertsplit.spaces.space import Vector


class Embedding(Matrix):
    """The identity from an `H1` or a `MeshH1` into its `l2`."""

    def __init__(self, H: Any) -> None:
        super().__init__(H, sparse.eye_array(H.l2.dimension, format="csc")[:, H._free], H.l2)

    @property
    def T(self) -> LinearOperator:
        return _Load(self)

    def __repr__(self) -> str:
        return f"{self.domain!r}.embedding"


class _Load(Adjoint):
    """f ↦ the u with ⟨u, v⟩ = ∫fv for all v. It notes which f gave u, so that `refine` can do the same."""

    def __call__(self, x: Any) -> Vector:
        u = super().__call__(x)
        is_mesh_free = callable(x) or isinstance(x, str | Real)
        return made_from(u, self.codomain, x, self.__call__) if is_mesh_free else u
