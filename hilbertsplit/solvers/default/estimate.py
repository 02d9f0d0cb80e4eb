"""The error of an iterate whose solver cannot tell it from the problem's structure.

A residual r hides an error of r over the least slope of the problem. A direction is *soft* if its slope is
tiny but not 0, and *flat* if it is 0.
"""

from __future__ import annotations

import math

import numpy as np

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.run_oracle import RunOracle
from hilbertsplit.methods.status import WIDEST_TOL
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.default.newton_error import measured_condition, newton_error
from hilbertsplit.spaces.space import Vector

#: Relative to ‖x‖, a residual in which even a soft direction has left its trace.
FINEST_RESIDUAL = 5e-14
#: Above that, a soft direction can hide behind the rest of the residual. Estimates are multiplied by this.
_CAUTION = 10
#: The rounding in a residual, in units of ε‖x‖.
_ROUNDINGS = 4
#: So many first steps, or first values of A, from the start, the rounding of x can swamp the data.
_FAR, _FARTHER = 1e10, 1e13
#: The pull of A is measured at this share of the way. Beside a pole it is this much less at twice that.
_EARLY, _POLE = 1e-3, 1.5
#: Beyond a true solution A rises by at least this share of that pull, and evenly to within the next share.
_LEAST_RISE, _EVEN = 1e-4, 1e-2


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
    if residual > FINEST_RESIDUAL * size:
        error = _CAUTION * max(error, condition * residual)
    return min(max(error, _ROUNDINGS * EPS * condition * size), bound)


def measured_rounding(p: RunOracle, x: Vector) -> float:
    """The error that rounding can hide, by measured slopes. A declared modulus may be far below the least."""
    return _ROUNDINGS * EPS * measured_condition(p, x) * p.H.norm(x)


def has_outgrown_the_data(p: RunOracle, start: Vector, first_step: float, x: Vector) -> bool:
    """Whether A only seems to vanish at x, as x + 1 − x does at 1e16.

    If x is a true solution, then further along the way from the start either B blocks it or A rises.
    """
    H, way = p.H, x - start
    if p.problem._kind is Kind.COMPOSITE:  # its A is mostly skew, and so rises along no line
        return False
    # If A is x − Sx, it has the rounding of x however gentle its slope, and so however long the first step.
    if not (H.norm(way) > _FAR * first_step or H.norm(way) > _FARTHER * H.norm(p.problem.A(start)) > 0):
        return False
    if H.norm(p.problem.B.resolvent(x + way, 0.0) - (x + way)) > H.norm(way) / 2:
        return False

    def push(share: float) -> float:
        return H.pairing(p.problem.A(start + share * way), H.duality_map(way))

    pull = abs(push(_EARLY))
    if pull > _POLE * abs(push(2 * _EARLY)) > 0:  # the first step was short because A has a pole there
        return False
    # These points differ by far more than rounding, and by far less than would change a smooth A.
    at_x, beyond = push(1.0), [push(2 + _LEAST_RISE * math.sin(k)) for k in range(16)]
    rise = min(beyond) - at_x
    return not (rise > _LEAST_RISE * pull and max(beyond) - min(beyond) <= _EVEN * rise)


def underflows(p: RunOracle, x: Vector) -> bool:
    """Whether Ax is 0 only because it is too small for double precision, as eˣ is at −800."""
    if p.residual(x) or p.H.norm(p.problem.A(x)):
        return False
    try:
        with np.errstate(under="raise"):
            p.problem.A(x)
    except FloatingPointError:
        return True
    return False
