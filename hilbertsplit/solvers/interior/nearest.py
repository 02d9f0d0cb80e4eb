"""From one solution of a programme to the one whose x is nearest to a point.

The solutions form a polyhedron: they share (P + Pᵀ)z, and a bound with a multiplier in one holds in all.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import norm

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.solvers.interior.assembly import Assembly
from hilbertsplit.solvers.interior.images import gram_matrix
from hilbertsplit.solvers.interior.kkt import NewtonMatrix
from hilbertsplit.solvers.interior.polish import Face
from hilbertsplit.solvers.interior.programme import Affine, Builder, NoForm, Point, Programme
from hilbertsplit.solvers.interior.scaling import natural_units
from hilbertsplit.solvers.interior.search import Step, solution

#: A dense basis of the solutions is the safest way up to the first size, and too costly beyond the second.
_FEW_UNKNOWNS, _MOST_UNKNOWNS = 100, 1500
_CLEAR_FORCE = 16  # a bound has a multiplier if its force exceeds this multiple of its rounding
_RANK_TOL = 1e-13  # a singular value below this is 0 to rounding, since the rows have norms of at most 1
_ROUNDING = 8 * EPS  # relative, in a short sum of products or in a singular value
# A row of the basis, or of the forces it causes, counts as 0 within these multiples of the basis's error.
_BASIS_NOISE, _FORCE_NOISE = 10, 100


def nearest_solution(assembly: Assembly, found: Step, target: np.ndarray) -> Step:
    """The solution whose x is nearest to `target`. Raises `NoForm` if that cannot be found."""
    n = len(target)
    units = natural_units(assembly.programme)
    programme = assembly.programme.scaled(*units)
    matrix = NewtonMatrix(programme)
    z, y, sides = units.applied(found.point)
    force, held = _held_bounds(Face(matrix, Point(z, y, sides)))
    if not Face(matrix, Point(z, y, np.where(held, sides, 0))).is_flat_in(slice(n)):
        return found
    # A ball with a multiplier is strictly convex, so all solutions share its unknowns.
    is_tight = programme.is_ball & (abs(programme.E) @ (~held).astype(float) == 0)
    held |= is_tight.astype(float) @ programme.S > 0
    is_separable = programme.P.nnz == np.count_nonzero(programme.P.diagonal())
    if is_separable and (~held).sum() > _FEW_UNKNOWNS:
        held |= programme.P.diagonal() != 0
        if (best := _on_the_face(assembly, found.point, held, target)) is not None:
            return Step(found.point._replace(z=best.point.z), found.distance + best.distance)
    moves, multipliers, doubt = _directions(programme, ~held, sides == 0)
    if not moves[:n].any():
        return found

    # Minimise the distance over z + moves·t, within the bounds, the multipliers' signs and the other balls.
    builder = Builder()
    t = builder.unknowns(moves.shape[1])
    x = builder.product(units.columns[:n, None] * moves[:n], t).shifted(found.point.z[:n] - target)
    builder.add_force(x, builder.product(gram_matrix(assembly.space), x))
    _bound(builder, t, moves, z, programme.lower, programme.upper, programme.E[programme.is_ball].indices)
    if multipliers is not None:
        changes = _cleaned(programme.P @ moves + programme.E.T @ multipliers, _FORCE_NOISE * doubt)
        is_movable = programme.lower != programme.upper
        lower = np.where((sides < 0) & is_movable, 0.0, -np.inf)
        upper = np.where((sides > 0) & is_movable, 0.0, np.inf)
        _bound(builder, t, changes, np.where(held, force, 0.0), lower, upper, np.zeros(0, int))
    for row in np.flatnonzero(programme.is_ball & ~is_tight):
        ball = programme.S[[row]]
        offsets = builder.unknowns(ball.nnz)
        builder.equate(builder.product(moves[ball.indices], t).shifted(z[ball.indices]).plus(offsets, -1.0))
        budget = builder.equate(builder.unknowns(1, 0.0).shifted(-programme.b[row]))
        builder.add_squares(budget.start, offsets, ball.data)

    def length(unknowns: np.ndarray) -> float:
        return assembly.length(units.columns * (moves @ unknowns[: moves.shape[1]]))

    if (best := solution(builder.programme(), length)) is None:
        raise NoForm("the nearest of its solutions was not found")
    steps = best.point.z[: moves.shape[1]]
    z = np.clip(z + moves @ steps, programme.lower, programme.upper)
    for bound in (programme.lower, programme.upper):
        z = np.where(np.abs(z - bound) <= _ROUNDING * (np.abs(z) + np.abs(moves) @ np.abs(steps)), bound, z)
    point = units.restored(Point(z, y if multipliers is None else y + multipliers @ steps, sides))
    return Step(point, found.distance + best.distance + doubt * length(steps))


def _on_the_face(assembly: Assembly, point: Point, held: np.ndarray, target: np.ndarray) -> Step | None:
    """The nearest solution, where the solutions are the feasible points that share the `held` unknowns."""
    programme, z, gram = assembly.programme, point.z, gram_matrix(assembly.space)
    rest = len(z) - len(target)
    face = replace(
        programme,
        P=sparse.block_diag([gram, sparse.csr_array((rest, rest))], "csr"),
        q=np.append(-(gram @ target), np.zeros(rest)),
        b=programme.b + programme.defect(z),  # so that z is feasible exactly
        lower=np.where(held, z, programme.lower),
        upper=np.where(held, z, programme.upper),
    )
    return solution(face, assembly.length)


def _held_bounds(face: Face) -> tuple[np.ndarray, np.ndarray]:
    """The force on each unknown, and which unknowns rest on a bound in every solution."""
    face.refine()
    force = face.left[: face.n]
    rounding = np.max([np.abs(face.times(d)) for d in face.blurs()], axis=0) + face.noise
    has_multiplier = (face.sides != 0) & (np.abs(force) > _CLEAR_FORCE * rounding[: face.n])
    return force, has_multiplier | (face.programme.lower == face.programme.upper)


def _directions(
    programme: Programme, free: np.ndarray, inside: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None, float]:
    """A basis of the changes of z, and of y where they matter, that keep the equations; and its error.

    Only the `free` unknowns move. One that is `inside` its bounds has no multiplier in any solution.
    """
    P, is_symmetric = programme.P, programme.is_symmetric
    E = programme.E[~programme.is_ball]
    count = 0 if is_symmetric else E.shape[0]
    if free.sum() + count > _MOST_UNKNOWNS or (programme.S.nnz and not is_symmetric):
        raise NoForm("its set of solutions is too large to describe")
    # Each row is measured against the terms that make it up, so that one of mere rounding stays small.
    conditions = sparse.vstack([E, P + P.T], format="csr")
    sizes = np.append(norm(E, axis=1), 2 * norm(P, axis=1))
    if not is_symmetric:
        forces = sparse.hstack([P, E.T], format="csr")[np.flatnonzero(inside)]
        conditions.resize((conditions.shape[0], forces.shape[1]))
        conditions = sparse.vstack([conditions, forces], format="csr")
        sizes = np.append(sizes, norm(forces, axis=1))
    moving = np.flatnonzero(np.append(free, np.ones(count, bool)))
    conditions = conditions[:, moving]
    used = np.flatnonzero(np.diff(conditions.indptr) * sizes)
    dense = np.vstack((conditions[used].toarray() / sizes[used, None], np.zeros(len(moving))))
    _, slopes, rows = np.linalg.svd(dense, len(dense) < len(moving))
    rank = int((slopes > _RANK_TOL).sum())
    basis = np.zeros((len(free) + count, len(rows) - rank))
    basis[moving] = rows[rank:].T
    doubt = _ROUNDING * max(slopes[0], 1.0) / slopes[rank - 1] if rank else 0.0
    basis = _cleaned(basis, _BASIS_NOISE * doubt)
    return basis[: len(free)], None if is_symmetric else basis[len(free) :], doubt


def _cleaned(rows: np.ndarray, noise: float) -> np.ndarray:
    """Set to 0 each row that is only rounding. With a bound on it, it would cut off half the directions."""
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return np.where(sizes > noise * sizes.max(initial=1.0), rows, 0.0)


def _bound(
    builder: Builder,
    t: Affine,
    rows: np.ndarray,
    start: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    skipped: np.ndarray,
) -> None:
    """Require lower ≤ start + rows·t ≤ upper."""
    kept = rows.any(axis=1) & (np.isfinite(lower) | np.isfinite(upper))
    kept[skipped] = False
    if kept.any():
        values = builder.unknowns(int(kept.sum()), (lower - start)[kept], (upper - start)[kept])
        builder.equate(builder.product(rows[kept], t).plus(values, -1.0))
