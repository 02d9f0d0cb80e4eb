"""Spaces and their vectors as JSON values and named arrays."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from hilbertsplit.spaces.l2 import L2, RULES
from hilbertsplit.spaces.product import Parts, Product
from hilbertsplit.spaces.space import Vector
from hilbertsplit.support.errors import InputError, UnsupportedError
from hilbertsplit.support.own_classes import is_library_class

# The only constructors that a saved file can call, with their modules. The names belong to the format.
_HOMES = {
    "Euclidean": "euclidean",
    "L2": "l2",
    "Lp": "lp",
    "SequenceLp": "lp",
    "SequenceSpace": "sequence_space",
    "Fourier": "fourier",
    "GramSpace": "gram",
    "H1": "meshes.sobolev",
    "MeshH1": "meshes.sobolev",
    "MeshL2": "meshes.plane",
    "MeshLp": "meshes.mesh_lp",
}
_LONGEST_INLINE_LIST = 16


class Packer:
    """Describes things in JSON values, and gathers the `arrays` to which those refer."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}

    def value(self, value: Any, name: str) -> Any:
        if isinstance(value, dict):
            return {key: self.value(entry, f"{name}.{key}") for key, entry in value.items()}
        if (
            isinstance(value, list)
            and value
            and isinstance(value[0], list)
            and len(value) <= _LONGEST_INLINE_LIST
        ):
            return [self.value(entry, f"{name}.{index}") for index, entry in enumerate(value)]
        if isinstance(value, np.ndarray) or (isinstance(value, list) and len(value) > _LONGEST_INLINE_LIST):
            self.arrays[name] = np.asarray(value)
            return {"array": name}
        return value

    def space(self, H: Any, name: str = "space") -> dict[str, Any]:
        if type(H) is Product:
            return {
                "kind": "Product",
                "factors": [self.space(G, f"{name}.{i}") for i, G in enumerate(H.factors)],
            }
        kind = type(H).__name__
        if is_library_class(type(H)):
            if kind in ("Euclidean", "ArraySpace"):
                return {
                    "kind": "Euclidean",
                    "settings": self.value({"n": H.shape, "weights": H.weights}, name),
                }
            plain = type(getattr(H, "unweighted", H)).__name__
            kind = "L2" if plain in (cls for cls, _ in RULES.values()) else kind
            if kind in _HOMES:
                settings = H.settings()
                if "weight" in settings:  # it may have been given as code, which is never saved
                    settings["weight"] = H.to_arrays(H.weight) if hasattr(H, "to_arrays") else H.weight
                return {"kind": kind, "settings": self.value(settings, name)}
        raise UnsupportedError(
            f"a result in {H!r} cannot be saved, as that is no built-in space; save result.x"
        )

    def vector(self, x: Vector, H: Any, name: str) -> Any:
        """H need only be of the right kind, since a result does not know the space of its dual variable."""
        if isinstance(x, np.ndarray):
            return self.value(x, name)
        if isinstance(x, Parts):
            factors = H.factors if isinstance(H, Product) and len(H.factors) == len(x) else [H] * len(x)
            return {"parts": [self.vector(x[i], G, f"{name}.{i}") for i, G in enumerate(factors)]}
        if hasattr(x, "support") and hasattr(x, "funs") and getattr(H, "interval", None) != tuple(x.support):
            H = L2(x.support[0], x.support[-1], rule="chebfun")
        if not hasattr(H, "to_arrays"):
            raise UnsupportedError(f"a vector of type {type(x).__name__} cannot be saved")
        return {"space": self.space(H, f"{name}.space"), "arrays": self.value(H.to_arrays(x), name)}


class Unpacker:
    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self._arrays = arrays

    def value(self, value: Any) -> Any:
        if isinstance(value, list):
            return list(map(self.value, value))
        if not isinstance(value, dict):
            return value
        if set(value) == {"array"} and isinstance(value["array"], str):
            return self._arrays[value["array"]]
        return {key: self.value(entry) for key, entry in value.items()}

    def space(self, description: dict[str, Any]) -> Any:
        kind = description["kind"]
        if kind == "Product":
            return Product(*map(self.space, description["factors"]))
        if kind not in _HOMES:
            raise InputError(
                f"the result lies in a space of the unknown kind {kind!r:.40}; upgrade hilbertsplit"
            )
        constructor = getattr(import_module(f"hilbertsplit.spaces.{_HOMES[kind]}"), kind)
        settings = self.value(description["settings"])
        if settings.get("rule") == "chebfun" and "weight" in settings:
            settings["weight"] = constructor(**settings | {"weight": None}).from_arrays(settings["weight"])
        return constructor(**settings)

    def vector(self, description: dict[str, Any]) -> Vector:
        if "parts" in description:
            return Parts(map(self.vector, description["parts"]))
        if "space" in description:
            return self.space(description["space"]).from_arrays(self.value(description["arrays"]))
        return self.value(description)
