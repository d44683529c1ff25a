"""The people, one person, and their links."""

import ipaddress
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Query, Response

from adasub.programme import Meeting, Page
from adasub.programme.records import Presence
from adasub.runtime.errors import InputError
from adasub.web import files
from adasub.web.pages.running.entries import in_role
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import PAGE_SIZE, Offset, Organiser, Visit

router = APIRouter()

_CARDS = 300


@router.get("/people")
def people_page(visit: Organiser, search: str = "", offset: Offset = 0) -> Response:
    people = visit.programme.people(search=search.strip(), offset=offset, limit=PAGE_SIZE)
    return visit.page("running/people", people=people, search=search)


@router.post("/uploads/people")
def upload_people(visit: Organiser) -> Response:
    with visit:
        return visit.done("/people", take_file(visit, "people"))
    return people_page(visit)


@router.post("/uploads/history")
def upload_history(visit: Organiser) -> Response:
    with visit:
        return visit.done("/people", take_file(visit, "history"))
    return people_page(visit)


@router.get("/person")
def person_page(visit: Organiser, person: Annotated[str, Query(alias="id")]) -> Response:
    programme = visit.programme
    return visit.page(
        "running/person",
        own=programme.person(person),
        meetings=programme.meetings(person=person).items,
        explanation=programme.explain(person),
        prefix=visit.link_prefix,
        token=programme.link(person).token,
    )


@router.post("/person/state")
def set_state(visit: Organiser) -> Response:
    programme, person = visit.programme, visit.form.needed("id")
    role = visit.form.text("role") or None
    with visit:
        state = visit.form.word("state", Presence)
        require_shown(visit.form, in_role(visit, person, role or "").state, "Whether they take part")
        if state == "left":
            _tell_cancelled(visit, programme.leave(person, role=role))
        elif state == "paused":
            programme.pause(person, role=role, until=visit.form.text("until") or None)
        else:
            programme.resume(person, role=role)
        now = "is taking part" if state == "active" else f"has {state}"
        return visit.done("/person", f"{programme.person(person)[0].name or person} {now}.", id=person)
    return person_page(visit, person)


@router.post("/person/cap")
def set_cap(visit: Organiser) -> Response:
    form, person = visit.form, visit.form.needed("id")
    with visit:
        require_shown(form, in_role(visit, person, form.text("role")).cap, "Their cap")
        visit.programme.set_cap(
            person, form.whole_or_none("cap", "Most meetings"), role=form.text("role") or None
        )
        return visit.done("/person", "The cap is saved.", id=person)
    return person_page(visit, person)


@router.post("/person/link")
def revoke_link(visit: Organiser) -> Response:
    link = visit.programme.link(visit.form.needed("id"))
    with visit:
        require_shown(visit.form, link.token, "Their link")
        visit.programme.link(link.person, revoke=True)
        return visit.done("/person", "The old link no longer works. Send them the new one.", id=link.person)
    return person_page(visit, link.person)


@router.post("/person/erase")
def erase(visit: Organiser) -> Response:
    person = visit.form.needed("id")
    with visit:
        if not visit.form.text("sure"):
            raise InputError('Tick "I understand that this cannot be undone" to erase someone.')
        _tell_cancelled(visit, visit.programme.erase(person))
        if visit.surroundings:
            visit.say("That was only this programme. An owner can erase them from all at once.", "notice")
        return visit.done("/people", "Erased. Delete them from your sheets, downloads and backups too.")
    return person_page(visit, person)


@router.get("/print/links")
def link_cards(
    visit: Organiser, person: Annotated[str, Query(alias="id")] = "", offset: Offset = 0
) -> Response:
    programme = visit.programme
    links = Page([programme.link(person)], 1, 0) if person else programme.links(offset=offset, limit=_CARDS)
    prefix = visit.link_prefix
    return visit.page("print/links", links=links, prefix=prefix, size=_CARDS, local=_is_local(prefix))


def take_file(visit: Visit, what: files.Import) -> str:
    """Store the posted file, and say what became of its rows."""
    upload = visit.form.file("file")
    tally = files.take(visit.programme, what, upload, visit.form.text("role") or None)
    return f"{upload.name}: {tally.added:,} added, {tally.changed:,} changed, {tally.unchanged:,} unchanged."


def _tell_cancelled(visit: Visit, meetings: list[Meeting]) -> None:
    for m in meetings:
        visit.say(
            f"Round {m.round}, table {m.table} is cancelled: {m.name_a or m.a} and {m.name_b or m.b}.",
            "notice",
        )


def _is_local(link: str) -> bool:
    host = urlsplit(link).hostname or ""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return address.is_loopback or address.is_unspecified
