"""The projection onto a box in the inner product of a sparse Gram matrix G: a quadratic programme."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpttrf, dpttrs
from scipy.sparse.linalg import LinearOperator, cg, splu

from hilbertsplit.spaces.nested_box import nested_guess, smoothed
from hilbertsplit.spaces.peak_exchange import Exchange
from hilbertsplit.support.errors import SolverError

# A few units in the last place, relative to the move or to the terms of a force.
_ROUNDING = 2e-15
# A correction this small, relative to the move, leaves an error of about its square.
_SETTLED = 1e-8
_MOST_CORRECTIONS = 4
# The steps that a guess gets before a better and costlier one is made.
_STEPS_FROM_A_GUESS = 5
# The last guess gets these, and one more for each node.
_STEPS_AT_LAST = 200
# Steps without progress, after which changing many sides at once is taken to cycle.
_PATIENCE = 10
# From this many nodes on, so many steps of conjugate gradients cost less than a factorisation.
_LARGE = 10_000
_CG_STEPS = 12


def factorised(G: Any) -> Any:
    """The LU factors of a symmetric matrix without pivoting, which for a definite one are Cholesky's."""
    options = {"SymmetricMode": True}
    # Narrow panels suit the small supernodes of a mesh, and save a third of the time.
    return splu(sparse.csc_array(G), "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options=options)


class BoxProjector:
    """Projects by primal–dual active sets, and keeps the last answer and factors for the next call.

    The unknown is the move d from x, which minimises dᵀGd. A node's side is −1 or 1 at a bound, and else 0.
    `gram` is the product with G, which may be more accurate than the assembled matrix.
    """

    def __init__(self, G: Any, gram: Callable[[np.ndarray], np.ndarray]) -> None:
        self._G = G
        self._gram = gram
        self._is_tridiagonal = not sparse.triu(G, 2).nnz
        #: The sides and the point of the last projection, from which the next one starts.
        self.last: tuple[np.ndarray, np.ndarray] | None = None
        self._factored: tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]] | None = None

    def project(self, x: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        low, high = lower - x, upper - x
        start = np.zeros(len(x)) if self.last is None else self.last[1] - x
        for guess, steps in self._guesses(low, high):
            if found := self._active_sets(low, high, guess, start, steps):
                move, sides = found
                point = np.where(sides, np.where(sides < 0, lower, upper), np.clip(x + move, lower, upper))
                self.last = sides, point.copy()
                return point
        raise SolverError(
            "the projection onto the box did not converge; the Gram matrix is too near singular"
        )

    def _guesses(self, low: np.ndarray, high: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
        """Sides, each with the steps that it gets. From a poor guess a free boundary moves a node a step."""
        if self.last is not None:
            yield self.last[0], _STEPS_FROM_A_GUESS
        if self._is_tridiagonal:
            yield _by_peak_exchange(self, low, high), _STEPS_FROM_A_GUESS
        else:
            yield _sides_at(nested_guess(self._G, low, high, factorised), low, high), _STEPS_FROM_A_GUESS
        yield _interior_guess(self._G, low, high), _STEPS_AT_LAST + len(low)

    def _active_sets(
        self, low: np.ndarray, high: np.ndarray, sides: np.ndarray, move: np.ndarray, steps: int
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """Returns only a move that meets the optimality conditions to rounding, with its sides."""
        fixed = low == high
        sides = np.where(fixed, 1, sides * np.isfinite(np.where(sides < 0, low, high)))
        fewest, patience = len(low) + 1, 0
        for step in range(steps):
            free = sides == 0
            move = np.where(free, move, np.where(sides < 0, low, high))
            found = self._without_factorising(free, move, may_iterate=step > 0)
            move, force = found or self.least_move(free, move)
            slack = _ROUNDING * np.abs(move).max()
            released = ~fixed & (sides * force > _ROUNDING * (abs(self._G) @ np.abs(move)))
            wanted = np.where(free, _sides_at(move, low - slack, high + slack), sides * ~released)
            wrong = np.flatnonzero(wanted != sides)
            if not wrong.size:
                return move, sides
            if step < _STEPS_FROM_A_GUESS and not self._is_tridiagonal:
                # A few sweeps foresee what several steps would change.
                sides = _sides_at(smoothed(self._G, 0.0, move, low, high), low, high)
                continue
            # Changing all at once can cycle. Júdice and Pires's safeguard then changes one at a time.
            fewest, patience = (wrong.size, _PATIENCE) if wrong.size < fewest else (fewest, patience - 1)
            changed = wrong if patience > 0 else wrong[-1:]
            sides[changed] = wanted[changed]
        return None

    def _without_factorising(
        self, free: np.ndarray, move: np.ndarray, may_iterate: bool
    ) -> tuple[np.ndarray, np.ndarray] | None:
        """`least_move` from a nearby move, or None unless that leaves only rounding in the forces.

        It may take conjugate gradient steps, with the factors of the last active set.
        """
        if self._is_tridiagonal or len(move) < _LARGE or not self._factored:
            return None
        was_free, solve = self._factored
        diagonal = self._G.diagonal()
        rounding = _ROUNDING * np.abs(move).max() * diagonal

        def inverse(force: np.ndarray) -> np.ndarray:
            correction = force / diagonal
            correction[was_free] = solve(force[was_free])
            return free * correction

        if may_iterate:
            G = LinearOperator(self._G.shape, lambda d: free * (self._G @ d), dtype=float)
            M = LinearOperator(self._G.shape, inverse, dtype=float)
            change, _ = cg(G, free * self._gram(move), rtol=0, atol=rounding.min(), maxiter=_CG_STEPS, M=M)
            move = move - change
        force = self._gram(move)
        return (move, force) if (np.abs(force) <= rounding)[free].all() else None

    def least_move(self, free: np.ndarray, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least d that is at the bounds where it is not free, and the force Gd."""
        move = np.where(free, 0.0, bounds)
        force = self._gram(move)
        for _ in range(_MOST_CORRECTIONS if free.any() else 0):
            correction = self._solver(free)(force[free])
            move[free] -= correction
            force = self._gram(move)
            if np.abs(correction).max() <= _SETTLED * np.abs(move).max():
                break
        return move, force

    def _solver(self, free: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        factored = self._factored
        if factored is None or not np.array_equal(free, factored[0]):
            factored = self._factored = free, self._factorise(free)
        return factored[1]

    def _factorise(self, free: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if not self._is_tridiagonal:
            return factorised(self._G[free][:, free]).solve
        beside = np.append(self._G.diagonal(1) * free[1:], 0.0)[free]
        # SciPy wants one entry beside the diagonal even where there is one node.
        *factors, _ = dpttrf(self._G.diagonal()[free], beside[: max(len(beside) - 1, 1)])
        return lambda force: dpttrs(*factors, force)[0]


def _sides_at(move: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.where(move >= high, 1, np.where(move <= low, -1, 0))


class _Obstacle:
    """The face of peak exchange on an interval. Its values are the move, and its multipliers the forces."""

    def __init__(self, projector: BoxProjector, size: int) -> None:
        self._projector = projector
        self._move = np.zeros(size)

    def solve(self, contacts: np.ndarray, heights: np.ndarray) -> np.ndarray:
        bounds = np.full(len(self._move), np.nan)
        bounds[contacts] = heights
        self._move, force = self._projector.least_move(np.isnan(bounds), bounds)
        return force[contacts]

    def values(self) -> tuple[np.ndarray, float]:
        return self._move, _ROUNDING * np.abs(self._move).max()


def _by_peak_exchange(projector: BoxProjector, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    exchange = Exchange(low, high)
    list(exchange.rounds(_Obstacle(projector, len(low))))
    sides = np.zeros(len(low), int)
    sides[exchange.contacts] = -exchange.signs
    return sides


def _interior_guess(G: Any, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Mehrotra's predictor–corrector method for min ½dᵀGd subject to Ad − gaps = b and gaps ≥ 0."""
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    index, signs = np.append(below, above), np.repeat((1.0, -1.0), (len(below), len(above)))
    A = sparse.csr_array((signs, (np.arange(len(index)), index)), (len(index), len(lower)))
    b = signs * np.append(lower[below], upper[above])
    b /= b.max()
    stiffness = G.diagonal()[index]
    d, gaps = np.zeros(len(lower)), np.maximum(-b, 0.0) + 1
    forces = stiffness / gaps
    for _ in range(80):
        mean = gaps @ forces / len(b)
        if mean <= 1e-20 * (d @ (G @ d)) / len(b):
            break
        system = factorised(G + A.T @ sparse.diags_array(forces / gaps) @ A)
        shortfall, target = b + gaps - A @ d, np.zeros(len(b))
        for _ in ("predictor", "corrector"):
            move = system.solve(A.T @ ((target + forces * shortfall) / gaps) - G @ d)
            gap_move = A @ move - shortfall
            force_move = (target - forces * gap_move) / gaps - forces
            step = 1 / max(1.0, -(gap_move / gaps).min() / 0.995, -(force_move / forces).min() / 0.995)
            reached = (gaps + step * gap_move) @ (forces + step * force_move) / len(b)
            target = (reached / mean) ** 3 * mean - gap_move * force_move
        d, gaps, forces = d + step * move, gaps + step * gap_move, forces + step * force_move
    sides, active = np.zeros(len(lower), int), forces > stiffness * gaps
    sides[index[active]] = -signs[active]
    return sides
