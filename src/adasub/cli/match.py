"""`adasub match`: every match-making command."""

from adasub.cli import trials
from adasub.cli.console import command, new_app

app = new_app("Plan meetings, so that the most people have a good one.")
command(app)(trials.replay)
command(app)(trials.simulate)
