"""A linear equation whose regularised solution is found directly, with its weight and its noise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from pkgutil import resolve_name
from time import perf_counter
from typing import Any, Literal

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy import doubts
from hilbertsplit.problems.noisy.model import MOST_UNKNOWNS, Model
from hilbertsplit.problems.noisy.reduction import reductions
from hilbertsplit.problems.noisy.spectrum import BOUND_SLACK, Spectrum
from hilbertsplit.problems.noisy.weight import estimated_sigma, estimated_weight, weight_for_misfit
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError, UnsupportedError

#: The samples that must be left over, after the offset and the polynomial, to tell noise from signal.
_LEAST_FREEDOM = 4
#: A misfit within this factor of the least noise is that of exact data, and its pattern means nothing.
_EXACT = 100
#: Two subspaces give the same answer if they agree to this.
_SETTLED = 1e-11


class PenalisedFit(Inclusion):
    """Minimise ‖(Tx + offset − data)/sigma‖² + λ‖x⁽ᵏ⁾‖² over the box C, where k is the smoothness.

    λ is `tikhonov`, or is chosen from `noise`. That takes a factorisation, which gives the minimiser x* too.
    What is left as an inclusion is A = I − x*, so that the residual of an x is its error.
    """

    allows_nearest = False
    _is_solved_directly = True

    spectrum: Spectrum
    weight: float
    solution: Vector
    #: The estimated distance from `solution` to the true minimiser.
    error: float
    _coordinates: np.ndarray

    def __init__(
        self,
        T: LinearOperator,
        data: Vector,
        C: Box | None,
        noise: float | Literal["estimate"] | None,
        tikhonov: float | None = None,
        sigma: np.ndarray | None = None,
        smoothness: int = 0,
        offset: bool = False,
    ) -> None:
        start = perf_counter()
        self.T, self.data, self.C, self.noise = T, data, C, noise
        # A large level would take digits from the variation about it.
        self._level = float(np.median(data)) if offset and isinstance(data, np.ndarray) else 0.0
        self.model = Model(T, data - self._level if self._level else data, sigma, smoothness, offset)
        self._require_solvable()
        self._solve(tikhonov)
        if C is not None:
            # The bounds are met only to a slack. A looser one shows what that costs.
            looser = self.spectrum.vector(self.spectrum.coordinates(self.weight, C, 10 * BOUND_SLACK))
            self.solution = np.clip(self.solution, C.lower, C.upper)
            self.error += T.domain.norm(self.solution - looser)
        self.misfit = self.spectrum.misfit(self._coordinates)
        self.offset = self._level + self.spectrum.offset(self._coordinates)
        #: What the user should know before trusting the answer.
        self.doubts = list(self._doubts())
        self.seconds = perf_counter() - start
        super().__init__(T.domain, Identity(T.domain) - self.solution, C)

    def _require_solvable(self) -> None:
        model = self.model
        if self.C is not None and not model.has_whole_basis:
            raise UnsupportedError(
                "with an estimated noise, sigma, smoothness or an offset, bounds on x need a fixed rule such "
                f"as panels with n up to {MOST_UNKNOWNS:,}, and x lies in {self.T.domain!r}"
            )
        if self.noise == "estimate" and model.samples < (least := model.free + _LEAST_FREEDOM):
            raise InputError(
                f"the noise cannot be estimated from {model.samples} sample{'s' * (model.samples > 1)}; it "
                f"takes at least {least}, and {doubts.TRUSTED_SAMPLES} to be reliable"
            )

    def _solve(self, tikhonov: float | None) -> None:
        """Find `solution`, with its `weight` and its `error`, in the first subspace that will do."""
        H, previous = self.T.domain, None
        for reduction in reductions(self.model):
            self.spectrum = Spectrum(self.model, reduction)
            self.weight = tikhonov or self._chosen_weight()
            self._coordinates = self.spectrum.coordinates(self.weight, self.C)
            self.solution = self.spectrum.vector(self._coordinates)
            rounding = self.spectrum.rounding(self.weight)
            change = math.inf if previous is None else H.norm(self.solution - previous)
            self.error = rounding if reduction.is_exact else rounding + change
            self._has_settled = reduction.is_exact or change <= rounding + _SETTLED * H.norm(self.solution)
            if self._has_settled:
                return
            previous = self.solution

    def _chosen_weight(self) -> float:
        if self.noise == "estimate":
            return estimated_weight(self.spectrum)
        return weight_for_misfit(self.spectrum, self.noise or 0.0, self.C)

    @cached_property
    def estimated_noise(self) -> float:
        """The estimated norm of the whitened errors."""
        return estimated_sigma(self.spectrum) * math.sqrt(self.model.samples)

    @property
    def touches_bounds(self) -> bool:
        return not np.array_equal(self._coordinates, self.spectrum.coordinates(self.weight))

    @property
    def is_infeasible(self) -> bool:
        """Whether even the least weight leaves a misfit above a given `noise`."""
        if not (isinstance(self.noise, float) and self._has_settled):
            return False
        return self.misfit > self.noise + self.spectrum.least_noise

    def fitted(self, x: Vector) -> Vector:
        """What is compared with the data."""
        return self.T(x) + self.T.codomain.element(self.offset)

    def _doubts(self) -> Iterator[str]:
        model = self.model
        if (
            isinstance(self.noise, float)
            and model.samples >= doubts.TRUSTED_SAMPLES
            and not self.is_infeasible
        ):
            yield from doubts.too_small(self.noise, self.estimated_noise)
        if self.noise != "estimate":
            return
        noise = self.estimated_noise
        if noise > self.spectrum.least_noise:
            factor = None if model.sigma is None else noise / math.sqrt(model.samples)
            yield from doubts.on_the_estimate(model.samples, factor)
        if self.misfit > _EXACT * self.spectrum.least_noise:
            residuals = doubts.in_order(self.T, self._residuals(self.solution))
            yield from doubts.on_the_residuals(residuals, noise, self.touches_bounds)

    def _residuals(self, x: Vector) -> Vector:
        return self.model.whiten(self.fitted(x) - self.data)

    def default_method(self, nearest: bool) -> Any:
        # Looked up by name, since solvers know problems and never the reverse.
        return resolve_name("hilbertsplit.solvers.svd:Svd")()

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self.infeasibility(z, final=True)

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        if not self.is_infeasible:
            return None
        return (
            f"in double precision, no x fits to within {self.noise:.4g}: {doubts.nothing_fits(self.misfit)}"
        )

    def _caveat(self, z: Vector) -> str | None:
        return "; ".join(self.doubts)

    def details(self, z: Vector) -> dict[str, float]:
        figures = {"misfit": self.T.codomain.norm(self._residuals(z)), "tikhonov": self.weight}
        if self.noise == "estimate":
            figures["noise"] = self.estimated_noise
            figures["sigma" if self.model.sigma is None else "sigma_factor"] = (
                self.estimated_noise / math.sqrt(self.model.samples)
            )
        return figures | ({"offset": self.offset} if self.model.offset else {})
