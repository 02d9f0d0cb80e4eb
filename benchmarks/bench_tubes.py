"""Tubes and total variation: against CVXPY with Clarabel, and at a million unknowns against running sums."""

from __future__ import annotations

import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import cvxpy as cp
import numpy as np
import piqp
import tubes
from harness import Row, peak_megabytes, require, show
from scipy import sparse
from threadpoolctl import threadpool_limits

warnings.filterwarnings("ignore", "Solution may be inaccurate")  # its error is measured below

N = 100_000
# A tube with a box goes to `interior-point`, and the others to `peak-exchange`.
BOXED = "tube with a box"


def by_cvxpy(given: tubes.Data) -> np.ndarray:
    """The running integral s is an unknown of its own, so that every matrix is sparse."""
    y, n = given.values, len(given.values)
    x, s = cp.Variable(n), cp.Variable(n + 1)
    states, image = [s[0] == 0, n * cp.diff(s) == x], (s[1:] + s[:-1]) / 2
    if given.name == "TV denoising":
        problem = cp.Problem(cp.Minimize(cp.sum_squares(x - y) / 2 + n * given.weight * cp.tv(x)))
    elif given.weight:
        problem = cp.Problem(cp.Minimize(cp.sum_squares(image - y) / 2 + n * given.weight * cp.tv(x)), states)
    else:
        limits = [image >= y - tubes.HALF_WIDTH, image <= y + tubes.HALF_WIDTH]
        limits += [] if given.bound is None else [x >= -given.bound, x <= given.bound]
        problem = cp.Problem(cp.Minimize(cp.sum_squares(x) / 2), states + limits)
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-10, tol_gap_rel=1e-10, tol_feas=1e-10)
    return x.value


def by_piqp(given: tubes.Data) -> np.ndarray:
    """Run to rounding, as a reference. The unknowns are x, then Tx, then the jumps up and down."""
    y, n = given.values, len(given.values)
    one, back, open_end = sparse.eye(n), sparse.eye(n, k=-1), np.full(n, np.inf)
    integral, jumps, spare = [(one + back) / 2, n * (back - one)], (one - back).tocsr()[1:], sparse.eye(n - 1)
    slope, zeros = np.full(2 * n - 2, n * given.weight), np.zeros(n)
    if given.weight:
        curved, q = [zeros, np.ones(n), 0 * slope], [zeros, -y, slope]
        rows = [[*integral, None, None], [jumps, None, -spare, spare]]
        lower, upper = [-open_end, -open_end, 0 * slope], [open_end, open_end, np.inf * slope]
    else:
        curved, q, rows = [np.ones(n), zeros], [zeros, zeros], [integral]
        bound = open_end if given.bound is None else given.bound
        lower, upper = [-bound, y - tubes.HALF_WIDTH], [bound, y + tubes.HALF_WIDTH]
    solver, E = piqp.SparseSolver(), sparse.bmat(rows, "csc")
    settings = solver.settings
    settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = 1e-15
    settings.rho_init = settings.delta_init = settings.reg_lower_limit = 1e-22
    settings.reg_finetune_lower_limit, settings.max_iter, settings.preconditioner_iter = 1e-24, 60, 10
    P, q, lower, upper = sparse.diags(np.concatenate(curved)).tocsc(), *map(np.concatenate, (q, lower, upper))
    solver.setup(P, q, E, np.zeros(E.shape[0]), None, None, None, lower, upper)
    solver.solve()
    return np.array(solver.result.x[:n])


def timed(run: Callable[[], Any], rounds: int) -> tuple[float, Any]:
    times = []
    for _ in range(rounds):
        start = perf_counter()
        value = run()
        times.append(perf_counter() - start)
    return min(times), value


def distance(x: np.ndarray, reference: np.ndarray) -> float:
    return float(np.linalg.norm(x - reference) / np.linalg.norm(reference))


def against_cvxpy(name: str) -> Row:
    given = tubes.data(name, N)
    if name == "TV denoising":
        source, reference = "the taut string", tubes.denoised(given.values, N * given.weight)
    else:
        source, reference = "PIQP run to rounding", by_piqp(given)
    ours, result = timed(partial(tubes.solve, given), 2 if name == BOXED else 7)
    error = distance(result.x, reference)
    require(result.converged and error <= 1e-8, name)
    with threadpool_limits(1):
        theirs, x = timed(partial(by_cvxpy, given), 1)
    note = (
        f"{result.iterations} steps of {result.method}; errors {error:.0e} and {distance(x, reference):.0e} "
        f"against {source}"
    )
    return Row(
        f"{name}, n = 10⁵", "CVXPY with Clarabel", ours, theirs, "faster", 3 if name == BOXED else 40, note
    )


def at_a_million(name: str) -> Iterator[Row]:
    given = tubes.data(name, 10 * N)
    seconds, result = timed(partial(tubes.solve, given), 2)
    require(result.converged and tubes.is_optimal(given, result.x), f"{name} at a million")
    one_pass = timed(partial(np.cumsum, given.values), 30)[0]
    note = (
        f"{result.iterations} steps; estimate {result.distance / result.norm:.0e}; "
        "the optimality conditions hold in extended precision"
    )
    work = f"{name}, n = 10⁶"
    yield Row(work, "1,000 passes of numpy.cumsum", seconds, 1000 * one_pass, "at most", 1, note)
    peak = peak_megabytes(f"import tubes; tubes.solve(tubes.data({name!r}, 10**6))")
    yield Row(f"{work}, memory", "a limit of 1 GB", peak, 1000, "at most", 1, unit="MB")


def rows() -> Iterator[Row]:
    names = [name for name in tubes.NAMES if name != BOXED]
    races = [against_cvxpy(name) for name in names]
    yield from races
    ours = statistics.geometric_mean(row.ours for row in races)
    theirs = statistics.geometric_mean(row.theirs for row in races)
    yield Row("those four, in the geometric mean", "CVXPY with Clarabel", ours, theirs, "faster", 100)
    yield against_cvxpy(BOXED)
    for name in names:
        yield from at_a_million(name)


if __name__ == "__main__":
    show(rows())
