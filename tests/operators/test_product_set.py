"""`ProductSet` projects onto its like factors at once."""

import pickle

import numpy as np
import pytest

import hilbertsplit as hs


def mixed_sets(rng):
    for _ in range(30):
        for H in (hs.Euclidean(1), hs.Euclidean(3), hs.L2(0, rng.uniform(1, 2), 3)):
            size = rng.choice([0, 0.5, 3])
            yield from (hs.Simplex(H, size), hs.L1Ball(H, size), hs.Ball(H, H.random(rng), size))
            yield hs.Box(H, rng.choice([None, -size]), rng.uniform(0, 1, H.shape))
    yield hs.HalfSpace(hs.Euclidean(3), 1.0, 1e300)


@pytest.mark.parametrize("distance", [0, 1, 1e12])
def test_like_factors_get_their_own_projections(distance):
    rng = np.random.default_rng(0)
    C = pickle.loads(pickle.dumps(hs.ProductSet(*mixed_sets(rng))))
    x = distance * C.space.random(rng)
    for factor, part, projection in zip(C.sets, x, C.project(x), strict=True):
        assert projection == pytest.approx(factor.project(part), abs=1e-14 * (1 + distance))
        assert factor.contains(projection, tol=1e-12)
        assert not np.shares_memory(part, projection)


def test_five_hundred_simplices_are_not_projected_one_by_one(monkeypatch):
    demands = np.linspace(1, 2, 500)
    C = hs.ProductSet(*(hs.Simplex(hs.Euclidean(3), demand) for demand in demands))
    monkeypatch.delattr(hs.Simplex, "_project")
    flows = np.array(C.project([[1, 0, -9]] * 500).parts)
    assert flows == pytest.approx(np.column_stack(((demands + 1) / 2, (demands - 1) / 2, 0 * demands)))


def test_a_subclass_keeps_its_own_projection():
    class Corner(hs.Simplex):
        def _project(self, x):
            return np.array([1.0, 0.0])

    C = hs.ProductSet(*[Corner(hs.Euclidean(2))] * 10)
    assert np.array(C.project(0.0).parts).tolist() == [[1, 0]] * 10
