"""The default solver's plan: evidence beats estimates, and posing does not decide the outcome."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import brentq

import hilbertsplit as hs
from hilbertsplit.methods.status import Reason
from hilbertsplit.solvers.default import method as default
from hilbertsplit.solvers.default.engine import Engine, Outcome
from hilbertsplit.solvers.default.sparsity import column_groups, sparse_pattern

R1, R2, R3 = map(hs.Euclidean, (1, 2, 3))


def assert_right(result, answer, digits=1e-7):
    assert result.converged, result.message
    assert result.space.norm(result.x - result.space.element(answer)) <= digits * result.norm


@pytest.fixture
def engines(monkeypatch):
    """Replaces the plan by engines that return the given outcomes, each after showing one iterate."""

    class Told(Engine):
        def __init__(self, p, name, outcome):
            super().__init__(p)
            self.name, self.outcome = name, outcome

        def applies(self):
            return True

        def run(self, x):
            yield hs.Iterate(x + self.p.H.element(100))
            return self.outcome

    def install(**outcomes):
        monkeypatch.setattr(default, "plan", lambda p, *_: (Told(p, *each) for each in outcomes.items()))

    return install


def roads():
    free, capacity = np.array([10, 20, 25]), np.array([2000, 4000, 3000])
    cost = hs.Map(R3, lambda x: free * (1 + 0.15 * (x / capacity) ** 4))
    return hs.Composite(R3, cost, hs.Box(R3, 0), hs.Hyperplane(R3, 1, 1e4))


def test_three_roads_meet_their_demand():
    result = hs.solve(roads())
    assert_right(result, [3583.2870, 4645.1385, 1771.5745], 2e-8)
    assert result.dual == pytest.approx(-10 * (1 + 0.15 * (3583.2870 / 2000) ** 4))


@pytest.mark.parametrize("unit", [1e-4, 3000])
def test_a_continuum_of_roads_meets_its_demand(unit):
    H = hs.L2(0, 1, 64)
    free = H.element("10 + 15t")

    def flow(level):
        return unit * (np.maximum(level / free - 1, 0) / 0.15) ** 0.25

    level = brentq(lambda level: H.weights @ flow(level) - unit, 10, 100, rtol=1e-15)
    parts = hs.Box(H, 0), hs.Hyperplane(H, 1, unit)
    assert_right(
        hs.solve(hs.Composite(H, lambda x: free * (1 + 0.15 * (x / unit) ** 4), *parts)), flow(level)
    )


def test_no_estimate_waives_a_constraint(engines):
    problem = roads()
    engines(hopeful=Outcome(Reason.ROUNDING, problem.lift(np.array([1068.4, 0, 0])), 0.0, is_final=True))
    result = hs.solve(problem, tol=1e-2)
    assert result.status == "max-iterations"
    assert result.distance == math.inf


def test_a_row_in_small_units_is_tested_in_those_units(engines):
    problem = hs.SplitFeasibility(np.diag([1e9, 1]), None, hs.Box(R2, [0, 1], [2e9, 2]))
    engines(hopeful=Outcome(Reason.ROUNDING, np.array([1.0, 0.99]), 1e-11))
    assert "Tx is still 0.01 away from Q" in hs.solve(problem).message


@pytest.mark.parametrize("horizon", [10, 13, 18])
def test_no_estimate_stands_where_the_declared_condition_hides_more(horizon):
    """An unstable plant with its states eliminated. Riccati's equation gives u(0) = −(1 + √2)."""
    H, cost = hs.L2(0, horizon, 256, "panels"), hs.SquaredNorm(R1)
    plant = hs.LinearControl(H, 1, 1, 1, running=cost, terminal=cost, effort=1)
    result = hs.solve(hs.Inclusion(H, plant.A, plant.B))
    assert not result.converged or result.evaluate(0.0) == pytest.approx(-1 - 2**0.5, rel=1e-5)


