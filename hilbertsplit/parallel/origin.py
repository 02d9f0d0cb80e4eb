"""Tells users' own code, which may change at any time, from installed code, which has a version."""

from __future__ import annotations

import hashlib
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from types import ModuleType

_PACKAGE = Path(__file__).resolve().parents[1]
_NUMERICAL_PACKAGES = ("numpy", "scipy", "chebfun", "daqp", "piqp", "clarabel")


@cache
def _is_installed(file: str) -> bool:
    homes = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    homes += [*site.getsitepackages(), site.getusersitepackages(), str(_PACKAGE)]
    path = Path(file).resolve()
    return "site-packages" in path.parts or any(path.is_relative_to(Path(home).resolve()) for home in homes)


def is_users(module: ModuleType | str | None) -> bool:
    """Whether the module, or the module of that name, is a script, a notebook or a file of the user's."""
    if not isinstance(module, ModuleType):
        module = sys.modules.get(module or "")
    if not isinstance(module, ModuleType):
        return True
    namespace = vars(module)  # getattr would wake lazy modules
    if namespace.get("__name__") == "__main__":
        return True
    if isinstance(file := namespace.get("__file__"), str):
        return not _is_installed(file)
    return False


def digest_on_disk() -> str:
    """A hash of this library's source, which in a checkout changes more often than its version."""
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(_PACKAGE).as_posix() for file in _PACKAGE.rglob("*.py")):
        digest.update((_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))  # the same on Windows
    return digest.hexdigest()


@cache
def library_digest() -> str:
    """The hash of the source that this process began its studies with."""
    return digest_on_disk()


def version_of(module: str) -> str:
    """What identifies the installed code of the package to which the module belongs."""
    package = module.partition(".")[0]
    if package == _PACKAGE.name:
        return library_digest()
    return sys.version if package in sys.stdlib_module_names else _distribution_version(package)


@cache
def _distribution_version(package: str) -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version({"chebpy": "chebfun"}.get(package, package))
    except (PackageNotFoundError, ValueError):
        return str(getattr(sys.modules.get(package), "__version__", ""))


def versions() -> dict[str, str]:
    """The versions on which the numbers of any run depend."""
    from hilbertsplit._version import __version__

    found = {name: _distribution_version(name) for name in _NUMERICAL_PACKAGES}
    return {"hilbertsplit": __version__, "python": sys.version.split()[0], **found}
