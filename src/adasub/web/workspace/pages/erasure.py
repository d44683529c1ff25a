"""Erasing a person from every programme. They are named only in posts, which no proxy logs."""

from fastapi import APIRouter, Response

from adasub.programme.mail.addresses import mailbox
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.web.workspace.pages.visit import SignedIn
from adasub.workspace import erasure

router = APIRouter(prefix="/erase")


@router.get("")
def erasure_page(visit: SignedIn) -> Response:
    return visit.page("erase", person="", where=None)


@router.post("/find")
def find_everywhere(visit: SignedIn) -> Response:
    person = visit.form.text("person")
    where = erasure.locate(visit.workspace, person) if person else None
    return visit.page("erase", person=person, where=where, is_address=bool(mailbox(person)))


@router.post("")
def erase_everywhere(visit: SignedIn) -> Response:
    with visit:
        if not visit.form.text("sure"):
            raise InputError('Tick "I understand that this cannot be undone" to erase someone.')
        done = erasure.erase(
            visit.workspace, visit.agent, visit.form.needed("person"), visit.ticked("programme")
        )
        visit.desk.everything_changed()
        for name, cause in done.unreached.items():
            visit.say(f"Nothing was erased in {name}. {cause} Do this again once that is put right.", "error")
        account = ", and their account too" if done.account else ""
        return visit.done(
            "/erase",
            f"Erased from {counted(len(done.erased), 'programme')}{account}. "
            "Delete them from your sheets, downloads and backups too.",
        )
    return find_everywhere(visit)
