"""The test of an engine's outcome: its estimated error must be small, and no evidence may contradict it."""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.methods.run_oracle import FORCE_SHARE, RunOracle
from hilbertsplit.methods.status import WIDEST_TOL, Reason, Status
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.default.engine import Outcome
from hilbertsplit.solvers.default.estimate import has_outgrown_the_data, underflows
from hilbertsplit.spaces.space import Vector

#: Where the parts of a problem have a common solution, each holds within this many times the gap expected.
_SLACK = 30
#: No constraint is asked to hold more closely than this, relative to ‖x‖, unless `tol` is smaller still.
_CLOSEST = 1e-11
#: Relative to ‖x‖, a residual beyond this is not put down to rounding.
_VISIBLE = 1e-8
#: A widened tolerance lies this factor above the error, so that rounding cannot put it below.
_MARGIN = 1.01


class Ruling(NamedTuple):
    #: None if the outcome settles nothing. The message then says what falls short.
    status: Status | None
    message: str
    #: The error that the judge allows the outcome, and what its residual had to meet.
    error: float
    threshold: float


class ErrorJudge:
    """`target` names the solution from which the error is measured."""

    def __init__(self, p: RunOracle, target: str) -> None:
        self._p, self._target = p, target
        self._start, self._first_step = p.x1, p.residual(p.x1)
        self._refuted_gap = math.inf

    def rule(self, outcome: Outcome, may_widen: bool) -> Ruling:
        """With `may_widen`, an error of up to `WIDEST_TOL` is accepted as all that rounding allows."""
        p, x, tol = self._p, outcome.x, self._p.tol
        error = max(outcome.error, p.hidden_error(x)) if outcome.sees_only_values else outcome.error
        size = p.size(x, error)
        is_blurred = tol * size < error <= WIDEST_TOL * size
        # Rounding that blurs x leaves a tiny residual. A visible one may hide a wrong active set.
        if tol and may_widen and is_blurred and p.residual(x) <= _VISIBLE * size:
            tol = _MARGIN * error / size
        # The residual is at most twice the error, so a true estimate passes this.
        scale = max(size, p.H.norm(x)) or FORCE_SHARE * p.residual_step * p.H.norm(p.problem.A(x))
        threshold = 2 * tol * scale
        if not tol:
            return Ruling(None, f"the residual is {p.residual(x):.3g}", error, threshold)
        if outcome.reason is Reason.INFEASIBLE:
            return Ruling(Status.INFEASIBLE, outcome.explanation, math.inf, threshold)
        if not error <= tol * size:
            return Ruling(None, too_far(self._target, error, tol * size), error, threshold)
        if outcome.sees_only_values and self._is_artefact(x):
            return Ruling(None, "x lies so far out that rounding hides the value of A", math.inf, threshold)
        if objection := self._objection(outcome, error, threshold):
            return Ruling(None, objection, math.inf, threshold)
        message = f"the residual is {p.residual(x):.2g}, "
        message += f"and the estimated distance to {self._target} {error:.2g}"
        if tol > p.tol:
            message += f"; rounding allows a relative error of {tol:.1e}, and no less"
        return Ruling(Status.CONVERGED, message, error, threshold)

    def _is_artefact(self, x: Vector) -> bool:
        return has_outgrown_the_data(self._p, self._start, self._first_step, x) or underflows(self._p, x)

    def _objection(self, outcome: Outcome, error: float, threshold: float) -> str | None:
        """The evidence against a small error: the residual, or a constraint that is not met.

        A constraint must hold as closely as the error and the residual imply, and at least to `tol`.
        """
        p, z = self._p, outcome.x
        if not (residual := p.residual(z)) <= threshold:
            residual = min(residual, p.local(z).residual(z))
        if not residual <= threshold:
            return f"the residual is {residual:.3g}, above {threshold:.3g}"
        # Rounding may blur x, but leaves no constraint unmet. So these tests are never widened.
        size = p.size(z, error)
        # Only an engine that has checked the optimality conditions is spared the problem's own test of them.
        is_spared = p.problem._distance_suffices and not outcome.sees_only_values
        asked = p.tol * size if size and is_spared else p.threshold(z)
        blur = 2 * min(error, p.tol * size)
        # If an error e leaves the residual r, monotonicity keeps every gap below about √(er).
        # A larger e than the widest is not credited, lest a loose `tol` hide that there is no solution.
        credited = min(error, max(WIDEST_TOL * size, residual))
        gap = min(error, math.sqrt(credited * max(residual, EPS * size)))
        gap = min(gap, self._refuted_gap)
        share = min(1.0, max(_SLACK * gap / size, _CLOSEST) / p.tol) if size else 1.0
        if violation := p.problem._violation(z, share * p.tol, max(share * asked, blur)):
            # A compromise that one engine has exposed must not pass because another is less sure of it.
            self._refuted_gap = gap if p.problem._has_compromises else math.inf
            return violation
        return None if is_spared else p.problem.objection(z, p.tol, max(asked, blur))


def too_far(target: str, distance: float, allowed: float) -> str:
    size = f"about {distance:.2g}, above {allowed:.2g}" if math.isfinite(distance) else "not yet known"
    return f"the distance to {target} is {size}"
