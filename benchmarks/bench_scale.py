"""A million unknowns on panels."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator

import numpy as np
from harness import Row, peak_megabytes, race, require, show

import hilbertsplit as hs

N = 10**6


def solve(n: int, method: str | None = None) -> hs.Result:
    return hs.solve(hs.gallery.get("sfp-active", rule="panels", n=n).problem, method, nearest=0)


def rows() -> Iterator[Row]:
    H = hs.L2(0, 1, n=N, rule="panels")
    T, x = hs.Volterra(H), H.element(np.cos)
    forward, adjoint, cumsum = race(lambda: T(x), lambda: T.adjoint(x), lambda: np.cumsum(x))
    require(np.abs(forward.value - np.sin(H.nodes)).max() < 1e-12, "Tx")
    require(np.abs(adjoint.value - np.sin(1) + np.sin(H.nodes)).max() < 1e-12, "T*x")
    slower = max(forward.seconds, adjoint.seconds)
    work = "Volterra or its adjoint, 10⁶ unknowns"
    yield Row(work, "one numpy.cumsum", slower, cumsum.seconds, "at most", 1.5, "the slower of the two")

    small, large, dual = runs = race(lambda: solve(N // 10), lambda: solve(N), lambda: solve(N, "dual"))
    t = np.linspace(0, 1, 101)
    exact = hs.gallery.get("sfp-active").exact(t)
    require(all(np.abs(run.value.evaluate(t) - exact).max() < 1e-9 for run in runs), "sfp-active")
    work = "sfp-active, 10⁶ unknowns"
    note = f"{large.value.evaluations} and {small.value.evaluations} evaluations"
    yield Row(work, "itself at 10⁵", large.seconds, small.seconds, "at most", 12, note)
    note = f"on panels, with the mesh; `dual` takes {dual.value.evaluations} evaluations"
    yield Row(work, "the matrix-free `dual`", large.seconds, dual.seconds, "faster", 2.5, note)

    tracemalloc.start()
    solve(N)
    vectors = tracemalloc.get_traced_memory()[1] / (8 * N)
    tracemalloc.stop()
    yield Row(work, "30 vectors", vectors, 30, "at most", 1, "peak allocation, with the mesh", "vectors")
    peak = peak_megabytes(f"import bench_scale; bench_scale.solve({N})")
    yield Row(work, "500 MB", peak, 500, "at most", 1, "the whole process", "MB")


if __name__ == "__main__":
    show(rows())