def test_a_loose_declared_modulus_costs_a_well_conditioned_problem_nothing():
    H = hs.L2(0, 1, 4000, "midpoint")
    V, exact = hs.Volterra(H), H.element("1 + t")
    A = hs.Map(H, lambda x: x - exact + V(x - exact), lipschitz=2, strongly_monotone=1e-14)
    assert_right(hs.solve(hs.Inclusion(H, A, hs.Ball(H, 0, 10))), exact)


def test_a_later_engine_never_returns_a_worse_point(engines):
    problem, near, far = hs.Inclusion(R1, lambda x: x - 1), np.array([1.001]), np.array([50.0])
    engines(
        first=Outcome(Reason.STALLED, near, 2e-3), second=Outcome(Reason.ROUNDING, far, 1e2, is_final=True)
    )
    for limit in ({}, {"max_iter": 3}, {"stop": hs.ResidualBelow(1e-9) | hs.TimeLimit(9), "max_iter": 3}):
        result = hs.solve(problem, keep_iterates=True, **limit)
        assert (result.method, result.x, result.distance) == ("first", near, 2e-3)
        assert result.history.iterates[-1] == near
        assert result.history.residual[-1] == result.residual == pytest.approx(1e-3)


def test_the_first_accepted_outcome_wins(engines):
    one = np.ones(1)
    engines(first=Outcome(Reason.STALLED), second=Outcome(Reason.FINISHED, one, 0.0), third=None)
    result = hs.solve(hs.Inclusion(R1, lambda x: x - 1))
    assert (result.status, result.method, result.iterations) == ("converged", "second", 3)
    assert result.message.endswith("first stalled, so second took over")


@pytest.mark.parametrize("tol", [1e-2, 1e-4])
@pytest.mark.parametrize("start", [0, 3e4])
def test_a_loose_tolerance_does_not_hide_that_there_is_no_solution(tol, start):
    on_line = hs.Matrix(R2, np.diag([1.0, 0])) - np.array([100.0, 0])
    problem = hs.SplitInclusion(np.eye(2), on_line, hs.Hyperplane(R2, [1, 0], 100.05))
    assert not hs.solve(problem, x0=start, tol=tol, max_iter=300).converged


@pytest.mark.parametrize("n", [1000, 8000])
def test_a_diagonal_jacobian_gets_newtons_method_at_any_size(n):
    H = hs.L2(0, 1, n, "midpoint")
    D, g = hs.Difference(H), H.element("2 + sign(t - 0.5)")
    result = hs.solve(hs.Composite(H, lambda x: np.exp(x) - g, None, hs.L1(D.codomain, 0.1), D))
    assert_right(result, np.log(np.where(H.nodes < 0.5, 1.2, 2.8)))
    assert result.evaluations < 400


def test_a_sparse_jacobian_in_any_order_gets_newtons_method():
    rng, side = np.random.default_rng(0), 1200
    order = rng.permutation(side)
    laplacian = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(side, side)).tocsr() * side**2
    M, H = laplacian[order][:, order], hs.Euclidean(side)
    exact = np.maximum(np.sin(9 * np.arange(1, side + 1) / side), 0)[order]
    load = M @ exact + exact**3 - (exact == 0)
    result = hs.solve(hs.Inclusion(H, lambda x: M @ x + x**3 - load, hs.Box(H, 0)))
    assert_right(result, exact)
    assert result.method == "josephy-newton"


@pytest.mark.parametrize("seed", range(3))
def test_the_pattern_of_a_black_box_is_found_exactly(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(501, 900))
    M = sparse.random_array((n, n), density=3 / n, rng=rng, format="csr") + sparse.eye_array(n)
    pattern = sparse_pattern(lambda x: np.tanh(M @ x), rng.random(n) / 10, 0.1 + rng.random(n) / 10)
    assert np.array_equal(pattern.toarray(), M.toarray() != 0)
    groups = list(column_groups(pattern))
    assert sorted(np.concatenate(groups)) == list(range(n))
    assert all(pattern[:, group].sum(axis=1).max() == 1 for group in groups)
    assert sparse_pattern(np.cumsum, np.zeros(n), np.ones(n)) is None


