"""Lᵖ on a mesh, alone or over one period of time."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.lp import SequenceLp
from hilbertsplit.spaces.meshes.elements import Elements, field
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import finite_array, positive, whole


class MeshLp(SequenceLp):
    """Nodal values with lumped weights. With a `period`, a vector has a row for each of `steps` `times`."""

    def __init__(
        self, points: Any, triangles: Any, p: float, period: float | None = None, steps: int | None = None
    ) -> None:
        self.elements, self.period = Elements(points, triangles), period
        weights = self.elements.lumped
        if period is not None:
            steps = whole(steps, "steps", 3, 50_000_000 // len(weights))
            self.period = positive(period, "the period")
            self.times = self.period * np.arange(steps) / steps
            weights = np.tile(weights * self.period / steps, (steps, 1))
        super().__init__(weights.shape, p, weights)

    def coordinates(self, places: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """x, y if there is one, and t if there is one: at each unknown, or else at `places` at each time."""
        named = dict(
            zip(self.elements.names, self.elements.points if places is None else places, strict=True)
        )
        if self.period is not None:
            named["t"] = self.times[:, None]
        return dict(zip(named, np.broadcast_arrays(*named.values()), strict=True))

    def element(self, data: Any, name: str = "the vector") -> np.ndarray:
        """A vector from a number, an array, or a callable or a formula in the coordinates."""
        is_function = callable(data) or isinstance(data, str)
        return super().element(field(data, self.coordinates(), name) if is_function else data, name)

    def evaluate(self, u: Any, *point: Any) -> Any:
        """The values of u, interpolated linearly, at x, then y and t where the space has them."""
        names = tuple(self.coordinates())
        if len(point) != len(names):
            raise InputError(f"a point of {self!r} has the coordinates {', '.join(names)}; give each")
        grids = np.array(np.broadcast_arrays(*map(finite_array, point, names)))
        places, u = grids.reshape(len(names), -1), self.accept(u)
        probe = self.elements.probe(places[: len(self.elements.names)]).tocoo()
        if self.period is None:
            values = u[probe.col]
        else:
            level, share = np.divmod(places[-1][probe.row] % self.period / self.times[1], 1)
            before, after = (u[(level.astype(int) + k) % len(u), probe.col] for k in (0, 1))
            values = (1 - share) * before + share * after
        return np.bincount(probe.row, probe.data * values).reshape(grids.shape[1:])[()]

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `MeshLp` builds this space again."""
        triangles = self.elements.triangles
        return {
            "points": self.elements.points.tolist(),
            "triangles": None if triangles is None else triangles.tolist(),
            "p": self.p,
            "period": self.period,
            "steps": None if self.period is None else len(self.times),
        }

    def _identity(self) -> tuple[Any, ...]:
        return (self.elements.points.tobytes(), *super()._identity())

    def __repr__(self) -> str:
        times = "" if self.period is None else f", {len(self.times)} times"
        return f"MeshLp({self.shape[-1]} nodes{times}, p={self.p:g})"
