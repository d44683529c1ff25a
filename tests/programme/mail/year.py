"""Fortnightly chats through a provider that fails in each of its ways in turn, on a simulated clock.

The sender is also killed, as a message is accepted or at a random moment. Both stand-ins replace the
Message-ID, so a message is known by its link to unsubscribe.
"""

import os
import random
import re
import secrets
import threading
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from email import message_from_bytes
from functools import partial
from itertools import cycle
from types import SimpleNamespace
from unittest import mock

import polars as pl

from adasub.programme import Programme, collect_notices
from adasub.programme.mail.delivery import sender
from tests.mailserver import MailServer, parsed
from tests.microsoft import CUT_OFF, SECRET, Microsoft365, error
from tests.programme.forking import processes
from tests.programme.mailing import MAIL
from tests.providers import REFUSALS, refuse

START = datetime.fromisoformat("2027-01-04T09:00Z")
HOUR, DAY = 3600, 86_400
CRON = 300


class GraphProvider:
    """A fault is a function that brings it about. It lasts until `mend`."""

    def __init__(self, folder, clock, accepted):
        self.server = Microsoft365(folder, lambda: clock.value)
        self.server.after_accepting = lambda: CUT_OFF if accepted() else None
        answers = [
            error(429, "ErrorExceededMessageLimit"),
            error(403, "ErrorSendAsDenied"),
            error(429, "ApplicationThrottled", Retry_After=1800),
            error(403, "ErrorQuotaExceeded"),
            error(503, "ErrorServerBusy"),
            error(400, "ErrorNobodyKnows"),
        ]
        self.faults = [partial(setattr, self.server, "answers", [answer] * 10**5) for answer in answers]
        self.faults.insert(1, self._expire_the_secret)

    def _expire_the_secret(self):
        self.server.secret = None
        self.server.tokens.clear()

    def url(self):
        return self.server.url()

    def mend(self):
        self.server.answers, self.server.secret = [], SECRET


class SmtpProvider:
    def __init__(self, folder, clock, accepted):
        self.server = server = MailServer()
        self.addresses, take = [], server.handle_DATA

        async def handle(smtp, session, envelope):
            own = f"Message-ID: <{secrets.token_hex()}@example.org>".encode()
            envelope.original_content = re.sub(rb"Message-ID: \S+", own, envelope.original_content)
            reply = await take(smtp, session, envelope)
            if reply.startswith("2") and accepted():
                smtp.transport.abort()
            return reply

        server.handle_DATA = handle
        self.faults = [partial(refuse, server, *refusal[:2], self.addresses) for refusal in REFUSALS.values()]

    def url(self):
        return f"{self.server.url}?per_minute=30"

    def mend(self):
        refuse(self.server, "DATA", None, [])


PROVIDERS = {"microsoft": GraphProvider, "smtp": SmtpProvider}


@contextmanager
def on_clock(clock, url):
    """Have the sender read the simulated clock, and give it a `stop` whose waiting moves that on."""

    class Sleeper(threading.Event):
        def wait(self, seconds):
            clock.value += seconds

    def now(fixed):
        return START + timedelta(seconds=clock.value)

    with (
        mock.patch.object(sender, "time", SimpleNamespace(monotonic=lambda: clock.value)),
        mock.patch.object(sender, "moment", now),
        mock.patch.dict(os.environ, ADASUB_SMTP_URL=url, no_proxy="*"),
        collect_notices(),
    ):
        yield Sleeper()


def send_apart(database, clock, url):
    with Programme(database) as programme, on_clock(clock, url) as stop:
        programme.mail.send(wait_for_retries=True, stop=stop)


@dataclass
class Tally:
    messages: int = 0
    introductions: int = 0
    lost: int = 0
    faults: int = 0
    untold: int = 0  # faults of which the organiser was shown nothing
    kills: int = 0
    cut_off: int = 0
    repeats: int = 0
    counted: int = 0
    past: int = 0  # invitations to a time that had gone by
    too_fast: int = 0
    first_round_seconds: float = 0


