"""MATLAB's files: SciPy reads those up to version 7, and h5py those of version 7.3."""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hilbertsplit.files import npy
from hilbertsplit.support.errors import InputError, missing_extra

_NUMERIC = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_HDF5 = b"\x89HDF\r\n\x1a\n"
# Formats 5 to 7: the header's length, the tag of a compressed variable, and the classes of arrays.
_HEADER, _COMPRESSED, _SPARSE_CLASS, _DENSE_CLASSES = 128, 15, 5, range(6, 16)
# Enough for a variable's class, shape and name, whether or not it is compressed.
_START_BYTES = 4096


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    is_sparse: bool


def read_matlab(path: Path, choose: Callable[[list[str]], str]) -> Any:
    """The array that `choose` picks from the names of those that hold numbers."""
    with path.open("rb") as file:
        head = file.read(520)
    if head[512:] == _HDF5:
        return _read_hdf5(path, choose)
    from scipy.io.matlab import loadmat, matfile_version, whosmat

    if matfile_version(path, appendmat=False)[0] == 0:  # format 4
        listed = whosmat(path, appendmat=False)
        variables = {
            name: _Variable(shape, kind == "sparse") for name, shape, kind in listed if kind != "char"
        }
    else:
        variables = dict(_numeric_variables(path))
    chosen = choose(list(variables))
    shape, is_sparse = variables[chosen]
    if is_sparse:
        npy.require_sparse_room(shape, 0)
    else:
        npy.require_room(8 * math.prod(shape))
    return loadmat(path, appendmat=False, variable_names=[chosen], spmatrix=False)[chosen]


def _numeric_variables(path: Path) -> Iterator[tuple[str, _Variable]]:
    """The named arrays of numbers in a file of format 5 to 7.

    SciPy's `whosmat` fails at a string or a table, and does not tell whether a logical array is sparse.
    """
    length = path.stat().st_size
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER).endswith(b"IM") else ">"
        while tag := file.read(8):
            kind, size = struct.unpack(f"{order}2I", tag)
            following = file.tell() + size
            if following > length:
                raise InputError("the file is shorter than its header says; save or copy it again")
            start = file.read(min(size, _START_BYTES))
            file.seek(following)
            if kind == _COMPRESSED:
                start = zlib.decompressobj().decompress(start, _START_BYTES)[8:]
            fields = _fields(start, order)
            array_class = struct.unpack_from(f"{order}I", next(fields))[0] & 0xFF
            if array_class == _SPARSE_CLASS or array_class in _DENSE_CLASSES:
                shape = tuple(np.frombuffer(next(fields), f"{order}u4").tolist())
                if name := next(fields).decode("latin1"):  # MATLAB's own workspace has none
                    yield name, _Variable(shape, array_class == _SPARSE_CLASS)


def _fields(data: bytes, order: str) -> Iterator[bytes]:
    """The contents of each tagged field. One of up to four bytes may be packed into its own tag."""
    while True:
        kind, size = struct.unpack_from(f"{order}2I", data)
        if packed_size := kind >> 16:
            yield data[4 : 4 + packed_size]
            data = data[8:]
        else:
            yield data[8 : 8 + size]
            data = data[8 + size + -size % 8 :]


def _read_hdf5(path: Path, choose: Callable[[list[str]], str]) -> Any:
    try:
        import h5py
    except ImportError:
        raise missing_extra("MATLAB's format 7.3", "matlab") from None

    def members(group: Any) -> dict[str, Any]:
        """MATLAB writes no links, and one could lead to any other file."""
        return {key: group[key] for key in group if isinstance(group.get(key, getlink=True), h5py.HardLink)}

    with h5py.File(path, "r") as file:
        variables = {name: item for name, item in members(file).items() if _class(item) in _NUMERIC}
        item = variables[choose(list(variables))]
        if item.attrs.get("MATLAB_empty"):
            raise InputError("the array is empty; choose another with name")
        if "MATLAB_sparse" in item.attrs:
            return _sparse(int(item.attrs["MATLAB_sparse"]), members(item))
        return _stored(item).T  # MATLAB stores by columns


def _class(item: Any) -> str:
    name = item.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _stored(dataset: Any) -> np.ndarray:
    if dataset.dtype.names:
        raise InputError("the array is complex, and the spaces are real; save real and imaginary parts apart")
    if dataset.external or dataset.is_virtual:
        raise InputError("the array is kept in other files; save it in this one")
    npy.require_room(max(8, dataset.dtype.itemsize) * dataset.size)
    return dataset[...]


def _sparse(rows: int, parts: dict[str, Any]) -> Any:
    from scipy.sparse import csc_array

    shape = rows, parts["jc"].size - 1
    npy.require_sparse_room(shape, parts["data"].size if "data" in parts else 0)
    if "data" not in parts:  # all zeros
        return csc_array(shape)
    indices, starts = (_stored(parts[name]).astype(np.int64) for name in ("ir", "jc"))
    return csc_array((_stored(parts["data"]), indices, starts), shape)
