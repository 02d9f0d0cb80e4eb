"""A problem as one least-squares fit and a list of further terms, however it was posed.

Types are compared exactly, since a user's subclass may have changed what its base class declares.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.operators.adapters import Identity, Zero
from hilbertsplit.operators.calculus import _MovedOperator
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.monotone import MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import Adjoint, Composition, LinearOperator, Multiple, Operator, Shifted
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.terms.norms import SquaredNorm
from hilbertsplit.operators.terms.quadratic import LeastSquares
from hilbertsplit.problems.composite import Composite
from hilbertsplit.problems.inclusion import Inclusion, VariationalInequality
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Vector

Walls = tuple[np.ndarray, np.ndarray]


class Fit(NamedTuple):
    """½·weight·‖Tx − data‖²."""

    T: LinearOperator
    data: np.ndarray
    weight: float = 1.0


class Part(NamedTuple):
    """The term of factor·Kx. The problem's B has the `number` 0, and a `Composite`'s terms follow."""

    number: int
    factor: float
    K: LinearOperator
    term: Any

    def unmoved(self) -> tuple[MaximalMonotone, float, float, Any]:
        """The f, a, b and c with which the part is a·f(b·Kx − c)."""
        term, outer, inner, shift = self.term, 1.0, self.factor, 0.0
        while isinstance(term, _MovedOperator) and type(term.U) is Identity:
            outer *= term.factor
            inner *= term.argument
            shift = term.argument * shift + (0.0 if term.shift is None else term.shift)
            term = term.term
        return term, outer, inner, shift

    def bounds(self) -> Walls | None:
        """Those on Kx, if the part is a box."""
        box, _, inner, shift = self.unmoved()
        if type(box) is not Box or not isinstance(box.space, ArraySpace):
            return None
        lower = np.full(box.space.shape, -math.inf if box.lower is None else box.lower)
        upper = np.full(box.space.shape, math.inf if box.upper is None else box.upper)
        return ((lower + shift) / inner, (upper + shift) / inner)[:: 1 if inner > 0 else -1]


class Posed(NamedTuple):
    problem: Inclusion
    fit: Fit
    parts: list[Part]
    #: The part that is the fit, where A is not.
    smooth: Part | None

    def point(self, x: np.ndarray, forces: dict[int, np.ndarray]) -> Vector:
        """The vector of the working space.

        `forces` has the dual variables of the parts that bind, by number, for a weight and factors of 1.
        """
        if not isinstance(self.problem, Composite):
            return x
        duals = [None, *(K.codomain.zero() for K, _ in self.problem.terms)]  # that of B is not kept
        for part in self.parts:
            if part.number in forces:
                duals[part.number] = self.fit.weight / part.factor * forces[part.number]
        if self.smooth is not None:
            number, factor, K, term = self.smooth
            duals[number] = term.gradient(factor * K(x))
        return self.problem._pair(x, duals[1:])


def posed(p: RunOracle) -> Posed | None:
    """None unless the smooth part is a single fit. In split feasibility, that is the fit to the anchor."""
    problem, H = p.problem, p.problem.space
    B: MaximalMonotone
    terms: Sequence[tuple[LinearOperator, MaximalMonotone]]
    if isinstance(problem, SplitFeasibility):
        A, B, terms = Identity(H) - p.anchor, problem.C, problem.constraints
    elif type(problem) is Composite:
        A, B, terms = problem.primal.A, problem.primal.B, problem.terms
    elif type(problem) in (Inclusion, VariationalInequality):
        A, B, terms = problem.A, problem.B, []
    else:
        return None
    parts = [
        Part(number, *_unscaled(K), term)
        for number, (K, term) in enumerate([(Identity(H), B), *terms])
        if type(term) is not WholeSpace
    ]
    smooth = next((part for part in parts if type(part.term) in (SquaredNorm, LeastSquares)), None)
    if type(A) is Zero and smooth is not None:
        parts.remove(smooth)
        fit = _within(_fit(smooth.term.gradient), smooth)
    else:
        fit, smooth = _fit(A), None
    return None if fit is None or not fit.weight > 0 else Posed(problem, fit, parts, smooth)


def _unscaled(K: Any) -> tuple[float, Any]:
    """The factor and the operator of which K is a multiple."""
    factor = 1.0
    while isinstance(K, Multiple) and K.factor:
        factor, K = factor * K.factor, K.operator
    return factor, K


def _fit(A: Operator) -> Fit | None:
    """The fit whose gradient is A."""
    weight, A = _unscaled(A)
    if type(A) is Identity:
        return Fit(A, A.domain.zero(), weight)
    if type(A) is MisfitGradient:
        return _scaled_fit(A.T, A.b, weight)
    if isinstance(A, Shifted) and (fit := _fit(A.operator)) and type(fit.T) is Identity and fit.weight:
        return Fit(fit.T, fit.data - (1 / fit.weight) * A.shift, weight * fit.weight)
    if isinstance(A, Composition) and isinstance(A.outer, Adjoint) and isinstance(A.inner, Shifted):
        is_misfit = A.inner.operator is A.outer.operator
        return _scaled_fit(A.outer.operator, -1.0 * A.inner.shift, weight) if is_misfit else None
    return None


def _scaled_fit(T: Operator, data: np.ndarray, weight: float) -> Fit:
    factor, core = _unscaled(T)
    return Fit(core, (1 / factor) * data, weight * factor**2)


def _within(fit: Fit | None, part: Part) -> Fit | None:
    """The fit of factor·Kx, as one of x."""
    if fit is None or Identity not in (type(fit.T), type(part.K)):
        return None
    return _scaled_fit(part.factor * (part.K if type(fit.T) is Identity else fit.T), fit.data, fit.weight)
