"""Providers' quotas, refusals and rates, against a server on loopback that answers as they do."""

import threading
from datetime import datetime, timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from adasub.programme import collect_notices
from adasub.programme.mail.delivery import sender
from adasub.programme.mail.delivery.server import Server
from tests.mailserver import MailServer, invitations_in, parsed
from tests.programme.mailing import MAIL, A, B, C, D, sheet
from tests.programme.support import book
from tests.providers import REFUSALS, STORE, UNVERIFIED, refuse

NOW = datetime.fromisoformat("2027-01-04T09:00Z")
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture
def programme(start):
    programme = start(sheet(days=["Tuesday"] * 4), **MAIL)
    book(programme, "ab", "cd")
    return programme


def test_a_refusal_of_the_account_pauses_the_sending_and_loses_nothing(programme, mail_server, monkeypatch):
    monkeypatch.setattr(sender, "_MOST_DEFERRALS", 2)
    for step, reply, cause in REFUSALS.values():
        refuse(mail_server, step, reply, [A, B, C, D])
        with collect_notices() as notices:
            programme.mail.send()
        outbox = programme.mail.outbox()
        assert (outbox.states, outbox.repeats) == ({"waiting": 4}, 0), reply
        for told in (outbox.error, *notices):
            assert told.startswith("Sending is paused, since ")
            assert (cause in told, reply.splitlines()[0][4:] in told) == (True, True), told
    refuse(mail_server, "DATA", None, [])
    assert (programme.mail.send().sent, mail_server.recipients()) == (4, [A, B, C, D])
    assert programme.mail.outbox().error is None


@on_sqlite
@pytest.mark.parametrize(
    ("step", "reply"),
    [
        ("RCPT", "554 5.2.2 The recipient's mailbox is over quota"),
        ("DATA", f"554 5.2.0 {STORE}:InvalidRecipientsException"),
        ("DATA", f"{UNVERIFIED} in region EU-WEST-1: old-chats@example.org, chats@example.org.uk"),
    ],
)
def test_a_like_refusal_of_one_address_pauses_nothing(programme, mail_server, step, reply):
    replies = iter([reply] * (step == "DATA"))
    mail_server.replies, mail_server.after_data = (
        {A: [reply] * (step == "RCPT")},
        lambda _: next(replies, "250"),
    )
    programme.mail.send()
    assert programme.mail.outbox().states == {"refused": 1, "sent": 3}


@on_sqlite
def test_an_address_that_reads_like_a_refusal_pauses_nothing(start, mail_server):
    address = "SendAsDenied@example.org"
    programme = start(sheet("ab", email=[address, B]), **MAIL)
    programme.next()
    mail_server.replies[address] = [f"550 5.1.1 <{address}>: No such user"]
    programme.mail.send()
    assert programme.mail.outbox().states == {"refused": 1, "sent": 1}


@on_sqlite
def test_the_words_of_a_pause_keep_no_address_past_its_erasure(programme, mail_server):
    refuse(mail_server, "RCPT", f"550 5.4.5 <{A}>: Daily user sending quota exceeded.", [A])
    programme.mail.send()
    programme.erase("a")
    assert "5.4.5 <a recipient>: Daily" in programme.mail.outbox().error
    assert A not in str(programme.mail.messages())


@on_sqlite
def test_a_message_that_causes_a_pause_goes_behind_the_others(programme, mail_server):
    refuse(mail_server, *REFUSALS["Postfix's sender"][:2], [A])
    assert [programme.mail.send().sent for _ in range(2)] == [0, 3]


@pytest.mark.parametrize(
    ("step", "reply", "kept"),
    [("DATA", "554 Nein", 8), ("RCPT", "554 5.7.1 Relay access denied", 8), ("RCPT", "550 No such user", 0)],
)
def test_unknown_words_pause_the_sending_if_every_message_gets_them(start, mail_server, step, reply, kept):
    addresses = [f"p{n}@example.org" for n in range(8)]
    programme = start(pl.DataFrame({"email": addresses}), **MAIL)
    programme.next()
    refuse(mail_server, step, reply, addresses)
    assert [programme.mail.send().failed for _ in range(3)] == [8, kept, kept]
    refuse(mail_server, step, None, [])
    assert programme.mail.send().sent == kept


def test_a_run_that_is_stopped_among_unexplained_refusals_keeps_them(programme, mail_server):
    stop = threading.Event()
    mail_server.after_data = lambda _: stop.set() or "554 Nein"
    assert (programme.mail.send(stop=stop).failed, programme.mail.outbox().states) == (1, {"waiting": 4})


@on_sqlite
@pytest.mark.parametrize(
    "reply",
    [
        "454 Throttling failure: Maximum sending rate exceeded",
        "432 4.3.2 Concurrent connections limit exceeded",
    ],
)
def test_a_call_to_slow_down_costs_a_minute_each_time(programme, mail_server, reply):
    refuse(mail_server, "DATA", reply, [])
    for minutes in range(4):
        assert programme.calendar.tick(NOW + timedelta(minutes=minutes)).failed == 4
        assert programme.calendar.tick(NOW + timedelta(minutes=minutes, seconds=59)).failed == 0


