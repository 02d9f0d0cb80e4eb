"""A sum of fits in a space with a Gram matrix, as the squared distance to a point in another such space."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, cast

import numpy as np
from scipy import sparse

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.lattice import measure_of
from hilbertsplit.operators.linear.embedding import Embedding
from hilbertsplit.operators.linear.matrix import Matrix
from hilbertsplit.solvers.ball.dense import is_flat
from hilbertsplit.solvers.peak_exchange.posed import Fit, Posed
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.box_projection import BoxProjector
from hilbertsplit.spaces.gram import GramSpace
from hilbertsplit.support.errors import InputError

# A row of k entries puts k² into the Hessian, so longer rows would make it dense.
_LONGEST_ROW = 16
# The first finds the minimiser, and the others make up for rounding in the assembled Hessian.
_NEWTON_STEPS = 3


def as_energy(problem: Posed, lower: np.ndarray, upper: np.ndarray) -> Energy | None:
    """None unless the Hessian is sparse, and positive definite on the nodes that the bounds let move."""
    H, fits = problem.problem.space, [problem.fit, *problem.further_fits]
    if isinstance(H, GramSpace) and all(type(fit.T) is Identity or _is_sparse(fit.T) for fit in fits):
        with suppress(InputError):
            return Energy(H, fits, lower == upper)
    return None


def _is_sparse(T: Any) -> bool:
    if type(T) not in (Matrix, Embedding) or not sparse.issparse(T.matrix):
        return False
    return (
        is_flat(T.codomain)
        and T.codomain.is_hilbert
        and np.diff(T.matrix.tocsr().indptr).max() <= _LONGEST_ROW
    )


class Energy:
    """The sum over the first fit's weight. `metric` has the inner product of its Hessian."""

    def __init__(self, H: GramSpace, fits: list[Fit], fixed: np.ndarray) -> None:
        self.space = self.metric = H
        self.minimiser = fits[0].data
        self._fits = [fit.times(1 / fits[0].weight) for fit in fits]
        if len(fits) == 1 and type(fits[0].T) is Identity:
            return
        hessian: Any = sum(fit.weight * self._square(fit.T) for fit in self._fits)
        # Springs at the fixed nodes add only a constant within the box, and may make the Hessian definite.
        springs = fixed * np.abs(hessian.diagonal())
        self.metric = GramSpace(hessian + sparse.diags_array(springs))
        self.metric._projector = BoxProjector(self.metric.matrix, lambda d: self.gradient(d, 0) + springs * d)
        self.minimiser = H.zero()
        for _ in range(_NEWTON_STEPS):
            self.minimiser -= self.metric.gram_solve(self.gradient(self.minimiser) + springs * self.minimiser)

    def _square(self, T: Any) -> Any:
        if type(T) is Identity:
            return self.space.matrix
        return T.matrix.T @ sparse.diags_array(measure_of(T.codomain)) @ T.matrix

    def gradient(self, x: np.ndarray, share_of_data: int = 1) -> np.ndarray:
        """The partial derivatives. Term by term, lest large entries of the Hessian swamp small ones."""
        total = self.space.zero()
        for T, data, weight, slope in self._fits:
            force = weight * cast(ArraySpace, T.codomain).gram(T(x) - share_of_data * data)
            total += T.matrix.T @ force if isinstance(T, Matrix) else force
            if share_of_data and slope is not None:
                total += self.space.gram(slope)
        return total
