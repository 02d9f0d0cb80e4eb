"""Damped Newton steps for Bu + h(u) ∋ 0, where h is nondecreasing and acts pointwise.

Newton's method cycles on a term such as √u, and stalls where the diffusion degenerates. So such kinks are
rounded off, and Signorini's condition is penalised, over a width that shrinks to 1e-12 of the size of u.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from hilbertsplit.problems.p_laplacian.equation import Equation, diagonal_matrix
from hilbertsplit.support.errors import SolverError
from hilbertsplit.support.heartbeat import beat

_WIDTHS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12)
_MOST_STEPS = 150
Pointwise = Callable[[np.ndarray], Any]


class NonlinearSolve:
    """Calling it on a start gives the solution, or raises `SolverError`. `steps` counts the Newton steps."""

    def __init__(self, equation: Equation, h: Pointwise, slope: Pointwise) -> None:
        self.equation, self.h, self.slope, self.steps = equation, h, slope, 0
        self._pinned = equation.on_boundary & (equation.boundary == "dirichlet")
        self._one_sided = equation.on_boundary & (equation.boundary == "signorini")

    def __call__(self, start: np.ndarray) -> np.ndarray:
        u = np.where(self._pinned, 0.0, start)
        #: About the error in each entry of the answer.
        self.uncertainty = np.zeros(len(u))
        with np.errstate(all="ignore"):
            size = np.abs(u).max() or self._expected_size(u)
            if size == 0:
                return u
            for share in (0.0,) if self.equation.is_smooth else _WIDTHS:
                u, before = self._settled(u, share, size), u
                # The last width is a hundredth of the one before, and its effect at most a tenth as large.
                self.uncertainty = self._move if not share else np.abs(self._move) + np.abs(u - before) / 10
                size = np.abs(u).max() or size
            self._require_balance(u)
        return np.where(self._one_sided, np.maximum(u, 0.0), u)

    def _expected_size(self, zero: np.ndarray) -> float:
        """The size of u at which either a degenerate diffusion or h alone would balance the load."""
        load, slope = np.abs(self.h(zero)).max(), np.max(self.slope(zero))
        size = min(self.equation.size_under(load), load / slope if slope > 0 else np.inf)
        return float(size if 0 < size < np.inf and self.equation.C.min() == 0 else load)

    def _settled(self, u: np.ndarray, share: float, size: float) -> np.ndarray:
        self._width, self._penalty, before = share * size, np.zeros(len(u)), np.inf
        if self._one_sided.any():
            self._penalty = self._one_sided * self._jacobian(u).diagonal() / share
        for _ in range(_MOST_STEPS):
            beat()
            self.steps += 1
            residual = self._residual(u)
            move = self._direction(u, residual)
            length = np.abs(move).max() / max(np.abs(u).max(), self._width, 1e-30 * size)
            # Only a move well within the width, and with the same contact, shows that the model holds.
            small = length <= max(share / 20, 1e-13) or (before / 2 <= length <= 1e-11)
            released = self._one_sided & (u < 0) & (u + move > 1e-15 * self._width)
            if small and not released.any():
                self._move = move
                return u + move
            u, before = u + self._damping(u, move, move @ residual) * move, length
        raise self._failure(f"still moved u by {length:.2g} of its size after {_MOST_STEPS} steps")

    def _require_balance(self, u: np.ndarray) -> None:
        """Without a solution u runs off until every move is small beside it, but f stays unbalanced."""
        if self._pinned.any():
            return
        slack = 1e-4 * self.equation.masses @ (np.abs(self.h(u)) + np.abs(self.h(0 * u)))
        shift = 1e-9 * np.abs(u).max()
        if slack and (self._residual(u - shift).sum() > slack or self._residual(u + shift).sum() < -slack):
            raise self._failure("could not balance f")

    def _residual(self, u: np.ndarray) -> np.ndarray:
        total = self.equation.value(u, self._width) + self.equation.masses * self.h(u)
        return np.where(self._pinned, 0.0, total + self._penalty * np.minimum(u, 0.0))

    def _jacobian(self, u: np.ndarray) -> Any:
        diagonal = self.equation.masses * self.slope(u) + self._penalty * (u < 0)
        return self.equation.jacobian(u, self._width, diagonal)

    def _direction(self, u: np.ndarray, residual: np.ndarray) -> np.ndarray:
        jacobian = self._jacobian(u)
        if not (np.isfinite(residual).all() and np.isfinite(jacobian.data).all()):
            raise self._failure("met NaN or infinity")
        # The shift, at the level of rounding, keeps the matrix regular where the slope of h vanishes.
        system = self.equation.bordered(jacobian + diagonal_matrix(1e-15 * jacobian.diagonal()))
        free = np.append(~self._pinned, np.ones(system.shape[0] - len(u), bool))
        if not free.all():
            system = system[free][:, free]
        move = np.zeros(len(free))
        try:
            factors = splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
        except RuntimeError:
            raise self._failure("met a singular matrix") from None
        move[free] = factors.solve(-np.pad(residual, (0, len(free) - len(u)))[free])
        return move[: len(u)]

    def _damping(self, u: np.ndarray, move: np.ndarray, descent: float) -> float:
        """A step near the root of ⟨residual(u + step·move), move⟩, which increases as the map is monotone.

        For a stationary problem that root minimises the energy along the line.
        """
        low, high, step = 0.0, np.inf, 1.0
        for _ in range(200 if descent < 0 else 0):
            ratio = move @ self._residual(u + step * move) / descent
            if abs(ratio) <= 0.2:
                break
            low, high = (step, high) if ratio > 0 else (low, step)
            if low >= (1 - 1e-14) * high or low >= 1024:
                break
            step = 2 * step if high == np.inf else step / 8 if low == 0 else (low + high) / 2
        return step

    def _failure(self, fault: str) -> SolverError:
        return SolverError(
            f"Newton's method for the p-Laplacian {fault}; check that the problem has a solution, "
            "or try C > 0 or a p nearer to 2"
        )
