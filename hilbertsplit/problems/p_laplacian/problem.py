"""The p-Laplacian problem as an inclusion."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.kind import Kind
from hilbertsplit.problems.p_laplacian.diffusion import Diffusion
from hilbertsplit.problems.p_laplacian.equation import BOUNDARIES, Equation
from hilbertsplit.problems.p_laplacian.reaction import Reaction
from hilbertsplit.spaces.function_space import checked_interval
from hilbertsplit.spaces.meshes.elements import Elements, field, scikit_fem
from hilbertsplit.spaces.meshes.mesh_lp import MeshLp
from hilbertsplit.spaces.meshes.plane import PlaneSpace
from hilbertsplit.support.errors import InputError, unknown_name
from hilbertsplit.support.validation import finite_array, nonnegative, positive, real, whole

# By the number of coordinates, time included. Each Newton step is a sparse factorisation.
MOST_UNKNOWNS = {1: 1_000_000, 2: 300_000, 3: 50_000}


class PLaplacian(Inclusion):
    """Find u, periodic in t or stationary, with −⟨normal, σ⟩ ∈ β(u) on the boundary and

        ∂u/∂t − div σ + ε|u|^(r−2)u + g(u) + a·d/dt ∫u dx = f,   σ = (C + |∇u|²)^((p−2)/2) ∇u.

    As in Cholamjiak and Shehu's (4.4), Au = g(u) − f and B is all the rest, so its resolvent is a nonlinear
    boundary value problem. Space is discretised by linear elements with lumped masses.

    Args:
        domain: An interval `(a, b)`, a rectangle `((x0, x1), (y0, y1))`, or a scikit-fem `MeshTri`.
        p: Any number above 1.
        f: A number, a formula or a function, of x, then y in the plane, then t if there is a period.
        n: The nodes on an interval (65 by default), or on each side of a rectangle (17).
        period: The period in t. Without one the problem is stationary.
        steps: The time steps in a period. By default n − 1, or 16 on your own mesh.
        time_order: 2 for BDF2, or 1 for backward Euler, which unlike BDF2 is accretive in every Lᵠ.
        C: At least 0, and given as f is.
        a: The weight of the nonlocal term.
        epsilon: The weight of the term |u|^(r−2)u, for which `r` must be above 1.
        g: A number c for g(u) = cu, or a nondecreasing function or formula in u.
        boundary: "neumann" (β = 0), "robin" (β = κu), "dirichlet" (u = 0), "signorini" (u ≥ 0, with no
            flux where u > 0) or "friction" (β = κ sign u).
        coefficient: The κ of those conditions.
        exponent: The q of the space Lᵠ. By default max(p, p′), as in the paper; 2 admits every method.
    """

    _kind = Kind.P_LAPLACIAN
    space: MeshLp
    A: Reaction
    B: Diffusion

    def __init__(
        self,
        domain: Any,
        p: float,
        f: Any,
        *,
        n: int | None = None,
        period: float | None = None,
        steps: int | None = None,
        time_order: int = 2,
        C: Any = 1.0,
        a: float = 0.0,
        epsilon: float = 0.0,
        r: float | None = None,
        g: Any = 1.0,
        boundary: str = "neumann",
        coefficient: float = 1.0,
        exponent: float | None = None,
    ) -> None:
        self.p, condition = _above_one(p, "p"), str(boundary).strip().lower()
        if condition not in BOUNDARIES:
            raise unknown_name("boundary condition", boundary, BOUNDARIES)
        if period is None and (steps is not None or nonnegative(a, "a")):
            raise InputError("steps and the nonlocal term a belong to a problem in time; give a period")
        if nonnegative(epsilon, "epsilon") and r is None:
            raise InputError("the term ε|u|^(r−2)u needs its exponent; give r")
        q = max(self.p, self.p / (self.p - 1)) if exponent is None else _above_one(exponent, "exponent")
        H = _space(domain, n, q, period, steps)
        equation = Equation(
            H,
            self.p,
            C=_diffusivity(H, C),
            a=nonnegative(a, "a"),
            epsilon=float(epsilon),
            r=2.0 if r is None else _above_one(r, "r"),
            boundary=condition,
            coefficient=positive(coefficient, "coefficient"),
            time_order=whole(time_order, "time_order", most=2),
        )
        super().__init__(H, Reaction(H, g, f), Diffusion(equation))
        if self.A.lipschitz == 0 and not epsilon and condition == "neumann":
            raise InputError(
                "with g = 0 and a Neumann boundary, u is fixed only up to a constant; "
                "give g or epsilon, or another boundary condition"
            )


def _above_one(value: Any, name: str) -> float:
    if real(value, name) <= 1:
        raise InputError(f"{name} must be above 1, not {value:g}")
    return float(value)


def _diffusivity(H: MeshLp, C: Any) -> np.ndarray:
    """C on each cell, at each time."""
    if isinstance(C, np.ndarray | list | tuple):
        raise InputError("C must be a number, a formula or a function")
    centres = H.coordinates(H.elements.centres)
    values = finite_array(field(C, centres, "C"), "C")
    if values.shape not in ((), centres["x"].shape) or (values < 0).any():
        raise InputError("C must have one value at each point, which is at least 0")
    return np.broadcast_to(values, centres["x"].shape).ravel()


def _space(domain: Any, n: int | None, q: float, period: float | None, steps: int | None) -> MeshLp:
    if hasattr(domain, "p") or isinstance(domain, PlaneSpace):
        if n is not None:
            raise InputError("a mesh has its own nodes; leave out n, and use mesh.refined()")
        mesh = Elements.of_mesh(domain)
        steps = 16 if steps is None else steps
        _require_small(len(mesh.lumped), len(mesh.names), period, steps)
        return MeshLp(mesh.points, mesh.triangles, q, period, steps)
    ends = finite_array(domain, "the domain")
    if ends.shape not in ((2,), (2, 2)):
        raise InputError("the domain must be (a, b), ((x0, x1), (y0, y1)) or a scikit-fem mesh")
    n = whole((65, 17)[ends.ndim - 1] if n is None else n, "n", 3)
    steps = max(3, n - 1) if steps is None else steps
    _require_small(n**ends.ndim, ends.ndim, period, steps)
    sides = [np.linspace(*checked_interval(*side), n) for side in ends.reshape(-1, 2)]
    if ends.ndim == 1:
        return MeshLp(sides, None, q, period, steps)
    grid = scikit_fem().MeshTri.init_tensor(*sides)
    return MeshLp(grid.p, grid.t, q, period, steps)


def _require_small(nodes: int, dimension: int, period: float | None, steps: int) -> None:
    if period is not None:
        nodes, dimension = nodes * whole(steps, "steps", 3), dimension + 1
    whole(nodes, "the number of unknowns of this p-Laplacian problem", most=MOST_UNKNOWNS[dimension])
