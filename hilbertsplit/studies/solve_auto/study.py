"""`solve_auto`: the mesh is chosen so that the L² error meets the tolerance."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.methods.status import Status
from hilbertsplit.problems.case import AnyCase
from hilbertsplit.studies.refine.distance import distance, holds_functions, meshed
from hilbertsplit.studies.refine.family import Family, Posed, checked_rule
from hilbertsplit.studies.refine.level import MEASURED
from hilbertsplit.studies.refine.orders import GLOBAL_RULES
from hilbertsplit.studies.solve_auto.doubling import Doubling, Subdividing
from hilbertsplit.studies.solve_auto.placing import Placing
from hilbertsplit.studies.solve_auto.plan import Plan
from hilbertsplit.studies.solve_auto.problem_data import Roughness
from hilbertsplit.studies.solve_auto.search import Answer, Search, Shortfall
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import positive, whole

_DEFAULT_TOL = 1e-8
_DEFAULT_SWITCHING_TOL = 1e-5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AutoResult(Result):
    """The `Result` on the last mesh. It has converged only if `estimate` is at most `threshold`."""

    #: The estimated L² distance to the solution of the problem before it was discretised. Where
    #: `details` has "upper_bound", it is that bound.
    estimate: float
    #: The problem on the last mesh.
    case: AnyCase = field(repr=False)
    #: The breakpoints that were placed at kinks of the solution, or at the times at which it switches.
    kinks: tuple[float, ...] = ()


def solve_auto(
    problem: Any,
    method: Any = None,
    *,
    tol: float | None = None,
    rule: str | None = None,
    interval: tuple[float, float] | None = None,
    x0: Any = None,
    nearest: Any = None,
    exact: Any = None,
    max_iter: int | None = None,
    max_n: int = 100_000,
    progress: bool | None = None,
    mesh: Any = None,
) -> AutoResult:
    """Refine the mesh until the estimated L² error meets the tolerance, or say why it cannot.

    The estimate covers the discretisation and the iteration. It never uses an exact solution. Where
    `error_bound` covers the problem it is the upper bound, and the message says so.

    Args:
        problem: Any form that `refine` takes. One without a mesh has only its iteration error estimated.
        method: An instance, a class, or text for `load_method`. By default the problem's default solver.
        tol: The L² error, relative to ‖x‖. By default the problem's own tolerance, or 1e-8. For a
            bang-bang solution it is 1e-5, since a switch that is misplaced by δ makes an error of order √δ.
        rule: With "panels", panels are split where the error is, and get breakpoints at kinks. Any other
            rule has its n doubled. By default the problem's own, with panels for gauss and chebyshev.
        interval: The ends (a, b), for a function from a space to a problem.
        x0: The start, as a number, a function or a formula.
        nearest: Replaces the problem's own, and "none" removes it.
        exact: The exact solution, for `result.error`.
        max_iter: The most steps on each mesh.
        max_n: The most unknowns of the answer. The meshes that check it have about four times as many.
        progress: Show a bar on long runs. By default, if standard error is a terminal.
        mesh: In place of `interval`, the mesh in the plane to start from, as for `refine`.
    """
    tol = None if tol is None else positive(tol, "tol, the L² error to reach,")
    max_iter = None if max_iter is None else whole(max_iter, "max_iter", least=0)
    max_n = whole(max_n, "max_n", least=32)
    family = Family(problem, method, interval, x0, nearest, exact, mesh)
    rule = None if rule is None else checked_rule(rule)
    own = family.pose(rule=rule)
    search = Search(family, tol or own.case.tol or _DEFAULT_TOL, max_iter, max_n, progress)
    shortfall, status = None, Status.CONVERGED
    try:
        if "n" in family.takes and own.space.dimension is not None:
            roughness = Roughness(own)
            search.has_singular_data = roughness.is_singular
            plan, posed = _plan(family, own, roughness, rule, max_n)
            switching_tol = tol or own.case.tol or _DEFAULT_SWITCHING_TOL
            if not (isinstance(plan, Placing) and search.by_switching(plan, posed, switching_tol)):
                search.through(plan, posed)
        else:
            search.without_mesh(own)
    except Shortfall as reason:
        shortfall, status = str(reason), Status.MAX_ITERATIONS
    except KeyboardInterrupt:
        if search.answer is None:
            raise
        shortfall, status = "the search was interrupted", Status.INTERRUPTED
    assert search.answer is not None
    return _result(search.answer, search.tol, status, shortfall)


def _plan(
    family: Family, own: Posed, roughness: Roughness, rule: str | None, max_n: int
) -> tuple[Plan, Posed]:
    """The way to refine, and the problem on its first mesh."""
    if not holds_functions(own.space):
        raise InputError(family.without_functions(own))
    if family.subdivides:
        return Subdividing(own.space, max_n), own
    own_rule, panels = getattr(meshed(own.space), "rule", None), None
    if "breakpoints" in family.takes and own_rule in ("panels", *GLOBAL_RULES):
        panels, posed = _on_panels(family, own, roughness.kinks(), max_n)
        if panels and posed and rule not in GLOBAL_RULES:
            return panels, posed
    # The midpoint rule draws a line across a jump that is no breakpoint, which leaves it the order ½.
    may_cut = "breakpoints" in family.takes and own_rule == "midpoint"
    jumps = roughness.jumps() if may_cut else ()
    doubling = Doubling(meshed(own.space), rule, max_n, panels, jumps if len(jumps) <= max_n / 8 else ())
    return doubling, family.pose(**doubling.mesh())


def _on_panels(
    family: Family, own: Posed, declared: np.ndarray, max_n: int
) -> tuple[Plan, Posed] | tuple[None, None]:
    H = meshed(own.space)
    # There may be no room for a breakpoint at each sample of the data.
    for kinks in (declared, declared[:0]):
        with suppress(InputError):
            plan = Placing(H if H.rule == "panels" else meshed(family.pose(rule="panels").space), kinks)
            if not kinks.size or plan.mesh()["n"] <= max_n / 2:
                return plan, family.pose(**plan.mesh())
    return None, None


def _switches(answer: Answer) -> str:
    if not (answer.switches and answer.kinks):
        return ""
    shown = ", ".join(f"{t:.12g}" for t in answer.kinks[:8])
    return f"; it switches at t = {shown}{', …' * (len(answer.kinks) > 8)}"


def _error(answer: Answer) -> str:
    if answer.bound:
        lower, upper = answer.bound._figures()
        return f"the L² error is {f'at least {lower} and ' * bool(answer.bound.lower)}at most {upper}"
    if math.isfinite(answer.estimate):
        return f"the L² error is about {answer.estimate:.2g}"
    return "the L² error cannot be estimated"


def _result(answer: Answer, tol: float, status: Status, shortfall: str | None) -> AutoResult:
    posed, run, estimate = answer.solved.posed, answer.solved.run, answer.estimate
    unknowns = posed.space.dimension
    size = f" with {unknowns:,} unknowns" if unknowns else ""
    if run.status not in MEASURED:
        status, message = run.status, f"{run.message}{size and f' ({unknowns:,} unknowns)'}"
    elif shortfall is not None:
        message = f"the tolerance {answer.target:.2g} was not met, and {_error(answer)}{size}: {shortfall}"
    elif answer.bound:
        message = f"{_error(answer)}{size}; that is a bound, not an estimate"
        if answer.bound._assumptions:
            message += f", and it assumes {answer.bound._assumptions}"
    else:
        message = f"the estimated L² error is {estimate:.2g}{size}"
    details = {"estimate": estimate} | ({"unknowns": unknowns} if unknowns else {})
    if answer.bound:
        details |= {"lower_bound": answer.bound.lower, "upper_bound": answer.bound.upper}
    figures: dict[str, Any] = {
        **vars(run),
        "status": status,
        "message": message + _switches(answer),
        "tol": tol,
        "threshold": answer.target,
        "error": None if posed.exact is None else distance(posed.space, run.x, posed.exact),
        "details": run.details | details,
    }
    return AutoResult(**figures, estimate=estimate, case=cast(AnyCase, posed.case), kinks=answer.kinks)
