"""The discrepancy principle with a given noise, and the signs that this noise is too small."""

from __future__ import annotations

import math
import warnings
from functools import cached_property

import numpy as np

from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.noisy.doubts import DISAGREEMENT, NORM_HINT, TRUSTED_SAMPLES, in_order
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.noisy.reduction import Model
from hilbertsplit.problems.noisy.weight import weight_for_misfit
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Vector, probe_vector
from hilbertsplit.support.errors import DataWarning, SolverError, UnsupportedError

#: The answer hangs on the noise if this much more of it shrinks the answer by this factor.
_MORE_NOISE, _SHRINKAGE = 1.1, 1.2
_MOST_STEPS = 1000
#: A factorisation that nobody asked for may take about this many multiplications, which is a second or so.
_MOST_WORK = 2e9
#: Rows or columns are in like units if their sizes are within this ratio.
_EVEN = 1e-8
#: An iterate fits if its misfit is within this factor of the noise.
_FITS = 1.001


class Discrepancy(SplitFeasibility):
    """Find x in the box C with ‖Tx − data‖ ≤ noise, where Q is that ball."""

    Q: Ball

    @cached_property
    def factorised(self) -> PenalisedFit | None:
        """The same problem solved directly, if it is small enough."""
        model = Model(self.T, self.Q.centre)
        rows, columns = self.T.codomain.dimension or 0, self.space.dimension or 0
        if not model.has_whole_basis or max(rows, columns) * columns**2 > _MOST_WORK:
            return None
        box = self.C if isinstance(self.C, Box) else None
        try:
            return PenalisedFit(self.T, model.data, box, self.Q.radius)
        except (SolverError, UnsupportedError):
            return None

    @property
    def is_evenly_scaled(self) -> bool:
        """Whether a tiny singular value is rounding. In a matrix it may be a row or column in other units."""
        if isinstance(self.space, FunctionSpace):
            return True
        images = (np.abs(K(probe_vector(K.domain))) for K in (self.T, self.T.T))
        return all(image[image > 0].min(initial=math.inf) > _EVEN * image.max() for image in images)

    def _misfit(self, x: Vector) -> float:
        return self.T.codomain.norm(self.T(x) - self.Q.centre)

    def infeasibility(self, z: Vector, final: bool, separation: float = 0.0) -> str | None:
        proof = super().infeasibility(z, final, separation)
        return proof and f"{proof}; {self._best_fit(z)}"

    def _infeasible(self, z: Vector) -> str:
        return f"{super()._infeasible(z)}; {self._best_fit(z)}"

    def _best_fit(self, z: Vector) -> str:
        """A proof needs only a rough z."""
        misfit = min(self._misfit(self.C.project(z)), self.factorised.misfit if self.factorised else math.inf)
        return f"the best misfit found is {misfit:.4g}; {NORM_HINT}"

    def _caveat(self, z: Vector) -> str | None:
        if self._misfit(z) > _FITS * self.Q.radius:
            return None
        if doubt := self.Q.radius and (self._sensitivity(z) or self._shortfall()):
            warnings.warn(doubt, DataWarning, stacklevel=3)
        return doubt or None

    def _sensitivity(self, x: Vector) -> str | None:
        H, T, noise = self.space, self.T, self.Q.radius
        size = H.norm(x)
        # The least ‖x‖ is convex in the noise, and without bounds its logarithmic slope is noise²/pull.
        # So a steep fall is ruled out by one product, as it is for most problems.
        pull = T.codomain.inner(image := T(x), self.Q.centre - image)
        if not size or (_MORE_NOISE - 1) * noise * noise <= (1 - 1 / _SHRINKAGE) * pull:
            return None
        if (smaller := self._size_of_a_fit(_MORE_NOISE * noise, size / _SHRINKAGE)) is None:
            return None
        return (
            f"the answer hangs on the value of noise: with {_MORE_NOISE - 1:.0%} more, ‖x‖ falls from "
            f"{size:.3g} to {smaller:.3g} or less. So noise may be too small; for sampled data, try "
            'noise="estimate"'
        )

    def _size_of_a_fit(self, misfit: float, most: float) -> float | None:
        """The norm of a point of C with this misfit, if one below `most` is found. Most take few steps."""
        H, gradient = self.space, MisfitGradient(self.T, self.Q.centre)
        x = ahead = self.C.project(H.zero())
        for n in range(_MOST_STEPS):
            if (size := H.norm(x)) >= most:
                return None
            if self._misfit(x) <= misfit:
                return size
            previous, x = x, self.C.project(ahead - gradient.cocoercive * gradient(ahead))
            H.compact(x)
            ahead = x + (n / (n + 3)) * (x - previous)
        if (direct := self.factorised) is None:
            return None
        weight = weight_for_misfit(direct.spectrum, misfit, direct.C)
        size = H.norm(direct.spectrum.vector(direct.spectrum.coordinates(weight, direct.C)))
        return size if size < most else None

    def _shortfall(self) -> str | None:
        """Where T can fit any samples, an answer that fits most of their errors is no longer sensitive."""
        model = Model(self.T, self.Q.centre)
        if model.samples < TRUSTED_SAMPLES:
            return None
        # Fourth differences of white noise have √70 times its size, and a signal can only add to them.
        roughness = np.linalg.norm(np.diff(in_order(self.T, model.data), 4)) / math.sqrt(70)
        if DISAGREEMENT * self.Q.radius >= roughness or self.factorised is None:
            return None
        return next(iter(self.factorised.doubts), None)
