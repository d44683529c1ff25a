"""What a real server on loopback answers, and what the outbox makes of it."""

import smtplib
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from adasub import InputError
from adasub.programme import Programme, collect_notices
from adasub.programme.mail.delivery import sender
from adasub.programme.mail.delivery import server as smtp
from adasub.programme.store import sending_lock
from tests.mailserver import MailServer, parsed
from tests.programme.mailing import MAIL, A, B, C, D, sheet
from tests.programme.support import book

NOW = datetime.fromisoformat("2027-01-04T09:00Z")


@pytest.fixture
def programme(start):
    """Four introductions wait, in the order of A, B, C and D."""
    programme = start(sheet(), **MAIL)
    book(programme, "ab", "cd")
    return programme


def counts(delivery):
    return delivery.sent, delivery.failed


def message_for(programme, person):
    return programme.mail.messages(person=person).items[0]


def test_with_no_server_the_mail_goes_to_a_private_folder(programme, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = programme.mail.send()
    files = sorted(Path(done.folder).iterdir())
    assert [parsed(file.read_bytes())["To"].addresses[0].addr_spec for file in files] == [A, B, C, D]
    assert {(file.suffix, file.stat().st_mode & 0o077) for file in files} == {(".eml", 0)}
    assert counts(programme.mail.send()) == (0, 0)


def test_a_folder_that_cannot_be_written_loses_nothing(programme, tmp_path):
    (tmp_path / "file").touch()
    assert counts(programme.mail.send(folder=tmp_path / "file")) == (0, 4)
    assert "cannot be written" in programme.mail.outbox().error
    assert counts(programme.mail.send(folder=tmp_path / "folder")) == (4, 0)


def test_a_refused_address_is_shown_and_holds_nobody_up(programme, mail_server):
    mail_server.replies = {
        A: ["550 5.1.1 No such user"],
        B: ["451 Greylisted"],
        C: ["552 Too many recipients"],
    }
    assert (counts(programme.mail.send()), mail_server.recipients()) == ((1, 3), [D])
    (refused,) = programme.mail.messages(state="refused").items
    assert (refused.person, refused.address, refused.error[-22:]) == ("a", A, "550 5.1.1 No such user")
    assert counts(programme.mail.send()) == (2, 0)
    programme.join(sheet("a", email=["ann@example.org"]))
    assert (programme.mail.retry(), counts(programme.mail.send())) == (1, (1, 0))
    assert mail_server.recipients() == ["ann@example.org", B, C, D]


def test_someone_with_no_address_is_shown(start, mail_server):
    programme = start(sheet("ab", email=["none", B]), **MAIL)
    programme.next()
    assert counts(programme.mail.send()) == (1, 1)
    assert message_for(programme, "a").error == "They have no valid e-mail address."


def test_pauses_double_up_to_an_hour_and_an_outage_is_waited_out(programme, mail_server, monkeypatch):
    monkeypatch.setattr(sender, "_MOST_DEFERRALS", 2)
    mail_server.stop()
    times = [NOW]
    for _ in range(8):
        assert programme.calendar.tick(times[-1]).failed == 4
        times.append(datetime.fromisoformat(message_for(programme, "d").retry_at))
        assert programme.calendar.tick(times[-1] - timedelta(seconds=1)).failed == 0
    assert [(b - a) / timedelta(minutes=1) for a, b in pairwise(times)] == [1, 2, 4, 8, 16, 32, 60, 60]
    mail_server.start()
    mail_server.replies[A] = ["450 Busy"] * 2
    assert counts(programme.calendar.tick(times[-1])) == (3, 1)
    programme.mail.send()
    assert message_for(programme, "a").state == "refused"


@pytest.mark.parametrize("reply", ["421 Closing", "530 Authentication required"])
def test_a_reply_that_is_not_about_the_address_refuses_nobody(programme, mail_server, reply):
    mail_server.replies = {B: [reply], C: [reply] * reply.startswith("421")}
    assert (counts(programme.mail.send()), programme.mail.outbox().states) == (
        (1, 3),
        {"sent": 1, "waiting": 3},
    )
    assert counts(programme.mail.send()) == (3, 0)


def test_addresses_at_which_the_server_always_closes_hold_nobody_up(programme, mail_server):
    mail_server.replies = {A: ["421 Closing"] * 9, B: ["421 Closing"] * 9}
    programme.mail.send()
    programme.mail.send()
    assert mail_server.recipients() == [C, D]


def test_the_last_reply_decides_and_a_lost_one_counts_as_a_possible_repeat(programme, mail_server):
    replies = iter(["554 Spam", "452 Full", None, *["250 OK"] * 3])
    mail_server.after_data = lambda session: next(replies) or session.transport.abort() or "250 Never heard"
    assert counts(programme.mail.send()) == (1, 3)
    assert programme.mail.send().repeats == 1
    assert mail_server.recipients() == [B, C, C, D]
    assert len({message["Message-ID"] for message in mail_server.to(C)}) == 1
    assert (programme.mail.outbox().states, programme.mail.outbox().repeats) == ({"refused": 1, "sent": 3}, 1)


def test_a_server_that_limits_a_connection_gets_a_new_one(programme, monkeypatch):
    with MailServer(command_call_limit=2) as server:
        monkeypatch.setenv("ADASUB_SMTP_URL", server.url)
        assert (counts(programme.mail.send()), server.recipients()) == ((4, 0), [A, B, C, D])


def test_a_crash_after_the_server_accepted_repeats_that_message_alone(programme, mail_server, monkeypatch):
    deliver = smtp.Server.deliver
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):  # noqa: PT012
        patch.setattr(
            smtp.Server, "deliver", lambda *given: deliver(*given) or (given[1].letter.address == B and 1 / 0)
        )
        programme.mail.send()
    done = programme.mail.send()
    assert (done.sent, done.repeats, mail_server.recipients()) == (3, 1, [A, B, B, C, D])
    assert len({message["Message-ID"] for message in mail_server.to(B)}) == 1


