"""The oracle of a call of `solve`: it also takes constants where the run is, and gives errors their scale."""

from __future__ import annotations

import math
import sys
from functools import cached_property
from typing import Any

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.space import Vector

CLEAR_OF_ZERO = 10  # an x can be told from 0 once its norm is this many times its error
# Constants are estimated again once x has moved by this share of its norm, since each estimate costs
# evaluations. They are adopted only if they differ by this factor, since the method must then restart.
_MOVE, _CHANGE = 1e-2, 4.0
_ZERO_POINT = 1e-14  # what rounding leaves of a point that is 0, relative to the scale
_ZERO_RESIDUAL = 1e-15  # the same for a residual, relative to the forward step
FORCE_SHARE = 1e-5  # where B cancels a large A at 0, this share of the forward step is the least scale
_COLLAPSED = 1e-8  # however loose tol is, x is taken for 0 only below this share of the start's norm
#: The oracle's cached properties that rest on the estimate of A's constants.
_ESTIMATED = ("lipschitz", "cocoercive", "reference_step", "residual_step", "step_limit", "forward_step")


class RunOracle(Oracle):
    def __init__(self, problem: Any, x0: Vector, x1: Vector, nearest: Vector | None, tol: float) -> None:
        super().__init__(problem, x0, x1, nearest, tol)
        #: What is left of `max_iter`, for an outside library that takes many steps in one call.
        self.steps_left = sys.maxsize
        self._sized: tuple[Vector, float] = None, 0.0
        self._estimated_at = x1
        self._local = self

    @cached_property
    def estimates_constants(self) -> bool:
        """Whether the residual's step rests on an estimate. Asking A for L could cost more than the solve."""
        return not (self._offered_step or self.knows_lipschitz)

    def local(self, x: Vector) -> Oracle:
        """An oracle whose step and scale hold at x: this one, unless A's slope there is quite another."""
        if not self.estimates_constants or self.H.norm(x - self._estimated_at) <= _MOVE * self.H.norm(x):
            return self._local
        self._estimated_at = x
        estimate = estimate_constants(self.problem, x, within_domain=True)
        if estimate.is_flat or not 0 < estimate.lipschitz < math.inf:
            return self._local
        if not 1 / _CHANGE < estimate.lipschitz / self._local.lipschitz < _CHANGE:
            self._local = RunOracle(self.problem, self.x0, self.x1, self.nearest, self.tol)
            self._local._estimate = estimate
        return self._local

    def relocate(self, x: Vector) -> bool:
        """Take on the constants that hold at x, and say if they changed. A method must then restart."""
        if (local := self.local(x)) is self:
            return False
        self._start_size  # noqa: B018  # cache it from the user's start, before x1 moves
        for name in (*_ESTIMATED, "_scales"):
            vars(self).pop(name, None)
        self.x1 = x
        self._estimate = local._estimate
        self._local = self
        self._measured = None
        return True

    def size(self, z: Vector, distance: float) -> float:
        """‖x‖. Where x cannot be told from 0, and 0 is a solution, the size of the start stands in."""
        if z is not self._sized[0]:  # several parties ask about each iterate
            self._sized = z, self.problem.space.norm(self.problem.answer(z))
        size = self._sized[1]
        if size > CLEAR_OF_ZERO * distance or not math.isfinite(distance):
            return size
        return max(size, self._size_of_zero)

    def is_within(self, z: Vector, distance: float, tol: float) -> bool:
        """Whether that distance is a relative error of at most `tol` in x."""
        return distance < math.inf and distance <= tol * self.size(z, distance)

    def is_near_enough(self, z: Vector, distance: float) -> bool:
        return self.is_within(z, distance, self.tol)

    def hidden_error(self, z: Vector) -> float:
        """The error that rounding in the values of A could hide, by its declared constants; else 0."""
        problem = self.problem.primal if self.problem._kind is Kind.COMPOSITE else self.problem
        if not ((modulus := problem.A.strongly_monotone or 0.0) > 0 and problem.A.lipschitz):
            return 0.0
        return EPS * problem.A.lipschitz / modulus * self.size(z, 0.0)

    @cached_property
    def _size_of_zero(self) -> float:
        """The size against which errors are measured if 0 is a solution, and otherwise 0."""
        zero = self.H.zero()
        scale, is_stand_in = self._scales
        if not is_stand_in or self.H.norm(self._J(zero, self.residual_step)) > _ZERO_POINT * scale:
            return 0.0
        force = self.residual_step * self.H.norm(self._A(zero))
        return max(scale, FORCE_SHARE * force) if self._is_solved_by_zero(force) else 0.0

    def _is_solved_by_zero(self, force: float) -> bool:
        residual = self.residual(self.H.zero())
        return residual <= _ZERO_RESIDUAL * force or self._is_rounding(self.H.zero(), residual)

    def is_collapsing_to_zero(self, z: Vector) -> bool:
        """Whether 0 is a solution, and z has come so near it that no relative error can be told."""
        size = self.H.norm(z)
        is_tiny = self.nearest is None and size <= min(self.tol, _COLLAPSED) * self._stand_in
        if not (is_tiny and self._size_of_zero):
            return False
        return not self.problem.objection(self.H.zero(), self.tol, _ZERO_POINT * self._size_of_zero)
