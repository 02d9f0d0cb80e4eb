"""The LASSO: the cost of one step, and the time to a relative duality gap of 1e-8."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import celer
import numpy as np
import pyproximal
import skglm
from harness import Row, race, require, show
from scipy.sparse.linalg import svds
from sklearn import linear_model

import hilbertsplit as hs


def instance(rows: int, spikes: int, columns: int = 0) -> tuple[np.ndarray, np.ndarray]:
    rng, columns = np.random.default_rng(0), columns or 2 * rows
    M, signal = rng.standard_normal((rows, columns)), np.zeros(columns)
    signal[rng.choice(columns, spikes, replace=False)] = rng.uniform(-2, 2, spikes)
    return M, M @ signal + 0.01 * rng.standard_normal(rows)


def relative_gap(M: np.ndarray, b: np.ndarray, weight: float, x: np.ndarray) -> float:
    misfit = b - M @ x
    primal = misfit @ misfit / 2 + weight * np.abs(x).sum()
    point = misfit * min(1, weight / np.abs(M.T @ misfit).max())
    return float((primal - (b @ point - point @ point / 2)) / primal)


class Misfit(pyproximal.ProxOperator):
    """Quicker than PyProximal's own L2, which forms MᵀM and wraps each product."""

    def __init__(self, M: np.ndarray, b: np.ndarray) -> None:
        super().__init__(None, True)
        self.M, self.b = M, b

    def __call__(self, x: np.ndarray) -> float:
        return 0.0  # the solver only prints it

    def grad(self, x: np.ndarray) -> np.ndarray:
        return (self.M @ x - self.b) @ self.M


def one_step(rows: int, steps: int, target: float) -> Row:
    M, b = instance(rows, rows // 10)
    step = 1 / np.linalg.norm(M, 2) ** 2

    def bare() -> np.ndarray:
        x = np.zeros(2 * rows)
        for _ in range(steps):
            z = x - step * (M.T @ (M @ x - b))
            x = np.sign(z) * np.maximum(np.abs(z) - step, 0.0)
        return x

    mine, loop = race(
        lambda: hs.solve(hs.Lasso(M, b, 1.0), hs.ForwardBackward(step), tol=0, max_iter=steps).x,
        bare,
        rounds=15,
        peers=1,
    )
    require(np.allclose(mine.value, loop.value, rtol=0, atol=1e-10), "forward–backward")
    note = f"mean of {steps:,} steps, with our set-up, norm and history; the loop is given its step"
    work = f"one forward–backward step, {rows}×{2 * rows}"
    return Row(work, "a bare NumPy loop", mine.seconds / steps, loop.seconds / steps, "at most", target, note)


def to_gap(name: str, share: float | None) -> Iterator[Row]:
    M, b = instance(512, 50)
    weight = 1.0 if share is None else share * np.abs(M.T @ b).max()

    def fista(steps: int, callback: object = None) -> np.ndarray:
        step = 1 / svds(M, k=1, tol=1e-2, return_singular_vectors=False, random_state=0)[0] ** 2
        smooth, penalty = Misfit(M, b), pyproximal.L1(weight)
        return pyproximal.optimization.primal.ProximalGradient(
            smooth, penalty, np.zeros(1024), tau=step, niter=steps, acceleration="fista", callback=callback
        )

    # The peer is told, untimed, the least work that reaches the gap.
    gaps: list[float] = []
    fista(5000, lambda x: gaps.append(relative_gap(M, b, weight, x)))
    steps = 1 + int(np.argmax(np.array(gaps) <= 1e-8))
    mine, peer = race(lambda: hs.solve(hs.Lasso(M, b, weight)).x, lambda: fista(steps), peers=1)
    require(all(relative_gap(M, b, weight, x) <= 1e-8 for _, x in (mine, peer)), "the LASSO's gap")
    work, note = f"LASSO 512×1024 to a gap of 1e-8, {name}", f"{steps} steps, with a bare NumPy gradient"
    yield Row(work, "PyProximal's FISTA", mine.seconds, peer.seconds, "faster", 5, note)


def against_coordinate_descent(rows: int, columns: int, share: float) -> Iterator[Row]:
    """Each peer is told, untimed, its loosest tolerance that reaches the gap. All get the same array."""
    M, b = instance(rows, 50, columns)
    weight = share * np.abs(M.T @ b).max()
    peers = {
        "skglm": skglm.Lasso,
        "celer": celer.Lasso,
        "scikit-learn": partial(linear_model.Lasso, max_iter=10**5, copy_X=False),
    }
    for order in "CF":
        matrix = np.asarray(M, order=order)

        def fit(name: str, tol: float, matrix: np.ndarray = matrix) -> np.ndarray:
            return peers[name](weight / rows, fit_intercept=False, tol=tol).fit(matrix, b).coef_

        tolerances = np.geomspace(1e-4, 1e-14, 21)
        runners = [
            partial(
                fit, name, next(t for t in tolerances if relative_gap(M, b, weight, fit(name, t)) <= 1e-8)
            )
            for name in peers
        ]

        def ours(copy: bool, matrix: np.ndarray = matrix) -> np.ndarray:
            return hs.solve(hs.Lasso(matrix, b, weight, copy=copy)).x

        mine, copied, *others = race(partial(ours, False), partial(ours, True), *runners, rounds=3, peers=3)
        require(relative_gap(M, b, weight, mine.value) <= 1e-8, "the LASSO's gap")
        seconds, best = min((other.seconds, name) for other, name in zip(others, peers, strict=True))
        work = f"LASSO {rows:,}×{columns:,} in {order} order, weight {share:g}·‖Mᵀb‖∞"
        note = f"gap 1e-8, {np.count_nonzero(mine.value)} non-zeros; the best is {best}; "
        note += f"with `copy=False`, and {seconds / copied.seconds:.1f}× with the default copy"
        yield Row(
            work,
            "skglm, celer and scikit-learn",
            mine.seconds,
            seconds,
            "faster",
            1.5 if rows >= 1000 else 1,
            note,
        )


def rows() -> Iterator[Row]:
    yield one_step(32, 5000, 1.5)
    yield one_step(512, 2000, 1.1)
    yield from to_gap("weight 1", None)
    yield from to_gap("weight ‖Mᵀb‖∞/10", 0.1)
    for shape in ((512, 1024), (1000, 10_000)):
        for share in (0.1, 0.01):
            yield from against_coordinate_descent(*shape, share)


if __name__ == "__main__":
    show(rows())
