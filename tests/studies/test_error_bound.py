"""`error_bound`, against exact solutions and much finer meshes."""

import gc
import json
import math
import pickle
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import lsq_linear

import hilbertsplit as hs
from hilbertsplit.cli import main
from hilbertsplit.solvers.peak_exchange.string import taut_string
from hilbertsplit.spaces import origins
from hilbertsplit.studies.error_bound.roots import sign_changes

ROOT = Path(__file__).parents[2]
H = hs.L2(0, 1, 64, "panels")
V = hs.Volterra(H)
MESHES = [
    *(("gauss", n) for n in (4, 8, 16, 200)),
    *(("panels", n) for n in (16, 20_000)),
    *(("midpoint", n) for n in (16, 1024)),
    ("chebyshev", 16),
    ("trapezoid", 65),
]


def assert_tight(bound, error):
    assert error / 2 <= bound.lower <= error <= bound.upper <= 2 * error, bound


def assert_none(problem, words):
    bound = hs.error_bound(hs.solve(problem, "tseng", max_iter=0), problem)
    assert (bound.lower, bound.upper) == (0, math.inf)
    assert words in bound.reason
    assert str(bound).startswith("no bound: ")


def in_ball(centre=np.sin, radius=0.1, T=V, C=None):
    return hs.SplitFeasibility(T, C, hs.Ball(T.codomain, centre, radius))


def obstacle_solution(t):
    """Cardano's root of x + x³ = 2 sin 8t, kept above −1/2."""
    half = np.sin(8 * t)
    root = np.sqrt(half**2 + 1 / 27)
    return np.maximum(np.cbrt(half + root) + np.cbrt(half - root), -0.5)


obstacle_solution.breakpoints = [(np.pi + np.arcsin(5 / 16)) / 8, (2 * np.pi - np.arcsin(5 / 16)) / 8]


def obstacle(G, f, modulus=1):
    return hs.Inclusion(G, hs.Map(G, f, strongly_monotone=modulus), hs.Box(G, -0.5))


@pytest.mark.parametrize("name", ["sfp-active", "sfp-box"])
@pytest.mark.parametrize(("rule", "n"), MESHES)
def test_the_bounds_are_within_twice_the_error_down_to_1e_11(name, rule, n):
    case = hs.gallery.get(name, rule=rule, n=n)
    result = hs.solve(case)
    bound = hs.error_bound(result, case)
    assert bound.lower <= result.error <= bound.upper <= 2 * max(result.error, 1e-11)
    assert result.error < 1e-11 or bound.lower >= result.error / 2


@pytest.mark.parametrize("name", ["sfp-active", "sfp-box"])
def test_on_chebfuns(name):
    kinks = getattr(hs.gallery.get(name).exact, "breakpoints", None)
    case = hs.gallery.get(name, rule="chebfun", breakpoints=kinks)
    result = hs.solve(case)
    assert result.error <= hs.error_bound(result, case).upper <= 2 * max(result.error, 1e-11)
    early = hs.solve(case, "halpern", max_iter=3)
    assert_tight(hs.error_bound(early, case), early.error)


def test_a_thousand_steps_of_okeke_bello():
    case = hs.gallery.get("sfp-active")
    result = hs.solve(case, "okeke-bello", max_iter=1000)
    assert_tight(hs.error_bound(result, case.problem), result.error)


@pytest.mark.filterwarnings("ignore::hilbertsplit.DataWarning")
def test_co2_against_a_much_finer_mesh():
    case, fine = (hs.read_problem(ROOT / "examples" / "co2.toml", n=n) for n in (4800, 76_800))
    result, reference = hs.solve(case), hs.solve(fine)
    assert_tight(hs.error_bound(result, case), result.space.distance(result.x, reference.x, reference.space))


def test_a_slice_of_the_survey(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "survey")
    outcomes = list(map(import_module("bounds").outcome, range(16)))
    assert [each for each in outcomes if not (each.holds and each.is_bounded)] == []


def test_the_solution_is_that_nearest_to_the_point_of_the_run_or_the_case():
    problem = in_ball()  # cos itself is feasible
    result = hs.solve(problem, nearest=np.cos)
    bound = hs.error_bound(result, problem)
    assert bound.upper < 1e-10
    assert "nearest to the given point" in bound.reason
    copy = pickle.loads(pickle.dumps(result))
    assert hs.error_bound(copy, hs.Case(problem, nearest="cos(t)")).upper < 1e-10
    assert "was lost in copying" in hs.error_bound(copy, problem).reason
    least = hs.error_bound(copy, problem, nearest=0)
    assert "least norm" in least.reason
    assert_tight(least, H.distance(hs.solve(problem, nearest=0).x, np.cos))


