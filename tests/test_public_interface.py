"""Holds the public names, their arguments and the flags. Run as a script, it rewrites their list."""

import inspect
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
import typer

import hilbertsplit as hs
from hilbertsplit.cli.app import COMMANDS

LIST = Path(__file__).with_name("public_interface.txt")


def arguments(function):
    signature = inspect.signature(function)
    bare = [
        parameter.replace(annotation=parameter.empty, default=parameter.empty if required else ...)
        for parameter in signature.parameters.values()
        for required in [parameter.default is parameter.empty]
        if parameter.name != "self" and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=")


def members(cls, public):
    """Those that no public base class lists already."""
    inherited = {name for base in cls.__mro__[1:] if base in public for name in dir(base)}
    for name in dir(cls):
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        if name.startswith("_") or name in inherited or not owner.__module__.startswith("hilbertsplit"):
            continue
        if inspect.isroutine(member := getattr(cls, name)) and not isinstance(member, cached_property):
            yield f"{name}{arguments(member)}"
        elif isinstance(member, property | cached_property):
            yield name


def interface():
    values = {name: getattr(hs, name) for name in hs.__all__}
    values |= {f"gallery.{name}": getattr(hs.gallery, name) for name in hs.gallery.__all__}
    classes = {value for value in values.values() if isinstance(value, type)}
    for name, value in sorted(values.items()):
        if isinstance(value, type):
            own = inspect.isfunction(value.__init__) and value.__init__.__module__ != "enum"
            yield name + (arguments(value.__init__) if own else "")
            yield from (f"{name}.{member}" for member in members(value, classes))
        else:
            yield name + (arguments(value) if inspect.isfunction(value) else "")
    yield from (f"method {name}" for name in sorted(hs.METHODS))
    for name in sorted(hs.gallery.names()):
        yield " ".join(("gallery", name, *inspect.signature(hs.gallery.recipe(name).build).parameters))
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"hilbertsplit.cli.{name.replace('-', '_')}").command)
        flags = [flag for parameter in typer.main.get_command(app).params for flag in parameter.opts]
        yield " ".join(("hilbertsplit", name, *flags))


def test_the_interface_is_the_listed_one():
    assert list(interface()) == LIST.read_text(encoding="utf-8").splitlines()


def parts(line):
    """A line's name, what is taken by position, and what by name."""
    if not line.endswith(")"):
        words = line.split()
        return " ".join(words[:2]), [], set(words[2:])
    name, _, rest = line[:-1].partition("(")
    positional, _, named = rest.partition("*, ")
    return name, [word for word in positional.split(", ") if word], set(named.split(", ")) - {""}


@pytest.mark.parametrize("release", ["3088277", "01f4349"])
def test_every_released_call_still_works(release):
    now = {name: rest for name, *rest in map(parts, interface())}
    released = LIST.with_name(f"released_interface_{release}.txt").read_text("utf-8").splitlines()
    for name, positional, named in map(parts, released):
        new_positional, new_named = now[name]
        assert new_positional[: len(positional)] == positional, name
        assert named <= new_named, name
        added = {*new_positional[len(positional) :], *(new_named - named)}
        assert " " in name or all(word.endswith("=") or word.startswith("*") for word in added), name


def test_every_public_name_has_its_own_docstring():
    assert [name for name in hs.__all__ if not getattr(hs, name).__doc__] == []


def test_every_method_has_a_public_class():
    assert [name for name, cls in hs.METHODS.items() if getattr(hs, cls.__name__, None) is not cls] == []


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in interface()), encoding="utf-8")
