"""How each programme stands and what needs attention in it, kept so that a list of hundreds is quick."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Literal

from adasub.programme import Outbox, Outlook, Programme, Settings, Summary, collect_notices
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.workspace.catalogue import Catalogue, NotBegunError, ProgrammeListing

_THREADS = 2

_log = logging.getLogger("adasub")


@dataclass(frozen=True)
class Concern:
    """Something for an organiser to do, and the programme's page on which to do it."""

    text: str
    page: str


@dataclass(frozen=True)
class Glance:
    """A programme when it was last read. It names nobody. "unread" means that it has yet to be."""

    state: Literal["started", "unstarted", "broken", "unread"]
    title: str = ""
    kind: str = ""
    people: int = 0
    rounds: int = 0
    next_due: str | None = None
    unsent: int = 0
    in_slack: bool = False
    concerns: list[Concern] = field(default_factory=list)


class Monitor:
    """Keeps the latest glance at each programme. The scheduler renews them, and a change outdates one.

    `public_url` gives the workspace's scheme and host, if they are known.
    """

    def __init__(self, catalogue: Catalogue, public_url: Callable[[], str | None]) -> None:
        self._catalogue, self._public_url = catalogue, public_url
        self._lock = threading.Lock()
        self._glances: dict[int, Glance] = {}
        self._outdated: set[int] = set()
        self._faults: dict[int, str] = {}
        self._reading: dict[int, Future[Glance]] = {}
        self._threads = ThreadPoolExecutor(_THREADS)

    def outdate(self, listing: ProgrammeListing) -> None:
        self._outdated.add(listing.id)

    def note_fault(self, listing: ProgrammeListing, fault: str | None) -> None:
        """Say why work that was due has failed, or with None that it has since been done."""
        if fault is None:
            self._faults.pop(listing.id, None)
        else:
            self._faults[listing.id] = fault

    def renew(self, listing: ProgrammeListing) -> Glance:
        self._outdated.discard(listing.id)
        try:
            with collect_notices():
                programme, fault = self._catalogue.open(listing), self._faults.get(listing.id)
                glance = _glance(programme, listing, self._public_url() or "", fault)
        except NotBegunError:
            glance = Glance("unstarted", concerns=[Concern("It has not been started.", "/start")])
        except Exception as error:  # whatever is wrong with one programme, the others are listed
            glance = Glance("broken", concerns=[Concern(cause_of(error), "/")])
        self._glances[listing.id] = glance
        return glance

    def glances(self, listings: Sequence[ProgrammeListing], seconds: float | None) -> list[Glance]:
        """Return a glance at each. It waits for those that are outdated or new, but only for some seconds."""
        with self._lock:
            self._reading = {number: job for number, job in self._reading.items() if not job.done()}
            for listing in listings:
                fresh = listing.id in self._glances and listing.id not in self._outdated
                if not fresh and listing.id not in self._reading:
                    self._reading[listing.id] = self._threads.submit(self.renew, listing)
            jobs = [self._reading[listing.id] for listing in listings if listing.id in self._reading]
        wait(jobs, seconds)
        return [self._glances.get(listing.id, Glance("unread")) for listing in listings]

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)


def cause_of(error: Exception) -> str:
    """Return a refusal's message. Any other error's may quote a row, and goes only to the server's log."""
    if isinstance(error, InputError):
        return str(error)
    _log.warning("A programme has failed.", exc_info=error)
    return f"It has failed with {type(error).__name__}. The server's log has more."


def _glance(programme: Programme, listing: ProgrammeListing, origin: str, fault: str | None) -> Glance:
    settings, summary = programme.settings(), programme.summary()
    outlook, outbox = programme.calendar.outlook(), programme.mail.outbox()
    concerns = [Concern(f"Work that is due has failed. {fault}", "/")] if fault else []
    if not listing.archived_at:
        concerns += _of_rounds(summary, outlook)
        concerns += _of_messages(programme, settings, outbox)
        linked = settings.public_url
        if linked and not (linked.startswith(origin) and linked.endswith(listing.path)):
            concerns.append(Concern(f"Its links lead to {linked}, and not here.", "/mail"))
        concerns += (Concern(gap, "/calendar" if "falls due" in gap else "/mail") for gap in settings.gaps())
    return Glance(
        "started",
        settings.title,
        settings.words.name if settings.kind else "",
        summary.people,
        summary.rounds,
        outlook.next_due,
        outbox.states.get("waiting", 0) + outbox.states.get("sending", 0),
        bool(settings.slack_channel),
        concerns,
    )


def _of_rounds(summary: Summary, outlook: Outlook) -> Iterator[Concern]:
    if outlook.held:
        yield Concern(f"Round {outlook.held} awaits your approval.", "/plan")
    if summary.withheld:
        yield Concern(f"{counted(summary.withheld, 'match awaits', 'matches await')} release.", "/")
    if not summary.people:
        yield Concern("Nobody takes part yet.", "/people")
    elif not (summary.rounds or outlook.next_due):
        yield Concern("No round has been booked yet.", "/")


def _of_messages(programme: Programme, settings: Settings, outbox: Outbox) -> Iterator[Concern]:
    if refused := outbox.states.get("refused"):
        yield Concern(f"{counted(refused, 'message was', 'messages were')} refused.", "/mail")
    if outbox.error:
        yield Concern("Some mail is waiting to be tried again.", "/mail")
    if settings.slack_channel:
        if programme.slack.status().error:
            yield Concern("Its Slack channel cannot be read.", "/slack")
    elif settings.sender and not _has_server(programme):
        yield Concern("Its mail reaches nobody, as there is no server.", "/mail")


def _has_server(programme: Programme) -> bool:
    try:
        return programme.mail.destination()[0] is not None
    except InputError:
        return False
