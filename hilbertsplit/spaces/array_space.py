"""Spaces whose vectors are NumPy arrays of one shape."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import finite_array, real_array

_ARRAY, _FLOAT = np.ndarray, np.dtype(float)
# Long vectors are taken in blocks, so that temporaries stay in the cache.
_BLOCK = 8192
# A smaller sum of squares may have lost digits to underflow in its terms.
_LEAST_SAFE_SQUARE = 1e-280


def _parts(length: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, length, _BLOCK)]


class ArraySpace(Space):
    """Arrays with the inner product Σ wᵢxᵢyᵢ. `weights` is None where all are 1.

    A subclass with a full Gram matrix overrides `gram` and `gram_solve`, and clears `is_diagonal`.
    """

    dimension: int

    def __init__(self, shape: tuple[int, ...], weights: np.ndarray | None = None) -> None:
        self.shape = shape
        self.weights = weights
        self.dimension = math.prod(shape)
        self._is_short = len(shape) == 1 and shape[0] <= _BLOCK
        #: The shape of the vectors whose inner product is one plain dot product, or None if there are none.
        self._dot_shape = shape if self._is_short and self.is_diagonal else None

    def element(self, data: Any, name: str = "the vector") -> np.ndarray:
        if callable(data):
            raise InputError(f"{name} is a function, but {self!r} holds arrays; give a number or an array")
        return self._shaped(finite_array(data, name), name)

    def adopt(self, x: Any, name: str = "the vector") -> np.ndarray:
        return self.element(x, name) if callable(x) else self._shaped(real_array(x, name), name)

    def accept(self, x: Any) -> np.ndarray:
        if type(x) is _ARRAY and x.dtype is _FLOAT and x.shape == self.shape:
            return x
        return self.element(x)

    def _shaped(self, array: np.ndarray, name: str) -> np.ndarray:
        if array.ndim == 0:
            return np.full(self.shape, float(array))
        if array.shape != self.shape:
            raise InputError(f"{name} has shape {array.shape}, but {self!r} needs shape {self.shape}")
        return array

    def zero(self) -> np.ndarray:
        return np.zeros(self.shape)

    def random(self, rng: np.random.Generator) -> np.ndarray:
        return rng.standard_normal(self.shape)

    def gram(self, x: np.ndarray) -> np.ndarray:
        """Gx, where ⟨x, y⟩ is the plain dot product of Gx and y."""
        return x if self.weights is None else self.weights * x

    def gram_solve(self, x: np.ndarray) -> np.ndarray:
        """G⁻¹x: it turns a vector of partial derivatives into the gradient in this space."""
        return x if self.weights is None else x / self.weights

    def inner(self, x: Any, y: Any) -> float:
        w = self.weights
        # `accept` is spelt out, since on short vectors its calls would cost more than the arithmetic.
        are_floats = type(x) is type(y) is _ARRAY and x.dtype is y.dtype is _FLOAT
        if are_floats and x.shape == y.shape == self._dot_shape:
            return float((x if w is None else w * x).dot(y))
        x, y = self.accept(x), self.accept(y)
        if w is None or x.ndim > 1 or not self.is_diagonal:
            return float(np.vdot(self.gram(x), y))
        return float(sum((w * x[part]).dot(y[part]) for part, w in self._weight_blocks))

    @cached_property
    def _weight_blocks(self) -> list[tuple[slice, np.ndarray]]:
        """Each block with its weights. On a uniform mesh they share one array, which stays in the cache."""
        weights = np.asarray(self.weights)
        first, parts = weights[:_BLOCK], _parts(len(weights))
        return [(part, first if np.array_equal(weights[part], first) else weights[part]) for part in parts]

    def norm(self, x: Any) -> float:
        if type(x) is _ARRAY and x.dtype is _FLOAT and x.shape == self._dot_shape:
            square = float((x if self.weights is None else self.weights * x).dot(x))
        else:
            square = self.inner(x, x)
        if _LEAST_SAFE_SQUARE < square < math.inf:
            return math.sqrt(square)
        # The square has overflowed or underflowed, so scale x by its largest entry first.
        x = self.accept(x)
        largest = self.largest(x) if np.count_nonzero(x) else 0.0
        if not 0 < largest < math.inf:
            return largest
        return largest * math.sqrt(self.inner(x / largest, x / largest))

    def accumulate(self, total: np.ndarray, factor: float, x: np.ndarray) -> np.ndarray:
        if len(total) <= _BLOCK:
            total += factor * x
            return total
        for part in _parts(len(total)):
            total[part] += factor * x[part]
        return total

    def _plus(self, x: np.ndarray, factor: float, y: np.ndarray) -> np.ndarray:
        if len(x) <= _BLOCK:
            return x + factor * y
        total = np.empty(self.shape)
        for part in _parts(len(x)):
            np.add(x[part], factor * y[part], out=total[part])
        return total

    def pointwise(self, f: Callable[..., Any], *xs: Any) -> np.ndarray:
        return self.adopt(f(*map(self.accept, xs)), "the pointwise map's value")

    def multiply(self, x: Any, y: Any) -> np.ndarray:
        return self.accept(x) * self.accept(y)

    def clip(self, x: np.ndarray, lower: Any, upper: Any) -> np.ndarray:
        # Two ufunc calls cost a third of np.clip on short vectors.
        if lower is None:
            return x if upper is None else np.minimum(x, upper)
        raised = np.maximum(x, lower)
        return raised if upper is None else np.minimum(raised, upper, out=raised)

    def _at_all_nodes(self, x: np.ndarray) -> np.ndarray:
        """x with the values that a boundary condition fixes, if there are any."""
        return x

    def _check_bound(self, bound: Any, name: str, sign: float) -> None:
        """Refuse a bound, as the user gave it, if no vector can have sign·x ≥ sign·bound."""

    def largest(self, x: np.ndarray) -> float:
        return float(np.abs(x).max())

    def _identity(self) -> tuple[Any, ...]:
        return ("array", self.shape, None if self.weights is None else self.weights.tobytes())

    def __repr__(self) -> str:
        size = self.shape[0] if len(self.shape) == 1 else self.shape
        return f"Euclidean({size}{'' if self.weights is None else ', weighted'})"
