"""What a workspace does unasked: in each programme, the rounds that fall due, the mail and the retention.

Each job has a thread, and one that is slow gives up its place, so that no programme holds up another.
"""

import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from adasub.programme import NotFoundError, collect_notices
from adasub.programme.calendar.dates import moment
from adasub.programme.slack.listener import SlackListener
from adasub.programme.slack.slack import Slack
from adasub.runtime.errors import InputError
from adasub.workspace.attention import Monitor, cause_of
from adasub.workspace.catalogue import ProgrammeListing
from adasub.workspace.workspace import Workspace

_TURN_SECONDS = 10
_LISTING_SECONDS = 1
_SOONEST_SECONDS = 2
_QUIET_SECONDS = (40, 60)
"""How long a programme rests if nothing is due and no request changes it. The spread evens the load."""
_SECONDS_TO_FINISH = 30
_PLANNERS = 2
_MOST_JOBS = 6
"""In a lane, with those that have had their turn. On a busy machine, more would only slow each other."""

_log = logging.getLogger("adasub")


@dataclass
class _LaneJob:
    thread: threading.Thread
    stop: threading.Event
    began: float = field(default_factory=time.monotonic)


class _Lane:
    """Runs up to `width` jobs, one a programme. After its turn a job is told to stop, and does not count."""

    def __init__(
        self, width: int, work: Callable[[ProgrammeListing, threading.Event], None], ended: threading.Event
    ) -> None:
        self._width, self._work, self._ended = width, work, ended
        self._jobs: dict[int, _LaneJob] = {}
        self.due: dict[int, float] = {}
        """When each programme next needs a job, on the monotonic clock."""

    def need(self, listing: ProgrammeListing, seconds: float = 0) -> None:
        wanted = time.monotonic() + seconds
        self.due[listing.id] = min(self.due.get(listing.id, wanted), wanted)

    def advance(self, listings: dict[int, ProgrammeListing]) -> None:
        now, jobs = time.monotonic(), dict(self._jobs)
        for job in jobs.values():
            if now > job.began + _TURN_SECONDS:
                job.stop.set()
        in_turn = sum(not job.stop.is_set() for job in jobs.values())
        room = min(self._width - in_turn, _MOST_JOBS - len(jobs))
        idle = listings.keys() - jobs
        ready = sorted((at, number) for number, at in dict(self.due).items() if at <= now and number in idle)
        for _, number in ready[: max(room, 0)]:
            del self.due[number]
            stop = threading.Event()
            thread = threading.Thread(target=self._run, args=(listings[number], stop), daemon=True)
            self._jobs[number] = _LaneJob(thread, stop)
            thread.start()

    def finish(self, deadline: float) -> None:
        jobs = list(self._jobs.values())
        for job in jobs:
            job.stop.set()
        for job in jobs:
            job.thread.join(max(deadline - time.monotonic(), 0))

    def _run(self, listing: ProgrammeListing, stop: threading.Event) -> None:
        try:
            with collect_notices():  # they name people, and so stay out of the log
                self._work(listing, stop)
        finally:
            del self._jobs[listing.id]
            self._ended.set()


