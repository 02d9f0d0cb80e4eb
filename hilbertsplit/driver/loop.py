"""The one loop that draws the iterates of every run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import repeat
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.driver.monitor import Monitor
from hilbertsplit.driver.progress import ProgressBar
from hilbertsplit.driver.stopping import State, Stop
from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import Ending, Status
from hilbertsplit.solvers.default.engine import Leap
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import SolverError
from hilbertsplit.support.heartbeat import listening

#: In a long step, `stop` is asked again after this many seconds, and a `Stop` after so many evaluations.
_LONGEST_SILENCE, _MOST_UNHEARD = 0.1, 20


class Returned(NamedTuple):
    """The iterates have ended of themselves, with this value."""

    value: object


class _Halt(BaseException):
    """Carries the ending out of a long step. No handler of errors on the way may catch it."""


@dataclass
class Driver:
    p: RunOracle
    monitor: Monitor
    bar: ProgressBar
    max_iter: int
    #: Measure every so many steps. None measures each of the first hundred, and then at gaps of 1%.
    every: int | None
    callback: Callable[[State], Any] | None
    stop: Callable[[State], Any] | None
    #: The list to which every iterate is added, if they are kept.
    kept: list[Vector] | None
    #: The method's own time: what passes in measuring and in users' code is left out.
    seconds: float = 0.0

    def __post_init__(self) -> None:
        #: The count of steps, and the iterate that they have reached.
        self.n, self.z = 0, self.p.x1
        self._previous: Vector = None
        self._claim: Iterate | None = None
        self._test: Callable[[], Ending | None] | None = None
        #: When the present step began, and the time and the count of evaluations when `stop` was last asked.
        self._began = self._heard_at = 0.0
        self._heard_evaluations = 0

    def run(
        self, iterates: Iterator[Any], test: Callable[[], Ending | None] | None = None
    ) -> Ending | Returned:
        """Draw iterates until they end, or something ends the run. The last one is always measured.

        A named method comes with the `test` of each measured iterate. Without one, the iterates are those of
        engines, whose steps may be long, and `stop` is heard within them too.
        """
        self._test = test
        try:
            end = self._loop(iterates)
        except KeyboardInterrupt:
            end = Ending(Status.INTERRUPTED, f"interrupted after {self.n} steps")
        except _Halt as halt:
            end = halt.args[0]
        except SolverError as error:
            end = Ending(Status.DIVERGED, f"step {self.n + 1} failed: {error}")
        except (OverflowError, FloatingPointError) as error:
            end = Ending(Status.DIVERGED, f"overflow in step {self.n + 1} ({error}); shorten the step")
        finally:
            self.bar.close()
        has_diverged = isinstance(end, Ending) and end.status == Status.DIVERGED
        if self.monitor.iteration < self.n and not has_diverged:
            return self._measure() or end
        return end

    def _loop(self, iterates: Iterator[Any]) -> Ending | Returned:
        H = self.p.H
        is_adaptive = H.dimension is None
        is_watched = self.kept is not None or self.callback is not None or self.stop is not None
        has_engines = self._test is None
        one_by_one = is_watched or is_adaptive or has_engines
        with listening(self._poll_stop if has_engines and self.stop is not None else None):
            while self.n < self.max_iter:
                gap = self.every or max(self.p.problem.measuring_gap, 1 + self.n // 100)
                due = min(self.max_iter, self.n + gap)
                while self.n < due:
                    if returned := self._advance(iterates, 1 if one_by_one else due - self.n):
                        if self.p.tol:
                            return returned
                        iterates = repeat(self._claim or self.z)  # tol=0 promises max_iter steps
                        continue
                    if is_adaptive:
                        H.compact(self.z)
                    if is_watched and (ending := self._watch()):
                        return ending
                if ending := self._measure():
                    return ending
                self.bar.update(self.n, self.monitor.residual)
        return Ending(Status.MAX_ITERATIONS, f"reached max_iter = {self.max_iter}")

    def _advance(self, iterates: Iterator[Any], steps: int) -> Returned | None:
        p, z, n = self.p, self._claim or self.z, self.n
        p.steps_left = self.max_iter - n
        self._began = self._heard_at = perf_counter()
        self._heard_evaluations = p.evaluations
        try:
            for _ in range(steps):
                z = next(iterates)
                n += 1
        except StopIteration as end:
            return Returned(end.value)
        finally:
            self.seconds += perf_counter() - self._began + p.borrowed_seconds
            p.borrowed_seconds = 0.0
            if type(z) is Leap:
                n, z = min(n + z.steps - 1, self.max_iter), z.iterate
            if n > self.n:
                self.n, self._previous = n, self.z
                self._claim, self.z = (z, z.x) if type(z) is Iterate else (None, z)
        return None

    def _watch(self) -> Ending | None:
        state = State(self.p, self.n, self.z, self._previous, self.seconds)
        if self.kept is not None:
            # The steps that an outside library took unseen repeat the iterate before them.
            self.kept += [*self.kept[-1:] * (self.n - len(self.kept)), state.x]
        if self.callback is not None:
            answer = self.callback(state)
            if answer is True or answer is np.True_:
                return Ending(Status.INTERRUPTED, f"the callback stopped the run after {self.n} steps")
        return self._stopped(state)

    def _stopped(self, state: State) -> Ending | None:
        if self.stop is None or not self.stop(state):
            return None
        rule = getattr(self.stop, "__name__", None) or repr(self.stop)
        return Ending(Status.INTERRUPTED, f"the rule {rule} stopped the run after {self.n} steps")

    def _poll_stop(self) -> None:
        """Ask `stop` about the last iterate again, with the time and the work that have passed since."""
        now, unheard = perf_counter(), self.p.evaluations - self._heard_evaluations
        is_overdue = isinstance(self.stop, Stop) and unheard >= _MOST_UNHEARD
        if is_overdue or now - self._heard_at >= _LONGEST_SILENCE:
            self._heard_at, self._heard_evaluations = now, self.p.evaluations
            with listening(None):
                state = State(self.p, self.n, self.z, self._previous, self.seconds + now - self._began)
                if ending := self._stopped(state):
                    raise _Halt(ending)

    def _measure(self) -> Ending | None:
        claim = self._claim
        if claim is not None and self.every:  # whoever sets `every` wants true residuals, not bounds
            claim = claim._replace(residual=None)
        if ending := self.monitor.measure(self.n, self.z, claim, self.seconds):
            return ending
        return self._test() if self._test else None

    def would_stop_at(self, z: Vector) -> bool:
        """Whether the rule `stop` holds at z as well, as a limit on time or on work does."""
        return isinstance(self.stop, Stop) and self.stop(State(self.p, self.n, z, None, self.seconds))

    def end_at(self, z: Vector) -> None:
        """Make z the last iterate of the run, in place of the one that was shown last."""
        if z is self.monitor.last:
            self.monitor.verify()
            return
        if self.kept is not None:
            self.kept[-1] = self.p.problem.answer(z)
        self.monitor.measure(self.monitor.iteration, z, None, self.seconds)
