"""`solve`: checks the arguments, hands the method to the driver, and builds the result."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any, cast

import numpy as np

from hilbertsplit.driver.anchor import Anchor, anchor_of
from hilbertsplit.driver.default_run import DefaultRun
from hilbertsplit.driver.loop import Driver
from hilbertsplit.driver.monitor import COLUMNS, Monitor
from hilbertsplit.driver.progress import ProgressBar
from hilbertsplit.driver.residual_judge import ResidualJudge
from hilbertsplit.driver.result import History, Result
from hilbertsplit.driver.stopping import State
from hilbertsplit.driver.verdict import Verdict
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.parts.assumptions import operator_violations
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.solvers.registry import as_method
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.any_space import AnySpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.spaces.true_error import error_meter, true_error
from hilbertsplit.support.errors import HypothesisWarning, InputError, UnsupportedError
from hilbertsplit.support.validation import nonnegative, whole

DEFAULT_MAX_ITER = 10_000


def solve(
    problem: Inclusion | Case,
    method: str | Method | type[Method] | None = None,
    *,
    x0: Any = None,
    nearest: Any = None,
    tol: float | None = None,
    max_iter: int | None = None,
    callback: Callable[[State], Any] | None = None,
    x1: Any = None,
    stop: Callable[[State], Any] | None = None,
    exact: Any = None,
    record: Mapping[str, Callable[[Vector], float]] | None = None,
    every: int | None = None,
    keep_iterates: bool = False,
    progress: bool | None = None,
) -> Result:
    """Solve 0 ∈ Ax + Bx.

    Args:
        problem: A problem, or a `Case` from the gallery or a file, which supplies the arguments not given.
            A case's own `nearest` is dropped for a method that cannot select a solution.
        method: A name from `METHODS` or an instance. By default, the fastest that suits.
        x0: The start. By default `nearest`, or else 0 (for an image, the data).
        nearest: Ask for the solution closest to this point; 0 asks for the one of least norm.
        tol: With no method named, the distance to the solutions relative to ‖x‖; with one, the residual
            relative to the size of the data. By default 1e-8 (1e-10 for split feasibility), relaxed as far
            as 1e-6 where rounding allows no better. 0 runs exactly `max_iter` steps.
        max_iter: By default 10,000.
        callback: Called with a `State` after every step. Returning True ends the run.
        x1: The second start of an inertial method. The run then begins here, with x0 as the point before.
        stop: A further reason to stop, such as `StepBelow(1e-5) | TimeLimit(60)`.
        exact: The exact solution, for `result.error` and the history's column "error".
        record: Further columns for the history, each a function of the iterate.
        every: Measure, record and test for convergence every so many steps. By default that is each of
            the first hundred steps and then at gaps of 1%, so that long runs stay cheap and small.
        keep_iterates: Keep every iterate in `history.iterates`.
        progress: Show a bar on long runs. By default, if standard error is a terminal.
    """
    if isinstance(problem, Case):
        case, problem = problem, problem.problem
        nearest, exact = _target_of(case, method, x0, nearest, exact)
        method = case.method if method is None else method
        x0 = case.x0 if x0 is None else x0
        tol = case.tol if tol is None else tol
        max_iter = case.max_iter if max_iter is None else max_iter
    if not isinstance(problem, Inclusion):
        raise InputError(
            "solve takes a problem, such as Inclusion(H, A, B), gallery.get(name) or read_problem(file), "
            f"not {problem!r:.60}"
        )
    method = Default(problem, nearest is not None) if method is None else as_method(method)
    require_fit(method, problem, nearest is not None)
    problem = method._posed(problem) if isinstance(method, Solver) else problem
    _check_takes_a_state(callback, "callback")
    _check_takes_a_state(stop, "stop")
    max_iter = DEFAULT_MAX_ITER if max_iter is None else whole(max_iter, "max_iter", least=0)
    every = (1 if keep_iterates else None) if every is None else whole(every, "every")
    tolerance = method.default_tol if tol is None else nonnegative(tol, "tol")

    p = _oracle(problem, isinstance(method, Default), x0, x1, nearest, tolerance)
    quantities = _quantities(problem.space, exact, record)
    monitor = Monitor(p, quantities)
    kept = [problem.answer(p.x1)] if keep_iterates else None
    bar = ProgressBar(method.name, max_iter, progress)
    driver = Driver(p, monitor, bar, max_iter, every, callback, stop, kept)
    with _quiet_arithmetic():
        verdict = _run(driver, method, may_widen=tol is None)
        return _result(driver, verdict, (*COLUMNS, *quantities), exact, anchor_of(method, p, nearest, x0))


def _target_of(case: Case, method: Any, x0: Any, nearest: Any, exact: Any) -> tuple[Any, Any]:
    """The run's `nearest` and `exact`. The case's `exact` is used only if the run must converge to it."""
    runs_as_prescribed = case.method is not None and method is None and x0 is None and nearest is None
    method = case.method if method is None else method
    takes_its_nearest = nearest is None and (method is None or as_method(method).selects_nearest())
    reaches_its_exact = case.unique or runs_as_prescribed or (takes_its_nearest and case.nearest is not None)
    if exact is None and reaches_its_exact:
        exact = case.exact
    return case.nearest if takes_its_nearest else nearest, exact


def _run(driver: Driver, method: Method, may_widen: bool) -> Verdict:
    """Warn of each hypothesis of the method that fails, and then iterate to the end."""
    p = driver.p
    for violation in chain(operator_violations(method, p), method.violations(p)):
        warnings.warn(f"{method.name}: {violation}", HypothesisWarning, stacklevel=3)
    engines = method._engines(p) if isinstance(method, Solver) else None
    if engines is None:
        return ResidualJudge(driver, method, may_widen=may_widen).run()
    return DefaultRun(driver, method, engines, may_widen=may_widen).run()


def _result(
    driver: Driver, verdict: Verdict, columns: tuple[str, ...], exact: Any, anchor: Anchor | None
) -> Result:
    p, monitor = driver.p, driver.monitor
    problem, z = p.problem, monitor.last
    x = problem.answer(z)
    status, message = verdict.ending
    if (caveat := problem._caveat(z)) and caveat not in message:
        message += f"; {caveat}"
    return Result(
        x=x,
        status=status,
        message=message,
        iterations=monitor.iteration,
        evaluations=p.evaluations,
        resolvents=p.resolvents,
        residual=monitor.residual,
        history=History(dict(zip(columns, zip(*monitor.rows, strict=True), strict=True)), driver.kept),
        space=cast(AnySpace, problem.space),
        method=verdict.method,
        parameters=verdict.parameters,
        tol=p.tol,
        threshold=verdict.threshold,
        seconds=driver.seconds,
        distance=verdict.distance,
        error=None if exact is None else true_error(problem.space, x, exact),
        details=problem.details(z),
        dual=problem.dual(z),
        _nearest=anchor,
        _is_exact=verdict.is_exact,
    )


@contextmanager
def _quiet_arithmetic() -> Iterator[None]:
    """Silence NumPy, since the status reports divergence. An overflow outside the steps means huge data."""
    try:
        with np.errstate(all="ignore"):
            yield
    except OverflowError as error:
        raise InputError(
            "the data are too large for double precision; rescale them to below 1e150"
        ) from error


def _check_takes_a_state(function: Callable[[State], Any] | None, name: str) -> None:
    if function is None:
        return
    try:
        with suppress(ValueError):  # a built-in may have no signature
            inspect.signature(function).bind(None)
    except TypeError:
        raise InputError(
            f"{name} must be a function of one argument, a State that has x and iteration, "
            f"not {function!r:.60}"
        ) from None


def require_fit(method: Method, problem: Inclusion, nearest: bool) -> None:
    """Refuse a method that cannot solve the problem, or cannot select the nearest solution if asked to."""
    if not isinstance(problem, method.solves):
        raise UnsupportedError(
            f"{method.name} solves a {method.solves.__name__} problem, and this is {problem._outline}; "
            "pose it so, or leave the method to the default"
        )
    if problem._is_solved_directly and method.solves is not type(problem):
        raise UnsupportedError(
            f"this problem is solved by a factorisation, which leaves {method.name} nothing to do; leave the "
            "method out, or pose the equation with a number for noise or tikhonov, and bounds at most"
        )
    if method.needs_inner_product and not problem.working_space.is_hilbert:
        raise UnsupportedError(
            f"{method.name} needs an inner product, and {problem.working_space!r} has none; "
            "use halpern or cholamjiak-shehu, whose theorems hold in Banach spaces"
        )
    if nearest and not problem.allows_nearest:
        raise UnsupportedError(f"nearest is not available for {problem._outline}; leave it out")
    if nearest and not method.selects_nearest():
        raise UnsupportedError(
            f"{method.name} does not select the solution nearest to a point; leave out nearest, "
            f"or use a method that does, such as {problem.default_method(True)} or halpern"
        )


def _oracle(problem: Inclusion, is_default: bool, x0: Any, x1: Any, nearest: Any, tol: float) -> RunOracle:
    def vector(data: Any, name: str, default: Vector) -> Vector:
        return default if data is None else problem.lift(problem.space.element(data, name))

    anchor = vector(nearest, "nearest", None)
    start = vector(x0, "x0", problem.lift(problem.default_start()) if anchor is None else anchor)
    p = RunOracle(problem, start, vector(x1, "x1", start), anchor, tol)
    # A named method begins exactly where the user says.
    may_move_start = x1 is None and (x0 is None or is_default)
    if may_move_start and not _is_defined_at_start(p):
        inside = problem.B.resolvent(start, 1.0)
        return RunOracle(problem, inside, inside, anchor, tol)
    return p


def _is_defined_at_start(p: RunOracle) -> bool:
    """Whether A is finite there. A map with a pole is often defined only on the domain of B."""
    if not p.estimates_constants:
        return True
    try:
        with np.errstate(all="ignore"):
            return math.isfinite(p.H.norm(p.problem.A(p.x1)))
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        return False


def _quantities(space: Space, exact: Any, record: Any) -> dict[str, Callable[[Vector], float]]:
    """The history's further columns, each as a function of the iterate."""
    quantities: dict[str, Callable[[Vector], float]] = {}
    if exact is not None:
        quantities["error"] = error_meter(space, exact)
    if record is not None and not (isinstance(record, Mapping) and all(map(callable, record.values()))):
        raise InputError('record must map names to functions of the iterate, as in {"norm": H.norm}')
    for name, quantity in (record or {}).items():
        if name in COLUMNS or name in quantities:
            raise InputError(f"the history already has a column {name!r}; record it under another name")
        quantities[name] = quantity
    return quantities
