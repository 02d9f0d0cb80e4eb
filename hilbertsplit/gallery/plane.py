"""Problems in the plane with known solutions. They need the fem extra, and n counts cells along a side."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from numpy import pi

from hilbertsplit.problems.case import Case, Recipe
from hilbertsplit.problems.inclusion import VariationalInequality
from hilbertsplit.support.errors import unknown_name
from hilbertsplit.support.validation import positive, whole

TOPIC = "problems in the plane"

#: Where the membrane leaves the hemisphere: the root of a²(1 − ln(a/2)) = 1.
CONTACT_RADIUS = 0.6979651482233735
_MOST_CELLS = 1400


def _square(low: float, high: float, cells: int) -> Any:
    from hilbertsplit.spaces.meshes.elements import scikit_fem

    side = np.linspace(low, high, cells + 1)
    return scikit_fem().MeshTri.init_tensor(side, side)


def _unit_square(n: int) -> Any:
    return _square(0, 1, whole(n, "n, the number of cells along a side,", 2, _MOST_CELLS))


def _l_shape(n: int) -> Any:
    """(−1, 1)² without the quarter in which x > 0 > y, with n cells along each side of that quarter."""
    mesh = _square(-1, 1, 2 * whole(n, "n, the number of cells along a short side,", 2, _MOST_CELLS // 2))
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    return mesh.remove_elements(np.flatnonzero((x > 0) & (y < 0)))


def _sine(x: Any, y: Any) -> tuple[Any, Any]:
    """A state that vanishes on the boundary, and minus its Laplacian."""
    state = np.sin(pi * x) * np.sin(pi * y)
    return state, 2 * pi**2 * state


def _corner(x: Any, y: Any) -> tuple[Any, Any]:
    """The same from the harmonic s = r^(2/3) sin(2θ/3), which is singular at the re-entrant corner."""
    r, angle = np.hypot(x, y), (np.arctan2(y, x) + pi / 4) % (2 * pi) - pi / 4
    s, slope = r ** (2 / 3) * np.sin(2 * angle / 3), 2 / 3 * np.maximum(r, 1e-300) ** (-1 / 3)
    across = slope * (y * (1 - x**2) * np.cos(angle / 3) - x * (1 - y**2) * np.sin(angle / 3))
    return s * (1 - x**2) * (1 - y**2), 4 * across + 2 * s * (2 - x**2 - y**2)


def _control(solution: Any, gain: float, x: Any, y: Any) -> Any:
    return np.clip(gain * solution(x, y)[0], 0, 1)


# The mesh, the state, the factor from it to the control before that is cut off, and the default n.
_DOMAINS = {"square": (_unit_square, _sine, 2, 32), "l-shape": (_l_shape, _corner, 3, 16)}


def _poisson_control(*, n: int | None = None, domain: str = "square", alpha: float = 0.01) -> Case:
    """The data are made so that the adjoint state is −α·gain times the state."""
    from hilbertsplit.operators.adapters import Identity
    from hilbertsplit.operators.linear.poisson import Poisson
    from hilbertsplit.operators.sets.box import Box
    from hilbertsplit.operators.terms.quadratic import LeastSquares
    from hilbertsplit.spaces.meshes.plane import MeshL2

    if (name := str(domain).strip().lower()) not in _DOMAINS:
        raise unknown_name("domain", domain, _DOMAINS)
    (mesh, solution, gain, default), alpha = _DOMAINS[name], positive(alpha, "alpha")
    H = MeshL2(mesh(default if n is None else n))
    S, exact, (state, load) = Poisson(H), partial(_control, solution, gain), solution(*H.elements.points)
    source, desired = load - H.element(exact), state + gain * alpha * load
    A = LeastSquares(S, desired - S(source)).gradient + alpha * Identity(H)
    problem = VariationalInequality(H, A, Box(H, 0, 1))
    return Case(problem, "poisson-control", exact=exact, unique=True, labels={"x": "control u"})


def _membrane(x: Any, y: Any) -> Any:
    r, a = np.hypot(x, y), CONTACT_RADIUS
    outside = -(a**2) / math.sqrt(1 - a**2) * np.log(np.maximum(r, a) / 2)
    return np.where(r <= a, np.sqrt(1 - np.minimum(r, a) ** 2), outside)


def _obstacle(*, n: int | None = None) -> Case:
    from hilbertsplit.operators.linear.matrix import Matrix
    from hilbertsplit.operators.misfit import MisfitGradient
    from hilbertsplit.operators.sets.box import Box
    from hilbertsplit.spaces.array_space import ArraySpace
    from hilbertsplit.spaces.meshes.sobolev import MeshH1

    cells = whole(32 if n is None else n, "n, the number of cells along a side,", 2, _MOST_CELLS)
    # With the domain's own length, the inner product is nearly the energy, and A nearly the identity.
    H = MeshH1(_square(-2, 2, cells), length=4)
    slopes = H._slopes_and_forces[0]
    on_cells = ArraySpace(slopes.shape[:1], np.tile(H.length**2 * H.elements.sizes, 2))
    A = MisfitGradient(Matrix(H, slopes, on_cells), on_cells.zero())  # the gradient of the Dirichlet energy
    A.cocoercive = 1.0
    squares, on_rim, rim = (H.elements.points**2).sum(axis=0), H.elements.boundary > 0, H.element(_membrane)
    dome = np.where(squares < 1, np.sqrt(np.abs(1 - squares)), -np.inf)
    C = Box(H, np.where(on_rim, rim, dome), np.where(on_rim, rim, np.inf))
    return Case(VariationalInequality(H, A, C), "obstacle-2d", exact=_membrane, unique=True)


RECIPES = (
    Recipe(
        "poisson-control",
        'control of −Δy = u + f with 0 ≤ u ≤ 1, on a square or domain="l-shape"; needs the fem extra',
        _poisson_control,
    ),
    Recipe("obstacle-2d", "a membrane over a hemisphere, in H¹ of a square; needs the fem extra", _obstacle),
)
