"""Single-valued operators, linear or not, with their constants and their algebra."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from hilbertsplit.numerics.lanczos import largest_eigenvalue_bound
from hilbertsplit.operators.adjoint_probe import warn_of_wrong_adjoint
from hilbertsplit.operators.linear.state_form import StateForm
from hilbertsplit.operators.ownership import follow_overrides, unshared
from hilbertsplit.operators.structure import TermStructure
from hilbertsplit.spaces.space import Space, Vector, require_same, require_space
from hilbertsplit.support.constructor_arguments import KeepsArguments, brief, constructor_call
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.own_classes import is_library_class
from hilbertsplit.support.validation import real

# Computed norms and moduli have about this relative accuracy, so a smaller difference of two shows nothing.
_CANCELLED = 1e-9


class Operator(KeepsArguments):
    """A map from `domain` to `codomain`. A subclass defines `_apply` and declares the constants it knows.

    A constant is None where it is unknown. `cocoercive == 0` says that the map is known not to be.
    `A + B`, `2 * A`, `A @ B` and `A - b` build operators, and carry the constants over.
    """

    __array_ufunc__ = None  # so that `array - A` comes here and is not broadcast
    #: Declares that ⟨Ax, y − x⟩ ≥ 0 implies ⟨Ay, y − x⟩ ≥ 0, for a map that need not be monotone.
    pseudomonotone: bool = False
    #: c, if the map is c times the identity.
    _identity_factor: float | None = None

    def __init__(self, domain: Space, codomain: Space | None = None) -> None:
        self.domain = require_space(domain, type(self).__name__)
        self.codomain = domain if codomain is None else require_space(codomain, "codomain")

    def _apply(self, x: Vector) -> Vector:
        raise NotImplementedError(f"{type(self).__name__} must define _apply")

    def __init_subclass__(cls) -> None:
        follow_overrides(cls, {"__call__": "_shared_call", "adjoint": "_shared_adjoint"})

    def __call__(self, x: Any) -> Vector:
        return unshared(self.codomain, self._apply(self.domain.accept(x)), x)

    def _shared_call(self, x: Any) -> Vector:
        """The call for inner steps: the result may share memory with x."""
        return self._apply(self.domain.accept(x))

    @cached_property
    def lipschitz(self) -> float | None:
        """L with ‖Ax − Ay‖ ≤ L‖x − y‖."""
        if not self.cocoercive:
            return None
        # This is 1/c in a Hilbert space, where the order q of smoothness is 2.
        q, _ = self.domain.smoothness
        return self.cocoercive ** (-1 / (q - 1))

    @cached_property
    def cocoercive(self) -> float | None:
        """c with ⟨Ax − Ay, x − y⟩ ≥ c‖Ax − Ay‖²."""
        return None

    @cached_property
    def strongly_monotone(self) -> float | None:
        """η with ⟨Ax − Ay, x − y⟩ ≥ η‖x − y‖². A negative η says that the map is not monotone."""
        return None

    def __add__(self, other: Any) -> Operator:
        if isinstance(other, TermStructure):
            return NotImplemented  # a set or a term, whose own + says what to write
        if not isinstance(other, Operator):
            return Shifted(self, other)
        return (LinearSum if _linear(self, other) else Sum)(self, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Operator:
        return self + -1.0 * other if isinstance(other, Operator) else Shifted(self, other, -1.0)

    def __rsub__(self, other: Any) -> Operator:
        return -self + other

    def __mul__(self, factor: float) -> Operator:
        return (LinearMultiple if _linear(self) else Multiple)(self, factor)

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Operator:
        return self * (1 / divisor)

    def __neg__(self) -> Operator:
        return self * -1.0

    def __matmul__(self, other: Any) -> Any:
        if not isinstance(other, Operator):
            return self(other)
        return (LinearComposition if _linear(self, other) else Composition)(self, other)

    def __repr__(self) -> str:
        return constructor_call(self)


class LinearOperator(Operator):
    """A bounded linear map. A subclass defines `_apply`, `_adjoint` and, if it has a bound, `_norm`."""

    #: Whether it is unitary by construction. `compose` tests any other operator on a random vector.
    _is_unitary = False
    #: The operator to which it hands its work, if it chose one for its space or kernel.
    _operator: LinearOperator | None = None

    def _adjoint(self, y: Vector) -> Vector:
        raise NotImplementedError(f"{type(self).__name__} must define _adjoint")

    def adjoint(self, y: Any) -> Vector:
        """T*y, with ⟨Tx, y⟩ = ⟨x, T*y⟩ in the inner products of the two spaces."""
        return unshared(self.domain, self._adjoint(self.codomain.accept(y)), y)

    def _shared_adjoint(self, y: Any) -> Vector:
        """`adjoint` for inner steps: the result may share memory with y."""
        return self._adjoint(self.codomain.accept(y))

    def _dense_matrix(self) -> Any:
        """Its matrix as a NumPy array, if it holds one already."""
        return None

    def _state_form(self, room: int) -> StateForm | None:
        """The operator as sparse matrices; None if it has none, or they would need over `room` entries."""
        return None

    def _norm(self) -> float:
        return math.sqrt(largest_eigenvalue_bound(self.domain, lambda x: self.adjoint(self(x))))

    def norm(self) -> float:
        """The operator norm. Where it is not exact it errs upwards, so that steps taken from it are safe."""
        return self.lipschitz

    @cached_property
    def lipschitz(self) -> float:
        # A user's subclass has no constructor of ours that could test its adjoint, so that is done here.
        if not is_library_class(type(self)):
            warn_of_wrong_adjoint(self)
        return self._norm()

    @property
    def T(self) -> LinearOperator:
        """The adjoint as an operator, as in `T.T @ T`."""
        return Adjoint(self)


def _linear(*operators: Operator) -> bool:
    return all(isinstance(operator, LinearOperator) for operator in operators)


def _operand(operator: Operator) -> str:
    """Its repr, in brackets if that is an expression."""
    is_expression = isinstance(operator, Shifted | Sum | Multiple | Composition)
    return f"({operator!r})" if is_expression else repr(operator)


def _tightened(operator: LinearOperator, bound: float) -> float:
    """A bound on the norm, or Lanczos's estimate where that applies and is smaller."""
    if operator.domain.dimension and operator.domain.is_hilbert:
        return min(bound, LinearOperator._norm(operator))
    return bound


