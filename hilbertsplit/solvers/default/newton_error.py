"""The error of x, as the length of a semismooth Newton correction.

The correction solves v′(z)d = v(z) for Robinson's normal map v, by GMRES on secants. It needs only values of
A and of the resolvent, so it serves every solver and every space.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hilbertsplit.methods.oracle import Oracle
from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.operators.monotone import WholeSpace
from hilbertsplit.operators.sets.box import Box
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.space import Space, Vector
from hilbertsplit.support.heartbeat import beat

#: Secants are this many times as long as the error to be confirmed, within these shares of ‖x‖.
_REACH, _SHORTEST, _LONGEST = 1e3, 1e-5, 1e-1
#: GMRES stops when this share of the residual is left.
_ENOUGH = 1e-3
#: It also stops at this many steps, or at the fewer where vectors are long or grow with each step.
_MOST_STEPS, _FEW_STEPS, _LONG_VECTOR = 40, 12, 200_000
#: The rounding of v in units of ε‖z‖.
_ROUNDING = 32
#: A secant has measured a slope once it rises by this many units of ε‖z‖.
_RESOLVED = 1e4
#: The factor by which the error may exceed the correction.
_SAFETY = 2
#: A blur below this share of the tolerance is added without asking whether it is real.
_SLIGHT = 0.1


class _Correction(NamedTuple):
    #: The part of Newton's move that the residual proves, and the length that the rest of it could add.
    move: Vector
    unexplained: float = 0.0
    #: The length that rounding in the residual could add, chiefly along the unit vector `softest`.
    blur: float = 0.0
    softest: Vector = None
    least_slope: float = 1.0


def newton_error(p: Oracle, x: Vector, with_rounding: bool = True) -> float:
    """The error that the residual shows and, `with_rounding`, the error that its rounding could hide."""
    H, size = p.H, p.H.norm(x)
    if not size:
        return math.inf if p.residual(x) else 0.0
    v = _NormalMap(p, x)
    # A residual that rounds to 0 proves nothing, so one rounding is added to it.
    target = v.value + v.random(v.rounding)
    enough = max(_ENOUGH * H.norm(target), 0.0 if with_rounding else v.noise)
    correction = _gmres(v, target, enough)
    if correction.least_slope * v.reach < _RESOLVED * v.rounding:  # only long secants tell soft from flat
        v.reach = _LONGEST * size
        correction = _gmres(v, target, enough)
    length = H.norm(v.inside(v.z - correction.move) - x) + correction.unexplained
    if _SAFETY * correction.blur <= _SLIGHT * p.tol * size or v.is_straight(correction.softest):
        length += correction.blur
    return max(_SAFETY * length + EPS * size, v.row_error) if length < math.inf else math.inf


def measured_condition(p: Oracle, x: Vector) -> float:
    """One over the least slope at x, or infinity unless GMRES solves for a random right side.

    That has a part along every direction, so success shows that none is softer than those it has met.
    """
    v = _NormalMap(p, x)
    correction = _gmres(v, v.random(v.reach), _ENOUGH**2 * v.reach)
    is_solved = correction.unexplained * correction.least_slope <= _ENOUGH**2 * v.reach
    is_resolved = correction.least_slope * v.reach >= _RESOLVED * v.rounding
    return 1 / correction.least_slope if is_solved and is_resolved else math.inf


class _NormalMap:
    """v near the point z that gives x, with each equation in its own units where B allows that."""

    def __init__(self, p: Oracle, x: Vector) -> None:
        H, Ax, size = p.H, p.A(x), p.H.norm(x)
        self.H, self._p = H, p
        self._steps: float | np.ndarray = p.reference_step
        self.reach = min(max(_REACH * p.tol, _SHORTEST), _LONGEST) * size
        #: Where B couples the unknowns: the error if each free equation is divided by its own slope.
        self.row_error = 0.0
        if isinstance(H, ArraySpace) and H.is_diagonal:
            # An equation in small units can be far from met while the norm of the residual is all rounding.
            slopes = row_slopes(p, x, Ax, self.reach * H.largest(x) / size)
            own_steps = np.where(slopes > 0, 1 / slopes, p.reference_step)
            if has_pointwise_bounds(p):
                self._steps = own_steps
            else:
                is_free = self.inside(x - self._steps * Ax) == x - self._steps * Ax
                self.row_error = H.norm(np.where(is_free & (slopes > 0), own_steps * Ax, 0.0))
        self.z = x - self._steps * Ax
        self.value = self._at(self.z)
        self.rounding = EPS * H.norm(self.z)
        self.noise = _ROUNDING * self.rounding

    def inside(self, z: Vector) -> Vector:
        return self._p.J(z, self._p.reference_step)

    def _at(self, z: Vector) -> Vector:
        beat()
        x = self.inside(z)
        return self._steps * self._p.A(x) + (z - x)

    def secant(self, unit: Vector) -> Vector:
        return (1 / self.reach) * (self.value - self._at(self.z - self.reach * unit))

    def random(self, length: float) -> Vector:
        probe = self.H.random(np.random.default_rng(0))
        return (length / self.H.norm(probe)) * probe

    def is_straight(self, unit: Vector) -> bool:
        """Whether v changes oppositely along the vector and against it, as it does along a soft direction.

        Along a curved or bounded set of solutions a secant has a small slope too, but it hides no error.
        """
        ahead, behind = self.secant(unit), self.secant(-1.0 * unit)
        return self.H.norm(ahead + behind) <= self.H.norm(ahead - behind) / 2


def has_pointwise_bounds(p: Oracle) -> bool:
    """Whether each equation may be divided by a positive number of its own, and no solution changes."""
    return isinstance(p.H, ArraySpace) and p.H.is_diagonal and type(p.problem.B) in (Box, WholeSpace)


def row_slopes(p: Oracle, x: np.ndarray, Ax: np.ndarray, reach: float, probes: int = 2) -> np.ndarray:
    """How fast each entry of A changes, at most, under random moves of x within the domain of B."""
    rng, slopes = np.random.default_rng(0), np.zeros(x.shape)
    moves = [reach * rng.uniform(0.5, 1.5, x.shape) * rng.choice((-1.0, 1.0), x.shape) for _ in range(probes)]
    for move in (*moves, -moves[0]):  # a row that is flat on one side of a kink shows its slope on the other
        is_blocked = p.J(x + move, 0.0) != x + move
        inside = p.J(x + np.where(is_blocked, -move, move), 0.0)
        slopes = np.fmax(slopes, np.abs(p.A(inside) - Ax) / reach)
    return slopes


def _gmres(v: _NormalMap, target: Vector, enough: float) -> _Correction:
    """Solve v′d = target until the residual is at most `enough`."""
    H, noise, size = v.H, v.noise, v.H.norm(target)
    if not enough < size < math.inf:
        return _Correction(H.zero(), 0.0 if size <= enough else math.inf)
    most_steps = _MOST_STEPS if H.is_hilbert and (H.dimension or math.inf) < _LONG_VECTOR else _FEW_STEPS
    level = noise / v.reach
    basis, hessenberg = [(1 / size) * target], np.zeros((most_steps + 1, most_steps))
    for k in range(most_steps):
        w, hessenberg[: k + 1, k] = _orthogonalised(H, v.secant(basis[k]), basis)
        hessenberg[k + 1, k] = H.norm(w)
        if not np.isfinite(hessenberg[:, k]).all():
            return _Correction(H.zero(), math.inf)
        left, slopes, right = np.linalg.svd(hessenberg[: k + 2, : k + 1])
        if size * abs(left[0, -1]) < enough or min(slopes[-1], hessenberg[k + 1, k]) <= level:
            break
        basis.append((1 / hessenberg[k + 1, k]) * w)
    parts, remainder = size * left[0, :-1], size * abs(left[0, -1])
    is_level = slopes <= level
    # A direction is flat, and holds no error, if both its slope and its share of the residual are rounding.
    if is_level.any() and math.hypot(*parts[is_level], remainder) > noise + _ENOUGH * size:
        return _Correction(H.zero(), math.inf, least_slope=slopes[-1])
    lengths, is_proved = np.where(is_level, 0.0, parts / slopes), np.abs(parts) > noise
    left_over = 0.0 if is_level.any() else remainder / slopes[-1]
    return _Correction(
        move=_combined(H, basis, (lengths * is_proved) @ right),
        unexplained=left_over if remainder > noise else 0.0,
        blur=math.hypot(*lengths[~is_proved], left_over),
        softest=_combined(H, basis, right[np.argmin(np.where(is_level, np.inf, slopes))]),
        least_slope=slopes[-1],
    )


def _combined(H: Space, basis: list[Vector], weights: np.ndarray) -> Vector:
    return sum((float(weight) * unit for weight, unit in zip(weights, basis, strict=False)), H.zero())


def _orthogonalised(H: Space, w: Vector, basis: list[Vector]) -> tuple[Vector, np.ndarray]:
    """w less its parts along the unit vectors, and those parts. Two passes remove them to rounding.

    In a Banach space the duality map stands in for the inner product, as in Hessenberg's process.
    """
    shares = np.zeros(len(basis))
    for _ in range(2):
        for i, unit in enumerate(basis):
            share = H.inner(w, unit) if H.is_hilbert else H.pairing(w, H.duality_map(unit))
            w, shares[i] = w - share * unit, shares[i] + share
    H.compact(w)
    return w, shares
