"""Data and runs that samples can misrepresent. Each gets a true bound, or none."""

import math
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs


def fit_to(f):
    return lambda H: hs.Inclusion(H, hs.Identity(H) - f)


def bound_of(problem, **options):
    return hs.error_bound(hs.solve(problem, **options), problem)


def pulse(left, width, height=5.0):
    return lambda t: np.cos(t) + height * ((t > left) & (t < left + width))


def in_ball(H):
    return hs.SplitFeasibility(hs.Volterra(H), None, hs.Ball(H, np.sin, 0.1))


@pytest.mark.parametrize("left", [0.531, 0.2718, 0.90004])
@pytest.mark.parametrize("width", [5e-4, 1e-4])
def test_a_narrow_pulse_is_seen(left, width):
    build, mass = fit_to(pulse(left, width)), 5 * math.sqrt(width)
    bound = bound_of(build(hs.L2(0, 1, 16)))
    assert 0.99 * mass <= bound.lower <= mass <= bound.upper <= 1.01 * mass
    assert "known only through samples" in bound.reason
    result = hs.solve_auto(build, interval=(0, 1), tol=1e-4)
    assert result.converged and "known only through samples" in result.message
    assert result.evaluate(left + width / 2) == pytest.approx(5 + math.cos(left), abs=1e-3)


def test_a_bound_samples_the_data_wherever_the_audit_would():
    node = hs.L2(0, 1, 8192, "panels").nodes[4321]
    result = hs.solve_auto(fit_to(pulse(node - 5e-7, 1e-6)), interval=(0, 1), tol=1e-4)
    assert not result.converged or result.evaluate(node) > 5


def test_nodal_values_do_not_stand_in_for_an_audit():
    f = pulse(0.531, 5e-4)
    result = hs.solve_auto(lambda H: fit_to(f(H.nodes))(H), interval=(0, 1), tol=1e-2)
    assert result.converged and "upper_bound" not in result.details and result.evaluate(0.5312) > 5


def test_a_kernel_is_sampled_at_the_nodes():
    H = hs.L2(0, 1, 32)
    T = hs.Fredholm(H, lambda t, s: 0.1 + 1e3 * (np.hypot(t - H.nodes[9], s - H.nodes[20]) < 1e-4))
    assert "kernel must be smooth" in bound_of(hs.IntegralEquation(T, "t", tikhonov=0.1)).reason


@pytest.mark.parametrize(
    "f",
    ["t^(-1/3)", "log(t)", "(1 - t)^(-0.1)", "1 + 1e-6 |t - 0.3|^(-0.45)", "log(|t - 1/pi|)"],
)
def test_an_integrable_singularity_has_no_bound(f):
    bound = bound_of(fit_to(f)(hs.L2(0, 1, 16)))
    assert bound.upper == math.inf and ("singular near" in bound.reason or "infinite at" in bound.reason)


@pytest.mark.parametrize(("f", "tol"), [("t^(-1/3)", 1e-3), ("1 + 0.02 |t - 0.5|^(-0.3)", 4e-5)])
def test_solve_auto_does_not_claim_what_lies_below_its_narrowest_panel(f, tol):
    result = hs.solve_auto(fit_to(f), interval=(0, 1), tol=tol)
    assert not result.converged and "singular near" in result.message and "upper_bound" not in result.details


@pytest.mark.parametrize(
    ("f", "square"), [("t^0.1", 1 / 1.2), ("cbrt(t - 0.3)", 0.6 * (0.3 ** (5 / 3) + 0.7 ** (5 / 3)))]
)
def test_a_cusp_has_a_bound(f, square):
    bound = bound_of(fit_to(f)(hs.L2(0, 1, 16)), max_iter=0)
    assert bound.lower <= math.sqrt(square) <= bound.upper <= bound.lower + 1e-6


def test_a_point_that_has_changed_since_the_run_gives_no_bound():
    problem, results = in_ball(hs.L2(0, 1, 16)), []
    for k in (1, 3):
        results.append(hs.solve(problem, nearest=lambda t: k * t))  # noqa: B023
    assert "has changed since" in hs.error_bound(results[0], problem).reason
    assert hs.error_bound(results[0], problem, nearest="t").upper < 1e-8
    assert hs.error_bound(results[1], problem).upper < 1e-6


def test_a_saved_result_must_be_told_its_point_and_a_pickled_one_keeps_a_formula(tmp_path):
    problem = in_ball(hs.L2(0, 1, 16))
    result = hs.solve(problem, nearest="cos(t)")
    hs.save(result, tmp_path / "r.npz")
    loaded = hs.load(tmp_path / "r.npz")
    assert "pass nearest" in hs.error_bound(loaded, hs.Case(problem, nearest=0)).reason
    assert hs.error_bound(loaded, problem, nearest="cos(t)").upper < 1e-10
    assert hs.error_bound(pickle.loads(pickle.dumps(result)), problem).upper < 1e-10


@pytest.mark.parametrize("method", ["halpern", None])
def test_a_method_that_is_anchored_at_its_start_is_measured_from_there(method):
    assert bound_of(in_ball(hs.L2(0, 1, 16)), method=method, x0="cos(t)").upper < 1e-10


def test_a_contraction_selects_a_solution_that_no_theorem_covers():
    method = hs.Viscosity(contraction=lambda x: 0.5 * x + 1)
    assert "pass nearest" in bound_of(in_ball(hs.L2(0, 1, 16)), method=method, max_iter=5).reason