class Adjoint(LinearOperator):
    """T*, as `T.T` gives it."""

    def __init__(self, operator: LinearOperator) -> None:
        super().__init__(operator.codomain, operator.domain)
        self.operator = operator

    def _apply(self, x: Vector) -> Vector:
        return self.operator._shared_adjoint(x)

    def _adjoint(self, y: Vector) -> Vector:
        return self.operator._shared_call(y)

    def _norm(self) -> float:
        return self.operator.norm()

    def __repr__(self) -> str:
        return f"{_operand(self.operator)}.T"


class Shifted(Operator):
    """x ↦ Ax + sign·shift. It has the constants of A."""

    def __init__(self, operator: Operator, shift: Any, sign: float = 1.0) -> None:
        super().__init__(operator.domain, operator.codomain)
        if callable(shift):
            from hilbertsplit.operators.map_probe import warn_if_meant_as_map

            warn_if_meant_as_map(operator, shift)
        self.operator = operator
        self.shift = sign * operator.codomain.element(shift, "the vector added to an operator")

    def _apply(self, x: Vector) -> Vector:
        return self.operator._shared_call(x) + self.shift

    @cached_property
    def lipschitz(self) -> float | None:
        return self.operator.lipschitz

    @cached_property
    def cocoercive(self) -> float | None:
        return self.operator.cocoercive

    @cached_property
    def strongly_monotone(self) -> float | None:
        return self.operator.strongly_monotone

    def __repr__(self) -> str:
        return f"{self.operator!r} + {brief(self.shift)}"


class Sum(Operator):
    """x ↦ first(x) + second(x)."""

    def __init__(self, first: Any, second: Any) -> None:
        require_same(second.domain, first.domain, "the second term's argument")
        require_same(second.codomain, first.codomain, "the second term's value")
        super().__init__(first.domain, first.codomain)
        self.first = first
        self.second = second

    def _apply(self, x: Vector) -> Vector:
        return self.first._shared_call(x) + self.second._shared_call(x)

    @cached_property
    def lipschitz(self) -> float | None:
        a, b = self.first.lipschitz, self.second.lipschitz
        return None if a is None or b is None else a + b

    @cached_property
    def cocoercive(self) -> float | None:
        a, b = self.first.cocoercive, self.second.cocoercive
        if a and b:
            return b if math.isinf(a) else a / (1 + a / b)  # 1/(1/a + 1/b), where either may be infinite
        if self._perturbed_identity is None:
            return None
        c, k = self._perturbed_identity
        return 1 / (c + k)

    @cached_property
    def strongly_monotone(self) -> float | None:
        a, b = _modulus(self.first), _modulus(self.second)
        # The sum's modulus is at least a + b. If that is negative, the sum may be monotone all the same.
        if a is not None and b is not None and a + b >= 0:
            return _net(a, b)
        if self._perturbed_identity is None:
            return None
        c, k = self._perturbed_identity
        return _net(c, -k)

    @cached_property
    def _perturbed_identity(self) -> tuple[float, float] | None:
        """(c, k) if the sum is cI + N for a k-Lipschitz N with k ≤ c, as I minus a nonexpansive map is."""
        for one, other in ((self.first, self.second), (self.second, self.first)):
            c = one._identity_factor
            if c and self.domain.is_hilbert and other.lipschitz is not None and other.lipschitz <= c:
                return c, other.lipschitz
        return None

    def __repr__(self) -> str:
        return f"{self.first!r} + {self.second!r}"


