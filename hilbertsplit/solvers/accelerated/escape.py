"""Spots a zero at infinity, as of eˣ: each digit of the residual costs one more equal move of x."""

from __future__ import annotations

import math
from itertools import pairwise

from hilbertsplit.spaces.space import Space, Vector

# A move continues the one before if it keeps this share of its length, and their angle has this cosine.
# Stricter values would miss an escape along a curve; looser ones would hold back runs that converge.
_KEPT_LENGTH = 0.7
_KEPT_DIRECTION = 0.9


class Escape:
    """Marks x each time the residual gains a digit, and watches the pace: the move for each digit."""

    def __init__(self, H: Space) -> None:
        self._space = H
        self._mark: tuple[Vector, float] | None = None
        self._paces: list[Vector] = []
        #: The pace at which x was seen to escape, or 0.
        self._escape_pace = 0.0
        self.steps_since_mark = 0

    def goes_on(self, x: Vector, residual: float) -> bool:
        """Whether x has kept its pace and direction for three digits, and not slowed tenfold since."""
        self.steps_since_mark += 1
        if self._mark is None:
            self._mark = x, residual
        marked_x, marked_residual = self._mark
        is_underflow = self._escape_pace > 0 and not residual
        if residual < marked_residual / 10 and not is_underflow:
            digits = math.log10(marked_residual / residual) if residual else math.inf
            self._paces = [*self._paces[-2:], (1 / digits) * (x - marked_x)]
            self._mark = x, residual
            self.steps_since_mark = 0
            pace = self._space.norm(self._paces[-1])
            if pace < self._escape_pace / 10:
                self._escape_pace = 0.0
            elif not self._escape_pace and sum(self._continues(*two) for two in pairwise(self._paces)) == 2:
                self._escape_pace = pace
        return self._escape_pace > 0

    def _continues(self, move: Vector, following: Vector) -> bool:
        H = self._space
        before, after = H.norm(move), H.norm(following)
        return after > _KEPT_LENGTH * before and H.inner(move, following) > _KEPT_DIRECTION * before * after
