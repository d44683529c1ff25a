"""`adasub match`: every match-making command, a file a topic. The everyday ones are listed first."""

from adasub.cli.console import add_command, new_app
from adasub.cli.match import (
    event,
    mail,
    people,
    report,
    review,
    rounds,
    serve,
    settings,
    setup,
    sheets,
    sign_up,
    slack,
    status,
    trials,
)

app = new_app("Plan meetings, so that the most people have a good one.")
add_command(app, "read", sheets.read)
add_command(app, "draft-rules", setup.draft_rules)
add_command(app, "init", setup.init)
add_command(app, "next", rounds.next_round)
add_command(app, "rota", event.rota)
add_command(app, "feedback", rounds.feedback)
add_command(app, "status", status.status)
add_command(app, "report", report.show_report)
add_command(app, "export", status.export)
add_command(app, "explain", status.explain)
add_command(app, "check-in", event.check_in)
add_command(app, "check-out", event.check_out)
add_command(app, "walk-in", event.walk_in)
add_command(app, "begin", event.begin)
add_command(app, "replan", event.replan)
add_command(app, "card", event.card)
add_command(app, "printed", event.printed)
add_command(app, "sync", sheets.sync)
add_command(app, "join", people.join)
add_command(app, "replace", sheets.replace)
add_command(app, "reading", sheets.reading)
add_command(app, "settle", people.settle)
add_command(app, "leave", people.leave)
add_command(app, "pause", people.pause)
add_command(app, "resume", people.resume)
add_command(app, "cap", people.cap)
add_command(app, "lock", rounds.lock)
add_command(app, "ban", rounds.ban)
add_command(app, "swap", review.swap)
add_command(app, "release", rounds.release)
add_command(app, "cancel", rounds.cancel)
add_command(app, "undo", rounds.undo)
add_command(app, "import", setup.import_tables)
add_command(app, "rules", setup.rules)
add_command(app, "questions", sign_up.questions)
add_command(app, "settings", settings.settings)
add_command(app, "link", people.link)
add_command(app, "erase", people.erase)
add_command(app, "send", mail.send)
add_command(app, "tick", mail.tick)
add_command(app, "outbox", mail.outbox)
add_command(app, "announce", mail.announce)
add_command(app, "invite", sign_up.invite)
add_command(app, "wording", mail.wording)
add_command(app, "slack", slack.slack)
add_command(app, "slack-manifest", slack.slack_manifest)
add_command(app, "serve", serve.serve)
add_command(app, "replay", trials.replay)
add_command(app, "simulate", trials.simulate)
