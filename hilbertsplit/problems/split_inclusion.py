"""Split problems in which x solves one inclusion or fixed-point equation, and Tx another."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from hilbertsplit.operators.adapters import Identity, Map, as_monotone, as_operator
from hilbertsplit.operators.affine_resolvent import affine_resolvent
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.problems.constants import estimate_constants
from hilbertsplit.problems.fixed_point import ProjectionMap, as_maps, displacement, fixed_by, mean
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.requirements import Requirement, Simultaneous
from hilbertsplit.spaces.space import Space, probe_vector, require_hilbert
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError, SolverError
from hilbertsplit.support.validation import require_matrix

# The search for a long step covers this many powers of ten on either side of 1.
_MOST_DECADES = 40
# A step is long if it moves x by this share of ‖x‖, and one ten times as long gains at most this factor.
_VISIBLE_MOVE, _MOST_GAIN = 1e-10, 1.2


class SplitFixedPoint(Simultaneous):
    """Find x with Sx = x and U(Tx) = Tx. As an inclusion, A = I − S + T*(I − U)T/‖T‖², and B = 0.

    Args:
        T: A linear operator or a matrix.
        S: A nonexpansive map, a set or a list of them, as for `FixedPoint`. None asks nothing of x itself.
        U: The same, in the codomain of T.
    """

    def __init__(self, T: Any, S: Any, U: Any) -> None:
        self.T = linear_map(T, S, U, "T", "SplitFixedPoint")
        on_x = [] if S is None else as_maps(self.T.domain, S, "S")
        on_image = as_maps(self.T.codomain, U, "U")
        self.S, self.U = mean(on_x or [Identity(self.T.domain)]), mean(on_image)
        super().__init__(fixed_by(on_x, "S") + fixed_by(on_image, "U", self.T), None)


class SplitInclusion(Simultaneous):
    """Find x with 0 ∈ B₁x and 0 ∈ B₂(Tx).

    As an inclusion, B = B₁ and A is a multiple of T*(I − J)T, for a resolvent J of B₂. The multiple and the
    step of J are fitted to the data, so that the units of B₁, B₂ and T do not matter.

    Args:
        T: A linear operator or a matrix.
        B1: A set, a proximal term, or a monotone matrix, operator or function. None asks nothing of x itself.
        B2: The same, in the codomain of T. The attributes `B1` and `B2` have a `resolvent`, except for a
            nonlinear map and for an operator on over 2,000 unknowns or on an adaptive space. Those are used
            as they are, and as B₂ should be cocoercive or strongly monotone.
    """

    def __init__(self, T: Any, B1: Any, B2: Any) -> None:
        if B2 is None:
            raise InputError("SplitInclusion needs B2, the operator that must vanish at Tx")
        self.T = linear_map(T, B1, B2, "T", "SplitInclusion")
        self.B1, self.B2 = _monotone(self.T.domain, B1, "B1"), _monotone(self.T.codomain, B2, "B2")
        second = _vanishing(self.B2, "B2 at Tx", self.T)
        if isinstance(self.B1, Operator):
            super().__init__([_vanishing(self.B1, "B1 at x"), second], None)
        elif isinstance(self.B1, ConvexSet):
            super().__init__([second], self.B1)
        else:
            super().__init__([second], self.B1, 1 / _long_step(self.B1))
            self._requirements = [second, _vanishing(self.B1, "B1 at x")]


def linear_map(T: Any, in_domain: Any, in_codomain: Any, name: str, owner: str) -> LinearOperator:
    """T as an operator. A matrix acts between the spaces of the parts on its two sides, if known."""
    if not isinstance(T, LinearOperator):
        require_matrix(T, name)
        with error_context(name):
            T = Matrix(_space_of(in_domain), T, _space_of(in_codomain))
    require_hilbert(T.domain, owner)
    require_hilbert(T.codomain, owner)
    return T


def _space_of(parts: Any) -> Space | None:
    for part in parts if isinstance(parts, list | tuple) else [parts]:
        if isinstance(part, Space):
            return part
        if isinstance(part, MaximalMonotone | Operator):
            return part.domain if isinstance(part, Operator) else part.space
    return None


def _monotone(H: Space, B: Any, name: str) -> Any:
    """B with a resolvent where it has one, and else as a single-valued operator."""
    if B is None or any(hasattr(B, hook) for hook in ("resolvent", "project", "prox")):
        return as_monotone(H, B, name)
    operator = as_operator(H, B, name)
    if (operator.strongly_monotone or 0.0) < 0:
        raise InputError(f"{name} is not monotone; give an operator with ⟨Bx − By, x − y⟩ ≥ 0")
    return affine_resolvent(operator) or operator


def _vanishing(B: Operator | MaximalMonotone, text: str, T: LinearOperator | None = None) -> Requirement:
    """The requirement 0 ∈ Bx, or 0 ∈ B(Tx) if T is given."""
    text = f"the residual of {text}"
    if isinstance(B, ConvexSet):
        return Requirement(text, displacement(ProjectionMap(B)), T)
    if isinstance(B, MaximalMonotone):
        J = Map(B.space, partial(B.resolvent, step=_long_step(B)), cocoercive=1.0)
        return Requirement(text, displacement(J), T)
    slope = B.lipschitz or estimate_constants(Inclusion(B.domain, B), B.domain.zero()).lipschitz
    return Requirement(text, B / slope if 0 < slope < math.inf else B, T, is_displacement=False)


def _long_step(B: MaximalMonotone) -> float:
    """About the least step at which the resolvent moves a point nearly as far as any step would.

    The resolvent is then close to the projection onto the zeros of B, whatever the units of B.
    """
    H, x = B.space, probe_vector(B.space)

    def has_saturated(step: float) -> bool:
        try:
            near, far = (H.norm(x - B.resolvent(x, length)) for length in (step, 10 * step))
        except SolverError:  # a linear solve fails only at a step that is long
            return True
        return _VISIBLE_MOVE * H.norm(x) < near and far <= _MOST_GAIN * near

    if isinstance(B, ConvexSet):
        return 1.0
    falling = has_saturated(1.0)
    for decade in range(1, _MOST_DECADES):
        step = 10.0 ** (-decade if falling else decade)
        if has_saturated(step) != falling:
            return 10 * step if falling else step
    return 1.0
