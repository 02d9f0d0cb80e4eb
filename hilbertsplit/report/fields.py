"""Maps of vectors that lie in the plane: functions on a mesh, and arrays in the shape of an image."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from hilbertsplit.report.canvas import literal
from hilbertsplit.spaces.array_space import ArraySpace
from hilbertsplit.spaces.meshes.sobolev import MeshH1
from hilbertsplit.support.errors import UnsupportedError

Panel = Callable[[Any], None]
_STATES = {"at the lower bound": "#0072B2", "free": "0.92", "at the upper bound": "#D55E00", "fixed": "0.35"}
_FIXED = list(_STATES).index("fixed")
_MOST_DRAWN_TRIANGLES = 600
_ERROR_NODES = 20_000


def is_field(H: Any) -> bool:
    if hasattr(H, "elements") or not isinstance(H, ArraySpace):
        return hasattr(H, "refined")
    return (len(H.shape) == 2 or (len(H.shape) == 3 and H.shape[2] <= 4)) and min(H.shape[:2]) > 2


def panels(H: Any, x: np.ndarray, name: str, bounds: Any = None, known: Any = None) -> Iterator[Panel]:
    """The field, where it meets its `bounds`, and how it differs from each of the `known` ones."""
    states = None if bounds is None or all(side is None for side in bounds) else _states(x, *bounds)
    if isinstance(H, MeshH1):
        # H¹₀ holds no values for the boundary, where they are fixed at 0.
        states = None if states is None else _FIXED + H._at_all_nodes(states - _FIXED)
        H, x = H.l2, H._at_all_nodes(x)
    yield from _by_channel(_values, H, x, name)
    if states is not None:
        yield from _by_channel(_active_set, H, states, "active set")
    for label, data in (known or {}).items():
        yield from _by_channel(_signed, *_difference(H, x, data), f"error against the {label}")


def _by_channel(draw: Any, H: Any, values: np.ndarray, title: str) -> Iterator[Panel]:
    if values.ndim < 3:
        yield partial(draw, H, values, title)
        return
    for index in range(values.shape[2]):
        yield partial(draw, H, values[:, :, index], f"{title}, channel {index + 1}")


def _states(x: np.ndarray, lower: Any, upper: Any) -> np.ndarray:
    """Indices of `_STATES`."""
    rounding = 1e-12 * np.abs(x[np.isfinite(x)]).max(initial=0.0)
    low = np.zeros(x.shape, bool) if lower is None else x <= lower + rounding
    high = np.zeros(x.shape, bool) if upper is None else x >= upper - rounding
    return np.where(low & high, _FIXED, 1 + high.astype(int) - low)


def _difference(H: Any, x: np.ndarray, data: Any) -> tuple[Any, np.ndarray]:
    """Against a function it is taken on a finer mesh, since most of it lies between the nodes."""
    if hasattr(H, "refined") and (callable(data) or isinstance(data, str)):
        with suppress(UnsupportedError):  # scikit-fem is not installed
            finer = H.refined(int(np.clip(np.log(_ERROR_NODES / H.dimension) / np.log(4), 0, 3)))
            H, x = finer, x if finer is H else finer.transfer(x, H)
    return H, x - H.element(data, "the known solution")


def _draw(H: Any, values: np.ndarray, title: str, ax: Any, smooth: bool = True, **style: Any) -> Any:
    ax.set_title(literal(title), fontsize="medium")
    values = np.where(np.abs(values) < 1e150, values, np.nan)
    if not hasattr(H, "elements"):
        ax.set(xlabel="column", ylabel="row")
        ax.locator_params(integer=True)
        aspect = "equal" if max(values.shape) <= 4 * min(values.shape) else "auto"
        return ax.imshow(values, aspect=aspect, interpolation="auto" if smooth else "nearest", **style)
    (x, y), triangles = H.elements.points, H.elements.cells.T
    ax.set(xlabel="x", ylabel="y", aspect="equal" if 0.25 <= np.ptp(x) / np.ptp(y) <= 4 else "auto")
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    if len(triangles) <= _MOST_DRAWN_TRIANGLES:
        ax.triplot(x, y, triangles, color="0.3", linewidth=0.3, alpha=0.5, zorder=3)
    if smooth:
        return ax.tripcolor(x, y, triangles, values, shading="gouraud", rasterized=True, **style)
    return _by_node(ax, H.elements, values, style)


def _by_node(ax: Any, mesh: Any, values: np.ndarray, style: dict[str, Any]) -> Any:
    """Each node colours the part of its triangles whose mass it has."""
    from matplotlib.collections import PolyCollection

    owned = values[mesh.cells]
    mixed = np.ptp(owned, axis=0) > 0
    corners = mesh.points.T[mesh.cells[:, mixed]]
    centres = np.broadcast_to(corners.mean(axis=0), corners.shape)
    before, after = ((corners + np.roll(corners, way, axis=0)) / 2 for way in (1, -1))
    kites = np.stack((corners, before, centres, after), axis=2).reshape(-1, 4, 2)
    style = style | {"rasterized": True, "antialiased": False}
    image = ax.tripcolor(*mesh.points, mesh.cells.T, facecolors=owned[0], **style)
    parts = PolyCollection(list(kites), array=owned[:, mixed].ravel(), cmap=image.cmap, norm=image.norm, lw=0)
    parts.set(rasterized=True, antialiased=False)
    return ax.add_collection(parts)


def _colour_bar(ax: Any, image: Any) -> None:
    ax.figure.colorbar(image, cax=ax.inset_axes([1.04, 0, 0.045, 1]))


def _values(H: Any, values: np.ndarray, title: str, ax: Any) -> None:
    finite = values[np.abs(values) < 1e150]
    low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)
    # A constant must not be drawn as a pattern of rounding errors.
    size = max(abs(low), abs(high))
    margin = 1e-3 * (size or 1.0) if high - low <= 1e-9 * size else 0.0
    _colour_bar(ax, _draw(H, values, title, ax, vmin=low - margin, vmax=high + margin))


def _signed(H: Any, values: np.ndarray, title: str, ax: Any) -> None:
    size = np.abs(values[np.abs(values) < 1e150]).max(initial=0.0) or 1.0
    _colour_bar(ax, _draw(H, values, title, ax, cmap="RdBu_r", vmin=-size, vmax=size))


def _active_set(H: Any, states: np.ndarray, title: str, ax: Any) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    colours = ListedColormap(list(_STATES.values()))
    _draw(H, states.astype(float), title, ax, smooth=False, cmap=colours, vmin=-0.5, vmax=3.5)
    keys = [
        Patch(facecolor=colour, edgecolor="0.4", linewidth=0.5, label=name.removeprefix("at the "))
        for index, (name, colour) in enumerate(_STATES.items())
        if (states == index).any()
    ]
    place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0}
    ax.legend(handles=keys, frameon=False, fontsize="small", handlelength=1, handletextpad=0.4, **place)
