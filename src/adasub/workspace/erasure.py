"""Finding and erasing one person in every programme, archived ones included."""

from collections.abc import Collection
from dataclasses import dataclass

from adasub.programme import NotFoundError, Programme
from adasub.programme.mail.addresses import mailbox
from adasub.runtime.errors import InputError
from adasub.workspace.audit import Agent
from adasub.workspace.catalogue import NotBegunError
from adasub.workspace.workspace import Workspace


@dataclass(frozen=True)
class Sighting:
    """Someone in one programme. `id` is None if they have only asked to sign up."""

    programme: str
    id: str | None
    name: str | None


@dataclass(frozen=True)
class Whereabouts:
    """Where someone is, whether they have an account, and why some programmes could not say."""

    found: list[Sighting]
    account: bool
    unreached: dict[str, str]


@dataclass(frozen=True)
class Erasure:
    """The programmes that someone was erased from, and why some could not be reached. Repeat it for those."""

    erased: list[str]
    account: bool
    unreached: dict[str, str]


def locate(workspace: Workspace, person: str) -> Whereabouts:
    """Look for an address, a full name or an id in every programme."""
    if not person.strip():
        raise InputError("Give the person's e-mail address or full name.")
    found, unreached = [], {}
    for listing in workspace.programmes.listings():
        try:
            programme = workspace.programmes.open(listing)
            if number := _number(programme, person):
                named = programme.custody.named([number])[number]
                found.append(Sighting(listing.name, named.id, named.name))
            elif programme.custody.has_asked(person):
                found.append(Sighting(listing.name, None, None))
        except NotBegunError:
            continue
        except InputError as error:
            unreached[listing.name] = str(error)
    return Whereabouts(found, workspace.accounts.knows(person), unreached)


def erase(workspace: Workspace, by: Agent, person: str, names: Collection[str] | None = None) -> Erasure:
    """Erase someone from the programmes with some names, by default all, and erase any account of theirs.

    A name or an id may be another person's in another programme, so only an address is taken for all.
    """
    if names is None and not mailbox(person):
        raise InputError(
            "Give their e-mail address, or name the programmes in which this is the same person."
        )
    for name in names or ():
        workspace.programmes.find(name)
    where = locate(workspace, person)
    if names is not None and not (names or where.account):
        raise InputError("No programme is chosen, and so nothing was erased.")
    account = workspace.accounts.erase(by, person)  # first, since it refuses the only owner
    erased, unreached = [], dict(where.unreached)
    for name in (each.programme for each in where.found if names is None or each.programme in names):
        try:
            listing = workspace.programmes.find(name)
            programme = workspace.programmes.open(listing)
            number = _number(programme, person)
            programme.erase(person)
        except InputError as error:
            unreached[name] = str(error)
        else:
            workspace.audit.add(by, "erased", "Erased a person", listing.key, number)
            erased.append(name)
    return Erasure(erased, account, unreached)


def _number(programme: Programme, person: str) -> int | None:
    try:
        return programme.custody.number(person)
    except NotFoundError:
        return None
