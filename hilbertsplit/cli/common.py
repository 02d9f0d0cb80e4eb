"""What the subcommands share: their options, and the forms of output.

A subcommand returns its exit status, or None for 0.
"""

from __future__ import annotations

import json
import math
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from hilbertsplit.cli import console
from hilbertsplit.files.intake import Intake
from hilbertsplit.files.paths import with_home
from hilbertsplit.files.settings import parse_settings, split_list
from hilbertsplit.files.sources import open_recipe as open_recipe
from hilbertsplit.methods.method import Method
from hilbertsplit.problems.recipe_options import with_options as with_options
from hilbertsplit.support.error_context import error_context
from hilbertsplit.support.errors import InputError
from hilbertsplit.support.validation import nonnegative, real, whole

NOT_CONVERGED = 1

Source = Annotated[
    str, Argument(metavar="NAME|FILE", help="A problem from `hilbertsplit list`, or a problem file.")
]
MethodSpec = Annotated[
    str | None,
    Option("--method", metavar="M", help="A name from `hilbertsplit list methods`, or my_file.py:MyMethod."),
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method. Repeatable.")
]
ProblemOptions = Annotated[
    list[str] | None,
    Option(
        "--option", metavar="NAME=VALUE", help="An option of a gallery problem, as noise=0.01. Repeatable."
    ),
]
Rule = Annotated[
    str | None,
    Option("--rule", metavar="R", help="gauss, panels, chebyshev, midpoint, trapezoid or chebfun."),
]
Tol = Annotated[
    float | None,
    Option(
        "--tol",
        metavar="E",
        parser=lambda text: nonnegative(number(text, "--tol"), "--tol"),
        help="The relative tolerance. 0 runs exactly --max-iter steps.",
    ),
]
MaxIter = Annotated[
    int | None,
    Option(
        "--max-iter", metavar="K", parser=lambda text: count(text, "--max-iter", 0), help="The most steps."
    ),
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", parser=with_home, help="The folder for figures and data.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def chosen_method(spec: str | None, settings: list[str] | None, default: Any = None) -> Method | None:
    """The method of `--method` with the parameters of `--set`, or None if neither was given.

    `default` is the method, or its name, to which `--set` applies without `--method`.
    """
    if spec is not None and spec.strip().lower() == "default":
        spec = None
    if spec is None and not settings:
        return None
    from hilbertsplit.files.method_spec import load_method, names_file

    if spec and not names_file(spec) and len(split_list(spec)) > 1:
        raise InputError(f"--method takes one method, not {spec!r:.60}; `hilbertsplit compare` takes several")
    parameters = parse_settings(settings or [])
    if spec is None and isinstance(default, Method):
        if not default.parameters():
            raise InputError(f"--set gives a method's parameters, and {default.name} has none; leave it out")
        own = {name: getattr(default, name) for name in default.parameters()}
        return load_method(default.name, own | parameters)
    if spec is None and default is None:
        raise InputError("--set gives a method's parameters; name the method with --method")
    return load_method(spec or default, parameters)


def number(text: str, flag: str) -> float:
    """A number, which may be written as a formula such as pi/2."""
    try:
        return real(float(text), flag)
    except ValueError:
        from hilbertsplit.formula import Formula

        with error_context(flag):
            return real(Formula(text, ())(), "the value")


def numbers(text: str, flag: str) -> list[float]:
    """A list such as 0,0.5,pi/2."""
    return [number(part, flag) for part in entries(text, flag)]


def entries(text: str, flag: str) -> list[str]:
    with error_context(flag):
        parts = split_list(text.strip().removeprefix("[").removesuffix("]"))
    if not parts:
        raise InputError(f"{flag} is empty; give numbers, as in 0,0.5,1")
    return parts


def count(text: str, flag: str, least: int = 1) -> int:
    """A whole number, which may be written as 1e6 or 2^16."""
    return whole(number(text, flag), flag, least)


@contextmanager
def interrupted_by_kill() -> Iterator[None]:
    """Treat a plain `kill`, which is how a batch system ends a job, as Ctrl-C: the last iterate is kept."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def require_writable(folder: Path | None) -> None:
    """Refuse a bad `--out` before any work is done, and without making the folder."""
    if folder is None:
        return
    import tempfile

    try:
        existing = next(p for p in (folder, *folder.absolute().parents) if p.exists() or p.is_symlink())
        if not existing.is_dir():
            raise InputError(f"--out {folder}: {existing} is not a folder; choose another place")
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"--out {folder}: cannot write there ({error.strerror}); choose another place"
        ) from error


def intake_rows(intake: list[Intake]) -> list[tuple[str, str]]:
    """What was read from each data file, for `print_rows`."""
    return [
        ("" if index else "read", line if index else f"{console.printable(each.file)}: {line}")
        for each in intake
        for index, line in enumerate(each.taken.split("\n"))
    ]


def print_rows(rows: list[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in rows)
    print("\n".join(f"{name:>{width}}  {text}" for name, text in rows), flush=True)


def print_written(files: list[Path]) -> None:
    """Name the files, which lie in one folder."""
    *others, last = (file.name for file in files)
    print(f"Wrote {', '.join(others)} and {last} in {files[0].parent}" if others else f"Wrote {files[0]}")


def print_json(data: Any) -> None:
    """Print strict JSON, in which NaN and infinity are null."""
    print(json.dumps(_plain(data), allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
