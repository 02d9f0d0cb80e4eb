"""The discrepancy principle with a given noise, and the signs that this noise is too small."""

from __future__ import annotations

import math
import warnings
from functools import cached_property

import numpy as np

from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.sets.ball import Ball
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.noisy import doubts
from hilbertsplit.problems.noisy.fit import PenalisedFit
from hilbertsplit.problems.noisy.reduction import Model, sample_count
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.space import Vector, probe_vector
from hilbertsplit.support.errors import DataWarning, SolverError, UnsupportedError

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
        rows, columns = self.T.codomain.dimension or 0, self.space.dimension or 0
        if not Model(self.T, self.Q.centre).has_whole_basis or max(rows, columns) * columns**2 > _MOST_WORK:
            return None
        box = self.C if isinstance(self.C, Box) else None
        try:
            return PenalisedFit(self.T, self.Q.centre, box, self.Q.radius)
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
        return super().infeasibility(z, final, separation) and self._infeasible(z)

    def _infeasible(self, z: Vector) -> str:
        # A proof needs only a rough z.
        misfit = min(self._misfit(self.C.project(z)), self.factorised.misfit if self.factorised else math.inf)
        return doubts.no_fit(misfit, self.Q.radius > 0)

    def _caveat(self, z: Vector) -> str | None:
        if not (self.Q.radius and self.space.norm(z)) or self._misfit(z) > _FITS * self.Q.radius:
            return None
        doubt, is_suspect = None, self._may_be_sensitive(z)
        if (is_suspect or self._has_rough_data()) and self.factorised:
            doubt = next(iter(self.factorised.doubts), None)
        elif is_suspect:
            doubt = self._sensitivity(self.space.norm(z))
        if doubt:
            warnings.warn(doubt, DataWarning, stacklevel=3)
        return doubt

    def _may_be_sensitive(self, x: Vector) -> bool:
        """The least ‖x‖ is convex in the noise, and without bounds its logarithmic slope is noise²/pull."""
        image, noise = self.T(x), self.Q.radius
        pull = self.T.codomain.inner(image, self.Q.centre - image)
        return (doubts.MORE_NOISE - 1) * noise * noise > (1 - 1 / doubts.SHRINKAGE) * pull

    def _has_rough_data(self) -> bool:
        """Fourth differences of white noise have √70 times its size, and a signal can only add to them."""
        if sample_count(self.T.codomain) < doubts.TRUSTED_SAMPLES:
            return False
        differences = np.diff(doubts.in_order(self.T, self.Q.centre), 4)
        return bool(np.linalg.norm(differences) > math.sqrt(70) * doubts.DISAGREEMENT * self.Q.radius)

    def _sensitivity(self, size: float) -> str | None:
        """With no factorisation, gradient steps seek a much smaller x that fits nearly as well."""
        H, gradient = self.space, MisfitGradient(self.T, self.Q.centre)
        x = ahead = self.C.project(H.zero())
        for n in range(_MOST_STEPS):
            if H.norm(x) >= size or self._misfit(x) <= doubts.MORE_NOISE * self.Q.radius:
                return doubts.sensitivity(size, H.norm(x))
            previous, x = x, self.C.project(ahead - gradient.cocoercive * gradient(ahead))
            H.compact(x)
            ahead = x + (n / (n + 3)) * (x - previous)
        return None
