"""The Banach spaces ℓᵖ and Lᵖ, for 1 < p < ∞."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.euclidean import Euclidean
from hilbertsplit.spaces.l2 import L2, NodalRule
from hilbertsplit.spaces.quadrature import Quadrature
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import real


class _PNorm(ArraySpace):
    """The geometry of ‖x‖ = (Σ wᵢ|xᵢ|ᵖ)^(1/p). Functionals are arrays too, paired by Σ wᵢxᵢyᵢ."""

    def _set_exponent(self, p: float) -> None:
        self.p = real(p, "p", infinite=True)
        if not 1 < self.p < math.inf:
            raise InputError(f"p must lie in (1, ∞), where the space is uniformly smooth, not {self.p:g}")
        self.is_hilbert = self.p == 2
        self.smoothness = (2.0, self.p - 1) if self.p >= 2 else (self.p, _smoothness_constant(self.p))

    def inner(self, x: Any, y: Any) -> float:
        """Refuses unless p = 2."""
        if not self.is_hilbert:
            raise UnsupportedError(
                f"{self!r} has no inner product, as its norm breaks the parallelogram law; "
                "use pairing(x, duality_map(y)), or take p = 2"
            )
        return self.pairing(x, y)

    def pairing(self, x: Any, functional: Any) -> float:
        return ArraySpace.inner(self, x, functional)

    def norm(self, x: Any) -> float:
        sizes = np.abs(self.accept(x))
        largest = float(sizes.max())
        if not 0 < largest < math.inf:
            return largest
        # Scaled, since a p-th power leaves the range of doubles long before the norm does.
        return largest * float(self.gram((sizes / largest) ** self.p).sum()) ** (1 / self.p)

    def duality_map(self, x: Any) -> np.ndarray:
        """j_q(x) = ‖x‖^(q − p)|x|^(p − 1) sign x, for q = min(p, 2)."""
        x = self.accept(x)
        length = self.norm(x)
        if length == 0:
            return self.zero()
        return length ** (self.smoothness[0] - 1) * np.sign(x) * np.abs(x / length) ** (self.p - 1)


class SequenceLp(_PNorm):
    """ℓᵖ: arrays of length or shape n, with ‖x‖ = (Σ wᵢ|xᵢ|ᵖ)^(1/p). The weights are 1 unless given.

    With a mesh's lumped masses as weights, it is Lᵖ on that mesh.
    """

    def __init__(self, n: int | tuple[int, ...], p: float, weights: Any = None) -> None:
        plain = Euclidean(n, weights)
        super().__init__(plain.shape, plain.weights)
        self._set_exponent(p)

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `SequenceLp` builds this space again."""
        weights = None if self.weights is None else self.weights.tolist()
        return {"n": list(self.shape), "p": self.p, "weights": weights}

    def _identity(self) -> tuple[Any, ...]:
        return (self.p, *super()._identity())

    def __repr__(self) -> str:
        size = self.shape[0] if len(self.shape) == 1 else self.shape
        return f"SequenceLp({size}, p={self.p:g}{'' if self.weights is None else ', weighted'})"


class Lp(_PNorm, Quadrature):
    """Lᵖ[a, b] on the nodes and weights of a quadrature rule.

    `n`, `rule` and the further options, such as `weight`, are those of `L2`, without chebfun.
    """

    def __init__(
        self,
        a: float,
        b: float,
        p: float,
        n: int | None = None,
        rule: NodalRule | Literal["chebyshev"] | str = "gauss",
        **options: Any,
    ) -> None:
        self._set_exponent(p)
        if str(rule).strip().lower() == "chebfun":
            raise UnsupportedError("Lp needs a rule with fixed nodes, as |x|ᵖ is not smooth; use panels")
        self._l2 = L2(a, b, n, rule, **options)
        self.rule, self.weight, self._given_weight = self._l2.rule, self._l2.weight, self._l2._given_weight
        Quadrature.__init__(self, self._l2.interval, self._l2.nodes, self._l2.weights)

    @property
    def unweighted(self) -> Lp:
        return self if self.weight is None else Lp(p=self.p, **self._l2.unweighted.settings())

    def _density(self, t: np.ndarray) -> np.ndarray | float:
        return self._l2._density(t)

    def _sample(self, f: Any, name: str) -> np.ndarray:
        return self._l2.element(f, name)

    def _evaluate(self, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self._l2.evaluate(x, t)

    def antiderivative(self, x: np.ndarray) -> np.ndarray:
        return self._l2.antiderivative(x)

    def antiderivative_adjoint(self, y: np.ndarray) -> np.ndarray:
        return self._l2.antiderivative_adjoint(y)

    def antiderivative_norm(self) -> float | None:
        return self._l2.antiderivative_norm() if self.is_hilbert else None

    def pieces(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        return self._l2.pieces(x)

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `Lp` builds this space again."""
        return {**self._l2.settings(), "p": self.p}

    def _identity(self) -> tuple[Any, ...]:
        return (self.p, *self._l2._identity())

    def __repr__(self) -> str:
        return f"Lp({self.interval[0]:g}, {self.interval[1]:g}, p={self.p:g}, n={self.n}, rule={self.rule!r})"


def _smoothness_constant(p: float) -> float:
    """The least k with |1 + t|ᵖ ≤ 1 + pt + k|t|ᵖ for all t, for p < 2 (Xu, 1991)."""
    low, high = 0.0, 1.0
    for _ in range(60):
        t = (low + high) / 2
        low, high = (t, high) if (p - 2) * t ** (p - 1) + (p - 1) * t ** (p - 2) > 1 else (low, t)
    return (1 + t ** (p - 1)) / (1 + t) ** (p - 1)
