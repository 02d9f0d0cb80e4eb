import json
import math
import sys
from dataclasses import dataclass
from itertools import count

import numpy as np
import pytest

import hilbertsplit as hs
from hilbertsplit.cli import main


def test_halpern_has_lieders_rate():
    """I − 2A is any nonexpansive map T, and the residual ‖Ax‖ is half of ‖x − Tx‖ ≤ 2/(N + 1)."""
    study = hs.worst_case(hs.Halpern(2), [0, 1, 2, 7, 20], cocoercive=1, resolvent=False)
    assert [row.bound for row in study] == pytest.approx([1 / (row.steps + 1) for row in study], rel=1e-7)
    assert study.tight
    assert hs.worst_case("halpern", 3, cocoercive=1, resolvent=False).bound == pytest.approx(2 / 5)


@pytest.mark.parametrize(("eta", "L", "steps"), [(0.5, 1, 6), (0.99, 1, 12), (3e7, 1e8, 4), (1e-9, 2e-9, 4)])
def test_a_strongly_monotone_operator_gives_the_known_rate(eta, L, steps):
    study = hs.worst_case("forward-backward", steps, lipschitz=L, strongly_monotone=eta, measure="distance")
    assert study.bound == pytest.approx((1 - (eta / L) ** 2) ** (steps / 2), rel=1e-7, abs=0)
    assert study.tight and "may not be tight" not in str(study)  # a rotation reaches it


def test_a_bound_that_no_problem_is_known_to_reach_is_not_called_tight():
    worst = hs.worst_case(hs.Halpern(step=0.2), 4, cocoercive=0.1, resolvent=False)
    assert worst.attained < 0.999 * worst.bound
    assert not worst.tight and "may not be tight" in str(worst)


def test_the_proximal_point_method_has_gu_and_yangs_rate():
    for row in hs.worst_case("proximal-point", [1, 4, 9], lipschitz=0):
        n = row.steps + 1
        assert row.tight and row.bound == pytest.approx(math.sqrt((1 - 1 / n) ** (n - 1) / n), rel=1e-7)


@pytest.mark.parametrize(("step", "steps"), [(100, 15), (100, 20), (1e3, 20), (1e6, 12)])
def test_long_proximal_steps_have_gu_and_yangs_rate(step, steps):
    """Their rate bounds an element b of Bx. A slow rotation attains it, and has a residual of nearly ‖b‖."""
    worst = hs.worst_case(hs.ProximalPoint(step), steps, lipschitz=0)
    rate = math.sqrt((1 - 1 / steps) ** (steps - 1) / steps) / step
    assert worst.tight and worst.bound == pytest.approx(rate, rel=1e-5)


@pytest.mark.parametrize("step", [1e-3, 1e-2, 10, 1e3])
def test_proximal_steps_of_any_length_are_worst_on_a_rotation(step):
    rates = np.geomspace(1e-5, 1e5, 200_001)
    rotation = np.max(rates / np.hypot(1, rates) / np.hypot(1, step * rates) ** 10)
    worst = hs.worst_case(hs.ProximalPoint(step), 10, lipschitz=0)
    assert worst.tight and worst.bound == pytest.approx(rotation, rel=1e-7)


def test_a_programme_with_one_unknown():
    """Ax = x + b, so each step lands on the solution, and only the anchor's share of the start is left."""
    worst = hs.worst_case(hs.Halpern(1e3), 7, lipschitz=1e-3, strongly_monotone=1e-3)
    assert worst.tight and worst.bound == pytest.approx(1 / 8)


def test_a_programme_that_is_not_solved_says_so(monkeypatch):
    monkeypatch.setattr("hilbertsplit.studies.worst_case.semidefinite._MOST_STEPS", 4)
    with pytest.warns(RuntimeWarning, match="only known to lie between"):
        worst = hs.worst_case(hs.ProximalPoint(1e3), 6, lipschitz=0)
    assert not worst.tight and "double precision was not enough" in str(worst)
    assert worst.attained <= math.sqrt((5 / 6) ** 5 / 6) / 1e3 <= worst.bound


def test_a_method_may_call_only_the_resolvent_if_there_is_no_a():
    class Resolvents(hs.Method):
        def iterate(self, p, x):
            while True:
                x = p.J(x, 1.0)
                yield x

    assert hs.worst_case(Resolvents, 4, lipschitz=0).bound == pytest.approx(math.sqrt(0.8**4 / 5))
    with pytest.raises(hs.UnsupportedError, match=r"multiple of Ax\*.*lipschitz=0"):
        hs.worst_case(Resolvents, 4)


