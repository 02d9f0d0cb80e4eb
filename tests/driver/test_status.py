"""What "converged" promises, on inputs whose residual is small far from the answer."""

import runpy
import warnings
from pathlib import Path

import numpy as np
import pytest

import hilbertsplit as hs

R1, R2, R3, R5 = map(hs.Euclidean, (1, 2, 3, 5))
SURVEY = Path(__file__).parents[2] / "survey"


def assert_right(result, answer, digits=1e-7):
    error = result.space.norm(result.x - np.asarray(answer, float))
    assert result.converged, result.message
    assert error <= digits * result.norm
    assert result.distance <= result.tol * result.norm or "rounding allows" in result.message


def cournot(q):
    price = (5000 / q.sum()) ** (1 / 1.1)
    costs = np.array([10, 8, 6, 4, 2]) + (q / 5) ** (1 / np.array([1.2, 1.1, 1, 0.9, 0.8]))
    return costs - price * (1 - q / (1.1 * q.sum()))


def roads(x):
    return np.array([10, 20, 25]) * (1 + 0.15 * (x / [20, 4000, 3000]) ** 4)


COURNOT = [36.93251082, 41.81814166, 43.70657852, 42.65923974, 39.17895252]
STEEP_ELSEWHERE = {
    "pole": (hs.VariationalInequality(R1, lambda x: x - 1 / x, hs.Box(R1, 1e-9)), 5, [1]),
    "cournot": (hs.VariationalInequality(R5, cournot, hs.Box(R5, 1e-8)), 10, COURNOT),
    "start outside": (hs.VariationalInequality(R5, cournot, hs.Box(R5, 1)), None, COURNOT),
    "roads": (
        hs.VariationalInequality(R3, roads, hs.Simplex(R3, 1e4)),
        1e4 / 3,
        [40.7119, 6055.2557, 3904.0324],
    ),
    "far start": (hs.Inclusion(R1, lambda x: x**3 - 1), 1e6, [1]),
}


@pytest.mark.parametrize("name", STEEP_ELSEWHERE)
def test_a_map_that_is_far_steeper_elsewhere(name):
    problem, x0, answer = STEEP_ELSEWHERE[name]
    assert_right(hs.solve(problem, x0=x0), answer)


@pytest.mark.parametrize("method", ["anderson", "tseng", "forward-backward"])
@pytest.mark.parametrize("name", STEEP_ELSEWHERE)
def test_a_named_method_confirms_its_residual_where_it_ends(name, method):
    problem, x0, answer = STEEP_ELSEWHERE[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.HypothesisWarning)
        result = hs.solve(problem, method, x0=x0, max_iter=1000)
    assert not result.converged or np.linalg.norm(result.x - answer) < 1e-4 * np.linalg.norm(answer)
    assert not result.converged or "only the residual was tested" in result.message
    assert result.converged or name != "pole"


@pytest.mark.parametrize("nearest", [None, 5])
@pytest.mark.parametrize("slope", [1e8, 1e13, 1e18, 1e30])
@pytest.mark.parametrize("size", [2, 700])
def test_a_soft_direction_is_not_hidden(slope, nearest, size):
    H, slopes = hs.Euclidean(size), np.append(np.full(size - 1, slope), 1.0)
    assert_right(
        hs.solve(hs.Inclusion(H, lambda x: slopes * (x - 1), hs.Box(H, 0)), nearest=nearest), np.ones(size)
    )


@pytest.mark.parametrize(
    "problem",
    [
        hs.Lasso(np.diag([1, 1e4]), [1, 1e4], 0),
        hs.Lasso(np.diag([1, 1e4]), [1, 1e4], 1e-12),
        hs.Inclusion(R2, hs.Quadratic(R2, np.diag([1, 1e9]), [-1, -1e9]), hs.Box(R2, -2, 2)),
    ],
)
def test_a_soft_direction_of_a_declared_problem(problem):
    result = hs.solve(problem)
    assert_right(result, [1, 1])
    assert result.iterations < 200


def test_a_start_that_is_wrong_only_along_a_soft_direction():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])
    M = turn.T @ np.diag([1, 1e-9]) @ turn
    result = hs.solve(hs.Inclusion(R2, lambda x: M @ (x - 1)), x0=1 + 3e-6 * turn[1])
    assert_right(result, [1, 1], 1e-6)


@pytest.mark.parametrize("units", [np.diag([1e11, 1]), np.diag([1, 1e-14])])
def test_rows_in_other_units_are_not_infeasible(units):
    problem = hs.SplitFeasibility(units, None, hs.Box(R2, units @ [0, 1], units @ [2, 2]))
    assert_right(hs.solve(problem, nearest=0), [0, 1])
    for method in ("dual", "cq"):
        assert hs.solve(problem, method, max_iter=100).status != "infeasible"


@pytest.mark.parametrize(
    "method",
    [
        hs.HybridSteepestDescent(F=lambda x: (x - [3, 4]) / 2),
        hs.Viscosity(contraction=lambda x: (x + np.array([3, 4])) / 2),
    ],
)
def test_a_method_that_selects_is_judged_by_what_it_selects(method):
    problem = hs.Inclusion(R2, None, hs.Box(R2, 0, 10))
    tight, loose = (hs.solve(problem, method, x0=-5, tol=tol, max_iter=4000) for tol in (None, 0.2))
    assert tight.status == "max-iterations"
    assert "the solution that the method selects" in tight.message
    assert loose.converged
    assert np.linalg.norm(loose.x - [3, 4]) <= 0.2 * 5


