"""What a study runs where no method is named: the same as `solve`."""

from __future__ import annotations

from hilbertsplit.methods.method import Method
from hilbertsplit.problems.case import Case
from hilbertsplit.solvers.default.method import Default
from hilbertsplit.solvers.registry import as_method


def method_for(case: Case) -> Method:
    return as_method(case.method) if case.method else Default(case.problem, case.nearest is not None)


def aiming_at(method: Method, tol: float) -> tuple[Method, float | None]:
    """The method and the `tol` to give `solve`, for a tolerance that the study chose and the user did not.

    The default solver takes it as its own, so that it is still relaxed where rounding allows no better.
    """
    if not isinstance(method, Default):
        return method, tol
    solver = object.__new__(Default)
    vars(solver).update(vars(method), default_tol=tol)
    return solver, None
