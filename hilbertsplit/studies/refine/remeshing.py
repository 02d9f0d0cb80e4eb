"""A space of the same kind on another mesh."""

from __future__ import annotations

from typing import Any

import numpy as np

from hilbertsplit.spaces.function_space import FunctionSpace
from hilbertsplit.spaces.l2 import L2, RULES
from hilbertsplit.spaces.space import Space
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.validation import MAX_UNKNOWNS, whole


def like(space: FunctionSpace, **mesh: Any) -> Space:
    """On an interval. It keeps those of its options that the new rule takes."""
    settings = space.settings()
    if "nodes" in settings and "n" in mesh and mesh.get("rule", space.rule) == space.rule:
        raise InputError(f"{space!r} has its own nodes, so n cannot change; give a list of spaces as n")
    if "rule" not in settings:
        return type(space)(**settings | mesh)
    if mesh:
        portable_weight(space)
    _, accepted = RULES[mesh.get("rule", space.rule)]
    dropped = {"breakpoints", "points", "nodes", *(["n"] if "rule" in mesh else [])} - set(accepted)
    kept = {name: value for name, value in settings.items() if name not in dropped}
    if "breakpoints" in mesh:
        mesh["breakpoints"] = [*kept.get("breakpoints", ()), *mesh["breakpoints"]]
    return (type(space) if "p" in kept else L2)(**kept | mesh)


def portable_weight(space: FunctionSpace) -> Any:
    """The space's weight in a form that any mesh can take."""
    weight = space._given_weight
    if not callable(weight) and hasattr(weight, "__len__"):
        raise UnsupportedError(
            f"the weight of {space!r} was given as values on its nodes, which do not carry over to another "
            "mesh; give a function of t"
        )
    return weight


def subdivided(space: Any, n: int = 1) -> Space:
    """Linear elements, with each edge cut into n."""
    if not isinstance(space, FunctionSpace):
        return space.refined(subdivisions(n).bit_length() - 1)
    nodes, _ = space.pieces(space.zero())
    whole(n * (len(nodes) - 1) + 1, "the number of nodes of the refined mesh", most=MAX_UNKNOWNS)
    finer = nodes[:-1, None] + np.outer(np.diff(nodes), np.arange(n) / n)
    return _on_nodes(space, np.append(finer, nodes[-1]))


def _on_nodes(space: FunctionSpace, nodes: np.ndarray) -> Space:
    settings: dict[str, Any] = space.settings() | {"a": nodes[0], "b": nodes[-1], "n": None, "nodes": nodes}
    return (L2 if "rule" in settings and space.is_hilbert else type(space))(**settings)


def subdivisions(n: Any) -> int:
    if (parts := whole(n, "n", least=0)).bit_count() != 1:
        raise InputError(f"on a mesh, each edge is cut into n parts, so n must be 1, 2, 4, 8, …, not {parts}")
    return parts


def is_mesh(data: Any) -> bool:
    return hasattr(data, "p") and hasattr(data, "t")


def lists_spaces(n: list[Any], rules: Any) -> bool:
    """Whether n holds spaces or meshes, and not numbers."""
    kinds = {isinstance(each, Space) or is_mesh(each) for each in n}
    if True in kinds and (False in kinds or rules is not None):
        raise InputError("n lists spaces, which have their own rules; give spaces alone, without rules")
    return True in kinds


def space_on(mesh: Any, kind: Any = None) -> Any:
    """L² on a scikit-fem mesh, or a space like `kind` there. A space of linear elements stands for itself."""
    from hilbertsplit.spaces.meshes.plane import MeshL2, PlaneSpace

    if isinstance(mesh, PlaneSpace) or is_linear(mesh):
        return mesh
    if is_line_mesh(mesh):
        nodes = np.sort(mesh.p[0])
        return _on_nodes(kind if isinstance(kind, FunctionSpace) else L2(0, 1, 2, "trapezoid"), nodes)
    return kind._on(mesh) if isinstance(kind, PlaneSpace) else MeshL2(mesh)


def is_linear(space: Any) -> bool:
    """Whether it has linear elements on an interval."""
    return isinstance(space, FunctionSpace) and space.rule == "trapezoid"


def is_line_mesh(data: Any) -> bool:
    return is_mesh(data) and len(data.p) == 1


def mesh_of(space: Any) -> Any:
    """The scikit-fem mesh of a space of linear elements."""
    from hilbertsplit.spaces.meshes.elements import scikit_fem

    if isinstance(space, FunctionSpace):
        return scikit_fem().MeshLine(np.array(space.pieces(space.zero())[0]))
    return space.mesh
