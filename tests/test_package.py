"""The package as users get it: installed outside the checkout, and without its extras."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXTRAS = "dask distributed pywt imagecodecs skfem pandas IPython cvxpy odl pyproximal pylops sklearn mpmath"
EXTRAS += " h5py pyamg PEPit"
USERS_EXTRAS = ("dask", "images", "matlab", "fem", "pep", "pandas")
DISTRIBUTIONS = {"PIL": "pillow", "chebpy": "chebfun", "distributed": "dask", "pywt": "pywavelets"}
DISTRIBUTIONS |= {"skfem": "scikit-fem"}


def install(source, folder):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, "--no-build-isolation", "--target", folder, source], check=True)
    (folder / "sitecustomize.py").write_text(
        f"import sys\nsys.modules.update(dict.fromkeys({EXTRAS!r}.split()))"
    )


def python(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(folder)}
    run = subprocess.run(
        [sys.executable, *arguments], cwd=folder.parent, env=environment, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


def git_url(folder):
    """A new repository of the work tree, so that what is not yet committed is tested too."""
    subprocess.run(["git", "init", "--quiet", folder], check=True)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    git = ["git", *settings, "--git-dir", folder / ".git", "--work-tree", ROOT]
    subprocess.run([*git, "add", "--all"], cwd=ROOT, check=True)
    subprocess.run([*git, "commit", "--quiet", "--no-verify", "--message", "Copy"], cwd=ROOT, check=True)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_main_job_runs_from_an_install(route, tmp_path):
    source = ROOT if route == "wheel" else git_url(tmp_path / "repository")
    install(source, site := tmp_path / "site")  # pip builds a wheel, and installs that
    assert python(site, "-c", "import hilbertsplit; print(hilbertsplit.__file__)").startswith(str(site))
    answer = json.loads(python(site, site / "bin" / "hilbertsplit", "solve", "sfp-active", "--json"))
    assert answer["norm"] == pytest.approx(0.78227015380944874, abs=1e-10)

    (metadata,) = site.glob("hilbertsplit-*.dist-info")
    assert "License-Expression: MIT" in (metadata / "METADATA").read_text(encoding="utf-8")
    assert (site / "hilbertsplit" / "py.typed").exists()
    assert files_of(site / "hilbertsplit") == files_of(ROOT / "hilbertsplit")
    if route == "wheel":
        python(site, "-c", "from hilbertsplit import *")


def test_every_imported_package_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *(line for extra in USERS_EXTRAS for line in extras[extra])]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in wanted}
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "hilbertsplit").rglob("*.py"))
    imported = {
        "".join(found) for found in re.findall(r"^ *(?:import (\w+)|from (\w+)\S* import)", source, re.M)
    }
    foreign = imported - sys.stdlib_module_names - {"hilbertsplit"}
    assert {DISTRIBUTIONS.get(name, name.lower().replace("_", "-")) for name in foreign} <= declared


def test_no_file_that_is_read_is_a_link():
    """Windows checks a link out as a text file. The top-level links are only for browsing."""
    folders = (ROOT / name for name in ("hilbertsplit", "examples", "docs", "notebooks", "tests"))
    assert [path for folder in folders for path in folder.rglob("*") if path.is_symlink()] == []
    assert (ROOT / "examples/camera.png").read_bytes() == (
        ROOT / "hilbertsplit/gallery/camera.png"
    ).read_bytes()


def files_of(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}
