"""The `adasub` command."""

import gc
from typing import Annotated

import typer

from adasub.cli import demo, diagnose, match, select
from adasub.cli.console import command, new_app

app = new_app("Decide what to try next when each try reveals something and rules limit the mix.")
command(app)(demo.demo)
command(app)(diagnose.diagnose)
command(app)(select.select)
app.add_typer(match.app, name="match")


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"adasub {version('adasub')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    pass


def main() -> None:
    gc.set_threshold(100_000)  # or collecting takes a good part of the time that imports do
    app(prog_name="adasub")
