"""From a guess at the active set to the solution, with an estimate of the error that rounding leaves."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.interior.kkt import NewtonMatrix, Solve
from hilbertsplit.solvers.interior.programme import Point
from hilbertsplit.solvers.interior.scaling import TINY, equilibrated

#: Added to the diagonal. A direction with a much smaller slope counts as flat, and x stays put along it.
_SHIFT = 1e-13
#: Tried next, since a least-squares term's slope is a squared singular value and can be real far below that.
_FINER_SHIFTS = (1e-20, 1e-27)
_SMALL = 5000  # up to this size solves are cheap, so the polish takes more samples and passes
_SMALL_PATIENCE, _LARGE_PATIENCE = 6, 2  # active sets in a row that may bring no fewer changes
# On a large matrix, interior steps are quicker once this many bounds change, or x moves by this share.
_MOST_CHANGES, _LONGEST_MOVE = 50, 1e-3

# Residuals in multiples of their rounding.
_SOLVED = 4  # refinement ends
_CONSISTENT = 16  # the equations still count as met
_HOPELESS = 1e4  # a finer shift is no longer tried

_NEGLIGIBLE = 1e-8  # about √ε; an entry below this share of the largest is not judged on its own scale
_PROGRESS = 0.7  # refinement goes on while each step cuts the residual to this share
_FREE_STEPS, _FREE_NEWTON_STEPS = 2, 8  # but these first ones need not: without balls, and with them
_MOST_REFINEMENTS = 30

# Safety factors on the sampled effect of rounding. Larger ones claim fewer digits.
_PLAY = 4  # by which a bound or a sign may be missed
_CAUTION = 2  # in the estimated error
_REAL_MOVE = 10  # which a move must exceed to count as real
_TANGENCY_ERROR = 8 * EPS**0.5  # relative; where sets only touch, x moves by the root of a perturbation
_HARD_PULL = 1e4  # a ball may only touch if its multiplier's term is this many times the objective
_ZERO_NORM, _ZERO_ENTRY = 1e-12, 1e-11  # what rounding leaves of an x that is 0, in the scaled programme
_TIE = 1e-9  # bounds that are reached within this share of the first one's step change together


class Polished(NamedTuple):
    point: Point
    #: The estimated distance from its x to the solutions; infinite unless its active set is right.
    distance: float


class Face:
    """The equations that remain when the unknowns with a side are fixed there. w is z and y in one array."""

    def __init__(self, matrix: NewtonMatrix, point: Point, shift: float = _SHIFT) -> None:
        self.matrix, self.programme = matrix, matrix.programme
        self.n, self.sides = len(point.z), point.sides
        self._shift = shift
        bound = np.where(point.sides < 0, self.programme.lower, self.programme.upper)
        self.w = np.append(np.where(point.sides, bound, point.z), point.y)
        self.free = np.append(point.sides == 0, np.ones(len(point.y), bool))
        self._factorise()

    def _factorise(self) -> None:
        matrix = self.matrix
        self.scales = self.free.astype(float)
        self._values, self._diagonal = matrix.entries(self.w[: self.n], self.w[self.n :])
        if matrix.size <= _SMALL:
            every = np.arange(matrix.size)
            rows, columns = np.append(matrix.rows, every), np.append(matrix.columns, every)
            sizes = np.abs(np.append(self._values, self._diagonal))
            self.scales = equilibrated(rows, columns, sizes, self.scales, passes=4, most=1.0)
        self._shifts = self._shift / np.where(self.free, self.scales, 1.0) ** 2
        self.solve: Solve = matrix.factorised(self._values, self._diagonal + self._shifts, self.scales)

    def times(self, d: np.ndarray) -> np.ndarray:
        return self.matrix.times(self._values, d) + self._diagonal * d

    def without_flat(self, d: np.ndarray, passes: int = 1) -> np.ndarray:
        """d less its part along flat directions, which the solve has blown up. Each pass removes more."""
        for _ in range(passes):
            d = d - self.solve(self._shifts * d)
        return d

    def residual(self) -> np.ndarray:
        z, y = self.w[: self.n], self.w[self.n :]
        return np.append(self.programme.force(z, y), -self.programme.defect(z))

    def rounding(self) -> np.ndarray:
        """The rounding error of each entry of the residual."""
        sizes = self.matrix.times(np.abs(self._values), np.abs(self.w))
        return EPS * (sizes + np.abs(np.append(self.programme.q, self.programme.b)))

    def refine(self) -> None:
        """Solve the equations by iterative refinement, which is Newton's method where there are balls."""
        before = math.inf
        for turn in range(_MOST_REFINEMENTS):
            self._measure()
            is_curved = self.programme.S.nnz and self.gross_misfit > _SOLVED
            must_gain = turn > (_FREE_NEWTON_STEPS if is_curved else _FREE_STEPS)
            has_stalled = must_gain and not self.gross_misfit < _PROGRESS * before
            if self.misfit <= _SOLVED or has_stalled or turn == _MOST_REFINEMENTS - 1:
                return
            if is_curved and turn:
                self._factorise()
            before = self.gross_misfit
            self.w = self.w - self.without_flat(self.solve(self.left))

    def _measure(self) -> None:
        """`misfit` is the worst residual over its own rounding, and `gross_misfit` over the largest."""
        self.left, self.noise = self.residual(), self.rounding()
        left, noise = np.abs(self.left) * self.scales, self.noise * self.scales
        # Forces and equations have a largest each, or huge multipliers would excuse a failed equation.
        tops = np.array([part.max(initial=TINY) for part in np.split(noise, [self.n])])
        tops = np.maximum(tops, np.minimum(_NEGLIGIBLE * tops[::-1], EPS))
        top = np.repeat(tops, (self.n, len(left) - self.n))
        self.misfit = float((left / (noise + _NEGLIGIBLE * top)).max(initial=0.0))
        self.gross_misfit = float((left / top).max(initial=0.0))

    def blurs(self, samples: int = 3) -> list[np.ndarray]:
        """How w moves when each equation changes by its rounding, with random signs."""
        rng = np.random.default_rng(0)
        noise = np.maximum(self.noise, np.abs(self.left))
        moves = (self.solve(noise * rng.standard_normal(len(noise))) for _ in range(samples))
        return [self.without_flat(d, passes=5 if self.matrix.size <= _SMALL else 3) for d in moves]

    def unmade_step(self) -> np.ndarray:
        """The next step of refinement. It may lie along a direction of small slope that the samples miss."""
        return self.without_flat(self.solve(self.left), passes=4)

    def is_flat_in(self, entries: slice | np.ndarray) -> bool:
        """Whether the equations leave any of these entries of w undecided."""
        d = probe = self.scales * np.random.default_rng(0).standard_normal(len(self.w))
        for _ in range(6):  # inverse iteration, which keeps only the flat part
            d = self.solve(self._shifts * d)
        return bool(np.abs(d[entries]).max() > _NEGLIGIBLE * np.abs(probe[entries]).max())

    @property
    def point(self) -> Point:
        return Point(self.w[: self.n], self.w[self.n :], self.sides)


