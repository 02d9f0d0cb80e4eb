"""A and B as a method meets them: each new value is a new unknown, and a point of the operator's graph."""

from __future__ import annotations

import numpy as np

from hilbertsplit.studies.worst_case.assumptions import Assumptions
from hilbertsplit.studies.worst_case.symbols import Symbol, SymbolicSpace
from hilbertsplit.support.errors import InputError

#: Of each operator. The cost of a bound grows as the sixth power of this.
MOST_VALUES = 64
#: The first unknowns are x*, Ax* and x₀ − x*.
SOLUTION, FORCE, START = range(3)
_ROUNDING = 1e-12
# In units of 1/L. A few decades further, a step of 1/L would move an iterate by less than its rounding.
_LONGEST_STEP = 1e10
# In the plane, B is a rotation at one of these rates, times the unit. A resolvent with the step λ is at its
# worst for a rate near 1/λ, so very long and very short steps need the far ones.
_NEAR_RATES = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 17)[1:])
_LARGE = np.append(np.geomspace(10, 1e4, 10), np.geomspace(1e5, 1e11, 7))
_FAR_RATES = np.concatenate([_LARGE, -_LARGE, 1 / _LARGE, -1 / _LARGE])


class Graphs:
    """The pairs (x − x*, Ax − Ax*) and (y − x*, b + Ax*), for b in By, as coefficients of the unknowns.

    Each unknown is also followed on many linear problems in the plane. Those give it a size, without which
    a run that converges or diverges fast would be beyond double precision, and they bound the worst case
    from below.
    """

    def __init__(self, assumptions: Assumptions) -> None:
        self.assumptions = assumptions
        self.H = H = SymbolicSpace(START + 1 + 2 * MOST_VALUES)
        #: The unit of the values of A and B.
        self.unit = assumptions.steepest or 1.0
        radius = assumptions.solution_norm
        self.solution = (1.0 if radius is None else radius) * H.unknown(SOLUTION)
        self.start = self.solution + H.unknown(START)
        # Ax* = 0 if either operator is 0.
        has_force = assumptions.resolvent and assumptions.lipschitz > 0
        self._force = self.unit * H.unknown(FORCE) if has_force else H.zero()
        origin = np.zeros(H.room)
        self.of_A, self.of_B = [(origin, origin)], [(origin, origin)]
        self.unknowns = START + 1
        #: Those of `SOLUTION` and `FORCE` on which the run depends, although nothing bounds them.
        self.unbounded: set[int] = set()

        self._a, self._b, solutions = _planes(assumptions, self.unit)
        self._samples = np.zeros((H.room, len(solutions)), dtype=complex)
        self._samples[SOLUTION], self._samples[START] = solutions, 1.0

    def apply(self, x: Symbol) -> Symbol:
        """Ax."""
        point, given = self.bounded(x - self.solution), self.assumptions
        # The middle of A's range is taken out, so that a fast contraction needs no cancellation.
        middle = (given.strongly_monotone + given.steepest) / 2
        if given.is_scalar:
            return self._force + middle * Symbol(point)
        value = next((value for known, value in self.of_A if _same(known, point)), None)
        if value is None:
            _require_room(self.of_A, "A")
            value = middle * point + self._unknown((self._a - middle) * self.in_plane(point))
            self.of_A.append((point, value))
        return self._force + Symbol(value)

    def resolve(self, x: Symbol, step: float) -> Symbol:
        """(I + step·B)⁻¹x."""
        if not self.assumptions.resolvent:
            return x
        if not step > 0:
            raise InputError(f"a resolvent's step must be positive for a worst case, and one is {step:g}")
        if step * self.unit > _LONGEST_STEP:
            raise InputError(
                f"after a resolvent's step of {step:g} the residual is lost in rounding; "
                f"shorten the step to at most {_LONGEST_STEP / self.unit:g}"
            )
        argument = self.bounded(x + step * self._force - self.solution)
        point = next((y for y, value in self.of_B if _same(y + step * value, argument)), None)
        if point is None:
            _require_room(self.of_B, "the resolvent")
            point, move = self._split(argument, step)
            self.of_B.append((point, move / step))
        return self.solution + Symbol(point)

    def _split(self, argument: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
        """The resolvent's value, and the rest of its argument.

        The smaller of the two becomes the new unknown, since as a difference it would lose its digits.
        """
        points = self.in_plane(argument) / (1 + step * self._b)
        moves = step * self._b * points
        if np.abs(moves).max() < np.abs(points).max():
            move = self._unknown(moves)
            return argument - move, move
        point = self._unknown(points)
        return point, argument - point

    def bounded(self, vector: Symbol) -> np.ndarray:
        """The coefficients of a vector, without the unknowns that nothing bounds."""
        coefficients = vector.coefficients.copy()
        if not np.abs(coefficients).max() < 1e60:
            raise InputError("the iterates grow beyond 1e60, or are NaN; shorten the step")
        for index in (FORCE, SOLUTION) if self.assumptions.solution_norm is None else (FORCE,):
            if abs(coefficients[index]) > _ROUNDING * max(1.0, np.abs(coefficients).max()):
                self.unbounded.add(index)
            coefficients[index] = 0.0
        return coefficients

    def in_plane(self, coefficients: np.ndarray) -> np.ndarray:
        """The vector on each of the problems in the plane."""
        return coefficients[: self.unknowns] @ self._samples[: self.unknowns]

    def _unknown(self, samples: np.ndarray) -> np.ndarray:
        size = np.abs(samples).max() or 1.0
        self._samples[self.unknowns] = samples / size
        self.unknowns += 1
        return size * self.H.unknown(self.unknowns - 1).coefficients


def _planes(assumptions: Assumptions, unit: float) -> np.ndarray:
    """Linear problems in the plane, as three rows of complex numbers: A, B and the direction of x*."""
    multipliers = np.unique(assumptions.multipliers())
    solutions = [1, 1j, -1, -1j] if assumptions.solution_norm else [0]
    if not assumptions.resolvent:
        return np.reshape(np.meshgrid(multipliers, [0], solutions), (3, -1))
    near = np.meshgrid(multipliers, 1j * unit * _NEAR_RATES, solutions)
    far = np.meshgrid(multipliers[::16], 1j * unit * _FAR_RATES, solutions)  # a few of A will do there
    return np.hstack([np.reshape(near, (3, -1)), np.reshape(far, (3, -1))])


def _same(u: np.ndarray, v: np.ndarray) -> bool:
    return np.abs(u - v).max() <= 1e-14 * np.abs(v).max()


def _require_room(graph: list[tuple[np.ndarray, np.ndarray]], name: str) -> None:
    if len(graph) > MOST_VALUES:
        raise InputError(
            f"these steps apply {name} more than {MOST_VALUES} times, the limit; take fewer steps"
        )
