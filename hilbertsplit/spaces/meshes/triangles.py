"""The geometry of a mesh of triangles: its checks, its areas and slopes, and its boundary."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from hilbertsplit.support.errors import DataWarning, InputError
from hilbertsplit.support.validation import finite_array

# A triangle whose height is a smaller share of its base has an area that is mostly rounding.
_FLATTEST = 1e-13
# Edges that are closer than this share of a cell's width coincide, but for the digits that a file kept.
_COINCIDENT = 1e-3


def checked_cells(triangles: Any, nodes: int) -> np.ndarray:
    """Three rows of indices, rising within each column."""
    cells = finite_array(triangles, "the mesh's triangles")
    fits = cells.shape[:-1] == (3,) and cells.size and cells.min() >= 0 and cells.max() < nodes
    if not fits or ((indices := cells.astype(np.int32)) != cells).any():
        raise InputError("the mesh's triangles must be three rows of indices of its points")
    return np.sort(indices, axis=0)


def sides(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The side opposite each corner as a vector, by coordinate, corner and triangle."""
    corners = points[:, cells]
    return corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]


def areas_and_slopes(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The signed areas, and the gradient of each corner's hat function, indexed like `sides`."""
    dx, dy = sides(points, cells)
    with np.errstate(all="ignore"):
        doubled = dx[0] * dy[1] - dy[0] * dx[1]
        flat = ~(np.abs(doubled) > _FLATTEST * (dx**2 + dy**2).max(axis=0))
    if flat.any():
        first = int(flat.argmax())
        near = _near(points, cells[:, first])
        raise InputError(f"triangle {first} of the mesh has no area, {near}; remove it, or move its corners")
    return doubled / 2, np.array([-dy, dx]) / doubled


def boundary_edges(points: np.ndarray, cells: np.ndarray, areas: np.ndarray) -> np.ndarray:
    """The two ends, as two rows, of the edges that have a triangle on one side only."""
    nodes = points.shape[1]
    edges = cells[[0, 1, 0]].astype(np.int64) * nodes + cells[[1, 2, 2]]
    on_the_left = (areas > 0) == np.array([[True], [True], [False]])
    halves = np.sort(2 * edges + on_the_left, axis=None)
    if (twice := halves[1:][halves[1:] == halves[:-1]]).size:
        near = _near(points, np.array(divmod(twice[0] // 2, nodes)))
        raise InputError(f"triangles of the mesh overlap {near}; remove a repeated one, or undo the fold")
    shared = np.diff(halves // 2) == 0
    return np.array(divmod(halves[~(np.append(shared, False) | np.append(False, shared))] // 2, nodes))


def warn_of_seam(points: np.ndarray, ends: np.ndarray, least_area: float) -> None:
    """Warn if the middle of one boundary edge lies on another, as where nodes are doubled or hang."""
    from scipy.spatial import KDTree

    middles = points[:, ends].mean(axis=1).T
    along = (points[:, ends[1]] - points[:, ends[0]]).T
    close = KDTree(middles).query_ball_point(middles, np.hypot(*along.T) / 2)
    edge = np.repeat(np.arange(len(close)), list(map(len, close)))
    other = np.concatenate(close)
    (ax, ay), (bx, by) = along[edge].T, (middles[other] - middles[edge]).T
    # The area between the edge and the other's middle, beside that of a triangle.
    touching = other[(edge != other) & (np.abs(ax * by - ay * bx) / 2 < _COINCIDENT * least_area)]
    if touching.size:
        warnings.warn(
            f"the mesh has a seam {_near(points, ends[:, touching[0]])}: triangles touch there without "
            "sharing their nodes, so the seam counts as boundary; unless you mean a slit, merge doubled "
            "nodes with mesh.remove_duplicate_nodes(), or mesh the domain again without hanging nodes",
            DataWarning,
            stacklevel=2,
        )


def _near(points: np.ndarray, nodes: np.ndarray) -> str:
    x, y = points[:, nodes].mean(axis=1)
    return f"near ({x:.6g}, {y:.6g})"