class Year:
    def __init__(self, folder, provider, people, seed=0):
        self.clock, self.chance = processes.Value("d", 0, lock=False), random.Random(seed)
        self.provider = PROVIDERS[provider](folder, self.clock, self._accepted)
        self.server, self.people, self.tally = self.provider.server, people, Tally()
        self.database, self._events = str(folder / "year.db"), {}
        addresses = [f"p{n}@example.org" for n in range(people)]
        getattr(self.provider, "addresses", []).extend(addresses)
        sheet = pl.DataFrame({"email": addresses, "name": [f"Person {n}" for n in range(people)]})
        self._sheet = sheet.with_columns(days=pl.lit("Tuesday; Thursday"))

    def run(self, rounds):
        settings = {"kind": "chats", "every": "2w", "start": "2027-01-04T09:00", "repeat_after": 4} | MAIL
        with self.server, Programme.create(self.database, self._sheet, **settings) as self.programme:
            faults = cycle([*self.provider.faults[:2], self.server.stop, *self.provider.faults[2:]])
            for number in range(rounds):
                self._book(14 * number)
                if number:
                    self._kill_as_accepted() if number % 2 else self._kill_at_random()
                    self._suffer(next(faults))
                    self._after_some(self._cut_off)
                self._send_all()
                self.tally.first_round_seconds = self.tally.first_round_seconds or self.clock.value
                self._book(14 * number + 11)  # the reminders
                self._send_all()
            return self._count()

    def _book(self, day):
        self.clock.value = max(self.clock.value, day * DAY)
        with collect_notices():
            self.programme.calendar.advance(START + timedelta(seconds=self.clock.value))

    def _send(self):
        with on_clock(self.clock, self.provider.url()) as stop:
            self.programme.mail.send(wait_for_retries=True, stop=stop)

    def _send_all(self):
        for _ in range(2 * HOUR // CRON):
            self._send()
            if not self.programme.mail.outbox().states.keys() & {"waiting", "sending"}:
                return
            self.clock.value += CRON
        raise AssertionError(f"Mail still waits after two hours: {self.programme.mail.outbox()}")

    def _accepted(self):
        """Return whether the answer to this message is to be lost."""
        return self._events.pop(len(self.server.raw), lambda: None)() == CUT_OFF

    def _after_some(self, event):
        self._events = {len(self.server.raw) + self.chance.randint(1, self.people // 4): event}

    def _cut_off(self):
        self.tally.cut_off += 1
        return CUT_OFF

    def _suffer(self, fault):
        """It begins in the middle of a round, and lasts from an hour to three days."""
        fault() if fault == self.server.stop else self._after_some(fault)
        end = self.clock.value + self.chance.uniform(HOUR, 3 * DAY)
        while self.clock.value < end:
            self._send()
            self.clock.value += self.chance.uniform(CRON, 6 * HOUR)
        self.tally.faults += not self._events
        outbox = self.programme.mail.outbox()
        self.tally.untold += "waiting" in outbox.states and not outbox.error
        self.provider.mend()
        self.server.start()

    def _kill_as_accepted(self):
        with self._process() as process:
            self._after_some(lambda: process.kill() or CUT_OFF)

    def _kill_at_random(self):
        """It is a few milliseconds after some message, which is any step of a later one."""
        with self._process() as process:
            self._after_some(threading.Timer(self.chance.uniform(0, 0.02), process.kill).start)

    @contextmanager
    def _process(self):
        process = processes.Process(target=send_apart, args=(self.database, self.clock, self.provider.url()))
        yield process
        process.start()
        process.join()
        assert process.exitcode in (0, -9)
        self.tally.kills += process.exitcode != 0
        self.clock.value += CRON

    def _count(self):
        tally, copies, distinct = self.tally, Counter(), {}
        for address, data in self.server.raw:
            head = parsed(data.partition(b"\r\n\r\n")[0])
            copies[head["List-Unsubscribe"]] += 1
            distinct[head["List-Unsubscribe"]] = address, head["Subject"]
            tally.past += any(start <= head["Date"].datetime for start in _starts(data))
        meetings = self.programme.meetings().items
        sides = [side for m in meetings for side in ((m.a, m.name_b), (m.b, m.name_a))]
        due = Counter((to, f"{MAIL['title']}: your chat with {name}") for to, name in sides)
        tally.messages, tally.introductions = len(copies), len(sides)
        tally.lost = (due - Counter(distinct.values())).total() + len(getattr(self.server, "bounced", []))
        tally.repeats, tally.counted = copies.total() - len(copies), self.programme.mail.outbox().repeats
        tally.too_fast = getattr(self.server, "too_fast", 0)
        return tally


def _starts(data):
    parts = [part for part in message_from_bytes(data).walk() if part.get_content_type() == "text/calendar"]
    found = (re.search(rb"DTSTART:(\w+)", part.get_payload(decode=True))[1] for part in parts)
    return [datetime.fromisoformat(start.decode()) for start in found]
