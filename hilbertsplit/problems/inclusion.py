"""The problem 0 ∈ Ax + Bx."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import Any

import numpy as np

from hilbertsplit.operators.adapters import as_monotone, as_operator, as_set
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.space import Space, Vector, require_space
from hilbertsplit.support.constructor_arguments import KeepsArguments, constructor_call


class Inclusion(KeepsArguments):
    """Find x in H with 0 ∈ Ax + Bx.

    A is monotone and single-valued: an operator, a matrix, a plain function or None. B is maximal
    monotone: a set, a proximal term, any object with `resolvent(x, step)`, or None.

    Every other problem is a subclass that builds its own A and B, so that every method runs on it.
    """

    #: Whether the solution nearest to a point in `working_space` gives the nearest one in `space`.
    allows_nearest: bool = True
    #: The fewest steps between measurements by default, for problems where one costs more than a step.
    measuring_gap: int = 1
    _kind = Kind.GENERAL
    #: Whether `working_space` holds a dual variable in units that depend on where A's slope is measured.
    _has_local_scale = False
    #: Whether A + B may have zeros, which are then compromises, although the problem has no solution.
    _has_compromises = False
    #: Whether posing it also solves it, so that the steps of a named method would mean nothing.
    _is_solved_directly = False
    #: How many evaluations one call of its map `S` counts as.
    _cost_of_S = 0

    def __init__(self, H: Space, A: Any, B: Any = None) -> None:
        #: Where the answer lives.
        self.space = require_space(H, type(self).__name__)
        #: Where A and B act. A primal–dual problem makes it larger than `space`.
        self.working_space = H
        self.A = as_operator(H, A)
        self.B = as_monotone(H, B)

    def default_method(self, nearest: bool) -> Any:
        """The fastest method that suits: its name, or an instance. A subclass may override the choice."""
        # Looked up by name, since solvers know problems and never the reverse.
        return resolve_name("hilbertsplit.solvers.choice:default_solver")(self, nearest)

    @property
    def _joined(self) -> Inclusion:
        """The problem as the library's solvers are given it, with all its parts in A and B."""
        return self

    @property
    def _as_feasibility(self) -> Inclusion | None:
        """The split feasibility problem that has the same solutions, if this is one in disguise."""
        return None

    def default_start(self) -> Vector:
        """The x0 of a run that is given neither x0 nor `nearest`."""
        return self.space.zero()

    def _further_size(self) -> float:
        """The size, in the units of x, of data outside A and B. It scales `tol` if 0 is a zero of A + B."""
        return 0.0

    def residual_step(self) -> float | None:
        """A step λ ≥ 1/L for the residual, if L is costly to compute. A longer step makes a stricter test."""
        return None

    def lift(self, x: Vector) -> Vector:
        """A vector of `space` as one of `working_space`."""
        return x

    def answer(self, z: Vector) -> Vector:
        """The part of a vector of `working_space` that the user asked for."""
        return z

    def dual(self, z: Vector) -> Vector | None:
        """The rest of a vector of `working_space`, if there is any."""
        return None

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        """Why z is no solution although its residual is small. `threshold` is `tol` in the units of z."""
        return None

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        """The constraint that z fails, in the user's own units. No estimate of the error overrules this."""
        return None

    def _caveat(self, z: Vector) -> str | None:
        """What the message must add about the last iterate, however the run ended."""
        return None

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        """A message, if z proves that there is no solution. Unless `final`, its figures must be accurate."""
        return None

    def _infeasible(self, z: Vector) -> str:
        """The message for a z that is proved to come closest to meeting the constraints."""
        return f"the constraints cannot all be met: Kx stays about {self.details(z)['gap']:.4g} away from C"

    @property
    def _distance_suffices(self) -> bool:
        """Whether `objection` may be skipped once the estimated error is small and `_violation` is None."""
        return type(self).objection is Inclusion.objection and type(self)._violation is Inclusion._violation

    def details(self, z: Vector) -> dict[str, float]:
        """Figures for the result that only this kind of problem has, such as a gap."""
        return {}

    @property
    def _outline(self) -> str:
        """The kind of problem and its space, for messages, in which the repr would be too long."""
        return f"{type(self).__name__}({self.space!r})"

    def __repr__(self) -> str:
        if self._arguments is None:
            return self._outline
        # Attributes such as A and C are derived, so only copies of arrays stand for the arguments.
        call = constructor_call(self, {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)})
        # Every part names the space, and so does a problem within this one. Once is enough.
        H = repr(self.space)
        suffix = f" with H = {H}"
        if suffix in call or call.count(H) > 1:
            return call.replace(suffix, "").replace(H, "H") + suffix
        return call


class VariationalInequality(Inclusion):
    """Find x in C with ⟨Ax, y − x⟩ ≥ 0 for every y in C."""

    def __init__(self, H: Space, A: Any, C: Any) -> None:
        self.C = as_set(require_space(H, "VariationalInequality"), C, "C")
        super().__init__(H, A, self.C)
