"""H¹₀ on an interval and on triangles, and meshes that are not what they seem."""

import pickle
import re
import warnings

import numpy as np
import pytest
import skfem

import hilbertsplit as hs

SQUARE = skfem.MeshTri().refined(3)


def line(n=33):
    return hs.H1(0, 1, n, boundary="dirichlet")


def square():
    return hs.MeshH1(SQUARE, boundary="dirichlet")


def test_the_inner_product_is_the_energy():
    H = line()
    assert H.norm(H.element("0.5 - abs(t - 0.5)")) == pytest.approx(1)
    assert H.integral(H.element("0.5 - abs(t - 0.5)")) == pytest.approx(0.25)
    H, basis = square(), skfem.Basis(SQUARE, skfem.ElementTriP1())
    K = skfem.BilinearForm(lambda u, v, _: (u.grad * v.grad).sum(axis=0)).assemble(basis)
    u, v = np.random.default_rng(0).standard_normal((2, H.dimension))
    assert H.inner(u, v) == pytest.approx(H.embedding(u) @ K @ H.embedding(v))
    assert H.inner(u, v) == pytest.approx(u @ H.matrix @ v)
    assert not H.embedding(u)[SQUARE.boundary_nodes()].any()


def test_the_embeddings_adjoint_solves_poissons_equation():
    H = hs.H1(0, 1, nodes=np.linspace(0, 1, 12) ** 2, boundary="dirichlet")
    u = H.embedding.T(2.0)
    assert u == pytest.approx(H.nodes * (1 - H.nodes))
    assert H.evaluate(u, [0, 1]).tolist() == [0, 0]
    H = square().refined(2)
    u = H.embedding.T("2 pi^2 sin(pi x) sin(pi y)")
    assert H.distance(u, "sin(pi x) sin(pi y)") < 1e-3
    assert H.evaluate(u, 0.5, 0.5) == pytest.approx(1, abs=1e-3)
    assert H.embedding.norm() == pytest.approx((2 * np.pi**2) ** -0.5, rel=2e-2)


def test_distances_and_transfers_count_the_boundary():
    H = square()
    u, fine = H.random(np.random.default_rng(0)), H.refined()
    assert H.distance(u, fine.transfer(u, H), fine) < 1e-14
    assert H.distance(u, H.embedding(u), H.l2) == 0
    assert H.distance(H.zero(), 1.0) == pytest.approx(1) == line().distance(line().zero(), 1.0)


@pytest.mark.parametrize(("make", "exact"), [(line, "t (1 - t) / 3"), (square, "x y (1 - x)")])
def test_a_result_is_measured_drawn_saved_and_loaded(make, exact, tmp_path):
    H = make()
    problem = hs.VariationalInequality(H, hs.Identity(H) - H.embedding.T(1.0), hs.Box(H, upper=0.05))
    result = hs.solve(problem, exact=exact)
    assert result.converged and result.x.max() == pytest.approx(0.05)
    assert result.history["error"][-1] == pytest.approx(H.distance(result.x, exact))
    assert hs.plot(result, problem).axes
    hs.save(result, tmp_path / "u.npz")
    again = hs.load(tmp_path / "u.npz")
    assert again.space == H == pickle.loads(pickle.dumps(H)) and np.array_equal(again.x, result.x)
    assert "boundary='dirichlet'" in repr(again.space)


def test_values_on_all_nodes_are_taken_too():
    H = line()
    assert np.array_equal(hs.Box(H, -H.l2.nodes).lower, -H.nodes)
    assert hs.H1(0, 1, 33) != H


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.H1(0, 1, boundary="dirichelt"), "did you mean 'dirichlet'"),
        (lambda: hs.H1(0, 1, boundary="dirichlet", length=2), "leave length out"),
        (lambda: line(2), "use more nodes"),
        (lambda: hs.MeshH1(skfem.MeshTri(), boundary="dirichlet"), "mesh.refined"),
        (lambda: line().antiderivative(0.0), "leaves H¹₀"),
        (lambda: hs.MeshL2(skfem.MeshTet()), "three dimensions"),
        (lambda: hs.MeshL2(skfem.MeshQuad()), "to_meshtri"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()


@pytest.mark.parametrize("space", [hs.MeshL2, hs.MeshH1])
def test_the_advice_for_a_refined_line_mesh_works(space):
    mesh = skfem.MeshLine().refined(3)
    with pytest.raises(hs.InputError) as refusal:
        space(mesh)
    advice = re.search("use (.*)", str(refusal.value))[1]
    H = eval(advice, {"L2": hs.L2, "H1": hs.H1, "a": 0, "b": 1, "mesh": mesh})
    assert H.nodes == pytest.approx(np.linspace(0, 1, 9))


def halves(left, right, gap=0.0):
    a = skfem.MeshTri.init_tensor(np.linspace(0, 0.5, 3), np.linspace(0, 1, left + 1))
    b = skfem.MeshTri.init_tensor(np.linspace(0.5 + gap, 1, 3), np.linspace(0, 1, right + 1))
    return skfem.MeshTri(np.hstack((a.p, b.p)), np.hstack((a.t, b.t + a.p.shape[1])))


@pytest.mark.parametrize(
    "mesh",
    [halves(4, 4), halves(4, 8).remove_duplicate_nodes(), halves(3, 7), halves(4, 4, 1e-7)],
    ids=["doubled", "hanging", "unmatched", "rounded"],
)
def test_a_seam_draws_a_warning(mesh):
    with pytest.warns(hs.DataWarning, match=r"seam near \(0\.5,"):
        hs.MeshL2(mesh)


def test_sound_meshes_draw_none():
    strip = skfem.MeshTri.init_tensor(np.linspace(0, 1, 4), np.array([0, 1e-7]))
    meshes = [halves(4, 4).remove_duplicate_nodes(), halves(4, 4, 0.01), strip, skfem.MeshTri.init_circle()]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for mesh in meshes:
            hs.MeshL2(mesh)
