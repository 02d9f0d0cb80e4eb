"""Sums of terms, in the two cases that need no further splitting."""

from __future__ import annotations

import math
from typing import Any

from hilbertsplit.operators.adapters import Identity, gradient_of
from hilbertsplit.operators.calculus import _MovedOperator
from hilbertsplit.operators.monotone import ConvexFunction, ConvexSet, MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import Operator
from hilbertsplit.operators.separable import _SeparableOperator
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.operators.structure import Rows
from hilbertsplit.operators.terms.integrands import ElasticNet, Entropy, Huber
from hilbertsplit.operators.terms.l1 import L1
from hilbertsplit.operators.terms.norms import SquaredNorm
from hilbertsplit.operators.terms.positive_part import PositivePart
from hilbertsplit.spaces.space import Vector, require_same
from hilbertsplit.support.errors import InputError, SolverError, UnsupportedError

_POINTWISE = (Box, WholeSpace, L1, ElasticNet, Entropy, Huber, PositivePart, SquaredNorm)
# A few units in the last place.
_ROUNDING = 1e-15
# Beyond this condition number, an iterated proximal map takes 10⁵ steps and keeps fewer than nine digits.
_WORST_CONDITION = 1e6


def added(first: Any, second: Any) -> MaximalMonotone:
    """first + second. It raises `UnsupportedError` if the sum has neither a gradient nor a resolvent."""
    require_same(second.space, first.space, "the second term of the sum")
    for one, other in ((first, second), (second, first)):
        if type(other) is WholeSpace:
            return one
    if gradient_of(first) and gradient_of(second):
        return _SmoothSum(first, second)
    if first.space.is_diagonal and _is_pointwise(first) and _is_pointwise(second):
        if isinstance(first, ConvexSet) and isinstance(second, ConvexSet):
            return Intersection(first, second)
        for term, box in ((first, second), (second, first)):
            if isinstance(box, ConvexSet):
                return _BoxedTerm(term, box)
    raise UnsupportedError(_refusal(first, second))


def _is_pointwise(term: MaximalMonotone) -> bool:
    """Whether it is ∫φ(t, x(t)) in a space with a diagonal inner product. A set of that kind is a box."""
    if isinstance(term, _MovedOperator):
        return isinstance(term.U, Identity) and _is_pointwise(term.term)
    if isinstance(term, TermSum | _SeparableOperator):
        return all(map(_is_pointwise, term.terms))
    if isinstance(term, ProductSet | Intersection):
        return all(map(_is_pointwise, term.sets))
    return type(term) in _POINTWISE  # a subclass may act otherwise


def _refusal(first: MaximalMonotone, second: MaximalMonotone) -> str:
    f, g = (
        "the sum" if isinstance(term, TermSum) else type(term).__name__.lstrip("_")
        for term in (first, second)
    )
    if gradient_of(first) or gradient_of(second):
        smooth, other = ("f", "g") if gradient_of(first) else ("g", "f")
        advice = (
            f"as {smooth} is smooth, write Inclusion(H, {smooth}, {other}), "
            f"or Composite(H, {smooth}, {other}, h) with a further term h"
        )
    else:
        advice = "write Composite(H, A, f, g), where A is the smooth part or None"
        if isinstance(first, ConvexSet) and isinstance(second, ConvexSet):
            advice += ", or use the set Intersection(f, g)"
    return f"f + g has no exact resolvent where f is {f} and g is {g} in {first.space!r}; {advice}"


class TermSum(ConvexFunction):
    """The sum of its two `terms`."""

    def __init__(self, first: ConvexFunction, second: ConvexFunction) -> None:
        super().__init__(first.space)
        self.terms = (first, second)

    def _value(self, x: Vector) -> float:
        return sum(term.value(x) for term in self.terms)

    def _rows(self) -> list[Rows] | None:
        first, second = (term._rows() for term in self.terms)
        return None if first is None or second is None else first + second

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.terms))


class _BoxedTerm(TermSum):
    """A pointwise term within a box.

    A convex function of one variable is least on an interval at its free minimiser, clipped to the interval.
    """

    def __init__(self, term: ConvexFunction, box: ConvexSet) -> None:
        super().__init__(term, box)
        self.term = term
        self.box = box
        if term.value(self.resolvent(self.space.zero(), 0.0)) == math.inf:
            raise InputError(f"{term!r} is infinite throughout {box!r}; widen the box")

    def _resolvent(self, x: Vector, step: float) -> Vector:
        return self.box._shared_project(self.term._shared_resolvent(x, step))


class _SmoothSum(TermSum):
    def __init__(self, first: Any, second: Any) -> None:
        super().__init__(first, second)
        self.gradient: Operator = first.gradient + second.gradient

    def _resolvent(self, x: Vector, step: float) -> Vector:
        for square, other in (self.terms, self.terms[::-1]):
            if type(square) is SquaredNorm:  # it merges with the square in the proximal map's definition
                return other._shared_resolvent(square._resolvent(x, step), step / (1 + step * square.weight))
        return self._minimiser(x, step)

    def _minimiser(self, x: Vector, step: float) -> Vector:
        """Of ½‖u − x‖² + step·f(u), to rounding, by Nesterov's method for strongly convex functions."""
        H, lipschitz = self.space, self.gradient.lipschitz
        condition = math.inf if lipschitz is None else 1 + step * lipschitz
        if condition > _WORST_CONDITION:
            raise SolverError(
                f"the proximal map of {self!r} cannot be computed at the step {step:g}; pass the sum as A"
            )
        root = math.sqrt(condition)
        u = y = x
        for _ in range(math.ceil(2 * root * math.log(condition / _ROUNDING))):
            move = (1 / condition) * (x - y - step * self.gradient(y))
            before, u = u, y + move
            if not H.norm(move) > _ROUNDING * H.norm(u):
                break
            y = u + (root - 1) / (root + 1) * (u - before)
            H.compact(y)
        return u
