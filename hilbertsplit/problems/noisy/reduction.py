"""A penalised least-squares problem in any space, reduced to one triangular matrix.

With V the antiderivative and k the smoothness, x = (a polynomial of degree below k) + Vᵏu. The penalty is
‖u‖², which in an orthonormal basis for u is a plain sum of squares. On a list, V is the running sum.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np

from hilbertsplit.numerics.span import Span, empty_span
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import UnsupportedError

MOST_SAMPLES = 100_000
#: The most unknowns for a basis of the whole space, whose factorisation takes cubic time.
MOST_UNKNOWNS = 4096
#: The unknowns times the samples, which take 0.8 GB.
MOST_ENTRIES = 1024 * MOST_SAMPLES
#: For a basis that is built one vector at a time. Data that are a function get these sizes in turn.
_SUBSPACE_SIZES = (16, 32, 64, 128, 256, 512)
#: Each sample adds a piece to every chebfun of the basis. This many take up to a minute.
_MOST_CHEBFUN_SAMPLES = 256
#: A unit vector this close to a span adds only rounding to it.
_DEPENDENT = 1e-13


def sample_count(Y: Space) -> int:
    """How many separate measurements a vector of Y holds; 0 if it is a function."""
    return Y.dimension if isinstance(Y, ArraySpace) and Y.is_diagonal and Y.weights is None else 0


class Model(NamedTuple):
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
    def has_whole_basis(self) -> bool:
        """Whether x has few enough unknowns for a basis of its whole space."""
        H, Y = self.T.domain, self.T.codomain
        are_arrays = isinstance(H, ArraySpace) and isinstance(Y, ArraySpace)
        return are_arrays and Y.is_diagonal and (H.dimension or 0) <= MOST_UNKNOWNS

    def whiten(self, y: Vector) -> Vector:
        return y if self.sigma is None else y / self.sigma

    def integrate(self, u: Vector, times: int) -> Vector:
        H = self.T.domain
        for _ in range(times):
            u = H.antiderivative(u) if isinstance(H, FunctionSpace) else np.cumsum(u)
        return u

    def pull_back(self, y: Vector) -> Vector:
        """The adjoint of the map from u to the whitened image of Vᵏu."""
        H, u = self.T.domain, self.T.adjoint(self.whiten(y))
        for _ in range(self.smoothness):
            u = H.antiderivative_adjoint(u) if isinstance(H, FunctionSpace) else np.cumsum(u[::-1])[::-1]
        return u

    def polynomials(self) -> list[Vector]:
        return [self.integrate(self.T.domain.element(1.0), degree) for degree in range(self.smoothness)]

    def constants(self) -> list[Vector]:
        """What a unit of offset adds to the fit, if there is one."""
        return [self.T.codomain.element(1.0)] * self.offset


class Reduction(NamedTuple):
    #: Vectors x: the polynomials, and then Vᵏu for each u of the orthonormal basis.
    basis: Any
    #: The R of a QR factorisation. Its columns are the offset, the images of the basis, and the data.
    triangle: np.ndarray
    #: Whether the span of the basis is sure to hold the minimiser.
    is_exact: bool = True


def reductions(model: Model, has_bounds: bool) -> Iterator[Reduction]:
    """Ever larger ones, of which the last is exact unless the data are a function on a large space."""
    H = model.T.domain
    rows, columns = model.T.codomain.dimension or 1, H.dimension or 0
    if max(rows, columns) > MOST_SAMPLES:
        cure = "average neighbouring samples" if model.samples > MOST_SAMPLES else "lower n"
        raise UnsupportedError(
            f"{max(rows, columns):,} values are above the limit of {MOST_SAMPLES:,} for an equation with an "
            f"estimated noise, sigma, smoothness or an offset; {cure}"
        )
    if model.has_whole_basis and rows * columns <= MOST_ENTRIES:
        return iter([_on_whole_space(model)])
    most_samples = _SUBSPACE_SIZES[-1] if columns else _MOST_CHEBFUN_SAMPLES
    if has_bounds or model.has_whole_basis or model.samples > most_samples:
        raise UnsupportedError(
            f"with {'bounds on x' if has_bounds else f'{rows:,} samples'}, this equation needs a fixed rule "
            f"such as panels with n up to {min(MOST_UNKNOWNS, MOST_ENTRIES // rows):,}, and x lies in {H!r}"
        )
    return _on_subspaces(model)


def _on_whole_space(model: Model) -> Reduction:
    H, Y = cast(ArraySpace, model.T.domain), cast(ArraySpace, model.T.codomain)
    penalised = (model.integrate(u, model.smoothness) for u in _orthonormal_basis(H))
    basis = np.array([*model.polynomials(), *penalised])
    matrix = np.empty((Y.dimension, model.offset + len(basis) + 1), order="F")
    scale = model.whiten(np.sqrt(Y.gram(np.ones(Y.shape))))
    for index, column in enumerate(chain(model.constants(), map(model.T, basis), [model.data])):
        matrix[:, index] = (scale * column).ravel()
    return Reduction(basis, _triangle(matrix))


def _orthonormal_basis(H: ArraySpace) -> np.ndarray:
    units = np.eye(H.dimension).reshape(-1, *H.shape)
    if H.is_diagonal:
        return units / np.sqrt(H.gram(np.ones(H.shape)))
    return np.linalg.inv(np.linalg.cholesky([H.gram(unit) for unit in units]))


def _triangle(matrix: np.ndarray) -> np.ndarray:
    from scipy.linalg import qr

    return qr(matrix, mode="raw", overwrite_a=True, check_finite=False)[1]


def _on_subspaces(model: Model) -> Iterator[Reduction]:
    """The best u is (TVᵏ)* of some data. So samples need one vector each, and a function a Krylov space."""
    T, H = model.T, model.T.domain
    inputs, images = empty_span(H), empty_span(T.codomain)
    basis = model.polynomials()
    columns = [_absorb(images, model.whiten(y)) for y in (*model.constants(), *map(T, basis))]
    data = _absorb(images, model.whiten(model.data))

    def reduction(is_exact: bool) -> Reduction:
        padded = [np.pad(column, (0, images.rank - len(column))) for column in (*columns, data)]
        vectors = np.reshape(basis, (-1, *H.shape)) if isinstance(H, ArraySpace) else list(basis)
        return Reduction(vectors, _triangle(np.column_stack(padded)), is_exact)

    for index in range(_SUBSPACE_SIZES[-1] + 1):
        if index == (model.samples or images.rank):
            yield reduction(is_exact=True)
            return
        if index in _SUBSPACE_SIZES and not model.samples:
            yield reduction(is_exact=False)
        probe = _unit(index, model.samples) if model.samples else images.vector(_unit(index, images.rank))
        rank = inputs.rank
        if len(_absorb(inputs, model.pull_back(probe))) > rank:
            basis.append(model.integrate(inputs.vector(_unit(rank, rank + 1)), model.smoothness))
            columns.append(_absorb(images, model.whiten(T(basis[-1]))))


def _unit(index: int, size: int) -> np.ndarray:
    return np.eye(1, size, index)[0]


def _absorb(span: Span, v: Vector) -> np.ndarray:
    """The coordinates of v, once the span has been widened to hold it."""
    length = span.H.norm(v)
    return length * span.absorb((1 / length) * v, _DEPENDENT) if length else np.zeros(0)
