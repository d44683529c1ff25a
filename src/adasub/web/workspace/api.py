"""The workspace's own JSON API. An API token is made on a page, so that no token can make another."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Security
from fastapi.security import HTTPBearer
from pydantic import Field

from adasub.programme import Page, collect_notices
from adasub.programme.errors import MAX_INTEGER
from adasub.web.api.programme import Health
from adasub.web.api.shapes import PAGE_SIZE, REFUSALS, Body, Limit, Notices, Offset, Refusal
from adasub.web.permissions import Permission, allow, allows
from adasub.web.workspace.operations import AtDesk, Invited, ProgrammeCard
from adasub.web.workspace.site import Served
from adasub.workspace import erasure, mail
from adasub.workspace.accounts import Account, AccountRole
from adasub.workspace.audit import AuditEntry, Category
from adasub.workspace.catalogue import ProgrammeListing
from adasub.workspace.credentials import ApiToken

_SECONDS_TO_READ = 10

Serial = Annotated[int, Path(ge=1, le=MAX_INTEGER)]

# This only describes the token in OpenAPI. The middleware has checked it already.
_token = Security(HTTPBearer(scheme_name="token", auto_error=False))
router = APIRouter(prefix="/api", tags=["workspace"], dependencies=[_token], responses=REFUSALS)
monitoring = APIRouter(tags=["health"])


class NewProgramme(Body):
    title: str = ""
    name: Annotated[str, Field(description="For its address. By default it is made from the title.")] = ""
    like: Annotated[str | None, Field(description="The name of a programme whose next cohort it is.")] = None


class Archiving(Body):
    archived: bool
    keep_days: Annotated[int | None, Field(description="The days until it loses its personal data.")] = None


class AccountForm(Body):
    address: str
    role: AccountRole
    programmes: Annotated[list[str] | None, Field(description="By name. Null is every programme.")]


class Sought(Body):
    person: Annotated[str, Field(description="An e-mail address, a full name or an id.")]


class ErasureOrder(Body):
    person: Annotated[str, Field(description="An e-mail address. With `programmes`, also a name or an id.")]
    programmes: list[str] | None = None


class MailForm(Body):
    sender: str | None = None
    public_url: str | None = None
    host: str | None = None
    port: int | None = None
    security: mail.Security = "starttls"
    user: str | None = None
    per_minute: int | None = None
    tenant: str | None = None
    client_id: str | None = None
    password: Annotated[str, Field(description="Leave it out to keep the saved one.", repr=False)] = ""


@dataclass(frozen=True)
class Erased(Notices, erasure.Erasure):
    """What became of an erasure."""


@monitoring.get("/health", responses={503: {"model": Refusal}})
def workspace_health(site: Served) -> Health:
    """Answer 200 if the workspace's own database can be read. A programme has /p/NAME/health."""
    site.workspace.accounts.has_owner()
    return Health("ok")


@router.get("/programmes")
@allows(Permission.ACCOUNT)
def list_programmes(desk: AtDesk) -> list[ProgrammeCard]:
    """List your programmes, and what needs attention in each."""
    return desk.cards(_SECONDS_TO_READ)


@router.post("/programmes", status_code=201)
def create_programme(desk: AtDesk, body: NewProgramme) -> ProgrammeListing:
    """Make a programme. Unless it is `like` another, start it with POST /p/NAME/api/programme."""
    with collect_notices():
        return desk.create(body.title, body.name, body.like)


@router.patch("/programmes/{name}")
def archive_programme(desk: AtDesk, name: str, body: Archiving) -> ProgrammeListing:
    """Archive a programme, or take it out of the archive."""
    return desk.archive(name, body.archived, body.keep_days)


@router.delete("/programmes/{name}", status_code=204)
def delete_programme(desk: AtDesk, name: str) -> None:
    """Delete a programme for good."""
    with collect_notices():
        desk.workspace.programmes.delete(desk.agent, desk.workspace.programmes.find(name))


@router.get("/accounts")
def list_accounts(desk: AtDesk) -> list[Account]:
    """List the accounts."""
    return desk.workspace.accounts.every()


@router.post("/accounts")
def save_account(desk: AtDesk, body: AccountForm) -> Account:
    """Add an account, or change the one with that address."""
    return desk.workspace.accounts.save(desk.agent, body.address, body.role, body.programmes)


@router.delete("/accounts/{number}", status_code=204)
def remove_account(desk: AtDesk, number: Serial) -> None:
    """End an account's access, with its sessions and tokens."""
    desk.workspace.accounts.remove(desk.agent, number)


@router.post("/accounts/{number}/invitations")
def invite_account(desk: AtDesk, number: Serial) -> Invited:
    """Mail an account a link to sign in with, or return it if it cannot be mailed."""
    return desk.invite(desk.workspace.accounts.numbered(number), by_mail=True)


@router.get("/tokens")
@allows(Permission.ACCOUNT)
def list_tokens(desk: AtDesk) -> list[ApiToken]:
    """List your API tokens. An owner sees everyone's."""
    return desk.workspace.credentials.tokens(desk.account)


@router.delete("/tokens/{number}", status_code=204)
@allows(Permission.ACCOUNT)
def revoke_token(desk: AtDesk, number: Serial) -> None:
    """Revoke a token at once."""
    desk.workspace.credentials.revoke(desk.agent, desk.account, number)


@router.get("/audit")
def read_audit_log(
    desk: AtDesk,
    programme: Annotated[str | None, Field(pattern="^[A-Za-z0-9_-]*$")] = None,
    category: Category | None = None,
    offset: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[AuditEntry]:
    """List who changed, exported or erased what, the newest first."""
    return desk.workspace.audit.entries(programme=programme, category=category, offset=offset, limit=limit)


@router.post("/searches")
def find_everywhere(desk: AtDesk, body: Sought) -> erasure.Whereabouts:
    """Say which programmes hold a person. It changes nothing."""
    with collect_notices():
        return erasure.locate(desk.workspace, body.person)


@router.post("/erasures")
def erase_everywhere(desk: AtDesk, body: ErasureOrder) -> Erased:
    """Erase a person from every programme, with any account of theirs. Check `unreached`."""
    with collect_notices() as notices:
        done = erasure.erase(desk.workspace, desk.agent, body.person, body.programmes)
    desk.everything_changed()
    return Erased(**vars(done), notices=notices)


@router.get("/mail")
def get_mail_setup(desk: AtDesk) -> mail.MailSetup:
    """Return the mail set-up, without its password."""
    return desk.workspace.mail.setup()


@router.put("/mail")
def set_up_mail(desk: AtDesk, body: MailForm) -> mail.MailSetup:
    """Replace the mail set-up."""
    new = mail.MailSetup(**body.model_dump(exclude={"password"}))
    saved = desk.workspace.mail.configure(desk.agent, new, body.password)
    desk.everything_changed()
    return saved


@router.post("/mail/tests")
def send_test_message(desk: AtDesk) -> Notices:
    """Mail yourself a test message."""
    return Notices([f"{desk.send_test()} has accepted a message to {desk.account.address}."])


ROUTERS = (router, monitoring)

allow(Permission.OWN, router.routes)
allow(Permission.PUBLIC, monitoring.routes)
