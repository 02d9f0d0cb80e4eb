"""What solvers may ask of a set, a term, an operator or a space beyond its public face.

Every hook has a default that is right, if slow, so a class overrides only what it knows. The hooks are
private: they may change between releases.

    asked of       hook                         gives
    a set          _derivative(z, projection)   the derivative of the projection, for Newton steps
                   _as_ball()                   centre and radius, for a smooth dual
                   _open_direction()            where it is unbounded, for proofs of infeasibility
                   _size()                      a typical length, for the scale of rounding
    a set or term  _rows()                      its `Rows` in a quadratic programme, on a space of arrays
    a linear map   _state_form(room)            its sparse matrices; the default is in `LinearOperator`
                   _dense_matrix()              its matrix, if it holds one already
    a space        _plus(x, factor, y)          x + factor·y in one pass; the default is in `Space`
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hilbertsplit.spaces.space import Space, Vector


class Summand(NamedTuple):
    """Unknowns s within bounds, at the cost Σ slope·s + ½·curvature·s². Fields are numbers or flat arrays."""

    lower: Any = -math.inf
    upper: Any = math.inf
    slope: Any = 0.0
    curvature: Any = 0.0


class Rows(NamedTuple):
    """The least cost at which `matrix`·x − `offset` is a sum of the `summands`. No matrix is the identity.

    A box is one summand with bounds, and |x| is two with a sign and a slope each. With a `budget`, the cost
    is no part of the objective but may not exceed it, as in a ball. Costs include the weights of the space.
    """

    summands: tuple[Summand, ...]
    matrix: Any = None
    offset: Any = 0.0
    budget: float | None = None


def absolute_value(slope: Any, curvature: Any = 0.0) -> tuple[Summand, Summand]:
    """The summands of slope·|s| + ½·curvature·s²."""
    return Summand(0.0, math.inf, slope, curvature), Summand(-math.inf, 0.0, -slope, curvature)


class TermStructure:
    def _rows(self) -> list[Rows] | None:
        """The term as a sum of rows, or None if it is not piecewise quadratic."""
        return None


class SetStructure:
    """The defaults, from the projection alone."""

    space: Space
    #: Whether the set bounds a single linear functional, as a half-space does.
    _is_one_row = False

    def project(self, x: Any) -> Vector:
        raise NotImplementedError

    def _derivative(self, z: Vector, projection: Vector) -> Callable[[Vector], Vector]:
        """A generalised derivative of the projection at z. By default, a difference quotient."""
        H = self.space
        reach = 1e-7 * max(H.norm(z), H.norm(projection))

        def quotient(direction: Vector) -> Vector:
            length = H.norm(direction)
            h = reach / length if reach and length else 1.0
            return (1 / h) * (self.project(z + h * direction) - projection)

        return quotient

    def _open_direction(self) -> Vector | None:
        """A direction well inside those in which the set is unbounded, if one is known."""
        return None

    def _as_ball(self) -> tuple[Vector, float] | None:
        """The centre and radius, if the set is a ball."""
        return None

    def _size(self) -> float:
        """A length typical of the set's data, which sets the scale of rounding in its projection."""
        return 0.0
