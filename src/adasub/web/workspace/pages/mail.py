"""Setting up the mail server, with a test message."""

from fastapi import APIRouter, Response

from adasub.runtime.errors import InputError
from adasub.web.workspace.pages.visit import SignedIn
from adasub.workspace.mail import MailSetup, Security

router = APIRouter(prefix="/mail")


@router.get("")
def mail_setup_page(visit: SignedIn) -> Response:
    mail, overriding, fault = visit.workspace.mail, None, None
    try:
        overriding = mail.from_environment()
    except InputError as error:
        fault = str(error)
    return visit.page(
        "mail",
        setup=mail.setup(),
        overriding=overriding and overriding.name,
        fault=fault,
        given_url=visit.desk.site.given_url,
        own_url=str(visit.request.base_url.replace(path="")),
    )


@router.post("")
def set_up_mail(visit: SignedIn) -> Response:
    form = visit.form
    with visit:
        new = MailSetup(
            form.text("sender") or None,
            form.text("public_url") or None,
            form.text("host") or None,
            form.whole_or_none("port", "Port"),
            form.word("security", Security),
            form.text("user") or None,
            form.whole_or_none("per_minute", "Most messages a minute"),
            form.text("tenant") or None,
            form.text("client_id") or None,
        )
        secret = form.text("client_secret") if new.tenant else form.texts.get("password", "")
        visit.workspace.mail.configure(visit.agent, new, secret)
        visit.desk.everything_changed()
        visit.say("Saved.")
        if form.text("test"):
            _test(visit)
        return visit.done("/mail")
    return mail_setup_page(visit)


def _test(visit: SignedIn) -> None:
    try:
        visit.say(f"{visit.desk.send_test()} has accepted a test message to {visit.desk.account.address}.")
    except InputError as error:
        visit.say(str(error), "error")
