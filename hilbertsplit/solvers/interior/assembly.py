"""A problem as a programme, from the structure that its operators, sets and terms declare."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from hilbertsplit.operators.adapters import Identity, Zero, gradient_of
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
from hilbertsplit.operators.separable import _SeparableOperator
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.operators.sets.product_set import ProductSet
from hilbertsplit.operators.sets.separation import ProximityGradient
from hilbertsplit.operators.structure import Rows
from hilbertsplit.operators.terms.sums import TermSum
from hilbertsplit.problems.composite import Composite
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.solvers.interior.images import (
    flattened,
    gram_matrix,
    holds_arrays,
    image,
    require_own,
    shaped,
)
from hilbertsplit.solvers.interior.programme import Affine, Builder, NoForm, Point, Programme
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector

#: From a solution of the programme, the derivative of a term with respect to its argument.
Slope = Callable[[Point], np.ndarray]


@dataclass(frozen=True)
class Assembly:
    """A programme whose first unknowns are the problem's x, a vector of `space`."""

    problem: Inclusion
    space: Space
    programme: Programme
    slopes: list[Slope]

    def primal(self, z: np.ndarray) -> Vector:
        return shaped(self.space, z[: self.space.dimension].copy())

    def length(self, z: np.ndarray) -> float:
        """The norm of the x in z."""
        return self.space.norm(self.primal(z))

    def iterate(self, point: Point) -> Vector:
        """The vector of the problem's working space."""
        x = self.primal(point.z)
        return self.problem._pair(x, self.duals(point)) if isinstance(self.problem, Composite) else x

    def duals(self, point: Point) -> list[Vector]:
        """The dual variable of each term of a composite problem."""
        spaces = [C.space for _, C in parts_of(self.problem)[1]]
        return [_gradient(H, shaped(H, slope(point))) for H, slope in zip(spaces, self.slopes, strict=True)]


def _gradient(H: Any, derivative: Vector) -> Vector:
    if isinstance(H, Product):
        return Parts(map(_gradient, H.factors, derivative))
    return H.gram_solve(derivative)


def parts_of(problem: Inclusion) -> tuple[Inclusion, list[tuple[LinearOperator, MaximalMonotone]]]:
    """Any problem as 0 ∈ Ax + Bx + Σ K*C(Kx): the inclusion of A and B, and each K with its C."""
    if isinstance(problem, Composite):
        return problem.primal, problem.terms
    if isinstance(problem, SplitFeasibility):
        return Inclusion(problem.C.space, None, problem.C), list(problem.constraints)
    return problem, []


def assemble(problem: Inclusion, A: Operator | None = None) -> Assembly:
    """The programme of the problem, with A in place of its own if that is given."""
    primal, terms = parts_of(problem)
    builder, x = _started(primal)
    _add_operator(builder, primal.A if A is None else A, x, 1.0)
    add_term(builder, primal.B, x, 1.0, bounds=True)
    bounds = not isinstance(problem, Composite)  # its dual variables are slopes, which a bound would omit
    slopes = [add_term(builder, C, image(builder, K, x), 1.0, bounds) for K, C in terms]
    return Assembly(problem, primal.working_space, builder.programme(), slopes)


def has_form(problem: Inclusion) -> bool:
    try:
        assemble(problem)
    except NoForm:
        return False
    return True


