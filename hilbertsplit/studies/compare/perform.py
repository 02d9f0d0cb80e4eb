"""Carrying out one run of a study, wherever it lands."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import median
from time import perf_counter
from typing import Any

from hilbertsplit.driver.monitor import COLUMNS
from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.driver.stopping import State
from hilbertsplit.methods.method import Method
from hilbertsplit.operators.adapters import Zero
from hilbertsplit.operators.monotone import WholeSpace
from hilbertsplit.parallel.outcome import timed_out
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.solvers.registry import METHODS
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.compare.quantities import MEASURES, Quantities
from hilbertsplit.studies.compare.stop_rule import StopRule
from hilbertsplit.support.errors import InputError, UnsupportedError

_FIGURES = ("iterations", "evaluations", "resolvents", "seconds", "residual", "error", "message", "details")


@dataclass(frozen=True)
class Protocol:
    """How every run of a study is measured, stopped and timed."""

    quantities: Quantities
    stop: StopRule | None
    repeats: int
    #: For each repetition. A single run is left to the executor's alarm.
    time_limit: float | None


def perform(
    problem: Inclusion,
    method: Method,
    x0: Vector,
    x1: Vector,
    nearest: Any,
    exact: Any,
    settings: dict[str, Any],
    protocol: Protocol,
) -> dict[str, Any]:
    """The run's figures as plain data."""

    def once() -> tuple[dict[str, Any], bool]:
        watch = _Watch(problem, exact, protocol)
        result = solve(
            problem, method, x0=x0, x1=x1, nearest=nearest, exact=exact, **settings, **watch.hooks()
        )
        figures = watch.figures(result) | dict.fromkeys(uncounted(result, problem, method))
        return figures, result.status == "interrupted" and watch.reason is None

    modules, start = len(sys.modules), perf_counter()
    try:
        first, cut_short = once()
    except UnsupportedError as error:
        return {"status": "unsupported", "message": str(error)}
    # A first use may import SciPy, which would count as the method's time. Such a run is repeated too.
    imported = len(sys.modules) > modules and perf_counter() - start < 3
    timed: list[dict[str, Any]] = []
    while (imported or protocol.repeats > 1) and len(timed) < protocol.repeats and not cut_short:
        figures, cut_short = once()
        timed += [figures] * (not cut_short)
    return _median_run(timed) if timed else first


def _median_run(runs: list[dict[str, Any]]) -> dict[str, Any]:
    middle = sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]
    seconds, history = median(run["seconds"] for run in runs), middle["history"]
    stretch = seconds / middle["seconds"] if seconds else 1.0
    return middle | {"seconds": seconds, "history": history | {"seconds": stretch * history["seconds"]}}


def uncounted(result: Result, problem: Inclusion, method: Method) -> list[str]:
    """The counts that stayed at 0 although the method took steps, and so must have bypassed the oracle."""
    is_free = {"evaluations": isinstance(problem.A, Zero), "resolvents": isinstance(problem.B, WholeSpace)}
    zeros = [name for name in is_free if result.iterations and not getattr(result, name)]
    if len(zeros) == len(is_free):
        return zeros
    # One of the library's own solvers, such as Newton's method, may really do without the resolvent.
    is_ours = type(method) in (Default, *METHODS.values())
    return [] if is_ours else [name for name in zeros if not is_free[name]]


class _Watch:
    """Follows one run from step to step, outside the method's time."""

    def __init__(self, problem: Inclusion, exact: Any, protocol: Protocol) -> None:
        self._problem, self._exact, self._protocol = problem, exact, protocol
        self._state: Any = None
        self._deadline = perf_counter() + (protocol.time_limit or math.inf)
        self._late = False
        #: What `StopRule.met` said last.
        self.reason: str | None = None
        # `solve` names a rule by this in its message.
        self.__name__ = protocol.stop.text if protocol.stop else "time_limit"

    def hooks(self) -> dict[str, Any]:
        """The arguments of `solve` that attach it."""
        record = {name: partial(self._apply, name) for name in self._protocol.quantities.functions}
        return {"stop": self, "record": {"step": self._step, **record}}

    def __call__(self, state: State) -> bool:
        self._state = state
        if self._protocol.stop:
            self.reason = self._protocol.stop.met(state, self._value)
        self._late = self.reason is None and perf_counter() > self._deadline
        return self._late or self.reason is not None

    def _step(self, _: Vector) -> float:
        return math.nan if self._state is None else self._state.step

    def _apply(self, name: str, x: Vector) -> float:
        value = self._protocol.quantities.functions[name](x, self._problem)
        try:
            return float(value)
        except (TypeError, ValueError):
            raise InputError(f"record {name} must give one real number, not {value!r:.60}") from None

    def _value(self, name: str) -> float:
        quantities, state = self._protocol.quantities, self._state
        if name in quantities.formulas:
            return quantities.formulas[name].value(self._value)
        if name in quantities.functions:
            return self._apply(name, state.x)
        if name == "error":
            return state.space.norm(state.x - self._solution)
        return getattr(state, "iteration" if name == "iterations" else name)

    @cached_property
    def _solution(self) -> Vector:
        return self._problem.space.element(self._exact, "the exact solution")

    def figures(self, result: Result) -> dict[str, Any]:
        history, stop = dict(result.history), self._protocol.stop
        for name, expression in self._protocol.quantities.formulas.items():
            if all(other in history for other in expression.names):  # the error may be unknown
                history[name] = expression.value(history.__getitem__)
        names = [name for name in history if name in (*COLUMNS, *MEASURES)] + self._protocol.quantities.shown
        history = {name: history[name] for name in names if name in history}
        figures = {name: getattr(result, name) for name in _FIGURES} | {
            "status": "stopped" if result.status == "interrupted" else str(result.status),
            "name": result.method,
            "parameters": result.parameters,
            "history": history,
            "met_stop": self.reason == "goal" if stop and stop.has_goal else None,
        }
        if self._late and not result.converged:
            outcome = timed_out(self._protocol.time_limit or 0.0)
            figures |= {"status": outcome.failure, "message": outcome.message}
        return figures
