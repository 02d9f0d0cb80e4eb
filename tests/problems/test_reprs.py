"""A problem's repr shows its data, and a message that quotes a problem does not."""

import pickle

import numpy as np
import pytest

import hilbertsplit as hs

R2 = hs.Euclidean(2)


def test_it_shows_the_call_and_names_the_space_once():
    inner = hs.VariationalInequality(R2, [[2, 0], [0, 1]], hs.Ball(R2, 0, 1))
    call = "VariationalInequality(H, A=[[2, 0], [0, 1]], C=Ball(H, centre=0, radius=1))"
    assert repr(inner) == f"{call} with H = Euclidean(2)"
    assert repr(hs.Bilevel(inner, hs.Identity(R2))) == f"Bilevel({call}, F=Identity(H)) with H = Euclidean(2)"


@pytest.mark.parametrize(
    "build",
    [
        lambda r: hs.SplitFeasibility(hs.Identity(R2), [hs.Box(R2, 0), hs.Ball(R2, 0, r)], hs.Box(R2, 0)),
        lambda r: hs.Composite(R2, r * np.eye(2), None, [hs.L1(R2), hs.Box(R2, 0)]),
        lambda r: hs.Lasso(np.eye(9), np.full(9, r), 1.0),
        lambda r: hs.Deblur(np.eye(8), [[1.0]], weight=r),
    ],
)
def test_problems_that_differ_in_one_number_are_told_apart(build):
    assert repr(build(1.0)) == repr(build(1.0)) != repr(build(2.0))


def test_a_copy_that_has_forgotten_its_arguments_shows_no_derived_parts():
    problem = hs.Composite(R2, hs.Identity(R2), None, hs.L1(R2))
    assert repr(pickle.loads(pickle.dumps(problem))) == "Composite(Euclidean(2))"


def test_a_message_gives_only_the_kind_and_the_space():
    problem = hs.CommonSolution(hs.Inclusion(R2, np.eye(2), hs.Ball(R2, 0, 1)), hs.Box(R2, 0))
    with pytest.raises(hs.UnsupportedError, match=r"this is CommonSolution\(Inclusion\(Euclidean\(2\)\)\);"):
        hs.solve(problem, "cq")
