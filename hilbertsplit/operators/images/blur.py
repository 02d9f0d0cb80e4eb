"""Blurring an image."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.fft import next_fast_len

from hilbertsplit.operators.images.basis import ImageBasis
from hilbertsplit.operators.images.blur_kernels import as_kernel
from hilbertsplit.operators.images.space import PLANE, require_images
from hilbertsplit.operators.operator import LinearOperator
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import InputError, unknown_name

BOUNDARIES = ("unknown", "reflect", "periodic")

# Editors offer the names, and any other text is checked when the program runs.
Boundary = Literal["reflect", "periodic", "unknown"] | str


class Blur(LinearOperator):
    """Convolution of each channel of an image with a kernel, by fast transforms.

    Args:
        kernel: An array whose centre is at `shape // 2`, or "gaussian:SIGMA" or "motion:LENGTH,ANGLE".
        boundary: How the scene goes on outside the image: "reflect" mirrors it and "periodic" repeats it.
            "unknown" assumes nothing, and gives only the pixels that do not depend on it. So the result is
            smaller by `margins`, the kernel's radii, on each side.
    """

    domain: ArraySpace
    codomain: ArraySpace

    def __init__(self, H: Space, kernel: Any, boundary: Boundary = "reflect") -> None:
        shape = require_images(H, "Blur").shape
        self.kernel, self.boundary = as_kernel(kernel), checked_boundary(boundary)
        self._radii = tuple(side // 2 for side in self.kernel.shape)
        self.margins = self._radii if self.boundary == "unknown" else (0, 0)
        inside = tuple(side - 2 * margin for side, margin in zip(shape, self.margins, strict=False))
        if min(inside) < 1 or any(radius > side for radius, side in zip(self._radii, shape, strict=False)):
            raise InputError(
                f"the kernel, of {self.kernel.shape} pixels, is too large for an image of {shape[:2]}; "
                "choose a smaller blur"
            )
        super().__init__(H, ArraySpace(inside + shape[2:]))
        periodic = self.boundary == "periodic"
        #: Whether the operator is diagonal in `basis`, so that `_gram_bound` is exact.
        self.is_diagonal = periodic or (self.boundary == "reflect" and len(self._mirrors) == 1)
        #: The basis of `_gram_bound`. For an unknown boundary it is that of a somewhat larger image.
        self.basis = self._canvas = ImageBasis(shape, periodic)
        if self.is_diagonal:
            gains = self.basis.response(self.kernel)
            self._gains = gains if periodic else gains.real.copy()
            return
        # Room enough that nothing wraps round into the part that is kept.
        self._padding = self._radii if self.boundary == "reflect" else (0, 0)
        self._scene = tuple(n + 2 * r for n, r in zip(shape, self._padding, strict=False))
        self._canvas = ImageBasis((*(next_fast_len(n, real=True) for n in self._scene), *shape[2:]), True)
        self._gains = self._canvas.response(self.kernel, advance=self._radii)
        if self.boundary == "unknown":
            self.basis = self._canvas

    @cached_property
    def _mirrors(self) -> list[np.ndarray]:
        """The kernel's different mirror images, itself among them."""
        found = [self.kernel]
        for axis in (0, 1, PLANE):
            if not any(_alike(mirror := np.flip(self.kernel, axis), known) for known in found):
                found.append(mirror)
        return found

    def _gram_bound(self) -> np.ndarray:
        """The eigenvalues of an M ≥ T*T that is diagonal in `basis`, however x is extended to its size."""
        if self.basis is self._canvas:
            return np.abs(self._gains) ** 2
        # Each mirror image of the kernel blurs one quadrant of the reflected scene, and T is one of those.
        return np.sum([np.abs(self.basis.response(kernel)) ** 2 for kernel in self._mirrors], axis=0)

    def _apply(self, x: np.ndarray) -> np.ndarray:
        if self.is_diagonal:
            return self.basis.filtered(x, self._gains)
        return self._canvas.filtered(reflected(x, self._padding), self._gains, self.codomain.shape)

    def _adjoint(self, y: np.ndarray) -> np.ndarray:
        if self.is_diagonal:
            return self.basis.filtered(y, self._gains.conj())
        scene = self._canvas.filtered(y, self._gains.conj(), self._scene)
        for axis, radius in enumerate(self._padding):
            # What fell on the reflected margins goes back to the pixels that they copy.
            lines, count = np.moveaxis(scene, axis, 0), self.domain.shape[axis]
            lines[radius : 2 * radius] += lines[:radius][::-1]
            lines[count : count + radius] += lines[count + radius : count + 2 * radius][::-1]
        return cropped(scene, self._padding)

    def _norm(self) -> float:
        if self.basis is self._canvas:
            return float(np.abs(self._gains).max())
        bound = float(self._gram_bound().max())
        if self.kernel.min() >= 0:  # the largest row sum times the largest column sum
            bound = min(bound, self.kernel.sum() * self._adjoint(np.ones(self.codomain.shape)).max())
        return math.sqrt(bound)


def checked_boundary(boundary: Any) -> str:
    if (name := str(boundary).strip().lower()) not in BOUNDARIES:
        raise unknown_name("boundary", boundary, BOUNDARIES)
    return name


def reflected(x: np.ndarray, margins: tuple[int, ...]) -> np.ndarray:
    """The image with its mirror images round it."""
    if not any(margins):
        return x
    return np.pad(x, [(margin, margin) for margin in (*margins, 0)[: x.ndim]], mode="symmetric")


def cropped(x: np.ndarray, margins: tuple[int, ...]) -> np.ndarray:
    """The image without its margins."""
    return x[margins[0] : len(x) - margins[0], margins[1] : x.shape[1] - margins[1]]


def _alike(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second).max() <= 1e-15 * np.abs(first).sum())