@pytest.mark.parametrize("method", [None, "tseng"])
def test_rounding_in_the_value_at_zero_is_not_the_size_of_the_data(method):
    H = hs.L2(0, 1)
    K, g = (
        H.element(lambda t: 2 * t * np.exp(t) / (np.e * np.sqrt(np.e**2 - 1))),
        H.element(lambda s: s * np.exp(s)),
    )
    problem = hs.VariationalInequality(H, lambda x: x - K * H.inner(g, np.cos(x)) + K, hs.Ball(H, 0, 1))
    result = hs.solve(problem, method, x0=lambda t: t**2)
    assert result.converged
    assert result.norm < 1e-7


def baart(noise):
    t = (np.arange(64) + 0.5) / 64
    M = np.exp(np.outer(t * np.pi / 2, np.cos(np.pi * t))) * np.pi / 64
    error = np.random.default_rng(0).standard_normal(64)
    y = M @ np.sin(np.pi * t)
    error *= noise * np.linalg.norm(y) / np.linalg.norm(error)
    return M, y + error, np.linalg.norm(error)


def test_a_tolerance_below_rounding_is_eased_unless_the_user_gave_it():
    from scipy.optimize import brentq

    M, y, noise = baart(1e-6)
    U, s, V = np.linalg.svd(M)
    weight = 10 ** brentq(lambda k: np.linalg.norm(U.T @ y / (1 + s**2 / 10**k)) - noise, -25, 0, xtol=1e-14)
    case = hs.IntegralEquation(hs.Matrix(None, M), y, noise=noise)
    eased, strict = hs.solve(case), hs.solve(case, tol=1e-14)
    assert_right(eased, (s * (U.T @ y) / (s**2 + weight)) @ V, 1e-8)
    assert (strict.status, strict.iterations < 200) == ("max-iterations", True)
    assert "rounding allows no" in strict.message
    assert strict.distance < 1e-6


def test_an_eased_tolerance_is_stated_and_has_a_limit():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]])

    def solved(slope):
        M = turn.T @ np.diag([1, slope]) @ turn
        return hs.solve(hs.Inclusion(R2, hs.Matrix(R2, M) - M @ [1, 1]))

    eased, hopeless = solved(1e-8), solved(1e-12)
    assert eased.converged
    assert "rounding allows a relative error of" in eased.message
    assert np.linalg.norm(eased.x - 1) <= eased.distance <= 1e-6 * eased.norm
    assert hopeless.status == "max-iterations"
    assert np.linalg.norm(hopeless.x - 1) <= hopeless.distance


def test_a_loose_tolerance_hides_no_soft_direction():
    M = np.array([[1, 1], [1, 1 + 1e-6]])
    for problem in (
        hs.IntegralEquation(hs.Matrix(R2, M), M @ [2, 0], noise=0),
        hs.Inclusion(R2, lambda x: M @ (x - [2, 0])),
    ):
        assert_right(hs.solve(problem, tol=1e-3), [2, 0], 1e-3)


@pytest.mark.parametrize(
    "name", ["sfp-active", "lasso", "rotation", "p-laplacian", "sunny-retraction", "matrix-game"]
)
def test_the_default_always_gives_a_distance(name):
    case = hs.gallery.get(name)
    assert hs.solve(case.problem, x0=case.x0).distance < 1e-6
    assert hs.solve(case.problem, x0=case.x0, max_iter=1).distance >= 0


def test_an_image_says_that_it_keeps_the_looser_rule():
    assert "for images only the residual was tested" in hs.solve(hs.gallery.get("deblur", size=32)).message


def test_a_composite_problem_whose_answer_is_zero():
    for fit in (hs.SquaredNorm(R3, centre=[1, -1, 0.5]), lambda x: x - [1, -1, 0.5]):
        result = hs.solve(hs.Composite(R3, fit, None, hs.L1(R3, 2.0)))
        assert result.converged
        assert not result.x.any()


def test_a_well_conditioned_problem_costs_little_more_than_its_residual_alone():
    rng = np.random.default_rng(0)
    H, M, q = hs.Euclidean(40), np.eye(40) + rng.standard_normal((40, 40)) / 20, rng.standard_normal(40)
    problem = hs.Inclusion(H, lambda x: M @ x + q, hs.Box(H, 0))
    default, named = hs.solve(problem), hs.solve(problem, "anderson")
    assert default.method == "anderson"
    assert default.evaluations <= 2.5 * named.evaluations


@pytest.fixture(scope="module")
def survey():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SURVEY)
        return runpy.run_path(str(SURVEY / "status.py"))


@pytest.mark.parametrize("seed", range(2))
def test_a_slice_of_the_survey(survey, seed):
    outcomes = [survey["run"](family, seed) for family in survey["FAMILIES"]]
    assert [each for each in outcomes if each.verdict == "wrong"] == []
    assert sum(each.verdict != "right" for each in outcomes) <= 2


def test_restarts_beside_a_pole_still_reach_the_second_solver(survey):
    assert survey["run"]("barrier", 12).verdict == "right"


def test_a_vague_newton_step_does_not_overrule_a_better_solution(survey):
    assert survey["run"]("common_solution", 8).verdict == "right"


@pytest.mark.parametrize(
    ("family", "seed"), [("no_common_point", 0), ("barely_infeasible", 20), ("barely_infeasible", 75)]
)
def test_a_loose_tolerance_hides_no_contradiction(survey, family, seed):
    assert survey["run"](family, seed, 1e-4).verdict != "wrong"


def test_a_vaguer_engine_does_not_pass_what_a_precise_one_refuted(survey):
    assert survey["run"]("no_common_point", 166, 1e-3).verdict != "wrong"


@pytest.mark.parametrize("seed", [23, 32])
def test_a_solution_many_first_steps_from_a_pole_is_accepted(survey, seed):
    assert survey["run"]("barrier", seed).verdict == "right"