@pytest.mark.parametrize("weight", [0.3, 1.5, 5])
@pytest.mark.parametrize("way", ["as B", "translated, in a list", "as the only fit"])
def test_a_norm_beside_total_variation(way, weight):
    cp = pytest.importorskip("cvxpy")
    H = hs.L2(0, 1, 100, "midpoint")
    g = H.element("2 + sign(t - 0.5)") + 0.2 * np.random.default_rng(0).standard_normal(100)
    D, x, fit = hs.Difference(H), cp.Variable(100), hs.SquaredNorm(H, centre=g)
    variation, norm = hs.L1(D.codomain, 0.1), hs.L2Norm(H, weight)
    centre = 0 * g if way == "as B" else H.element("1 + t") if way != "as the only fit" else g
    problem = {
        "as B": hs.Composite(H, fit, norm, variation, D),
        "translated, in a list": hs.Composite(
            H, fit, None, [variation, hs.translate(norm, centre)], [D, None]
        ),
        "as the only fit": hs.Composite(H, None, hs.translate(norm, g), variation, D),
    }[way]
    cost = weight * cp.norm(x - centre) / 10 + 0.1 * cp.norm1(cp.diff(x))
    cost += 0 if way == "as the only fit" else cp.sum_squares(x - g) / 200
    least = cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL)
    result = hs.solve(problem)
    assert result.converged, result.message
    assert result.iterations < 400
    assert H.norm(result.x - x.value) < 1e-3
    x.value = result.x
    assert cost.value <= least + 1e-8


def disguises(H):
    T, C, Q = hs.Multiplication(H, "1 + t"), hs.Box(H, -0.2), hs.Box(H, upper=0.4)
    return {
        "split fixed point": hs.SplitFixedPoint(T, C, Q),
        "split inclusion": hs.SplitInclusion(T, C, Q),
        "common solution": hs.CommonSolution(hs.SplitFeasibility(T, None, Q), C),
        "fixed point": hs.FixedPoint(H, [C, hs.Box(H, upper="0.4/(1 + t)")]),
    }


@pytest.mark.parametrize("name", disguises(hs.L2(0, 1, 8)))
def test_sets_keep_their_structure(name):
    H, exact = hs.L2(0, 1, 32, "panels"), "max(-0.2, min(sin(6t), 0.4/(1 + t)))"
    result = hs.solve(disguises(H)[name], nearest="sin(6t)")
    assert_right(result, exact, 1e-10)
    assert result.evaluations < 30
    study = hs.refine(disguises(H)[name], [32, 64], rules=["midpoint"], nearest="sin(6t)", exact=exact)
    assert [(level.status, level.evaluations < 30) for level in study.levels] == [("converged", True)] * 2


def test_a_set_beside_a_map_keeps_its_structure():
    H = hs.L2(0, 1, 32, "panels")
    mirror = hs.Matrix(H, np.eye(32)[::-1])
    result = hs.solve(hs.FixedPoint(H, [mirror, hs.Box(H, 0.1)]), nearest="t^2 - 0.2")
    assert_right(result, "max(0.1, (t^2 + (1 - t)^2)/2 - 0.2)")


@pytest.mark.parametrize("order", [1, -1])
def test_sets_keep_their_structure_on_chebfuns(order):
    H = hs.L2(0, 1, rule="chebfun")
    result = hs.solve(hs.FixedPoint(H, [hs.Box(H, 0), hs.Hyperplane(H, 1.0, 0.125)][::order]), nearest="t")
    assert_right(result, "max(t - 0.5, 0)")