def least_violation(problem: Inclusion, by_rows: bool) -> tuple[Assembly, np.ndarray, float]:
    """The programme of least Σ dist(Kx, C)² over the sets, the violations' unknowns, and their allowed norm.

    With `by_rows`, each violation is measured against its own row of K, and not in the space's norm.
    """
    primal, terms = parts_of(problem)
    builder, x = _started(primal)
    if isinstance(primal.B, ConvexSet):
        add_term(builder, primal.B, x, 1.0, bounds=True)
    sets = [(K, C) for K, C in terms if isinstance(C, ConvexSet)]
    if not sets:
        raise NoForm("it has no constraint that could fail")
    violations = []
    for K, C in sets:
        value, violation = image(builder, K, x), builder.unknowns(C.space.dimension or 0)
        # The point nearest to a lone ball is that nearest to its centre, which is far better conditioned.
        ball = C._as_ball() if len(sets) == 1 and not by_rows else None
        if by_rows:
            squares = value.matrix.power(2).sum(axis=1)
            builder.add_force(violation, violation.times(1 / np.where(squares > 0, squares, 1.0)))
        else:
            unit = (sets[0][0].norm() or 1.0) / (K.norm() or 1.0)
            _add_operator(builder, Identity(C.space), violation, unit**2)
        if ball is None:
            add_term(builder, C, value.plus(violation, -1.0), 1.0)
        else:
            builder.equate(value.plus(violation, -1.0).shifted(-flattened(ball[0])))
        violations.append(violation.matrix.indices)
    return (
        Assembly(problem, primal.working_space, builder.programme(), []),
        np.concatenate(violations),
        ball[1] if ball else 0.0,
    )


def _started(primal: Inclusion) -> tuple[Builder, Affine]:
    if not holds_arrays(H := primal.working_space):
        raise NoForm(f"{H!r} holds no arrays with an inner product")
    builder = Builder()
    return builder, builder.unknowns(H.dimension or 0)


def _add_operator(builder: Builder, A: Operator, x: Affine, factor: float) -> None:
    """Add factor·Ax. Where A is T*GT, Tx gets unknowns of its own, since T*T would square the condition."""
    require_own(A)
    if isinstance(A, Zero):
        return
    if isinstance(A, Sum):
        _add_operator(builder, A.first, x, factor)
        _add_operator(builder, A.second, x, factor)
    elif isinstance(A, Multiple):
        _add_operator(builder, A.operator, x, factor * A.factor)
    elif isinstance(A, Shifted):
        _add_operator(builder, A.operator, x, factor)
        builder.add_force(x, _constant(factor * (gram_matrix(A.codomain) @ flattened(A.shift))))
    elif isinstance(A, MisfitGradient):
        misfit = image(builder, A.T, x).shifted(-flattened(A.b))
        _add_operator(builder, Identity(A.T.codomain), builder.named(misfit), factor)
    elif isinstance(A, ProximityGradient):
        value, excess = image(builder, A.T, x), builder.unknowns(A.Q.space.dimension or 0)
        _add_operator(builder, Identity(A.Q.space), excess, factor)
        add_term(builder, A.Q, value.plus(excess, -1.0), 1.0)
    elif (sandwich := _sandwich(A)) is not None:
        outer, middle = sandwich
        _add_operator(builder, middle, builder.named(image(builder, outer, x)), factor)
    else:
        # No states here: their multipliers would add an adjoint term, which is right only for a gradient.
        value = image(builder, A, x, states=False)
        gram = factor * gram_matrix(A.codomain)
        builder.add_force(x, Affine(gram @ value.matrix, gram @ value.offset))


def _constant(values: np.ndarray) -> Affine:
    return Affine(sparse.csr_array((len(values), 0)), values)


def _factors(A: Operator) -> list[Operator]:
    return [*_factors(A.outer), *_factors(A.inner)] if isinstance(A, Composition) else [A]


def _sandwich(A: Operator) -> tuple[Operator, Operator] | None:
    """T + c and G, if A is T*G(T + c)."""
    first, *rest = _factors(A)
    if not (rest and isinstance(first, Adjoint)):
        return None
    last = rest.pop()
    if (last.operator if isinstance(last, Shifted) else last) is not first.operator:
        return None
    middle: Operator = Identity(last.codomain)
    for factor in reversed(rest):
        middle = factor if isinstance(middle, Identity) else factor @ middle
    return last, middle


