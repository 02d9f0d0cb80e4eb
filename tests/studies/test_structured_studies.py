"""`refine`, `solve_auto` and `compare` on tubes, total variation and ℓ¹ terms, against closed forms."""

from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs

EXAMPLES = Path(__file__).parents[2] / "examples"
# A floor for the antiderivative, and the slope of the taut string over it.
INSIDE = ("t - t^2 - 0.04", "min(0.6, max(1 - 2t, 0))")
AT_THE_END = ("2t - t^2/2 - 0.08", "min(1.6, 2 - t)")
AT_A_CORNER = ("0.2 - abs(t - 1/2)/2", "0.4 (t < 1/2)")
CLIPPED = "min(max(t, 0.2), 0.8)"


def tube(floor, codomain=None):
    def build(H):
        T = hs.Volterra(H, codomain=codomain)
        return hs.SplitFeasibility(T, None, hs.Box(T.codomain, floor))

    return build


def denoising(H, data="t", weight=0.02):
    D = hs.Difference(H)
    return hs.Composite(H, hs.Identity(H) - data, None, hs.L1(D.codomain, weight), D)


def shrinking(H):
    return hs.Composite(H, hs.Identity(H) - "3t - 1", None, hs.L1(H, 0.5))


FILES = {
    "tube": f"""problem = "split-feasibility"
        operator = {{ kind = "volterra", points = "edges" }}
        Q = {{ kind = "box", lower = "{AT_THE_END[0]}" }}""",
    "denoising": """problem = "inclusion"
        A = { kind = "identity", add = "-t" }
        term = [{ kind = "l1", weight = 0.02, operator = { kind = "difference" } }]""",
    "shrinking": """problem = "inclusion"
        A = { kind = "identity", add = "1 - 3t" }
        term = [{ kind = "l1", weight = 0.5 }]""",
}


@pytest.mark.parametrize(
    ("name", "build", "options"),
    [
        ("tube", tube(AT_THE_END[0], "edges"), {"exact": AT_THE_END[1], "nearest": 0}),
        ("denoising", denoising, {"exact": CLIPPED}),
        ("shrinking", shrinking, {"exact": "max(3t - 1.5, 0) + min(3t - 0.5, 0)"}),
    ],
)
def test_every_way_of_posing_gives_the_order_of_a_kink(name, build, options, tmp_path):
    file = tmp_path / "p.toml"
    file.write_text(FILES[name] + '\nspace = { interval = [0, 1], rule = "midpoint" }\n')
    forms = [(build, {"interval": (0, 1)}), (build(hs.L2(0, 1, 20, "midpoint")), {}), (file, {})]
    first = hs.refine(build, [32, 128, 512], rules="midpoint", interval=(0, 1), **options)
    assert first.order == pytest.approx(1.5, abs=0.1)
    method = "interior-point" if name == "shrinking" else "peak-exchange"
    assert {(level.status, level.method, level.limited_by) for level in first} == {
        ("converged", method, "discretisation")
    }
    assert f"by {method}" in str(first)
    for problem, how in forms:
        (level,) = hs.refine(problem, 32, rules="midpoint", **how, **options)
        assert level.error == pytest.approx(first.levels[0].error)
        result = hs.solve_auto(problem, rule="midpoint", tol=1e-2, **how, **options)
        assert result.converged and result.error <= result.estimate <= result.threshold


MESHES = {
    "midpoint": (None, lambda n: hs.L2(0, 1, n, "midpoint")),
    "panels": (None, lambda n: hs.L2(0, 1, n, "panels")),
    "trapezoid": (None, lambda n: hs.L2(0, 1, n + 1, "trapezoid")),
    "lines at edges": ("edges", lambda n: hs.L2(0, 1, n, "midpoint")),
    "steps at edges": ("edges", lambda n: hs.L2(0, 1, n, "panels", points=1)),
}


@pytest.mark.parametrize(
    ("mesh", "orders"),
    [
        ("midpoint", (1.5, 0.5, 0.5)),
        ("panels", (1.5, 0.5, 0.5)),
        ("trapezoid", (1.5, 1.5, 0.5)),
        ("lines at edges", (1.5, 1.5, 0.5)),
        ("steps at edges", (1, 1, None)),
    ],
)
def test_the_manuals_orders_of_a_tube(mesh, orders):
    codomain, space = MESHES[mesh]
    for (floor, exact), order in zip((INSIDE, AT_THE_END, AT_A_CORNER), orders, strict=True):
        results = (hs.solve(tube(floor, codomain)(space(n)), nearest=0, exact=exact) for n in (64, 1024))
        coarse, fine = (result.error for result in results)
        if order is None:  # the solution is a step function on these cells
            assert max(coarse, fine) < 1e-13
        else:
            assert np.log(coarse / fine) / np.log(16) == pytest.approx(order, abs=0.1)


