"""Implicit steps in a single-valued operator, which has no resolvent of its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.conjugate_gradient import conjugate_gradient, is_self_adjoint
from hilbertsplit.operators.monotone import MaximalMonotone, WholeSpace
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import SolverError

# Relative to the terms of the equation, a residual below this is rounding error.
_ROUNDING = 1e-15
# The true residual after conjugate gradients may exceed theirs by this share of the terms, if A is affine.
_AFFINE_SLACK = 1e-11
_MOST_TSENG_STEPS = 200_000
# Where A or B is noisier than rounding, the residual stalls. So many steps without a new low end the solve.
_MOST_IDLE_STEPS = 50
# Tseng's method needs step·slope < 1. Steps aim at the first of these, and are rejected above the second.
_STEP_AIM, _STEP_LIMIT = 0.7, 0.9
# A forward–backward step converges if A's cocoercivity exceeds half the step. This asks for a little more.
_COCOERCIVITY_SHARE = 0.6

Map = Callable[[Vector], Vector]


class InnerSolver:
    """Solves force ∈ shift·u + Au + Bu + Qu again and again, each time from the last solution.

    A is monotone and Q is linear and positive semidefinite. With no B, and an A that probes show to be affine
    and self-adjoint, it uses conjugate gradients and checks their answer. Otherwise it takes Tseng's steps,
    or forward–backward ones while A behaves like a gradient. The work is added to the counts of `p`.
    """

    def __init__(self, p: Oracle, A: Map, B: MaximalMonotone, lipschitz: float, start: Vector) -> None:
        self._p = p
        self._H = B.space
        self._A, self._B = A, B
        self._lipschitz = lipschitz
        self._u, self._Au = start, A(start)

    @cached_property
    def is_linear(self) -> bool:
        """Whether conjugate gradients apply."""
        return isinstance(self._B, WholeSpace) and is_self_adjoint(self._H, self._linear_part(0.0))

    def resolvent(self, v: Vector, step: float, reduction: float = 0.0) -> Vector:
        """(I + step·(A + B))⁻¹v."""
        return self.solve((1 / step) * v, 1 / step, reduction)

    def solve(
        self, force: Vector, shift: float, reduction: float, Q: Map | None = None, Q_norm: float = 0.0
    ) -> Vector:
        """The solution, once the residual has fallen by the factor `reduction` or has reached rounding."""
        H, u = self._H, self._u
        stiffest = self._lipschitz + shift + Q_norm
        size = H.norm(force) + H.norm(self._Au) + stiffest * H.norm(u)

        def others(x: Vector) -> Vector:
            """The linear terms beside A."""
            return shift * x if Q is None else shift * x + Q(x)

        if self.is_linear:
            residual = force - self._Au - others(u)
            tolerance = max(reduction * H.norm(residual), _ROUNDING * size)
            linear = self._linear_part(size / stiffest)

            def system(d: Vector) -> Vector:
                self._p.evaluations += 1
                return linear(d) + others(d)

            change, remaining = conjugate_gradient(H, system, residual, tolerance)
            self._move_to(u + change)
            # An A that is only piecewise affine may have passed the probe.
            slack = _AFFINE_SLACK * (size + stiffest * H.norm(change))
            if not H.norm(force - self._Au - others(self._u)) > 2 * remaining + slack:
                return self._u
            self.is_linear = False
        return self._tseng(force, shift, reduction, _ROUNDING * size, Q, Q_norm)

    def _move_to(self, u: Vector) -> None:
        self._p.evaluations += 1
        self._H.compact(u)
        self._u, self._Au = u, self._A(u)

    def _linear_part(self, reach: float) -> Map:
        """d ↦ A(u + d) − Au, from secants so long that the difference loses no digits."""
        H, u, Au = self._H, self._u, self._Au
        reach = max(reach, H.norm(u), H.norm(Au) / self._lipschitz if self._lipschitz else 0.0) or 1.0

        def apply(d: Vector) -> Vector:
            stretch = reach / (H.norm(d) or 1.0)
            return (1 / stretch) * (self._A(u + stretch * d) - Au)

        return apply

    def _tseng(
        self, force: Vector, shift: float, reduction: float, floor: float, Q: Map | None, Q_norm: float
    ) -> Vector:
        """Tseng's steps, with the shift taken implicitly and a step that shortens where A is steeper."""
        H, p = self._H, self._p
        step = _STEP_AIM / max(self._lipschitz + Q_norm, 1e-3 * shift)  # finite even for a constant A
        w, Aw = self._u, self._Au
        tolerance = 0.0  # set from the first residual
        residual_to_beat = math.inf  # by a forward–backward step; 0 once they have been given up
        least_residual = math.inf
        idle_steps = 0
        for _ in range(_MOST_TSENG_STEPS):
            Fw = Aw if Q is None else Aw + Q(w)
            damping = 1 / (1 + step * shift)
            y = self._B.resolvent(damping * (w - step * (Fw - force)), damping * step)
            p.resolvents += not isinstance(self._B, WholeSpace)
            self._move_to(y)
            change = (self._Au if Q is None else self._Au + Q(y)) - Fw
            run, rise = H.norm(w - y), H.norm(change)
            residual = H.norm((1 / step) * (w - y) + change)  # an element of the inclusion at y
            tolerance = tolerance or max(reduction * residual, 4 * floor)
            idle_steps = 0 if residual < least_residual else idle_steps + 1
            least_residual = min(least_residual, residual)
            has_stalled = run <= _ROUNDING * H.norm(y) or idle_steps > _MOST_IDLE_STEPS
            if not residual > tolerance or has_stalled:
                return y
            if step * rise > _STEP_LIMIT * run:
                step = max(_STEP_AIM * run / rise, step / 8)  # one steep secant must not ruin the step
                self._lipschitz = max(self._lipschitz, _STEP_AIM / step - Q_norm)
                continue
            is_like_a_gradient = H.inner(change, y - w) >= _COCOERCIVITY_SHARE * step * rise**2
            if is_like_a_gradient and residual <= residual_to_beat:
                w, Aw = y, self._Au
                residual_to_beat = residual
                continue
            residual_to_beat = 0.0
            w = y - step * change
            Aw = self._A(w)
            p.evaluations += 1
        raise SolverError(
            f"the resolvent of A was not found in {_MOST_TSENG_STEPS:,} inner steps; shorten the step"
        )
