"""The solution for every weight λ from one singular value decomposition."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from hilbertsplit.numerics.least_distance import shortest_point
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.problems.noisy.reduction import Model, Reduction
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError, SolverError

#: Exact data count as having this relative noise, which keeps rounding from being fitted.
_LEAST_NOISE = 1e-9
#: The data do not determine a polynomial that T shrinks by this factor more than other vectors.
_INVISIBLE = 1e-10
#: How far x may cross a bound, relative to its size, before it is clipped.
_BOUND_SLACK = 1e-11
#: With a tiny λ, rounding can hide every point within that slack. What is clipped counts in the error.
_LOOSENING = (1, 1e2, 1e4, 1e6)


class Spectrum:
    """In the coordinates (β, c) of the `modes`, the objective is ‖β − β₀‖² + ‖sc − b‖² + λ‖c‖².

    Here β is the part without a penalty, s holds the singular values, and b the components of the data.
    """

    def __init__(self, model: Model, reduction: Reduction) -> None:
        self.model = model
        self.basis, R, _ = reduction
        self.free = free = model.free
        self.freedom = model.samples - free
        self._require_determined(R)
        U, s, Vt = np.linalg.svd(R[free:, free:-1])
        self.s = np.pad(s, (0, max(len(U), len(Vt)) - len(s)))
        self.b = np.pad(R[free:, -1] @ U, (0, len(self.s) - len(U)))
        self._beta = R[:free, -1]
        inverse = np.linalg.inv(R[:free, :free])
        # Each column is a mode, as its offset and its coefficients in the basis.
        self._columns = np.block(
            [[inverse, -inverse @ R[:free, free:-1] @ Vt.T], [np.zeros((len(Vt), free)), Vt.T]]
        )
        self._count = len(Vt)
        self.data_size = float(np.linalg.norm(R[:, -1]))
        self.least_noise = _LEAST_NOISE * self.data_size
        self.unit_weight = float(s.max(initial=0.0)) ** 2 or 1.0

    def _require_determined(self, R: np.ndarray) -> None:
        model = self.model
        sizes = np.array([model.T.domain.norm(x) or math.inf for x in self.basis])
        gain = (np.linalg.norm(R[:, model.offset : -1], axis=0) / sizes).max(initial=0.0)
        seen = np.abs(R.diagonal()[model.offset : self.free])
        if len(R) < self.free or (seen <= _INVISIBLE * gain * sizes[: model.smoothness]).any():
            part = "a constant" if model.smoothness == 1 else "a straight line"
            rival = " or tell it from the offset; leave out the offset, or" if model.offset else ";"
            raise InputError(
                f"smoothness={model.smoothness} leaves {part} in x to the data, which do not determine it"
                f"{rival} lower the smoothness or add data"
            )

    def damping(self, weight: float) -> np.ndarray:
        """The share of each component of the data that is left in the residual."""
        return weight / (self.s**2 + weight)

    def spread(self, weight: float) -> np.ndarray:
        """The standard deviation of each coordinate, for noise of size 1."""
        return np.append(np.ones(self.free), (self.s[: self._count] ** 2 + weight) ** -0.5)

    def coordinates(self, weight: float, box: Box | None = None) -> np.ndarray:
        """The minimiser."""
        best = np.append(self._beta, (self.s * self.b / (self.s**2 + weight))[: self._count])
        return self._within(box, best, weight, _BOUND_SLACK)

    def newton_step(self, coordinates: np.ndarray, weight: float, box: Box | None) -> Vector:
        """The move in x that the conditions of optimality ask for, with the gradient taken from T itself."""
        model, H, Y = self.model, self.model.T.domain, self.model.T.codomain
        fit = model.T(self.vector(coordinates)) + Y.element(self.offset(coordinates))
        force = model.whiten(model.whiten(fit - model.data))
        pull = model.T.adjoint(force)
        slopes = [*(Y.inner(force, y) for y in model.constants()), *(H.inner(pull, x) for x in self.basis)]
        gradient = np.array(slopes) @ self._columns
        gradient[self.free :] += weight * coordinates[self.free :]
        best = coordinates - self.spread(weight) ** 2 * gradient
        # A looser slack also shows what the slack itself costs.
        return self.vector(self._within(box, best, weight, 10 * _BOUND_SLACK) - coordinates)

    def _within(self, box: Box | None, best: np.ndarray, weight: float, slack: float) -> np.ndarray:
        """The minimiser within bounds is the nearest point to the free one, in units of `spread`."""
        if box is None or (box.lower is None and box.upper is None):
            return best
        spread, x = self.spread(weight), self.vector(best).ravel()
        rows = self.modes.reshape(len(best), -1).T * spread
        lengths = np.linalg.norm(rows, axis=1)
        sides = [(sign, bound) for sign, bound in ((-1, box.lower), (1, box.upper)) if bound is not None]
        normals = np.vstack([sign * rows / lengths[:, None] for sign, _ in sides])
        room = np.concatenate([sign * (np.ravel(bound) - x) / lengths for sign, bound in sides])
        slack *= max(np.abs(x).max() / lengths.max(), -room.min())
        for factor in _LOOSENING:
            if found := shortest_point(normals[room < math.inf], room[room < math.inf], factor * slack):
                return best + spread * found.point
        raise SolverError("rounding hides the best x within the bounds; lower n, or regularise more")

    def vector(self, coordinates: np.ndarray) -> Vector:
        return self._combine(self._columns[self.model.offset :] @ coordinates)

    def offset(self, coordinates: np.ndarray) -> float:
        return float(self._columns[0] @ coordinates) if self.model.offset else 0.0

    @cached_property
    def modes(self) -> Any:
        """The vector x of each coordinate."""
        rows = self._columns[self.model.offset :].T
        return self._combine(rows) if isinstance(self.basis, np.ndarray) else list(map(self._combine, rows))

    def _combine(self, coefficients: np.ndarray) -> Any:
        if isinstance(self.basis, np.ndarray):
            return np.tensordot(coefficients, self.basis, 1)
        H = self.model.T.domain
        x = sum((float(c) * v for c, v in zip(coefficients, self.basis, strict=True)), H.zero())
        H.compact(x)
        return x

    def misfit(self, coordinates: np.ndarray) -> float:
        c = np.pad(coordinates[self.free :], (0, len(self.s) - self._count))
        return float(np.linalg.norm(np.append(coordinates[: self.free] - self._beta, self.s * c - self.b)))

    def fitted_parameters(self, weight: float) -> float:
        """The trace of the map from the data to the fit."""
        return self.free + float(np.sum(1 - self.damping(weight)))
