"""The value of a linear or affine operator, in terms of a programme's unknowns."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from hilbertsplit.operators.adapters import Identity, LinearMap, Map, Zero
from hilbertsplit.operators.linear.kernels.factored import Antiderivative, CausalLowRank, LowRank
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.linear.stack import Stack
from hilbertsplit.operators.linear.state_form import StateForm, antiderivative_form, stateless
from hilbertsplit.operators.operator import (
    Adjoint,
    Composition,
    LinearOperator,
    Multiple,
    Operator,
    Shifted,
    Sum,
)
from hilbertsplit.solvers.interior.programme import Affine, Builder, NoForm, stacked
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.gram import GramSpace
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.own_classes import is_library_class

#: The largest dense block. Beyond it, matrix-free steps are cheaper than factorising.
MOST_DENSE_ENTRIES = 1_100_000
_MOST_COLUMNS = 5000  # each column of a dense block costs one application of the operator
# A causal kernel is kept dense up to this many unknowns for each of its terms, and up to this many in all.
_DENSE_PER_TERM, _MOST_DENSE_UNKNOWNS = 40, 1000


def flattened(x: Vector) -> np.ndarray:
    return np.concatenate([flattened(part) for part in x]) if isinstance(x, Parts) else np.ravel(x)


def shaped(H: Any, values: np.ndarray) -> Vector:
    if not isinstance(H, Product):
        return values.reshape(H.shape)
    ends = np.cumsum([factor.dimension for factor in H.factors])[:-1]
    return Parts(map(shaped, H.factors, np.split(values, ends)))


def holds_arrays(H: Space) -> bool:
    if isinstance(H, Product):
        return all(map(holds_arrays, H.factors))
    return isinstance(H, ArraySpace) and H.is_hilbert


def gram_matrix(H: Space) -> sparse.csr_array:
    if isinstance(H, Product):
        return sparse.block_diag([gram_matrix(factor) for factor in H.factors], "csr")
    if isinstance(H, GramSpace):
        return H.matrix
    if not (isinstance(H, ArraySpace) and H.is_hilbert and H.is_diagonal):
        raise NoForm(f"{H!r} has no Gram matrix")
    return sparse.diags_array(H.gram(np.ones(H.shape)).ravel(), format="csr")


def require_own(part: object) -> None:
    """A user's subclass may have changed what its base class declares."""
    if not is_library_class(type(part)):
        raise NoForm(f"{type(part).__name__} is a black box")


def image(builder: Builder, T: Operator, x: Affine, states: bool = True) -> Affine:
    """Tx. It may add states, with the equations that define them, if `states` allows."""
    require_own(T)
    if not holds_arrays(T.codomain):
        raise NoForm(f"{T.codomain!r} holds no arrays")

    def of(operator: Operator, value: Affine = x) -> Affine:
        return image(builder, operator, value, states)

    if isinstance(T, Identity | Zero):
        return x.times(float(isinstance(T, Identity)))
    if isinstance(T, Shifted):
        return of(T.operator).shifted(flattened(T.shift))
    if isinstance(T, Multiple):
        return of(T.operator).times(T.factor)
    if isinstance(T, Sum):
        return of(T.first).plus(of(T.second))
    if isinstance(T, Composition):
        return of(T.outer, of(T.inner))
    if isinstance(T, Stack):
        return stacked([of(part) for part in T.operators])
    if isinstance(T, Map) and isinstance(T.f, LinearOperator):
        return of(T.f)
    if not isinstance(T, LinearOperator):
        raise NoForm(f"{type(T).__name__} is a black box")
    if T._operator is not None:
        return of(T._operator)
    if states and isinstance(T, CausalLowRank) and _needs_states(T):
        builder.reserve(len(T.terms) * len(x.offset))
        return reduce(Affine.plus, (of(T.V, x.times(v)).times(u) for u, v in T.terms))
    form = _declared_form(T, builder.room)
    if form is None or (form.E.shape[0] and not states):
        form = stateless(_columns(T))
    return _through(builder, form, x, states)


def _needs_states(T: CausalLowRank) -> bool:
    """Whether a state for each term and unknown makes a smaller programme than the dense matrix."""
    return (T.domain.dimension or 0) > min(_DENSE_PER_TERM * len(T.terms), _MOST_DENSE_UNKNOWNS)


def _declared_form(T: LinearOperator, room: int) -> StateForm | None:
    if isinstance(T, Matrix) and isinstance(T.matrix, np.ndarray):
        return T._state_form(room) if np.count_nonzero(T.matrix) <= MOST_DENSE_ENTRIES else None
    if isinstance(T, Antiderivative):
        return antiderivative_form(T.domain, room)
    if isinstance(T, LowRank):
        (rank, rows), columns = T.left.shape, T.right.shape[1]
        if rank * (rows + columns) > min(room // 4, rows * columns):
            return None
        moments = sparse.csr_array(T.right) @ gram_matrix(T.domain)
        return StateForm(sparse.csr_array((rows, columns)), T.left.T, sparse.eye_array(rank), moments)
    if isinstance(T, Adjoint) and T.codomain.is_diagonal:
        require_own(T.operator)
        if (form := _declared_form(T.operator._operator or T.operator, room)) is None:
            return None
        before, after = gram_matrix(T.domain), gram_matrix(T.codomain).power(-1)
        return StateForm(after @ form.D.T @ before, after @ form.F.T, form.E.T, form.Y.T @ before)
    return T._state_form(room)


def _columns(T: LinearOperator) -> np.ndarray:
    """The dense matrix of a small operator of this library."""
    rows, columns = T.codomain.dimension or 0, T.domain.dimension or 0
    given = T.operator if isinstance(T, Adjoint) else T
    if isinstance(given, LinearMap) or (isinstance(given, Matrix) and not given._is_explicit):
        raise NoForm(f"{type(given).__name__} is matrix-free")
    if not 0 < rows * columns <= MOST_DENSE_ENTRIES or columns > _MOST_COLUMNS:
        raise NoForm(f"{type(T).__name__} has no sparse form, and {rows:,} × {columns:,} is too large")
    units = (shaped(T.domain, np.eye(1, columns, j)[0]) for j in range(columns))
    return np.column_stack([flattened(T(unit)) for unit in units])


def _through(builder: Builder, form: StateForm, x: Affine, may_name: bool) -> Affine:
    """The form's value at x. With `may_name`, states and intermediate values get unknowns of their own."""
    if not may_name:
        products = np.diff(x.matrix.indptr)[form.D.tocsr().indices].sum()
        if min(products, form.D.shape[0] * x.matrix.shape[1]) > builder.room:
            raise NoForm("a product of its matrices would fill in")
        return Affine(form.D @ x.matrix, form.D @ x.offset)
    value = builder.product(form.D, x)
    if not form.E.shape[0]:
        return value
    s = builder.unknowns(form.E.shape[0])
    builder.equate(builder.product(form.E, s).plus(builder.product(form.F, x), -1.0))
    return value.plus(builder.product(form.Y, s))