POINTS = np.linspace(0.1, 0.9, 9)
# Samples put jumps in a solution, at their points or at the ends of their windows.
JUMPS = np.add.outer(POINTS, [-0.065, 0, 0.065]).ravel()
FINE = [hs.L2(0, 1, n, "panels", breakpoints=JUMPS) for n in (512, 2048)]


@pytest.mark.parametrize(
    "build",
    [
        lambda G: hs.IntegralEquation(hs.Volterra(G, "cos(t - s)"), "t^2 - t/3", tikhonov=1e-3, lower=0),
        lambda G: hs.IntegralEquation(hs.Volterra(G, "(t - s)^2 sqrt(t - s)^2"), "t^5", noise=1e-2, upper=50),
        lambda G: hs.IntegralEquation(hs.Convolution(G, "exp(-|t|)"), "sin(4t)", tikhonov=1e-2, lower=-1),
        lambda G: hs.IntegralEquation(
            hs.Fredholm(G, "exp(t s)", hs.L2(0, 2, 24)), "t", tikhonov=0.1, lower=0
        ),
        lambda G: hs.IntegralEquation(hs.Volterra(G), "sin(6t)", kind="second", noise=0.3, lower=-0.5),
        lambda G: hs.IntegralEquation(hs.Sampling(hs.Volterra(G), POINTS), np.sin(POINTS), noise=0.01),
        lambda G: hs.IntegralEquation(hs.Sampling(G, POINTS, width=0.13), np.sin(POINTS), tikhonov=0.1),
        lambda G: hs.Inclusion(G, hs.SquaredNorm(G, 2, "sin(6t)"), hs.L1(G, "t")),
        lambda G: hs.Inclusion(
            G, hs.LeastSquares(hs.Volterra(G), np.sin).gradient + hs.Identity(G), hs.Box(G, 0.1)
        ),
        lambda G: hs.Inclusion(G, hs.Identity(G) - "|t - 0.3|", hs.L2Norm(G, 0.1)),
        lambda G: hs.Inclusion(G, hs.Identity(G) - "|t - 0.3|", hs.SquaredNorm(G, 3, "t")),
        lambda G: hs.VariationalInequality(G, hs.Identity(G) - "|t - 0.3|", hs.Slab(G, "t", 0.5, 1)),
    ],
)
def test_other_operators_and_terms_against_a_finer_mesh(build):
    problem = build(hs.L2(0, 1, 8, "midpoint"))
    result, fine, finer = (hs.solve(p) for p in (problem, *map(build, FINE)))
    # The bounds can be sharper than the reference, whose error is below its distance to a coarser one.
    error, doubt = (finer.space.distance(finer.x, each.x, each.space) for each in (result, fine))
    bound = hs.error_bound(result, problem)
    assert doubt < error / 20
    assert error / 2 <= bound.lower <= error + doubt
    assert error - doubt <= bound.upper <= 2 * error


@pytest.mark.parametrize("rule", ["gauss", "chebyshev", "midpoint", "chebfun"])
def test_a_map_that_holds_a_vector(rule):
    G = hs.L2(0, 1, 32, rule)
    f = G.element("2 sin(8t)")
    problem = obstacle(G, lambda x: x + x**3 - f)
    result = hs.solve(problem, max_iter=8 if rule == "chebfun" else 200, exact=obstacle_solution)
    bound = hs.error_bound(result, problem)
    assert_tight(bound, result.error)
    assert "declared strongly_monotone = 1" in bound.reason


def test_any_map_of_chebfuns():
    G = hs.L2(0, 1, rule="chebfun")
    problem = hs.Inclusion(G, hs.Map(G, lambda x: x + G.integral(x), strongly_monotone=1) - "t")
    result = hs.solve(problem, "forward-backward", max_iter=3, exact=lambda t: t - 0.25)
    assert_tight(hs.error_bound(result, problem), result.error)


def test_rounding_that_cancellation_hides_is_allowed_for():
    problem = obstacle(H, lambda x: x + np.exp(x) - 1)
    result = replace(hs.solve(problem, max_iter=0), x=H.element(1e-17))
    bound = hs.error_bound(result, problem)
    assert bound.lower <= 1e-17 < 1e-16 < bound.upper < 1e-12


def test_the_integral_map_with_the_positive_part():
    case = hs.gallery.get("integral-map-signed", n=12)
    result = hs.solve(case)
    assert_tight(hs.error_bound(result, case), result.error)


