"""The states that belong to a control, and how far rounding lets one trust them.

An unstable plant amplifies the last digits of a control by about exp(λT). Simulating the best control, which
holds the plant, then gives noise. Its states must come from the solve in which they were unknowns.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hilbertsplit.numerics.least_distance import EPS
from hilbertsplit.problems.control.collocation import Collocation

#: A plant that amplifies a disturbance by more than this is treated as unstable.
UNSTABLE_GROWTH = 100.0
#: States with a larger relative error are not reported without a warning.
MOST_DOUBT = 1e-6
# A simulation that is this accurate needs no help from a solver.
_HARMLESS_DOUBT = 1e-11
# Two solves of one problem agree to this share, on any machine and from any start.
_SAME_CONTROL = 1e-9


class Trajectory(NamedTuple):
    """A control and its states at the nodes, each laid out a component after another, and x(b)."""

    control: np.ndarray
    states: np.ndarray
    end: np.ndarray
    #: The relative error that rounding may have left in the states.
    doubt: float = 0.0


def simulated(plant: Collocation, u: np.ndarray, start: np.ndarray) -> Trajectory:
    states, end = plant.simulate(u, start)
    if plant.growth <= UNSTABLE_GROWTH:
        return Trajectory(u, states, end)
    doubt = _relative(plant.simulate(shaken(u), shaken(start))[0], states) + EPS * plant.cell_growth
    return Trajectory(u, states, end, doubt)


def most_accurate(simulation: Trajectory, solved: Iterable[Trajectory]) -> Trajectory:
    """The simulation or, where rounding corrupts that, the one of the `solved` that has its control."""
    if simulation.doubt <= _HARMLESS_DOUBT:
        return simulation
    alike = (path for path in solved if _relative(path.control, simulation.control) <= _SAME_CONTROL)
    return next(alike, simulation)


def shaken(values: np.ndarray) -> np.ndarray:
    """The values with other last digits."""
    return values * (1 + EPS * np.random.default_rng(0).uniform(-8, 8, len(values)))


def _relative(other: np.ndarray, values: np.ndarray) -> float:
    return float(np.abs(other - values).max() / (np.abs(values).max() or 1.0))
