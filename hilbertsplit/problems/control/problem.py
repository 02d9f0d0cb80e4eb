"""`LinearControl`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from functools import cached_property
from pkgutil import resolve_name
from typing import Any

import numpy as np

from hilbertsplit.problems.control.coefficients import matrices
from hilbertsplit.problems.control.collocation import Collocation, ControlToState, flat, require_room, vector
from hilbertsplit.problems.control.costs import Cost, Integrated, smooth_terms, total_gradient
from hilbertsplit.problems.control.trajectory import (
    MOST_DOUBT,
    UNSTABLE_GROWTH,
    Trajectory,
    most_accurate,
    simulated,
)
from hilbertsplit.problems.inclusion import VariationalInequality
from hilbertsplit.problems.kind import Kind
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Space, Vector, require_hilbert
from hilbertsplit.support.errors import HypothesisWarning, InputError, UnsupportedError
from hilbertsplit.support.validation import finite_array, nonnegative

_NOT_SIMULATED = (
    "{}, so rounding corrupts the states and the cost of this control; they are known for the best control, "
    "which the default solver finds"
)


class LinearControl(VariationalInequality):
    """Minimise terminal(x(b)) + running(x) + effort·‖u‖²/2 over u in C, where x′ = Ax + Bu and x(a) = start.

    It is the variational inequality of that cost's gradient, which is the attribute `A` as in every problem.

    Args:
        H: The controls: an `L2` space with fixed nodes or, for several controls, a `Product` of them.
        A: The d × d matrix. It may be a function of t, or have functions and formulas in t as entries.
        B: Likewise, with a column for each control.
        start: The d numbers x(a).
        terminal: A smooth term on `Euclidean(d)`, such as `SquaredNorm` or `Quadratic`, or a list of them.
        running: The same on the states, which lie in the `Product` of d spaces like a control's. A term on
            `Euclidean(d)` is integrated over t.
        effort: The weight of the control's own cost. With 0 and a `Box`, the control is often bang-bang.
        C: The set of admissible controls. By default all are.
    """

    _kind = Kind.CONTROL

    def __init__(
        self,
        H: Space,
        A: Any,
        B: Any,
        start: Any,
        *,
        terminal: Any = None,
        running: Any = None,
        effort: float = 0,
        C: Any = None,
    ) -> None:
        controls = _controls(H)
        #: The space of one state. Its weight, if any, is that of the first control.
        self._base = getattr(controls[0], "l2", controls[0])
        self.start, self.effort = np.atleast_1d(finite_array(start, "start")), nonnegative(effort, "effort")
        if self.start.ndim != 1 or not self.start.size:
            raise InputError(f"start has shape {self.start.shape}; give a flat list, with a number a state")
        d, m, t = len(self.start), len(controls), self._base.nodes
        require_room(self._base, d, m)
        states = f"start gives {d} state{'s' * (d > 1)}"
        inputs = f"{states} and H holds {m} control{'s' * (m > 1)} (for several, use Product(H, H))"
        self._collocation = Collocation(
            self._base, matrices(A, t, (d, d), "A", states), matrices(B, t, (d, m), "B", inputs)
        )
        #: The `Product` in which `states(u)` lies.
        self.state_space = Product(*[self._base] * d)
        #: The solution that an engine found last, with the states that were among its unknowns.
        self._latest: Trajectory | None = None
        self._costs = [
            *(self._terminal(H, term) for term in smooth_terms(terminal, "terminal")),
            *(self._running(H, term) for term in smooth_terms(running, "running")),
        ]
        super().__init__(H, total_gradient(H, self._costs, self.effort), C)

    def _cost(self, H: Space, term: Any, is_terminal: bool) -> Cost:
        plant = self._collocation
        S = ControlToState(H, term.space, plant, plant.at_end if is_terminal else plant.at_nodes)
        return Cost(term, S, S.from_edges(plant.free(self.start)), is_terminal)

    def _is_one_state(self, space: Space) -> bool:
        is_plain = isinstance(space, ArraySpace) and not isinstance(space, FunctionSpace)
        return is_plain and space.is_diagonal and space.shape == self.start.shape  # type: ignore[attr-defined]

    def _terminal(self, H: Space, term: Any) -> Cost:
        if not self._is_one_state(term.space):
            raise InputError(
                f"terminal lives in {term.space!r}, but x(b) in Euclidean({len(self.start)}); build it there"
            )
        return self._cost(H, term, is_terminal=True)

    def _running(self, H: Space, term: Any) -> Cost:
        if self._is_one_state(term.space):
            term = Integrated(self.state_space, term)
        factors = getattr(term.space, "factors", (term.space,))
        if len(factors) != len(self.start) or not all(_same_rule(G, self._base) for G in factors):
            d = len(self.start)
            raise InputError(
                f"running lives in {term.space!r:.120}; build it on the Product of {d} "
                f"space{'s' * (d > 1)} {self._base!r}, or on Euclidean({d}) to have it integrated"
            )
        return self._cost(H, term, is_terminal=False)

    def states(self, u: Any) -> Parts:
        """The states x₁, x₂, … under the control u, as a vector of `state_space`.

        On an unstable plant, those of the best control come from the optimality system. Any other control is
        simulated, with a warning if rounding corrupts that.
        """
        return vector(self.state_space, self._trusted(u).states.copy())

    def end_state(self, u: Any) -> np.ndarray:
        """x(b), found as `states` are. On Gauss nodes and panels it has twice their order."""
        return self._trusted(u).end.copy()

    def details(self, z: Vector) -> dict[str, float]:
        path, size = self._trajectory(z), self.space.norm(z)
        cost = (
            sum(cost.term.value(cost.argument(path)) for cost in self._costs) + self.effort * size * size / 2
        )
        return {"objective": cost if path.doubt <= MOST_DOUBT else math.nan}

    def objection(self, z: Vector, tol: float, threshold: float) -> str | None:
        # The residual is the gradient divided by L, which is about the square of the growth.
        is_blind = self._is_unstable and tol * min(self._condition, self._collocation.growth**2) >= 1
        if not is_blind or self._is_latest(z):
            return None
        if (
            self._best is not None
            and self.space.norm(z - vector(self.space, self._best.control)) <= threshold
        ):
            return None
        return f"{self._amplifies}, so a small residual does not show that the control is near the best"

    def _caveat(self, z: Vector) -> str | None:
        return _NOT_SIMULATED.format(self._amplifies) if self._trajectory(z).doubt > MOST_DOUBT else None

    @property
    def _is_unstable(self) -> bool:
        return self._collocation.growth > UNSTABLE_GROWTH

    @property
    def _condition(self) -> float:
        """L over the modulus of strong convexity."""
        lipschitz = self.A.lipschitz
        return lipschitz / self.effort if self.effort and lipschitz is not None else math.inf

    @property
    def _ordinary_curvature(self) -> float:
        """The size of the cost's curvature, apart from the few directions that the plant amplifies."""
        return self.effort or (self.A.lipschitz or 1.0) / self._collocation.growth**2

    @property
    def _amplifies(self) -> str:
        return f"the plant amplifies a disturbance by {self._collocation.growth:.0e} or so"

    def _is_latest(self, u: Vector) -> bool:
        return self._latest is not None and np.array_equal(self._latest.control, flat(u))

    @cached_property
    def _best(self) -> Trajectory | None:
        """The solution, found afresh for a control that this object did not see solved, as a loaded one."""
        # Looked up by name, since solvers know problems and never the reverse.
        return resolve_name("hilbertsplit.solvers.control.engine:best_trajectory")(self)

    def _solved(self) -> Iterator[Trajectory | None]:
        yield self._latest
        yield self._best

    def _simulated(self, u: Vector) -> Trajectory:
        return simulated(self._collocation, flat(u), self.start)

    def _trajectory(self, u: Any) -> Trajectory:
        u = self.space.accept(u)
        if self._latest is not None and self._is_latest(u):
            return self._latest
        return most_accurate(self._simulated(u), filter(None, self._solved()))

    def _trusted(self, u: Any) -> Trajectory:
        if (path := self._trajectory(u)).doubt > MOST_DOUBT:
            warnings.warn(_NOT_SIMULATED.format(self._amplifies), HypothesisWarning, stacklevel=3)
        return path


def _controls(H: Space) -> tuple[Any, ...]:
    controls = getattr(require_hilbert(H, "LinearControl"), "factors", (H,))
    for G in controls:
        if not (isinstance(G, FunctionSpace) and hasattr(getattr(G, "l2", G), "edges")):
            raise UnsupportedError(
                f'LinearControl needs functions of t on fixed nodes, not {G!r}; use L2(a, b, rule="panels"), '
                "and solve_auto to have the mesh chosen"
            )
        if not _same_rule(G, controls[0]):
            raise InputError(
                f"the controls lie in {controls[0]!r} and {G!r}; give all the same rule and nodes"
            )
    return controls


def _same_rule(G: Any, other: Any) -> bool:
    if not isinstance(G, FunctionSpace):
        return False
    return getattr(G, "l2", G).unweighted == getattr(other, "l2", other).unweighted
