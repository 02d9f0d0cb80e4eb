"""How fast the discretisation error falls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

GLOBAL_RULES = ("gauss", "chebyshev")
# No function with a singularity worth noticing is resolved to rounding by so few polynomials.
_FEW_MODES = 128
# Orders of recorded quantities are sought up to this size, which no rule with cells exceeds in practice.
_HIGHEST_ORDER = 40.0


@dataclass(frozen=True)
class Fit:
    """The decay of one rule's discretisation error, over the levels at which it can be seen."""

    #: "algebraic", "spectral", "resolved" (at rounding on every level) or "unknown".
    decay: str = "unknown"
    #: The p in error ≈ C·hᵖ, or C·n⁻ᵖ without a mesh width. Where the decay is spectral it grows with n.
    order: float | None = None
    #: Where the decay is spectral, the ρ in error ≈ C·ρ⁻ⁿ.
    rate: float | None = None
    #: The values of n that were fitted.
    n: tuple[int, ...] = ()
    #: Those at which the discretisation error is down to rounding.
    rounded: tuple[int | None, ...] = ()
    #: Whether the meshes are refined only in places, so that orders are against n although they have an h.
    local: bool = False
    #: A finer solution in place of the exact one makes orders seem higher. This is "removed" where they come
    #: from the distances between successive levels instead, "upward" where the bias may matter, or "none".
    bias: str = "none"
    #: The order at which each quantity of `record` settles.
    recorded: dict[str, float | None] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        span = f", from n = {self.n[0]:,} to {self.n[-1]:,}" if self.n else ""
        if self.decay == "algebraic":
            return f"order {self.order:z.2f}{span}"
        if self.decay == "spectral":
            return f"spectral decay, like {self.rate:.3g}⁻ⁿ{span}" if self.rate else "spectral decay"
        return "no order, since that needs two levels whose discretisation error can be measured"


def counts_nodes(space: object) -> bool:
    """Whether n counts the edges of the cells, and so is one more than their number."""
    return hasattr(space, "period") or getattr(space, "rule", None) == "trapezoid"


def slope(cells: Sequence[float], errors: Sequence[float]) -> float:
    """The p that fits error ≈ C·cells⁻ᵖ best."""
    return -_line(np.log(cells), np.log(errors))[0]


def finer_half(count: int) -> slice:
    """The levels to fit, and at least three. The coarsest are seldom in the asymptotic range."""
    return slice(-max(3, (count + 1) // 2), None)


def settling_order(cells: Sequence[float], values: Sequence[float]) -> float | None:
    """The p that fits values ≈ limit + C·cells⁻ᵖ best, from their changes, which must not be 0."""
    from scipy.optimize import brentq
    from scipy.special import exprel

    if len(values) < 3:
        return None
    logs, changes = np.log(cells), np.log(np.abs(np.diff(values)))

    def trend(p: float) -> float:
        """How the changes grow beside those of cells⁻ᵖ/p, which are written so as to hold at p = 0 too."""
        expected = -p * logs[:-1] + np.log(np.diff(logs) * exprel(-p * np.diff(logs)))
        return _line(logs[:-1], changes - expected)[0]

    if not trend(-_HIGHEST_ORDER) < 0 < trend(_HIGHEST_ORDER):
        return None
    return float(brentq(trend, -_HIGHEST_ORDER, _HIGHEST_ORDER))


def fit(points: Sequence[tuple[int, float, float]], is_global: bool, rounded: tuple[Any, ...]) -> Fit:
    """`points` holds n, the number of cells along a line (or 1/h) and the error.

    Only a global polynomial can converge spectrally, and it does if a geometric law fits better than a power.
    """
    quick = is_global and bool(rounded) and rounded[0] <= _FEW_MODES
    if len(points) < 2:
        return Fit("spectral" if points and quick else "unknown", rounded=rounded)
    sizes, cells, errors = zip(*points, strict=True)
    rate, misfit = _line(np.array(cells), np.log(errors))
    finest = finer_half(len(points))
    order = slope(cells[finest], errors[finest])
    geometric = len(points) > 2 and order > 2 and misfit < _line(np.log(cells), np.log(errors))[1]
    if is_global and rate < 0 and (quick or geometric):
        return Fit("spectral", order, math.exp(-rate), sizes, rounded)
    return Fit("algebraic", order, None, sizes[finest], rounded)


def _line(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """The slope of the least-squares line, and its misfit."""
    x, y = x - x.mean(), y - y.mean()
    gradient = float(x @ y / (x @ x))
    return gradient, float(np.linalg.norm(y - gradient * x))
