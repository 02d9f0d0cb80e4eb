"""An iterative solver as an engine: it runs until it rests, stalls or ends, and then its error is estimated.

A solver that cannot tell its own error is run until its residual is near rounding, with the constants of A
taken where x then is.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from hilbertsplit.methods.method import Iterate, Method
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import WIDEST_TOL, Ending, Reason, Status
from hilbertsplit.numerics.drift import DriftEstimate
from hilbertsplit.solvers.default import estimate
from hilbertsplit.solvers.default.engine import LOOSEST_TOL, Engine, Outcome, Steps
from hilbertsplit.solvers.default.milestones import Milestones
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector

#: The constants of A settle within a few restarts, unless x is on its way to infinity.
_MOST_RESTARTS = 40
#: A solver that has rested pauses again only when it has gained this factor.
_GAIN = 4
#: Beside its largest size in the run, an x this small is 0 to rounding.
_VANISHED = 1e-11


class _Pause(NamedTuple):
    """Why the solver's iterates were left, and the last of them."""

    reason: Reason
    claim: Iterate
    explanation: str = ""


class MatrixFree(Engine):
    """A second `run` takes up the iterates where the first one left them.

    With `stops_at_blow_up`, a run that blows up ends as `RAN_OFF` before it overflows and ends everything.
    """

    def __init__(self, p: RunOracle, solver: Method, stops_at_blow_up: bool = False) -> None:
        super().__init__(p)
        self._stops_at_blow_up = stops_at_blow_up
        self.name, self._solver = solver.name, solver
        self._is_trusted = isinstance(solver, Solver) and solver._knows_its_error
        self._iterates: Iterator[Vector | Iterate] | None = None
        self._restarts = self._steps = 0
        self._has_ended = self._was_irregular = False
        #: Each further pause must come at a smaller residual or distance than this.
        self._rested_at = math.inf
        self._largest_size = 0.0

    def parameters(self) -> dict[str, str]:
        return self._solver.parameters()

    def applies(self) -> bool:
        return not self._has_ended

    def run(self, x: Vector) -> Steps:
        p = self.p
        if self._iterates is None:
            self._start(x)
        while True:
            reason, claim, explanation = yield from self._until_pause()
            self._was_irregular |= reason is Reason.IRREGULAR
            if reason in (Reason.RAN_OFF, Reason.INFEASIBLE):
                return Outcome(self._blamed(reason), claim.x, math.inf, explanation)
            if p.is_collapsing_to_zero(claim.x):
                self._has_ended = True
                return Outcome(Reason.ROUNDING, p.H.zero(), 0.0, is_final=True)
            # A path to the nearest solution would begin again from its anchor, and stall as before.
            is_worth_restarting = reason is not Reason.STALLED or p.nearest is None
            if not (is_worth_restarting and p.relocate(claim.x)):
                return self._outcome(self._blamed(reason), claim, explanation)
            self._restarts += 1
            self._start(claim.x)
            if self._restarts == _MOST_RESTARTS:
                self._has_ended = True
                return Outcome(self._blamed(Reason.RAN_OFF), claim.x)

    def _start(self, x: Vector) -> None:
        self._iterates = self._solver.iterate(self.p, x)
        self._milestones = Milestones(self.p.H, sees_condition=not self._solver.selects_nearest())
        self._drift = DriftEstimate(self.p.H)
        self._last = Iterate(x)
        self._has_ended = False
        self._rested_at = math.inf

    def _blamed(self, reason: Reason) -> Reason:
        """Once A is found irregular, that stays the reason, since a restart takes a jump for a slope."""
        is_pretext = self._was_irregular and self._has_ended and reason is not Reason.INFEASIBLE
        return Reason.IRREGULAR if is_pretext else reason

    def _until_pause(self) -> Generator[Iterate, None, _Pause]:
        p, milestones, provisional = self.p, self._milestones, math.inf
        assert self._iterates is not None
        while True:
            try:
                claim = self._last = self._as_claim(next(self._iterates))
            except StopIteration as end:
                self._has_ended = True
                return _ended(end.value, self._last)
            # A residual costs an evaluation, so on a long run it is measured at gaps of 1%.
            if claim.residual is not None or self._steps % (1 + self._steps // 100) == 0:
                residual = estimate.residual_of(p, claim)
                if self._stops_at_blow_up and milestones.has_blown_up(residual):
                    self._has_ended = True
                    return _Pause(Reason.RAN_OFF, Iterate(p.x1))
                milestones.observe(claim.x, residual, self._steps, p.evaluations)
                if self._comes_to_rest(claim, residual):
                    return _Pause(Reason.FINISHED, claim)
                if milestones.has_stalled(self._steps, p.evaluations):
                    return _Pause(Reason.STALLED, claim)
                provisional = self._provisional_error(claim)
            yield Iterate(claim.x, claim.residual, provisional)

    def _as_claim(self, iterate: Vector | Iterate) -> Iterate:
        """Only the drift of a published recurrence shows how far it is from the nearest solution."""
        self._steps += 1
        claim = iterate if isinstance(iterate, Iterate) else Iterate(iterate)
        if claim.distance is not None or self.p.nearest is None:
            return claim
        self._drift.observe(self._steps, claim.x)
        return claim._replace(distance=self._drift.distance(self._steps, claim.x))

    def _comes_to_rest(self, claim: Iterate, residual: float) -> bool:
        p, x, fine = self.p, claim.x, min(self.p.tol, LOOSEST_TOL)
        if claim.distance is not None:
            progress = claim.distance
            is_at_rest = p.is_within(x, claim.distance, fine)
        else:
            progress = residual
            self._largest_size = max(self._largest_size, p.size(x, 0.0))
            # A bound speaks of the zeros of A + B. Only a fine one shows whether they meet the constraints.
            goal = fine if p.problem._has_compromises else p.tol
            is_bounded = p.is_within(x, estimate.declared_bound(p, claim), goal)
            is_rounding = residual <= estimate.FINEST_RESIDUAL * p.H.norm(x)
            is_at_rest = is_bounded or is_rounding or p.is_collapsing_to_zero(x)
        if is_at_rest and progress < self._rested_at:
            self._rested_at = progress / _GAIN
            return True
        return False

    def _provisional_error(self, claim: Iterate) -> float:
        is_known = claim.distance is None and self._milestones.has_progressed
        condition = self._milestones.condition(claim.x) if is_known else math.inf
        return estimate.provisional_error(self.p, claim, condition)

    def _outcome(self, reason: Reason, claim: Iterate, explanation: str) -> Outcome:
        p, x, error = self.p, claim.x, self._provisional_error(claim)
        if self._is_trusted and claim.distance is not None:
            is_final = reason is Reason.ROUNDING and p.is_within(x, error, WIDEST_TOL)
            return Outcome(reason, x, error, explanation, is_final)
        if reason is not Reason.STALLED or p.is_within(x, error, max(p.tol, WIDEST_TOL)):
            error = estimate.considered_error(p, claim, self._milestones.condition(x))
        has_vanished = p.problem.space.norm(p.problem.answer(x)) <= min(error, _VANISHED * self._largest_size)
        has_vanished &= error < math.inf
        if has_vanished and p.problem.space != p.H and reason is not Reason.STALLED:
            # x is 0 to rounding beside a dual variable that is not, so it has no relative error to tell.
            return Outcome(reason, x - p.problem.lift(p.problem.answer(x)), 0.0, sees_only_values=True)
        is_doubted = p.is_near_enough(x, error) and not p.is_near_enough(x, p.hidden_error(x))
        if is_doubted and p.is_near_enough(x, rounding := estimate.measured_rounding(p, x)):
            return Outcome(Reason.FINISHED, x, max(error, rounding))
        return Outcome(reason, x, error, explanation, sees_only_values=True)


def _ended(value: object, last: Iterate) -> _Pause:
    """What a method returns: a solver's `Reason`, a verdict, or the words of a user's method."""
    if isinstance(value, Reason):
        return _Pause(value, last)
    if isinstance(value, Ending) and value.status == Status.INFEASIBLE:
        return _Pause(Reason.INFEASIBLE, last, value.message)
    return _Pause(Reason.ROUNDING, last) if value is None else _Pause(Reason.STALLED, last, str(value))
