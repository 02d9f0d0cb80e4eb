"""Watching a run converge weakly."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from hilbertsplit.spaces.pairings import Pairings
from hilbertsplit.spaces.space import Space, Vector, require_space


def pairings(H: Space, limit: Any, tests: Mapping[str, Any]) -> dict[str, Callable[[Vector], float]]:
    """For `solve(record=…)`: the column "distance", ‖x − limit‖, and ⟨x − limit, φ⟩ under the name of each φ.

    A test function φ is anything that `H.element` takes. In ℓ² it may be a function or a formula of the index
    k, and in `Fourier()` it need not be smooth or periodic. `plot_weak_strong` draws the result.
    """
    return Pairings(require_space(H, "pairings"), limit, tests)
