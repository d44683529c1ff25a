"""The home page, and creating, copying, archiving and deleting a programme."""

from fastapi import APIRouter, Response

from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted
from adasub.web.permissions import Permission, allows
from adasub.web.workspace.pages.visit import SignedIn

_SECONDS_TO_READ = 0.15
_SECONDS_TO_READ_ONE = 5
router = APIRouter()


@router.get("/")
@allows(Permission.ACCOUNT)
def home(visit: SignedIn) -> Response:
    owns = visit.desk.account.owns
    return visit.page(
        "home",
        cards=visit.desk.cards(_SECONDS_TO_READ),
        strays=visit.workspace.programmes.strays() if owns else [],
        lacks_mail=owns and not visit.workspace.mail.can_send(),
    )


@router.post("/programmes")
def create_programme(visit: SignedIn) -> Response:
    with visit:
        listing = visit.desk.create(visit.form.needed("title", "Title"), visit.form.text("name"), None)
        return visit.done(f"{listing.path}/start")
    return home(visit)


@router.get("/programmes/{name}")
def programme_page(visit: SignedIn, name: str) -> Response:
    (card,) = visit.desk.cards(_SECONDS_TO_READ_ONE, [visit.workspace.programmes.find(name)])
    staff = [each for each in visit.workspace.accounts.every() if each.sees(name)]
    return visit.page("programme", card=card, staff=staff)


@router.post("/programmes/{name}/copy")
def copy_programme(visit: SignedIn, name: str) -> Response:
    with visit:
        listing = visit.desk.create(visit.form.needed("title", "Title"), visit.form.text("name"), name)
        visit.session = visit.desk.site.session(visit.request.state.cookie, listing)  # for the messages
        return visit.done(
            f"{listing.path}/questions",
            f"This is the next cohort of {name}, with its organisers and viewers.",
        )
    return programme_page(visit, name)


@router.post("/programmes/{name}/archive")
def archive_programme(visit: SignedIn, name: str) -> Response:
    with visit:
        listing = visit.desk.archive(name, True, visit.form.whole_or_none("days", "Days"))
        then = f" It loses its personal data on {listing.anonymise_at[:10]}." if listing.anonymise_at else ""
        return visit.done(f"/programmes/{name}", f"It is archived.{then}")
    return programme_page(visit, name)


@router.post("/programmes/{name}/reopen")
def reopen_programme(visit: SignedIn, name: str) -> Response:
    visit.desk.archive(name, False, None)
    return visit.done(
        f"/programmes/{name}", "It is running again. A round that fell due meanwhile is booked now."
    )


@router.post("/programmes/{name}/delete")
def delete_programme(visit: SignedIn, name: str) -> Response:
    with visit:
        if visit.form.text("sure") != name:
            raise InputError(f"To delete it, type its name, {quoted(name)}. Nothing was deleted.")
        visit.workspace.programmes.delete(visit.agent, visit.workspace.programmes.find(name))
        return visit.done("/", f"{name} is deleted. Backups and downloads of it are yours to clear.")
    return programme_page(visit, name)
