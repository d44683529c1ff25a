"""10,000 introductions, each with an invitation, from a service to a mail server on loopback.

python benchmarks/mail.py [DATABASE] [--people N] [--mime]

Meanwhile 10 clients open 50 pages a second, of which one in ten is the organiser's. DATABASE must hold no
programme yet. By default it is a temporary SQLite file. The mail server is aiosmtpd, in this process.
With --mime, it times instead how long one introduction takes to become bytes, here and by `EmailMessage`.
"""

import argparse
import os
import socket
import tempfile
import threading
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from email import policy
from email.headerregistry import Address
from email.message import EmailMessage
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from aiosmtpd.controller import Controller
from service import JSON, connect, send, serving

from adasub.matching.rules import Rules
from adasub.programme import Programme
from adasub.programme.mail.delivery.mime import as_bytes

CLIENTS, RATE = 10, 50
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]
RULES = {"require": [{"same": "Office"}], "prefer": [{"overlap": "Topics"}]}


class Inbox:
    def __init__(self, expected):
        self.expected, self.recipients, self.invitations, self.full = expected, [], 0, threading.Event()

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.recipients += envelope.rcpt_tos
        self.invitations += b"text/calendar" in envelope.content
        if len(self.recipients) >= self.expected:
            self.full.set()
        return "250 OK"


def prepare(database, people):
    """Book a round with mail on, and return the participants' pages."""
    rng = np.random.default_rng(0)
    sheet = {
        "Email": [f"p{n}@example.org" for n in range(people)],
        "Name": [f"Person {n}" for n in range(people)],
        "Office": [f"Office {n // 50}" for n in range(people)],
        "Topics": ["; ".join(f"Topic {t}" for t in rng.choice(12, 3, replace=False)) for _ in range(people)],
        "Which days suit you?": ["; ".join(rng.choice(DAYS, 3, replace=False)) for _ in range(people)],
    }
    settings = {"kind": "chats", "sender": "chats@example.org", "public_url": "https://meet.example.org"}
    with Programme.create(
        database, pl.DataFrame(sheet), rules=Rules.from_dict(RULES), **settings
    ) as programme:
        programme.next()
        return [f"/me/{link.token}" for link in programme.links().items]


def browse(server, links, until, seed):
    """Open pages that fall due at random moments, and return their latencies from then."""
    rng, due, latencies = np.random.default_rng(seed), time.perf_counter(), []
    with connect(server) as connection:
        while True:
            due += rng.exponential(CLIENTS / RATE)
            if until.wait(max(0, due - time.perf_counter())):
                return latencies
            organisers = rng.random() < 0.1
            path = rng.choice(["/", "/people", "/mail"]) if organisers else links[rng.integers(len(links))]
            send(connection, "GET", str(path), None, JSON)
            latencies.append(time.perf_counter() - due)


def main(database, people):
    links, inbox = prepare(database, people), Inbox(people)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    mail = Controller(inbox, hostname="127.0.0.1", port=port, server_hostname="localhost")
    mail.start()
    os.environ["ADASUB_SMTP_URL"] = f"smtp://127.0.0.1:{port}"
    start = time.perf_counter()
    try:
        with serving(database) as server, ThreadPoolExecutor(CLIENTS) as clients:
            browsing = [clients.submit(browse, server, links, inbox.full, seed) for seed in range(CLIENTS)]
            inbox.full.wait(240)
            seconds = time.perf_counter() - start
            inbox.full.set()
            latencies = [latency for client in browsing for latency in client.result()]
    finally:
        mail.stop()
    median, p99, worst = 1000 * np.percentile(latencies, [50, 99, 100])
    print(
        f"{len(inbox.recipients):,} messages to {len(set(inbox.recipients)):,} people, "
        f"{inbox.invitations:,} with an invitation, in {seconds:.1f} s from the service's start\n"
        f"{len(latencies):,} pages meanwhile: median {median:.0f} ms, p99 {p99:.0f} ms, worst {worst:.0f} ms"
    )


def by_email_message(letter, settings, message_id, now):
    message = EmailMessage(policy.SMTP)
    message["From"], message["To"] = settings.sender, Address(letter.name, addr_spec=letter.address)
    message["Subject"], message["Date"], message["Message-ID"] = letter.subject, now, message_id
    message["List-Unsubscribe"] = f"<{letter.unsubscribe}>"
    message.set_content(letter.text, cte="quoted-printable")
    message.add_alternative(letter.html, subtype="html", cte="quoted-printable")
    for invitation in letter.invitations:
        message.add_attachment(invitation.text, subtype="calendar", filename="invitation.ics", cte="base64")
    return message.as_bytes()


def compare_mime(database, folder):
    prepare(database, 50)
    with Programme(database) as programme:
        programme.mail.send(folder=folder)
        letters = (programme.mail.message(number)[1] for number in range(1, 51))
        given = (
            next(x for x in letters if x.invitations),
            programme.settings(),
            "<1@example.org>",
            datetime.now(UTC),
        )
    for build in (as_bytes, by_email_message):
        seconds = min(timeit.repeat(partial(build, *given), number=100, repeat=5)) / 100
        print(f"{build.__name__}: {1000 * seconds:.2f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("database", nargs="?")
    parser.add_argument("--people", type=int, default=10_000)
    parser.add_argument("--mime", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        database = given.database or str(Path(scratch) / "mail.db")
        if given.mime:
            compare_mime(database, scratch)
        else:
            main(database, given.people)
