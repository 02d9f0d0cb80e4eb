"""An upper estimate of the largest eigenvalue of a positive semidefinite map, from inner products alone."""

import math
from collections.abc import Callable

import numpy as np

from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.errors import InputError

# Testing for convergence takes a dense eigensolve, so after the first steps it is done only now and then.
_FIRST_STEPS, _STEPS_PER_TEST = 12, 8


def largest_eigenvalue_bound(
    space: Space, apply: Callable[[Vector], Vector], tol: float = 1e-12, most_steps: int = 200
) -> float:
    """The top Ritz value plus its residual. The Ritz value alone, like the power method, errs downwards."""
    q = space.random(np.random.default_rng(0))
    q = (1 / space.norm(q)) * q
    previous, beta = space.zero(), 0.0
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    for step in range(1, most_steps + 1):
        w = apply(q) - beta * previous
        diagonal.append(space.inner(w, q))
        w = w - diagonal[-1] * q
        beta = space.norm(w)
        if not math.isfinite(beta):
            raise InputError(
                "the operator gave NaN or infinity while its norm was computed; check its entries"
            )
        is_due = step <= _FIRST_STEPS or step % _STEPS_PER_TEST == 0 or step == most_steps
        if is_due or beta <= tol * max(diagonal):
            values, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(off_diagonal, -1))
            top, residual = max(float(values[-1]), 0.0), beta * abs(float(vectors[-1, -1]))
            if residual <= tol * top or beta == 0:
                break
        off_diagonal.append(beta)
        previous, q = q, (1 / beta) * w
    return top + residual
