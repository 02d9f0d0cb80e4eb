"""Function spaces whose vectors are the values at the nodes of a quadrature rule."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace, as_function, sample
from hilbertsplit.spaces.origins import Discretised, made_from


class Quadrature(ArraySpace, FunctionSpace):
    """L²[a, b] with ⟨x, y⟩ = Σ wᵢx(tᵢ)y(tᵢ). A vector holds the values at `nodes`."""

    weights: np.ndarray
    #: The cells on which a vector is the polynomial through the nodes in that closed cell.
    edges: np.ndarray

    def __init__(self, interval: tuple[float, float], nodes: np.ndarray, weights: np.ndarray) -> None:
        super().__init__(nodes.shape, weights)
        self.interval, self.nodes = interval, nodes
        self._discretised = Discretised()
        nodes.flags.writeable = weights.flags.writeable = False

    @property
    def n(self) -> int:
        """The number of unknowns."""
        return self.dimension

    def element(self, data: Any, name: str = "the vector") -> np.ndarray:
        """A vector from a number, the values at the nodes, a callable of t, or a formula in t."""
        data = as_function(data)
        if callable(data):
            self._discretised.add(data)
            return made_from(self._sample(data, name), self, data)
        vector = super().element(data, name)
        return made_from(vector, self, float(data)) if isinstance(data, int | float) else vector

    def _sample(self, f: Any, name: str) -> np.ndarray:
        return sample(f, self.nodes, name)

    def _identity(self) -> tuple[Any, ...]:
        return (type(self).__name__, self.interval, self.nodes.tobytes())

    def __repr__(self) -> str:
        return f"L2({self.interval[0]:g}, {self.interval[1]:g}, n={self.n}, rule={self.rule!r})"