def test_sets_without_a_common_point_are_infeasible():
    result = hs.solve(hs.FixedPoint(R2, [hs.Box(R2, 1, 2), hs.HalfSpace(R2, [1, 0], 0.5)]))
    assert result.status == "infeasible"
    assert result.details["gap"] == pytest.approx(0.5)


def test_a_fit_of_moments_is_as_quick_as_split_feasibility():
    H = hs.L2(0, 1, 1024, "panels")
    T = hs.Matrix(H, [H.weights * H.nodes**k for k in range(1, 5)], hs.Euclidean(4))
    moments, C = T(H.element("30t(1 - t)^4")), hs.Simplex(H, 1)
    fit = hs.solve(hs.Inclusion(H, hs.LeastSquares(T, moments), C), nearest=0)
    assert_right(
        fit, hs.solve(hs.SplitFeasibility(T, C, hs.Ball(T.codomain, moments, 0)), "dual", nearest=0).x
    )
    assert fit.evaluations < 30


@pytest.mark.parametrize("is_box_first", [True, False])
def test_pointwise_terms_of_a_composite_problem_merge(is_box_first):
    skfem = pytest.importorskip("skfem")
    H = hs.MeshL2(skfem.MeshTri().refined(6))
    S, weight, terms = hs.Poisson(H), 1e-3, (hs.Box(H, -8, 8), hs.L1(H, 2e-3))
    misfit = S.T @ (S - H.element(lambda x, y: np.sin(2 * np.pi * x) * np.sin(np.pi * y)))
    result = hs.solve(hs.Composite(H, misfit + weight * hs.Identity(H), *terms[:: 1 if is_box_first else -1]))
    force = -misfit(result.x)
    shrinkage = np.clip(force, -2e-3, 2e-3)
    assert_right(result, np.clip((force - shrinkage) / weight, -8, 8), 1e-6)
    assert result.iterations < 25
    dual = shrinkage if is_box_first else force - shrinkage - weight * result.x
    assert H.norm(result.dual - dual) < 1e-6 * H.norm(dual)


@pytest.mark.parametrize("limit", range(200, 1400, 150))
def test_a_limit_is_heard_inside_every_engine(limit):
    """Anderson's method, the estimate of its error and a dense Jacobian each take hundreds of evaluations."""
    H, basis = hs.Euclidean(400), np.linalg.qr(np.random.default_rng(0).standard_normal((400, 400)))[0]
    M = (basis * np.geomspace(1, 1e-7, 400)) @ basis.T
    result = hs.solve(
        hs.Inclusion(H, lambda x: M @ np.sinh(x - 1), hs.Box(H, 0)), stop=hs.EvaluationLimit(limit)
    )
    assert result.status == "interrupted"
    assert limit <= result.evaluations <= limit + 25


def test_a_rule_about_steps_is_not_met_before_the_first_step():
    H = hs.L2(0, 1, 2000, "midpoint")
    problem = hs.SplitFeasibility(hs.Convolution(H, "exp(-40t^2)"), None, hs.Ball(H, "sin(3t)/9", 1e-3))
    assert hs.solve(problem, stop=hs.StepBelow(1e-14)).converged


def test_kept_iterates_are_numbered_by_their_steps():
    H = hs.L2(0, 1, 40, "midpoint")
    problem = hs.SplitFeasibility(hs.Volterra(H), None, hs.Box(H, "sin(6t) - 0.1", "sin(6t) + 0.1"))
    result = hs.solve(problem, "interior-point", keep_iterates=True)
    assert len(result.history.iterates) == result.iterations + 1


def test_a_hopeful_estimate_does_not_outrank_an_exact_outcome_that_contradicts_it(engines):
    near, far = np.array([1.0, 1.01]), np.array([1.0, 2.0])
    engines(exact=Outcome(Reason.ROUNDING, near, 3e-2), hopeful=Outcome(Reason.STALLED, far, 1e-7))
    result = hs.solve(hs.Inclusion(R2, lambda x: [1, 1e-10] * (x - 1)), nearest=0, tol=1e-6)
    assert (result.status, result.method, result.distance) == ("max-iterations", "exact", 3e-2)


