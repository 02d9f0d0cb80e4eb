"""How far the extrapolated end of a Tikhonov path may lie from the true one."""

from __future__ import annotations

import math

from hilbertsplit.solvers.accelerated.extrapolation import Extrapolation, Limit
from hilbertsplit.solvers.accelerated.normal_map import NormalMap, Point

_CAUTION = 2.0  # the safety factor on errors that are estimated, not bounded
#: A residual r at the limit may hide a distance of r over this, along a direction in which A is nearly flat.
_FLATNESS = 1e-4
_STRICT_TOL = 1e-8  # flat directions show only in accurate nodes, so a looser tol does not loosen those
_NOISE = 64  # a residual within this multiple of its rounding counts as 0
_FALLING_ORDER = 0.75  # a residual falls with ε if it shrinks faster than this power, a little below 1
_PLUNGING_ORDER = 3  # and it plunges if faster than this one
# Kinks are sought at this many values of ε, each that share of the last: over five decades in all.
_PROBES, _PROBE_RATIO = 7, 1 / 6


class PathError:
    """Adds to the error of extrapolation what the nodes cannot show: the rest of the path may bend."""

    def __init__(self, normal: NormalMap, path: Extrapolation) -> None:
        self._normal, self._path = normal, path
        # What `_hidden` found at the previous node.
        self._residual, self._excess = normal.p.H.zero(), 0.0
        self._weight = math.inf
        self._was_suspect = True
        #: The factor, at most 1, that turns the run's tolerance into `_STRICT_TOL`.
        self.strictness = _STRICT_TOL / max(normal.p.tol, _STRICT_TOL)

    def distance(self, limit: Limit, end: Point) -> float:
        """A cautious estimate for `end`, the point at the limit. Call it once for each node."""
        distance = _CAUTION * limit.error + self._hidden(end)
        if distance <= self._normal.p.distance_threshold(end.x):
            distance += _CAUTION * self._beyond_a_kink(limit, end)
        return distance

    def _hidden(self, end: Point) -> float:
        """The distance that the residual at the limit may hide, to a constraint or along a flat direction."""
        normal, p = self._normal, self._normal.p
        residual = (1 / end.step) * end.v
        shrink = normal.weight / self._weight
        excess = max(p.H.norm(end.v) - _NOISE * normal.rounding(end), 0.0) / end.step
        # Both leave a residual that stays as ε falls. One that falls with ε comes from the extrapolation.
        falls = excess < self._excess * shrink**_FALLING_ORDER
        flatness = _FLATNESS if falls else min(normal.weight * normal.step, _FLATNESS)
        # Work to the strict tolerance while the residual plunges, since further digits are then cheap, and
        # while it repeats the last one as a vector, since it is then not noise.
        plunges = excess < self._excess * shrink**_PLUNGING_ORDER
        is_suspect = plunges or p.H.norm(residual - self._residual) < excess / 2
        if is_suspect or self._was_suspect:
            flatness *= self.strictness
        self._residual, self._excess = residual, excess
        self._weight = normal.weight
        self._was_suspect = is_suspect
        return excess * end.step / flatness

    def _beyond_a_kink(self, limit: Limit, end: Point) -> float:
        """How far the path strays from its extrapolation at smaller ε, as when it lets go of a constraint.

        The extrapolation then ends at a solution, but not the nearest. Only the points on the way show it.
        """
        normal, H = self._normal, self._normal.p.H
        weights = [normal.weight * _PROBE_RATIO**k for k in range(1, _PROBES + 1)]
        misfits = [H.norm(normal.value(normal.through(self._path.at(w, limit.nodes)), w)) for w in weights]
        # The error of extrapolation is about the same at every ε, while the trace of a kink vanishes with ε.
        noise = _CAUTION * max(H.norm(end.v), *misfits[-2:]) + _NOISE * normal.rounding(end)
        excess = max(max(misfit - noise, 0.0) / w for misfit, w in zip(misfits, weights, strict=True))
        return excess / (end.step * normal.modulus)
