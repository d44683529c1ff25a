"""The commands that run a live programme."""

from collections.abc import Callable

import typer

from adasub.cli.console import command
from adasub.cli.programme import people, reports, rounds, setup


def register(app: typer.Typer) -> None:
    """Add the commands, the everyday ones first."""
    commands: dict[str, Callable[..., None]] = {
        "draft-rules": setup.draft_rules,
        "init": setup.init,
        "next": rounds.next_round,
        "feedback": rounds.feedback,
        "status": reports.status,
        "export": reports.export,
        "explain": reports.explain,
        "join": people.join,
        "leave": people.leave,
        "pause": people.pause,
        "resume": people.resume,
        "cap": people.cap,
        "lock": rounds.lock,
        "ban": rounds.ban,
        "release": rounds.release,
        "cancel": rounds.cancel,
        "undo": rounds.undo,
        "import": setup.import_tables,
        "rules": setup.rules,
        "settings": setup.settings,
        "link": people.link,
        "erase": people.erase,
    }
    for name, function in commands.items():
        command(app, name)(function)