@pytest.mark.parametrize("seed", [*range(8), 9, 20, 32, 45, 55, 74, 87, 117])
def test_a_map_that_moves_every_point_has_no_fixed_point_where_rounding_hides_the_move(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([2, 2, 3, 6])
    H, turn = hs.Euclidean(n), np.linalg.qr(rng.standard_normal((n, n)))[0] if seed % 3 == 0 else np.eye(n)
    M = turn @ np.diag([1, *rng.choice([-1, 0.5, 0, 1 - 1e-6], n - 1)]) @ turn.T
    shift = turn @ np.append(10 ** rng.uniform(-3, 3), rng.standard_normal(n - 1) * rng.choice([0, 1]))
    for problem in (
        hs.FixedPoint(H, lambda x: M @ x + shift),
        hs.Inclusion(H, lambda x: x - (M @ x + shift)),
    ):
        assert not hs.solve(problem, tol=1e-4 if seed % 2 else None, max_iter=300).converged


def test_a_solution_that_is_truly_far_is_still_found():
    assert_right(hs.solve(hs.Inclusion(R2, lambda x: [1e-20, 1] * (x - [1e14, 0]))), [1e14, 0])


@pytest.mark.parametrize("start", [-700, -800])
def test_a_value_that_underflows_is_no_zero(start):
    assert not hs.solve(hs.Inclusion(R1, np.exp), x0=start, max_iter=200).converged


@pytest.mark.parametrize("K", [None, 2 * np.eye(6)])
def test_declared_constants_count_in_a_composite_problem_too(K):
    rng, H, slopes = np.random.default_rng(0), hs.Euclidean(6), np.append(np.ones(5), 1e-15)
    turn, exact = np.linalg.qr(rng.standard_normal((6, 6)))[0], rng.standard_normal(6)
    M = turn * slopes @ turn.T
    A = hs.Map(H, lambda x: M @ x - M @ exact, lipschitz=1, strongly_monotone=1e-15)
    assert not hs.solve(hs.Composite(H, A, None, hs.Box(H, -50, 50), K), max_iter=300).converged


@pytest.mark.parametrize("unit", [1e-4, 1, 1e4])
@pytest.mark.parametrize("rise", [lambda s: 0.15 * s**4, np.expm1], ids=["quartic", "exponential"])
def test_an_exact_penalty_meets_the_demand_as_a_constraint_does(rise, unit):
    H, free = hs.Euclidean(3), np.array([10, 20, 25])
    penalty = hs.translate(hs.L1(R1, 1e4), 10 * unit)
    parts = H, lambda x: free * (1 + rise(np.abs(x) / unit)), hs.Box(H, 0)
    result = hs.solve(hs.Composite(*parts, penalty, np.ones((1, 3))))
    assert result.converged
    assert result.x.sum() == pytest.approx(10 * unit)
    assert parts[1](result.x) == pytest.approx(np.full(3, -result.dual[0]))


def test_a_visible_residual_is_not_put_down_to_rounding():
    """On cells graded to 1e-13, rounding hides the sign of the multipliers that place a jump."""
    grading = np.geomspace(1e-13, 0.1, 15)
    H = hs.L2(0, 1, 200, "midpoint", breakpoints=np.r_[grading, 0.5 - grading, 0.5 + grading, 1 - grading])
    D, fit = hs.Difference(H), hs.LeastSquares(hs.Volterra(H), "abs(t - 0.5) - 0.5")
    problem = hs.Composite(H, fit, None, hs.L1(D.codomain, 1e-4), D)
    named, best = hs.solve(problem, "interior-point"), hs.solve(problem)
    assert best.converged
    assert not named.converged or H.norm(named.x - best.x) < 1e-5
