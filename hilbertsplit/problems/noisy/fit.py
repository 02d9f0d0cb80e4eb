"""A linear equation whose regularised solution is found directly, with its weight and its noise."""

from __future__ import annotations

import math
from pkgutil import resolve_name
from time import perf_counter
from typing import Any, Literal

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.noisy.doubts import doubts_about, no_fit
from hilbertsplit.problems.noisy.reduction import Model, reductions
from hilbertsplit.problems.noisy.spectrum import Spectrum
from hilbertsplit.problems.noisy.weight import estimated_sigma, estimated_weight, weight_for_misfit
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError

#: The samples that must be left over, after the offset and the polynomial, to tell noise from signal.
_LEAST_FREEDOM = 4
#: A Newton step is itself rounded. Reordering the samples moved x by a few times its length.
_CAUTION = 10
#: Two subspaces give the same answer if they agree to this.
_SETTLED = 1e-11


class PenalisedFit(Inclusion):
    """Minimise ‖(Tx + offset − data)/sigma‖² + λ‖x⁽ᵏ⁾‖² over the box C, where k is the smoothness.

    λ is `tikhonov`, or is chosen from `noise`. That takes a factorisation, which gives the minimiser x* too.
    What is left as an inclusion is A = I − x*. So the status rests on `error`, which comes from a Newton step
    on the conditions of optimality, and not on the residual.
    """

    allows_nearest = False
    _is_solved_directly = True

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
        if noise == "estimate" and self.model.samples < (least := self.model.free + _LEAST_FREEDOM):
            raise InputError(
                f"an estimate of the noise takes at least {least} samples, and the data have "
                f"{self.model.samples}; give noise, the norm of their errors, which is 0 if they are exact"
            )
        H, previous = T.domain, None
        for reduction in reductions(self.model, has_bounds=C is not None):
            self.spectrum = spectrum = Spectrum(self.model, reduction)
            self.weight = tikhonov or self._chosen_weight()
            self._coordinates = spectrum.coordinates(self.weight, C)
            x = spectrum.vector(self._coordinates)
            step = H.norm(spectrum.newton_step(self._coordinates, self.weight, C))
            change = 0.0 if reduction.is_exact else math.inf if previous is None else H.norm(x - previous)
            self._has_settled = change <= _CAUTION * step + _SETTLED * H.norm(x)
            if self._has_settled:
                break
            previous = x
        self.solution = x if C is None else np.clip(x, C.lower, C.upper)
        #: The estimated distance from `solution` to the true minimiser.
        self.error = _CAUTION * step + change + H.norm(self.solution - x)
        self.misfit = self.spectrum.misfit(self._coordinates)
        self.offset = self._level + self.spectrum.offset(self._coordinates)
        #: The estimated standard deviation of a sample, as a multiple of its error bar if it has one.
        self.noise_level = estimated_sigma(spectrum) if spectrum.freedom > 0 else math.nan
        self.noise_norm = self.noise_level * math.sqrt(self.model.samples)
        #: What the user should know before trusting the answer.
        self.doubts = list(doubts_about(self))
        self.seconds = perf_counter() - start
        super().__init__(T.domain, Identity(T.domain) - self.solution, C)

    def _chosen_weight(self) -> float:
        if self.noise == "estimate":
            return estimated_weight(self.spectrum)
        return weight_for_misfit(self.spectrum, self.noise or 0.0, self.C)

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

    def default_method(self, nearest: bool) -> Any:
        # Looked up by name, since solvers know problems and never the reverse.
        return resolve_name("hilbertsplit.solvers.svd:Svd")()

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        return self.infeasibility(z, final=True)

    def infeasibility(self, z: Vector, final: bool) -> str | None:
        if not self.is_infeasible:
            return None
        return f"in double precision, {no_fit(self.misfit, self.noise != 0)}"

    def _caveat(self, z: Vector) -> str | None:
        return "; ".join(self.doubts)

    def details(self, z: Vector) -> dict[str, float]:
        misfit = self.T.codomain.norm(self.model.whiten(self.fitted(z) - self.data))
        figures = {"misfit": misfit, "tikhonov": self.weight}
        if self.noise == "estimate":
            figures["noise"] = self.noise_norm
            figures["sigma" if self.model.sigma is None else "sigma_factor"] = self.noise_level
        return figures | ({"offset": self.offset} if self.model.offset else {})