def test_a_daily_limit_of_our_own_holds_over_any_24_hours(programme, mail_server, monkeypatch):
    monkeypatch.setenv("ADASUB_SMTP_URL", f"{mail_server.url}?per_day=3")
    assert [programme.mail.send(now=NOW + timedelta(hours=hours)).sent for hours in (0, 23)] == [3, 0]
    assert "3 messages have gone in 24 hours" in programme.mail.outbox().error
    assert programme.mail.send(now=NOW + timedelta(hours=24)).sent == 1


@on_sqlite
def test_the_pace_holds_when_a_run_is_stopped_and_the_next_begins(programme, mail_server, monkeypatch):
    monkeypatch.setenv("ADASUB_SMTP_URL", f"{mail_server.url}?per_minute=30")
    stop, waits = threading.Event(), []
    unstoppable = SimpleNamespace(wait=waits.append)
    monkeypatch.setattr(sender, "time", SimpleNamespace(monotonic=lambda: 0))
    monkeypatch.setattr(sender, "threading", SimpleNamespace(Event=lambda: unstoppable))
    mail_server.after_data = lambda _: stop.set() or "250 OK"
    assert (programme.mail.send(stop=stop).sent, waits) == (1, [2])


def test_no_invitation_is_to_a_time_that_passed_during_a_pause(programme, mail_server):
    replies = iter(["250 OK"])
    mail_server.after_data = lambda _: next(replies, REFUSALS["Gmail's quota"][1])
    programme.mail.send(now=NOW)
    mail_server.after_data, later = lambda _: "250 OK", NOW + timedelta(days=10)
    programme.mail.send(now=later)
    a, b, c, d = (
        [event["DTSTART"].dt for _, event in invitations_in(mail_server.to(x)[0])] for x in (A, B, C, D)
    )
    assert NOW < a[0] < later < c[0]
    assert (b, d) == ([], c)


@pytest.mark.parametrize(
    ("host", "rate"),
    [
        ("smtp.office365.com", 30),
        ("SMTP-mail.Outlook.com.", 30),
        ("smtp.office365.com?per_minute=10", 10),
        ("smtp-relay.gmail.com", 60),
        ("email-smtp.eu-west-1.amazonaws.com", 60),
        ("outlook.com.example.org", 300),
    ],
)
def test_the_pace_is_the_providers(host, rate, monkeypatch):
    monkeypatch.delattr("smtplib.SMTP")  # nothing is connected to
    assert Server(f"smtp://{host}").per_minute == rate


@on_sqlite
@pytest.mark.parametrize("excluded", [[], ["PLAIN"]])
def test_a_refused_login_shows_the_servers_words_but_no_password(programme, monkeypatch, tmp_path, excluded):
    with MailServer("starttls", "right", auth_exclude_mechanism=excluded) as server:
        server.login_refusal = "535 5.7.139 Basic authentication is disabled, so hunter2 is no use"
        server.authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        url = server.url.replace("//", "//me:hunter2@")
        monkeypatch.setenv("ADASUB_SMTP_URL", f"{url}?ca={tmp_path / 'ca.pem'}")
        programme.mail.send()
    assert programme.mail.outbox().error.endswith(server.login_refusal.replace("hunter2", "***"))
    assert server.logins == ["me"]


@on_sqlite
@pytest.mark.parametrize(
    ("url", "one_click"), [(MAIL["public_url"], True), ("http://meet.example.org", False)]
)
def test_one_click_is_offered_only_over_https(programme, mail_server, url, one_click):
    programme.configure(public_url=url)
    programme.mail.send()
    (message,) = mail_server.to(A)
    assert message["List-Unsubscribe"].startswith(f"<{url}/")
    assert ("List-Unsubscribe-Post" in message) == one_click


def layout(part):
    if part.is_multipart():
        return {part.get_content_subtype(): [layout(each) for each in part.iter_parts()]}
    return part.get_content_type(), part.get_filename()


@on_sqlite
@pytest.mark.parametrize("meetings", [1, 2])
def test_an_invitation_is_the_last_alternative_and_also_a_file(start, mail_server, meetings):
    programme = start(sheet(days=["Tuesday"] * 4), per_round=meetings, **MAIL)
    programme.next()
    programme.mail.send(now=NOW)
    message = parsed(mail_server.raw[0][1])
    versions = [("text/plain", None), ("text/html", None), ("text/calendar", None)]
    files = [("application/ics", "invitation.ics"), ("text/calendar", "invitation-2.ics")]
    assert layout(message) == {"mixed": [{"alternative": versions}, *files[:meetings]]}
    shown, copy = [part.get_payload(decode=True) for part in message.walk()][4:6]
    assert shown == copy
    assert len({event["UID"] for _, event in invitations_in(message)}) == meetings
