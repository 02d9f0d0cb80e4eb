"""The point that a method's theorem says it tends to, against which its error is measured."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.method import Method
from hilbertsplit.operators.adapters import as_operator
from hilbertsplit.parallel.executor import Executor
from hilbertsplit.problems.bilevel import Bilevel
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.compare.instances import Instance, same_point

# A reference is sought to the first of these that the default solver can meet.
_TOLERANCES = (1e-12, 1e-10, 1e-8)
_MOST_CONTRACTIONS = 300


class Limit(NamedTuple):
    name: str
    #: The point, where it is known.
    exact: Any = None
    #: The arguments with which `reference` computes it, where it is not.
    request: tuple[Any, ...] | None = None
    #: The relative tolerance to which it was computed.
    tol: float | None = None
    #: Why it could not be computed.
    obstacle: str = ""


def limits(pairs: Sequence[tuple[Instance, Method]], executor: Executor) -> list[Limit]:
    """The limit of each method on its instance. One that several share is computed once."""
    known: dict[tuple[Any, ...], Limit] = {}
    found = []
    for instance, method in pairs:
        contraction = getattr(method, "contraction", None) if method.convergence == "strong" else None
        kind = method.limit if method.selects_nearest() else contraction if callable(contraction) else None
        key = (id(instance), kind if isinstance(kind, str) else id(kind))
        if key not in known:
            known[key] = _limit(instance, kind)
        found.append(key)
    requests = {tuple(map(id, limit.request)): limit.request for limit in known.values() if limit.request}
    outcomes = dict(
        zip(requests, executor.run(reference, list(requests.values()), "references"), strict=True)
    )
    for key, limit in known.items():
        if limit.request:
            outcome = outcomes[tuple(map(id, limit.request))]
            if outcome.failure or isinstance(outcome.value, str):
                known[key] = Limit(limit.name, obstacle=outcome.message or outcome.value)
            else:
                known[key] = Limit(f"{limit.name} (computed)", outcome.value[0], tol=outcome.value[1])
    return [known[key] for key in found]


def _limit(instance: Instance, kind: Any) -> Limit:
    """`kind` is what selects a solution: a value of `Method.limit`, a contraction, or None."""
    case, problem = instance.case, instance.case.problem
    if case.unique and case.exact is not None:
        return Limit("the solution", case.exact)
    if case.unique or isinstance(problem, Bilevel) or _is_strongly_monotone(problem):
        return Limit("the solution", case.exact, None if case.exact is not None else (problem, None, None))
    if kind is None or not problem.allows_nearest:
        return Limit("any solution")
    if not problem.space.is_hilbert:
        return Limit("sunny retraction")
    if callable(kind):
        return Limit("x = P f(x)", request=(problem, 0.0, kind))
    if case.nearest is not None:
        name, point = "nearest", case.nearest
    elif kind == "other":
        return Limit("any solution")
    else:
        name, point = "nearest to start", instance.x0 if kind == "anchor" else 0.0
    if same_point(problem.space, point, 0.0):
        name, point = "least norm", 0.0
    if case.nearest is not None and case.exact is not None:
        return Limit(name, case.exact)
    return Limit(name, request=(problem, point, None))


def _is_strongly_monotone(problem: Inclusion) -> bool:
    return (problem.A.strongly_monotone or 0.0) > 0 and problem.space.is_hilbert


def reference(problem: Inclusion, nearest: Any, contraction: Any) -> tuple[Vector, float] | str:
    """The limit by the default solver, with the tolerance that it met; or else why there is none."""
    for tol in _TOLERANCES:
        result = solve(problem, nearest=nearest, tol=tol, progress=False)
        if result.converged and contraction is None:
            return result.x, tol
        if result.converged and (x := _viscosity_limit(problem, result.x, contraction, tol)) is not None:
            return x, 100 * tol
        if result.status != "max-iterations" and not result.converged:
            break
    if result.converged:
        return "the iteration x ← P f(x) did not converge"
    return f"{result.method} ended as {result.status}"


def _viscosity_limit(problem: Inclusion, x: Vector, contraction: Any, tol: float) -> Vector | None:
    """The fixed point of P f, for the projection P onto the solutions, by Banach's iteration."""
    H, f = problem.space, as_operator(problem.space, contraction, "the contraction")
    before = math.inf
    for _ in range(_MOST_CONTRACTIONS):
        result = solve(problem, nearest=f(x), tol=tol, progress=False)
        if not result.converged:
            return None
        move, x = H.norm(result.x - x), result.x
        noise = max(result.threshold, tol * H.norm(x))
        if move <= noise or (move < before < math.inf and move / (1 - move / before) <= 100 * noise):
            return x
        before = move
    return None
