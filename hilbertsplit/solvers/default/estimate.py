"""The error of an iterate whose solver cannot tell it from the problem's structure.

A residual r hides an error of r over the least slope of the problem.
"""

from __future__ import annotations

import math

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import WIDEST_TOL
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.default.newton_error import measured_condition, newton_error
from hilbertsplit.spaces.space import Vector

#: Relative to ‖x‖, a residual in which even a soft direction has left its trace.
NEAR_ROUNDING = 5e-14
#: Above that, a soft direction can hide behind the rest of the residual. Estimates are multiplied by this.
_CAUTION = 10
#: The rounding in a residual, in units of ε‖x‖.
_ROUNDINGS = 4


def residual_of(p: RunOracle, claim: Iterate) -> float:
    return p.residual(claim.x) if claim.residual is None else claim.residual


def declared_bound(p: RunOracle, claim: Iterate) -> float:
    """The error that a declared modulus of strong monotonicity allows."""
    if not (p.strongly_monotone and p.H.is_hilbert and (p.knows_lipschitz or claim.residual is not None)):
        return math.inf
    # A method's own figure bounds an element of (A + B)x. The fixed-point residual is a step from one.
    factor = 1.0 if claim.residual is not None else 2 + p.residual_step * p.lipschitz
    residual = residual_of(p, claim) + 2 * EPS * p.H.norm(claim.x)
    return factor * residual / (p.residual_step * p.strongly_monotone)


def provisional_error(p: RunOracle, claim: Iterate, condition: float) -> float:
    """A cheap estimate from the condition met so far. It is never good enough to be accepted."""
    if claim.distance is not None:
        return claim.distance
    residual = residual_of(p, claim)
    return min(_CAUTION * condition * residual if residual else 0.0, declared_bound(p, claim))


def considered_error(p: RunOracle, claim: Iterate, condition: float) -> float:
    """An estimate that costs up to a few dozen evaluations, unless the declared bound suffices."""
    x, size, residual = claim.x, p.H.norm(claim.x), residual_of(p, claim)
    if p.is_near_enough(x, bound := declared_bound(p, claim)):
        return bound
    if p.nearest is not None and not p.strongly_monotone:
        own = math.inf if claim.distance is None else claim.distance
        if not p.is_within(x, own, max(p.tol, WIDEST_TOL)):
            return own
        # The solver's own estimate allows for rounding, but can miss a soft direction.
        return max(own, newton_error(p, x, with_rounding=False))
    error = newton_error(p, x)
    if residual > NEAR_ROUNDING * size:
        error = _CAUTION * max(error, condition * residual)
    return min(max(error, _ROUNDINGS * EPS * condition * size), bound)


def measured_rounding(p: RunOracle, x: Vector) -> float:
    """The error that rounding can hide, by measured slopes. A declared modulus may be far below the least."""
    return _ROUNDINGS * EPS * measured_condition(p, x) * p.H.norm(x)
