"""Whether A is a gradient, as far as that can be told cheaply."""

from __future__ import annotations

from collections.abc import Iterator

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.conjugate_gradient import is_self_adjoint
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.operator import Composition, LinearOperator, Multiple, Operator, Shifted, Sum

# Probes are so long that the linear part exceeds the offset A0 by this factor, and is not lost beside it.
_LINEAR_LEAD = 1e3


def linear_part(A: Operator) -> Operator | None:
    """x ↦ Ax − A0 as a linear operator, if A was built from linear operators and shifts alone."""
    if isinstance(A, LinearOperator):
        return A
    if isinstance(A, MisfitGradient):
        return A.T.T @ A.T
    if isinstance(A, Shifted):
        return linear_part(A.operator)
    if isinstance(A, Multiple):
        return (part := linear_part(A.operator)) and A.factor * part
    if isinstance(A, Sum):
        first, second = linear_part(A.first), linear_part(A.second)
        return first and second and first + second
    if isinstance(A, Composition):
        outer, inner = linear_part(A.outer), linear_part(A.inner)
        return outer and inner and outer @ inner
    return None


def gradient_violations(p: Oracle) -> Iterator[str]:
    """An affine A is a gradient only if its linear part is self-adjoint. Any other is taken on trust."""
    H, A = p.H, p.problem.A
    if not (linear_part(A) and p.lipschitz):
        return
    offset = A(H.zero())
    stretch = max(1.0, _LINEAR_LEAD * H.norm(offset) / p.lipschitz)
    if not is_self_adjoint(H, lambda x: A(stretch * x) - offset):
        yield "A must be a gradient, and its linear part is not self-adjoint"
