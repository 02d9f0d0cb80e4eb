"""The problem 0 ∈ Ax + Bx + K*C(Kx), as an inclusion in the primal and the dual variable together."""

from __future__ import annotations

import math
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.operators.adapters import Identity, as_linear, as_monotone
from hilbertsplit.operators.calculus import conjugate, scale
from hilbertsplit.operators.linear.stack import Stack
from hilbertsplit.operators.monotone import ConvexFunction, ConvexSet, MaximalMonotone
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.separable import separable_sum
from hilbertsplit.operators.sets.separation import unmet
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.problems.dual_scaling import equivalent_lipschitz
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import positive

# A dual scale within this factor of the right one is kept, as it barely affects the speed or the residual.
_RESCALING = 8.0
# The condition y ∈ C(Kx) may fail by this multiple of the tolerance, or by rounding at the data's scale.
_DUAL_SLACK, _ROUNDING = 100, 1e-14


class Composite(Inclusion):
    """Find x with 0 ∈ Ax + Bx + K*C(Kx); for gradients, minimise f(x) + g(x) + h(Kx).

    Every method runs on the equivalent inclusion in x and the dual variable y ∈ C(Kx):

        0 ∈ Ax + K*y + Bx,    0 ∈ −Kx + C⁻¹y.

    Its single-valued part is monotone and Lipschitz but never cocoercive. The residual is that of the pair,
    with y in the units of x. `result.x` is x, and `result.dual` is y.

    Args:
        A: Monotone and single-valued, or None.
        B: A set or a proximal term in H, or None.
        C: A set or a proximal term in the codomain of K, or a list of them for Σ Kᵢ*Cᵢ(Kᵢx).
        K: A linear operator or a matrix, or a list with one for each term. None is the identity.
        dual_scale: The expected ratio ‖y‖/‖x‖. By default L/‖K‖, with L the Lipschitz constant of A or,
            if A is constant, a like figure read off B and C.
    """

    _kind = Kind.COMPOSITE

    def __init__(
        self, H: Space, A: Any, B: Any, C: Any, K: Any = None, *, dual_scale: float | None = None
    ) -> None:
        #: The problem without its last term. It holds the A and B that were given.
        self.primal = Inclusion(require_hilbert(H, "Composite"), A, B)
        #: Each Kᵢ with its Cᵢ. The attributes `K` and `C` gather them into one term.
        self.terms = _terms(H, C, K)
        self.K, self.C = self.terms[0]
        self._is_listed = isinstance(C, list | tuple)
        if self._is_listed:
            # Bring every Kᵢx into the units of the first, so that a change of units changes nothing.
            self._units = [(self.K.norm() or 1.0) / (Ki.norm() or 1.0) for Ki, _ in self.terms]
            pairs = list(zip(self._units, self.terms, strict=True))
            self.K = Stack(*(unit * Ki for unit, (Ki, _) in pairs))
            self.C = separable_sum(*(scale(Ci, argument=1 / unit) for unit, (_, Ci) in pairs))
        self._has_local_scale = dual_scale is None and self.primal.A.lipschitz is None
        if dual_scale is None:
            dual_scale = equivalent_lipschitz(self.primal, self.C, self.K) / (self.K.norm() or 1.0)
        self.dual_scale = positive(dual_scale, "dual_scale")
        super().__init__(Product(H, self.K.codomain), *self._saddle_parts())
        self.space = H
        # With paramonotone operators the solutions (x, y) form a product of two sets, so the nearest pair
        # holds the nearest x.
        self.allows_nearest = isinstance(self.B, ConvexFunction) and self._is_declared_paramonotone()

    def _saddle_parts(self) -> tuple[Operator, MaximalMonotone]:
        """The A and B of the inclusion in x and w = y/`dual_scale`."""
        s = self.dual_scale
        B = separable_sum(self.primal.B, scale(conjugate(self.C), argument=s))
        return _SaddleOperator(self.primal.A, self.K, s), B

    def _rescaled_at(self, x: Vector) -> Composite | None:
        """A copy whose dual scale fits the slope of A at x, or None if the present scale will do."""
        estimate = estimate_constants(self.primal, x, within_domain=True)
        dual_scale = estimate.lipschitz / (self.K.norm() or 1.0)
        is_similar = 1 / _RESCALING < dual_scale / self.dual_scale < _RESCALING
        if estimate.is_flat or is_similar or not 0 < dual_scale < math.inf:
            return None
        rescaled = copy(self)
        rescaled.dual_scale = dual_scale
        rescaled.A, rescaled.B = rescaled._saddle_parts()
        return rescaled

    def _converted(self, z: Parts, other: Composite) -> Parts:
        """The pair z of `other`, which differs only in its dual scale, as a pair of this problem."""
        return z if other is self else Parts((z[0], (other.dual_scale / self.dual_scale) * z[1]))

    def _is_declared_paramonotone(self) -> bool:
        A = self.primal.A
        return bool(A.cocoercive or A.lipschitz == 0 or (A.strongly_monotone or 0.0) > 0)

    def lift(self, x: Vector) -> Parts:
        return Parts((x, self.K.codomain.zero()))

    def answer(self, z: Parts) -> Vector:
        return z[0]

    def dual(self, z: Parts) -> Vector:
        y = self.dual_scale * z[1]
        return Parts(unit * part for unit, part in zip(self._units, y, strict=True)) if self._is_listed else y

    def _pair(self, x: Vector, duals: list[Vector]) -> Parts:
        """The vector of `working_space` for x and each term's dual variable."""
        if not self._is_listed:
            return Parts((x, (1 / self.dual_scale) * duals[0]))
        w = Parts((1 / (self.dual_scale * unit)) * y for unit, y in zip(self._units, duals, strict=True))
        return Parts((x, w))

    @property
    def _distance_suffices(self) -> bool:
        return type(self).objection is Composite.objection

    def objection(self, z: Parts, tol: float, threshold: float) -> str | None:
        # If A is nearly constant, the threshold far exceeds ‖x‖. So test y ∈ C(Kx) relative to ‖x‖ as well.
        x, w = z
        norm = self.K.norm() or 1.0
        image = self.K(x)
        target = self.C.resolvent(image + norm * w, norm / self.dual_scale)
        miss = self.K.codomain.norm(image - target) / norm
        allowed = max(_DUAL_SLACK * tol * self.primal.space.norm(x), _ROUNDING * threshold / tol)
        return None if miss <= allowed else f"Kx is still {miss * norm:.3g} away from where y lies in C(Kx)"

    def _violation(self, z: Parts, tol: float, threshold: float) -> str | None:
        # The threshold grows with the dual variable, so x's own size limits it.
        size = self.space.norm(z[0])
        gap = unmet(self._sets, z[0], min(threshold, 2 * tol * size) if size else threshold)
        return f"Kx is still {gap:.3g} away from C" if gap else None

    @property
    def _sets(self) -> list[tuple[LinearOperator, ConvexSet]]:
        return [(Ki, Ci) for Ki, Ci in self.terms if isinstance(Ci, ConvexSet)]

    @cached_property
    def _constraints(self) -> SplitFeasibility | None:
        """The feasibility problem of the terms that are sets, or None if there are none."""
        if not (sets := self._sets):
            return None
        B = self.primal.B if isinstance(self.primal.B, ConvexSet) else None
        if len(sets) == 1:
            return SplitFeasibility(sets[0][0], B, sets[0][1])
        return SplitFeasibility(Stack(*(Ki for Ki, _ in sets)), B, separable_sum(*(Ci for _, Ci in sets)))

    def infeasibility(self, z: Parts, final: bool) -> str | None:
        if self._constraints is None or not self._constraints.infeasibility(z[0], final):
            return None
        return self._infeasible(z)

    def details(self, z: Parts) -> dict[str, float]:
        return {} if self._constraints is None else self._constraints.details(z[0])