def add_term(builder: Builder, term: Any, x: Affine, factor: float, bounds: bool = False) -> Slope:
    """Add factor·term(x). With `bounds`, a box may bound x itself, and the slope then leaves it out."""
    require_own(term)
    H, size = term.space, len(x.offset)
    if isinstance(term, _MovedOperator):
        if not isinstance(term.U, Identity):
            raise NoForm("a term is composed with a unitary map")
        inward = x.times(term.argument).shifted(0.0 if term.shift is None else -flattened(term.shift))
        slope = add_term(builder, term.term, inward, factor * term.factor, bounds)
        return lambda point: term.argument * slope(point)
    if isinstance(H, Product) and (parts := _factor_terms(term)) is not None:
        ends = np.cumsum([0, *(space.dimension for space in H.factors)])
        slopes = [
            add_term(builder, part, x.part(*ends[i : i + 2]), factor, bounds) for i, part in enumerate(parts)
        ]
        return lambda point: np.concatenate([slope(point) for slope in slopes])
    if isinstance(term, Intersection | TermSum):
        parts = list(term.sets if isinstance(term, Intersection) else term.terms)
        slopes = [add_term(builder, part, x, factor, bounds) for part in parts]
    elif (rows := term._rows() if holds_arrays(H) and not isinstance(H, Product) else None) is not None:
        slopes = [_add_rows(builder, each, x, factor, bounds) for each in rows]
    elif (gradient := gradient_of(term)) is not None:
        x = builder.named(x)
        _add_operator(builder, gradient, x, factor)
        gram, width = factor * gram_matrix(H), x.matrix.shape[1]
        return lambda point: gram @ flattened(gradient(shaped(H, x.matrix @ point.z[:width] + x.offset)))
    else:
        raise NoForm(f"{type(term).__name__} has no rows")
    return lambda point: sum((slope(point) for slope in slopes), np.zeros(size))


def _factor_terms(term: Any) -> list[Any] | None:
    if isinstance(term, ProductSet | _SeparableOperator):
        return list(term.sets if isinstance(term, ProductSet) else term.terms)
    H = term.space
    if isinstance(term, Box):
        sides = [
            side if isinstance(side, Parts) else [side] * len(H.factors) for side in (term.lower, term.upper)
        ]
        return [Box(*arguments) for arguments in zip(H.factors, *sides, strict=True)]
    return [Box(factor) for factor in H.factors] if isinstance(term, WholeSpace) else None


def _add_rows(builder: Builder, rows: Rows, x: Affine, factor: float, bounds: bool) -> Slope:
    value = (x if rows.matrix is None else builder.product(rows.matrix, x)).shifted(-rows.offset)
    count = len(value.offset)
    only = rows.summands[0] if len(rows.summands) == 1 else None
    is_box = only and rows.matrix is None and not (np.any(only.slope) or np.any(only.curvature))
    index = value.unknowns if bounds and is_box else None
    if only and index is not None and np.isinf([builder.lower[index], builder.upper[index]]).all():
        builder.lower[index], builder.upper[index] = only.lower - value.offset, only.upper - value.offset
        return lambda point: np.zeros(count)
    unknowns = [builder.unknowns(count, summand.lower, summand.upper) for summand in rows.summands]
    for s in unknowns:
        value = value.plus(s, -1.0)
    place = builder.equate(value)
    costs = list(zip(unknowns, rows.summands, strict=True))
    if rows.budget is None:
        for s, summand in costs:
            builder.add_force(s, s.times(factor * summand.curvature).shifted(factor * summand.slope))
    else:
        spent = builder.unknowns(1, 0.0).shifted(-rows.budget)
        for s, summand in costs:
            spent = spent.plus(builder.product(np.broadcast_to(summand.slope, (1, count)), s))
        row = builder.equate(spent).start
        for s, summand in costs:
            if np.any(summand.curvature):
                builder.add_squares(row, s, summand.curvature)
    return lambda point: point.y[place] if rows.matrix is None else point.y[place] @ rows.matrix
