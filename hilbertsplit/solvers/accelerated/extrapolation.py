"""The limit of a path x(ε) at ε = 0, by polynomial extrapolation, with an estimate of its error."""

from __future__ import annotations

import math
from typing import NamedTuple

from hilbertsplit.spaces.space import Space, Vector

_MOST_NODES = 10  # more allow a higher degree, but each holds two vectors and every degree is tried
_LEAST_BLUR_SHARE = 0.02  # this much of the blur counts as error, however fast the limits converge


class Node(NamedTuple):
    """A point of the path at ε = `weight`, with b in Bx."""

    weight: float
    x: Vector
    b: Vector
    #: A bound on the error that the solver left in x.
    error: float
    #: The uncertainty that rounding leaves in x: that of the residual, over the modulus of monotonicity.
    blur: float


class Limit(NamedTuple):
    """How many of the latest nodes to use, and the estimated error of their limit."""

    nodes: int
    error: float


class Extrapolation:
    """The latest nodes of a path, and the polynomials in ε through them."""

    def __init__(self, H: Space) -> None:
        self._space = H
        self._nodes: list[Node] = []

    def add(self, node: Node) -> None:
        self._nodes = [*self._nodes[1 - _MOST_NODES :], node]

    def at(self, weight: float, nodes: int) -> Node:
        """The polynomial through the latest nodes, with the errors that it inherits from them."""
        return _interpolate(self._nodes[-nodes:], weight)

    def limit(self) -> Limit:
        """The degree with the least estimated error.

        The path has a kink wherever a constraint becomes active. Extrapolation of high degree across a kink
        is inaccurate, so a lower degree is chosen there.
        """
        limits = [Limit(count, self._error(self._nodes[-count:])) for count in range(3, len(self._nodes) + 1)]
        return min([Limit(min(2, len(self._nodes)), math.inf), *limits], key=lambda limit: limit.error)

    def _error(self, nodes: list[Node]) -> float:
        """Estimate the error of these nodes' limit from how much each of the last two changed it."""
        H = self._space
        now, before, earlier = (_interpolate(nodes[: len(nodes) - k], 0.0) for k in range(3))
        change, last_change = H.norm(now.x - before.x), H.norm(before.x - earlier.x)
        if change <= now.error + now.blur:
            # Rounding hides a change this small. The larger the one before it, the less is likely to be left.
            share = max(_LEAST_BLUR_SHARE, now.blur / last_change) if last_change > now.blur else 1.0
            return change + now.error + share * now.blur
        if not change < last_change:
            return math.inf
        # The rest of a geometric series, but never less than the last change.
        return change * max(1.0, 2 * change / (last_change - change)) + now.error


def _interpolate(nodes: list[Node], weight: float) -> Node:
    last = nodes[-1]
    x, b = last.x, last.b
    error = blur = 0.0
    for node in nodes:
        others = (other.weight for other in nodes if other is not node)
        factor = math.prod((weight - other) / (node.weight - other) for other in others)
        if node is not last:
            x, b = x + factor * (node.x - last.x), b + factor * (node.b - last.b)
        error += abs(factor) * node.error
        blur = math.hypot(blur, factor * node.blur)  # the nodes' roundings are independent
    return Node(weight, x, b, error, blur)
