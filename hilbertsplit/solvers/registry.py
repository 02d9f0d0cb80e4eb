"""Methods by name. Each module is imported when its first method is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

from hilbertsplit.methods.method import Method
from hilbertsplit.support.errors import InputError, unknown_name

_FAMILIES = {
    "solvers.dual.method": {"dual": "Dual"},
    "solvers.accelerated.tikhonov_path": {"tikhonov-path": "TikhonovPath"},
    "solvers.accelerated.anderson": {"anderson": "Anderson"},
    "solvers.interior.method": {"interior-point": "InteriorPoint"},
    "solvers.working_set": {"working-set": "WorkingSet"},
    "solvers.split_bregman": {"split-bregman": "SplitBregman"},
    "methods.forward_backward": {
        "forward-backward": "ForwardBackward",
        "krasnoselskii-mann": "KrasnoselskiiMann",
        "lorenz-pock": "LorenzPock",
    },
    "methods.fista": {"fista": "Fista"},
    "methods.cq": {"cq": "CQ"},
    "methods.proximal_point": {
        "proximal-point": "ProximalPoint",
        "inertial-proximal-point": "InertialProximalPoint",
    },
    "methods.tseng": {"tseng": "Tseng"},
    "methods.halpern": {"halpern": "Halpern", "viscosity": "Viscosity"},
    "methods.hybrid": {"nakajo-takahashi": "NakajoTakahashi", "ihpa": "IHPA", "ispa": "ISPA"},
    "methods.anchored_tseng": {"mttm": "MTTM", "vttm": "VTTM"},
    "methods.anh_hoai": {
        "anh-hoai-inner": "AnhHoaiInner",
        "anh-hoai-outer": "AnhHoaiOuter",
        "anh-hoai-convex": "AnhHoaiConvex",
        "anh-hoai-viscosity": "AnhHoaiViscosity",
        "anh-hoai-product": "AnhHoaiProduct",
        "anh-hoai-least-norm": "AnhHoaiLeastNorm",
    },
    "methods.steepest_descent": {"hybrid-steepest-descent": "HybridSteepestDescent"},
    "methods.gibali_shehu": {"symmetric-fbf": "SymmetricFBF", "inertial-fbf": "InertialFBF"},
    "methods.reflected": {
        "forward-reflected-backward": "ForwardReflectedBackward",
        "shadow-douglas-rachford": "ShadowDouglasRachford",
    },
    "methods.cholamjiak_shehu": {
        "cholamjiak-shehu": "CholamjiakShehu",
        "proximal-landweber": "ProximalLandweber",
    },
    "methods.projection_contraction": {
        "okeke-bello": "OkekeBello",
        "zhang-wang": "ZhangWang",
        "tan-cho": "TanCho",
        "thong-cholamjiak": "ThongCholamjiak",
    },
    "methods.extragradient": {
        "extragradient": "Extragradient",
        "popov": "Popov",
        "subgradient-extragradient": "SubgradientExtragradient",
        "anchored-extragradient": "AnchoredExtragradient",
    },
    "methods.malitsky": {
        "projected-reflected-gradient": "ProjectedReflectedGradient",
        "golden-ratio": "GoldenRatio",
    },
    "methods.composite.douglas_rachford": {"douglas-rachford": "DouglasRachford", "davis-yin": "DavisYin"},
    "methods.composite.primal_dual": {"chambolle-pock": "ChambollePock", "condat-vu": "CondatVu"},
    "methods.composite.admm": {"admm": "ADMM"},
}


class _Registry(Mapping[str, type[Method]]):
    """Each method's class, by its name."""

    def __init__(self) -> None:
        self._loaded: dict[str, type[Method]] = {}
        self._homes = {
            name: (module, cls) for module, names in _FAMILIES.items() for name, cls in names.items()
        }

    def __getitem__(self, name: str) -> type[Method]:
        if name not in self._loaded:
            module, cls = self._homes[name]
            self._loaded[name] = getattr(import_module(f"hilbertsplit.{module}"), cls)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._homes

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)

    def __repr__(self) -> str:
        return f"METHODS({', '.join(self)})"


METHODS: Mapping[str, type[Method]] = _Registry()


def as_method(method: Any) -> Method:
    """A method from its name, its class or itself."""
    if isinstance(method, str):
        name = method.strip().lower().replace("_", "-").replace("–", "-")
        if "(" in name or ".py" in name:
            raise InputError(f"a method with parameters or from a file needs load_method({method!r})")
        if name not in METHODS:
            raise unknown_name("method", method, METHODS)
        method = METHODS[name]
    if isinstance(method, type) and issubclass(method, Method):
        method = method()
    if not isinstance(method, Method):
        raise InputError(f"method must be a name from METHODS or a Method, not {method!r:.60}")
    return method