def _net(a: float, b: float) -> float:
    """a + b, or 0 if that is no more than cancellation leaves."""
    return a + b if a + b >= _CANCELLED * max(abs(a), abs(b)) else 0.0


def _modulus(operator: Operator) -> float | None:
    """Its modulus of strong monotonicity. A cocoercive map is monotone, and so has at least 0."""
    if operator.strongly_monotone is None and operator.cocoercive:
        return 0.0
    return operator.strongly_monotone


class Multiple(Operator):
    """x ↦ factor·Ax."""

    def __init__(self, operator: Any, factor: float) -> None:
        if isinstance(factor, Operator):
            raise InputError("operators are composed with @, as in A @ B; * takes a number")
        super().__init__(operator.domain, operator.codomain)
        self.operator = operator
        self.factor = real(factor, "an operator's factor")
        self.pseudomonotone = operator.pseudomonotone and self.factor > 0
        if operator._identity_factor is not None:
            self._identity_factor = self.factor * operator._identity_factor

    def _apply(self, x: Vector) -> Vector:
        return self.factor * self.operator._shared_call(x)

    @cached_property
    def lipschitz(self) -> float | None:
        constant = self.operator.lipschitz
        return None if constant is None else abs(self.factor) * constant

    @cached_property
    def cocoercive(self) -> float | None:
        constant = self.operator.cocoercive if self.factor > 0 else None
        return None if constant is None else constant / self.factor

    @cached_property
    def strongly_monotone(self) -> float | None:
        constant = self.operator.strongly_monotone if self.factor > 0 else None
        return None if constant is None else constant * self.factor

    def __repr__(self) -> str:
        return f"{self.factor!r} * {_operand(self.operator)}"


class Composition(Operator):
    """x ↦ outer(inner(x))."""

    def __init__(self, outer: Any, inner: Any) -> None:
        require_same(inner.codomain, outer.domain, "the value of the right-hand operator")
        super().__init__(inner.domain, outer.codomain)
        self.outer = outer
        self.inner = inner

    def _apply(self, x: Vector) -> Vector:
        return self.outer._shared_call(self.inner._shared_call(x))

    @cached_property
    def lipschitz(self) -> float | None:
        a, b = self.outer.lipschitz, self.inner.lipschitz
        return None if a is None or b is None else a * b

    @cached_property
    def cocoercive(self) -> float | None:
        # T*(Tx − b) is the gradient of a convex function, and so is cocoercive with 1/L = 1/‖T‖².
        linear = self.inner.operator if isinstance(self.inner, Shifted) else self.inner
        if isinstance(self.outer, Adjoint) and self.outer.operator is linear:
            return 1 / linear.norm() ** 2 if linear.norm() else math.inf
        return None

    def __repr__(self) -> str:
        return f"{_operand(self.outer)} @ {_operand(self.inner)}"


class LinearSum(LinearOperator, Sum):
    def _adjoint(self, y: Vector) -> Vector:
        return self.first._shared_adjoint(y) + self.second._shared_adjoint(y)

    def _norm(self) -> float:
        return _tightened(self, self.first.norm() + self.second.norm())


class LinearMultiple(LinearOperator, Multiple):
    def _adjoint(self, y: Vector) -> Vector:
        return self.factor * self.operator._shared_adjoint(y)

    def _norm(self) -> float:
        return abs(self.factor) * self.operator.norm()


class LinearComposition(LinearOperator, Composition):
    def _adjoint(self, y: Vector) -> Vector:
        return self.inner._shared_adjoint(self.outer._shared_adjoint(y))

    def _norm(self) -> float:
        return _tightened(self, self.outer.norm() * self.inner.norm())