def test_a_low_order_is_not_overstated_for_want_of_an_exact_solution():
    study = hs.refine(tube("t^2 - 0.1"), [16, 32, 64], rules="midpoint", interval=(0, 1), nearest=0)
    assert study.order == pytest.approx(0.5, abs=0.06)
    assert study.record["references"] == {"midpoint": 4096}


@pytest.mark.parametrize("rule", ["midpoint", "panels", "trapezoid"])
def test_the_antiderivative_at_the_edges(rule):
    mesh = {"nodes": [0, 0.5, 0.7, 2]} if rule == "trapezoid" else {"n": 21, "breakpoints": [0.3]}
    H, rng = hs.L2(0, 2, rule=rule, weight="1 + t", **mesh), np.random.default_rng(0)
    T = hs.Volterra(H, codomain="edges")
    x, y = H.random(rng), T.codomain.random(rng)
    assert T("1 + 2t") == pytest.approx(H.edges + H.edges**2, abs=1e-14)
    assert T.codomain.inner(T(x), y) == pytest.approx(H.inner(x, T.adjoint(y)), abs=1e-14)


@pytest.mark.parametrize(
    ("rule", "kernel", "word", "cause"),
    [("gauss", None, "edges", "has none"), ("panels", "t", "edges", "kernel"), ("panels", None, "ed", "or")],
)
def test_edges_that_cannot_be_had(rule, kernel, word, cause):
    with pytest.raises(hs.InputError, match=cause):
        hs.Volterra(hs.L2(0, 1, 16, rule), kernel, word)


@pytest.mark.parametrize(
    ("build", "options"),
    [
        (denoising, {"exact": CLIPPED}),
        # The ends are cut off at a length of √(2·weight/slope).
        (lambda H: denoising(H, "-500t", 62.5), {"interval": (1, 4), "exact": "-500 min(max(t, 1.5), 3.5)"}),
        (lambda H: denoising(H, "t > 0.3", 0.021), {"rule": "midpoint", "exact": "0.07 + 0.9 (t > 0.3)"}),
        (tube("t^2 - 0.1"), {"nearest": 0, "exact": 0.9}),
        (tube("1e4 (t^2 - 1)"), {"interval": (0, 2), "nearest": 0, "exact": 1.5e4}),
        (tube(AT_A_CORNER[0]), {"nearest": 0, "exact": AT_A_CORNER[1]}),
    ],
)
def test_solve_auto_accepts_a_good_answer(build, options):
    result = hs.solve_auto(build, tol=1e-3, **{"interval": (0, 1)} | options)
    assert result.converged and result.method == "peak-exchange" and result.space.dimension < 400
    assert result.error <= max(result.estimate, 1e-13) <= 1.01e-3 * result.norm


def test_the_audit_of_a_derivative_with_jumps_can_be_solved():
    def build(H):
        D, misfit = hs.Difference(H), hs.LeastSquares(hs.Volterra(H), "abs(t - 0.4) - 0.4")
        return hs.Composite(H, misfit, None, hs.L1(D.codomain, 1e-4), D)

    result = hs.solve_auto(build, interval=(0, 1), tol=5e-2)
    assert result.converged and result.evaluate([0.1, 0.9]) == pytest.approx([-1, 1], abs=0.05)


def test_one_of_many_minimisers_has_no_iteration_error_for_being_another():
    def band(H):  # every x between 1 and 2 is a solution
        return hs.Composite(H, None, hs.Box(H, 1, 3), hs.Box(H, upper=2))

    (level,) = hs.refine(band, 8, "anderson", rules="midpoint", interval=(0, 1), x0=1.1, exact=1.1)
    assert level.iteration_error < 1e-9


def test_compare_names_the_solver_that_ran():
    problem = denoising(hs.L2(0, 1, 64, "midpoint"))
    study = hs.compare(problem, "default")
    assert [(run.name, run.status) for run in study.runs] == [(hs.solve(problem).method, "converged")]
    assert "default is peak-exchange" in str(study)


def test_a_tolerance_is_eased_unless_the_user_gave_it():
    def build(H):
        return hs.IntegralEquation(hs.Fredholm(H, "exp(-(t - s)^2)"), "1 + t", tikhonov=1e-14)

    case = build(hs.L2(0, 1, 16))
    for study in (
        lambda **tol: hs.refine(case, 16, exact=0, **tol),
        lambda **tol: hs.compare(case, "default", **tol).runs,
    ):
        assert [row.status for row in study()] == ["converged"]
        assert [row.status for row in study(tol=1e-10)] == ["max-iterations"]


def test_the_example_finds_the_three_slopes_in_noisy_positions():
    case = hs.read_problem(EXAMPLES / "derivative.toml")
    result = hs.solve(case)
    assert result.converged
    assert result.evaluate([0.15, 0.5, 0.85]) == pytest.approx([1, -0.5, 0.5], abs=0.03)
    assert result.space.distance(result.x, case.truth) < 0.1
