"""E-mail addresses: which can be written to, and which is a participant's."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import idna

from adasub.runtime.errors import InputError
from adasub.tables.cells import ADDRESS
from adasub.tables.messages import quoted

_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~\u00a1-\U0010ffff-]+"
_LOCAL_PART = re.compile(rf"{_ATOM}(?:\.{_ATOM})*")
_LONGEST_LOCAL_PART = 64  # octets, as are the next: RFC 5321, section 4.5.3.1
_LONGEST_ADDRESS = 254
_NAMED = re.compile(r"([^<>]{0,100})<([^<>]+)>")
_OWN_ADDRESS = re.compile(r"(?i)(your |work |personal )?e-?mail( address)?\W*")


def mailbox(written: str) -> str | None:
    """Return an address as it is sent, with its domain in ASCII, or None if it is no address.

    >>> mailbox("Zoë@Bücher.example"), mailbox("ann@example.org, bo@example.org")
    ('Zoë@xn--bcher-kva.example', None)
    """
    local, _, domain = written.strip().replace("\u2019", "'").rpartition("@")
    if len(written) > 2 * _LONGEST_ADDRESS or not (local.isprintable() and _LOCAL_PART.fullmatch(local)):
        return None
    domain = _ascii_domain(domain)
    address = f"{local}@{domain}"
    fits = len(local.encode()) <= _LONGEST_LOCAL_PART and len(address.encode()) <= _LONGEST_ADDRESS
    return address if domain and fits else None


@lru_cache(maxsize=1024)
def _ascii_domain(domain: str) -> str:
    """The standard library's codec is of 2003, and would send mail for straße.example to strasse.example."""
    try:
        encoded = idna.encode(domain, uts46=True).decode()
    except ValueError:
        return ""
    return encoded if encoded == "localhost" or ("." in encoded and not encoded.endswith(".")) else ""


def checked_mailbox(written: object) -> str:
    address = mailbox(written) if isinstance(written, str) else None
    if address is None:
        raise InputError(f"{quoted(written)} is not an e-mail address. Give one such as ann@example.org.")
    return address


@lru_cache(maxsize=8)
def name_and_address(sender: str) -> tuple[str, str]:
    """Split a sender such as "Coffee chats <chats@example.org>". The name may be left out."""
    found = _NAMED.fullmatch(sender.strip()) if sender.isprintable() else None
    return (found[1].strip(' "'), checked_mailbox(found[2])) if found else ("", checked_mailbox(sender))


def address_of(participant: Mapping[str, Any]) -> str | None:
    """Return the address in a participant's id, or else in their contact, or else in a column for it.

    An id stays for good. So if no answer has its address any more, that has been corrected, and comes last.
    """
    answers = participant["answers"]
    columns = (answer for heading, answer in answers.items() if _OWN_ADDRESS.fullmatch(heading))
    in_id = _first_address([participant["label"]])
    if in_id and any(_first_address([cell]) == in_id for cell in answers.values() if "@" in cell):
        return in_id
    return _first_address([participant["contact"] or "", *columns]) or in_id


def _first_address(texts: Iterable[str]) -> str | None:
    written = (each for text in texts for each in re.findall(ADDRESS, text[: 4 * _LONGEST_ADDRESS]))
    return next(filter(None, map(mailbox, written)), None)


def mailto(address: str) -> str:
    return "mailto:" + quote(address, safe="@+'")


def digest(address: str) -> str:
    """Return what stands for an address in the list of those who have unsubscribed."""
    return hashlib.sha256(address.lower().encode()).hexdigest()


def inbox(address: str) -> str:
    """Return the same text for the spellings that providers deliver to one inbox.

    >>> inbox("Ann.Lee+chats@example.org") == inbox("annlee@example.org")
    True
    """
    local, _, domain = address.lower().rpartition("@")
    return f"{local.partition('+')[0].replace('.', '')}@{domain}"