def polish(matrix: NewtonMatrix, point: Point, length: Callable[[np.ndarray], float]) -> Iterator[Polished]:
    """Primal–dual active-set steps. They end with the right active set, or when they cycle or stall."""
    is_small = matrix.size <= _SMALL
    patience = _SMALL_PATIENCE if is_small else _LARGE_PATIENCE
    start = point.z
    seen = set()
    fewest, idle = math.inf, 0
    while (key := hash(point.sides.tobytes())) not in seen and idle < patience:
        seen.add(key)
        try:
            face = Face(matrix, point)
            face.refine()
        except np.linalg.LinAlgError:
            return
        if not np.isfinite(face.w).all():
            return
        verdict = _Verdict(_finer(face, length) if is_small else face)
        if verdict.is_right and not is_small and (finer := _finer(face, length)) is not face:
            verdict = _Verdict(finer)
        if verdict.is_right:
            yield verdict.solution(length)
            return
        face = verdict.face
        changes = int((verdict.sides != face.sides).sum())
        if not is_small and (
            changes > _MOST_CHANGES or length(face.point.z - start) > _LONGEST_MOVE * length(start)
        ):
            return
        point = face.point._replace(sides=verdict.sides) if changes else _first_block(face, verdict.movable)
        yield Polished(face.point, math.inf)
        fewest, idle = (changes, 0) if 0 < changes < fewest else (fewest, idle + 1)


