"""What the workspace's pages and its API both do, for an account that has been admitted."""

from dataclasses import dataclass
from typing import Annotated

import polars as pl
from fastapi import Depends, Request, Response

from adasub.programme import as_json
from adasub.runtime.errors import InputError
from adasub.tables import table_bytes
from adasub.web.files import MEDIA_TYPES
from adasub.web.prefix import prefix_of
from adasub.web.workspace.site import Served, Site
from adasub.workspace.accounts import Account
from adasub.workspace.attention import Concern, Glance
from adasub.workspace.audit import Agent, AuditEntry, Category
from adasub.workspace.catalogue import ProgrammeListing
from adasub.workspace.credentials import LIFETIMES, SIGN_IN

_INVITATION = f"""\
An owner has given you an account. This link signs you in, once, within {LIFETIMES["invitation"].days} days.
{{link}}

After that, ask for a new link on the sign-in page."""
_TEST = "Mail works. This came from your workspace's Mail page."


@dataclass(frozen=True)
class ProgrammeCard:
    """A programme on the home page. A viewer is shown no `concerns`."""

    name: str
    title: str
    kind: str
    state: str
    people: int
    rounds: int
    next_due: str | None
    concerns: list[Concern]
    archived_at: str | None
    anonymise_at: str | None
    anonymised_at: str | None


@dataclass(frozen=True)
class Invited:
    """A link that signs an account in. It is `mailed` to them, or else it is yours to pass on."""

    mailed: bool
    link: str | None
    error: str | None = None


def origin_of(request: Request, site: Site) -> str:
    """Return the workspace's address, with its prefix, for someone who is looking at it."""
    return (site.public_url() or str(request.base_url.replace(path=""))) + prefix_of(request)


class Desk:
    """An account at work in the workspace."""

    def __init__(self, request: Request, site: Served) -> None:
        self.request, self.site, self.workspace = request, site, site.workspace
        self.account: Account = request.state.account
        self.agent: Agent = request.state.agent

    def cards(self, seconds: float, listings: list[ProgrammeListing] | None = None) -> list[ProgrammeCard]:
        """List the account's programmes, waiting some seconds at most for those that must be read anew."""
        seen = [
            each for each in listings or self.workspace.programmes.listings() if self.account.sees(each.name)
        ]
        return list(map(self._card, seen, self.site.monitor.glances(seen, seconds)))

    def _card(self, listing: ProgrammeListing, glance: Glance) -> ProgrammeCard:
        return ProgrammeCard(
            listing.name,
            glance.title or listing.title,
            glance.kind,
            glance.state,
            glance.people,
            glance.rounds,
            None if listing.archived_at else glance.next_due,
            glance.concerns if self.account.organises(listing.name) else [],
            listing.archived_at,
            listing.anonymise_at,
            listing.anonymised_at,
        )

    def create(self, title: str, name: str, like: str | None) -> ProgrammeListing:
        programmes = self.workspace.programmes
        if like is None:
            return programmes.add(self.agent, title, name)
        origin = origin_of(self.request, self.site)
        return programmes.copy(self.agent, programmes.find(like), title, name, origin=origin)

    def archive(self, name: str, archived: bool, keep_days: int | None) -> ProgrammeListing:
        programmes = self.workspace.programmes
        if archived:
            listing = programmes.archive(self.agent, programmes.find(name), keep_days)
        elif keep_days is None:
            listing = programmes.reopen(self.agent, programmes.find(name))
        else:
            raise InputError("Only an archived programme can be set to lose its personal data.")
        self.site.changed(listing)
        return listing

    def invite(self, account: Account, *, by_mail: bool) -> Invited:
        secret = self.workspace.credentials.invitation(self.agent, account)
        link = origin_of(self.request, self.site) + SIGN_IN + secret
        if not (by_mail and self.workspace.mail.can_send()):
            return Invited(False, link)
        try:
            self.workspace.mail.send(account.address, "You have an account at adasub", _INVITATION, link)
        except InputError as error:
            return Invited(False, link, str(error))
        return Invited(True, None)

    def send_test(self) -> str:
        """Mail the account itself, and return the name of the server that took it."""
        return self.workspace.mail.send(self.account.address, "A test from adasub", _TEST)

    def everything_changed(self) -> None:
        for listing in self.workspace.programmes.listings():
            self.site.changed(listing)

    def download_log(self, programme: str | None, category: Category | None) -> Response:
        self.workspace.audit.add(self.agent, "exported", "Downloaded the audit log")
        entries = self.workspace.audit.entries(programme=programme, category=category).items
        columns = {name: pl.Int64 if name == "id" else pl.String for name in AuditEntry.__dataclass_fields__}
        data = table_bytes(pl.DataFrame(as_json(entries), schema=columns), "audit.csv")
        headers = {"Content-Disposition": 'attachment; filename="audit.csv"'}
        return Response(data, media_type=MEDIA_TYPES["csv"], headers=headers)


AtDesk = Annotated[Desk, Depends()]
