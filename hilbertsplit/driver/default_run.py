"""The run of the default solver: each engine in turn, until the judge accepts an outcome.

If it accepts none, the best outcome stands.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from hilbertsplit.driver.error_judge import ErrorJudge, Ruling
from hilbertsplit.driver.loop import Driver, Returned
from hilbertsplit.driver.verdict import Verdict, ran_out
from hilbertsplit.methods.method import Iterate, Method
from hilbertsplit.methods.status import Ending, Reason, Status
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.default.engine import Engine, Leap, Outcome
from hilbertsplit.spaces.space import Vector


class _Attempt(NamedTuple):
    engine: Engine | None
    outcome: Outcome
    ruling: Ruling


class DefaultRun:
    """`may_widen` says that the user gave no tolerance, so that one which rounding forbids may be relaxed."""

    def __init__(self, driver: Driver, method: Method, engines: Iterator[Engine], may_widen: bool) -> None:
        p = self._p = driver.p
        self._driver = driver
        self._method = method
        self._engines = engines
        self._may_widen = may_widen
        self._is_bilevel = p.problem._kind is Kind.BILEVEL
        wanted = "the solution that F selects" if self._is_bilevel else "a solution"
        self._judge = ErrorJudge(p, wanted if p.nearest is None else "the nearest solution")
        #: How each engine's latest turn ended, and the attempts of those that gave a point.
        self._turns: dict[Engine, Outcome] = {}
        self._attempts: dict[Engine | None, _Attempt] = {}
        self._working: Engine | None = None
        #: The attempt that has settled the run, if one has.
        self._settled: _Attempt | None = None

    def run(self) -> Verdict:
        p, driver = self._p, self._driver
        driver.monitor.measure(0, p.x1, None, 0.0)
        # The start may be a solution. A residual of 0 does not show that, unless A vanishes too.
        if not (self._is_bilevel or driver.monitor.residual or p.H.norm(p.problem.A(p.x1))):
            # A solution x is within ‖x − u‖ of the one nearest to u.
            error = 0.0 if p.nearest is None else p.H.norm(p.x1 - p.nearest)
            self._judged(None, Outcome(Reason.ROUNDING, p.x1, error, sees_only_values=True), is_best=False)
        end = Returned(None) if self._settled else driver.run(self._steps())
        engine, outcome, ruling = self._settled or self._last_word(end)
        driver.end_at(outcome.x)
        assert ruling.status is not None
        source, message = engine or self._method, ruling.message
        first = next(iter(self._turns), None)
        if first and first.name != source.name and ruling.status != Status.INFEASIBLE:
            fault = "stalled" if self._turns[first].reason is Reason.STALLED else "did not finish"
            message += f"; {first.name} {fault}, so {source.name} took over"
        ending = Ending(ruling.status, message)
        return Verdict(
            ending, source.name, source.parameters(), ruling.threshold, ruling.error, outcome.is_exact
        )

    def _steps(self) -> Generator[Iterate | Leap, None, None]:
        for engine in self._engines:
            if not engine.applies():
                continue
            self._working = engine
            outcome = self._turns[engine] = yield from engine.run(self._next_start())
            self._working = None
            if outcome.x is None:
                continue
            attempt = self._attempts[engine] = self._judged(engine, outcome, is_best=outcome.is_exact)
            if outcome.x is not self._driver.z:
                yield Iterate(outcome.x)
            is_unrefuted = attempt.ruling.error <= outcome.error < math.inf
            if self._settled or (outcome.is_final and is_unrefuted):
                return

    def _judged(self, engine: Engine | None, outcome: Outcome, is_best: bool) -> _Attempt:
        """`is_best` says that rounding allows no better outcome, so that the tolerance may be widened."""
        p, ruling = self._p, self._judge.rule(self._reconciled(outcome), is_best and self._may_widen)
        if ruling.status is None and p.tol and (proof := p.problem.infeasibility(outcome.x, final=False)):
            ruling = ruling._replace(status=Status.INFEASIBLE, message=proof, error=math.inf)
        attempt = _Attempt(engine, outcome, ruling)
        if ruling.status is not None:
            self._settled = attempt
        return attempt

    def _reconciled(self, outcome: Outcome) -> Outcome:
        """Where one solution is wanted, a point is no nearer to it than an exact outcome's error allows."""
        p, error = self._p, outcome.error
        exact = [attempt for attempt in self._attempts.values() if attempt.outcome.is_exact]
        if not exact or outcome.is_exact:
            return outcome
        if p.nearest is not None or p.problem._kind is Kind.SPLIT_FEASIBILITY or p.strongly_monotone:
            for _, earlier, ruling in exact:
                apart = p.problem.space.norm(p.problem.answer(outcome.x - earlier.x))
                error = max(error, apart - ruling.error)
        return outcome._replace(error=error)

    def _best(self) -> _Attempt | None:
        """That of the least error. Where none is known, that of the least residual."""
        attempts = list(self._attempts.values())
        if len(attempts) > 1 and all(attempt.ruling.error == math.inf for attempt in attempts):
            return min(attempts, key=lambda attempt: self._p.residual(attempt.outcome.x))
        return min(attempts, key=lambda attempt: attempt.ruling.error, default=None)

    def _next_start(self) -> Vector:
        best = self._best()
        return self._p.x1 if best is None or best.outcome.reason is Reason.RAN_OFF else best.outcome.x

    def _last_word(self, end: Ending | Returned) -> _Attempt:
        """No outcome has settled the run. The best may still do, if nothing better could come."""
        problem = self._p.problem
        if isinstance(end, Ending):
            best = self._best_after_a_cut(end)
        else:
            best = self._best() or self._last_shown()
            # A final outcome has shown what rounding allows, and a more hopeful estimate does not undo that.
            is_overruled = any(turn.is_final for turn in self._turns.values()) and not best.outcome.is_final
            has_rested = best.outcome.reason in (Reason.ROUNDING, Reason.FINISHED)
            best = self._judged(best.engine, best.outcome, is_best=has_rested and not is_overruled)
            if self._settled:
                return best
            end = ran_out(self._driver.n, self._obstacle(best))
        ruling = best.ruling._replace(status=end.status, message=f"{end.message}; {best.ruling.message}")
        if end.status == Status.DIVERGED:
            ruling = ruling._replace(message=end.message, error=math.inf)
        elif end.status == Status.MAX_ITERATIONS and (proof := problem.infeasibility(best.outcome.x, True)):
            ruling = ruling._replace(status=Status.INFEASIBLE, message=proof, error=math.inf)
        return best._replace(ruling=ruling)

    def _best_after_a_cut(self, end: Ending) -> _Attempt:
        """The best attempt of a run that `max_iter`, the user or a failure has cut short."""
        driver, last = self._driver, self._last_shown()
        if self._working is not None:
            self._attempts[self._working] = last
        best = self._best() or last
        # A user's rule has seen the last iterate, and may have stopped the run for its sake.
        is_chosen = end.status == Status.INTERRUPTED and (driver.callback or driver.stop)
        is_another = best.outcome.x is not last.outcome.x
        return last if is_chosen and is_another and not driver.would_stop_at(best.outcome.x) else best

    def _last_shown(self) -> _Attempt:
        """An estimate on the way is only provisional, so it is never shown as meeting the tolerance."""
        p, x, claim = self._p, self._driver.monitor.last, self._driver.monitor.claim
        error = math.inf if claim is None or claim.distance is None else claim.distance
        outcome = Outcome(Reason.STALLED, x, max(error, 2 * p.tol * p.size(x, error)))
        return _Attempt(self._working, outcome, self._judge.rule(self._reconciled(outcome), may_widen=False))

    def _obstacle(self, best: _Attempt) -> str:
        """Why the engines could do no more. What one found wrong with the problem comes first."""
        turns = list(self._turns.values())
        faults = (turn for turn in turns if turn.reason in (Reason.IRREGULAR, Reason.RAN_OFF))
        turn = next(faults, best.outcome if best.engine else turns[-1])
        return turn.explanation or turn.reason
