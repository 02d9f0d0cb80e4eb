"""Obstacle problems whose operator is a sum of sparse fits, against closed forms and SciPy."""

import numpy as np
import pytest
import skfem
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import spsolve

import hilbertsplit as hs
from hilbertsplit.spaces import box_projection


def least_in_box(hessian, load, lower, upper):
    root = np.linalg.cholesky(hessian)
    return lsq_linear(root.T, np.linalg.solve(root, load), (lower, upper), "bvls", tol=1e-15).x


@pytest.mark.parametrize("reaction", [30, 1e6, -0.5])
@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
@pytest.mark.parametrize("is_plane", [False, True])
def test_a_reaction_term_leaves_one_projection(is_plane, boundary, reaction):
    if is_plane:
        H = hs.MeshH1(skfem.MeshTri().refined(3), boundary=boundary)
    else:
        H = hs.H1(0, 1, nodes=np.linspace(0, 1, 50) ** 2, boundary=boundary)
    E, box = H.embedding, hs.Box(H, -0.1, 0.05)
    u = E.T((20 + reaction) * H.l2.element("sin(7x)" if is_plane else "sin(7t)"))
    hessian = H.matrix + reaction * E.matrix.T @ sparse.diags_array(H.l2.weights) @ E.matrix
    exact = least_in_box(hessian.toarray(), H.gram(u), -0.1, 0.05)
    for A in (hs.Identity(H) + reaction * E.T @ E - u, 3 * (hs.Identity(H) - u + reaction * (E.T @ E))):
        for problem in (hs.VariationalInequality(H, A, box), hs.Composite(H, A, None, box)):
            result = hs.solve(problem)
            assert (result.status, result.method) == ("converged", "box-projection")
            assert H.distance(result.x, exact) <= result.distance + 1e-12 * result.norm
            assert result.dual is None or H.norm(result.dual + A(result.x)) <= 1e-10 * H.norm(u)


def string_energy(H):
    """½∫u′², which does not see constants."""
    cells = hs.Euclidean(H.dimension - 1, weights=np.diff(H.nodes))
    return hs.LeastSquares(hs.Matrix(H, H.elements.gradient[0], cells), 0.0).gradient


def test_fixed_ends_make_the_energy_definite():
    """Under the load −8, the string leaves the floor 0 at 1/4 and at 3/4."""
    H = hs.H1(0, 1, 20_001)
    is_end = np.isin(H.nodes, (0, 1))
    box = hs.Box(H, 0.25 * is_end, np.where(is_end, 0.25, np.inf))
    result = hs.solve(hs.VariationalInequality(H, string_energy(H) + H.embedding.T(8.0), box))
    assert (result.status, result.method) == ("converged", "box-projection")
    exact = 4 * np.maximum(np.abs(H.nodes - 0.5) - 0.25, 0) ** 2
    assert H.distance(result.x, exact) <= result.distance < 1e-9


def test_a_singular_energy_is_left_to_the_solvers_that_find_the_nearest_solution():
    H = hs.H1(0, 1, 9)
    result = hs.solve(hs.VariationalInequality(H, string_energy(H), hs.Box(H, "t")), nearest=3.0)
    assert result.converged
    assert result.x == pytest.approx(3)


def test_the_gallerys_membrane_takes_four_large_factorisations(monkeypatch):
    pytest.importorskip("pyamg")
    sizes, splu = [], box_projection.splu
    monkeypatch.setattr(
        box_projection, "splu", lambda G, *a, **k: sizes.append(G.shape[0]) or splu(G, *a, **k)
    )
    problem = hs.gallery.get("obstacle-2d", n=128).problem
    result = hs.solve(problem)
    assert (result.status, result.method) == ("converged", "box-projection")
    assert sum(sizes) < 4.3 * problem.space.dimension
    K, free = problem.space.elements.stiffness().tocsr(), result.x > problem.C.lower
    assert np.abs(spsolve(K[free][:, free], (K @ result.x)[free])).max() < 1e-12
    assert (K @ result.x)[problem.C.lower < problem.C.upper].min() > -1e-13
