"""L² with the inner product ∫wxy, by chebfuns."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import as_function
from hilbertsplit.spaces.piecewise import clip
from hilbertsplit.spaces.rules.chebfun import ChebfunSpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.spaces.weighted import not_positive
from hilbertsplit.support.errors import InputError


class WeightedChebfun(ChebfunSpace):
    """Adjoints divide by the weight, so it must be positive and finite at the interval's ends too."""

    weight: Vector

    def __init__(self, plain: ChebfunSpace, weight: Any) -> None:
        super().__init__(plain.interval, breakpoints=plain.breakpoints)
        self._plain, self._given_weight = plain, as_function(weight)
        self.weight = plain.element(self._given_weight, "the weight")
        t, values = clip.extrema(self.weight.pieces)
        least, rounding = values.argmin(), 1e-14 * np.abs(values).max()
        if values[least] <= rounding:
            fault = not_positive(values[least] if values[least] < -rounding else 0.0, t[least])
            advice = "" if values[least] < -rounding else ", or use the panels rule if it only tends to 0"
            raise InputError(f"{fault}{advice}")

    @property
    def unweighted(self) -> ChebfunSpace:
        return self._plain

    def _density(self, t: np.ndarray) -> np.ndarray:
        return self._plain.evaluate(self.weight, t)

    def inner(self, x: Any, y: Any) -> float:
        return self._plain.inner(self.weight * self.accept(x), y)

    def norm(self, x: Any) -> float:
        size = self._plain.norm(x)
        if not 0 < size < np.inf:
            return size
        unit = self.accept(x) / size  # the square may leave the range of doubles
        return size * max(self.inner(unit, unit), 0.0) ** 0.5

    def integral(self, x: Any) -> float:
        return self._plain.inner(self.weight, x)

    def antiderivative_adjoint(self, y: Any) -> Vector:
        return self._plain.antiderivative_adjoint(self.weight * self.accept(y)) / self.weight

    def antiderivative_norm(self) -> None:
        return None

    def settings(self) -> dict[str, Any]:
        return {**super().settings(), "weight": self._given_weight}

    def _identity(self) -> tuple[Any, ...]:
        edges, rows, _ = self.weight.pieces
        return (*super()._identity(), edges.tobytes(), rows.tobytes())

    def __repr__(self) -> str:
        return f"{repr(self._plain)[:-1]}, weighted)"
