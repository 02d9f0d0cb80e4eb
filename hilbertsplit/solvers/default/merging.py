"""A composite problem whose terms all act on x itself, solved without a dual variable if they add up."""

from __future__ import annotations

from functools import reduce
from operator import add

from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.operators.adapters import Identity, gradient_of
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.solvers.choice import matrix_free_solver
from hilbertsplit.solvers.default.engine import Engine, Steps, on_behalf_of
from hilbertsplit.solvers.default.matrix_free import MatrixFree
from hilbertsplit.solvers.registry import as_method
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError

#: A subgradient is found by this many steps, each this share of ‖x‖ long. Each gains about three digits on
#: a curved term, and loses as many to rounding only once.
_STEPS, _SHARE = 5, 1e-3


class Merged(Engine):
    def applies(self) -> bool:
        p, primal = self.p, self.p.problem.primal
        if not all(isinstance(K, Identity) for K, _ in p.problem.terms):
            return False
        self._terms = [primal.B, *(C for _, C in p.problem.terms)]
        try:
            merged = Inclusion(primal.space, primal.A, reduce(add, self._terms))
        except InputError:
            return False
        if isinstance(merged.B, Intersection) or gradient_of(merged.B):  # their resolvents iterate
            return False
        x0, x1, nearest = (z if z is None else z[0] for z in (p.x0, p.x1, p.nearest))
        solver = as_method(matrix_free_solver(merged, nearest is not None))
        self._inner = MatrixFree(RunOracle(merged, x0, x1, nearest, p.tol), solver)
        self.name = solver.name
        return True

    def parameters(self) -> dict[str, str]:
        return self._inner.parameters()

    def run(self, x: Vector) -> Steps:
        return on_behalf_of(self.p, self._inner, x[0], self._with_duals)

    def _with_duals(self, x: Vector) -> Vector:
        """Each term takes what it can of the force −Ax, and the sets take the rest."""
        problem = self.p.problem
        force, shares = -1.0 * problem.primal.A(x), {}
        for place, term in sorted(enumerate(self._terms), key=lambda item: isinstance(item[1], ConvexSet)):
            shares[place] = _nearest_element(term, x, force)
            force = force - shares[place]
        return problem._pair(x, [shares[place] for place in range(1, len(shares))])


def _nearest_element(term: MaximalMonotone, x: Vector, y: Vector) -> Vector:
    """The element of term(x) nearest to y, by proximal steps on the inverse of the term."""
    H = term.space
    step = _SHARE * (H.norm(x) or 1.0) / (H.norm(y) or 1.0)
    for _ in range(_STEPS):
        ahead = x + step * y
        y = (1 / step) * (ahead - term.resolvent(ahead, step))
    return y
