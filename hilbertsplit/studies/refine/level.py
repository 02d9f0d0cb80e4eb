"""One level of a refinement study: how it is carried out, and the row that it becomes."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field
from typing import Any

from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.status import Status
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Vector
from hilbertsplit.studies.compare.perform import uncounted
from hilbertsplit.studies.refine.discrete_solution import discrete_solution

_FIGURES = ("iterations", "evaluations", "resolvents", "seconds", "message", "method")
#: The endings after which the last iterate is worth measuring.
MEASURED = (Status.CONVERGED, Status.MAX_ITERATIONS)
#: The columns that tables head with a shorter word, all of which hold errors.
HEADINGS = {
    "error": "error",
    "discretisation_error": "discretisation",
    "iteration_error": "iteration",
    "lower_bound": "lower",
    "upper_bound": "upper",
}


@dataclass(frozen=True)
class Level:
    """The problem on one mesh. Errors are in the study's norm, and None where unknown."""

    rule: str
    n: int | None
    #: As in `Result`, or "error", "time-limit" or "lost".
    status: str
    #: From the method's last iterate to the exact solution, or else to a finer one.
    error: float | None = None
    #: From the solution of the discretised problem to the same function.
    discretisation_error: float | None = None
    #: From the last iterate to the solution of the discretised problem.
    iteration_error: float | None = None
    #: That of the discretisation error, between the level before and this one.
    order: float | None = None
    #: What keeps `error` from being less: "discretisation", "iteration" or "rounding".
    limited_by: str | None = None
    unknowns: int | None = None
    iterations: int | None = None
    #: These two are also None where the method took steps and did not count them.
    evaluations: int | None = None
    resolvents: int | None = None
    seconds: float | None = None
    message: str = ""
    warnings: tuple[str, ...] = ()
    #: The last iterate and its space. They are not saved with the study.
    x: Vector = field(default=None, repr=False, compare=False)
    space: Any = field(default=None, repr=False, compare=False)
    #: The mesh width: the longest edge, or the widest gap between nodes. A global polynomial has none.
    h: float | None = None
    #: The solver that gave the last iterate.
    method: str | None = None
    #: Bounds on the distance from the last iterate to the solution of the continuous problem.
    lower_bound: float | None = None
    upper_bound: float | None = None
    #: What those rest on, or why there are none.
    bound_reason: str = ""
    #: The L² norm of the last iterate.
    norm: float | None = None
    #: Each quantity of `record` at the solution of the discretised problem, and the order at which it
    #: settles over this level and the two before.
    recorded: dict[str, float | None] = field(default_factory=dict, hash=False)
    recorded_orders: dict[str, float | None] = field(default_factory=dict, hash=False)

    @property
    def failed(self) -> bool:
        """Whether it gave no iterate worth measuring. `message` then says why."""
        return self.status not in MEASURED


def perform(
    problem: Inclusion,
    method: Method,
    x0: Vector,
    nearest: Any,
    anchor: Any,
    tol: float | None,
    max_iter: int | None,
) -> dict[str, Any]:
    """The run's figures and last iterate, and the solution of the discretised problem, as plain data."""
    settings = {"x0": x0, "nearest": nearest, "tol": tol, "progress": False}
    modules = len(sys.modules)
    run = solve(problem, method, max_iter=max_iter, **settings)
    # A first use may import SciPy, which would count as the method's time.
    if len(sys.modules) > modules and run.seconds < 3 and run.status != Status.INTERRUPTED:
        run = solve(problem, method, max_iter=max_iter, **settings)
    figures = {name: getattr(run, name) for name in _FIGURES} | {"status": str(run.status)}
    figures |= dict.fromkeys(uncounted(run, problem, method))
    if run.status not in MEASURED:
        return figures
    discrete = discrete_solution(problem, method, run, anchor)
    if discrete.infeasible:
        return figures | {"status": str(Status.INFEASIBLE), "message": discrete.infeasible}
    H = problem.space
    return figures | {"x": _packed(H, run.x), "discrete": _packed(H, discrete.x), "doubt": discrete.doubt}


def _packed(H: Any, x: Vector) -> Any:
    if isinstance(H, Product):
        return [_packed(G, part) for G, part in zip(H.factors, x, strict=True)]
    return H.to_arrays(x) if hasattr(H, "to_arrays") else x


def unpacked(H: Any, data: Any) -> Vector:
    """A vector from the plain data that `perform` made of it."""
    if isinstance(H, Product):
        return Parts([unpacked(G, part) for G, part in zip(H.factors, data, strict=True)])
    return H.from_arrays(data) if isinstance(data, dict) else data
