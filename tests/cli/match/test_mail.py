"""The commands for mail and the calendar."""

from tests.programme.mailing import A


def test_with_nothing_installed_the_mail_goes_to_a_folder(run, tmp_path):
    run("init x.db --people people.csv --cap 3")
    run("next x.db")
    assert "Mail is off" in run("send x.db")
    assert "no links until" in run("settings x.db --sender 'Spring <me@example.org>'")
    assert run("announce x.db introductions --json") == {"stored": 4}
    assert "Nothing is mailed until ADASUB_SMTP_URL" in run("send x.db")
    run("announce x.db matches")
    assert run("send x.db --folder out --json").items() >= {"sent": 4, "failed": 0}.items()
    assert [len(list(tmp_path.glob(f"{folder}/*.eml"))) for folder in ("x-mail", "out")] == [4, 4]
    assert "You are booked to meet" in run("outbox x.db 1")


def test_tick_books_what_is_due_and_the_outbox_says_what_failed(run, mail_server):
    run(
        "init x.db --people people.csv --cap 3 --sender me@example.org --public-url https://meet.example.org "
        "--every 2w --start 2027-01-04T09:00 --time-zone Europe/Paris"
    )
    assert run("tick x.db --now 2027-01-04T07:59Z --json").items() >= {"booked": [], "sent": 0}.items()
    mail_server.replies[A] = ["550 No such user"]
    assert run("tick x.db --now 2027-01-04T08:00Z").splitlines() == [
        "Booked round 1.",
        "Sent 3 messages. 1 failed: outbox says why.",
        "The next round is due on Monday 18 January 2027, 09:00 CET.",
    ]
    assert "550 No such user" in run("outbox x.db --state refused")
    assert run("outbox x.db --retry --json") == {"stored": 1}
    assert run("outbox x.db --json")["states"] == {"sent": 3, "waiting": 1}
    assert "Give a date and a time" in run("tick x.db --now tomorrow", code=2)


def test_wording_is_read_from_a_file(run, tmp_path, mail_server):
    run("init x.db --people people.csv --cap 3 --sender me@example.org")
    (tmp_path / "body.txt").write_text("Grüß dich, {name}\r\n", encoding="utf-16")
    assert "Grüß dich, Sam Sample" in run("wording x.db reminder --body body.txt --preview")
    run("wording x.db reminder --body body.txt --try-on you@example.org")
    assert (mail_server.recipients(), run("wording x.db reminder --json")["edited"]) == (
        ["you@example.org"],
        False,
    )
    assert run("wording x.db reminder --body body.txt --json")["body"] == "Grüß dich, {name}"
    assert "cannot be read" in run("wording x.db --body absent.txt", code=2)


def test_an_undo_that_sends_mail_asks_on_a_terminal(run, monkeypatch):
    run("init x.db --people people.csv --cap 3 --sender me@example.org")
    for _ in range(3):
        run("next x.db")
    run("send x.db")
    assert "sends mail to 4 people" in run("undo x.db")
    monkeypatch.setattr("adasub.cli.match.rounds.on_a_terminal", lambda: True)
    assert "Nothing was undone" in run("undo x.db", code=2, typed="n\n")
    assert "Undid booking round 2" in run("undo x.db", typed="y\n")
    assert "Undo it?" not in run("undo x.db --yes")
