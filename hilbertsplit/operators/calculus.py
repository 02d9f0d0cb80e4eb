"""New terms from old: translation, scaling, composition with a unitary map, and conjugation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, overload

import numpy as np

from hilbertsplit.operators.adapters import Identity, as_linear, gradient_of, require_term
from hilbertsplit.operators.monotone import ConvexFunction, ConvexSet, MaximalMonotone
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.spaces.space import Vector, require_hilbert, require_same
from hilbertsplit.support.constructor_arguments import brief
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import positive, real

#: A set gives a set, a function a function, and any other operator an operator.
Term = TypeVar("Term", ConvexSet, ConvexFunction, MaximalMonotone)


class _MovedOperator(MaximalMonotone):
    """The subdifferential of x ↦ factor·term(argument·Ux − shift), or its like for an operator."""

    def __init__(
        self, term: Any, factor: float = 1.0, argument: float = 1.0, shift: Any = None, U: Any = None
    ) -> None:
        self.U = Identity(term.space) if U is None else U
        super().__init__(self.U.domain)
        self.term = term
        self.factor = factor
        self.argument = argument
        self.shift = None if shift is None else term.space.element(shift, "the shift")

    def _inward(self, x: Vector) -> Vector:
        y = self.U._shared_call(x) if self.argument == 1 else self.argument * self.U._shared_call(x)
        return y if self.shift is None else y - self.shift

    def _resolvent(self, x: Vector, step: float) -> Vector:
        y = self.term._shared_resolvent(self._inward(x), step * self.factor * self.argument**2)
        y = y if self.shift is None else y + self.shift
        return self.U._shared_adjoint(y if self.argument == 1 else (1 / self.argument) * y)

    def __repr__(self) -> str:
        if self.shift is not None:
            return f"translate({self.term!r}, {brief(self.shift)})"
        if not isinstance(self.U, Identity):
            return f"compose({self.term!r}, {self.U!r})"
        return f"scale({self.term!r}, factor={self.factor!r}, argument={self.argument!r})"


class _MovedFunction(_MovedOperator, ConvexFunction):
    @property
    def gradient(self) -> Operator | None:
        """By the chain rule, if the term is smooth."""
        if (outer := gradient_of(self.term)) is None:
            return None
        inward = self.argument * self.U if self.shift is None else self.argument * self.U - self.shift
        gradient = (self.factor * self.argument) * (self.U.T @ outer @ inward)
        if outer.cocoercive:
            gradient.cocoercive = outer.cocoercive / (self.factor * self.argument**2)
        return gradient

    def _value(self, x: Vector) -> float:
        return self.factor * self.term.value(self._inward(x))


class _MovedSet(_MovedOperator, ConvexSet):
    def _project(self, x: Vector) -> Vector:
        return self._resolvent(x, 1.0)

    def support(self, v: Vector) -> float:
        image = (1 / self.argument) * self.U(v)
        moved = 0.0 if self.shift is None else self.term.space.inner(image, self.shift)
        return self.term.support(image) + moved

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        inward = self._inward(z)
        derivative = self.term._derivative(inward, self.term.project(inward))
        return lambda d: self.U.adjoint(derivative(self.U(d)))

    def _open_direction(self) -> Vector | None:
        direction = self.term._open_direction()
        return None if direction is None else self.argument * self.U.adjoint(direction)

    def _as_ball(self) -> tuple[Vector, float] | None:
        if (ball := self.term._as_ball()) is None:
            return None
        centre = ball[0] if self.shift is None else ball[0] + self.shift
        return (1 / self.argument) * self.U.adjoint(centre), ball[1] / abs(self.argument)

    def _size(self) -> float:
        moved = 0.0 if self.shift is None else self.term.space.norm(self.shift)
        return (self.term._size() + moved) / abs(self.argument)


def _moved(term: MaximalMonotone, **change: Any) -> Any:
    if isinstance(term, ConvexSet):
        return _MovedSet(term, **change)
    return (_MovedFunction if isinstance(term, ConvexFunction) else _MovedOperator)(term, **change)


def translate(term: Term, shift: Any) -> Term:
    """x ↦ term(x − shift). A set moves by `shift`."""
    return _moved(require_term(term, "translate"), shift=shift)


def scale(term: Term, factor: float = 1.0, argument: float = 1.0) -> Term:
    """x ↦ factor·term(argument·x).

    A set C becomes C/argument, and an operator B becomes factor·argument·B(argument·x).
    """
    if real(argument, "the argument's factor") == 0:
        raise InputError("the argument's factor is 0, which leaves a constant; give another number")
    return _moved(require_term(term, "scale"), factor=positive(factor, "the factor"), argument=argument)


def compose(term: Term, U: Any) -> Term:
    """x ↦ term(Ux) for a unitary U, such as an orthonormal wavelet transform. Other maps need `Composite`."""
    require_hilbert(require_term(term, "compose").space, "compose")
    if not isinstance(U, LinearOperator):
        U = as_linear(term.space, U, term.space, "U")
    require_same(U.codomain, term.space, "the value of U")
    if not U._is_unitary:
        _require_unitary(U)
    return _moved(term, U=U)


def _require_unitary(U: LinearOperator) -> None:
    rng = np.random.default_rng(0)
    for there, back, product in ((U, U.T, "U*U"), (U.T, U, "UU*")):
        H = there.domain
        x = H.random(rng)
        if not (defect := H.norm(back(there(x)) - x) / H.norm(x)) <= 1e-9:
            raise InputError(
                f"U is not unitary in the spaces' inner products: {product} is {defect:.2g} away from I; "
                "pose the term as Composite(H, A, B, term, U)"
            )


def inverse_resolvent(term: MaximalMonotone, y: Vector, step: float) -> Vector:
    """The resolvent of term⁻¹, by Moreau's identity."""
    return y - step * term._shared_resolvent((1 / step) * y, 1 / step) if step else y


class _Inverse(MaximalMonotone):
    def __init__(self, term: MaximalMonotone) -> None:
        super().__init__(require_hilbert(term.space, "conjugate"))
        self.term = term

    def _resolvent(self, x: Vector, step: float) -> Vector:
        return inverse_resolvent(self.term, x, step)

    def __repr__(self) -> str:
        return f"conjugate({self.term!r})"


class _Conjugate(_Inverse, ConvexFunction):
    pass


@overload
def conjugate(term: ConvexFunction) -> ConvexFunction: ...
@overload
def conjugate(term: MaximalMonotone) -> MaximalMonotone: ...
def conjugate(term: MaximalMonotone) -> MaximalMonotone:
    """The convex conjugate of a function, or the inverse of an operator. It has a resolvent but no value."""
    if isinstance(term, _Inverse):
        return term.term
    return (_Conjugate if isinstance(require_term(term, "conjugate"), ConvexFunction) else _Inverse)(term)
