"""The run of the default solver: each engine in turn, until the judge accepts an outcome.

If it accepts none, the best outcome stands.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from hilbertsplit.driver.error_judge import ErrorJudge
from hilbertsplit.driver.loop import Driver, Returned
from hilbertsplit.driver.verdict import Verdict, ran_out
from hilbertsplit.methods.method import Iterate, Method
from hilbertsplit.methods.status import WIDEST_TOL, Ending, Reason, Status
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.default.engine import Engine, Leap, Outcome
from hilbertsplit.spaces.space import Vector


class _Attempt(NamedTuple):
    """An engine's latest outcome, with the error that the judge allows it."""

    engine: Engine | None
    outcome: Outcome
    #: The evidence that has refuted the engine's estimate, if any has.
    objection: str | None = None


class DefaultRun:
    """`may_widen` says that the user gave no tolerance, so that one which rounding forbids may be relaxed."""

    def __init__(self, driver: Driver, method: Method, engines: Iterator[Engine], may_widen: bool) -> None:
        p = self._p = driver.p
        self._driver, self._method, self._engines, self._may_widen = driver, method, engines, may_widen
        self._selects = p.problem._kind is Kind.BILEVEL
        wanted = "the solution that F selects" if self._selects else "a solution"
        self._judge = ErrorJudge(p, wanted if p.nearest is None else "the nearest solution")
        self._attempts: dict[Engine | None, _Attempt] = {}
        #: The engine that is at work, if one is.
        self._working: Engine | None = None
        #: Each engine that has had a turn, and how that ended.
        self._turns: dict[str, Outcome] = {}
        self._verdict: Verdict | None = None

    def run(self) -> Verdict:
        driver = self._driver
        driver.monitor.measure(0, self._p.x1, None, 0.0)
        self._judge_the_start()
        end = Returned(None) if self._verdict else driver.run(self._steps())
        if self._verdict is None:
            return self._unfinished(end)
        driver.end_at(self._final)
        return self._verdict

    def _steps(self) -> Generator[Iterate | Leap, None, None]:
        for engine in self._engines:
            if not engine.applies():
                continue
            self._working = engine
            outcome = yield from engine.run(self._next_start())
            self._working = None
            self._turns[engine.name] = outcome._replace(x=None)
            if outcome.x is None:
                continue
            is_last = self._consider(engine, outcome)
            if outcome.x is not self._driver.z:
                yield Iterate(outcome.x)
            if is_last:
                return

    def _judge_the_start(self) -> None:
        """A residual can round to 0 far from any solution, and a value of A cannot."""
        p, x = self._p, self._p.x1
        if p.tol and not (self._selects or p.residual(x) or p.H.norm(p.problem.A(x))):
            # A solution x is within ‖x − u‖ of the one nearest to u.
            error = 0.0 if p.nearest is None else p.H.norm(x - p.nearest)
            self._consider(None, Outcome(Reason.ROUNDING, x, error))
            self._attempts.clear()

    def _consider(self, engine: Engine | None, outcome: Outcome) -> bool:
        """Judge the outcome, and say whether the run ends with it."""
        p, judge, x = self._p, self._judge, outcome.x
        if outcome.reason is Reason.INFEASIBLE and p.tol:
            self._decide(engine, x, Ending(Status.INFEASIBLE, outcome.explanation), math.inf, p.tol)
            return True
        error, objection = judge.error(outcome), None
        is_exact = outcome.reason is Reason.ROUNDING and (outcome.is_final or not outcome.sees_only_values)
        if tol := self._tolerance_met(x, error, may_widen=is_exact):
            if (objection := judge.objection(x, error, tol)) is None:
                self._decide(engine, x, Ending(Status.CONVERGED, judge.message(x, error, tol)), error, tol)
                return True
            error = math.inf
        if p.tol and (proof := p.problem.infeasibility(x, final=False)):
            self._decide(engine, x, Ending(Status.INFEASIBLE, proof), math.inf, p.tol)
            return True
        is_final = outcome.is_final and error <= outcome.error and error < math.inf
        if is_final:
            self._doubt_earlier_estimates(x, error)
        self._attempts[engine] = _Attempt(engine, outcome._replace(error=error), objection)
        return is_final

    def _tolerance_met(self, x: Vector, error: float, may_widen: bool) -> float | None:
        p = self._p
        if p.tol and p.is_near_enough(x, error):
            return p.tol
        if p.tol and may_widen and self._may_widen and p.is_within(x, error, WIDEST_TOL):
            return self._judge.widened_tol(x, error)
        return None

    def _doubt_earlier_estimates(self, x: Vector, error: float) -> None:
        """An engine that knows the structure has put the solution within `error` of x."""
        problem = self._p.problem
        for engine, attempt in self._attempts.items():
            least = problem.space.norm(problem.answer(attempt.outcome.x) - problem.answer(x)) - error
            if least > attempt.outcome.error:
                self._attempts[engine] = attempt._replace(outcome=attempt.outcome._replace(error=least))

    def _best(self) -> _Attempt | None:
        """That of the least error. Among those whose error is unknown, that of the least residual."""
        attempts = list(self._attempts.values())
        if len(attempts) > 1 and all(attempt.outcome.error == math.inf for attempt in attempts):
            return min(attempts, key=lambda attempt: self._p.residual(attempt.outcome.x))
        return min(attempts, key=lambda attempt: attempt.outcome.error, default=None)

    def _next_start(self) -> Vector:
        best = self._best()
        return self._p.x1 if best is None or best.outcome.reason is Reason.RAN_OFF else best.outcome.x

    def _unfinished(self, end: Ending | Returned) -> Verdict:
        """No outcome was accepted on the way. The best may still do, now that nothing better will come."""
        p, judge = self._p, self._judge
        engine, outcome, objection = self._last_word(end)
        x, error = outcome.x, outcome.error
        ending = end if isinstance(end, Ending) else ran_out(self._driver.n, self._obstacle(engine))
        if ending.status == Status.DIVERGED:
            return self._decide(engine, x, ending, math.inf, p.tol)
        tol = self._tolerance_met(x, error, may_widen=True) if isinstance(end, Returned) else None
        if tol and (objection := judge.objection(x, error, tol)) is None:
            return self._decide(engine, x, Ending(Status.CONVERGED, judge.message(x, error, tol)), error, tol)
        if ending.status == Status.MAX_ITERATIONS and (proof := p.problem.infeasibility(x, final=True)):
            return self._decide(engine, x, Ending(Status.INFEASIBLE, proof), math.inf, p.tol)
        shortfall = objection or (p.tol and judge.too_far(x, error, p.tol))
        shortfall = shortfall or f"the residual is {p.residual(x):.3g}"
        return self._decide(engine, x, Ending(ending.status, f"{ending.message}; {shortfall}"), error, p.tol)

    def _obstacle(self, engine: Engine | None) -> str:
        """Why the engines could do no more. What one found wrong with the problem comes first."""
        turns = list(self._turns.values())
        faults = [turn for turn in turns if turn.reason in (Reason.IRREGULAR, Reason.RAN_OFF)]
        turn = faults[0] if faults else turns[-1] if engine is None else self._turns[engine.name]
        return turn.explanation or turn.reason

    def _last_word(self, end: Ending | Returned) -> _Attempt:
        """The best attempt, counting the work that was cut short. It becomes the run's last iterate."""
        p, driver, monitor = self._p, self._driver, self._driver.monitor
        claim = monitor.claim
        shown = math.inf if claim is None or claim.distance is None else claim.distance
        # An estimate on the way has been judged by nobody, so it is never shown as meeting the tolerance.
        error = max(shown, 2 * p.tol * p.size(monitor.last, shown))
        cut = _Attempt(self._working, Outcome(Reason.STALLED, monitor.last, error))
        if self._working is not None:
            self._attempts[self._working] = cut
        best = self._best() or cut
        if isinstance(end, Ending) and best.outcome.x is not monitor.last:
            # A user's rule has seen the last iterate, and may have stopped the run for its sake.
            is_chosen = end.status == Status.INTERRUPTED and (driver.callback or driver.stop)
            if end.status == Status.DIVERGED or (is_chosen and not driver.would_stop_at(best.outcome.x)):
                best = cut
        driver.end_at(best.outcome.x)
        return best

    def _decide(self, engine: Engine | None, x: Vector, ending: Ending, error: float, tol: float) -> Verdict:
        source = engine or self._method
        if (first := next(iter(self._turns), source.name)) != source.name:
            fault = "stalled" if self._turns[first].reason is Reason.STALLED else "did not finish"
            remark = f"{first} {fault}, so {source.name} took over"
            ending = Ending(ending.status, f"{ending.message}; {remark}")
        self._final = x
        threshold = self._judge.threshold(x, error, tol)
        self._verdict = Verdict(ending, source.name, source.parameters(), threshold, error)
        return self._verdict