@pytest.mark.parametrize("factor", [1, -3])
def test_a_tube_that_touches_the_start_and_has_one_wall(factor):
    wall = f"{factor} sin(t)"
    problem = hs.SplitFeasibility(factor * V, None, hs.Box(H, *(wall, None)[:: np.sign(factor)]))
    result = hs.solve(problem, "halpern", nearest=0, max_iter=50, exact=np.cos)
    assert_tight(hs.error_bound(result, problem), result.error)


def test_sign_changes_that_are_simple_close_or_double():
    roots = [[-0.9, 0.1, 0.75], [-0.5, 0.301, 0.302], [-0.2, -0.2, 0.999], [-3, 2, 4]]
    rows = np.array([np.polynomial.chebyshev.chebfromroots(each) for each in roots])
    found = np.sort(sign_changes(np.arange(-1.0, 8, 2), rows, 1e-15))
    assert found[np.abs(found - 3.8) > 1e-6] == pytest.approx(
        [-0.9, 0.1, 0.75, 1.5, 2.301, 2.302, 4.999], abs=1e-11
    )


def test_the_taut_string_against_bounded_least_squares():
    rng = np.random.default_rng(0)
    for _ in range(20):
        t, middle = np.cumsum(rng.uniform(0.1, 1, 30)), np.cumsum(rng.standard_normal(30))
        lower, upper = middle - rng.uniform(0.01, 2, 30), middle + rng.choice([0.01, 1, np.inf], 30)
        slopes = (np.eye(29) - np.eye(29, k=-1)) / np.sqrt(np.diff(t))[:, None]
        best = lsq_linear(slopes, np.zeros(29), (lower[1:], upper[1:]), "bvls", tol=1e-14).x
        assert np.interp(t[1:], *taut_string(t, lower, upper)) == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize(
    ("f", "error"),
    [
        (lambda t: 1.0 * (t > 0.5 + 1e-9) - (t > 0.5), 1e-9**0.5),
        (lambda t: np.exp(-(((t - H.nodes[20]) / 1e-6) ** 2)), (1e-6 * (np.pi / 2) ** 0.5) ** 0.5),
        (np.sqrt, 0.5**0.5),
    ],
    ids=["a jump beside a declared one", "a spike that only a node sees", "a root"],
)
def test_what_the_data_do_not_declare(f, error):
    def datum(t):
        return f(t)

    datum.breakpoints = [0.5]
    problem = hs.Inclusion(H, hs.Identity(H) - datum)
    assert_tight(hs.error_bound(hs.solve(problem, max_iter=0), problem), error)


class Squashed(hs.Ball):
    def _project(self, x):
        return 0.5 * super()._project(x)


class Renamed(hs.SplitFeasibility):
    pass


NOISE = np.sin(H.nodes) + 0.01 * H.random(np.random.default_rng(0))


@pytest.mark.filterwarnings("ignore::hilbertsplit.HypothesisWarning")
@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: in_ball(radius=0), "radius 0"),
        (lambda: in_ball(radius=0.01, C=hs.Box(H, 0, 0.5)), "may have no solution"),
        (lambda: in_ball(NOISE), "only by its values at the nodes"),
        (lambda: in_ball(hs.L2(0, 9, 64, "midpoint").element("|t - 4|")), "only by its values at the nodes"),
        (lambda: in_ball(lambda t: np.sin(1e9 * t)), "too rough"),
        (lambda: in_ball("1e-170 t", 1e-171), "choose units"),
        (lambda: in_ball(T=hs.Abel(H)), "singular"),
        (lambda: in_ball(T=hs.Convolution(H, "|t| < 0.2")), "must be smooth"),
        (lambda: in_ball(T=hs.Matrix(H, np.eye(64))), "Matrix as an operator"),
        (lambda: in_ball(C=Squashed(H, 0, 1)), "Squashed as C"),
        (lambda: in_ball(C=[hs.Box(H, 0), hs.Ball(H, 0, 1)]), "one set C"),
        (lambda: in_ball(C=hs.Box(H, "0.002 - t", 0)), "bounds cross"),
        (lambda: Renamed(V, None, hs.Ball(H, np.sin, 0.1)), "Renamed as a problem"),
        (lambda: pickle.loads(pickle.dumps(in_ball())), "is a copy"),
        (lambda: hs.SplitFeasibility(V, None, hs.HalfSpace(H, 1, -1)), "HalfSpace as Q"),
        (lambda: hs.SplitFeasibility(V @ V, None, hs.Box(H, -1, 1)), "needs T to be Volterra"),
        (lambda: hs.SplitFeasibility(V, None, hs.Box(H, 0.1, 1)), "does not hold 0"),
        (lambda: hs.SplitFeasibility(V, hs.Box(H, 0.1), hs.Box(H, "sin(3t) - 0.1")), "C constrains it"),
        (lambda: obstacle(H, lambda x: x + x**3, None), "declare strongly_monotone"),
        (lambda: obstacle(H, lambda x: x - 1, 5), "a secant has the slope 1"),
        (lambda: obstacle(H, lambda x: x + x.mean()), "known only on the mesh"),
        (lambda: obstacle(H, lambda x: x + H.integral(x)), "known only on the mesh"),
        (lambda: obstacle(H, lambda x: x - NOISE), "only by its values at the nodes"),
        # The factor is positive at every node, and negative near 0.
        (lambda: hs.Inclusion(H, hs.Multiplication(H, "t - 0.001") - 1), "not known to be strongly"),
        (lambda: hs.Inclusion(E := hs.Euclidean(3), hs.Identity(E)), "Euclidean(3)"),
        (lambda: hs.Inclusion(S := hs.H1(0, 1, 9), hs.Identity(S)), "L² on an interval"),
    ],
)
def test_no_bound_names_what_is_missing(build, words):
    assert_none(build(), words)


