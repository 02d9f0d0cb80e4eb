"""Refinement on triangles, with the orders that theory gives."""

import numpy as np
import pytest
import skfem

import hilbertsplit as hs

MESH = skfem.MeshTri().refined(2)
WAVE = "sin(pi x) sin(pi y)"


def smooth(H):
    """u + Su = f, whose solution is the wave."""
    return hs.Inclusion(H, hs.Identity(H) + hs.Poisson(H) - f"(1 + 1/(2 pi^2)) {WAVE}")


@pytest.mark.parametrize(
    ("name", "sizes", "order"),
    [
        ("poisson-control", [16, 32, 64, 128], 3 / 2),  # the kink where the bound becomes active
        ("poisson-control(domain=l-shape)", [8, 16, 32, 64], 4 / 3),  # the re-entrant corner
    ],
)
def test_poisson_control_has_its_order_in_steps_that_do_not_grow(name, sizes, order):
    study = hs.refine(name, sizes)
    steps = [level.iterations for level in study]
    assert study.order == pytest.approx(order, abs=0.1) and steps[-1] <= steps[0] + 3


def test_the_obstacle_problem_has_order_two():
    study = hs.refine("obstacle-2d", [8, 16, 32])
    assert [level.error for level in study] == pytest.approx([7.2e-2, 2.8e-2, 7.2e-3], rel=0.02)
    assert study.levels[-1].order == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: hs.refine(smooth, MESH, **more),
        lambda **more: hs.refine(smooth, hs.MeshL2(MESH), **more),
        lambda **more: hs.refine(smooth, [1, 2, 4, 8], mesh=MESH, warm_start=True, **more),
        lambda **more: hs.refine(smooth, [MESH.refined(k) for k in range(4)], **more),
        lambda **more: hs.refine(lambda mesh: smooth(hs.MeshL2(mesh.refined(0))), mesh=MESH, **more),
        lambda **more: hs.refine(smooth(hs.MeshL2(MESH)), **more),
    ],
)
def test_a_mesh_is_refined_and_the_order_is_against_h(call):
    study = call(exact=WAVE)
    assert [level.h for level in study] == pytest.approx(np.sqrt(2) / np.array([4, 8, 16, 32]))
    assert study.order == pytest.approx(2, abs=0.05)


def test_without_an_exact_solution_and_in_h1():
    def projection(H):
        return hs.Inclusion(H, hs.Identity(H) - WAVE)

    for problem, mesh in ((projection, hs.MeshH1(MESH)), (projection(hs.MeshH1(MESH)), None)):
        study = hs.refine(problem, [1, 2, 4], mesh=mesh)
        assert all(isinstance(level.space, hs.MeshH1) for level in study)
        assert study.order == pytest.approx(2, abs=0.1)


def test_the_study_is_drawn_and_saved_with_h(tmp_path):
    study = hs.refine(smooth, [1, 2], mesh=MESH, exact=WAVE)
    study.save(tmp_path / "study.json")
    again = hs.Refinement.load(tmp_path / "study.json")
    assert again.levels == study.levels and "against h" in str(again)
    assert again.plot().axes[0].lines[0].get_xdata() == pytest.approx([level.h for level in study])


def test_solve_auto_refines_a_finished_problem():
    result = hs.solve_auto(smooth(hs.MeshL2(MESH)), tol=0.02, exact=WAVE)
    assert result.converged and result.space.dimension > MESH.p.shape[1]
    assert result.error <= result.estimate <= 2 * result.error


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (smooth, {"mesh": MESH, "n": [1, 3]}, "1, 2, 4, 8"),
        (smooth, {"mesh": MESH, "rules": "gauss"}, "leave out the rule"),
        (smooth, {"mesh": MESH, "interval": (0, 1)}, "give one of them"),
        ("poisson-control", {"mesh": MESH}, "has its own"),
        (smooth, {"mesh": MESH, "n": [1, 1024]}, "n = 1,024 cannot be built.*above the limit"),
        ("poisson-control", {"n": [4, 10_000]}, "above the limit"),
        ("sfp-active", {"n": [8, 5000], "rules": ["midpoint", "gauss"]}, "above the limit"),
        ("p-laplacian-2d", {"n": [5, 1000]}, "above the limit"),
    ],
)
def test_bad_input_is_refused_before_any_level_is_solved(problem, options, message, monkeypatch):
    monkeypatch.setattr("hilbertsplit.studies.refine.study._run", lambda *_: pytest.fail("it solved"))
    with pytest.raises(hs.InputError, match=message):
        hs.refine(problem, **options)
