"""Editing a kind of message, with a preview and a trial."""

from collections.abc import Mapping
from typing import Literal

from fastapi import APIRouter, Response

from adasub.programme import Letter, Wording
from adasub.programme.mail.records import MessageKind
from adasub.web.pages.mail.outbox import shown
from adasub.web.pages.stale import as_shown, merge, require_shown
from adasub.web.pages.visit import Organiser, Visit
from adasub.web.rendering import fingerprint

router = APIRouter(prefix="/mail/wording/{kind}")

_LABELS = {"subject": "Subject", "body": "Body"}


@router.get("")
def wording_page(visit: Organiser, kind: MessageKind) -> Response:
    draft = visit.session.drafts.pop(kind, {})
    letter = visit.programme.mail.preview(kind, subject=draft.get("subject"), body=draft.get("body"))
    return _page(visit, kind, letter, draft)


@router.post("")
def change_wording(visit: Organiser, kind: MessageKind) -> Response:
    mail, form, page = visit.programme.mail, visit.form, f"/mail/wording/{kind}"
    letter, unlinked = mail.preview(kind), False
    with visit:
        action = form.word("action", Literal["preview", "try", "save", "save-unlinked", "reset"])
        if action == "reset":
            require_shown(form, _texts(_stored(visit, kind)), "The wording")
            mail.reword(kind, reset=True)
            return visit.done(page, "The usual wording is back.")
        merge(form, _texts(_stored(visit, kind)), _LABELS)
        subject, body = form.text("subject"), form.text("body")
        letter = mail.preview(kind, subject=subject, body=body)
        unlinked = mail.drafted(kind, subject=subject, body=body).lacks_link
        if action == "try":
            to, folder = form.text("to") or None, visit.service.mail_folder
            place = mail.try_out(kind, to=to, subject=subject, body=body, folder=folder)
            visit.session.drafts[kind] = {"subject": subject, "body": body, "to": to or ""}
            return visit.done(page, f"An example went to {place}.")
        if action == "save-unlinked" or (action == "save" and not unlinked):
            mail.reword(kind, subject=subject, body=body)
            return visit.done(page, "The wording is saved.")
    return _page(visit, kind, letter, form.texts, unlinked=unlinked)


def _stored(visit: Visit, kind: MessageKind) -> Wording:
    return next(each for each in visit.programme.mail.wording() if each.kind == kind)


def _texts(wording: Wording) -> dict[str, str]:
    return {"subject": wording.subject, "body": wording.body}


def _page(
    visit: Visit, kind: MessageKind, letter: Letter, draft: Mapping[str, str], *, unlinked: bool = False
) -> Response:
    wording = _stored(visit, kind)
    return visit.page(
        "mail/wording",
        wording=wording,
        was=as_shown(_texts(wording)) | {"shown": fingerprint(_texts(wording))},
        draft=draft,
        unlinked=unlinked,
        letter=letter,
        html=shown(letter),
    )
