"""Loads the subcommand that was asked for, and turns errors and warnings into single lines."""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from traceback import walk_tb
from typing import Annotated, Any

import typer

from hilbertsplit._version import __version__
from hilbertsplit.cli import console
from hilbertsplit.cli.common import NOT_CONVERGED
from hilbertsplit.support.errors import InputError, SolverError, unknown_name

COMMANDS = (
    "solve",
    "differentiate",
    "list",
    "new",
    "refine",
    "compare",
    "worst-case",
    "check",
    "reproduce",
    "deblur",
    "demo",
)
_BAD_INPUT = 2


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"hilbertsplit {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Solve 0 ∈ Ax + Bx by operator splitting, in Rⁿ and in function spaces.

    The exit status is 0 on success, 1 if a run did not converge, and 2 for bad input.

    Examples:
      hilbertsplit list
      hilbertsplit solve sfp-active --at 0,0.5,1
      hilbertsplit new my.toml
      hilbertsplit solve my.toml --out results
      hilbertsplit solve --help
    """


def _help(function: Callable[..., Any]) -> str:
    """The docstring, with its indented paragraphs marked so that they are not wrapped again."""
    paragraphs = (inspect.getdoc(function) or "").split("\n\n")
    return "\n\n".join(f"\b\n{p}" if "\n " in f"\n{p}" and "\b" not in p else p for p in paragraphs)


def _app(names: Iterable[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback(help=_help(_root))(_root)
    for name in names:
        command = import_module(f"{__package__}.{name.replace('-', '_')}").command
        app.command(name, help=_help(command), short_help=_help(command).splitlines()[0])(command)
    return app


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0]
    if not first.startswith("-") and first not in COMMANDS:
        raise InputError(f"{unknown_name('command', first, COMMANDS)} (see hilbertsplit --help)")
    names = [first] if first in COMMANDS else () if first == "--version" else COMMANDS
    try:
        command = typer.main.get_command(_app(names))
        status = command.main(arguments, "hilbertsplit", standalone_mode=False)
    except typer.TyperException as error:
        place = f"hilbertsplit {first}" if first in COMMANDS else "hilbertsplit"
        # Where one of our own parsers refused a value, its message already names the flag.
        cause = re.sub(r"^Invalid value for [^:]+: Value error, ", "", error.format_message())
        raise InputError(f"{cause.rstrip('.')} (see {place} --help)") from error
    if status == 130:  # Typer's word for Ctrl-C
        raise KeyboardInterrupt
    console.require_delivered()
    return status or 0


def run(arguments: Sequence[str]) -> int:
    """The exit status of the command with these arguments."""
    with console.guarded(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: console.report("warning", message)
        try:
            return _dispatch(list(arguments) or ["--help"])
        except InputError as error:
            console.report("error", error)
        except SolverError as error:
            console.report("error", error)
            return NOT_CONVERGED
        except MemoryError:
            console.report("error", "out of memory; choose fewer unknowns, or a rule such as panels")
        except OverflowError:
            console.report("error", "a value is beyond double precision; give the data in smaller units")
        except (Exception, SystemExit) as error:
            from hilbertsplit.parallel.batch import describe
            from hilbertsplit.parallel.origin import is_users

            # A fault in the user's own method is bad input. One of ours keeps its traceback.
            modules = [frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__)]
            if not any(is_users(name) for name in modules if name.partition(".")[0] != "hilbertsplit"):
                raise
            console.report("error", describe(error))
    return _BAD_INPUT
