"""The pace of an iterative solver, and the condition that it has met on its way."""

from __future__ import annotations

import math

from hilbertsplit.spaces.space import Space, Vector

#: A solver has stalled when one digit takes this many steps. Other engines then cost less.
_PATIENCE = 150
#: A solver with long steps has stalled when one digit takes this many of them and this many evaluations.
_LONG_STEPS, _MOST_EVALUATIONS = 12, 600
#: No convergent run lets its residual grow to this many times the first.
_BLOW_UP = 1e8


class Milestones:
    """Marks each digit that the residual gains. How far x has moved since shows the condition.

    That is no guide for a solver which moves among the solutions, and `sees_condition` is then False.
    """

    def __init__(self, H: Space, sees_condition: bool) -> None:
        self._space, self._sees_condition = H, sees_condition
        #: x and its residual at the last two marks.
        self._marks: list[tuple[Vector, float]] = []
        self._condition = 1.0
        self._first = 0.0
        #: The counts of steps and of evaluations from which the wait for a digit is measured.
        self._steps = self._evaluations = 0
        self._has_stalled = False

    def observe(self, x: Vector, residual: float, steps: int, evaluations: int) -> None:
        self._first = self._first or residual
        if not self._marks or 0 < residual < self._marks[-1][1] / 10:
            self._condition = self.condition(x)
            self._marks = [*self._marks[-1:], (x if self._sees_condition else None, residual)]
            if not self._has_stalled:
                self._steps, self._evaluations = steps, evaluations

    def has_stalled(self, steps: int, evaluations: int) -> bool:
        """Once it has, this is true again each time the run has grown by a half, for a fresh estimate."""
        waited, spent = steps - self._steps, evaluations - self._evaluations
        is_slow = waited > _PATIENCE or (waited > _LONG_STEPS and spent > _MOST_EVALUATIONS)
        if not is_slow or (self._has_stalled and waited < self._steps / 2):
            return False
        self._has_stalled, self._steps, self._evaluations = True, steps, evaluations
        return True

    def has_blown_up(self, residual: float) -> bool:
        return not residual < (_BLOW_UP * self._first if self._first else math.inf)

    def condition(self, x: Vector) -> float:
        """The most that x has moved for each unit of residual."""
        moves = (
            self._space.norm(x - then) / residual
            for then, residual in self._marks
            if residual and then is not None
        )
        return max(self._condition, max(moves, default=0.0))

    @property
    def has_progressed(self) -> bool:
        return len(self._marks) > 1
