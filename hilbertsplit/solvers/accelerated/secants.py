"""Anderson's memory: a linear model of the normal map, made of its latest secants."""

from __future__ import annotations

import numpy as np

from hilbertsplit.numerics.frame import frame
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.validation import whole

# The default memory. A long one acts like GMRES without restarts, but each step solves a system of its size.
_MOST, _LEAST = 128, 8
_NUMBERS_PER_FRAME = 64 * 65_536  # three frames of this many doubles take 100 MB
_MOST_ASKED = 1000  # the longest memory that a user may ask for
_SHORTEST_STEP = 1e-290  # the reciprocal of a shorter one could overflow
_LEAST_SQUARE = 1e-30  # added to each squared slope, so that a secant of slope 0 can be scaled too
_RIDGE = 1e-13  # just above the rounding in a Gram matrix, so that dependent secants do no harm


def memory_size(H: Space, memory: int | None) -> int:
    """How many secants to keep: by default 128, and down to 8 where they would fill more than 100 MB."""
    if memory is not None:
        return min(whole(memory, "memory", most=_MOST_ASKED), H.dimension or _MOST_ASKED)
    if H.dimension is None:
        return 2 * _LEAST  # each inner product is then a call of its own
    return min(_MOST, H.dimension, max(_LEAST, _NUMBERS_PER_FRAME // H.dimension))


class Secants:
    """The last `size` triples (Δz, Δx, Δv). They model z ↦ v + shift·x for every shift at once."""

    def __init__(self, H: Space, size: int) -> None:
        self._space, self._size = H, size
        self._added = 0
        self._dz, self._dx, self._dv = (frame(H, size) for _ in range(3))
        self._vv, self._vx, self._xx = (np.zeros((size, size)) for _ in range(3))

    def __len__(self) -> int:
        return min(self._added, self._size)

    def clear(self) -> None:
        self._added = 0

    def add(self, dz: Vector, dx: Vector, dv: Vector) -> None:
        length = self._space.norm(dz)
        if not length > _SHORTEST_STEP:
            return
        slot = self._added % self._size
        self._added += 1
        dz, dx, dv = ((1 / length) * change for change in (dz, dx, dv))
        for kept, change in ((self._dz, dz), (self._dx, dx), (self._dv, dv)):
            kept.put(slot, change)
        k = len(self)
        self._vv[slot, :k] = self._vv[:k, slot] = self._dv.inners(dv, k)
        self._xx[slot, :k] = self._xx[:k, slot] = self._dx.inners(dx, k)
        self._vx[slot, :k] = self._vx[:k, slot] = self._dv.inners(dx, k) + self._dx.inners(dv, k)

    def improve(self, z: Vector, value: Vector, shift: float) -> tuple[Vector, Vector]:
        """Given the map's value at z: the point where the model's value is least, and that value."""
        if not (k := len(self)):
            return z, value
        gram = self._vv[:k, :k] + shift * (self._vx[:k, :k] + shift * self._xx[:k, :k])
        # Slopes differ by many orders. Unscaled, elimination would lose the ridge of the flat ones.
        unit = (self._vv.diagonal()[:k] + shift**2 * self._xx.diagonal()[:k] + _LEAST_SQUARE) ** -0.5
        gram *= np.outer(unit, unit)
        gram.flat[:: k + 1] += _RIDGE
        overlaps = self._dv.inners(value, k) + shift * self._dx.inners(value, k)
        weights = unit * np.linalg.solve(gram, unit * overlaps)
        change = self._dv.combine(weights) + self._dx.combine(shift * weights)
        return z - self._dz.combine(weights), value - change
