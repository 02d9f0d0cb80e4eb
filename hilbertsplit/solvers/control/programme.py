"""A control problem as a sparse quadratic programme in the controls and the states."""

from __future__ import annotations

import numpy as np

from hilbertsplit.problems.control.costs import Cost
from hilbertsplit.problems.control.problem import LinearControl
from hilbertsplit.problems.control.trajectory import Trajectory
from hilbertsplit.solvers.interior.assembly import Assembly, add_term
from hilbertsplit.solvers.interior.images import gram_matrix
from hilbertsplit.solvers.interior.programme import Affine, Builder
from hilbertsplit.spaces.space import Space


class StateProgramme:
    """The unknowns, the dynamics and the effort. The costs and the set are still to be added."""

    def __init__(self, problem: LinearControl) -> None:
        self.problem = problem
        self.builder = builder = Builder()
        E, F, g, nodes, end = problem._collocation.equations(problem.start)
        self.controls = builder.unknowns(F.shape[1])
        states = builder.unknowns(E.shape[1])
        builder.equate(builder.product(E, states).plus(builder.product(F, self.controls), -1.0).shifted(-g))
        self._at_nodes = builder.product(nodes, states)
        self._at_end = builder.product(end, states)
        self.add_square(problem.space, self.controls, problem.effort)

    def argument(self, cost: Cost) -> Affine:
        return self._at_end if cost.is_terminal else self._at_nodes

    def add_square(self, space: Space, value: Affine, weight: float) -> None:
        """Add weight·‖value‖²/2."""
        self.builder.add_force(value, self.builder.product(weight * gram_matrix(space), value))

    def completed(self) -> Assembly:
        """The whole problem. It raises `NoForm` if a cost or the set is not piecewise quadratic."""
        problem = self.problem
        add_term(self.builder, problem.C, self.controls, 1.0, bounds=True)
        for cost in problem._costs:
            add_term(self.builder, cost.term, self.argument(cost), 1.0)
        return Assembly(problem, problem.space, self.builder.programme(), [])

    def trajectory(self, z: np.ndarray) -> Trajectory:
        return Trajectory(*(z[part.matrix.indices] for part in (self.controls, self._at_nodes, self._at_end)))
