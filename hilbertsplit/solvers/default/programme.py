"""`interior-point` as an engine: before the matrix-free solver where that pays, and else after it."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from hilbertsplit.problems.kind import Kind
from hilbertsplit.solvers.choice import prefers_structure
from hilbertsplit.solvers.default.engine import Engine, Steps
from hilbertsplit.spaces.space import Vector

if TYPE_CHECKING:
    from hilbertsplit.solvers.interior.steps import Prepared


class _Programme(Engine):
    """The sparse machinery is imported late, since most runs never come here."""

    name = "interior-point"

    @cached_property
    def _prepared(self) -> Prepared | None:
        from hilbertsplit.solvers.interior.programme import NoForm
        from hilbertsplit.solvers.interior.steps import prepare

        try:
            return prepare(self.p)
        except NoForm:
            return None

    def _goes_first(self) -> bool:
        if not prefers_structure(self.p.problem, self.p.nearest is not None) or self._prepared is None:
            return False
        # A path to the nearest of many solutions is too slow, and too blind to soft directions, to go first.
        rival_is_a_path = self.p.nearest is not None and self.p.problem._kind is not Kind.SPLIT_FEASIBILITY
        return rival_is_a_path or not self._prepared.matrix.is_costly

    def run(self, x: Vector) -> Steps:
        from hilbertsplit.solvers.interior.steps import interior_steps

        assert self._prepared is not None
        return interior_steps(self.p, self._prepared, self.p.nearest)


class EarlyProgramme(_Programme):
    def applies(self) -> bool:
        return self._goes_first()


class LateProgramme(_Programme):
    def applies(self) -> bool:
        return self._prepared is not None and not self._goes_first()