def test_degenerate_and_diverging_runs():
    distance = {"measure": "distance"}
    assert hs.worst_case("forward-backward", 3, strongly_monotone=1, **distance).bound == 0
    half = hs.worst_case(hs.ForwardBackward(0.5), 3, strongly_monotone=1, **distance)
    assert half.tight and half.bound == pytest.approx(1 / 8)
    wild = hs.worst_case(hs.ForwardBackward(10), 8, **distance)
    assert wild.bound == pytest.approx(101**4) and "outside its theorem" in str(wild)


def test_it_agrees_with_pepit_by_hand():
    from PEPit import PEP
    from PEPit.operators import LipschitzStronglyMonotoneOperatorCheap, MonotoneOperator
    from PEPit.primitive_steps import proximal_step

    problem = PEP()
    A = problem.declare_function(LipschitzStronglyMonotoneOperatorCheap, mu=0.1, L=2.0)
    B = problem.declare_function(MonotoneOperator)
    solution, x = (A + B).stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - solution) ** 2 <= 1)
    for _ in range(3):
        y = proximal_step(x - 0.3 * A.gradient(x), B, 0.3)[0]
        x = y - 0.3 * (A.gradient(y) - A.gradient(x))
    problem.set_performance_metric((x - proximal_step(x - 0.5 * A.gradient(x), B, 0.5)[0]) ** 2)
    # PEPit keeps its problem in global state, which a call of ours must leave alone.
    ours = hs.worst_case("tseng(step=0.3)", 3, lipschitz=2, strongly_monotone=0.1)
    theirs = math.sqrt(problem.solve(verbose=0, solver="CLARABEL"))
    assert ours.bound == pytest.approx(theirs, rel=1e-5)


def concrete(rng, cocoercive):
    """A nonlinear problem with L = 2, a solution of norm 1 at which A does not vanish, and a start 1 away."""
    H = hs.Euclidean(3)
    solution, offset = (v / np.linalg.norm(v) for v in rng.normal(size=(2, 3)))
    turn, skew = np.linalg.qr(rng.normal(size=(3, 3)))[0], np.cross(np.eye(3), offset[::-1])
    push, level = 3 * rng.normal(size=3) * rng.integers(2), rng.uniform(0, 2)

    def A(x):
        d = x - solution
        kinked = np.clip(d, -level, level)
        return push + (d + turn @ kinked if cocoercive else 1.8 * skew @ d + 0.2 * kinked)

    def J(x, step):
        return solution + np.maximum(x + step * push - solution, [0, -np.inf, -0.3])

    A = hs.Map(H, A, lipschitz=2, cocoercive=cocoercive)
    return hs.Inclusion(H, A, hs.Resolvent(H, J)), solution, solution + offset


@pytest.mark.filterwarnings("ignore::hilbertsplit.HypothesisWarning")
@pytest.mark.parametrize(("cocoercive", "measure"), [(0.5, "residual"), (0, "residual"), (0, "distance")])
def test_every_accepted_method_keeps_its_bound(cocoercive, measure):
    mended = ["symmetric-fbf(step=0.2)", "mttm(step=0.2)", "cholamjiak-shehu(inertia=capped(0.5, inf))"]
    given = {"lipschitz": 2, "cocoercive": cocoercive, "measure": measure, "solution_norm": 1}
    study = hs.worst_case(["all", *mended], 3, **given)
    assert len(study) >= 25
    rng = np.random.default_rng(0)
    problems = [concrete(rng, cocoercive) for _ in range(12)]
    for row in study:
        runs = [
            hs.solve(problem, hs.load_method(row.method), x0=x0, exact=solution, tol=0, max_iter=3)
            for problem, solution, x0 in problems
        ]
        worst = max(run.residual if measure == "residual" else run.error for run in runs)
        assert row.bound / 5 < worst <= row.bound, row
        assert row.attained <= row.bound


@dataclass(frozen=True)
class Own(hs.Method):
    """Halpern's iteration, with `look` for what else a user might write."""

    look: object = None

    def iterate(self, p, x):
        for n in count(1):
            x = p.anchor / (n + 1) + np.float64(n / (n + 1)) * sum([x, -2 * p.A(x)])
            yield x if self.look is None else self.look(p, x)