class _Verdict:
    """Whether a face's solution keeps the bounds and signs, to rounding; else the next `sides`."""

    def __init__(self, face: Face) -> None:
        self.face = face
        programme, n, z = face.programme, face.n, face.point.z
        self.movable = programme.lower < programme.upper
        is_consistent = face.gross_misfit <= _CONSISTENT
        samples = 3 if face.matrix.size <= _SMALL else 1
        self._blurs = face.blurs(samples) if is_consistent else [np.zeros(len(face.w))]
        self._play = _PLAY * (np.max(np.abs(self._blurs), axis=0)[:n] + EPS * np.abs(z))
        force_play = _PLAY * (np.max([np.abs(face.times(d)) for d in self._blurs], axis=0) + face.noise)[:n]
        self.sides = face.sides.astype(np.int8)
        self.sides[self.movable & (face.sides * face.left[:n] > force_play)] = 0
        self.sides[z > programme.upper + self._play] = 1
        self.sides[z < programme.lower - self._play] = -1
        self._weak = self.movable & (face.sides != 0) & (np.abs(face.left[:n]) <= force_play)
        self.is_right = is_consistent and np.array_equal(self.sides, face.sides)

    def solution(self, length: Callable[[np.ndarray], float]) -> Polished:
        face, blurs = self.face, self._blurs
        z, y, sides = face.point
        if face.matrix.size <= _SMALL and self._weak.any():  # rounding could as well have released these
            with suppress(np.linalg.LinAlgError):
                wider = Face(face.matrix, Point(z, y, np.where(self._weak, 0, sides)))
                wider.left, wider.noise = face.left, face.noise
                blurs = blurs + wider.blurs(2)
        if face.matrix.size <= _SMALL:
            blurs = [*blurs, face.unmade_step()]
        exact = _snapped(face, self._play)
        distance = _CAUTION * max(length(d[: face.n]) for d in blurs) + length(exact.z - z) + EPS * length(z)
        if _barely_meets(face):
            distance += _TANGENCY_ERROR * length(z)
        if length(exact.z) <= _PLAY * distance <= _ZERO_NORM * length(np.ones(face.n)):
            # x is 0 to rounding, and so has no relative error to tell.
            return Polished(exact._replace(z=np.where(np.abs(z) <= _ZERO_ENTRY, 0.0, exact.z)), 0.0)
        return Polished(exact, distance)


def _barely_meets(face: Face) -> bool:
    """Whether a ball only touches the other sets. Rounding then moves x by √ε, yet no equation shows it.

    It shows in a multiplier that is far larger than the objective needs, and that the equations leave open.
    """
    programme, (z, y, _) = face.programme, face.point
    if not programme.S.nnz:
        return False
    objective = np.abs(z) @ (np.abs(programme.P @ z) + np.abs(programme.q))
    hard = np.flatnonzero(y * (programme.S @ (z * z)) > _HARD_PULL * objective)
    return bool(objective and hard.size) and face.is_flat_in(face.n + hard)


def _finer(face: Face, length: Callable[[np.ndarray], float]) -> Face:
    """The face solved with a smaller shift, if that meets an equation still unmet; else itself."""
    n = face.n
    for shift in _FINER_SHIFTS if face.misfit > _SOLVED and face.gross_misfit < _HOPELESS else ():
        with suppress(np.linalg.LinAlgError):
            finer = Face(face.matrix, face.point, shift)
            finer.refine()
            move = length((finer.w - face.w)[:n])
            # A move that rounding alone could explain is along a flat direction, not one of small slope.
            if finer.misfit <= _SOLVED and move > _REAL_MOVE * max(length(d[:n]) for d in finer.blurs(2)):
                return finer
    return face


def _first_block(face: Face, movable: np.ndarray) -> Point:
    """The equations contradict one another, so w would run off. Change the first bound that it meets."""
    z, y, sides = face.point
    n, programme = face.n, face.programme
    d = -face.solve(face.left)
    room = np.where(d[:n] < 0, programme.lower, programme.upper) - z
    change = face.times(d)[:n]
    times = np.where(sides == 0, room / d[:n], np.where(sides * change > 0, -face.left[:n] / change, np.inf))
    times = np.where(movable & ~np.isnan(times), np.abs(times), np.inf)
    if not np.isfinite(first := times.min(initial=np.inf)):
        return face.point
    following = np.where(times <= first * (1 + _TIE), np.where(sides == 0, np.sign(d[:n]), 0), sides)
    return Point(z + first * d[:n], y + first * d[n:], following.astype(np.int8))


def _snapped(face: Face, play: np.ndarray) -> Point:
    """The point, clipped to the bounds. An unknown that one equation decides is solved from it exactly."""
    (z, y, sides), programme = face.point, face.programme
    z, E = np.clip(z, programme.lower, programme.upper), programme.E.tocoo()
    free = sides[E.col] == 0
    alone = free & (np.bincount(E.row, free, len(y)) == 1)[E.row] & ~programme.is_ball[E.row]
    rest = programme.b - programme.E @ np.where(sides, z, 0.0)
    index, values = E.col[alone], rest[E.row[alone]] / E.data[alone] + 0.0
    close = np.abs(values - z[index]) <= play[index] + _PLAY * EPS * np.abs(z).max(initial=0.0)
    z[index[close]] = values[close]
    return Point(np.clip(z, programme.lower, programme.upper), y, sides)
