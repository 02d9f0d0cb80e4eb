import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn import datasets, linear_model

import hilbertsplit as hs


def least_angle(M, b, weight):
    return linear_model.lars_path(M, b, alpha_min=weight / len(b), method="lasso", max_iter=5000)[2][:, -1]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("alpha", [0.01, 0.1, 1.0])
def test_agrees_with_scikit_learn_on_diabetes(form, alpha):
    M, b = datasets.load_diabetes(return_X_y=True)
    peer = linear_model.Lasso(alpha, fit_intercept=False, tol=1e-15, max_iter=10**5).fit(M, b).coef_
    result = hs.solve(hs.Lasso(form(M), b, alpha * len(b)), tol=1e-12 if form is aslinearoperator else None)
    assert result.converged
    np.testing.assert_allclose(result.x, peer, rtol=0, atol=1e-8)


@pytest.mark.parametrize("share", [2, 0.5, 1e-2, 1e-5])
@pytest.mark.parametrize("shape", [(30, 90), (60, 20)])
def test_agrees_with_least_angle_regression(shape, share):
    rng = np.random.default_rng(0)
    M, b = rng.standard_normal(shape) + rng.standard_normal((shape[0], 1)), rng.standard_normal(shape[0])
    weight = share * np.abs(M.T @ b).max()
    result = hs.solve(hs.Lasso(M, b, weight))
    assert result.converged
    np.testing.assert_allclose(result.x, least_angle(M, b, weight), atol=1e-7)


def test_repeated_and_empty_columns_and_a_dense_start():
    rng = np.random.default_rng(1)
    M, b = rng.standard_normal((10, 8)), rng.standard_normal(10)
    result = hs.solve(hs.Lasso(np.hstack([M, M, 0 * M]), b, 0.1), x0=1)
    assert result.converged
    np.testing.assert_allclose(result.x[:8] + result.x[8:16], least_angle(M, b, 0.1), atol=1e-7)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_weighted_spaces_are_a_change_of_variables(form):
    rng = np.random.default_rng(2)
    M, b, w, v = (
        rng.standard_normal((9, 14)),
        rng.standard_normal(9),
        rng.uniform(0.2, 3, 14),
        rng.uniform(0.2, 3, 9),
    )
    result = hs.solve(hs.Lasso(hs.Matrix(hs.Euclidean(14, w), form(M), hs.Euclidean(9, v)), b, 0.3))
    np.testing.assert_allclose(
        w * result.x, least_angle(v[:, None] ** 0.5 * M / w, v**0.5 * b, 0.3), atol=1e-8
    )


def test_the_gap_bounds_the_excess_and_decides_convergence():
    problem = hs.gallery.get("lasso", rows=40, columns=80, spikes=4).problem
    least = hs.solve(problem).details["objective"]
    result = hs.solve(problem, "forward-backward", tol=1e-4, keep_iterates=True)
    assert result.converged
    assert result.details["duality_gap"] <= 1e-4 * least * 1.001
    assert all(problem.objective(x) - least <= problem.duality_gap(x) for x in result.history.iterates[::20])


def test_no_weight_is_least_squares():
    M, b = np.array([[1, 0], [1, 1], [1, 2]]), [1, 2, 2]
    result = hs.solve(hs.Lasso(M, b, 0))
    assert result.converged
    np.testing.assert_allclose(result.x, [7 / 6, 1 / 2], atol=1e-6)


def test_compressed_sensing_finds_the_spikes():
    case = hs.gallery.get("lasso")
    assert np.abs(hs.solve(case).x - case.truth).max() < 0.02


@pytest.mark.parametrize(
    ("b", "weight", "words"), [([1, 2, 3], 1, "b has shape"), ([1, 2], -1, "weight is negative")]
)
def test_bad_input_names_its_cause(b, weight, words):
    with pytest.raises(hs.InputError, match=words):
        hs.Lasso(np.eye(2), b, weight)


@pytest.mark.parametrize("order", "CF")
def test_the_matrix_is_copied_unless_the_user_declines(order):
    rng = np.random.default_rng(0)
    M = np.asarray(rng.standard_normal((200, 1000)), order=order)
    b = M[:, :5].sum(axis=1)
    copied, shared = hs.Lasso(M, b, 10), hs.Lasso(M, b, 10, copy=False)
    assert np.shares_memory(shared.T.matrix, M) and not np.shares_memory(copied.T.matrix, M)
    x = hs.solve(shared).x
    assert np.abs(M.T @ (M @ x - b))[x != 0] == pytest.approx(10, rel=1e-10)
    shared.T.adjoint(-b)[:] = 0  # a product that is remembered is not handed out
    np.testing.assert_allclose(shared.T.adjoint(-b), -b @ M)
    M[:] = 0
    np.testing.assert_array_equal(hs.solve(copied).x, x)


@pytest.mark.parametrize("copy", [True, False])
@pytest.mark.parametrize("entry", [np.nan, np.inf])
@pytest.mark.parametrize("b", [[1, 1, 1], [1, 0, 1]])
def test_an_entry_that_is_not_finite_is_named(b, entry, copy):
    M = np.ones((3, 4))
    M[1, 2] = entry
    with pytest.raises(hs.InputError, match=r"index \[1, 2\]"):
        hs.Lasso(M, b, 1, copy=copy)
