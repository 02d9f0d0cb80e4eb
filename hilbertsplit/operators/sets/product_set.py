"""The product of convex sets."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from hilbertsplit.operators.monotone import ConvexSet
from hilbertsplit.operators.sets.batches import batches
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.support.errors import InputError


class ProductSet(ConvexSet):
    """C₁ × C₂ × …, in the product of the sets' spaces."""

    def __init__(self, *sets: ConvexSet) -> None:
        if not all(isinstance(C, ConvexSet) for C in sets):
            raise InputError("ProductSet takes convex sets; for other terms use separable_sum")
        super().__init__(Product(*(C.space for C in sets)))
        self.sets = sets
        self._batches = batches(sets)
        self._unbatched = sorted(set(range(len(sets))).difference(*(batch.places for batch in self._batches)))

    def project(self, x: Any) -> Parts:
        """The point of the set nearest to x. Like factors, such as many small simplices, are done at once."""
        return self._project(self.space.accept(x))  # each part is new already

    def _project(self, x: Parts) -> Parts:
        parts = list(x.parts)
        for places, project, arguments in self._batches:
            accept = self.sets[places[0]].space.accept
            rows = np.array([accept(parts[place]) for place in places])
            for place, row in zip(places, project(*arguments, rows), strict=True):
                parts[place] = row
        for place in self._unbatched:
            parts[place] = self.sets[place].project(parts[place])
        return Parts(parts)

    def support(self, v: Parts) -> float:
        return sum(C.support(part) for C, part in zip(self.sets, self.space.accept(v), strict=True))

    def _derivative(self, z: Parts, projection: Parts) -> Callable[[Parts], Parts]:
        maps = [C._derivative(*pair) for C, *pair in zip(self.sets, z, projection, strict=True)]
        return lambda d: Parts([f(part) for f, part in zip(maps, d, strict=True)])

    def _size(self) -> float:
        return max(C._size() for C in self.sets)