class WorkspaceScheduler:
    """Any number may share a workspace: the programmes themselves book each round once.

    Each takes them in a random order, so that two seldom plan the same round.
    Mail goes for one programme at a time, since they share a server and its rate.
    """

    def __init__(self, workspace: Workspace, monitor: Monitor) -> None:
        self._workspace, self._monitor = workspace, monitor
        self._stop, self._roused = threading.Event(), threading.Event()
        self._calendar = _Lane(_PLANNERS, self._advance, self._roused)
        self._mail = _Lane(1, self._deliver, self._roused)
        self._thread = threading.Thread(target=self._dispatch, daemon=True)
        self._listings: dict[int, ProgrammeListing] = {}
        self._in_slack: set[int] = set()
        self.slack_listener = SlackListener(self._slack_programmes)
        self._logged: dict[int | None, str] = {}

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Let the message in hand be recorded, so that a restart does not repeat it."""
        self._stop.set()
        self._roused.set()
        deadline = time.monotonic() + _SECONDS_TO_FINISH
        self._thread.join(_SECONDS_TO_FINISH)
        self._mail.finish(deadline)
        self._calendar.finish(deadline)
        self.slack_listener.stop()

    def wake(self, listing: ProgrammeListing) -> None:
        """Attend soon to a programme that a request has changed."""
        self._calendar.need(listing, _SOONEST_SECONDS)
        self._mail.need(listing)

    def _dispatch(self) -> None:
        listed = -float("inf")
        while not self._stop.is_set():
            self._roused.clear()
            if time.monotonic() >= listed + _LISTING_SECONDS:
                self._list()
                listed = time.monotonic()
            self._calendar.advance(self._listings)
            self._mail.advance(self._listings)
            if self._in_slack:  # Slack gives a press to only one of an app's sockets
                self.slack_listener.start()
            self._roused.wait(_LISTING_SECONDS)

    def _list(self) -> None:
        try:
            listings = {listing.id: listing for listing in self._workspace.programmes.listings()}
        except Exception as error:  # the next try may succeed, and nobody is there to restart it
            self._log_once(None, f"The programmes cannot be listed. {cause_of(error)}")
            return
        self._logged.pop(None, None)
        for listing in listings.values():
            if listing != self._listings.get(listing.id):
                self._calendar.need(listing, random.random())
        self._listings = listings

    def _advance(self, listing: ProgrammeListing, _: threading.Event) -> None:
        programmes, fault = self._workspace.programmes, None
        try:
            listing = programmes.find(listing.name)
            if listing.archived_at:
                programmes.apply_retention(listing)
            else:
                programmes.open(listing).calendar.advance()
            self._logged.pop(listing.id, None)
        except NotFoundError:  # it has not been started, or has just been deleted
            pass
        except Exception as error:
            fault = cause_of(error)
            self._log_once(listing.id, f"Work that is due has failed in {listing.name}. {fault}")
        self._monitor.note_fault(listing, fault)
        glance = self._monitor.renew(listing)
        (self._in_slack.add if glance.in_slack else self._in_slack.discard)(listing.id)
        self._calendar.need(listing, random.uniform(*_QUIET_SECONDS))
        if not (listing.archived_at or fault):
            if glance.next_due:
                ahead = (moment(glance.next_due) - moment(None)).total_seconds()
                self._calendar.need(listing, ahead + random.random() if ahead > 0 else _TURN_SECONDS)
            if glance.unsent:
                self._mail.need(listing)

    def _deliver(self, listing: ProgrammeListing, stop: threading.Event) -> None:
        try:
            if self._workspace.programmes.find(listing.name).archived_at:
                return
            done = self._workspace.programmes.open(listing).mail.send(wait_for_retries=True, stop=stop)
        except NotFoundError:
            return
        except Exception as error:
            self._log_once(listing.id, f"Mail has failed in {listing.name}. {cause_of(error)}")
            return
        if stop.is_set():  # its turn is over, and the others go first
            self._mail.need(listing)
        if done.failed:
            self._monitor.outdate(listing)
            _log.warning("Messages of %s that could not be delivered: %d.", listing.name, done.failed)

    def _slack_programmes(self) -> Iterator[Slack]:
        """Yield those that a button may be for. A press may leave messages to deliver."""
        for listing in self._listings.values():
            if listing.id in self._in_slack and not listing.archived_at:
                with suppress(InputError):
                    programme = self._workspace.programmes.open(listing)
                    programme.check()  # so that a broken one does not keep a press from the others
                    self._mail.need(listing, _SOONEST_SECONDS)
                    self._monitor.outdate(listing)
                    yield programme.slack

    def _log_once(self, key: int | None, message: str) -> None:
        if self._logged.get(key) != message:
            self._logged[key] = message
            _log.warning("%s", message)
