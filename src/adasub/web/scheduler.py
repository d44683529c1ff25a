"""What the service does unasked: it books the rounds that fall due, delivers the mail and hears Slack."""

import logging
import threading
from collections.abc import Callable

from adasub.programme import Programme, collect_notices
from adasub.programme.slack.listener import SlackListener
from adasub.runtime.errors import InputError
from adasub.web.service import Service

_CALENDAR_SECONDS = 5
_MAIL_SECONDS = 1
_SECONDS_AFTER_A_FAULT = 60
_SECONDS_TO_FINISH = 30

_log = logging.getLogger("adasub")


class Scheduler:
    """Each job has a thread, so that a long delivery makes no round late."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._stop = threading.Event()
        self._slack = service.slack_listener = SlackListener(lambda: [service.programme.slack])
        jobs = (self._advance, _CALENDAR_SECONDS), (self._deliver, _MAIL_SECONDS)
        self._threads = [threading.Thread(target=self._repeat, args=job, daemon=True) for job in jobs]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """Let the message in hand be recorded, so that a restart does not repeat it."""
        self._stop.set()
        for thread in self._threads:
            thread.join(_SECONDS_TO_FINISH)
        self._slack.stop()

    def _repeat(self, job: Callable[[Programme], None], seconds: float) -> None:
        while not self._stop.is_set():
            pause = seconds
            try:
                if self._service.started():
                    job(self._service.programme)
            except Exception as error:  # the next try may succeed, and nobody is there to restart it
                _log.warning(
                    "Work that is due has failed: %s", error, exc_info=not isinstance(error, InputError)
                )
                pause = _SECONDS_AFTER_A_FAULT
            self._stop.wait(pause)

    def _advance(self, programme: Programme) -> None:
        if programme.settings().slack_channel:  # Slack gives a press to only one of an app's sockets
            self._slack.start()
        with collect_notices():  # they name people, and so stay out of the log
            programme.calendar.advance()

    def _deliver(self, programme: Programme) -> None:
        with collect_notices():
            done = programme.mail.send(
                folder=self._service.mail_folder, wait_for_retries=True, stop=self._stop
            )
        if done.failed:
            _log.warning("Messages that could not be delivered: %d. The Mail page says why.", done.failed)
