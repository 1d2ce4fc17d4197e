"""The `edgemill` command itself: it finds the others, and has `--version`."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import Annotated

import typer

from edgemill._cli import commands
from edgemill._cli.app import app
from edgemill.schemas.version import __version__

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def root_command(arguments: Sequence[str] = ()) -> typer.Typer:
    """As much of the command line as these arguments can reach; without any, all of it."""
    root = app.built(arguments)
    root.callback()(_options)
    return root


def _print_version(asked: bool) -> None:
    if asked:
        print(f"edgemill {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass
