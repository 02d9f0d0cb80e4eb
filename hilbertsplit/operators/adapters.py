"""Operators and sets made from users' functions, and from other libraries' objects."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from hilbertsplit.operators.adjoint_probe import warn_of_wrong_adjoint
from hilbertsplit.operators.foreign import ForeignGradient, ForeignProximal
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.spaces.space import Space, Vector, require_same
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, require_matrix


def _function(f: Any, name: str) -> Callable[..., Any]:
    if not callable(f):
        raise InputError(f"{name} must be a function, not {f!r:.60}")
    return f


class Map(Operator):
    """A function of vectors, with the constants that you know. `check` tests what you declare.

    As the A of a problem it is taken to be monotone. `pseudomonotone=True` promises less: only that
    ⟨Ax, y − x⟩ ≥ 0 implies ⟨Ay, y − x⟩ ≥ 0 on the problem's set. Methods that need more then warn.
    """

    def __init__(
        self,
        H: Space,
        f: Callable[[Vector], Any],
        *,
        lipschitz: float | None = None,
        cocoercive: float | None = None,
        strongly_monotone: float | None = None,
        codomain: Space | None = None,
        pseudomonotone: bool = False,
    ) -> None:
        super().__init__(H, codomain)
        if pseudomonotone not in (True, False):
            raise InputError(f"pseudomonotone must be True or False, not {pseudomonotone!r:.60}")
        self.pseudomonotone = bool(pseudomonotone)
        self.f = _function(f, "the map")
        declared = {"lipschitz": lipschitz, "cocoercive": cocoercive, "strongly_monotone": strongly_monotone}
        for name, value in declared.items():
            if value is not None:
                setattr(self, name, nonnegative(value, name))

    def _apply(self, x: Vector) -> Vector:
        # Copies on both sides, since f may work in place or return one buffer every time.
        return self.codomain.adopt(self.f(self.domain.adopt(x)), "the operator's value")


class LinearMap(LinearOperator):
    """A linear operator from two functions.

    `adjoint` must be the adjoint in the spaces' inner products. It is tried once, and a mismatch warns.
    """

    def __init__(
        self,
        H: Space,
        f: Callable[[Vector], Any],
        adjoint: Callable[[Vector], Any],
        *,
        codomain: Space | None = None,
        norm: float | None = None,
    ) -> None:
        super().__init__(H, codomain)
        self._forward = Map(self.domain, f, codomain=self.codomain)
        self._backward = Map(self.codomain, adjoint, codomain=self.domain)
        if norm is not None:
            self.lipschitz = nonnegative(norm, "norm")
        warn_of_wrong_adjoint(self)

    def _apply(self, x: Vector) -> Vector:
        return self._forward(x)

    def _adjoint(self, y: Vector) -> Vector:
        return self._backward(y)


class Identity(LinearOperator):
    """x ↦ x."""

    _identity_factor = 1.0

    def __init__(self, H: Space) -> None:
        super().__init__(H)
        self.lipschitz = self.cocoercive = self.strongly_monotone = 1.0

    def _apply(self, x: Vector) -> Vector:
        return x

    def _adjoint(self, y: Vector) -> Vector:
        return y


class Zero(LinearOperator):
    """x ↦ 0."""

    def __init__(self, H: Space) -> None:
        super().__init__(H)
        self.lipschitz, self.cocoercive, self.strongly_monotone = 0.0, math.inf, 0.0

    def _apply(self, x: Vector) -> Vector:
        return self.domain.zero()

    def _adjoint(self, y: Vector) -> Vector:
        return self.domain.zero()


class Resolvent(MaximalMonotone):
    """The operator B whose resolvent is the function `f(x, step)`, or that of the PyProximal term f."""

    def __init__(self, H: Space, f: Callable[[Vector, float], Any]) -> None:
        super().__init__(H)
        self.f = ForeignProximal(H, f).resolvent if hasattr(f, "prox") else _function(f, "the resolvent")

    def _resolvent(self, x: Vector, step: float) -> Vector:
        return self.space.adopt(self.f(self.space.adopt(x), step), "the resolvent's value")


class Projection(ConvexSet):
    """The set whose projection, in the norm of H, is the function `f(x)`, or the PyProximal set f."""

    def __init__(self, H: Space, f: Callable[[Vector], Any]) -> None:
        super().__init__(H)
        if hasattr(f, "prox"):  # calling it would give "inside?", not a point
            f = as_set(H, f, "the argument of Projection").project
        self._projection = Map(H, f)

    def _project(self, x: Vector) -> Vector:
        return self._projection(x)


def as_operator(H: Space, A: Any, name: str = "A") -> Operator:
    """A as an operator on H. It may be None, a matrix of any kind, a smooth term or a function."""
    if A is None:
        return Zero(H)
    if isinstance(A, MaximalMonotone):
        if (gradient := gradient_of(A)) is None:
            raise InputError(f"{name} must be single-valued; pass {type(A).__name__} as B")
        A = gradient
    if hasattr(A, "prox") and hasattr(A, "grad"):
        return Map(H, ForeignGradient(H, A))
    if not isinstance(A, Operator):
        A = Map(H, A) if callable(A) and not hasattr(A, "matvec") else Matrix(H, A)
    require_same(A.domain, H, f"the argument of {name}")
    require_same(A.codomain, H, f"the value of {name}")
    return A


def gradient_of(term: MaximalMonotone) -> Operator | None:
    """The term as a single-valued operator, if it is smooth."""
    gradient = getattr(term, "gradient", None)
    return gradient if isinstance(gradient, Operator) and not isinstance(term, ConvexSet) else None


def as_linear(H: Space, K: Any, codomain: Space | None, name: str) -> LinearOperator:
    """K as a linear operator on H. It may be a matrix of any kind, which then maps into `codomain`."""
    if not isinstance(K, LinearOperator):
        require_matrix(K, name)
        K = Matrix(H, K, codomain)
    require_same(K.domain, H, f"the argument of {name}")
    return K


def require_term(term: Any, owner: str) -> MaximalMonotone:
    """A set or term that knows its space."""
    if not isinstance(term, MaximalMonotone):
        raise InputError(
            f"{owner} takes this library's sets and terms, not {term!r:.60}; "
            "wrap another library's as Resolvent(H, term) or Projection(H, set)"
        )
    return term


def as_monotone(H: Space, B: Any, name: str = "B") -> MaximalMonotone:
    """B as a maximal monotone operator on H. It may be None, or offer `resolvent`, `project` or `prox`."""
    if B is None:
        return WholeSpace(H)
    if isinstance(B, MaximalMonotone):
        require_same(B.space, H, name)
        return B
    if hasattr(B, "resolvent"):
        return Resolvent(H, B.resolvent)
    if hasattr(B, "project"):
        return Projection(H, B.project)
    if hasattr(B, "prox"):
        term = ForeignProximal(H, B)
        return Projection(H, term.resolvent) if term.is_indicator() else term
    raise InputError(
        f"{name} must be a set, a proximal term or None, not {B!r:.60}; "
        "wrap a function f(x, step) as Resolvent(H, f), or a projection as Projection(H, f)"
    )


def as_set(H: Space, C: Any, name: str) -> ConvexSet:
    """C as a convex set in H; None is the whole space."""
    B = as_monotone(H, C, name)
    if isinstance(B, ConvexSet):
        return B
    raise InputError(f"{name} must be a convex set, such as Ball or Box, not {type(C).__name__}")
