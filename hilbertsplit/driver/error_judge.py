"""The test of an engine's outcome: its estimated error must be small, and no evidence may contradict it."""

from __future__ import annotations

import math

from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.default.engine import Outcome
from hilbertsplit.spaces.space import Vector

#: Where the parts of a problem have a common solution, each holds within this many times the gap expected.
_SLACK = 1e3
#: No constraint is asked to hold more closely than this, relative to ‖x‖, unless `tol` is smaller still.
_CLOSEST = 1e-11
#: At x = 0 the residual is the rounding of a step that B undoes. This share of the step stands in for ‖x‖.
_SHARE_OF_STEP = 1e-5


class ErrorJudge:
    """`target` names the solution from which the error is measured."""

    def __init__(self, p: RunOracle, target: str) -> None:
        self._p, self._target = p, target

    def error(self, outcome: Outcome) -> float:
        """The engine's estimate, unless the declared constants show that rounding could hide more."""
        hidden = self._p.hidden_error(outcome.x) if outcome.sees_only_values else 0.0
        return max(outcome.error, hidden)

    def widened_tol(self, z: Vector, error: float) -> float:
        """The least tolerance that the error meets, and at least the one that was asked for."""
        return max(self._p.tol, 1.01 * error / (self._p.size(z, error) or 1.0))

    def threshold(self, z: Vector, error: float, tol: float) -> float:
        """What the residual must meet. It is at most twice the error, so a true estimate passes."""
        p = self._p
        size = max(p.size(z, error), p.H.norm(z))
        return 2 * tol * (size or _SHARE_OF_STEP * p.residual_step * p.H.norm(p.problem.A(z)))

    def too_far(self, z: Vector, error: float, tol: float) -> str | None:
        if self._p.is_within(z, error, tol):
            return None
        return too_far(self._target, error, tol * self._p.size(z, error))

    def objection(self, z: Vector, error: float, tol: float) -> str | None:
        """The evidence against an error that meets `tol`: the residual, or a constraint that is not met."""
        p, threshold = self._p, self.threshold(z, error, tol)
        if not (residual := p.residual(z)) <= threshold:
            residual = min(residual, p.local(z).residual(z))
        if not residual <= threshold:
            return f"the residual is {residual:.3g}, above {threshold:.3g}"
        # Rounding may blur x, but leaves no constraint unmet. So these tests are never widened.
        size, asked = p.size(z, error), p.threshold(z)
        blur = 2 * min(error, p.tol * size)
        # If an error e leaves the residual r, monotonicity keeps every gap below about √(er).
        gap = min(error, math.sqrt(error * max(residual, EPS * size)))
        share = min(1.0, max(_SLACK * gap / size, _CLOSEST) / p.tol) if size else 1.0
        if violation := p.problem._violation(z, share * p.tol, max(share * asked, blur)):
            return violation
        return None if p.problem._distance_suffices else p.problem.objection(z, p.tol, max(asked, blur))

    def message(self, z: Vector, error: float, tol: float) -> str:
        text = f"the residual is {self._p.residual(z):.2g}, "
        text += f"and the estimated distance to {self._target} {error:.2g}"
        if tol > self._p.tol:
            text += f"; rounding allows a relative error of {tol:.1e}, and no less"
        return text


def too_far(target: str, distance: float, allowed: float) -> str:
    size = f"about {distance:.2g}, above {allowed:.2g}" if math.isfinite(distance) else "not yet known"
    return f"the distance to {target} is {size}"
