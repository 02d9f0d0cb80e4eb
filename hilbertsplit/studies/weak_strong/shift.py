"""The three runs on the shift that tell weak from strong convergence."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable

from hilbertsplit import gallery
from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.forward_backward import ForwardBackward
from hilbertsplit.methods.halpern import Halpern
from hilbertsplit.methods.method import Method
from hilbertsplit.report.demonstration.content import Demonstration, Run
from hilbertsplit.studies.weak_strong.chosen import chosen_runs
from hilbertsplit.studies.weak_strong.pairings import pairings
from hilbertsplit.support.errors import HypothesisWarning

_TESTS = {"φₖ = 1/(k + 1)": lambda k: 1 / (k + 1), "φₖ = (k + 1)^(−¾)": lambda k: (k + 1) ** -0.75}


def demonstrate(steps: int = 200, methods: list[str] | None = None) -> Demonstration:
    """Each run starts from e₀."""
    case = gallery.get("shift")
    record = pairings(case.problem.space, 0, _TESTS)

    def run(method: Method) -> Result:
        return solve(case, method, max_iter=steps, record=record, keep_iterates=True)

    return Demonstration(
        title="Weak and strong convergence: the shift",
        summary="Solve x = Sx, where S shifts a sequence of ℓ² one place to the right. "
        "The only solution is 0. Each run starts from e₀ = (1, 0, 0, …), and nothing is truncated.",
        start="e₀",
        runs=list(chosen_runs(methods, run)) if methods else _own_runs(steps, run),
        featured=3,
        tests=list(_TESTS),
        stills=sorted({steps // k for k in (16, 4, 1)}),
    )


def _own_runs(steps: int, run: Callable[[Method], Result]) -> list[Run]:
    """The first lies outside its theorem on purpose."""
    with warnings.catch_warnings(action="ignore", category=HypothesisWarning):
        return [
            Run(
                "forward–backward, step 1 (outside its theorem)",
                run(ForwardBackward(step=1.0)),
                "It converges weakly, and not in norm: xₙ = eₙ. But its theorem excludes the step 1.",
                1.0,
                "1",
            ),
            Run(
                "forward–backward, step ½",
                run(ForwardBackward(step=0.5)),
                "It converges in norm: the entries are binomial weights, and ‖xₙ‖ is about (πn)^(−¼).",
                math.sqrt(math.comb(2 * steps, steps) / 4**steps),
                "√C(2n,n)/2ⁿ",
            ),
            Run(
                "Halpern, step 1",
                run(Halpern(step=1.0)),
                "It converges in norm: xₙ is the mean of e₀, …, eₙ, and ‖xₙ‖ = 1/√(n + 1).",
                (steps + 1) ** -0.5,
                "1/√(n+1)",
            ),
        ]
