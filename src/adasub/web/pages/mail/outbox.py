"""Turning mail on, and what has gone out."""

import re
import threading
from contextlib import ExitStack

from fastapi import APIRouter, Response
from markupsafe import Markup

from adasub.programme import Letter
from adasub.programme.calendar.dates import in_words, moment
from adasub.programme.mail.records import MessageState
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.visit import Offset, Organiser, Visit
from adasub.web.service import SENDS

router = APIRouter(prefix="/mail")

_LISTED = 15
_SECONDS_TO_SEND = 5
_FORM = SettingsForm.of("mail")


@router.get("")
def mail_page(visit: Organiser, state: MessageState | None = None, offset: Offset = 0) -> Response:
    programme = visit.programme
    server = folder = fault = None
    try:
        server, folder = programme.mail.destination(visit.service.mail_folder)
    except InputError as error:
        fault = str(error)
    settings = programme.settings()
    public_url = settings.public_url or visit.service.origin(visit.request)
    return visit.page(
        "mail/outbox",
        settings=settings,
        controls=_FORM.controls(vars(settings) | {"public_url": public_url}),
        was=_FORM.shown(settings),
        summary=programme.summary() if settings.traits.holds_matches else None,
        server=server,
        folder=folder,
        fault=fault,
        outbox=programme.mail.outbox(),
        state=state,
        listed=programme.mail.messages(state=state, offset=offset, limit=_LISTED),
        listed_at_once=_LISTED,
        wording=programme.mail.wording(),
        unconfirmed=programme.sign_up.unconfirmed(),
    )


@router.post("/settings")
def save_mail_settings(visit: Organiser) -> Response:
    with visit:
        saved = visit.programme.configure(**_FORM.changes(visit.form, visit.programme.settings()))
        return visit.done("/mail", "Saved. Mail is on." if saved.sender else "Saved. Mail is off.")
    return mail_page(visit)


@router.post("/send", dependencies=SENDS)
def send_now(visit: Organiser) -> Response:
    """A long run is cut short, since the service goes on with it by itself."""
    stop = threading.Event()
    timer = threading.Timer(_SECONDS_TO_SEND, stop.set)
    with visit, ExitStack() as stack:
        timer.start()
        stack.callback(timer.cancel)
        done = visit.programme.mail.send(folder=visit.service.mail_folder, stop=stop)
        return visit.done("/mail", f"Delivered {counted(done.sent, 'message')}." if done.sent else "")
    return mail_page(visit)


@router.post("/retry")
def retry_messages(visit: Organiser) -> Response:
    with visit:
        return _stored(visit, visit.programme.mail.retry(visit.form.whole_or_none("message")))
    return mail_page(visit)


@router.post("/introductions")
def introduce(visit: Organiser) -> Response:
    with visit:
        return _stored(visit, visit.programme.mail.introduce(visit.form.whole_or_none("round", "Round")))
    return mail_page(visit)


@router.get("/messages/{number}")
def message_page(visit: Organiser, number: int) -> Response:
    message, letter = visit.programme.mail.message(number)
    zone = visit.programme.settings().zone
    sent, retry = (
        in_words(moment(time), zone) if time else None for time in (message.sent_at, message.retry_at)
    )
    return visit.page(
        "mail/message", message=message, letter=letter, html=shown(letter), sent=sent, retry=retry
    )


def shown(letter: Letter) -> Markup:
    """Return a letter's HTML without its inline styles, which the pages forbid. Its text is escaped."""
    return Markup(re.sub(r' style="[^"]*"', "", letter.html))


def _stored(visit: Visit, count: int) -> Response:
    return visit.done(
        "/mail",
        f"Put {counted(count, 'message')} in the outbox." if count else "There is nothing new to send.",
    )
