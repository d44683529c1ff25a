"""Unsubscribing. A mail program's one click is a POST here, which must not be redirected (RFC 8058)."""

from fastapi import APIRouter, Request, Response

from adasub.programme import NotFoundError
from adasub.programme.urls import UNSUBSCRIBE
from adasub.web.pages.form import Posted
from adasub.web.rendering import render
from adasub.web.service import Shared

router = APIRouter(include_in_schema=False)


@router.api_route(UNSUBSCRIBE + "{token}", methods=["GET", "HEAD", "POST"])
def unsubscribe(request: Request, service: Shared, posted: Posted, token: str) -> Response:
    try:
        if posted.text("break"):
            service.programme.mail.take_break(token)
            subscription = service.programme.mail.subscription(token)
        elif request.method == "POST":
            subscription = service.programme.mail.subscribe(token, posted.text("wanted") == "yes")
        else:
            subscription = service.programme.mail.subscription(token)
    except NotFoundError:
        service.access.note_failure(request)
        raise NotFoundError("This link is not valid. Use the one in the latest message.") from None
    return render(
        request,
        "public/unsubscribe",
        subscription=subscription,
        token=token,
        changed="wanted" in posted.texts,
        mails_links=service.mails_links(),
    )
