"""The `adasub` command."""

import gc
from typing import Annotated

import typer

from adasub.cli import demo, market, match, workspace
from adasub.cli.compile import compile_ahead
from adasub.cli.console import add_command, new_app
from adasub.cli.cover.command import cover
from adasub.cli.diagnose.command import diagnose
from adasub.cli.select.command import select

app = new_app("Decide what to try next when each try reveals something and rules limit the mix.")
add_command(app, "compile", compile_ahead)
add_command(app, "cover", cover)
add_command(app, "demo", demo.demo)
add_command(app, "diagnose", diagnose)
add_command(app, "select", select)
add_command(app, "serve", workspace.serve)
app.add_typer(market.app, name="market")
app.add_typer(match.app, name="match")
app.add_typer(workspace.app, name="workspace")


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
