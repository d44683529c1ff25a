"""`adasub match`: every match-making command."""

from adasub.cli import programme, serve, trials
from adasub.cli.console import command, new_app

app = new_app("Plan meetings, so that the most people have a good one.")
programme.register(app)
command(app)(serve.serve)
command(app)(trials.replay)
command(app)(trials.simulate)
