"""`refine`: one problem and one method, on finer and finer meshes."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import takewhile, zip_longest
from typing import Any

from hilbertsplit.driver.solve import require_fit
from hilbertsplit.parallel.batch import describe
from hilbertsplit.parallel.executor import Executor
from hilbertsplit.parallel.outcome import Outcome
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Space
from hilbertsplit.studies.compare.axes import values_of
from hilbertsplit.studies.compare.default_solver import aiming_at
from hilbertsplit.studies.refine.distance import (
    Norm,
    checked_norm,
    holds_functions,
    in_the_plane,
    length,
    meshed,
    node_count,
    transferred,
)
from hilbertsplit.studies.refine.errors import Attempt
from hilbertsplit.studies.refine.family import Family, Posed, checked_rule
from hilbertsplit.studies.refine.level import perform
from hilbertsplit.studies.refine.orders import GLOBAL_RULES, slope
from hilbertsplit.studies.refine.recorded import quantities_of
from hilbertsplit.studies.refine.refinement import Refinement
from hilbertsplit.studies.refine.remeshing import is_mesh, lists_spaces, subdivisions
from hilbertsplit.studies.refine.series import between, measured
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, whole

_DEFAULT_TOL = 1e-10
_DEFAULT_SIZES = (8, 16, 32, 64, 128)
_DEFAULT_PARTS = (1, 2, 4, 8)
# Up to so many nodes, the reference in the plane is two refinements finer and not one.
_SMALL_MESH = 5000
# Below this order, a method that takes so few steps gets a second reference, of at most so many unknowns.
_LOW_ORDER, _FEW_STEPS, _MOST_REFERENCE = 1.25, 200, 32_768


def refine(
    problem: Any,
    n: Any = None,
    method: Any = None,
    *,
    rules: Any = None,
    interval: tuple[float, float] | None = None,
    x0: Any = None,
    nearest: Any = None,
    exact: Any = None,
    tol: float | None = None,
    max_iter: int | None = None,
    warm_start: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    mesh: Any = None,
    norm: Norm = "l2",
    record: Mapping[str, Callable[..., float] | str] | None = None,
) -> Refinement:
    """Solve on each mesh, and measure the error and the order at which it falls with the mesh width.

    Each level is also solved as far as rounding allows, which tells the method's iteration error from the
    mesh's discretisation error. Where `error_bound` covers the problem, each level has its bounds too.
    A level that fails becomes a row that says why, but one that is too large is refused before any is solved.

    Args:
        problem: A gallery name, a problem file, a `Recipe`, a function of the keywords `n` and `rule`, a
            function from a space to a problem, or a problem whose data are numbers and functions of t.
        n: The numbers of unknowns, by default 8, 16, …, 128. For the last two forms, it may list spaces
            or meshes. With `mesh`, each edge is cut into n parts, by default 1, 2, 4 and 8.
        method: An instance, a class, or text for `load_method`. By default the problem's default solver.
        rules: One rule or several. By default the problem's own.
        interval: The ends (a, b), for a function from a space to a problem.
        x0: The start, as a number, a function or a formula.
        nearest: Replaces the problem's own, and "none" removes it.
        exact: The function that the method should tend to. By default the problem's own, if it is the
            method's limit. Without one, or with "none", errors are measured against a finer solution.
        tol: The method's tolerance. By default the problem's own, or 1e-10, which the default solver
            relaxes where rounding allows no better.
        max_iter: By default the problem's own, or 10,000.
        warm_start: Start each level from the one before. The solution that is selected stays the same.
        jobs: The number of local processes, or -1 for one on each core. By default all runs in this one.
        scheduler: The address of a Dask scheduler that you trust.
        time_limit: Seconds of wall time for each level.
        journal: A file to which each level is added as it ends. A later call runs only what it lacks.
        progress: Show a bar. By default, in a terminal or a notebook.
        mesh: In place of `interval`: the scikit-fem mesh to start from, on which the function is given L²,
            or an `H1` or `MeshH1` to start from. A mesh may also stand in the place of n.
        norm: Errors are measured in "l2", "h1" or "max".
        record: Further quantities by name, each with its order. An entry is a function of the solution, or
            of the solution and the problem, one of a result's `details`, or "objective" for a sum of terms.
    """
    executor = Executor(jobs, scheduler, time_limit, journal, progress)
    measure = checked_norm(norm)
    tol = None if tol is None else nonnegative(tol, "tol")
    max_iter = None if max_iter is None else whole(max_iter, "max_iter", least=0)
    if mesh is None and (is_mesh(n) or in_the_plane(n)):
        n, mesh = None, meshed(n)
    family = Family(problem, method, interval, x0, nearest, exact, mesh)
    default = _DEFAULT_PARTS if family.subdivides else _DEFAULT_SIZES
    meshes = values_of(default if n is None else n, "n")
    on_spaces = lists_spaces(meshes, rules)
    series = _on_spaces(family, meshes) if on_spaces else _on_sizes(family, meshes, rules)
    first = _first_posed(family, series.values())
    quantities = quantities_of(record, first.case.problem)
    tol = first.case.tol if tol is None else tol
    max_iter = first.case.max_iter if max_iter is None else max_iter
    extra = {} if on_spaces else {rule: _finer(family, attempts) for rule, attempts in series.items()}
    chains = [[*attempts, *filter(None, [extra.get(rule)])] for rule, attempts in series.items()]
    _run(executor, chains, warm_start, tol, max_iter)
    levels, fits, references = [], {}, {}
    for chain, (rule, attempts) in zip(chains, series.items(), strict=True):
        finest = next((attempt for attempt in reversed(chain) if attempt.solved), None)
        if (
            finest
            and finest is extra.get(rule)
            and (further := _far_finer(family, attempts, finest, measure))
        ):
            _run(executor, [[further]], False, tol, max_iter)
            chain.append(further)
            finest = further if further.solved and further.figures["doubt"] < math.inf else finest
        rows, fits[rule] = measured(attempts, finest, measure, quantities)
        levels += rows
        references[rule] = "exact" if first.exact is not None else finest and finest.n
    solvers = list(dict.fromkeys(level.method for level in levels if level.method)) or [first.method.name]
    outcomes = [attempt.outcome for chain in chains for attempt in chain if attempt.outcome]
    settings = {
        "problem": family.name,
        "method": " and ".join(solvers),
        "parameters": first.method.parameters() if first.method.name in solvers else {},
        "tol": _DEFAULT_TOL if tol is None else tol,
        "max_iter": max_iter,
        "warm_start": bool(warm_start),
        "references": references,
        "norm": measure,
    }
    return Refinement(levels, fits, executor.record(outcomes) | settings)


def _on_sizes(family: Family, sizes: list[Any], rules: Any) -> dict[str, list[Attempt]]:
    if "n" not in family.takes:
        raise InputError(
            f"{family.name} has no mesh to refine; choose a problem in L², or use solve or compare"
        )
    sizes = sorted({subdivisions(size) if family.subdivides else whole(size, "n") for size in sizes})
    series = {}
    for rule in [None] if rules is None else dict.fromkeys(map(checked_rule, values_of(rules, "rules"))):
        mesh = {} if rule is None else {"rule": rule}
        attempts = [_attempt(partial(family.pose, n=size, **mesh), size) for size in sizes]
        _refuse_oversize(attempts)
        space = next((attempt.space for attempt in attempts if attempt.posed), None)
        label = rule or ("elements" if family.subdivides else _label(space))
        if space is not None and space.dimension is None:  # it chooses its own length
            attempts = [replace(attempts[0], n=None)]
        built = [attempt.space.dimension for attempt in attempts if attempt.posed]
        if len(built) > 1 and len(set(built)) == 1:  # the levels would agree, as if they had no error
            raise InputError(
                f"{family.name} has {built[0]:,} unknowns for every n; pass n on to its space, or raise n"
            )
        for attempt in attempts:
            attempt.rule = label
        series[label] = attempts
    return series


def _refuse_oversize(attempts: list[Attempt]) -> None:
    """A finest level that is refused, where a coarser one is not, is too large. Nothing is solved for it."""
    refused = list(takewhile(lambda a: isinstance(a.fault, InputError | MemoryError), reversed(attempts)))
    if refused and any(attempt.posed for attempt in attempts):
        first = refused[-1]
        raise InputError(f"n = {first.n:,} cannot be built: {str(first.fault) or 'out of memory; lower n'}")


def _on_spaces(family: Family, spaces: list[Any]) -> dict[str, list[Attempt]]:
    series: dict[str, list[Attempt]] = {}
    for space in sorted(map(family.space_for, spaces), key=lambda space: space.dimension or 0):
        attempt = _attempt(partial(family.pose_on, space), node_count(space), _label(space))
        if any(other.n == attempt.n for other in series.setdefault(attempt.rule, [])):
            raise InputError(f"two of the spaces are like {space!r}; put them in separate studies")
        series[attempt.rule].append(attempt)
    return series


def _label(space: Any) -> str:
    return getattr(meshed(space), "rule", "elements" if holds_functions(space) else "own")


def _attempt(pose: Callable[[], Posed], n: int | None, rule: str = "") -> Attempt:
    try:
        return Attempt(rule, n, pose())
    except Exception as error:
        return Attempt(rule, n, None, Outcome(failure="error", message=describe(error)), error)


def _first_posed(family: Family, series: Iterable[list[Attempt]]) -> Posed:
    """Where the problem cannot be built on any mesh, the fault is in the input, and is raised."""
    attempts = [attempt for each in series for attempt in each]
    posed = next((attempt.posed for attempt in attempts if attempt.posed), None)
    if posed is None:
        raise next(attempt.fault for attempt in attempts if attempt.fault)
    if posed.exact is None and not holds_functions(posed.space):
        raise InputError(family.without_functions(posed))
    require_fit(posed.method, posed.case.problem, posed.nearest is not None)
    return posed


def _finer(family: Family, attempts: list[Attempt]) -> Attempt | None:
    """A mesh beyond the finest, where there is no exact solution to measure against."""
    last = next((attempt for attempt in reversed(attempts) if attempt.posed), None)
    if last is None or last.posed is None or last.n is None or last.posed.exact is not None:
        return None
    rule = {"rule": last.rule} if "rule" in family.takes else {}
    # In the plane or in time, four times n would be sixteen times the unknowns.
    is_cheap = (
        meshed(last.space).dimension <= _SMALL_MESH if in_the_plane(last.space) else _is_line(last.space)
    )
    for factor in (4, 2) if is_cheap else (2,):
        with suppress(Exception):
            finer = Attempt(last.rule, factor * last.n, family.pose(n=factor * last.n, **rule))
            if finer.space.dimension > last.space.dimension:
                return finer
    return None


def _is_line(space: Space) -> bool:
    """Whether its functions have one variable."""
    H = meshed(space)
    return isinstance(H, FunctionSpace) or (hasattr(H, "elements") and len(H.coordinates()) == 1)


def _far_finer(family: Family, attempts: list[Attempt], finer: Attempt, norm: str) -> Attempt | None:
    """At a low order, a reference on four times n has much of the error, and makes the order seem higher."""
    solved = [attempt for attempt in attempts if attempt.solved][-2:]
    is_line = _is_line(finer.space) and node_count(finer.space) == finer.n and finer.rule not in GLOBAL_RULES
    if len(solved) < 2 or not is_line or finer.n is None or finer.figures["iterations"] > _FEW_STEPS:
        return None
    gaps = [between(attempt, finer, norm) for attempt in solved]
    is_seen = min(gaps) > max(10 * finer.figures["doubt"], 1e-10 * length(finer.space, finer.vector("x")))
    n = min(16 * finer.n, _MOST_REFERENCE)
    if not is_seen or n < 2 * finer.n or slope([a.space.dimension for a in solved], gaps) > _LOW_ORDER:
        return None
    further = _attempt(partial(family.pose, n=n, **{"rule": finer.rule} if "rule" in family.takes else {}), n)
    return further if further.posed else None


def _run(
    executor: Executor, chains: list[list[Attempt]], warm_start: bool, tol: float | None, max_iter: int | None
) -> None:
    """Give each attempt its outcome. With warm starts, a level waits for the one before."""
    links = [[(attempt, chain[:index]) for index, attempt in enumerate(chain)] for chain in chains]
    waves = zip_longest(*links) if warm_start else [[link for chain in links for link in chain]]
    for wave in waves:
        due, arguments = [], []
        for attempt, before in filter(None, wave):
            if (posed := attempt.posed) is None:
                continue
            x0, nearest = posed.x0, posed.nearest
            source = next((other for other in reversed(before) if other.solved), None)
            if warm_start and source is not None and holds_functions(posed.space):
                x0, nearest = transferred(posed.space, source.vector("x"), source.space), posed.anchor
            due.append(attempt)
            method, asked = aiming_at(posed.method, _DEFAULT_TOL) if tol is None else (posed.method, tol)
            arguments.append((posed.case.problem, method, x0, nearest, posed.anchor, asked, max_iter))
        for attempt, outcome in zip(due, executor.run(perform, arguments, "levels"), strict=True):
            attempt.outcome = outcome
