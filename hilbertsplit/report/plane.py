"""A problem in R²: its sets, and the path of the iterates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hilbertsplit.driver.result import Result
from hilbertsplit.operators.adapters import Identity
from hilbertsplit.operators.monotone import ConvexSet, MaximalMonotone, WholeSpace
from hilbertsplit.operators.operator import LinearOperator, Operator
from hilbertsplit.operators.sets.intersection import Intersection
from hilbertsplit.problems.common_solution import CommonSolution
from hilbertsplit.problems.composite import Composite
from hilbertsplit.problems.fixed_point import fixed_by
from hilbertsplit.problems.inclusion import Inclusion
from hilbertsplit.problems.narrowed import Narrowed
from hilbertsplit.problems.requirements import Requirement, Simultaneous
from hilbertsplit.problems.split_feasibility import SplitFeasibility
from hilbertsplit.report.canvas import LOG_REACH, line_style
from hilbertsplit.spaces.space import Vector, probe_vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# As a share of the view, how far an outline may stand off its set. It is less than a pixel.
_SLACK = 1e-4
# A disc that fills the view takes about 400.
_MOST_PROJECTIONS = 2000
# A move by less than this share of a point's norm is a projection's own error.
_ROUNDING = 1e-9
# A set is shown whole if it fits in a view this many times as wide as the path needs.
_NEARBY = 6
_CORNERS = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
_COLOURS = ("#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


class _Region(NamedTuple):
    """The x for which `project` does not move Tx."""

    label: str
    T: LinearOperator
    project: Callable[[Vector], Vector]


def draw_plane(result: Result, problem: Inclusion | None, known: Mapping[str, Vector], ax: Axes) -> None:
    path = np.array(result.history.iterates or [result.x])
    path = path[np.abs(path).max(axis=1) < LOG_REACH]  # without the end of a blow-up
    marks = {label: result.space.element(x) for label, x in known.items()}
    regions = [] if problem is None else list(_regions(problem))
    middle, radius = _view([*path, *marks.values()] or [np.zeros(2)], regions)
    for index, region in enumerate(regions):
        colour = _COLOURS[index % len(_COLOURS)]
        outline = _outline(region, middle, 1.1 * radius)  # its false edges fall outside the view
        label = region.label if len(outline) else f"{region.label} (out of view)"
        ax.fill(*outline.T, facecolor=(colour, 0.25), edgecolor=colour, linewidth=1.5, label=label)
        if len(outline) and np.ptp(outline, axis=0).max() < radius / 100:
            ax.plot(*outline[0], "o", color=colour, markersize=10)
    if len(path) > 1:
        ax.plot(*path.T, marker=".", label="iterates", **line_style(0, markers=False))
        ax.plot(*path[0], "s", color=line_style(0)["color"], label="start")
    for label, x in marks.items():
        ax.plot(*x, "o", color="0.3", markersize=13, fillstyle="none", label=label)
    ax.plot(
        *result.x, "*", color="black", markersize=10, label="solution x" if result.converged else "last x"
    )
    ax.set(xlim=middle[0] + radius * _CORNERS[:2, 0], ylim=middle[1] + radius * _CORNERS[1:3, 1])
    ax.set(xlabel="x₁", ylabel="x₂", aspect="equal")
    if not result.history.iterates:
        ax.set_title("solve(…, keep_iterates=True) keeps the path", fontsize="small", color="0.4")
    ax.grid(alpha=0.25)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def _view(points: list[np.ndarray], regions: list[_Region]) -> tuple[np.ndarray, float]:
    """A square around the points, the nearest point of each set, and the whole of any small set nearby."""
    points = points + [region.project(points[-1]) for region in regions if isinstance(region.T, Identity)]
    middle, radius = _square(points)
    for region in regions:
        outline = _outline(region, middle, _NEARBY * radius)
        if np.abs(outline - middle).max(initial=0.0) < 0.99 * _NEARBY * radius:
            points.extend(outline)
    return _square(points)


def _square(points: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """The middle and the half-width of a square that holds the points with a margin."""
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    extent, size = (high - low).max(), np.abs(points).max()
    is_one_point = extent <= _SLACK * size
    return (low + high) / 2, (2 * size or 1.0) if is_one_point else 0.65 * extent


def _regions(problem: Inclusion) -> Iterator[_Region]:
    same = Identity(problem.space)
    if isinstance(problem, Narrowed):
        yield from _regions(problem.base)
    elif isinstance(problem, Composite):
        yield from _sets(problem.primal.B, same, "B")
        for K, C in problem.terms:
            yield from _sets(C, K, "C" if isinstance(K, Identity) else "Kx ∈ C")
    else:
        yield from _sets(problem.B, same, "C")
    if isinstance(problem, SplitFeasibility):
        for T, Q in problem.constraints:
            yield from _sets(Q, T, type(Q).__name__ if T is not problem.constraints[0][0] else "Tx ∈ Q")
    if isinstance(problem, Simultaneous):
        yield from _fixed_sets(problem._requirements, same)
    if isinstance(problem, CommonSolution):
        yield from _fixed_sets(fixed_by(problem.maps, "S"), same)


def _sets(C: MaximalMonotone, T: LinearOperator, label: str) -> Iterator[_Region]:
    if isinstance(C, Intersection):
        for number, member in enumerate(C.sets, 1):
            yield _Region(f"{label}, set {number}", T, member.project)
    elif isinstance(C, ConvexSet) and not isinstance(C, WholeSpace):
        yield _Region(label, T, C.project)


def _fixed_sets(requirements: list[Requirement], same: LinearOperator) -> Iterator[_Region]:
    """The fixed points of those maps that are projections."""
    for each in requirements:
        if each.is_displacement and _is_projection(each.defect):
            yield _Region(f"{each.text} = 0", each.K or same, Identity(each.defect.domain) - each.defect)


def _is_projection(defect: Operator) -> bool:
    """Whether I − defect is firmly nonexpansive, and fixes its own values at a few points."""
    Y = defect.domain
    probes = [length * probe_vector(Y) for length in (-1e3, -1.0, 1.0, 1e3)]
    return (defect.cocoercive or 0.0) >= 1 and all(
        Y.norm(defect(y - defect(y))) <= _ROUNDING * (Y.norm(y) + Y.norm(defect(y))) for y in probes
    )


def _outline(region: _Region, middle: np.ndarray, radius: float) -> np.ndarray:
    """The corners of the region's part of a square, by Kelley's cutting planes.

    Projecting the image of a corner gives a half-plane that holds the region, and cuts that corner off.
    """
    T, Y = region.T, region.T.codomain
    columns = [T(unit) for unit in np.eye(2)]
    corners, inside = middle + radius * _CORNERS, set[bytes]()
    for _ in range(_MOST_PROJECTIONS):
        corner = next((corner for corner in corners if corner.tobytes() not in inside), None)
        if corner is None:
            break
        image = T(corner)
        move = image - region.project(image)
        normal = np.array([Y.inner(move, column) for column in columns])
        depth, slack = Y.inner(move, move), _SLACK * radius * np.hypot(*normal)
        if depth <= slack or Y.norm(move) <= _ROUNDING * Y.norm(image):
            inside.add(corner.tobytes())
        else:  # half of the slack is left on, so that a line or a point is not cut away
            corners = _clipped(corners, (corners - corner) @ normal + depth - slack / 2)
    return corners


def _clipped(corners: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """The part of a polygon where an affine function, with these values at the corners, is at most 0."""
    kept = []
    for corner, following, here, there in zip(
        corners, np.roll(corners, -1, axis=0), excess, np.roll(excess, -1), strict=True
    ):
        if here <= 0:
            kept.append(corner)
        if (here <= 0) != (there <= 0):
            kept.append(corner + here / (here - there) * (following - corner))
    return np.reshape(kept, (-1, 2))