def _is_list_of_maps(K: Any) -> bool:
    """Whether K lists several maps, rather than the rows of one matrix."""
    if not isinstance(K, list | tuple):
        return False
    return not all(isinstance(row, list | tuple | np.ndarray) and all(map(np.isscalar, row)) for row in K)


def _terms(H: Space, C: Any, K: Any) -> list[tuple[LinearOperator, MaximalMonotone]]:
    if not isinstance(C, list | tuple):
        C = [C]
    if not _is_list_of_maps(K):
        K = [K] * len(C)
    if not C or any(term is None for term in C):
        raise InputError("Composite needs a term C; without one, use Inclusion(H, A, B)")
    if len(C) != len(K):
        raise InputError(f"there are {len(C)} terms in C but {len(K)} maps in K; give one map for each term")
    terms: list[tuple[LinearOperator, MaximalMonotone]] = []
    for Ki, Ci in zip(K, C, strict=True):
        codomain = Ci.space if isinstance(Ci, MaximalMonotone) else None
        linear = Identity(H) if Ki is None else as_linear(H, Ki, codomain, "K")
        G = require_hilbert(linear.codomain, "Composite")
        terms.append((linear, as_monotone(G, Ci, "C")))
    return terms


class _SaddleOperator(Operator):
    """(x, w) ↦ (Ax + sK*w, −sKx), where y = sw."""

    def __init__(self, A: Operator, K: LinearOperator, s: float) -> None:
        super().__init__(Product(A.domain, K.codomain))
        self.A, self.K, self.s = A, K, s
        self.cocoercive = 0.0 if K.norm() else A.cocoercive
        self.strongly_monotone = None if A.strongly_monotone is None else min(A.strongly_monotone, 0.0)
        if (L := A.lipschitz) is not None:
            self.lipschitz = L / 2 + math.hypot(L / 2, s * K.norm())

    def _apply(self, z: Parts) -> Parts:
        x, w = z
        return Parts((self.A(x) + self.s * self.K.adjoint(w), -self.s * self.K(x)))
