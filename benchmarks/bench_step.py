"""A step of Okeke–Bello on `sfp-active` with 32 nodes, in `solve` and written out in NumPy."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from harness import Row, race, require, show
from numpy.polynomial import legendre

import hilbertsplit as hs

STEPS, NODES = 5000, 32
FIRST_STEP, MU, GAMMA, INERTIA = 1.0, 0.5, 1.5, 0.6


def ours() -> np.ndarray:
    method = hs.OkekeBello(
        step=hs.Adaptive(FIRST_STEP, MU),
        gamma=GAMMA,
        anchor_weight=lambda n: 1 / (n + 1),
        relaxation=lambda n: 0.9 * n / (n + 1),
        inertia=hs.CappedInertia(lambda n: INERTIA / (n + 1) ** 2, lambda n: 1 / n**2),
    )
    return hs.solve(hs.gallery.get("sfp-active", n=NODES).problem, method, tol=0, max_iter=STEPS).x


def bare() -> np.ndarray:
    nodes, weights = legendre.leggauss(NODES)
    lagrange = np.linalg.inv(legendre.legvander(nodes, NODES - 1))
    T, weights = legendre.legval(nodes, legendre.legint(lagrange, lbnd=-1)).T / 2, weights / 2
    adjoint, centre = T.T * weights / weights[:, None], np.sin((nodes + 1) / 2)

    def norm(x: np.ndarray) -> float:
        return math.sqrt((weights * x).dot(x))

    def A(x: np.ndarray) -> np.ndarray:
        misfit = T.dot(x) - centre
        return adjoint.dot(max(0.0, 1 - 0.1 / norm(misfit)) * misfit)

    x = before = np.zeros(NODES)
    step = FIRST_STEP
    for n in range(1, STEPS + 1):
        w = x
        if n % 2 and n > 1:
            last = x - before
            w = x + min(INERTIA / (n + 1) ** 2, 1 / (n**2 * norm(last))) * last
        Aw = A(w)
        forward = w - step * Aw
        y = forward - max(0.0, weights.dot(forward) - 0.5)
        move, change = w - y, Aw - A(y)
        d = move - step * change
        weighted = weights * d
        z = w - (GAMMA * weighted.dot(move) / weighted.dot(d)) * d
        alpha, rho = 1 / (n + 1), 0.9 * n / (n + 1)
        before, x = x, (1 - rho - alpha) * x + rho * z
        step = min(step, MU * norm(move) / norm(change))
    return x


def rows() -> Iterator[Row]:
    mine, loop = race(ours, bare, peers=1)
    require(np.abs(mine.value - loop.value).max() <= 1e-10, "Okeke–Bello's last iterate")
    work, note = (
        f"one Okeke–Bello step, {NODES} nodes",
        f"mean of {STEPS:,} steps, with set-up and our history",
    )
    yield Row(work, "a bare NumPy loop", mine.seconds / STEPS, loop.seconds / STEPS, "at most", 2, note)


if __name__ == "__main__":
    show(rows())
