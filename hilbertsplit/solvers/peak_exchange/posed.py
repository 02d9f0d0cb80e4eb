"""A problem as least-squares fits and a list of further terms, however it was posed.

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
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import (
    Adjoint,
    Composition,
    LinearOperator,
    Multiple,
    Operator,
    Shifted,
    Sum,
)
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
    """½·weight·‖Tx − data‖², plus ⟨slope, x⟩ if there is a slope. A fit to x itself has none."""

    T: LinearOperator
    data: np.ndarray
    weight: float = 1.0
    slope: np.ndarray | None = None

    def times(self, factor: float) -> Fit:
        slope = None if self.slope is None else factor * self.slope
        return Fit(self.T, self.data, factor * self.weight, slope)

    def tilted(self, slope: np.ndarray) -> Fit:
        if type(self.T) is Identity:
            return self._replace(data=self.data - (1 / self.weight) * slope)
        return self._replace(slope=slope if self.slope is None else self.slope + slope)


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
    further_fits: list[Fit]
    parts: list[Part]
    #: The part that is the fit, where A is not.
    smooth: Part | None
    #: The fit's weight, or 0 if it only selects the nearest solution, and so exerts no force.
    force_unit: float

    def point(self, x: np.ndarray, forces: dict[int, np.ndarray]) -> Vector:
        """The vector of the working space.

        `forces` has the dual variables of the parts that bind, by number, for a weight and factors of 1.
        """
        if not isinstance(self.problem, Composite):
            return x
        duals = [None, *(K.codomain.zero() for K, _ in self.problem.terms)]  # that of B is not kept
        for part in self.parts:
            if part.number in forces:
                duals[part.number] = self.force_unit / part.factor * forces[part.number]
        if self.smooth is not None:
            number, factor, K, term = self.smooth
            duals[number] = term.gradient(factor * K(x))
        return self.problem._pair(x, duals[1:])


def posed(p: RunOracle) -> Posed | None:
    """None unless the smooth part is a single fit without a slope."""
    problem = posed_with_fits(p)
    return None if problem is None or problem.further_fits or problem.fit.slope is not None else problem


def posed_with_fits(p: RunOracle) -> Posed | None:
    """None unless the smooth part is a sum of fits. A problem of sets alone has the fit to its anchor."""
    problem, H = p.problem, p.problem.space
    identity = Identity(H)
    terms: Sequence[tuple[LinearOperator, MaximalMonotone]]
    if isinstance(problem, SplitFeasibility):
        A, terms = None, [(identity, problem.C), *problem.constraints]
    elif type(problem) is Composite:
        A, terms = problem.primal.A, [(identity, problem.primal.B), *problem.terms]
    elif type(problem) in (Inclusion, VariationalInequality):
        A, terms = problem.A, [(identity, problem.B)]
    else:
        return None
    parts = [
        Part(k, *_unscaled(K), term) for k, (K, term) in enumerate(terms) if type(term) is not WholeSpace
    ]
    if A is None:
        return Posed(problem, Fit(identity, p.anchor), [], parts, None, 1.0)
    if type(A) is Zero and p.nearest is not None and all(isinstance(part.term, ConvexSet) for part in parts):
        return Posed(problem, Fit(identity, problem.answer(p.nearest)), [], parts, None, 0.0)
    smooth = next((part for part in parts if type(part.term) in (SquaredNorm, LeastSquares)), None)
    if type(A) is Zero and smooth is not None:
        parts.remove(smooth)
        fits = _within(_fits(smooth.term.gradient), smooth)
    else:
        fits, smooth = _fits(A), None
    if not (fits and fits[0].weight > 0):
        return None
    return Posed(problem, fits[0], fits[1:], parts, smooth, fits[0].weight)


def _unscaled(K: Any) -> tuple[float, Any]:
    """The factor and the operator of which K is a multiple."""
    factor = 1.0
    while isinstance(K, Multiple) and K.factor:
        factor, K = factor * K.factor, K.operator
    return factor, K


def _fits(A: Operator) -> list[Fit]:
    """The fits whose sum has the gradient A. The list is empty if there are none."""
    if isinstance(A, Multiple) and A.factor:
        return [fit.times(A.factor) for fit in _fits(A.operator)]
    if isinstance(A, Sum):
        first, second = _fits(A.first), _fits(A.second)
        return first + second if first and second else []
    if isinstance(A, Shifted) and (fits := _fits(A.operator)):
        return [fits[0].tilted(A.shift), *fits[1:]]
    if type(A) is Identity:
        return [Fit(A, A.domain.zero())]
    if type(A) is MisfitGradient:
        return _fit_of(A.T, A.b)
    if isinstance(A, Composition):
        weight, outer = _unscaled(A.outer)
        T, data = (A.inner.operator, -1.0 * A.inner.shift) if isinstance(A.inner, Shifted) else (A.inner, 0.0)
        if isinstance(outer, Adjoint) and outer.operator is T:
            return _fit_of(T, T.codomain.element(data), weight)
    return []


def _fit_of(T: Operator, data: np.ndarray, weight: float = 1.0) -> list[Fit]:
    factor, core = _unscaled(T)
    return [Fit(core, (1 / factor) * data, weight * factor**2)]


def _within(fits: list[Fit], part: Part) -> list[Fit]:
    """The one fit of factor·Kx, as a fit of x."""
    if not fits or Identity not in (type(fits[0].T), type(part.K)):
        return []
    ((T, data, weight, _),) = fits
    return _fit_of(part.factor * (part.K if type(T) is Identity else T), data, weight)
