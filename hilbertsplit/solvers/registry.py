"""Methods by name. Each module is imported when its first method is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from importlib import import_module

from hilbertsplit.methods.method import Method, hyphenated
from hilbertsplit.support.errors import InputError, unknown_name

#: The classes of each module. A method's name is that of its class, hyphenated.
_FAMILIES = {
    "solvers.dual.method": ["Dual"],
    "solvers.accelerated.tikhonov_path": ["TikhonovPath"],
    "solvers.accelerated.anderson": ["Anderson"],
    "solvers.interior.method": ["InteriorPoint"],
    "solvers.working_set": ["WorkingSet"],
    "solvers.split_bregman": ["SplitBregman"],
    "methods.forward_backward": ["ForwardBackward", "KrasnoselskiiMann", "LorenzPock"],
    "methods.fista": ["Fista"],
    "methods.cq": ["CQ"],
    "methods.proximal_point": ["ProximalPoint", "InertialProximalPoint"],
    "methods.tseng": ["Tseng"],
    "methods.halpern": ["Halpern", "Viscosity"],
    "methods.hybrid": ["NakajoTakahashi", "IHPA", "ISPA"],
    "methods.anchored_tseng": ["MTTM", "VTTM"],
    "methods.anh_hoai": [
        "AnhHoaiInner",
        "AnhHoaiOuter",
        "AnhHoaiConvex",
        "AnhHoaiViscosity",
        "AnhHoaiProduct",
        "AnhHoaiLeastNorm",
    ],
    "methods.steepest_descent": ["HybridSteepestDescent"],
    "methods.gibali_shehu": ["SymmetricFBF", "InertialFBF"],
    "methods.reflected": ["ForwardReflectedBackward", "ShadowDouglasRachford"],
    "methods.cholamjiak_shehu": ["CholamjiakShehu", "ProximalLandweber"],
    "methods.projection_contraction": ["OkekeBello", "ZhangWang", "TanCho", "ThongCholamjiak"],
    "methods.extragradient": ["Extragradient", "Popov", "SubgradientExtragradient", "AnchoredExtragradient"],
    "methods.malitsky": ["ProjectedReflectedGradient", "GoldenRatio"],
    "methods.composite.douglas_rachford": ["DouglasRachford", "DavisYin"],
    "methods.composite.primal_dual": ["ChambollePock", "CondatVu"],
    "methods.composite.admm": ["ADMM"],
}


class _Registry(Mapping[str, type[Method]]):
    """Each method's class, by its name."""

    def __init__(self) -> None:
        self._loaded: dict[str, type[Method]] = {}
        self._homes = {hyphenated(cls): (home, cls) for home, classes in _FAMILIES.items() for cls in classes}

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


def as_method(method: str | Method | type[Method]) -> Method:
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
