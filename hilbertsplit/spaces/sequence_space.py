"""ℓ², without truncation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hilbertsplit.spaces.endless_sequence import EndlessSequence
from hilbertsplit.spaces.finite_sequence import FiniteSequence
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import MAX_UNKNOWNS, finite_array, whole


class SequenceSpace(Space):
    """Square-summable sequences x₀, x₁, …. A vector has finite support, which grows as far as it needs to.

    `x[k]` is an entry, `x.entries` the array of those stored, and `x.head(n)` that of the first n.
    """

    def element(self, data: Any, name: str = "the vector") -> FiniteSequence:
        """A vector from its leading entries, or from the number 0."""
        x = self.adopt(data, name)
        finite_array(x.entries, name)
        return x

    def adopt(self, x: Any, name: str = "the vector") -> FiniteSequence:
        return FiniteSequence.of(x, name)

    def accept(self, x: Any) -> FiniteSequence:
        return x if type(x) is FiniteSequence else self.element(x)

    def basis(self, k: int) -> FiniteSequence:
        """eₖ, counting from 0."""
        return FiniteSequence(np.append(np.zeros(whole(k, "the index", 0, MAX_UNKNOWNS)), 1.0))

    def functional(self, phi: Any, name: str = "the test function") -> Callable[[Any], float]:
        """x ↦ ⟨x, φ⟩. φ may be a function or a formula of the index k: the sum ends with x, uncut."""
        if isinstance(phi, str) or callable(phi):
            sequence = EndlessSequence(phi, name)
            return lambda x: self.integral(self.multiply(sequence, x))
        vector = self.element(phi, name)
        return lambda x: self.inner(x, vector)

    def random(self, rng: np.random.Generator) -> FiniteSequence:
        return FiniteSequence(rng.standard_normal(16))

    def inner(self, x: Any, y: Any) -> float:
        return self.accept(x).dot(self.accept(y))

    def norm(self, x: Any) -> float:
        return self.accept(x).norm()

    def integral(self, x: Any) -> float:
        return float(self.accept(x).entries.sum())

    def largest(self, x: Any) -> float:
        return float(np.abs(self.accept(x).entries).max(initial=0.0))

    def compact(self, x: FiniteSequence) -> None:
        x.trim()

    def pointwise(self, f: Callable[..., Any], *xs: Any) -> FiniteSequence:
        vectors = [self.accept(x) for x in xs]
        count = 1 + max(len(x.entries) for x in vectors)  # the last stands for the whole tail
        values = self.adopt(f(*(x.head(count) for x in vectors)), "the pointwise map's value")
        if values[count - 1] != 0:
            raise InputError(
                "the result is not in ℓ²: a pointwise map must keep 0 at 0, and bounds must allow 0"
            )
        return FiniteSequence(values.entries[: count - 1])

    def multiply(self, x: Any, y: Any) -> FiniteSequence:
        if not isinstance(x, EndlessSequence):
            return super().multiply(x, y)
        entries = self.accept(y).entries
        return FiniteSequence(x.head(len(entries)) * entries)

    def clip(self, x: Any, lower: Any, upper: Any) -> FiniteSequence:
        for choose, bound in ((np.maximum, lower), (np.minimum, upper)):
            if isinstance(bound, FiniteSequence):
                x = self.pointwise(choose, x, bound)
            elif bound is not None:
                x = self.pointwise(lambda entries, f=choose, level=bound: f(entries, level), x)
        return x

    def _shift(self, x: FiniteSequence, adjoint: bool) -> FiniteSequence:
        """The right shift or its adjoint, for `Shift`."""
        return x.shifted(adjoint)

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which to build this space again."""
        return {}

    def to_arrays(self, x: Any) -> dict[str, np.ndarray]:
        """x as plain arrays, for saving."""
        return {"entries": self.accept(x).entries.copy()}

    def from_arrays(self, arrays: Mapping[str, Any]) -> FiniteSequence:
        """The vector that `to_arrays` described."""
        return self.element(arrays.get("entries"), "the saved sequence")

    def _identity(self) -> tuple[Any, ...]:
        return ("sequences",)

    def __repr__(self) -> str:
        return "SequenceSpace()"
