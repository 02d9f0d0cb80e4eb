"""The default solver as a value, which `solve` runs when no method is named and studies can list."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.choice import matrix_free_solver
from hilbertsplit.solvers.default.engine import Engine
from hilbertsplit.solvers.default.plan import plan
from hilbertsplit.solvers.registry import as_method
from hilbertsplit.solvers.solver import Solver


class Default(Solver):
    """It has the name, the parameters and the declarations of the problem's matrix-free solver."""

    def __init__(self, problem: Inclusion, nearest: bool) -> None:
        #: A subclass of problem that names its own default gets that solver and no other.
        self.is_alone = getattr(problem.default_method, "__func__", None) is not Inclusion.default_method
        choice = problem.default_method(nearest) if self.is_alone else matrix_free_solver(problem, nearest)
        #: The solver that can be named for the problem as it was posed, and whose parameters can be set.
        self.solver, declarations = _named(choice) if isinstance(choice, str) else _described(choice)
        self.kind = problem._kind
        vars(self).update(declarations)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Default) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def iterate(self, p: Oracle, x: object) -> Iterator[object]:
        return self.solver.iterate(p, x)

    def violations(self, p: Oracle) -> Iterator[str]:
        return self.solver.violations(p)

    def cocoercivity(self, p: Oracle) -> float:
        return self.solver.cocoercivity(p)

    def selects_nearest(self) -> bool:
        return self.solver.selects_nearest()

    def parameters(self) -> dict[str, str]:
        return self.solver.parameters()

    def _posed(self, problem: Inclusion) -> Inclusion:
        if problem._as_feasibility is not None and not self.is_alone:
            return problem._as_feasibility
        return self.solver._posed(problem) if isinstance(self.solver, Solver) else problem._joined

    def _engines(self, p: RunOracle) -> Iterator[Engine] | None:
        # An image needs few digits, and estimating its error would cost more than restoring it.
        if p.problem._kind is Kind.IMAGE and not self.is_alone:
            return None
        if p.problem._kind is not self.kind:  # `_posed` has found it to be of a kind with better engines
            return plan(p, as_method(matrix_free_solver(p.problem, p.nearest is not None)), is_alone=False)
        own = self.solver._engines(p) if isinstance(self.solver, Solver) else None
        return own or plan(p, self.solver, self.is_alone)


def _described(choice: str | Method) -> tuple[Method, dict[str, object]]:
    solver = as_method(choice)
    return solver, {name: getattr(solver, name) for name in Method.__annotations__}


#: A method is frozen, so one instance serves every run. Building it would take 3% of a small solve.
_named = cache(_described)
