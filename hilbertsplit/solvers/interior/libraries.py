"""Interior-point steps by PIQP or, where there are balls, by Clarabel."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from hilbertsplit.solvers.interior.mehrotra import Bounds, Interior
from hilbertsplit.solvers.interior.programme import Programme

_TOLERANCE = 1e-9  # the libraries need only show the active set, since the polish supplies the last digits
_LEAST_POSITIVE = 1e-100  # Mehrotra's steps go on from their point, and divide by slacks and multipliers
# PIQP's duality gap is a sum over all unknowns, and cannot fall below the rounding of that sum.
_LEAST_GAP, _GAP_PER_UNKNOWN = 1e-13, 1e-18
# Beyond this many unknowns its default regularisation exceeds the least curvature, and doubles the steps.
_FINE_MESH = 2000
_REGULARISATION, _FINEST_REGULARISATION = 1e-22, 1e-24


def by_library(
    programme: Programme, bounds: Bounds, most_steps: int, dense: bool
) -> tuple[Interior | None, int]:
    """The last point, unless it is not finite, and the number of steps. The library's status is ignored."""
    if programme.S.nnz:
        point, steps = _clarabel(programme, bounds, most_steps)
    else:
        point, steps = _piqp(programme, bounds, most_steps, dense)
    if not all(np.isfinite(part).all() for part in point):
        return None, steps
    slacks, multipliers = (np.maximum(part, _LEAST_POSITIVE) for part in (point.slacks, point.multipliers))
    return Interior(point.z, point.y, slacks, multipliers), steps


def _piqp(programme: Programme, bounds: Bounds, most_steps: int, dense: bool) -> tuple[Interior, int]:
    import piqp

    solver: Any = piqp.DenseSolver() if dense else piqp.SparseSolver()
    settings = solver.settings
    settings.max_iter = most_steps
    settings.preconditioner_iter = 0  # the programme is scaled already
    settings.eps_abs = settings.eps_rel = _TOLERANCE
    gap = max(_LEAST_GAP, _GAP_PER_UNKNOWN * len(programme.q))
    settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = gap
    if not dense and len(programme.q) > _FINE_MESH:
        settings.rho_init = settings.delta_init = settings.reg_lower_limit = _REGULARISATION
        settings.reg_finetune_lower_limit = _FINEST_REGULARISATION
    P, E = (M.toarray("F") if dense else sparse.csc_matrix(M) for M in (programme.P, programme.E))
    lower, upper = (np.where(bounds.fixed, programme.lower, end) for end in (-np.inf, np.inf))
    for side, chosen in ((lower, bounds.sign > 0), (upper, bounds.sign < 0)):
        side[bounds.index[chosen]] = bounds.level[chosen]
    solver.setup(P, programme.q, E, programme.b, None, None, None, lower, upper)
    solver.solve()
    found = solver.result
    slacks, multipliers = (
        np.where(bounds.sign > 0, below[bounds.index], above[bounds.index])
        for below, above in ((found.s_bl, found.s_bu), (found.z_bl, found.z_bu))
    )
    return Interior(np.array(found.x), np.array(found.y), slacks, multipliers), int(found.info.iter)


def _clarabel(programme: Programme, bounds: Bounds, most_steps: int) -> tuple[Interior, int]:
    import clarabel

    n, S = len(programme.q), programme.S
    identity = sparse.eye_array(n, format="csr")
    balls, linear = np.flatnonzero(programme.is_ball), ~programme.is_ball
    # In a cone, a ball needs no slack. Each is pinned to 0 here, and filled in afterwards.
    spare = programme.E[balls]
    kept = ~np.isin(bounds.index, spare.indices)
    pinned = np.append(np.flatnonzero(bounds.fixed), spare.indices)
    blocks = [programme.E[linear], identity[pinned], -bounds.sign[kept, None] * identity[bounds.index[kept]]]
    sides = [programme.b[linear], programme.lower[pinned], -(bounds.sign * bounds.level)[kept]]
    cones = [clarabel.ZeroConeT(int(linear.sum()) + len(pinned)), clarabel.NonnegativeConeT(int(kept.sum()))]
    for row in balls:
        part = slice(*S.indptr[row : row + 2])
        roots = np.sqrt(S.data[part] / (2 * programme.b[row]))
        blocks += [sparse.csr_array((1, n)), roots[:, None] * identity[S.indices[part]]]
        sides += [np.ones(1), np.zeros(len(roots))]
        cones.append(clarabel.SecondOrderConeT(len(roots) + 1))
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_iter = False, most_steps
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    P, rows = sparse.csc_matrix(sparse.triu(programme.P)), sparse.csc_matrix(sparse.vstack(blocks))
    found = clarabel.DefaultSolver(P, programme.q, rows, np.concatenate(sides), cones, settings).solve()
    ends = np.cumsum([len(side) for side in sides])[:-1]
    duals = np.split(np.array(found.z), ends)
    z, y = np.array(found.x), np.zeros(len(programme.b))
    y[linear], y[balls] = duals[0], np.concatenate(duals[3::2]) / (2 * programme.b[balls])
    z[spare.indices] = np.abs(programme.defect(z)[balls]) / spare.data
    slacks, multipliers = bounds.slacks(z), (y[balls] @ spare)[bounds.index]
    slacks[kept], multipliers[kept] = np.split(np.array(found.s), ends)[2], duals[2]
    return Interior(z, y, slacks, multipliers), int(found.iterations)
