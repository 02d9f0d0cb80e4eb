"""Files and objects on which another library does not do what one would assume."""

import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import odl
import pytest
import scipy.io
import scipy.sparse

import hilbertsplit as hs

SCIPYS_FILES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compression", ["none", "lzw", "deflate", "packbits"])
def test_floats_in_a_tiff_have_either_byte_order(tmp_path, order, compression):
    values, path = np.float32([[0.5, -2, 1e-3], [0, 1, 300]]), tmp_path / "in.tif"
    # The encoder swaps the bytes of its argument in place.
    path.write_bytes(imagecodecs.tiff_encode(values.copy(), byteorder=order, compression=compression))
    assert np.array_equal(hs.read_image(path), values)


def field(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


def matlab_object(name, class_name):
    """A string or a table. It has no shape, and its contents lie in a workspace that has no name."""
    texts = b"".join(field(1, text) for text in (name, b"MCOS", class_name))
    variable = zlib.compress(field(14, field(6, struct.pack("<2I", 17, 0)) + texts + field(14, b"")))
    workspace = field(6, struct.pack("<2I", 9, 0)) + field(5, struct.pack("<2i", 1, 8)) + field(1, b"")
    return struct.pack("<2I", 15, len(variable)) + variable + field(14, workspace + field(2, bytes(8)))


@pytest.mark.parametrize("class_name", [b"string", b"table"])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_matrix_is_found_beside_matlabs_objects(tmp_path, class_name, compressed):
    scipy.io.savemat(path := tmp_path / "all.mat", {"stiffness": np.eye(2)}, do_compression=compressed)
    saved = path.read_bytes()
    path.write_bytes(saved[:128] + matlab_object(b"note", class_name) + saved[128:])
    assert hs.read_matrix(path).tolist() == hs.read_matrix(path, "stiffness").tolist() == [[1, 0], [0, 1]]


@pytest.mark.skipif(not SCIPYS_FILES.exists(), reason="SciPy was installed without its test files")
def test_files_that_matlab_wrote():
    with pytest.raises(hs.InputError, match="holds no array of numbers"):
        hs.read_matrix(SCIPYS_FILES / "parabola.mat")
    for path in SCIPYS_FILES.glob("testmatrix_*.mat"):  # formats 4 to 7, in both byte orders
        assert np.array_equal(hs.read_matrix(path), scipy.io.loadmat(path)["testmatrix"])


def test_a_large_sparse_logical_stays_sparse(tmp_path):
    scipy.io.savemat(path := tmp_path / "mask.mat", {"M": scipy.sparse.eye_array(30_000, dtype=bool).tocsc()})
    found = hs.read_matrix(path)
    assert found.shape == (30_000, 30_000) and found.nnz == found.trace() == 30_000


class OdlVectors(hs.Space):
    def __init__(self, space):
        self.space = space

    def element(self, data, name="the vector"):
        return (
            data.copy() if data in self.space else self.space.element(np.full(self.space.shape, data, float))
        )

    def inner(self, x, y):
        return float(x.inner(y))

    def random(self, rng):
        return self.element(rng.standard_normal(self.space.shape))


def test_an_odl_operator_is_named_and_the_advice_works():
    T, R = odl.MatrixOperator(np.diag([1.0, 2.0])), hs.Euclidean(2)
    poses = [lambda: hs.Matrix(R, T), lambda: hs.Composite(R, None, None, hs.L1(R), T)]
    for pose in [*poses, lambda: hs.SplitFeasibility(T, None, hs.Ball(R, 1, 1))]:
        with pytest.raises(hs.InputError, match=r"odl MatrixOperator .* wrap it as LinearMap"):
            pose()
    with pytest.raises(hs.InputError, match=r"odl \w+, which does not convert .* define a Space"):
        hs.solve(hs.Inclusion(R, T))
    H = OdlVectors(T.domain)
    problem = hs.SplitFeasibility(hs.LinearMap(H, T, T.adjoint), None, hs.Ball(H, [0, 3], 1))
    assert hs.solve(problem, nearest=0).x.data == pytest.approx([0, 1], abs=1e-7)
