"""Sequences that are given by a rule, and so have no last entry."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import sample
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import real

# The indices at which a range is measured: all the early ones, and then a sample of either parity.
_NEAR = np.append(np.arange(2.0**16), np.geomspace(2**16, 1e12, 4096).round())
_FAR = np.geomspace(1e12, 1e18, 1024).round()
# A sequence has settled if the far entries widen its range by less than this share.
_SETTLED = 1e-4


class EndlessSequence:
    """A constant, or a function or a formula of the index k = 0, 1, …. It can multiply a vector of ℓ²."""

    def __init__(self, rule: Callable[[Any], Any] | str | float, name: str) -> None:
        from hilbertsplit.formula import Formula

        if not (isinstance(rule, str) or callable(rule)):
            rule = repr(real(rule, name))
        self._rule = Formula(rule, variables=("k",)) if isinstance(rule, str) else rule
        self._name = name

    def head(self, count: int) -> np.ndarray:
        """The first `count` entries."""
        return self._at(np.arange(count, dtype=float))

    def _at(self, indices: np.ndarray) -> np.ndarray:
        try:
            return sample(self._rule, indices, self._name)
        except InputError as error:
            raise InputError(f"{self._name} must give one finite number at each k = 0, 1, 2, …") from error

    def range(self) -> tuple[float, float]:
        """The infimum and the supremum. Entries that are still shrinking far out are taken to tend to 0."""
        near, far = self._at(_NEAR), self._at(_FAR)
        if np.abs(far).max() > (1 + _SETTLED) * np.abs(near).max():
            raise InputError(f"{self._name} is still growing at k = {_FAR[-1]:g}; give a bounded sequence")
        is_shrinking = np.abs(far).min() < (1 - _SETTLED) * np.abs(near).min()
        values = np.concatenate([near, far, [0.0] if is_shrinking else []])
        return float(values.min()), float(values.max())
