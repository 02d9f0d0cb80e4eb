"""Multiplication by a function."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.operators.lattice import coefficient
from hilbertsplit.operators.linear.state_form import StateForm, diagonal_form
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.endless_sequence import EndlessSequence
from hilbertsplit.spaces.sequence_space import SequenceSpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError


class Multiplication(LinearOperator):
    """(Tx)(t) = m(t)x(t), which is self-adjoint. The factor m is a function, a formula or a vector.

    On ℓ² a function or a formula is one of the index k, as in "1/(k + 1)".
    """

    def __init__(self, H: Space, factor: Any) -> None:
        super().__init__(H)
        self.factor: Vector
        if isinstance(H, SequenceSpace) and (callable(factor) or np.isscalar(factor)):
            self.factor = EndlessSequence(factor, "the factor")
            self._range = self.factor.range()
        else:
            self.factor = coefficient(H, factor, "the factor")
        H.multiply(H.zero(), H.zero())  # a space without pointwise products refuses here

    def _apply(self, x: Vector) -> Vector:
        return self.domain.multiply(self.factor, x)

    def _adjoint(self, y: Vector) -> Vector:
        return self._apply(y)

    def _state_form(self, room: int) -> StateForm | None:
        return diagonal_form(self.factor, room) if isinstance(self.factor, np.ndarray) else None

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The least and the largest value of the factor."""
        H, size = self.domain, self.norm()
        try:
            shift = H.element(size)
        except InputError:  # ℓ² holds no constants, and its sequences end in zeros
            return -H.largest(H.clip(self.factor, None, 0.0)), H.largest(H.clip(self.factor, 0.0, None))
        least, most = size - H.largest(shift - self.factor), H.largest(shift + self.factor) - size
        return 0.0 if abs(least) <= 1e-13 * size else least, most

    def _norm(self) -> float:
        if isinstance(self.factor, EndlessSequence):
            return max(map(abs, self._range))
        return self.domain.largest(self.factor)

    @cached_property
    def strongly_monotone(self) -> float | None:
        return self._range[0] if self.domain.is_hilbert else None

    @cached_property
    def cocoercive(self) -> float | None:
        if not self.domain.is_hilbert:
            return None
        least, most = self._range
        return 0.0 if least < 0 else 1 / most if most else math.inf
