"""Forward–backward splitting with safeguarded Anderson acceleration."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

from hilbertsplit.methods.method import Iterate
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.accelerated.escape import Escape
from hilbertsplit.solvers.accelerated.normal_map import NormalMap
from hilbertsplit.solvers.accelerated.safeguard import Safeguard
from hilbertsplit.solvers.accelerated.secants import memory_size
from hilbertsplit.solvers.solver import Solver
from hilbertsplit.spaces.space import Vector

#: An x that has kept its pace for this many steps without a further digit is on its way to infinity.
_STEPS_OF_ESCAPE = 200
_NEARLY_MET = 100  # a residual within this multiple of its threshold could soon pass for a solution's


@dataclass(frozen=True, kw_only=True)
class Anderson(Solver):
    """Anderson's extrapolation of z⁺ = x − λAx, x = J(z), from the last `memory` steps.

    The extrapolation works on proximal subproblems, and a point counts only if it halves the residual or
    passes Solodov and Svaiter's test. So the method converges for any monotone A that is Lipschitz on
    bounded sets. It needs no constant: λ starts at 1/L or its estimate, and shrinks where A is steeper.
    A step ends with each better point, and most take one evaluation of A.

    Args:
        memory: The number of past steps, each of which holds three vectors. By default 128, and fewer
            above 32,768 unknowns and on adaptive spaces.
    """

    memory: int | None = None

    covers_pseudomonotone = True
    source = "Anderson (1965); Mai and Johansson (2020); safeguard after Solodov and Svaiter (1999)"

    def iterate(self, p: Oracle, x: Vector) -> Generator[Iterate, None, Reason]:
        normal = NormalMap(p)
        escape = Escape(p.H)
        points = Safeguard(normal, memory_size(p.H, self.memory)).search(normal.after(x))
        shown = Iterate(x)
        is_withheld = False
        while True:
            try:
                point = next(points)
            except StopIteration as end:
                return Reason.RAN_OFF if is_withheld else end.value
            residual = p.H.norm(point.v) * p.reference_step / point.step
            # Towards a zero at infinity the residual meets any tolerance, so wait for x to come to rest.
            is_escaping = escape.goes_on(point.x, residual)
            is_withheld = is_escaping and residual <= _NEARLY_MET * p.threshold(point.x)
            if not is_withheld:
                shown = Iterate(point.x, normal.residual(point))
            elif escape.steps_since_mark > _STEPS_OF_ESCAPE:
                return Reason.RAN_OFF
            yield shown
