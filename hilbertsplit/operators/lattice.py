"""What pointwise sets and terms ask of a space: |x|, sup x, and the level above which x has a given mass."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import as_function, sample
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.spaces.space import Space, Vector, require_diagonal, require_hilbert
from hilbertsplit.support.errors import InputError, UnsupportedError


def require_lattice(H: Space, owner: str) -> Space:
    """A diagonal Hilbert space. `require_diagonal` alone admits Lᵖ, where these are not proximal maps."""
    require_diagonal(require_hilbert(H, owner), owner)
    H.clip(H.zero(), 0.0, None)  # a space without pointwise operations refuses here
    return H


def require_finite_measure(H: Space, owner: str) -> Space:
    """Such a space that holds the constants."""
    require_lattice(H, owner)
    try:
        H.element(1.0)
    except InputError:
        raise UnsupportedError(f"{owner} is not closed in {H!r}; use a Euclidean or an L2 space") from None
    return H


def require_nodal(H: Space, owner: str) -> ArraySpace:
    """Such a space whose vectors are arrays."""
    if not isinstance(require_lattice(H, owner), ArraySpace):
        raise UnsupportedError(
            f"{owner} works on arrays of values, and {H!r} has none; use Euclidean or a fixed rule of L2"
        )
    return H  # type: ignore[return-value]


def coefficient(H: Space, data: Any, name: str) -> Vector:
    """A bound, weight or factor, sampled at the nodes where it acts: an interpolant could change its sign."""
    if isinstance(H, Quadrature) and callable(f := as_function(data)):
        H._discretised.add(f)
        return sample(f, H.nodes, name)
    return H.element(data, name)


def weights_of(H: ArraySpace) -> np.ndarray:
    return np.ones(H.shape) if H.weights is None else H.weights


def magnitude(H: Space, x: Vector) -> Vector:
    """|x|."""
    return 2 * H.clip(x, 0.0, None) - x


def supremum(H: Space, x: Any) -> float:
    """The largest value of x."""
    if isinstance(H, ArraySpace):
        return float(x.max())
    size = H.largest(x)
    return H.largest(x + H.element(size)) - size


def level(H: Space, x: Any, mass: float) -> float:
    """The θ with ∫max(x − θ, 0) = mass. For mass 0 it is sup x."""
    if isinstance(H, ArraySpace):
        # Keeping the k largest values gives a θ that is too low, unless k is right.
        order = np.argsort(x, axis=None)[::-1]
        weights = weights_of(H).ravel()[order]
        return float(np.max((np.cumsum(weights * x.ravel()[order]) - mass) / np.cumsum(weights)))
    # Lifting x makes the level positive.
    lift = H.largest(x) + mass / H.integral(H.element(1.0))
    return threshold(H, x + H.element(lift), mass) - lift


def threshold(H: Space, size: Vector, mass: float) -> float:
    """The least θ ≥ 0 with ∫max(size − θ, 0) ≤ mass, for size ≥ 0. It needs no constant function."""
    if isinstance(H, ArraySpace):
        return max(level(H, size, mass), 0.0)
    from scipy.optimize import brentq

    def excess(theta: float) -> float:
        return H.integral(size - H.clip(size, None, theta)) - mass

    top = H.largest(size)
    if not excess(top) < 0:
        return top
    return brentq(excess, 0.0, top, xtol=1e-16 * top, rtol=1e-15) if excess(0.0) > 0 else 0.0


def measure_of(H: Any) -> np.ndarray:
    """The weights of a space of arrays, flattened."""
    return weights_of(H).ravel()


def functional_of(H: Any, normal: np.ndarray) -> np.ndarray:
    """The row r with r·x = ⟨normal, x⟩, in a space of arrays."""
    return H.gram(normal).reshape(1, -1)
