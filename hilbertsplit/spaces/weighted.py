"""L² with the inner product ∫wxy, on a rule with fixed nodes."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import as_function, kinks_of, sample
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.support.errors import InputError

# A coarse rule may miss the place where the weight fails, so it is tried at so many further points.
_PROBES = 4095
# The attributes that some rules have, and that the weight does not change.
_OF_THE_RULE = ("edges", "breakpoints", "points", "from_points", "coefficients")


class Weighted(Quadrature):
    """The vectors of an unweighted rule, with each of its `weights` multiplied by w at that node."""

    weight: np.ndarray

    def __init__(self, plain: Quadrature, weight: Any) -> None:
        self._plain, self.rule = plain, plain.rule
        self._given_weight = as_function(weight)
        if callable(self._given_weight):
            inside = np.linspace(*plain.interval, _PROBES + 2)[1:-1]
            t = np.concatenate((plain.nodes, inside, kinks_of(self._given_weight, plain.interval)))
            values = sample(self._given_weight, t, "the weight")
        else:
            t, values = plain.nodes, plain.element(self._given_weight, "the weight")
        self.weight = values[: plain.n].copy()
        self.weight.flags.writeable = False
        if values.min() <= 0:
            raise not_positive(values.min(), t[values == values.min()].min())
        with np.errstate(over="ignore"):
            weights = plain.weights * self.weight
        if not (weights.min() > 1e-300 and weights.max() < 1e300):
            raise InputError("the weight leaves the range of double precision; rescale it")
        super().__init__(plain.interval, plain.nodes, weights)

    @property
    def unweighted(self) -> Quadrature:
        return self._plain

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_THE_RULE:
            raise AttributeError(f"a weighted L2 space has no attribute {name!r}")
        return getattr(self._plain, name)

    def _density(self, t: np.ndarray) -> np.ndarray:
        if callable(self._given_weight):
            return sample(self._given_weight, t, "the weight")
        return np.maximum(self._plain.evaluate(self.weight, t), 0.0)

    def _sample(self, f: Any, name: str) -> np.ndarray:
        return self._plain.element(f, name)

    def _evaluate(self, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._plain._evaluate(x, t)

    def pieces(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        return self._plain.pieces(x)

    def antiderivative(self, x: np.ndarray) -> np.ndarray:
        return self._plain.antiderivative(x)

    def antiderivative_adjoint(self, y: np.ndarray) -> np.ndarray:
        return self._plain.antiderivative_adjoint(self.weight * self.accept(y)) / self.weight

    def antiderivative_norm(self) -> None:
        return None

    def settings(self) -> dict[str, Any]:
        return {**self._plain.settings(), "weight": self._given_weight}

    def _identity(self) -> tuple[Any, ...]:
        return (*self._plain._identity(), self.weight.tobytes())

    def __repr__(self) -> str:
        return f"{repr(self._plain)[:-1]}, weighted)"


def not_positive(value: float, place: float) -> InputError:
    return InputError(
        f"the weight is {value:.3g} at t = {place:.6g}, so ∫wxy is no inner product; give a positive weight"
    )
