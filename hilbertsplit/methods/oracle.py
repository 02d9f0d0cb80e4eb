"""A method's view of one run: counted access to A and the resolvent, the constants, and the scale."""

from __future__ import annotations

import math
from functools import cached_property
from time import perf_counter
from typing import Any

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.constants import Estimate, estimate_constants
from hilbertsplit.problems.narrowed import Narrowed
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import UnsupportedError

_ROUNDING = 16 * EPS  # relative, in one forward–backward step, which takes several operations
_FURTHEST_EXCUSED = 1e6  # in scales beyond the start's norm; an x that runs off further excuses no more
_NEGLIGIBLE_SCALE = 1e-13  # below this share of the start's norm, a scale may be a rounded 0
_FAR_START = 1e-3  # a start whose residual exceeds this share of its norm is far from any solution
# A step is lost in rounding if lengthening it by `_NUDGE` of itself changes A by under `_NO_RESPONSE` of
# its value, although a step `_STRIDE` times as long changes A by `_CLEAR_RESPONSE` times its value.
_NUDGE, _NO_RESPONSE = 1e-6, 1e-11
_STRIDE, _CLEAR_RESPONSE = 1e4, 10


class Oracle:
    """The `p` in `iterate(self, p, x)`.

    `H` is the space, `x0` the point before the start (the start itself unless `x1` was given), and
    `nearest` the user's point or None. On a split feasibility problem, `T`, `T_adjoint`, `P_C` and `P_Q` are
    its parts, and `Y` is the codomain of T. A method that uses the parts of `problem` directly adds its work
    to `evaluations` and `resolvents` itself.
    """

    def __init__(self, problem: Any, x0: Vector, x1: Vector, nearest: Vector | None, tol: float) -> None:
        self.problem = problem
        self.H = problem.working_space
        self.x0, self.x1, self.nearest, self.tol = x0, x1, nearest, tol
        self.evaluations = self.resolvents = 0
        #: Time spent in measuring on values that the method then used, and so would have spent itself.
        self.borrowed_seconds = 0.0
        self._A, self._J = problem.A._shared_call, problem.B._shared_resolvent
        #: The calls of T less those of T*. A call that completes a pair is not counted again.
        self._unpaired = 0
        # The x of the last `residual`, with its Ax and its forward–backward step, which a method may reuse.
        self._measured: Vector = None
        self._value: Vector = None
        self._stepped: Vector = None
        self._residual = self._value_seconds = self._step_seconds = 0.0

    def A(self, x: Vector) -> Vector:
        """Ax."""
        self.evaluations += 1
        if x is self._measured:
            self.borrowed_seconds += self._value_seconds
            return self._value
        return self._A(x)

    def J(self, x: Vector, step: float) -> Vector:
        """The resolvent (I + step·B)⁻¹x."""
        self.resolvents += 1
        return self._J(x, step)

    def S(self, x: Vector) -> Vector:
        """The map that must fix the solution, or the identity if the problem has none."""
        self.evaluations += self.problem._cost_of_S
        return self.problem.S(x) if hasattr(self.problem, "S") else x  # a user's subclass may add one

    def F(self, x: Vector) -> Vector:
        """The upper level's map of a `Bilevel` problem."""
        if not hasattr(self.problem, "F"):
            raise UnsupportedError(
                f"the method uses p.F, and {self.problem._outline} has no F; pose it as Bilevel(problem, F)"
            )
        return self.problem.F(x)

    def T(self, x: Vector) -> Vector:
        """Tx. A T and a T* together count as one evaluation."""
        image = self._split.T._shared_call(x)
        self.evaluations += self._unpaired >= 0
        self._unpaired += 1
        return image

    def T_adjoint(self, y: Vector) -> Vector:
        """T*y."""
        image = self._split.T._shared_adjoint(y)
        self.evaluations += self._unpaired <= 0
        self._unpaired -= 1
        return image

    def P_C(self, x: Vector) -> Vector:
        """The projection onto C, which counts as a resolvent."""
        projection = self._split.C._shared_project(x)
        self.resolvents += 1
        return projection

    def P_Q(self, y: Vector) -> Vector:
        """The projection onto Q. It is a part of A, so the evaluation is counted with T and T*."""
        return self._split.Q._shared_project(y)

    @cached_property
    def Y(self) -> Space:
        """The codomain of T."""
        return self._split.T.codomain

    @cached_property
    def _split(self) -> SplitFeasibility:
        """The split feasibility problem that is being solved, or that the problem narrows."""
        problem = self.problem
        while isinstance(problem, Narrowed):
            problem = problem.base
        if not isinstance(problem, SplitFeasibility):
            raise UnsupportedError(
                f"the method uses T, C and Q, which {self.problem._outline} does not have; "
                "pose it as SplitFeasibility(T, C, Q)"
            )
        return problem

    def forward_backward(self, x: Vector, step: float) -> Vector:
        """J(x − step·Ax, step)."""
        self.evaluations += 1
        self.resolvents += 1
        if x is not self._measured:
            return self._J(x - step * self._A(x), step)
        if step == self.residual_step:
            self.borrowed_seconds += self._step_seconds
            return self._stepped
        self.borrowed_seconds += self._value_seconds
        return self._J(x - step * self._value, step)

    @property
    def anchor(self) -> Vector:
        """What a method whose limit is "anchor" pulls towards: `nearest`, or else x0."""
        return self.x0 if self.nearest is None else self.nearest

    @cached_property
    def origin(self) -> Vector:
        """What a method whose limit is "least-norm" pulls towards: `nearest`, or else 0."""
        return self.H.zero() if self.nearest is None else self.nearest

    @cached_property
    def _estimate(self) -> Estimate:
        return estimate_constants(self.problem, self.x1)

    @cached_property
    def lipschitz(self) -> float:
        """A's Lipschitz constant, which is 0 for a constant A. Unless `knows_lipschitz`, a local estimate."""
        declared = self.problem.A.lipschitz
        return self._estimate.lipschitz if declared is None else declared

    @property
    def knows_lipschitz(self) -> bool:
        """Whether A declares its Lipschitz constant."""
        return self.problem.A.lipschitz is not None

    @cached_property
    def cocoercive(self) -> float:
        """A's cocoercivity: 0 if it has none, infinite if A is constant, and estimated if not declared."""
        if self.problem.A.cocoercive is not None:
            return self.problem.A.cocoercive
        if self.lipschitz == 0:
            return math.inf
        order = self.H.smoothness[0]
        if self.knows_lipschitz and self.strongly_monotone:
            return self.strongly_monotone / self.lipschitz**order
        return min(self._estimate.cocoercive, self.lipschitz ** (1 - order))

    @cached_property
    def strongly_monotone(self) -> float:
        """A's declared modulus of strong monotonicity, or 0."""
        return max(self.problem.A.strongly_monotone or 0.0, 0.0)

    @cached_property
    def reference_step(self) -> float:
        """1/L: the unit of Tseng-type default steps. A constant A gets a step that moves x visibly."""
        if not self.lipschitz:
            return 1 / self._estimate.lipschitz if self.H.norm(self._A(self.x1)) else 1.0
        declared = self.problem.A.cocoercive
        # The same float as `forward_step` where the two agree, so that measuring and stepping share work.
        return declared if declared and math.isclose(declared * self.lipschitz, 1) else 1 / self.lipschitz

    @cached_property
    def residual_step(self) -> float:
        """The λ of the residual: `reference_step`, unless the problem offers a cheaper one."""
        return self._offered_step or self.reference_step

    @cached_property
    def _offered_step(self) -> float | None:
        return self.problem.residual_step()

    @cached_property
    def step_limit(self) -> float:
        """The open end of the forward–backward step range: 2c in a Hilbert space."""
        order, constant = self.H.smoothness
        return (self.cocoercive * order / constant) ** (1 / (order - 1))

    @cached_property
    def forward_step(self) -> float:
        """The middle of that range, or 1/(2L) where the range is empty."""
        if self.step_limit == 0:
            return self.reference_step / 2
        return self.reference_step if math.isinf(self.step_limit) else self.step_limit / 2

    def residual(self, x: Vector) -> float:
        """‖x − J(x − λAx)‖ at `residual_step`. Not counted: this is for measuring, not for methods."""
        if x is self._measured:
            return self._residual
        step, start = self.residual_step, perf_counter()
        value = self._A(x)
        middle = perf_counter()
        self._measured, self._value, self._stepped = x, value, self._J(x - step * value, step)
        self._value_seconds, self._step_seconds = middle - start, perf_counter() - start
        self._residual = self.H.norm(x - self._stepped)
        return self._residual

    @cached_property
    def _start_size(self) -> float:
        return max(self.H.norm(self.x0), self.H.norm(self.x1), self._anchor_size)

    @cached_property
    def _anchor_size(self) -> float:
        return 0.0 if self.nearest is None else self.H.norm(self.nearest)

    @cached_property
    def _stand_in(self) -> float:
        """The scale of a problem whose data have no size."""
        return self._anchor_size or max(self._start_size, self.problem._further_size())

    @property
    def scale(self) -> float:
        """The size of the data in the units of x: how far one step moves from 0, as ‖b‖ is for Mx = b.

        It does not depend on the iterates, so that a run which drifts off cannot loosen its own
        tolerance. Where 0 is a solution the data have no size, and that of `nearest` or the start
        stands in.
        """
        return self._scales[0]

    @cached_property
    def _scales(self) -> tuple[float, bool]:
        """`scale`, and whether it is a stand-in."""
        step = self.residual_step
        z = self._J(self.H.zero(), step)
        try:
            # The usual start is this very point, and it has just been measured.
            is_measured = self._measured is not None and not self.H.norm(z - self._measured)
            size = self.H.norm(self._stepped if is_measured else self._J(z - step * self._A(z), step))
        except (ArithmeticError, ValueError):
            size = math.nan
        if not math.isfinite(size):  # A is singular there, as log x is
            size = self.residual(self.x1)
        size = max(size, self.H.norm(z))
        is_real = size > _NEGLIGIBLE_SCALE * self._stand_in or (size > 0 and self._is_dwarfed(z, size))
        return (size, False) if is_real else (self._stand_in, True)

    def _is_dwarfed(self, z: Vector, size: float) -> bool:
        """Whether the size is real, and looks tiny only because the start is far from any solution."""
        return self.residual(self.x1) > _FAR_START * self._start_size and not self._is_rounding(z, size)

    def _is_rounding(self, z: Vector, size: float) -> bool:
        """Whether the step of that size from z is lost in the terms that cancel within A, or within J."""
        H, step = self.H, self.residual_step
        value = self._A(z)
        force = H.norm(value)
        if not 0 < force < math.inf or size <= _ROUNDING * step * force:
            return force < math.inf and not H.norm(z)
        move = -step * value

        def after(moves: float) -> Vector:
            return self._A(self._J(z + moves * move, step))

        moved = after(1.0)
        ignores_a_nudge = H.norm(after(1 + _NUDGE) - moved) <= _NO_RESPONSE * force
        return ignores_a_nudge and H.norm(after(_STRIDE) - value) >= _CLEAR_RESPONSE * force

    def _data_size(self, size: float) -> float:
        """`scale`, capped at twice the norm `size` of x. At a solution it is larger only if A has a pole."""
        scale, is_stand_in = self._scales
        return scale if is_stand_in else min(scale, 2 * size)

    def threshold(self, x: Vector) -> float:
        """What the residual at x must meet: `tol` times the scale, or the rounding in x if that is larger."""
        size = self.H.norm(x)
        rounding = _ROUNDING * min(size, self._start_size + _FURTHEST_EXCUSED * self.scale)
        wanted = self.tol * max(self._data_size(size), min(size, self._anchor_size))
        return max(wanted, min(rounding, self.tol * size))

    def distance_threshold(self, x: Vector) -> float:
        """What the distance from x to the nearest solution must meet."""
        size = self.H.norm(x)
        scale, is_stand_in = self._scales
        return self.tol * max(scale if is_stand_in else 0.0, size)
