"""The LASSO solved on a working set of columns, with the sign of each unknown held fixed."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpocon, dpotrs

from hilbertsplit.operators.linear.matrix import Matrix, columns_of
from hilbertsplit.operators.operator import LinearOperator

# Beyond this, factorising the Gram matrix costs more than the first-order steps that it saves.
_MOST_COLUMNS = 3000
# A proximal term, which keeps dependent columns solvable and vanishes as the steps do.
_RIDGE = 1e-12


class Refit(NamedTuple):
    x: np.ndarray
    #: The norm of the inverse of the Gram matrix on its support.
    sensitivity: float

    def distance(self, T: Any, weight: float, gradient: np.ndarray, data: float) -> float:
        """From x to the solution, if its support is right; else infinite. `data` is the norm of b."""
        H, is_on = T.domain, self.x != 0
        if np.abs(gradient[~is_on]).max(initial=0.0) > weight * (1 + 1e-14):
            return math.inf
        excess = np.where(is_on, gradient + weight * np.sign(self.x), 0.0)
        heaviest = 1.0 if H.weights is None else float(H.weights.max())
        rounding = 4e-16 * (data * math.sqrt(self.sensitivity * heaviest) + H.norm(self.x))
        return 2 * self.sensitivity * heaviest * H.norm(excess) + rounding


def refit(T: LinearOperator, weight: float, x: np.ndarray, gradient: np.ndarray) -> Refit | None:
    """Add the columns that most violate optimality to the support of x, and minimise over that orthant."""
    if not isinstance(T, Matrix) or hasattr(T.matrix, "matvec"):
        return None
    if not (weight and T.domain.is_diagonal and T.codomain.is_diagonal):
        return None
    values, slopes = x.ravel(), gradient.ravel()
    support = np.flatnonzero(values)
    chosen = np.concatenate((support, _entering(slopes, support, weight, T.codomain.dimension)))
    if len(chosen) > min(_MOST_COLUMNS, T.codomain.dimension + 50):
        return None
    if not len(chosen):
        return Refit(x, 0.0)
    signs = np.where(values[chosen] != 0, np.sign(values[chosen]), -np.sign(slopes[chosen]))
    partials = signs * slopes[chosen] + weight
    if T.domain.weights is not None:
        partials *= T.domain.weights.ravel()[chosen]
    start = np.abs(values[chosen])
    gram = signs[:, None] * _gram(_columns(T, chosen)) * signs
    try:
        sizes, sensitivity = _descend(gram, partials, start)
    except np.linalg.LinAlgError:
        return None
    if not partials @ (sizes - start) < 0:
        return None
    if sensitivity * _RIDGE * gram.diagonal().max() > 1e-3 and (on := sizes > 0).any():
        costs = signs if T.domain.weights is None else signs * T.domain.weights.ravel()[chosen]
        sensitivity = min(sensitivity, _sensitivity_across_ties(_columns(T, chosen[on]), costs[on]))
    result = np.zeros(values.shape)
    result[chosen] = signs * sizes + 0.0  # adding 0 turns −0 into 0
    return Refit(result.reshape(x.shape), sensitivity)


def _sensitivity_across_ties(columns: Any, costs: np.ndarray) -> float:
    """With dependent columns, as a repeated one, a move that changes neither Tx nor ‖x‖₁ is no error."""
    gram = _gram(columns)
    if not (lengths := np.sqrt(gram.diagonal())).all():
        return math.inf
    slopes, directions = np.linalg.eigh(gram / lengths / lengths[:, None])
    is_flat, directions = slopes < 1e-14 * slopes[-1], directions / lengths[:, None]
    ties = directions[:, is_flat]
    # The Gram matrix cannot tell equal columns from those that differ by 1e-8.
    if not ties.size or np.linalg.norm(columns @ ties, axis=0).max() > 1e-13:
        return math.inf
    if np.abs(costs @ ties).max() > 1e-13 * np.abs(costs / lengths).min():
        return math.inf
    return float(np.linalg.norm(directions[:, ~is_flat] / slopes[~is_flat] ** 0.5, 2) ** 2)


def _entering(slopes: np.ndarray, support: np.ndarray, weight: float, rows: int) -> np.ndarray:
    """The worst violators, few enough that the columns are likely to stay independent."""
    excess = np.abs(slopes) - weight
    excess[support] = 0.0
    candidates = np.flatnonzero(excess > max(0.05 * excess.max(), 1e-14 * weight))
    room = max(1, min(max(len(support), rows // 8, 10), (rows - len(support)) // 2))
    return candidates[np.argsort(-excess[candidates])[:room]]


def _columns(T: Matrix, chosen: np.ndarray) -> Any:
    dense = isinstance(T.matrix, np.ndarray)
    columns = columns_of(T.matrix, chosen)
    if T.codomain.weights is not None:
        roots = np.sqrt(T.codomain.weights).reshape(-1, 1)
        columns = roots * columns if dense else columns.multiply(roots)
    return columns


def _gram(columns: Any) -> np.ndarray:
    gram = columns.T @ columns
    return gram if isinstance(gram, np.ndarray) else gram.toarray()


def _descend(gram: np.ndarray, partials: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, float]:
    """A z ≥ 0 that lowers partials·d + ½ d·gram·d, for d = z − start, and minimises it on its face.

    With it comes the norm of the inverse of that face's block.
    """
    sensitivity = 0.0
    diagonal = gram.diagonal()
    ridge = _RIDGE * np.where(diagonal > 0, diagonal, diagonal.max())

    def minimiser(free: np.ndarray) -> np.ndarray:
        nonlocal sensitivity
        z, index = np.zeros(len(start)), np.flatnonzero(free)
        if len(index):
            block = gram.take(index, axis=0).take(index, axis=1)
            block.flat[:: len(index) + 1] += ridge[index]
            slope = (partials - gram @ np.where(free, 0.0, start))[index]
            # By NumPy, since SciPy's BLAS has threads of its own, which would wait for NumPy's to go idle.
            upper = np.linalg.cholesky(block).T
            z[index] = start[index] - dpotrs(upper, slope)[0]
            sensitivity = 1 / max(dpocon(upper, 1.0)[0], 1e-300)
        return z

    # Dropping every negative unknown at once is quick, and nearly always goes downhill.
    first = z = minimiser(free := np.ones(len(start), bool))
    while (z < 0).any():
        z = minimiser(free := free & (z > 0))
    if z is first or (z - start) @ (partials + gram @ (z - start) / 2) < 0:
        return z, sensitivity
    # Lawson and Hanson's rule always does: stop where the first unknown reaches 0.
    here, z, free = start, first, np.ones(len(start), bool)
    while (negative := np.flatnonzero(z < 0)).size:
        shares = here[negative] / (here[negative] - z[negative])
        here = np.maximum(here + shares.min() * (z - here), 0.0)
        free[negative[shares == shares.min()]] = False
        z = minimiser(free)
    return z, sensitivity
