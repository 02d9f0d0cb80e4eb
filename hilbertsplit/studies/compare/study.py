"""`compare`: every method on every problem, under the same conditions."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hilbertsplit.driver.result import History
from hilbertsplit.driver.solve import DEFAULT_MAX_ITER
from hilbertsplit.driver.stopping import State
from hilbertsplit.methods.method import Method
from hilbertsplit.parallel.executor import Executor
from hilbertsplit.parallel.outcome import Outcome
from hilbertsplit.problems.case import Case
from hilbertsplit.studies.compare import tables
from hilbertsplit.studies.compare.axes import require_few
from hilbertsplit.studies.compare.comparison import Comparison
from hilbertsplit.studies.compare.default_solver import aiming_at, method_for
from hilbertsplit.studies.compare.instances import Instance, instances, option_keys
from hilbertsplit.studies.compare.limits import Limit, limits
from hilbertsplit.studies.compare.meshes import on_meshes
from hilbertsplit.studies.compare.method_grid import split_grid
from hilbertsplit.studies.compare.perform import Protocol, perform
from hilbertsplit.studies.compare.quantities import MEASURES, recorded
from hilbertsplit.studies.compare.run import Run
from hilbertsplit.studies.compare.stop_rule import stop_rule
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, whole

_MOST_REPEATS = 10_000


def compare(
    problems: Any,
    methods: Any = "all",
    *,
    grid: Mapping[str, Any] | None = None,
    starts: Any = None,
    seeds: Any = None,
    n: Any = None,
    rules: Any = None,
    nearest: Any = None,
    exact: Any = None,
    tol: float | None = None,
    max_iter: int | None = None,
    stop: Callable[[State], Any] | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    record: Mapping[str, Callable[..., float] | str] | None = None,
    repeats: int = 1,
    interval: tuple[float, float] | None = None,
    mesh: Any = None,
) -> Comparison:
    """Run each method, at each point of the grid, on each problem, mesh, seed and start.

    Problems, methods and starts are each one value, a list, or a mapping from labels to values. A run that
    diverges, raises or runs out of time becomes a row that says so.

    Args:
        problems: Problems, `Case`s, `Recipe`s, gallery names such as "lasso(noise=0.1)", problem files,
            functions that build a problem from any of the keywords `n`, `rule` and `seed`, or functions
            from a space to a problem.
        methods: Instances, classes, or text for `load_method`. "default" is each problem's default solver,
            and "all" is every method that applies.
        grid: The values of each parameter. "gamma" sets it in every method that has it, and
            "tan-cho.gamma" in that method alone. A name that no method has, such as "noise" or
            "lasso.noise", sets that option of the problems.
        starts: Vectors in any form, formulas in t, "random", or pairs as `{"x0": …, "x1": …}`.
        seeds: A list, or how many. They go to problems that take `seed`, and to random starts.
        n: Mesh sizes, for problems that have a mesh, or a list of spaces or meshes, as in `refine`.
        rules: Discretisations, for problems that take `rule`.
        nearest: Replaces each problem's own, and "none" removes it. Only methods that can select get it.
        exact: The solution nearest to `nearest` or, where there is no such point, the only solution.
        tol: The same for every method. By default the problem's own, or 1e-8, which the default solver
            relaxes as it does in `solve`.
        max_iter: By default the problem's own, or 10,000.
        stop: A further reason to stop, as in `solve`, or as text: "step < 1e-6", "D < 1e-8 or seconds > 5".
            A run that meets it counts as solved, unless it only ran out of time or work.
        jobs: The number of local processes, or -1 for one on each core. By default all runs in this one.
        scheduler: The address of a Dask scheduler that you trust.
        time_limit: Seconds of wall time for each run, measuring included.
        journal: A file to which each run is added as it ends. A later call runs only what it lacks.
        progress: Show a bar. By default, in a terminal or a notebook.
        record: Further quantities by name, for tables, plots and `stop`. Each is a function of the iterate,
            a function of the iterate and the problem, or a formula in step, residual, error and norm.
        repeats: Above 1, each run is made once to warm up and then so many times, for a median time.
        interval: The ends (a, b), for a function from a space to a problem.
        mesh: In place of `interval`, a mesh in the plane, of which each edge is cut into n parts.
    """
    executor = Executor(jobs, scheduler, time_limit, journal, progress)
    tol = None if tol is None else nonnegative(tol, "tol")
    max_iter = None if max_iter is None else whole(max_iter, "max_iter", least=0)
    recipes, sizes = on_meshes(problems, n, rules, interval, mesh, grid if isinstance(grid, Mapping) else ())
    field, options = split_grid(methods, grid, [key for recipe in recipes for key in option_keys(*recipe)])
    quantities = recorded(record, [*tables.COLUMNS, "last_step", "notes", *options])
    rule, repeats = stop_rule(stop, quantities), whole(repeats, "repeats", most=_MOST_REPEATS)
    protocol = Protocol(quantities, rule, repeats, time_limit if repeats > 1 else None)
    courses = instances(recipes, starts, seeds, sizes, rules, {"nearest": nearest, "exact": exact}, options)
    if sizes is not n and len({repr(course.labels) for course in courses}) < len(courses):
        raise InputError("two spaces in n have the same number of unknowns; compare them as two problems")
    require_few(len(field) * len(courses))
    plan = [
        (course, member, member.method or method_for(course.case)) for course in courses for member in field
    ]
    targets = limits([(course, method) for course, _, method in plan], executor)
    if rule and quantities.depends_on("error", rule.names):
        for (course, member, _), target in zip(plan, targets, strict=True):
            _require_known(target, member.label, course)
    settings = {id(course.case): _settings(course.case, tol, max_iter) for course in courses}
    arguments = []
    for (course, _, method), target in zip(plan, targets, strict=True):
        case, own = course.case, dict(settings[id(course.case)])
        if tol is None and case.tol is None:
            method, own["tol"] = aiming_at(method, own["tol"])
        point = case.nearest if method.selects_nearest() else None
        arguments.append((case.problem, method, course.x0, course.x1, point, target.exact, own, protocol))
    allowance = protocol.time_limit * (repeats + 1) if protocol.time_limit else time_limit
    outcomes = replace(executor, time_limit=allowance).run(perform, arguments)
    runs = []
    for (course, member, method), target, outcome in zip(plan, targets, outcomes, strict=True):
        labels = {"method": member.label, "family": member.family, "settings": dict(member.settings)}
        run = _row(course.labels | labels, method, target, settings[id(course.case)], outcome)
        if not (member.optional and run.status == "unsupported"):
            runs.append(run)
    measures = [*MEASURES, *quantities.shown]
    how = {
        "stop": rule and rule.text,
        "stops_on_step": bool(rule and "step" in rule.names),
        "stops_on": [name for name in measures if rule and quantities.depends_on(name, rule.names)],
        "repeats": repeats,
    }
    return Comparison(runs, executor.record(outcomes) | how)


def _require_known(limit: Limit, method: str, course: Instance) -> None:
    if limit.exact is None:
        raise InputError(
            f"stop reads the error, and {method} has no known limit on {course.labels['problem']}; "
            "give exact, or stop on the step or the residual"
        )


def _settings(case: Case, tol: float | None, max_iter: int | None) -> dict[str, Any]:
    """Spelt out, since methods differ in their default tolerance."""
    return {
        "tol": next(value for value in (tol, case.tol, Method.default_tol) if value is not None),
        "max_iter": next(value for value in (max_iter, case.max_iter, DEFAULT_MAX_ITER) if value is not None),
        "progress": False,
    }


def _row(
    labels: dict[str, Any], method: Method, limit: Limit, settings: dict[str, Any], outcome: Outcome
) -> Run:
    figures: dict[str, Any] = {
        "name": method.name,
        "parameters": method.parameters(),
        **(outcome.value or {}),
    }
    if "history" in figures:
        figures["history"] = History(figures["history"])
    if outcome.failure and figures.get("status") != "converged":
        figures |= {"status": outcome.failure, "message": outcome.message}
    warnings = [text.removeprefix(f"{method.name}: ") for _, text in outcome.warnings]
    if limit.obstacle:
        warnings.append(f"its limit is unknown, since no reference could be computed: {limit.obstacle}")
    return Run(
        **labels,
        **figures,
        limit=limit.name,
        tol=settings["tol"],
        max_iter=settings["max_iter"],
        reference_tol=limit.tol,
        warnings=tuple(warnings),
    )
