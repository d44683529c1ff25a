"""Commands for Slack: `slack` and `slack-manifest`."""

from json import dumps

from adasub.cli.console import Json, say
from adasub.cli.match.shared import Db, opened, report


def slack(database: Db, json: Json = False) -> None:
    """Read the Slack channel's members now, as is done before each round.

    The bot's token is ADASUB_SLACK_TOKEN. This posts nothing.
    """
    with opened(database) as programme:
        changes = programme.slack.read_channel()
    report(json, vars(changes), f"People: {changes}.")


def slack_manifest(json: Json = False) -> None:
    """Print the manifest from which Slack creates the app. It is JSON, with or without --json."""
    from adasub.programme.slack.manifest import manifest

    say(dumps(manifest(), indent=2))
