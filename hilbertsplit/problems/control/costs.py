"""The smooth terms of a control problem, as functions of the control."""

from __future__ import annotations

import math
from functools import cached_property, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.numerics.lanczos import largest_eigenvalue_bound
from hilbertsplit.operators.adapters import Identity, Zero, gradient_of
from hilbertsplit.operators.linear.mixing import Mixing
from hilbertsplit.operators.monotone import ConvexFunction
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.terms.norms import SquaredNorm
from hilbertsplit.problems.control.collocation import vector
from hilbertsplit.problems.control.trajectory import Trajectory
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError


class Cost(NamedTuple):
    """u ↦ term(Su + free)."""

    term: Any
    S: LinearOperator
    free: Vector
    is_terminal: bool

    def argument(self, path: Trajectory) -> Vector:
        """What the term is a function of: x(b), or the states."""
        return vector(self.term.space, path.end if self.is_terminal else path.states)


def smooth_terms(given: Any, name: str) -> list[Any]:
    """The terms in `given`, which is None, one term or a list of them."""
    terms = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    for term in terms:
        if not (isinstance(term, ConvexFunction) and gradient_of(term)):
            raise InputError(
                f"{name} must be a smooth term, such as SquaredNorm, Quadratic, LeastSquares or Huber, or a "
                f"list of them, not {term!r:.60}"
            )
    return terms


def hessian(term: Any) -> Any:
    """That of a quadratic term as a linear operator, and None for any other."""
    return term.weight * Identity(term.space) if isinstance(term, SquaredNorm) else getattr(term, "Q", None)


def total_gradient(H: Space, costs: list[Cost], effort: float) -> Operator:
    """That of the costs and of effort·‖u‖²/2. Quadratic terms give linear operators, for solvers to see."""
    linear, others, shift = [effort * Identity(H)] if effort else [], [], H.zero()
    for cost in costs:
        if (Q := hessian(cost.term)) is None:
            others.append(_PulledBack(cost))
            continue
        shift = shift + cost.S.adjoint(cost.term.gradient(cost.free))
        if Q.norm():
            linear.append(cost.S.T @ (Q @ cost.S))
    curvature: Any = reduce(add, linear) if linear else Zero(H)
    # It is self-adjoint and positive, which its parts cannot tell.
    with np.errstate(over="ignore"):  # a norm whose square overflows is still found
        curvature.lipschitz = largest_eigenvalue_bound(H, curvature)
    curvature.cocoercive = 1 / curvature.lipschitz if curvature.lipschitz else math.inf
    curvature.strongly_monotone = effort
    return reduce(add, others, curvature + shift)


class _PulledBack(Operator):
    def __init__(self, cost: Cost) -> None:
        super().__init__(cost.S.domain)
        self._cost, self._gradient = cost, cost.term.gradient

    def _apply(self, x: Vector) -> Vector:
        _, S, free, _ = self._cost
        return S.adjoint(self._gradient(S(x) + free))

    @cached_property
    def cocoercive(self) -> float | None:
        if (lipschitz := self._gradient.lipschitz) is None:
            return None
        bound = lipschitz * self._cost.S.norm() ** 2
        return 1 / bound if bound else math.inf


class Integrated(ConvexFunction):
    """x ↦ ∫ term(x(t)) dt, for a smooth term on Rᵈ and functions with d components."""

    space: Any

    def __init__(self, X: Product, term: Any) -> None:
        super().__init__(X)
        self._term, E = term, term.space
        self._slope, self.Q = term.gradient, None
        if (Q := hessian(term)) is not None:
            self.Q = Mixing(X, np.column_stack([E.gram(Q(unit)) for unit in np.eye(E.dimension)]))
            self._linear = X.element(E.gram(self._slope(E.zero())))

    @property
    def gradient(self) -> Operator:
        return _AtEachNode(self.space, self._slope) if self.Q is None else self.Q + self._linear

    def _value(self, x: Parts) -> float:
        X, base = self.space, self.space.factors[0]
        if self.Q is None:
            return base.integral(np.array([self._term.value(state) for state in np.column_stack(x.parts)]))
        return X.inner(x, 0.5 * self.Q(x) + self._linear) + base.integral(base.element(self._term.value(0.0)))


class _AtEachNode(Operator):
    def __init__(self, X: Product, gradient: Any) -> None:
        super().__init__(X)
        self._gradient, weights = gradient, gradient.domain.weights
        if gradient.lipschitz is not None:
            self.lipschitz = gradient.lipschitz * (1.0 if weights is None else float(weights.max()))

    def _apply(self, x: Parts) -> Parts:
        E: Any = self._gradient.domain
        return Parts(np.column_stack([E.gram(self._gradient(state)) for state in np.column_stack(x.parts)]))
