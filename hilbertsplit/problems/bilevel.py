"""A variational inequality over the solutions of another problem."""

from __future__ import annotations

import math
from pkgutil import resolve_name
from typing import Any

import numpy as np

from hilbertsplit.operators.adapters import as_operator
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.problems.narrowed import Narrowed
from hilbertsplit.problems.upper_level import Moduli, moduli
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError, UnsupportedError

# The reference solution is computed this much more accurately than `tol`, and to this tolerance at least.
_REFERENCE_MARGIN, _LOOSEST_REFERENCE_TOL = 10, 1e-6
# The zero of F may lie far beyond the solutions, so only this share of its size scales the tolerance.
_SHARE_OF_F = 1e-3


class Bilevel(Narrowed):
    """Find the solution x of `problem` with ⟨Fx, y − x⟩ ≥ 0 for all its solutions y.

    For F = ∇g, it minimises g among them. A and B are those of `problem`, which is the attribute `base`, and
    a method reaches F as `p.F(x)`. No residual shows which solution a point is. So a named method has
    converged only once it is near the default solver's answer, which is computed when first needed.

    Args:
        problem: Any problem in a Hilbert space, or a `Case`, of which only the problem is used.
        F: Strongly monotone and Lipschitz: a function of vectors, an operator, a matrix or a smooth term.
    """

    _kind = Kind.BILEVEL

    def __init__(self, problem: Inclusion | Case, F: Any) -> None:
        self._narrow(problem, F)
        if F is None:
            raise InputError("F is missing; give the upper level's map, such as lambda x: x - u")
        if self.working_space != self.space and not self.base.allows_nearest:
            raise UnsupportedError(
                f"F would select among the pairs of x and a dual variable in {self.base._outline}, "
                "which need not select the right x; declare its A cocoercive, if it is"
            )
        self.F = as_operator(self.space, F, "F")
        self.allows_nearest = False
        if (modulus := self.F.strongly_monotone) is not None and modulus < 0:
            raise InputError("F is not monotone, so it selects no solution; give a strongly monotone one")
        if self.working_space != self.space:
            self.F = self._lifted(self.F, moduli(self.F, self.space.zero()).lipschitz)
        #: For each tolerance, the reference solution and its estimated error.
        self._answers: dict[float, tuple[Vector, float]] = {}

    def _moduli(self, z: Vector) -> Moduli:
        """The constants of F, as declared or else near z."""
        with np.errstate(all="ignore"):
            return moduli(self.F, z)

    def _further_size(self) -> float:
        zero = self.working_space.zero()
        size = self.working_space.norm(self.F(zero)) / (self._moduli(zero).lipschitz or 1.0)
        return max(self.base._further_size(), size if math.isfinite(size) else 0.0)

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        if reason := super().objection(z, tol, threshold):
            return reason
        # Looked up by name, since solvers know problems and never the reverse.
        selected = resolve_name("hilbertsplit.solvers.bilevel_path:selected")
        finer = min(tol / _REFERENCE_MARGIN, _LOOSEST_REFERENCE_TOL)
        if finer not in self._answers:
            self._answers[finer] = selected(LowerLevel(self), z, finer)
        x, error = self._answers[finer]
        size = self.space.norm(self.answer(x))
        allowed = tol * size if size > _REFERENCE_MARGIN * error else threshold
        distance = self.space.norm(self.answer(z - x))
        if distance <= allowed and error <= allowed:
            return None
        if distance <= error:
            return "the solution that F selects is not known closely enough to confirm x"
        return f"x is still about {distance:.3g} away from the solution that F selects"


class LowerLevel(Narrowed):
    """A bilevel problem for its default solver, which estimates its own error and needs no reference."""

    _kind = Kind.BILEVEL

    def __init__(self, problem: Bilevel) -> None:
        super().__init__(problem.base._joined)
        self._whole = problem
        self.F = problem.F
        self.allows_nearest = False

    def _further_size(self) -> float:
        return _SHARE_OF_F * self._whole._further_size()