def test_a_second_sender_takes_nothing_and_an_undo_stops_the_first(
    programme, database, mail_server, monkeypatch
):
    monkeypatch.setattr(sending_lock, "WAIT", 0.05)
    busy, go_on = threading.Event(), threading.Event()
    mail_server.after_data = lambda _: busy.set() or (go_on.wait(60) and "250 OK")
    with ThreadPoolExecutor() as threads, Programme(database) as other, collect_notices() as notices:
        first = threads.submit(programme.mail.send)
        assert busy.wait(60)
        try:
            assert counts(other.mail.send()) == (0, 0)
            other.undo()
        finally:
            go_on.set()
        assert counts(first.result()) == (2, 0)
    assert "Another process" in notices[0]
    assert [m["Subject"].endswith("is off") for m in mail_server.to(A)] == [False, True]
    assert mail_server.recipients() == [A, A]


def test_the_rate_is_kept(programme, mail_server, monkeypatch):
    monkeypatch.setenv("ADASUB_SMTP_URL", f"{mail_server.url}?per_minute=6")
    clock, times = [0.0], []

    class Sleeper(threading.Event):
        def wait(self, seconds):
            clock[0] += seconds

    monkeypatch.setattr(sender, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    mail_server.after_data = lambda _: times.append(clock[0]) or "250 OK"
    programme.mail.send(stop=Sleeper())
    assert (times, clock) == ([0, 10, 20, 30], [40])


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_a_password_goes_only_over_tls_that_is_verified(programme, monkeypatch, tmp_path, security):
    def attempt(server, password="p%40ss%2Fw%C3%B6rd", trusted=True):
        server.authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        url = server.url.replace("//", f"//me:{password}@") + (
            f"?ca={tmp_path / 'ca.pem'}" if trusted else ""
        )
        monkeypatch.setenv("ADASUB_SMTP_URL", url)
        return programme.mail.send().sent, programme.mail.outbox().error

    with MailServer(security, "p@ss/wörd", certified="mail.example.org") as impostor:
        assert "not trusted: IP address mismatch" in attempt(impostor)[1]
    with MailServer(security, "p@ss/wörd") as server:
        assert "is not trusted" in attempt(server, trusted=False)[1]
        assert impostor.logins + server.logins == []
        sent, error = attempt(server, "hunter2")
        assert (sent, "did not accept the user and password" in error, "hunter2" in error) == (0, True, False)
        assert attempt(server) == (4, None)


def test_nothing_goes_in_the_clear_with_a_password_or_to_another_host(programme, mail_server, monkeypatch):
    monkeypatch.setenv("ADASUB_SMTP_URL", mail_server.url.replace("//", "//me:hunter2@"))
    assert counts(programme.mail.send()) == (0, 4)
    assert "does not offer STARTTLS" in programme.mail.outbox().error
    monkeypatch.setattr(smtp, "_is_loopback", lambda host: False)
    monkeypatch.setenv("ADASUB_SMTP_URL", f"{mail_server.url}?per_minute=60000")
    assert counts(programme.mail.send()) == (0, 4)
    monkeypatch.setenv("ADASUB_SMTP_URL", f"{mail_server.url}?per_minute=60000&tls=off")
    assert counts(programme.mail.send()) == (4, 0)


@pytest.mark.parametrize(
    "url",
    [
        "http://me:hunter2@127.0.0.1",
        "smtp://me:hunter2@127.0.0.1:port",
        "smtp://me:hunter2/x@127.0.0.1",
        "smtp://me:hunter2@127.0.0.1?per_minute=0",
        "smtp://127.0.0.1?password=hunter2",
        "smtps://me:hunter2@127.0.0.1?tls=off",
    ],
)
def test_a_bad_url_is_refused_without_its_password(url, monkeypatch):
    monkeypatch.delattr(smtplib, "SMTP")
    with pytest.raises(InputError, match="ADASUB_SMTP_URL") as refusal:
        smtp.Server(url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("offered", [False, True])
def test_an_international_address_goes_only_where_it_is_understood(start, monkeypatch, offered):
    programme = start(sheet("ab", email=["zoë@example.org", "bo@straße.example.org"]), **MAIL)
    programme.next()
    with MailServer(enable_SMTPUTF8=offered) as server:
        monkeypatch.setenv("ADASUB_SMTP_URL", server.url)
        programme.mail.send()
    assert server.recipients() == ["bo@xn--strae-oqa.example.org", *["zoë@example.org"] * offered]
    assert offered or "SMTPUTF8" in message_for(programme, "a").error
