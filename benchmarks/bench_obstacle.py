"""Obstacles in the plane, from the mesh to the membrane, against one factorisation of the Laplacian."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter

import numpy as np
import skfem
from harness import Row, require, show
from scipy.sparse.linalg import splu
from skfem.models import laplace

import hilbertsplit as hs


def square(cells: int) -> skfem.MeshTri:
    side = np.linspace(-2, 2, cells + 1)
    return skfem.MeshTri.init_tensor(side, side)


def from_the_gallery(cells: int) -> tuple[hs.Result, np.ndarray, np.ndarray]:
    """The result, and the membrane and the obstacle at all the nodes."""
    problem = hs.gallery.get("obstacle-2d", n=cells).problem
    result = hs.solve(problem)
    return result, result.x, problem.C.lower


def clamped(cells: int) -> tuple[hs.Result, np.ndarray, np.ndarray]:
    """A membrane that is held at 0 on the boundary, over a paraboloid. It is one projection in H¹₀."""
    H = hs.MeshH1(square(cells), boundary="dirichlet")
    box = hs.Box(H, "1 - x^2 - y^2")
    result = hs.solve(hs.VariationalInequality(H, hs.Identity(H), box))
    return result, H.embedding(result.x), H.embedding(box.lower)


def factorised(K):
    """SuperLU at its best settings for this matrix, which are those that the library uses."""
    return splu(K.tocsc(), "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options={"SymmetricMode": True})


def error(K, inside: np.ndarray, u: np.ndarray, obstacle: np.ndarray) -> float:
    """Against the membrane with the same contacts, by scikit-fem's matrix, once it proves optimal."""
    free = inside[u[inside] > obstacle[inside]]
    reference = u.copy()
    reference[free] -= factorised(K[free][:, free]).solve((K @ u)[free])
    require(min((reference - obstacle)[inside].min(), (K @ reference)[inside].min()) > -1e-11, "the contacts")
    return np.abs(u - reference).max()


def rows() -> Iterator[Row]:
    from_the_gallery(32)  # imports
    for cells in (256, 512):
        mesh = square(cells)
        K, inside = (
            laplace.assemble(skfem.Basis(mesh, skfem.ElementTriP1(), intorder=1)),
            mesh.interior_nodes(),
        )
        K.data[np.abs(K.data) < 1e-12] = 0
        K.eliminate_zeros()
        laplacian, times = K[inside][:, inside].tocsc(), []
        for _ in range(3):
            start = perf_counter()
            factorised(laplacian)
            times.append(perf_counter() - start)
        for work, run in (("obstacle-2d", from_the_gallery), ("an obstacle in H¹₀", clamped)):
            start = perf_counter()
            result, u, obstacle = run(cells)
            seconds = perf_counter() - start
            off = error(K, inside, u, obstacle)
            require(result.converged and off <= 1e-7, f"{work} is {off:.1e} off")
            note = f"with the mesh and assembly; {result.method}; largest error {off:.0e}"
            against = "one factorisation of its Laplacian"
            yield Row(f"{work}, {cells}² cells", against, seconds, np.median(times), "at most", 12, note)


if __name__ == "__main__":
    show(rows())
