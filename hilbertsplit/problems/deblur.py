"""Restoring a blurred and noisy image."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from os import PathLike
from typing import Any, Literal

import numpy as np

from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.calculus import compose
from hilbertsplit.operators.images.blur import Blur, Boundary, checked_boundary, cropped, reflected
from hilbertsplit.operators.images.blur_kernels import as_kernel, gaussian_kernel
from hilbertsplit.operators.images.gradient import ImageGradient
from hilbertsplit.operators.images.measures import blur_width, noise_level
from hilbertsplit.operators.images.wavelets import Wavelets
from hilbertsplit.operators.misfit import MisfitGradient
from hilbertsplit.operators.terms.group_l1 import GroupL1
from hilbertsplit.operators.terms.l1 import L1
from hilbertsplit.problems.composite import Composite
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.problems.regularised import RegularisedFit
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.euclidean import Euclidean
from hilbertsplit.spaces.product import Parts
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.constructor_arguments import brief
from hilbertsplit.support.errors import DataWarning, InputError, unknown_name
from hilbertsplit.support.validation import MAX_UNKNOWNS, finite_array, nonnegative, whole

# The default weight is this factor times noise^1.5/contrast^0.5.
_WEIGHT_FACTORS = {"tv": 0.4, "wavelet": 1.0, "pixel": 1.0}
# The noise counts as at least this share of the contrast, so that a clean image still gets a weight.
_LEAST_NOISE = 1e-3
# Floors relative to ‖T‖², which keep the splitting's linear system invertible.
_LEAST_COUPLING, _LEAST_EIGENVALUE = 1e-6, 1e-12
# A faint contrast tightens the tolerance by at most this factor, and never below rounding in x.
_MOST_TIGHTENING, _ROUNDING = 1e-6, 1e-14


class Deblur(RegularisedFit):
    """Minimise ½‖k ∗ x − image‖² + weight·penalty(x), in the units of the image.

    With an ℓ¹ penalty this is a plain inclusion, whose resolvent is soft thresholding; with total variation
    it is a `Composite`. `result.x` has the shape of the image, and is not clipped to any range.

    Args:
        image: An array of shape (rows, columns) or (rows, columns, channels), or what `read_image` gives.
        kernel: An array, "gaussian:SIGMA" or "motion:LENGTH,ANGLE". By default a Gaussian, whose width is
            estimated from the edges in the image.
        penalty: "tv" (isotropic, and joint over the channels), "wavelet" (the ℓ¹ norm of orthonormal wavelet
            coefficients) or "pixel" (the ℓ¹ norm of x, only for points on black).
        weight: By default chosen from `noise` and the contrast.
        noise: The noise's standard deviation. By default estimated from the image.
        boundary: "unknown" solves for the margin of the scene that was blurred into the frame too, as a
            photograph needs. "reflect" and "periodic" assume that margin, and are faster.
        wavelet: The name of an orthonormal wavelet.
        levels: The depth of the wavelet transform.
    """

    _kind = Kind.IMAGE
    T: Blur
    measuring_gap = 10

    def __new__(cls, *positional: Any, **named: Any) -> Deblur:
        kind = cls
        if cls is Deblur:
            is_tv = _penalty_name(named.get("penalty", "tv")) == "tv"
            kind = _TotalVariationDeblur if is_tv else _SparseDeblur
        return super().__new__(kind, *positional, **named)

    def __init__(
        self,
        image: Any,
        kernel: Any = None,
        *,
        penalty: Literal["tv", "wavelet", "pixel"] | str = "tv",
        weight: float | None = None,
        noise: float | None = None,
        boundary: Boundary = "unknown",
        wavelet: str = "sym4",
        levels: int = 4,
    ) -> None:
        self.penalty = _penalty_name(penalty)
        self.b = _checked_image(image)
        #: The width of the Gaussian, if it was estimated.
        self.estimated_width = round(blur_width(self.b), 2) if kernel is None else None
        kernel = gaussian_kernel(self.estimated_width) if self.estimated_width else as_kernel(kernel)
        margins = np.array(kernel.shape) // 2 if checked_boundary(boundary) == "unknown" else np.zeros(2, int)
        if (np.array(kernel.shape) // 2 > self.b.shape[:2]).any():
            raise InputError(
                f"the kernel, of {kernel.shape} pixels, is too large for an image of {self.b.shape[:2]}; "
                "choose a smaller blur"
            )
        scene = Euclidean((*(self.b.shape[:2] + 2 * margins).tolist(), *self.b.shape[2:]))
        self.T = Blur(scene, kernel, boundary)
        self.has_exact_inverse = self.T.is_diagonal
        self._contrast = float(self.b.std() or np.abs(self.b).max() or 1.0)
        self.noise = nonnegative(noise_level(self.b) if noise is None else noise, "noise")
        self.weight = self._default_weight() if weight is None else nonnegative(weight, "the weight")
        self._misfit = MisfitGradient(self.T, self.b)
        self._pose(scene, wavelet, levels)
        self.space = Euclidean(self.b.shape)
        self.allows_nearest = False

    # `inspect` reads a class's arguments off `__new__`, and follows this link.
    __new__.__wrapped__ = __init__  # type: ignore[attr-defined]

    def _pose(self, scene: ArraySpace, wavelet: str, levels: int) -> None:
        raise NotImplementedError

    def _default_weight(self) -> float:
        size = np.abs(self.b)
        if self.penalty == "pixel" and np.median(size) > max(0.1 * size.max(), 3 * self.noise):
            advice = (
                "the pixel penalty suits points on black, and will amplify the noise here; use tv or wavelet"
            )
            warnings.warn(advice, DataWarning, stacklevel=3)
        noise = max(self.noise, _LEAST_NOISE * self._contrast)
        factor = _WEIGHT_FACTORS[self.penalty] * float(np.abs(self.T.kernel).sum())
        channels = self.b[0, 0].size if self.penalty == "tv" else 1
        return factor * noise * (channels * noise / self._contrast) ** 0.5

    def default_start(self) -> Vector:
        total = self.T.kernel.sum()
        return self.b / total if abs(total) > 0.1 * np.abs(self.T.kernel).sum() else self.space.zero()

    def _coupling(self) -> float:
        gain = self.T.norm()
        return max(5 * self.weight * gain / self._contrast, _LEAST_COUPLING * gain**2)

    def _inverse(self, sigma: float, rho: float) -> Callable[[Vector], Vector]:
        # On a larger basis this inverts a Schur complement, which still lies above σT*T + ρK*K.
        basis = self.T.basis
        gram = sigma * self.T._gram_bound() + rho * (basis.laplacian() if self.penalty == "tv" else 1.0)
        return partial(basis.filtered, gains=1 / np.maximum(gram, _LEAST_EIGENVALUE * gram.max()))

    def lift(self, x: Vector) -> Vector:
        return super().lift(reflected(x, self.T.margins))

    def answer(self, z: Vector) -> Vector:
        return cropped(self._unknown(z), self.T.margins)

    def objective(self, x: Any) -> float:
        """The value to be minimised. An unknown margin that x lacks is filled in by reflection."""
        if np.shape(x) != self.T.domain.shape:
            x = reflected(self.space.element(x, "x"), self.T.margins)
        return self.space.norm(self.T(x) - self.b) ** 2 / 2 + self.regulariser.value(self.analysis(x))

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        # The tolerance is relative to the data, which is too loose for a faint picture on a bright ground.
        share = max(
            4 * self._contrast * self.b.size**0.5 / (self.space.norm(self.b) or 1.0), _MOST_TIGHTENING
        )
        if share >= 1:
            return super().objection(z, tol, threshold)
        step = 1 / (self.A.lipschitz or 1.0)
        residual = self.working_space.norm(z - self.B.resolvent(z - step * self.A(z), step))
        if residual > max(share * threshold, _ROUNDING * self.working_space.norm(z)):
            return f"the residual is {residual:.3g}, above {share * threshold:.3g} for so faint a contrast"
        return super().objection(z, share * tol, share * threshold)

    def details(self, z: Vector) -> dict[str, float]:
        return {"objective": self.objective(self._unknown(z)), "weight": self.weight}

    @property
    def _outline(self) -> str:
        return f"Deblur({self.space!r}, penalty={self.penalty!r})"

    def __repr__(self) -> str:
        choices = f"penalty={self.penalty!r}, weight={self.weight:.4g}, boundary={self.T.boundary!r}"
        return f"Deblur({brief(self.b)}, kernel={brief(self.T.kernel)}, {choices})"


class _SparseDeblur(Deblur):
    def _pose(self, scene: ArraySpace, wavelet: str, levels: int) -> None:
        self.analysis, self.regulariser = Identity(scene), L1(scene, self.weight)
        if self.penalty == "wavelet":
            self.regulariser = compose(self.regulariser, Wavelets(scene, wavelet, levels))
        Inclusion.__init__(self, scene, self._misfit, self.regulariser)


class _TotalVariationDeblur(Deblur, Composite):
    def _pose(self, scene: ArraySpace, wavelet: str, levels: int) -> None:
        K = self.analysis = ImageGradient(scene, periodic=self.T.boundary == "periodic")
        self.regulariser = GroupL1(K.codomain, self.weight, axis=(0, 3) if self.b.ndim == 3 else 0)
        dual_scale = 2 * self._coupling()  # so that the residual is not lax about Kx
        Composite.__init__(self, scene, self._misfit, None, self.regulariser, K, dual_scale=dual_scale)

    def _unknown(self, z: Parts) -> Vector:
        return z[0]

    def _with_multiplier(self, x: Vector, u: Vector, rho: float) -> Parts:
        return Parts((x, (rho / self.dual_scale) * u))


def _penalty_name(penalty: Any) -> str:
    name = str(penalty).strip().lower()
    name = {"total-variation": "tv", "wavelets": "wavelet", "pixels": "pixel", "l1": "pixel"}.get(name, name)
    if name not in _WEIGHT_FACTORS:
        raise unknown_name("penalty", penalty, _WEIGHT_FACTORS)
    return name


def _checked_image(image: Any) -> np.ndarray:
    if isinstance(image, np.ndarray):
        whole(image.size, "the image's size", 0, MAX_UNKNOWNS)
    if isinstance(image, str | PathLike):
        raise InputError(f"the image must be an array; read the file with read_image({str(image)!r:.60})")
    array = finite_array(image, "the image")
    if array.ndim not in (2, 3) or not array.size:
        raise InputError(
            f"the image has shape {array.shape}; give (rows, columns) or (rows, columns, channels)"
        )
    return array
