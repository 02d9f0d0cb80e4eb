"""H¹ and H¹₀ by continuous piecewise linear functions."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import sparse

from hilbertsplit.spaces.function_space import FunctionSpace, as_function, checked_interval, sample
from hilbertsplit.spaces.gram import GramSpace
from hilbertsplit.spaces.meshes.elements import Elements, field
from hilbertsplit.spaces.meshes.plane import MeshL2, PlaneSpace, triangles_of
from hilbertsplit.spaces.origins import made_from
from hilbertsplit.spaces.rules.trapezoid import Trapezoid
from hilbertsplit.support.errors import InputError, UnsupportedError, unknown_name
from hilbertsplit.support.validation import positive, real_array, whole

if TYPE_CHECKING:
    from hilbertsplit.operators.linear.embedding import Embedding

Boundary = Literal["neumann", "dirichlet"]

# The stiffness is (length/h)² times the mass, so beyond this the mass keeps fewer than four digits.
_MOST_CELLS_IN_LENGTH = 1e6
# A correction this small, relative to the solution, leaves an error of about its square.
_SETTLED = 1e-8
# A bound that should vanish on the boundary, as sin πt does, misses 0 by less than this share of its size.
_BOUNDARY_ROUNDING = 1e-12


class _Sobolev(GramSpace):
    #: The values at all the nodes, with the lumped inner product of L².
    l2: Any
    #: The nodes whose values a vector holds.
    _free: slice | np.ndarray
    #: What formulas call the coordinates.
    _variables: tuple[str, ...]

    def __init__(self, elements: Elements, length: float, boundary: Boundary) -> None:
        if boundary not in ("neumann", "dirichlet"):
            raise unknown_name("boundary", boundary, ("neumann", "dirichlet"))
        self.elements = elements
        self.length = positive(length, "length")
        self._boundary = boundary
        if self._is_dirichlet:
            if self.length != 1:
                raise InputError("the inner product of H¹₀ is ∫∇u·∇v, which has no length; leave length out")
            self._free = elements.interior()
            super().__init__(elements.interior_stiffness())
            return
        if self.length * max(abs(D).max() for D in elements.gradient) > _MOST_CELLS_IN_LENGTH:
            raise InputError(
                f"length = {self.length:g} is over a million cells long, so rounding would swamp ∫xy; "
                "choose a length in the units of the domain, or a coarser mesh"
            )
        self._free = slice(None)
        self._mass = elements.mass()
        super().__init__(self._mass + self.length**2 * elements.stiffness())

    @property
    def _is_dirichlet(self) -> bool:
        return self._boundary == "dirichlet"

    def _at_all_nodes(self, x: np.ndarray) -> np.ndarray:
        if not self._is_dirichlet:
            return x
        values = np.zeros(len(self.elements.lumped))
        values[self._free] = x
        return values

    def _shaped(self, array: np.ndarray, name: str) -> np.ndarray:
        is_on_all_nodes = array.shape == self.elements.lumped.shape
        return array[self._free] if is_on_all_nodes else super()._shaped(array, name)

    def gram(self, x: np.ndarray) -> np.ndarray:
        # Term by term, since in the assembled matrix the stiffness rounds away the mass's last digits.
        slopes, forces = self._slopes_and_forces
        stiff_part = forces @ (slopes @ x)
        return stiff_part if self._is_dirichlet else self._mass @ x + stiff_part

    @cached_property
    def _slopes_and_forces(self) -> tuple[Any, Any]:
        """The matrix D of all partial derivatives on the cells, and the F for which FD is the stiffness."""
        D = sparse.vstack(self.elements.gradient, "csr")[:, self._free]
        D.eliminate_zeros()
        weights = np.tile(self.length**2 * self.elements.sizes, len(self.elements.gradient))
        return D, (D.T @ sparse.diags_array(weights)).tocsr()

    def gram_solve(self, x: np.ndarray) -> np.ndarray:
        y = super().gram_solve(x)
        for _ in range(3):
            correction = super().gram_solve(x - self.gram(y))
            y += correction
            if np.abs(correction).max() <= _SETTLED * np.abs(y).max():
                break
        return y

    def integral(self, x: Any) -> float:
        return float(self.elements.lumped[self._free] @ self.accept(x))

    @cached_property
    def embedding(self) -> Embedding:
        """The identity as an operator into `l2`. Compose with it to use an operator that acts on L².

        In H¹₀ its adjoint solves Poisson's equation: `u = H.embedding.T(f)` has −Δu = f.
        """
        from hilbertsplit.operators.linear.embedding import Embedding

        return Embedding(self)

    def _check_bound(self, bound: Any, name: str, sign: float) -> None:
        if not self._is_dirichlet:
            return
        coordinates = dict(zip(self._variables, self.elements.points, strict=True))
        values = real_array(field(bound, coordinates, name), name)
        if values.shape not in ((), self.elements.lumped.shape):
            return  # it says nothing of the boundary
        values = np.broadcast_to(values, self.elements.lumped.shape)
        rounding = _BOUNDARY_ROUNDING * np.abs(values[np.isfinite(values)]).max(initial=0.0)
        excludes_zero = (self.elements.boundary > 0) & (sign * values > rounding)
        if excludes_zero.any():
            node = excludes_zero.argmax()
            place = ", ".join(f"{variable} = {at[node]:.6g}" for variable, at in coordinates.items())
            raise InputError(
                f"the box is empty: functions of H¹₀ are 0 on the boundary, but {name} is {values[node]:.6g} "
                f"at {place}; for other boundary values g, solve for u − g"
            )

    def _options(self) -> dict[str, Any]:
        """The keyword arguments that choose the inner product."""
        return {"boundary": self._boundary} if self._is_dirichlet else {"length": self.length}

    def _shown_options(self) -> str:
        return "".join(f", {name}={value!r}" for name, value in self._options().items() if value != 1)

    def _identity(self) -> tuple[Any, ...]:
        return ("H1", *self._options().values(), *self.elements.identity)


class H1(_Sobolev, FunctionSpace):
    """H¹[a, b], with ⟨x, y⟩ = ∫ xy + length²·x′y′. A vector holds the values at `nodes`.

    Args:
        n: The number of equally spaced nodes, 257 by default.
        nodes: Your own nodes from a to b.
        length: The length, in the units of t, below which the derivative dominates the norm.
        boundary: With "dirichlet" the space is H¹₀, with ⟨x, y⟩ = ∫x′y′. Its functions vanish at a and b,
            so vectors and `H.nodes` leave out those two nodes. `H.embedding(x)` has them all.
    """

    rule = "trapezoid"
    _variables = ("t",)

    def __init__(
        self,
        a: float,
        b: float,
        n: int | None = None,
        *,
        nodes: Any = None,
        length: float = 1.0,
        boundary: Boundary = "neumann",
    ) -> None:
        self.interval = checked_interval(a, b)
        if nodes is None:
            n = whole(257 if n is None else n, "n for H1", 2, self.MOST_UNKNOWNS)
        self.l2 = Trapezoid(self.interval, n, nodes)
        super().__init__(Elements(self.l2.nodes), length, boundary)
        self.nodes = self.l2.nodes[self._free]

    def element(self, data: Any, name: str = "the vector") -> np.ndarray:
        """A vector from a number, the values at the nodes, a callable of t, or a formula in t."""
        data = as_function(data)
        if callable(data):
            return made_from(sample(data, self.nodes, name), self, data)
        return super().element(data, name)

    def _evaluate(self, x: np.ndarray, t: np.ndarray) -> np.ndarray:
        return self.l2.evaluate(self._at_all_nodes(x), t)

    def pieces(self, x: np.ndarray) -> tuple[np.ndarray, int]:
        return self.l2.pieces(x)

    def antiderivative(self, x: np.ndarray) -> np.ndarray:
        self._require_antiderivative()
        return self.l2.antiderivative(x)

    def antiderivative_adjoint(self, y: np.ndarray) -> np.ndarray:
        self._require_antiderivative()
        lumped = self.l2.antiderivative_adjoint(self.l2.gram_solve(self.gram(self.accept(y))))
        return self.gram_solve(self.l2.gram(lumped))

    def _require_antiderivative(self) -> None:
        if self._is_dirichlet:
            raise UnsupportedError(
                "an antiderivative need not vanish at b, and so leaves H¹₀; use Volterra(H.l2) @ H.embedding"
            )

    def antiderivative_norm(self) -> None:
        return None

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `H1` builds this space again."""
        return {name: value for name, value in self.l2.settings().items() if name != "rule"} | self._options()

    def __repr__(self) -> str:
        return f"H1({self.interval[0]:g}, {self.interval[1]:g}, n={self.l2.n}{self._shown_options()})"


class MeshH1(_Sobolev, PlaneSpace):
    """H¹ on a scikit-fem `MeshTri`, with ⟨u, v⟩ = ∫ uv + length²·∇u·∇v. A vector holds the nodal values.

    With `boundary="dirichlet"` the space is H¹₀, with ⟨u, v⟩ = ∫∇u·∇v. Its functions vanish on the boundary,
    so vectors and `coordinates()` leave out the nodes there. `H.embedding(u)` has them all.
    """

    _variables = ("x", "y")

    def __init__(self, mesh: Any, *, length: float = 1.0, boundary: Boundary = "neumann") -> None:
        elements = triangles_of(mesh, "MeshH1", "H1(a, b, nodes=sorted(mesh.p[0]))")
        super().__init__(elements, length, boundary)
        self.l2 = MeshL2(self)

    def _on(self, mesh: Any) -> MeshH1:
        return MeshH1(mesh, **self._options())

    def settings(self) -> dict[str, Any]:
        """Keyword arguments with which `MeshH1` builds this space again."""
        return PlaneSpace.settings(self) | self._options()

    __getstate__ = PlaneSpace.__getstate__

    def __repr__(self) -> str:
        return f"MeshH1({self.l2.dimension} nodes{self._shown_options()})"