def test_an_own_method():
    assert hs.worst_case(Own, 4, cocoercive=1, resolvent=False).bound == pytest.approx(1 / 5)
    with pytest.raises(hs.UnsupportedError, match=r"multiple of Ax\*.*resolvent=False"):
        hs.worst_case(Own, 4, cocoercive=1)


@pytest.mark.parametrize(
    ("look", "cause"),
    [
        (lambda p, x: p.H.inner(x, x) * x, "reads an inner product"),
        (lambda p, x: x / np.linalg.norm(x), "for an array"),
        (lambda p, x: x / x.max(), "for an array"),
        (lambda p, x: x + 1, "particular vector"),
        (lambda p, x: x if x == p.x0 else p.x0, "compares vectors"),
        (lambda p, x: p.J(x, 1) if isinstance(p.problem.B, hs.ConvexSet) else x, "where B is a set"),
    ],
)
def test_what_symbols_cannot_follow_is_refused(look, cause):
    with pytest.raises(hs.UnsupportedError, match=cause):
        hs.worst_case(Own(look), 2)


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("tseng(step=adaptive)", r"reads a norm \(in Adaptive.shortened\); set step=0.2$"),
        ("fista(restart=true)", "reads an inner product.*set restart=false$"),
        ("cholamjiak-shehu", r"set inertia=capped\(0.5, inf\)$"),
        ("mttm", "set step=0.2 and give solution_norm=1"),
        ("viscosity", "pulls towards 0.*solution_norm"),
        ("proximal-point", "lipschitz=0"),
        ("subgradient-extragradient", "reads a norm.*no fixed-step setting"),
        ("douglas-rachford(step=1)", "reads a norm.*InnerSolver"),
        ("cq", "SplitFeasibility"),
    ],
)
def test_a_refusal_names_the_setting_that_would_do(method, message):
    with pytest.raises(hs.UnsupportedError, match=message):
        hs.worst_case(method, 3, lipschitz=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 31}, "limit of 30"),
        ({"steps": range(1, 1000)}, "limit of 30"),
        ({"method": Own(lambda p, x: p.A(p.A(p.A(x)))), "steps": 30}, "more than 64 times"),
        ({"method": "proximal-point(step=1e12)", "lipschitz": 0}, "lost in rounding"),
        ({"steps": 2.5}, "whole number"),
        ({"strongly_monotone": 2}, "no A has these constants"),
        ({"lipschitz": -1}, "negative"),
        ({"measure": "distanse"}, "did you mean 'distance'"),
        ({"method": "default"}, "name a method"),
        ({"method": "forward-backward(step=1e30)"}, "shorten the step"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(hs.InputError, match=message):
        hs.worst_case(**{"method": "tseng", "steps": 3} | arguments)


def test_pepit_is_not_needed(monkeypatch):
    monkeypatch.setitem(sys.modules, "PEPit", None)
    assert hs.worst_case("proximal-point", 1, lipschitz=0).bound == pytest.approx(1 / 2)


def test_several_methods_are_plotted_against_the_steps():
    study = hs.worst_case({"ours": Own, "_a$b": "popov"}, range(1, 4), cocoercive=1, resolvent=False)
    figure = study.plot(yscale="linear")
    assert figure.axes[0].lines[0].get_xydata() == pytest.approx(
        np.array([[1, 1 / 2], [2, 1 / 3], [3, 1 / 4]])
    )
    assert len(figure.legends[0].get_texts()) == 2
    with pytest.raises(hs.InputError, match="there are 6 bounds"):
        _ = study.bound


def test_the_command(tmp_path, capsys):
    command = ["worst-case", "halpern(step=2)", "--cocoercive", "1", "--no-resolvent", "--steps"]
    assert main([*command, "1..2,4", "--json", "--out", str(tmp_path), "--figures", "svg"]) == 0
    bounds = json.loads(capsys.readouterr().out)["bounds"]
    assert [row["bound"] for row in bounds] == pytest.approx([1 / 2, 1 / 3, 1 / 5])
    assert "<svg" in (tmp_path / "worst-case.svg").read_text()
    assert main([*command, "1..1e12"]) == 2
    assert "limit of 30" in capsys.readouterr().err
