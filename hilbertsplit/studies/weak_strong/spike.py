"""The runs on the gallery's `spike`, all of which lie inside their theorems."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from itertools import islice

from hilbertsplit import gallery
from hilbertsplit.driver.result import Result
from hilbertsplit.driver.solve import solve
from hilbertsplit.methods.halpern import Halpern
from hilbertsplit.methods.hybrid import IHPA, ISPA
from hilbertsplit.methods.method import Method
from hilbertsplit.methods.projection_contraction import OkekeBello
from hilbertsplit.methods.proximal_point import InertialProximalPoint, ProximalPoint
from hilbertsplit.methods.tseng import Tseng
from hilbertsplit.problems.case import Case
from hilbertsplit.report.demonstration.content import Demonstration, Run
from hilbertsplit.studies.weak_strong.chosen import chosen_runs
from hilbertsplit.studies.weak_strong.mesh_free import least_limit, proximal_iterates
from hilbertsplit.studies.weak_strong.pairings import pairings

_STEP = 5.0
_TESTS = {"φ = 1": 1.0, "φ = t^(−¼)": lambda t: t**-0.25}


def demonstrate(steps: int = 1000, methods: list[str] | None = None) -> Demonstration:
    """Each run starts from x₀ = √3(1 − t). That is also the anchor, since 0 would give the answer away."""
    whole, split = gallery.get("spike"), gallery.get("spike", split=True)
    record = pairings(whole.problem.space, 0, _TESTS)

    def run(method: Method) -> Result:
        """With A and B apart, unless the method needs a cocoercive A or only the resolvent of the sum."""
        anchor = whole.x0 if method.limit == "least-norm" else None
        takes_sum = method.assumes == "cocoercive" or isinstance(
            method, ProximalPoint | InertialProximalPoint
        )
        case = whole if takes_sum or _ignores_a(method, split) else split
        return solve(case, method, nearest=anchor, max_iter=steps, record=record, keep_iterates=True)

    return Demonstration(
        title="Weak but not strong, inside the theorem",
        summary="Find x ≥ 0 in L²[0, 1] with Ax ≥ 0, where (Ax)(t) is the integral of x from 0 to t "
        "less that from t to 1. A is monotone, and the only solution is 0. "
        "Each run starts from x₀ = √3(1 − t).",
        start="x₀ = √3(1 − t)",
        runs=list(chosen_runs(methods, run)) if methods else _own_runs(steps, run),
        featured=2,
        tests=list(_TESTS),
        stills=sorted({steps // k for k in (1000, 100, 10, 1)}),
    )


def _ignores_a(method: Method, split: Case) -> bool:
    with warnings.catch_warnings(action="ignore"):
        return solve(split, method, max_iter=2).evaluations == 0


def _own_runs(steps: int, run: Callable[[Method], Result]) -> list[Run]:
    # The proof's bound sharpens with the step from which it is taken.
    reference = list(islice(proximal_iterates(_STEP), max(steps, 1000) + 1))
    floor = math.floor(1000 * least_limit(reference[-1], _STEP)) / 1000
    return [
        Run(
            "proximal point, λ = 5",
            run(ProximalPoint(_STEP)),
            f"It converges weakly, and not in norm: ‖xₙ‖ never falls below {floor}. "
            "The proof is hilbertsplit's own, and unrefereed.",
            reference[steps].norm,
            "mesh-free value",
        ),
        Run(
            "Halpern, λ = 5",
            run(Halpern(_STEP)),
            "It converges in norm, by Halpern's theorem. Each proximal step is mixed with a little of x₀.",
        ),
        Run(
            "IHPA",
            run(IHPA()),
            "It converges in norm, by Tan, Zhou and Qin's theorem. Each step projects x₀ onto two cuts.",
        ),
        Run(
            "ISPA",
            run(ISPA()),
            "It converges in norm, by Tan, Zhou and Qin's theorem. Each step projects x₀ onto many cuts.",
        ),
        Run(
            "Okeke–Bello, anchored at x₀",
            run(OkekeBello()),
            "It converges in norm, by Okeke and Bello's theorem, with the anchor moved from 0 to x₀.",
        ),
        Run(
            "Tseng, λ = 1",
            run(Tseng(1.0)),
            "It converges weakly, by Tseng's theorem. That the norm stays above 0 is only observed.",
        ),
    ]