@pytest.mark.filterwarnings("ignore::hilbertsplit.HypothesisWarning")
def test_data_that_have_changed_give_no_bound():
    rate, vector = 1, H.element(np.sin)
    centred, kernel = (
        in_ball(lambda t: rate * t),
        in_ball(T=hs.Fredholm(H, lambda t, s: np.exp(rate * t * s))),
    )
    rate = 2
    vector[3] += 0.1
    assert_none(centred, "centre of the Ball has changed")
    assert_none(kernel, "kernel has changed")
    assert_none(in_ball(vector), "only by its values at the nodes")


@pytest.mark.filterwarnings("ignore::hilbertsplit.HypothesisWarning")
def test_a_weight_on_either_side_gives_no_bound():
    G = hs.L2(0, 1, 16)
    problems = in_ball(T=hs.Volterra(G)), in_ball(T=hs.Fredholm(H, "t s", G))
    G.weight = np.exp
    for problem in problems:
        assert_none(problem, "without a weight")


def test_nodal_values_that_resolve_a_function_stand_for_it():
    case = hs.gallery.get("sfp-active")
    G = case.problem.space
    problem = in_ball(np.sin(G.nodes), T=hs.Volterra(G), C=hs.HalfSpace(G, np.ones(G.n), 0.5))
    result = hs.solve(case, "halpern", max_iter=20)
    bound = hs.error_bound(result, problem)
    assert_tight(bound, result.error)
    assert "polynomial through its values" in bound.reason


def test_an_origin_is_forgotten_with_its_vector():
    gc.collect()
    before, vector = len(origins._known), H.element(np.sin)
    assert origins.origin_of(vector).function is np.sin
    del vector
    assert len(origins._known) == before


def test_wild_answers_and_bad_arguments():
    problem = in_ball(C=hs.Box(H, 0, 1))
    result = hs.solve(problem, nearest=0)
    assert_tight(hs.error_bound(replace(result, x=H.element(-1e200)), problem), 1e200)
    assert "NaN" in hs.error_bound(replace(result, x=result.x * math.nan), problem).reason
    with pytest.raises(hs.InputError, match="result of solve first"):
        hs.error_bound(problem, result)
    with pytest.raises(hs.InputError, match="the problem or the Case"):
        hs.error_bound(result, "sfp-box")
    with pytest.raises(hs.InputError, match="pass the problem that was solved"):
        hs.error_bound(result, in_ball(T=hs.Volterra(hs.L2(0, 2))))


def test_the_command(capsys, tmp_path):
    assert main(["solve", "sfp-box", "--bound", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    exact = printed["bound"]
    assert exact["lower"] <= printed["error"] <= exact["upper"] <= 2 * printed["error"]
    assert main(["solve", "sfp-box", "--bound"]) == 0
    rows = dict(line.strip().split("  ", 1) for line in capsys.readouterr().out.splitlines())
    assert 0.99 * exact["lower"] <= float(rows["error at least"]) <= exact["lower"]
    assert exact["upper"] <= float(rows["error at most"]) <= 1.01 * exact["upper"]
    assert "rounding" in rows["bound"]
    assert main(["solve", "abel", "--bound", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["bound"]["upper"] is None
    text = (ROOT / "examples" / "obstacle.toml").read_text(encoding="utf-8")
    text = text.replace("breakpoints = [0]", "").replace("n = 64", "n = 24")
    (file := tmp_path / "o.toml").write_text(text.replace("[C]", "strongly-monotone = 1\n[C]"), "utf-8")
    assert main(["solve", str(file), "--bound", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["bound"]["lower"] <= printed["error"] <= printed["bound"]["upper"] <= 2 * printed["error"]
