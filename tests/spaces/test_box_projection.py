"""Projections onto a box in H¹: their optimality conditions, their accuracy and their work."""

import pickle
import sys

import numpy as np
import pytest
import skfem

import hilbertsplit as hs
from hilbertsplit.spaces import box_projection

DOME = "0.6 - 9((x - 0.5)^2 + (y - 0.5)^2)"


@pytest.fixture
def factorised_sizes(monkeypatch):
    sizes, factorised = [], box_projection.factorised
    monkeypatch.setattr(box_projection, "factorised", lambda G: sizes.append(G.shape[0]) or factorised(G))
    return sizes


def assert_optimal(H, box, x, y):
    force = H.gram(y - x) / H.matrix.diagonal()
    assert np.abs(y - np.clip(y - force, box.lower, box.upper)).max() < 1e-13


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
@pytest.mark.parametrize(
    "mesh", [skfem.MeshTri().refined(6), skfem.MeshTri.init_circle(5)], ids=["square", "disc"]
)
def test_nested_iteration_takes_few_factorisations_and_keeps_the_last(mesh, boundary, factorised_sizes):
    pytest.importorskip("pyamg")
    H = hs.MeshH1(mesh, boundary=boundary)
    box, x = hs.Box(H, DOME, 0.7), H.element("sin(7x) sin(5y) (1 - x^2 - y^2) x y")
    assert not factorised_sizes
    y = box.project(x)
    assert_optimal(H, box, x, y)
    assert 0 < sum(factorised_sizes) < 4 * H.dimension
    factorised_sizes.clear()
    assert H.distance(box.project(2 * x - y), y) < 1e-11
    assert not factorised_sizes
    assert np.array_equal(pickle.loads(pickle.dumps(box)).project(x), y)


def test_it_works_without_pyamg(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg.classical.split", None)
    H = hs.MeshH1(skfem.MeshTri().refined(5))
    box = hs.Box(H, DOME)
    assert_optimal(H, box, H.zero(), box.project(0.0))


@pytest.mark.parametrize("seed", range(8))
def test_on_an_interval_it_needs_no_sparse_factorisation(seed, factorised_sizes):
    rng = np.random.default_rng(seed)
    nodes = np.cumsum(rng.uniform(0.1, 1, int(rng.integers(3, 3000))))
    options = {"boundary": "dirichlet"} if seed % 2 else {"length": 10 ** rng.uniform(-1, 3)}
    H = hs.H1(nodes[0], nodes[-1], nodes=nodes, **options)
    box = hs.Box(H, -0.4, np.where(rng.random(H.dimension) < 0.1, np.inf, 0.5))
    for noise in (0, 0.2):
        x = np.sin(20 * H.nodes / nodes[-1]) + noise * H.random(rng)
        assert_optimal(H, box, x, box.project(x))
    assert not factorised_sizes


def test_a_fine_mesh_does_not_round_the_mass_away():
    """Held at 1 at t = 1, the least function is cosh t / cosh 1."""
    H = hs.H1(0, 1, 200_001)
    y = hs.Box(H, np.where(H.nodes == 1, 1.0, -np.inf)).project(0.0)
    assert np.abs(y - np.cosh(H.nodes) / np.cosh(1)).max() < 1e-11


def test_an_obstacle_above_the_boundary_values_is_refused():
    H = hs.H1(0, 1, 9, boundary="dirichlet")
    assert hs.Box(H, "sin(pi t)").project(0.0) == pytest.approx(np.sin(np.pi * H.nodes))
    with pytest.raises(hs.InputError, match="box is empty"):
        hs.Box(H, "0.1 - t")


def test_a_large_mesh_is_factorised_once_though_the_guess_is_wrong_at_some_nodes(factorised_sizes):
    pytest.importorskip("pyamg")
    H = hs.MeshH1(skfem.MeshTri().refined(7), boundary="dirichlet")
    box = hs.Box(H, DOME)
    assert_optimal(H, box, H.zero(), box.project(0.0))
    assert sum(factorised_sizes) < 1.3 * H.dimension
