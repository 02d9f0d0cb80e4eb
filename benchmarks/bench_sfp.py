"""`sfp-active`, against ODL and CVXPY. Every error is measured against the closed form."""

from __future__ import annotations

import warnings
from collections.abc import Iterator

import clarabel as clarabel_solver
import cvxpy as cp
import numpy as np
from harness import Row, race, require, show
from numpy.polynomial import legendre
from odl_split_feasibility import Pdhg
from scipy import sparse

import hilbertsplit as hs

warnings.filterwarnings("ignore", "Solution may be inaccurate")  # its error is measured below

CELLS, MODES = 10_000, 32
exact = hs.gallery.get("sfp-active").exact
points, weights = legendre.leggauss(100)


def error(values: np.ndarray) -> float:
    return float(np.sqrt(weights @ (values - exact((points + 1) / 2)) ** 2 / 2))


def ours() -> hs.Result:
    H = hs.L2(0, 1, n=MODES)
    problem = hs.SplitFeasibility(hs.Volterra(H), hs.HalfSpace(H, 1.0, 0.5), hs.Ball(H, np.sin, 0.1))
    return hs.solve(problem, nearest=0)


def clarabel(t: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Legendre coefficients. The Gauss rule (t, w) comes ready, as ours comes from a cache."""
    scales = np.sqrt(2 * np.arange(MODES) + 1)
    coupling = 1 / (2 * scales[1:] * scales[:-1])
    T = np.diag(coupling, -1) - np.diag(coupling, 1)
    T[0, 0] = 0.5
    centre = scales * ((w / 2 * np.sin((t + 1) / 2)) @ legendre.legvander(t, MODES - 1))
    x = cp.Variable(MODES)
    problem = cp.Problem(
        cp.Minimize(cp.sum_squares(x)), [x[0] <= 0.5, cp.SOC(cp.Constant(0.1), T @ x - centre)]
    )
    problem.solve(solver=cp.CLARABEL, tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-12)
    return scales * x.value


def clarabel_directly(t: np.ndarray, w: np.ndarray) -> np.ndarray:
    """The same, with the cone programme written out in sparse matrices."""
    scales = np.sqrt(2 * np.arange(MODES) + 1)
    coupling, index = 1 / (2 * scales[1:] * scales[:-1]), np.arange(MODES)
    centre = scales * ((w / 2 * np.sin((t + 1) / 2)) @ legendre.legvander(t, MODES - 1))
    entries = np.concatenate(([1.0, 0.5], coupling, -coupling))
    places = (
        np.concatenate(([0, 2], index[1:] + 2, index[:-1] + 2)),
        np.concatenate(([0, 0], index[:-1], index[1:])),
    )
    settings = clarabel_solver.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-12
    cones = [clarabel_solver.NonnegativeConeT(1), clarabel_solver.SecondOrderConeT(MODES + 1)]
    P, A = sparse.eye(MODES, format="csc"), sparse.csc_matrix((entries, places), (MODES + 2, MODES))
    solver = clarabel_solver.DefaultSolver(
        P, np.zeros(MODES), A, np.append([0.5, 0.1], centre), cones, settings
    )
    return scales * np.array(solver.solve().x)


def rows() -> Iterator[Row]:
    pdhg = Pdhg((0, 1), CELLS, lambda x, width: x - max(0.0, width * x.sum() - 0.5), np.sin, 0.1)
    truth = exact((np.arange(CELLS) + 0.5) / CELLS)

    def cell_error(x: np.ndarray) -> float:
        return float(np.sqrt(np.mean((x - truth) ** 2)))

    tau, steps, gamma = pdhg.best(lambda x: cell_error(x) <= 1e-8, np.geomspace(0.1, 2, 25), 400)
    rule = legendre.leggauss(MODES)
    mine, odl, cvxpy, direct = race(
        ours,
        lambda: pdhg.run(tau, steps, gamma),
        lambda: clarabel(*rule),
        lambda: clarabel_directly(*rule),
        rounds=15,
        peers=3,
    )
    mine_error, cvxpy_error = (
        error(mine.value.evaluate((points + 1) / 2)),
        error(legendre.legval(points, cvxpy.value)),
    )
    require(mine_error <= 1e-10 and cell_error(odl.value) <= 1e-8 and cvxpy_error <= 1e-6, "sfp-active")
    work = "sfp-active to 1e-10"
    note = f"ours {mine_error:.0e}, n = {MODES}; ODL on {CELLS:,} cells, tuned τ = {tau:.2g}, {steps} steps"
    yield Row(work, "ODL's PDHG to 1e-8", mine.seconds, odl.seconds, "faster", 120, note)
    note = f"{MODES} Legendre modes, tolerances 1e-12; it reaches {cvxpy_error:.0e}"
    yield Row(work, "CVXPY with Clarabel", mine.seconds, cvxpy.seconds, "faster", 11, note)
    reached = error(legendre.legval(points, direct.value))
    require(reached <= 1e-4, "Clarabel's answer")
    note = f"sparse Legendre modes, tolerances 1e-12; it stops at {reached:.0e}"
    yield Row(work, "Clarabel called directly", mine.seconds, direct.seconds, "faster", 1, note)


if __name__ == "__main__":
    show(rows())
