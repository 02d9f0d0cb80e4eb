"""Runs and plain lists of vectors, reduced to what tells weak from strong convergence."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hilbertsplit.driver.monitor import COLUMNS
from hilbertsplit.driver.result import Result
from hilbertsplit.spaces.finite_sequence import FiniteSequence
from hilbertsplit.spaces.fourier import Fourier
from hilbertsplit.spaces.pairings import Pairings
from hilbertsplit.spaces.sequence_space import SequenceSpace
from hilbertsplit.spaces.space import Space, Vector, require_same
from hilbertsplit.spaces.trigonometric import TrigonometricPolynomial
from hilbertsplit.support.errors import InputError, unknown_name

Runs: TypeAlias = Result | Sequence[Vector] | Mapping[Any, Any]
Tests: TypeAlias = Sequence[str] | Mapping[str, Any] | None

# Other vectors, such as arrays, do not say which inner product is theirs.
_SPACES: dict[type, type[Space]] = {TrigonometricPolynomial: Fourier, FiniteSequence: SequenceSpace}
# Of ⟨x, φ⟩, relative to ‖x‖‖φ‖, with room for an estimate of ‖φ‖ that is too low.
_ROUNDING = 1e-12
_NOTHING_TO_DRAW = (
    "there are no pairings to draw; pass results of solve(…, record=pairings(H, limit, tests)), "
    "or a list of vectors and then pairings(H, limit, tests)"
)


class Track(NamedTuple):
    """The distances to the limit and the pairings of one sequence, at each of its `steps`."""

    space: Space
    steps: np.ndarray
    distances: np.ndarray
    #: Their absolute values, with 0 for those that are only rounding error.
    pairings: dict[str, np.ndarray]
    #: One for each step, or none if the run did not keep them.
    iterates: list[Vector]

    @property
    def limit_is_zero(self) -> bool:
        """Whether the distances are known to be the iterates' norms."""
        rows = (0, len(self.steps) // 2, -1)
        return bool(self.iterates) and all(
            math.isclose(self.space.norm(self.iterates[row]), self.distances[row]) for row in rows
        )

    def row(self, step: int) -> int:
        """The last row that is not after this step, or else the first."""
        return max(int(np.searchsorted(self.steps, step, side="right")) - 1, 0)


def tracks_of(runs: Runs, tests: Tests) -> dict[str, Track]:
    """A track under each label, from the arguments of `plot_weak_strong`."""
    if isinstance(runs, Result):
        runs = {runs.method: runs}
    elif not isinstance(runs, Mapping) or _is_numbered(runs):
        runs = {"xₙ": runs}
    if not runs:
        raise InputError(_NOTHING_TO_DRAW)
    tracks = {
        str(label): _of_run(run, tests) if isinstance(run, Result) else _of_vectors(run, tests)
        for label, run in runs.items()
    }
    with np.errstate(all="ignore"):
        ratios = [abs(x) / track.distances for track in tracks.values() for x in track.pairings.values()]
        # This estimates the largest ‖φ‖, and so serves a pairing that is never more than rounding too.
        noise = _ROUNDING * max((each[np.isfinite(each)].max(initial=0.0) for each in ratios), default=0.0)
        for track in tracks.values():
            for name, values in track.pairings.items():
                track.pairings[name] = np.where(abs(values) / track.distances < noise, 0.0, abs(values))
    return tracks


def _is_numbered(run: Any) -> bool:
    """Whether it has the form {n: xₙ}."""
    return isinstance(run, Mapping) and all(
        isinstance(n, Integral) and not isinstance(x, Result | list | Mapping) for n, x in run.items()
    )


def _of_run(run: Result, tests: Tests) -> Track:
    history = run.history
    iterates = history.iterates
    if len(iterates) != len(history.iteration):  # not every step was measured
        iterates = [iterates[n] for n in history.iteration] if len(iterates) > run.iterations else []
    recorded = [name for name in history if name not in (*COLUMNS, "error", "distance")]
    names = recorded if tests is None else [tests] if isinstance(tests, str) else list(tests)
    has_distance = "distance" in history
    if isinstance(tests, Mapping) and not (has_distance and set(names) <= set(recorded)):
        if not iterates:
            raise InputError("new test functions need the iterates; pass keep_iterates=True to solve")
        track = _measured(run.space, history.iteration, iterates, tests)
        assumes_zero = not isinstance(tests, Pairings)
        if assumes_zero and has_distance and not np.allclose(track.distances, history.distance, atol=0):
            raise InputError(
                "this run's limit is not 0; give new test functions as pairings(H, limit, tests)"
            )
        return track
    if not has_distance:
        raise InputError(_NOTHING_TO_DRAW)
    for name in set(names) - set(recorded):
        raise unknown_name("test function", name, recorded)
    return Track(run.space, history.iteration, history.distance, {n: history[n] for n in names}, iterates)


def _of_vectors(run: Any, tests: Tests) -> Track:
    if isinstance(run, list | tuple | np.ndarray):
        if any(isinstance(x, Result) for x in run):
            raise InputError('several results need labels, as in {"Halpern": first, "Tseng": second}')
        run = dict(enumerate(run, 1))
    elif not _is_numbered(run):
        raise InputError(_NOTHING_TO_DRAW)
    if not run:
        raise InputError("the list of vectors is empty; give at least one")
    if not isinstance(tests, Mapping):
        raise InputError('a list of vectors needs test functions with names, as in {"φ": "t"}')
    steps = sorted(run)
    if isinstance(tests, Pairings):
        H = tests.space
    elif kind := _SPACES.get(type(run[steps[0]])):
        H = kind()
    else:
        raise InputError("these vectors do not name their space; give the tests as pairings(H, limit, tests)")
    return _measured(H, np.array(steps), [H.element(run[n], f"vector {n}") for n in steps], tests)


def _measured(H: Space, steps: np.ndarray, iterates: list[Vector], tests: Mapping[str, Any]) -> Track:
    pairings = tests if isinstance(tests, Pairings) else Pairings(H, H.zero(), tests)
    require_same(H, pairings.space, "the run")
    with np.errstate(over="ignore"):  # a run may have blown up
        columns = {name: np.array([column(x) for x in iterates]) for name, column in pairings.items()}
    return Track(H, steps, columns.pop("distance"), columns, iterates)
