"""The run of a named method, which has converged when its residual is small.

A method that is asked for a particular solution, by `nearest` or by a parameter, must also be near that one.
"""

from __future__ import annotations

from collections.abc import Iterator

from hilbertsplit.driver.error_judge import ErrorJudge, too_far
from hilbertsplit.driver.loop import Driver, Returned
from hilbertsplit.driver.verdict import Verdict, ran_out
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.status import Ending, Reason, Status
from hilbertsplit.numerics.drift import DriftEstimate
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.default.engine import Outcome
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.support.errors import InputError

#: A run has diverged once its residual is this many times the size of the data and the start.
_BLOW_UP = 1e8
#: An adaptive step may overshoot and recover, so it takes this many such records.
_BLOW_UP_RECORDS = 4
#: No threshold exceeds `tol` plus this, times the same size. That spares computing one for most iterates.
_MOST_ROUNDING = 4e-9
#: Relative to ‖x‖, a residual at which x is a solution as far as double precision can tell.
_NO_RESIDUAL = 1e-15
#: A proof of infeasibility is sought after this many steps, and again as the run grows by a quarter.
_FIRST_FEASIBILITY_TEST = 8


class ResidualJudge:
    """`may_widen` says that the user gave no tolerance, so that one which rounding forbids may be relaxed."""

    def __init__(self, driver: Driver, method: Method, may_widen: bool) -> None:
        p = self._p = driver.p
        self._driver, self._monitor, self._method = driver, driver.monitor, method
        self._may_widen = may_widen
        self._takes_detours = isinstance(method, Solver) and method._takes_detours
        # A bilevel problem says itself which solution is wanted.
        is_bilevel = p.problem._kind is Kind.BILEVEL
        selects = method.limit != "any" and not method.selects_nearest() and not is_bilevel
        #: The solution from which the distance is tested, or None if there is no such test.
        self._target: str | None = None
        if p.nearest is not None:
            self._target = "the nearest solution"
        elif selects:
            self._target = "the solution that the method selects"
        self._drift = DriftEstimate(p.H) if self._target or isinstance(method, Default) else None
        self._distance: float | None = None
        self._records_above_ceiling = 0
        self._next_feasibility_test = _FIRST_FEASIBILITY_TEST

    def run(self) -> Verdict:
        p, monitor = self._p, self._monitor
        iterates = self._method.iterate(p, p.x1)
        if not isinstance(iterates, Iterator):
            raise InputError(f"{type(self._method).__name__}.iterate must yield each iterate, not return one")
        monitor.measure(0, p.x1, None, 0.0)
        size = max(monitor.residual, p.scale, p.H.norm(p.x1), p.H.norm(p.anchor))
        self._ceiling = _BLOW_UP * size
        self._loosest = (p.tol + _MOST_ROUNDING) * size
        ending = self._conclude(self._test() or self._driver.run(iterates, self._test))
        return Verdict(
            ending, self._method.name, self._method.parameters(), p.threshold(monitor.last), self._distance
        )

    def _test(self) -> Ending | None:
        """End the run if the iterate that has just been measured settles it."""
        p, monitor = self._p, self._monitor
        n, residual = monitor.iteration, monitor.residual
        if self._drift is not None and (monitor.claim is None or monitor.claim.distance is None):
            self._drift.observe(n, monitor.last)
        if residual > self._ceiling > 0 and not self._takes_detours:
            self._ceiling = residual
            self._records_above_ceiling += 1
            if self._records_above_ceiling >= _BLOW_UP_RECORDS:
                return Ending(
                    Status.DIVERGED, f"the residual grew to {residual:.3g}; shorten the step, or check A"
                )
        if not p.tol:
            return None
        if residual <= self._loosest and self._shortfall() is None:
            return Ending(Status.CONVERGED, self._message())
        if n >= self._next_feasibility_test:
            self._next_feasibility_test = n + max(_FIRST_FEASIBILITY_TEST, n // 4)
            if proof := p.problem.infeasibility(monitor.last, final=False):
                return Ending(Status.INFEASIBLE, proof)
        return None

    def _conclude(self, end: Ending | Returned) -> Ending:
        """The last iterate may settle what the end of the run leaves open."""
        p, monitor = self._p, self._monitor
        has_run_out = False
        if isinstance(end, Ending):
            ending = end
        elif isinstance(end.value, Ending):
            ending = end.value
        else:
            ending = ran_out(monitor.iteration, end.value or "the method can improve no further")
            has_run_out = True
        if ending.status == Status.DIVERGED:
            return ending
        monitor.verify()
        self._distance = self._estimated_distance()
        if ending.status in (Status.CONVERGED, Status.INFEASIBLE):
            return ending
        shortfall = self._shortfall() if p.tol else f"the residual is {monitor.residual:.3g}"
        if shortfall is None:
            return Ending(Status.CONVERGED, self._message())
        if has_run_out and (widened := self._widened()):
            return widened
        if ending.status == Status.MAX_ITERATIONS and (proof := p.problem.infeasibility(monitor.last, True)):
            return Ending(Status.INFEASIBLE, proof)
        return Ending(ending.status, f"{ending.message}; {shortfall}")

    def _widened(self) -> Ending | None:
        """A method that can do no more is judged as the default solver is, if it states its distance."""
        if not (self._may_widen and self._target and self._distance):
            return None
        outcome = Outcome(Reason.ROUNDING, self._monitor.last, self._distance)
        if self._p.is_near_enough(outcome.x, outcome.error):  # so it is the residual that falls short
            return None
        ruling = ErrorJudge(self._p, self._target).rule(outcome, may_widen=True)
        return None if ruling.status is None else Ending(ruling.status, ruling.message)

    def _estimated_distance(self) -> float | None:
        """The method's own estimate, or else one from how the iterates drift."""
        p, monitor = self._p, self._monitor
        if self._drift is None:
            return None
        z, claim = monitor.last, monitor.claim
        is_claimed = claim is not None and claim.distance is not None
        distance = claim.distance if claim and is_claimed else self._drift.distance(monitor.iteration, z)
        if distance and p.nearest is not None and monitor.residual <= _NO_RESIDUAL * p.H.norm(z):
            # A solution x is within ‖x − u‖ of the one nearest to u.
            return min(distance, p.H.norm(z - p.nearest))
        return distance

    def _shortfall(self) -> str | None:
        """Why the last iterate has not converged, or None if it has."""
        p, monitor, z = self._p, self._monitor, self._monitor.last
        threshold = p.threshold(z)
        if monitor.residual <= threshold:
            distance = self._distance = self._estimated_distance()
            if self._target and distance is not None and not distance <= (allowed := p.distance_threshold(z)):
                return too_far(self._target, distance, allowed)
            monitor.verify()
        if not monitor.residual <= threshold:
            return f"the residual is {monitor.residual:.3g}, above {threshold:.3g}"
        if monitor.residual and (local := p.local(z)) is not p:
            residual, threshold = local.residual(z), local.threshold(z)
            if not residual <= threshold:
                return f"with a step that suits A at x, the residual is {residual:.3g}, above {threshold:.3g}"
        return p.problem.objection(z, p.tol, threshold)

    def _message(self) -> str:
        text = f"the residual is {self._monitor.residual:.2g}"
        if self._target:
            return f"{text}, and the estimated distance to {self._target} {self._distance:.2g}"
        rule = "for images only" if isinstance(self._method, Default) else "only"
        return f"{text}; {rule} the residual was tested, not the error"
