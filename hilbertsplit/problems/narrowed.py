"""Problems that ask for some of the solutions of another."""

from __future__ import annotations

import math
from typing import Any

from hilbertsplit.operators.operator import Operator
from hilbertsplit.problems.case import Case
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.space import Vector, probe_vector, require_hilbert
from hilbertsplit.support.constructor_arguments import Arguments
from hilbertsplit.support.errors import InputError, UnsupportedError


class Narrowed(Inclusion):
    """A problem with a further condition. It keeps the A and B of `base`, as the papers' methods expect."""

    def __init__(self, base: Inclusion) -> None:
        super().__init__(base.working_space, base.A, base.B)
        self.base, self.space = base, base.space
        self.allows_nearest, self.measuring_gap = base.allows_nearest, base.measuring_gap
        for name in ("C", "S"):
            if hasattr(base, name):
                setattr(self, name, getattr(base, name))

    def _narrow(self, problem: Inclusion | Case, part: Any) -> None:
        """Check the user's problem or `Case`, and make it the base. `part` is the further condition."""
        owner = type(self).__name__
        base = problem.problem if isinstance(problem, Case) else problem
        if not isinstance(base, Inclusion):
            raise InputError(
                f"{owner} takes a problem first, such as VariationalInequality(H, A, C), not {problem!r:.60}"
            )
        if base._kind is Kind.BILEVEL:
            raise UnsupportedError(
                f"a Bilevel problem has one solution, which {owner} cannot narrow; make Bilevel the outer one"
            )
        require_hilbert(base.working_space, owner)
        x = probe_vector(base.space)
        if not math.isclose(base.working_space.norm(base.lift(x)), base.space.norm(x)):
            raise UnsupportedError(f"{base._outline} has unknowns besides x, so {owner} cannot take it")
        Narrowed.__init__(self, base)
        self._arguments = Arguments((base, part), {})

    def _lifted(self, operator: Operator, rest: float) -> Operator:
        """The operator on x, and `rest` times the identity on a dual variable, if there is one."""
        return operator if self.working_space == self.space else _Lifted(self.base, operator, rest)

    def default_start(self) -> Vector:
        return self.base.default_start()

    def _further_size(self) -> float:
        return self.base._further_size()

    def lift(self, x: Vector) -> Vector:
        return self.base.lift(x)

    def answer(self, z: Vector) -> Vector:
        return self.base.answer(z)

    def dual(self, z: Vector) -> Vector | None:
        return self.base.dual(z)

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self.base.objection(z, tol, threshold)

    def _violation(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self.base._violation(z, tol, threshold)

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        return self.base.infeasibility(z, final)

    def details(self, z: Vector) -> dict[str, float]:
        return self.base.details(z)

    @property
    def _outline(self) -> str:
        return f"{type(self).__name__}({self.base._outline})"


class _Lifted(Operator):
    def __init__(self, problem: Inclusion, operator: Operator, rest: float) -> None:
        super().__init__(problem.working_space)
        self._problem, self.operator, self._rest = problem, operator, rest

    def _apply(self, z: Vector) -> Vector:
        x = self._problem.answer(z)
        return self._problem.lift(self.operator(x)) + self._rest * (z - self._problem.lift(x))
