"""Sums of terms, and what operators, sets and terms say of themselves."""

import pickle

import numpy as np
import pytest
import skfem
from scipy.optimize import minimize_scalar

import hilbertsplit as hs
from hilbertsplit.parallel.fingerprint import Fingerprinter

H = hs.Euclidean(4, weights=[0.5, 1, 2, 3])
X = np.array([-3.0, -0.2, 0.9, 4.0])
LOWER, UPPER = np.array([0.1, -1, -1, 0.5]), np.array([2, 1, 0.3, 1.5])
BOX = hs.Box(H, LOWER, UPPER)
M = hs.Matrix(H, np.random.default_rng(0).standard_normal((3, 4)))
POINTWISE = [
    (hs.L1(H, 0.4), lambda u: 0.4 * abs(u)),
    (hs.ElasticNet(H, 0.4, 2), lambda u: 0.4 * abs(u) + u**2),
    (hs.Huber(H, 5.0), lambda u: u**2 / 10),
    (hs.PositivePart(H), lambda u: max(u, 0) ** 2 / 2),
    (hs.SquaredNorm(H, 2, 1), lambda u: (u - 1) ** 2),
    (hs.Entropy(H), lambda u: u * np.log(u) if u > 0 else 1e3 * -u),
    (hs.translate(hs.scale(hs.L1(H), 2), 0.2), lambda u: 2 * abs(u - 0.2)),
    (hs.Huber(H, 5.0) + hs.SquaredNorm(H, 2, 1), lambda u: u**2 / 10 + (u - 1) ** 2),
]


@pytest.mark.parametrize(("term", "integrand"), POINTWISE)
def test_a_pointwise_term_adds_to_a_box_in_either_order(term, integrand):
    def least(x, *bounds):
        def cost(u):
            return 0.7 * integrand(u) + (u - x) ** 2 / 2

        return minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-10}).x

    expected = np.array(list(map(least, X, LOWER, UPPER)))
    for total in (term + BOX, BOX + term, sum([term, hs.Box(H, LOWER), hs.Box(H, upper=UPPER)])):
        assert total.resolvent(X, 0.7) == pytest.approx(expected, abs=1e-6)
        assert total.value(expected) == pytest.approx(H.weights @ list(map(integrand, expected)))
        assert total.value(X) == np.inf
    problem = hs.Inclusion(H, (hs.Identity(H) - X) / 0.7, term + BOX)
    assert hs.solve(problem).x == pytest.approx(expected, abs=1e-6)


def test_the_sum_keeps_its_rows_for_solvers_that_factorise():
    problem = hs.Inclusion(H, hs.Identity(H) - X, hs.L1(H, 0.4) + BOX)
    assert hs.solve(problem, "interior-point").x == pytest.approx([0.1, 0, 0.3, 1.5], abs=1e-10)


def test_two_boxes_make_a_set():
    both = hs.Box(H, LOWER) + hs.Box(H, upper=UPPER)
    assert both.project(X) == pytest.approx(np.clip(X, LOWER, UPPER))


@pytest.mark.parametrize(
    "other",
    [
        hs.SquaredNorm(H, 2, 1),
        hs.Huber(H, 0.3),
        hs.translate(hs.scale(hs.Huber(H), 3, -2), 1),
        hs.LeastSquares(M, 2),
    ],
)
def test_smooth_terms_add(other):
    first = hs.LeastSquares(M, 1.0)
    total, d = first + other, np.array([1e-6, 2e-6, -1e-6, 1e-6])
    assert total.value(X) == pytest.approx(first.value(X) + other.value(X))
    assert H.inner(total.gradient(X), 2 * d) == pytest.approx(total.value(X + d) - total.value(X - d))
    u = total.resolvent(X, 3.0)
    assert u + 3 * total.gradient(u) == pytest.approx(X, abs=1e-11)
    as_A = hs.Inclusion(H, total, BOX)
    assert as_A.A.cocoercive > 0 and hs.check(as_A).passed


