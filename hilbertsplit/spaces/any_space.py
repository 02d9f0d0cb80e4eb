"""How type checkers see a space whose kind is known only when the program runs, such as `result.space`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from hilbertsplit.spaces.space import Space, Vector

if TYPE_CHECKING:

    class AnySpace(Space, Any):
        """Editors offer the members below, and the base `Any` admits those of every other kind of space."""

        interval: tuple[float, float]
        rule: str
        nodes: np.ndarray

        def evaluate(self, x: Vector, /, *point: Any, **named: Any) -> Any: ...
        def function(self, x: Vector) -> Callable[..., Any]: ...
        def distance(self, x: Vector, other: Any, source: Space | None = None) -> float: ...
        def transfer(self, x: Vector, source: Space) -> Vector: ...

else:
    AnySpace = Space
