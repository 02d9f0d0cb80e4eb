"""A step of splitting for a control problem that is no quadratic programme."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.operators.operator import Operator
from hilbertsplit.problems.control.collocation import flat, vector
from hilbertsplit.problems.control.costs import hessian
from hilbertsplit.problems.control.problem import LinearControl
from hilbertsplit.problems.control.trajectory import Trajectory
from hilbertsplit.solvers.control.programme import StateProgramme
from hilbertsplit.solvers.interior.assembly import add_term
from hilbertsplit.solvers.interior.images import gram_matrix
from hilbertsplit.solvers.interior.kkt import NewtonMatrix
from hilbertsplit.solvers.interior.polish import Face
from hilbertsplit.solvers.interior.programme import Affine, NoForm, Point
from hilbertsplit.solvers.interior.scaling import natural_units
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space


class _Pull(NamedTuple):
    """The term ‖root·value − z‖²/2, for one part z of the splitting's vector."""

    space: Space
    value: Affine
    root: float


class Splitting(Operator):
    """z ↦ z − Tz, where T is a step of Davis and Yin's splitting. It takes any set and any smooth costs.

    A step minimises the quadratic costs over the plant's trajectories, by one sparse solve. It then projects
    the control onto C, and moves the states along the other costs' gradients. So z has a part for the control
    and one for each of those costs. The parts are scaled so that T is averaged in the plain norm.
    """

    cocoercive = 0.5

    def __init__(self, problem: LinearControl) -> None:
        self._form = form = StateProgramme(problem)
        self._pulls = [_Pull(problem.space, form.controls, math.sqrt(problem._ordinary_curvature))]
        self._other_costs = []
        for cost in problem._costs:
            if hessian(cost.term) is not None:
                add_term(form.builder, cost.term, form.argument(cost), 1.0)
            elif (lipschitz := cost.term.gradient.lipschitz) is None:
                raise NoForm("the gradient of a cost declares no Lipschitz constant")
            elif lipschitz:
                self._other_costs.append(cost)
                self._pulls.append(_Pull(cost.term.space, form.argument(cost), math.sqrt(lipschitz)))
        super().__init__(Product(*(pull.space for pull in self._pulls)))
        for space, value, root in self._pulls:
            form.add_square(space, value, root**2)
        programme = form.builder.programme()
        self._units = natural_units(programme)
        unknowns, multipliers = np.zeros(len(programme.q)), np.zeros(len(programme.b))
        matrix = NewtonMatrix(programme.scaled(*self._units))
        self._face = Face(matrix, Point(unknowns, multipliers, unknowns.astype(np.int8)))
        self._grams = [gram_matrix(pull.space) for pull in self._pulls]

    @property
    def is_singular(self) -> bool:
        """Whether a growing mode escapes the control or the costs, so that rounding decides the solve."""
        return self._face.is_flat_in(slice(None))

    def trajectory(self, z: Parts) -> Trajectory:
        face, (columns, _, cost) = self._face, self._units
        right = -face.residual()
        for (_, value, root), gram, part in zip(self._pulls, self._grams, z, strict=True):
            places = value.matrix.indices
            right[places] += cost * columns[places] * root * (gram @ flat(part))
        solution = face.solve(right)
        solution += face.solve(right - face.times(solution))  # the factors are of a slightly shifted matrix
        return self._form.trajectory(columns * solution[: face.n])

    def _apply(self, z: Parts) -> Parts:
        problem, path = self._form.problem, self.trajectory(z)
        root, *roots = (pull.root for pull in self._pulls)
        u = vector(problem.space, path.control)
        moves = [root * (u - problem.C.project(2 * u - z[0] / root))]
        for cost, part, root in zip(self._other_costs, z.parts[1:], roots, strict=True):
            x = cost.argument(path)
            moves.append(part - root * x + cost.term.gradient(x) / root)
        return Parts(moves)
