"""How far a slowly converging method still has to go, judged from how far it has been moving."""

from __future__ import annotations

import math

from hilbertsplit.spaces.space import Space, Vector

_AT_REST = 1e-14  # a relative move below this is rounding, and no rate can be fitted to it
_CAUTION = 1.5  # the safety factor on the fitted error


class DriftEstimate:
    """Fits error ≈ C·n^−q to iterates that are kept each time n doubles.

    q is the least of the last two fits and at most 1, the rate of the anchored methods. So a fast
    transient is not mistaken for the final rate, and a method that converges faster is underrated.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._kept: list[tuple[int, Vector]] = []
        self._moves: list[float] = []

    def observe(self, n: int, x: Vector) -> None:
        if n and (not self._kept or n >= 2 * self._kept[-1][0]):
            if self._kept:
                self._moves = [*self._moves[-2:], self._space.norm(x - self._kept[-1][1])]
            self._kept = [*self._kept[-1:], (n, x)]

    def distance(self, n: int, x: Vector) -> float:
        if len(self._moves) < 3:
            return math.inf
        then, earlier = self._kept[0]
        moved = max(self._space.norm(x - earlier), self._moves[-1])
        if moved <= _AT_REST * self._space.norm(x):
            return moved
        first, second, third = self._moves
        if not first > second > third > 0:
            return math.inf
        power = min(1.0, math.log2(first / second), math.log2(second / third))
        return _CAUTION * moved / ((n / then) ** power - 1)
