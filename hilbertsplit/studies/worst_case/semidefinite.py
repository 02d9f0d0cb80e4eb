"""An interior-point method for: maximise rᵀGr over G ⪰ 0 with uₖᵀGvₖ ≤ bₖ.

General solvers do not see that each constraint has rank two, and are too slow or too coarse at twenty steps.
This is Mehrotra's predictor–corrector with Nesterov–Todd scaling. The vectors are kept in the basis in which
G and the dual matrix Z = Σyₖ sym(uₖvₖᵀ) − rrᵀ are the same diagonal matrix, which preserves their digits.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

_GAP = 1e-8
_MOST_STEPS, _MOST_IDLE, _MOST_CORRECTORS = 100, 4, 4
_BLOCK = 128


class _Direction(NamedTuple):
    G: np.ndarray
    slack: np.ndarray
    Z: np.ndarray
    y: np.ndarray


def maximise(r: np.ndarray, U: np.ndarray, V: np.ndarray, b: np.ndarray) -> tuple[float, float]:
    """An upper bound, and its relative gap to the maximum. The uₖ and vₖ are the rows of U and V.

    The bound is bᵀy for multipliers y ≥ 0 whose Z has been checked to be positive definite. It is infinite
    if none were found.
    """
    point = _Point(r, U, V, b)
    upper, gap, idle = math.inf, math.inf, 0
    for _ in range(_MOST_STEPS):
        try:
            point.advance()
        except linalg.LinAlgError:
            break
        upper = min(upper, point.proved())
        latest = point.gap(upper)
        gap, idle = min(gap, latest), idle + 1 if gap < 1e-5 and latest > gap / 2 else 0
        if gap <= _GAP or idle >= _MOST_IDLE:
            break
    return upper, gap


class _Point:
    """G = Z = diag(d), with the slacks and the multipliers y of the constraints."""

    def __init__(self, r: np.ndarray, U: np.ndarray, V: np.ndarray, b: np.ndarray) -> None:
        u, v = np.linalg.norm(U, axis=1), np.linalg.norm(V, axis=1)
        kept = u * v > 0
        self.r, self.b = r, b[kept] / (u * v)[kept]
        self.U, self.V = U[kept] / u[kept, None], V[kept] / v[kept, None]
        self.d = np.ones(len(r))
        self.slack = np.ones(len(self.b))
        # The maximum is scaled to about 1. Multipliers that start at it never become strictly feasible.
        self.y = 1 + self.b
        self._schur = np.zeros((len(self.b),) * 2)

    def _constraints(self, G: np.ndarray) -> np.ndarray:
        return np.einsum("ki,ki->k", self.U @ G, self.V)

    def _combination(self, y: np.ndarray) -> np.ndarray:
        return _symmetric(self.U.T @ (y[:, None] * self.V))

    def _dual_matrix(self) -> np.ndarray:
        return self._combination(self.y) - np.outer(self.r, self.r)

    def _excess(self) -> np.ndarray:
        return (self.U * self.V) @ self.d - self.b

    def proved(self) -> float:
        """The bound that y proves."""
        return float(self.b @ self.y) if _least_ratio(self._dual_matrix(), self.d) > 0 else math.inf

    def gap(self, upper: float) -> float:
        """How far G falls short of the bound, less what it gains by breaking constraints."""
        lower = self.r**2 @ self.d - self.y @ np.maximum(self._excess(), 0)
        return abs(1 - lower / upper) if upper < math.inf else math.inf

    def advance(self) -> None:
        d, slack, y = self.d, self.slack, self.y
        D, factor = np.diag(d), self._factor()
        primal_error, dual_error = self._excess() + slack, self._dual_matrix() - D

        def direction(matrix_target: np.ndarray, target: np.ndarray) -> _Direction:
            both = 2 * matrix_target / (d[:, None] + d)
            dy, dZ, dG = np.zeros_like(y), dual_error, both - dual_error
            for _ in range(2):  # the second round corrects rounding in the first
                miss = self._constraints(dG) + (target - slack * dy) / y + primal_error
                dy = dy + linalg.cho_solve(factor, miss, check_finite=False)
                dZ = self._combination(dy) + dual_error
                dG = both - dZ
            return _Direction(dG, (target - slack * dy) / y, dZ, dy)

        def lengths(step: _Direction, share: float) -> list[float]:
            falls = (
                -min(_least_ratio(step.G, d), (step.slack / slack).min()),
                -min(_least_ratio(step.Z, d), (step.y / y).min()),
            )
            return [share / max(fall, share) for fall in falls]

        total = d @ d + slack @ y
        guess = direction(-D * D, -slack * y)
        alpha, beta = lengths(guess, 1.0)
        left = np.vdot(D + alpha * guess.G, D + beta * guess.Z)
        left += (slack + alpha * guess.slack) @ (y + beta * guess.y)
        remaining = max(left / total, 0.0)  # a step that closes the gap may round to below 0
        centre = remaining ** max(1, 3 * min(alpha, beta) ** 2) * total / (len(d) + len(y))
        targets = (
            np.diag(centre - d * d) - _symmetric(guess.G @ guess.Z),
            centre - slack * y - guess.slack * guess.y,
        )
        share, step = 0.9 + 0.09 * min(alpha, beta), direction(*targets)
        alpha, beta = lengths(step, share)
        for _ in range(_MOST_CORRECTORS):
            # Gondzio's correctors: aim further, and pull in the products that would stray from the centre.
            far, wide = min(1.0, alpha + 0.25), min(1.0, beta + 0.25)
            values, axes = np.linalg.eigh(_symmetric((D + far * step.G) @ (D + wide * step.Z)))
            products = (slack + far * step.slack) * (y + wide * step.y)
            targets = (
                targets[0] + (axes * _pull(values, centre)) @ axes.T,
                targets[1] + _pull(products, centre),
            )
            reach = lengths(corrected := direction(*targets), share)
            if min(reach) < 1.01 * min(alpha, beta):
                break
            step, (alpha, beta) = corrected, reach
        self._rescale(D + alpha * step.G, D + beta * step.Z)
        self.slack, self.y = slack + alpha * step.slack, y + beta * step.y

    def _factor(self) -> Any:
        """Cholesky's factor of Newton's equations for y. Rounding may call for a small shift."""
        U, V, M = self.U, self.V, self._schur
        for shift in (1e-15, 1e-12, 1e-9):
            for first in range(0, len(M), _BLOCK):
                rows, end = slice(first, first + _BLOCK), first + _BLOCK
                u, v, left, right = U[rows] / 2, V[rows], U[:end].T, V[:end].T
                M[rows, :end] = (u @ left) * (v @ right) + (u @ right) * (v @ left)
            np.fill_diagonal(M, (1 + shift) * M.diagonal() + self.slack / self.y)
            factor, failed = linalg.lapack.dpotrf(M.T, overwrite_a=True, clean=False)
            if not failed and np.isfinite(factor.diagonal()).all():
                return factor, False
        raise linalg.LinAlgError

    def _rescale(self, G: np.ndarray, Z: np.ndarray) -> None:
        root = np.linalg.cholesky(G)
        _, d, turn = np.linalg.svd(np.linalg.cholesky(Z).T @ root)
        basis = root @ turn.T / np.sqrt(d)
        self.d, self.r, self.U, self.V = d, self.r @ basis, self.U @ basis, self.V @ basis


def _symmetric(M: np.ndarray) -> np.ndarray:
    return (M + M.T) / 2


def _pull(products: np.ndarray, centre: float) -> np.ndarray:
    return np.maximum(np.clip(products, centre / 10, 10 * centre) - products, -10 * centre)


def _least_ratio(M: np.ndarray, d: np.ndarray) -> float:
    """The largest t with M ⪰ t·diag(d)."""
    return float(np.linalg.eigvalsh(M / np.sqrt(np.outer(d, d)))[0])
