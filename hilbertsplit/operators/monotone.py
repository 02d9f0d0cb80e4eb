"""Maximal monotone operators, known through their resolvents: the B of 0 ∈ Ax + Bx."""

from __future__ import annotations

import math
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from hilbertsplit.operators.operator import Operator
from hilbertsplit.operators.ownership import follow_overrides, unshared
from hilbertsplit.operators.structure import Rows, SetStructure, TermStructure
from hilbertsplit.spaces.space import Space, Vector, require_space
from hilbertsplit.support.constructor_arguments import KeepsArguments, constructor_call
from hilbertsplit.support.errors import InputError, UnsupportedError


class MaximalMonotone(KeepsArguments, TermStructure):
    """A possibly set-valued operator B. A subclass defines `_resolvent`.

    `f + g` is their sum if both are smooth, or if one acts point by point and the other is a `Box`.
    """

    def __init__(self, space: Space) -> None:
        self.space = require_space(space, type(self).__name__)

    def __init_subclass__(cls) -> None:
        follow_overrides(cls, {"resolvent": "_shared_resolvent", "project": "_shared_project"})

    def _resolvent(self, x: Vector, step: float) -> Vector:
        raise NotImplementedError(f"{type(self).__name__} must define _resolvent")

    def resolvent(self, x: Any, step: float = 1.0) -> Vector:
        """(I + step·B)⁻¹x."""
        # Named by class, since in a subclass that overrides this method the twin is that override.
        return unshared(self.space, MaximalMonotone._shared_resolvent(self, x, step), x)

    def _shared_resolvent(self, x: Any, step: float) -> Vector:
        """`resolvent` for inner steps: the result may share memory with x."""
        if step < 0:
            raise InputError(f"a resolvent's step must not be negative, and this one is {step:g}")
        return self._resolvent(self.space.accept(x), step)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, MaximalMonotone):
            # Looked up by name, since the rules know the particular terms, which import this module.
            return resolve_name("hilbertsplit.operators.terms.sums:added")(self, other)
        if isinstance(other, int) and other == 0:  # the start of Python's sum
            return self
        if isinstance(other, Operator):
            raise UnsupportedError(
                f"an operator A and the term B = {self!r} do not add; write Inclusion(H, A, B) or, "
                "if B is smooth, A + B.gradient"
            )
        raise InputError(
            f"a set or term adds only to another, not to {other!r:.60}; to move it, use translate"
        )

    __radd__ = __add__

    def __repr__(self) -> str:
        return constructor_call(self)


class ConvexFunction(MaximalMonotone):
    """A closed convex function. As B it is its subdifferential, and its resolvent is its proximal map."""

    def _value(self, x: Vector) -> float:
        raise UnsupportedError(f"{type(self).__name__} offers its proximal map but not its value")

    def value(self, x: Any) -> float:
        """The function's value, which may be infinite."""
        return self._value(self.space.accept(x))


class ConvexSet(ConvexFunction, SetStructure):
    """A nonempty closed convex set. As B it is its normal cone. A subclass defines `_project`."""

    def _project(self, x: Vector) -> Vector:
        raise NotImplementedError(f"{type(self).__name__} must define _project")

    def project(self, x: Any) -> Vector:
        """The point of the set nearest to x, in the space's norm."""
        return unshared(self.space, self._project(self.space.accept(x)), x)

    def _shared_project(self, x: Any) -> Vector:
        """`project` for inner steps: the result may share memory with x."""
        return self._project(self.space.accept(x))

    def distance(self, x: Any) -> float:
        """The distance from x to the set."""
        x = self.space.accept(x)
        return self.space.norm(x - self._shared_project(x))

    def contains(self, x: Any, tol: float = 1e-9) -> bool:
        """Whether x is within `tol` of the set, relative to the size of x and of the set's own data."""
        size = max(self.space.norm(self.space.accept(x)), self._size())
        return bool(self.distance(x) <= tol * size)

    def support(self, v: Vector) -> float:
        """An upper bound on sup ⟨v, x⟩ over the set: exact where it is known, else infinite."""
        return math.inf

    def _resolvent(self, x: Vector, step: float) -> Vector:
        return self._shared_project(x)

    def _value(self, x: Vector) -> float:
        return 0.0 if self.contains(x) else math.inf


class WholeSpace(ConvexSet):
    """No constraint. As B it is the zero operator."""

    def _project(self, x: Vector) -> Vector:
        return x

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        return lambda direction: direction

    def _rows(self) -> list[Rows]:
        return []