@pytest.mark.parametrize(
    ("first", "second", "advice"),
    [
        (hs.L1(H), hs.Ball(H, 0, 1), r"Composite\(H, A, f, g\)"),
        (hs.L2Norm(H), BOX, r"Composite\(H, A, f, g\)"),
        (hs.Ball(H, 0, 1), BOX, r"Composite\(H, A, f, g\).*Intersection"),
        (BOX, hs.LeastSquares(M, 1), r"Inclusion\(H, g, f\).*Composite"),
        (hs.SquaredNorm(hs.H1(0, 1, 5)), hs.Box(hs.H1(0, 1, 5), 0), "Composite"),
        (type("Mine", (hs.L1,), {})(H), BOX, "Composite"),
        (hs.Identity(H), BOX, r"Inclusion\(H, A, B\)"),
        (BOX, 1.0, "translate"),
        (hs.L1(hs.Euclidean(4)), BOX, "build both on one space"),
        (hs.Entropy(H), hs.Box(H, upper=-1), "infinite throughout"),
    ],
)
def test_any_other_sum_says_what_to_write(first, second, advice):
    with pytest.raises(hs.InputError, match=advice):
        first + second


def test_sparse_control_takes_a_few_steps_on_every_mesh():
    G = hs.MeshL2(skfem.MeshTri().refined(3))
    smooth = hs.LeastSquares(hs.Poisson(G), "sin(2 pi x) sin(pi y)") + hs.SquaredNorm(G, 1e-2)
    study = hs.refine(hs.Inclusion(G, smooth, hs.L1(G, 2e-3) + hs.Box(G, -1, 1)), [1, 2, 4], exact=0)
    assert all(level.status == "converged" and level.iterations <= 10 for level in study)
    assert {-1, 0, 1} <= set(study.levels[-1].x)


def test_cancellation_leaves_no_modulus_but_a_small_weight_does():
    assert (hs.Identity(H) - hs.Map(H, np.tanh, lipschitz=1 - 1e-16)).strongly_monotone == 0
    assert (hs.LeastSquares(M, 1) + hs.SquaredNorm(H, 1e-12)).gradient.strongly_monotone == 1e-12


E2 = hs.Euclidean(2)


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (hs.Ball(E2, [1, 2], 3), "Ball(E, centre=[1.0, 2.0], radius=3)"),
        (hs.Huber(E2, 2), "Huber(E, delta=2, weight=1.0)"),
        (hs.L1(E2, 0.5) + hs.Box(E2, upper=1), "L1(E, weight=0.5) + Box(E, upper=1)"),
        (hs.conjugate(hs.translate(hs.L1(E2), 1)), "conjugate(translate(L1(E, weight=1.0), [1.0, 1.0]))"),
        (hs.Map(E2, np.tanh, lipschitz=1), "Map(E, f=tanh, lipschitz=1)"),
        ((2 * hs.Identity(E2)).T @ hs.Identity(E2), "(2.0 * Identity(E)).T @ Identity(E)"),
        (hs.Box(hs.Euclidean(9), np.arange(9)), "Box(Euclidean(9), lower=<9 values from 0 to 8>)"),
    ],
)
def test_a_repr_shows_the_data(built, text):
    assert repr(built).replace("Euclidean(2)", "E") == text


def test_a_repr_stays_true_and_is_no_part_of_a_fingerprint():
    centre = np.array([1.0, 2.0])
    ball = hs.Ball(E2, centre, 3.0)
    before = Fingerprinter()(ball)
    centre[0] = 7
    assert (
        repr(ball)
        == repr(pickle.loads(pickle.dumps(ball)))
        == "Ball(Euclidean(2), centre=[1.0, 2.0], radius=3.0)"
    )
    assert Fingerprinter()(ball) == before
    # These two differ only where the repr abridges them.
    one, other = (hs.Ball(hs.Euclidean(9), values, 1) for values in (np.arange(9), np.arange(9)[::-1]))
    assert repr(one) == repr(other) and Fingerprinter()(one) != Fingerprinter()(other)
