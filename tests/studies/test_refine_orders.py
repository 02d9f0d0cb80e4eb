"""Orders against the mesh width, in each norm, and of recorded quantities."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import skfem
from matplotlib.figure import Figure

import hilbertsplit as hs
from hilbertsplit.cli import main
from hilbertsplit.studies.refine.distance import distance_in
from hilbertsplit.studies.refine.orders import settling_order

MESH = skfem.MeshTri().refined(2)
WAVE = "cos(pi x) cos(pi y)"
R2 = "((x - 0.5)^2 + (y - 0.5)^2)"
# With u ≥ 0 and the load f, which is −Δu where u > 0 and negative elsewhere: the space, f and u.
OBSTACLES = {
    "line": (
        hs.H1(0, 1, 33, boundary="dirichlet"),
        "4/9 - 12 (t - 0.5)^2",
        "max(1/9 - (t - 0.5)^2, 0)^2",
    ),
    "plane": (hs.MeshH1(MESH, boundary="dirichlet"), f"1.28 - 16 {R2}", f"max(0.16 - {R2}, 0)^2"),
}


def obstacle(H, f):
    return hs.VariationalInequality(H, hs.Identity(H) - H.embedding.T(f), hs.Box(H, 0))


def poisson(H):
    return hs.Inclusion(H, hs.Identity(H) - H.embedding.T("pi^2 sin(pi t)"))


def lines(*sizes):
    return [hs.H1(0, 1, n, boundary="dirichlet") for n in sizes]


@pytest.mark.parametrize("domain", OBSTACLES)
@pytest.mark.parametrize(("norm", "order"), [("l2", 2), ("h1", 1), ("max", 2)])
def test_the_obstacle_problem_has_the_orders_of_theory(domain, norm, order):
    H, f, exact = OBSTACLES[domain]
    study = hs.refine(lambda H: obstacle(H, f), [4, 8, 16], mesh=H, exact=exact, norm=norm)
    assert study.order == pytest.approx(order, abs=0.05 if norm == "h1" else 0.2)


def test_a_finished_problem_in_h10_is_built_again():
    for H, f, exact in OBSTACLES.values():
        sizes = [33, 65] if isinstance(H, hs.H1) else [1, 2]
        finished = hs.refine(obstacle(H, f), sizes, exact=exact)
        built = hs.refine(lambda G, f=f: obstacle(G, f), [1, 2], mesh=H, exact=exact)
        assert [level.error for level in finished] == pytest.approx([level.error for level in built])


def laplace(mesh):
    return hs.PLaplacian(mesh, 2, f"(1 + 2 pi^2) {WAVE}")


def laplace_on_a_line(mesh):
    return hs.PLaplacian(mesh, 2, "(1 + pi^2) cos(pi x)")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "call",
    [
        lambda: hs.refine(laplace, [1, 2, 4], mesh=MESH, exact=WAVE),
        lambda: hs.refine(laplace, [1, 2, 4], mesh=MESH),
        lambda: hs.refine(laplace, [MESH.refined(k) for k in range(3)], exact=WAVE),
        lambda: hs.refine(lambda H: laplace(H), [1, 2, 4], mesh=MESH, exact=WAVE),
        lambda: hs.refine(
            poisson(hs.H1(0, 1, nodes=[0, 0.2, 0.5, 0.7, 1], boundary="dirichlet")),
            [4, 8, 16],
            exact="sin(pi t)",
        ),
        lambda: hs.refine(poisson(*lines(5)), mesh=skfem.MeshLine().refined(3), exact="sin(pi t)"),
        lambda: hs.refine(laplace(MESH), [1, 2, 4], exact=WAVE),
        lambda: hs.refine(lambda n: laplace(MESH.refined(n - 1)), [1, 2, 3], exact=WAVE),
        lambda: hs.refine(laplace_on_a_line, skfem.MeshLine().refined(3), exact="cos(pi x)"),
        lambda: hs.refine(laplace_on_a_line, [skfem.MeshLine().refined(k) for k in (3, 4, 5, 6)]),
        lambda: hs.refine(laplace_on_a_line((0, 1)), [9, 17, 33], exact="cos(pi x)"),
        lambda: hs.refine(lambda n: poisson(*lines(2**n + 1)), [3, 4, 5], exact="sin(pi t)"),
        lambda: hs.refine(poisson, lines(9, 14, 30), exact="sin(pi t)"),
    ],
)
def test_every_way_of_giving_meshes_gives_order_two(call):
    study = call()
    orders = [level.order for level in study if level.order is not None]
    assert len(orders) >= 2 and [*orders, study.order] == pytest.approx([2] * (len(orders) + 1), abs=0.05)


@pytest.mark.parametrize(("norm", "order"), [("l2", 2), ("h1", 1), ("max", 2)])
def test_the_finest_level_stands_in_without_bias_or_with_a_note(norm, order):
    study = hs.refine(poisson, lines(17, 33, 65, 129), norm=norm)
    assert study.order == pytest.approx(order, abs=0.01) and "successive levels" in str(study)
    uneven = hs.refine(poisson, lines(17, 33, 97, 129), norm=norm)
    assert "biased upwards" in str(uneven)


def test_meshes_that_are_refined_in_one_place_have_orders_against_n():
    spaces = [hs.H1(0, 1, nodes=[*np.linspace(0, 0.5, n), 1], boundary="dirichlet") for n in (9, 17, 33)]
    exact = "t max(0.5 - t, 0)^2"
    study = hs.refine(lambda H: hs.Inclusion(H, hs.Identity(H) - exact), spaces, exact=exact)
    assert study.order == pytest.approx(2, abs=0.2) and "orders are against n" in str(study)


def test_the_norms_have_their_closed_forms():
    # The interpolant of t² errs by s(h − s) on each cell. Along x, so does that on a tensor mesh.
    h, line, plane = 0.25, hs.H1(0, 1, 5), hs.MeshL2(MESH)
    in_time = hs.PLaplacian((0, 1), 2, 1, n=5, period=1).space
    expected = {"max": h**2 / 4, "h1": math.sqrt(h**4 / 30 + h**2 / 3)}
    for norm, value in expected.items():
        for H, f in ((line, "t^2"), (plane, "x^2"), (in_time, "x^2")):
            assert distance_in(norm, H, H.element(f), f) == pytest.approx(value)
        both = hs.Product(line, line)
        factor = 1 if norm == "max" else math.sqrt(2)
        assert distance_in(norm, both, both.element("t^2"), "t^2") == pytest.approx(factor * value)
        for H, fine, f in ((line, hs.H1(0, 1, 129), "t^2"), (plane, plane.refined(4), "x^2")):
            assert distance_in(norm, H, H.element(f), fine.element(f), fine) == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize("order", [-1, 0.5, 2, 7])
def test_a_quantitys_order_is_exact_for_a_power_on_uneven_meshes(order):
    cells = np.array([3.0, 4, 9, 11])
    assert settling_order(cells, 5 - 3 * cells**-order) == pytest.approx(order)


def energy(u, problem):
    return problem.space.norm(u) ** 2


def test_recorded_quantities_have_orders_and_are_saved(tmp_path):
    record = {"energy": energy, "half": "error^0.5", "one": lambda u: 1.0, "broken": lambda u: u[20]}
    study = hs.refine(poisson, lines(9, 17, 25, 65), exact="sin(pi t)", norm="h1", record=record)
    last = list(study.records())[-1]
    assert last["energy"] == pytest.approx(np.pi**2 / 2, rel=1e-3)
    assert (last["energy order"], last["half order"]) == pytest.approx((2, 0.5), abs=0.02)
    assert last["one order"] is None and "one has no order" in str(study)
    assert study.levels[0].recorded["broken"] is None and "record broken failed: IndexError" in str(study)
    assert "energy" not in " ".join(study.table(["n", "error"]).notes)
    study.write(tmp_path, [])
    again = hs.Refinement.load(tmp_path)
    assert (again.levels, again.fits, str(again)) == (study.levels, study.fits, str(study))
    part = Figure().subfigures(1, 2)[1]
    assert again.plot(figure=part) is part and part.axes[0].get_ylabel() == "H¹ error"


@pytest.mark.parametrize("composite", [False, True])
def test_a_sum_of_terms_has_an_objective(composite):
    def build(H):
        smooth, box = hs.SquaredNorm(H, 1, "2t + 1") + hs.SquaredNorm(H), hs.Box(H, 0, 2)
        if composite:
            return hs.Composite(H, smooth, box, hs.L1(H, 0.5), 2 * hs.Identity(H))
        return hs.Inclusion(H, smooth, hs.L1(H, 1) + box)

    study = hs.refine(
        build, [4, 8, 16], interval=(0, 1), rules="midpoint", exact="t", record={"J": "objective"}
    )
    # At x = t the integrand is t² + 2t + ½, and the midpoint rule misses h²/12 of its integral.
    assert study.table()["J"] == pytest.approx([11 / 6 - 1 / (12 * n**2) for n in (4, 8, 16)])
    assert study.fits["midpoint"].recorded["J"] == pytest.approx(2, abs=1e-3)


def test_an_error_that_does_not_fall_is_named():
    study = hs.refine(poisson, lines(33, 65, 129), exact="2 sin(pi t)")
    assert "order 0.00" in str(study) and "does not fall" in str(study)


def test_a_saved_study_with_a_norm_and_a_record_stays_readable():
    study = hs.Refinement.load(Path(__file__).with_name("refinement-recorded-format-1.json"))
    assert study.levels[-1].recorded_orders["energy"] == pytest.approx(2, abs=0.02)
    assert "Errors are H¹ distances" in str(study)


def test_the_command_takes_a_norm_and_records_a_problems_own_figure(capsys):
    command = "refine double-integrator --n 10,20,40 --rule midpoint --norm max --record objective --json"
    assert main(command.split()) == 0
    found = json.loads(capsys.readouterr().out)
    # u is 1 until 6/5 and then −1, so that x′(2) = 0.4 and x(2) = 1.36.
    assert found["norm"] == "max"
    assert found["levels"][-1]["recorded"]["objective"] == pytest.approx(0.4**2 - 1.36, abs=1e-3)


def test_notes_on_bounds_go_with_their_columns():
    study = hs.refine("sfp-active", [8, 16], rules="midpoint")
    assert "lower and upper" in str(study) and "lower and upper" not in str(study.table(["n", "error"]))
    assert hs.refine("sfp-active", 8, norm="max").levels[0].upper_bound is None  # they bound the L² error


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"norm": "linf"}, "choose from l2, h1, max"),
        ({"record": [energy]}, "must map names"),
        ({"record": {"order": energy}}, "already has the column"),
        ({"record": {"e": energy, "e order": energy}}, "already has the column"),
        ({"record": {"cost": "cost"}}, "choose from error, norm"),
        ({"record": {"J": "objective"}}, "no objective"),
        ({"record": {"s": "step^2"}}, "no step or residual"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(hs.InputError, match=cause):
        hs.refine(poisson, lines(5, 9), **options)
