"""What anchored methods share: Halpern's conditions, contractions, and the Mann-type step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from hilbertsplit.methods.method import Method
from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.methods.parts.conditions import (
    END_ROUNDING,
    Terms,
    anchor_weights,
    negligible,
    settles,
    stays_positive,
    sum_diverges,
    vanishes,
    within,
)
from hilbertsplit.methods.parts.sequences import Decay, Sequence, harmonic, sequence
from hilbertsplit.methods.parts.slope import known_slope, probed_slope
from hilbertsplit.methods.parts.tails import changes, nears_zero
from hilbertsplit.operators.adapters import as_operator
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.validation import real

Contraction: TypeAlias = float | Callable[[Vector], Vector]

#: 2/(n + 2). The default contraction x/2 pulls half as hard as an anchor, so its weights are doubled. With
#: 1/(n + 1) the error would fall only as 1/√n.
viscosity_weights = Decay(2, 2)
# A Lipschitz constant that was computed, and is this near to 1, counts as 1.
_SLOPE_ROUNDING = 1e-9


def halpern_violations(p: Oracle, weights: Terms) -> Iterator[str]:
    """Halpern's conditions on the weights, and a warning where the limit need not be nearest to `nearest`."""
    yield from within(weights, "anchor_weight", 0, 1, "(]")
    yield from vanishes(weights, "anchor_weight")
    yield from sum_diverges(weights, "anchor_weight")
    if p.nearest is not None and not p.H.is_hilbert:
        yield (
            f"in {p.H!r} the limit is the sunny nonexpansive retraction of `nearest`, "
            "which need not be the solution nearest to it"
        )


def longest_step_violations(p: Oracle, steps: Terms, weights: Terms) -> Iterator[str]:
    """The further conditions for steps that tend to the end of their range: Anh and Hoai's (t′) and (r′).

    There J(I − λA) may be a reflection, and x can cycle unless the steps and the weights change slowly. Their
    changes must have a finite sum or, which serves the same proof, vanish faster than the weights.
    """

    def room_left(n: int) -> float:
        return max(1 - END_ROUNDING - steps(n) / p.step_limit, 0.0)

    if not (p.cocoercive and nears_zero(room_left)):
        return
    for name, terms in (("anchor_weight", weights), ("step", steps)):
        if not settles(terms) and any(negligible(changes(terms), name, weights, "anchor_weight")):
            yield (
                f"as step reaches the end of its range, {p.step_limit:.6g}, the changes of {name} from one n "
                "to the next must have a finite sum; shorten the step"
            )


@dataclass(frozen=True, kw_only=True)
class ViscosityMethod(Method):
    """A method that mixes a contraction f into each step, and so tends to the x with x = P_S f(x).

    A number k stands for f(x) = kx, which selects the solution of least norm or, given `nearest=u`, for
    f(x) = u + k(x − u). With any other f, the method refuses `nearest`.
    """

    contraction: Contraction = 0.5

    convergence = "strong"
    limit = "least-norm"

    def selects_nearest(self) -> bool:
        return not callable(self.contraction)

    def contraction_map(self, p: Oracle) -> Callable[[Vector], Vector]:
        """The contraction f as a function of x."""
        if callable(self.contraction):
            return as_operator(p.H, self.contraction, "the contraction")
        k = real(self.contraction, "contraction")
        offset = (1 - k) * p.origin
        return lambda x: k * x + offset

    def violations(self, p: Oracle) -> Iterator[str]:
        slope: float | None
        has = "has"
        if callable(self.contraction):
            f = as_operator(p.H, self.contraction, "the contraction")
            if (slope := known_slope(f)) is None:
                slope = probed_slope(f, p)
                has = "has at least"
        else:
            slope = abs(real(self.contraction, "contraction"))
        if slope >= 1 - _SLOPE_ROUNDING:
            yield f"the contraction must have a Lipschitz constant below 1, and {has} {slope:.6g}"


@dataclass(frozen=True, kw_only=True)
class MannMethod(Method):
    """A method whose step ends with x⁺ = (1 − ρ − α)x + ρz, and so tends to the solution of least norm.

    The remaining weight α is on 0, or on `nearest` if that was given.
    """

    anchor_weight: Sequence = harmonic
    relaxation: Sequence | None = None

    convergence = "strong"
    limit = "least-norm"

    def _weights(self) -> tuple[Terms, Terms]:
        """The sequences α, the anchor's weights, and ρ, the relaxation."""
        alpha = sequence(self.anchor_weight, "anchor_weight")
        if self.relaxation is None:
            # The pull of the anchor leaves an error of about α/ρ, so ρ is best near its upper end.
            return alpha, lambda n: 0.9 * (1 - alpha(n))
        return alpha, sequence(self.relaxation, "relaxation")

    def _mixer(self, p: Oracle) -> Callable[[Vector, Vector, int], Vector]:
        """The function (x, z, n) ↦ x⁺."""
        alphas, rhos = self._weights()

        def mix(x: Vector, z: Vector, n: int) -> Vector:
            alpha, rho = alphas(n), rhos(n)
            mixed = (1 - rho - alpha) * x + rho * z
            return mixed if p.nearest is None else mixed + alpha * p.nearest

        return mix

    def violations(self, p: Oracle) -> Iterator[str]:
        alpha, rho = self._weights()

        def rest(n: int) -> float:
            return 1 - rho(n) - alpha(n)

        yield from anchor_weights(alpha, "anchor_weight")
        for terms, name in ((rho, "relaxation"), (rest, "1 − relaxation − anchor_weight")):
            yield from within(terms, name, 0, 1)
            yield from stays_positive(terms, name)