@pytest.mark.parametrize("rule", ["gauss", "midpoint", "panels"])
@pytest.mark.parametrize("lose", [lambda v: 2 * v, np.copy, np.exp])
def test_arithmetic_on_a_vector_does_not_hide_a_feature(rule, lose):
    H = hs.L2(0, 1, 16, rule)
    vector = lose(H.element("1 + (abs(t - 0.5) < 0.005)"))
    assert "may have been computed from a function" in bound_of(fit_to(vector)(H)).reason


def test_nor_does_arithmetic_on_a_chebfun():
    H = hs.L2(0, 1, rule="chebfun")
    assert bound_of(fit_to(2 * H.element(np.cos))(H)).upper < 1e-12
    assert bound_of(fit_to(2 * H.element(pulse(0.531, 2e-4)))(H)).upper == math.inf


def factor(H, step):
    return hs.Inclusion(H, hs.Multiplication(H, step) - 1)


def tube(H, step):
    return hs.Case(hs.SplitFeasibility(hs.Volterra(H), None, hs.Box(H, "2t - 1.2", step)), nearest="4 + t")


@pytest.mark.parametrize("build", [factor, tube])
@pytest.mark.parametrize("breakpoints", [None, [0.3]])
def test_an_undeclared_jump_is_as_good_as_a_declared_one(build, breakpoints):
    H = hs.L2(0, 1, 32, "panels", breakpoints=breakpoints)
    found = bound_of(build(H, lambda t: np.where(t > 0.3, 2.0, 1.0)))
    declared = bound_of(build(H, "1 + (t > 0.3)"))
    assert declared.upper < 1
    assert (found.lower, found.upper) == pytest.approx((declared.lower, declared.upper), rel=0.01, abs=1e-13)


@pytest.mark.parametrize("rule", ["panels", "midpoint"])
def test_solve_auto_makes_it_a_breakpoint(rule):
    result = hs.solve_auto(factor(hs.L2(0, 1, rule=rule), lambda t: np.where(t > 0.3, 2.0, 1.0)), tol=1e-10)
    assert result.converged and result.space.dimension <= 48 and 0.3 in result.space.breakpoints
    assert result.norm == pytest.approx(math.sqrt(0.3 + 0.7 / 4), rel=1e-13)


@pytest.mark.parametrize("kernel", [None, "2 exp(s - t)"])
def test_the_second_kind_with_a_small_weight(kernel):
    def build(n):
        T = hs.Volterra(hs.L2(0, 1, n, "panels"), kernel)
        return hs.IntegralEquation(T, "sin(8t)", kind="second", tikhonov=1e-4, lower=-0.5, upper=0.5)

    result, fine = hs.solve(build(64)), hs.solve(build(2048))
    error, bound = fine.space.distance(fine.x, result.x, result.space), hs.error_bound(result, build(64))
    assert 0.7 * error <= bound.lower <= error <= bound.upper <= 1.3 * error


def test_a_slice_of_the_survey(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "survey")
    outcomes = list(map(import_module("bounds").rough_outcome, range(12)))
    assert [each for each in outcomes if not each.holds] == []
    assert sum(each.is_bounded for each in outcomes) >= 6


def test_sums_of_terms():
    H = hs.L2(0, 1, 32, "panels")
    A = hs.SquaredNorm(H, 0.25, "8t") + hs.SquaredNorm(H, 0.75, "-4/3")
    problem = hs.Inclusion(H, A, hs.L1(H, 0.2) + hs.Box(H, -0.5, 0.7))
    result, t = hs.solve(problem), (np.arange(200_000) + 0.5) / 200_000
    exact = np.clip(2 * t - 1 - np.clip(2 * t - 1, -0.2, 0.2), -0.5, 0.7)
    error, bound = np.sqrt(np.mean((result.evaluate(t) - exact) ** 2)), hs.error_bound(result, problem)
    assert (
        0.7 * error <= bound.lower <= error * (1 + 1e-6) and error * (1 - 1e-6) <= bound.upper <= 1.3 * error
    )


def test_a_wall_with_a_cusp_at_the_start():
    H = hs.L2(0, 1, 32, "panels")
    bound = bound_of(hs.SplitFeasibility(hs.Volterra(H), None, hs.Box(H, upper="sqrt(t)")), nearest=3)
    assert bound.upper < 1.3 * bound.lower


def test_a_fit_with_an_offset_has_no_bound_and_gets_breakpoints_at_its_samples():
    points = np.array([0.13, 0.3, 0.55, 0.71, 0.9])
    T = hs.Volterra(hs.L2(0, 1, 32, "panels"), codomain=points)
    case = hs.IntegralEquation(T, np.sin(3 * points), tikhonov=1e-3, offset=True)
    assert "offset" in bound_of(case).reason
    result = hs.solve_auto(case, tol=1e-6)
    assert result.converged and "upper_bound" not in result.details and result.space.dimension < 100


def test_a_chebfun_whose_function_is_lost_is_named_as_an_assumption():
    H, twin = hs.L2(0, 1, rule="chebfun"), hs.L2(0, 1, rule="chebfun")
    problem = hs.Inclusion(H, hs.Identity(H) - 2 * twin.element(np.sin))
    assert "is the chebfun that was given" in hs.error_bound(hs.solve(problem), problem).reason
