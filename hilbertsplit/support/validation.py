"""Checks on the numbers and arrays that users pass in."""

import math
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from hilbertsplit.support.errors import InputError

MAX_UNKNOWNS = 50_000_000


def real(value: Any, name: str, *, infinite: bool = False) -> float:
    """`value` as a float, which is finite unless `infinite` allows otherwise."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        require_unmasked(value, name)
        value = value.item()
    if isinstance(value, complex | np.complexfloating):
        raise InputError(f"{name} is complex ({value}); give a real number")
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f"{name} must be a real number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for double precision") from None
    if math.isnan(number) or (math.isinf(number) and not infinite):
        raise InputError(f"{name} is {number}; give a finite number")
    return number


def nonnegative(value: Any, name: str) -> float:
    number = real(value, name)
    if number < 0:
        raise InputError(f"{name} is negative ({number:g}); give a number of at least 0")
    return number


def positive(value: Any, name: str) -> float:
    number = real(value, name)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def whole(value: Any, name: str, least: int = 1, most: int | None = None) -> int:
    """`value` as an int within the bounds. A float such as 1e6 counts as whole."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    count = int(value)
    if count < least:
        raise InputError(f"{name} must be at least {least}, not {_short(count)}")
    if most is not None and count > most:
        raise InputError(f"{name} is {_short(count)}, above the limit of {most:,}; choose a smaller one")
    return count


def _short(count: int) -> str:
    return f"{count:,}" if abs(count) < 10**18 else f"{Decimal(count):.1e}"


def _masked_count(data: Any) -> int:
    if isinstance(data, np.ndarray):
        return int(np.count_nonzero(getattr(data, "mask", False)))
    if isinstance(data, list | tuple) and not set(map(type, data)) <= {float, int}:
        return sum(map(_masked_count, data))
    return 0


def require_unmasked(data: Any, name: str) -> None:
    """NumPy's conversions drop a mask, and so turn what it hides into data."""
    if type(data) is not np.ndarray and (count := _masked_count(data)):
        raise InputError(
            f"{name} has {count:,} masked {'entry' if count == 1 else 'entries'}, which would count as data; "
            "leave those points out, or give them values with .filled(value)"
        )


def real_array(data: Any, name: str, order: Any = "C") -> np.ndarray:
    """A new float64 array of `data`, which may hold NaN or infinity."""
    require_unmasked(data, name)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; give a rectangular array") from None
    except (RuntimeError, TypeError) as error:  # as from ODL's vectors, or PyTorch's on a GPU
        raise InputError(
            f"{name} is of the type {_type_name(data)}, which does not convert to a NumPy array; "
            "convert it yourself, or define a Space of such vectors"
        ) from error
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex, and the space is real; pass real and imaginary parts apart")
    if array.dtype.kind == "O" and all(isinstance(entry, Real) for entry in array.flat):
        return array.astype(float)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be made of real numbers, not {data!r:.60}")
    return np.array(array, dtype=float, order=order)


def finite_array(data: Any, name: str, order: Any = "C") -> np.ndarray:
    """A new float64 array of `data`, with every entry finite."""
    array = real_array(data, name, order)
    if not np.isfinite(array).all():
        index = [int(i) for i in np.argwhere(~np.isfinite(np.atleast_1d(array)))[0]]
        raise InputError(f"{name} has NaN or infinity at index {index}; remove or replace it")
    return array


def require_matrix(M: Any, name: str) -> None:
    """Refuse a function, or another library's operator, where the adjoint is needed too."""
    if callable(M) and not hasattr(M, "matvec"):
        raise InputError(
            f"{name} must be linear and have an adjoint, and this {_type_name(M)} is neither a matrix nor "
            "one of this library's linear operators; wrap it as LinearMap(H, f, adjoint, codomain=…)"
        )


def _type_name(value: Any) -> str:
    """Such as "odl MatrixOperator". Python's own types go without their package."""
    package = type(value).__module__.partition(".")[0]
    return f"{package} {type(value).__name__}".removeprefix("builtins ").removeprefix("__main__ ")


def checked_matrix(M: Any) -> Any:
    """A real, finite, two-dimensional matrix: a new array, a new CSR matrix, or M itself if matrix-free."""
    require_matrix(M, "the operator")
    if hasattr(M, "matvec"):
        if np.dtype(getattr(M, "dtype", float)).kind == "c":
            raise InputError("the matrix is complex, and the spaces are real; pass a real operator")
    elif hasattr(M, "tocsr"):
        M = M.tocsr(copy=True)
        M.data = finite_array(M.data, "the sparse matrix's list of entries")
    else:
        M = finite_array(M, "the matrix", "K")  # turning a large one round would cost more than a LASSO
    if len(M.shape) != 2 or 0 in M.shape:
        raise InputError(f"a matrix has rows and columns, but this one has shape {tuple(M.shape)}")
    return M


def says_none(value: Any) -> bool:
    """Whether an argument is the word "none", which removes a problem's own setting."""
    return isinstance(value, str) and value.strip().lower() == "none"
