"""The CO₂ growth rate on the example's own panels, and on 9,600 midpoint cells."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from harness import Row, race, require, show
from numpy.polynomial import legendre
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

import hilbertsplit as hs

warnings.filterwarnings("ignore", "Solution may be inaccurate")  # its error is measured below

INTERVAL, BOUND = (1990, 2001), 25.0
table = np.genfromtxt(Path(__file__).parents[1] / "examples" / "mauna-loa-co2.csv", delimiter=",")
years, ppm = table[np.isfinite(table).all(axis=1)].T


def rise(t: np.ndarray) -> np.ndarray:
    return np.interp(t, years, ppm) - 353.4


class SparseForm(NamedTuple):
    """The unknowns y are x and its integral up to the end of each cell. Tx = image·y where links·y = 0."""

    image: sparse.csr_array
    links: sparse.csr_array
    weights: np.ndarray
    data: np.ndarray


def sparse_form(n: int, points: int) -> SparseForm:
    cells, width = n // points, 11 * points / n
    nodes, weights = legendre.leggauss(points)
    lagrange = np.linalg.inv(legendre.legvander(nodes, points - 1))
    within = legendre.legval(nodes, legendre.legint(lagrange, lbnd=-1)).T * width / 2
    each, previous = sparse.eye_array(cells), sparse.eye_array(cells, k=-1)
    image = sparse.hstack((sparse.kron(each, within), sparse.kron(previous, np.ones((points, 1)))))
    if points == 1:  # the mean of the two ends is the form that Clarabel solves sooner
        image = sparse.hstack((sparse.csr_array((n, n)), (each + previous) / 2))
    links = sparse.hstack((sparse.kron(each, weights[None] * width / 2), previous - each))
    t = 1990 + width * (np.arange(cells)[:, None] + (nodes + 1) / 2)
    return SparseForm(image.tocsr(), links.tocsr(), np.tile(weights * width / 2, cells), rise(t.ravel()))


def reference(n: int, points: int) -> np.ndarray:
    """By sparse direct solves: an active-set loop inside a root search for the ball's multiplier."""
    image, links, weights, data = sparse_form(n, points)
    cells, pull = links.shape[0], image.T @ sparse.diags_array(weights)
    side = np.zeros(n)

    def solve(multiplier: float) -> np.ndarray:
        hessian = sparse.diags_array(np.pad(weights, (0, cells))) + multiplier * pull @ image
        system = sparse.block_array([[hessian, links.T], [links, None]], format="csr")
        right = np.pad(multiplier * pull @ data, (0, cells))
        while True:
            y = np.pad(BOUND * side, (0, 2 * cells))
            free = np.flatnonzero(y == 0)
            y[free] = spsolve(system[free][:, free].tocsc(), (right - system @ y)[free])
            z = y[:n] + (right - system @ y)[:n] / weights
            if (side == (found := np.sign(z) * (np.abs(z) > BOUND))).all():
                return y[: n + cells]
            side[:] = found

    root = optimize.brentq(lambda m: weights @ (image @ solve(m) - data) ** 2 - 1, 100, 3000, xtol=1e-10)
    return solve(root)[:n]


def ours(n: int, points: int) -> np.ndarray:
    H = hs.L2(*INTERVAL, n=n, rule="midpoint" if points == 1 else "panels")
    problem = hs.SplitFeasibility(hs.Volterra(H), hs.Box(H, -BOUND, BOUND), hs.Ball(H, rise, 1))
    return hs.solve(problem, nearest=0, tol=1e-8).x  # about what Clarabel reaches


def clarabel(n: int, points: int, tol: float) -> np.ndarray:
    image, links, weights, data = sparse_form(n, points)
    x, integrals = cp.Variable(n, bounds=[-BOUND, BOUND]), cp.Variable(links.shape[0])
    y, mean = cp.hstack((x, integrals)), weights.mean()
    fit = cp.SOC(cp.Constant(mean**-0.5), cp.multiply(np.sqrt(weights / mean), image @ y - data))
    problem = cp.Problem(cp.Minimize(weights @ cp.square(x)), [links @ y == 0, fit])
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=tol, tol_gap_rel=tol, tol_feas=tol)
    return x.value


def on_one_rule(work: str, n: int, points: int) -> Row:
    truth = reference(n, points)

    def error(x: np.ndarray) -> float:
        return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))

    errors = {tol: error(clarabel(n, points, tol)) for tol in (1e-8, 1e-9, 1e-10, 1e-11, 1e-12)}
    tol = next((tol for tol in errors if errors[tol] <= 1e-6), min(errors, key=errors.__getitem__))
    mine, cvxpy = race(lambda: ours(n, points), lambda: clarabel(n, points, tol), rounds=5, peers=1)
    require(error(mine.value) <= 1e-9 and errors[tol] <= 1e-4, work)
    note = f"relative errors: ours {error(mine.value):.0e}, sparse CVXPY {errors[tol]:.0e}"
    return Row(work, "CVXPY with Clarabel", mine.seconds, cvxpy.seconds, "faster", 50, note)


def rows() -> Iterator[Row]:
    yield on_one_rule("CO₂ example, 4,800 nodes of panels", 4800, 8)
    yield on_one_rule("CO₂ example, 9,600 midpoints", 9600, 1)


if __name__ == "__main__":
    show(rows())
