"""The setting `domains`: whose addresses may sign up.

Domains are compared as mail is addressed, in lower-case ASCII. So a look-alike in another script is another
domain, and a spelling that is delivered to the same place is the same one.
"""

import re

from adasub.programme.mail.addresses import mailbox
from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted

_MOST_DOMAINS = 100
_RELAYED = re.compile("[%!]")  # some servers pass ann%elsewhere.example@example.org on to elsewhere.example


def checked_domains(written: str) -> str:
    """Return a list of domains as it is stored.

    >>> checked_domains("@Example.ORG *.example.org;bücher.example")
    'example.org, *.example.org, xn--bcher-kva.example'
    """
    entries = re.findall(r"[^\s,;]+", written)
    if not 0 < len(entries) <= _MOST_DOMAINS:
        raise InputError(f"domains takes from 1 to {_MOST_DOMAINS} domains, such as example.org.")
    return ", ".join(dict.fromkeys(map(_checked_domain, entries)))


def _checked_domain(entry: str) -> str:
    bare = entry.removeprefix("@")
    address = mailbox("x@" + bare.removeprefix("*."))
    if address is None:
        raise InputError(
            f"{quoted(entry)} is not a domain. Write example.org, or *.example.org for those below it."
        )
    return ("*." if bare.startswith("*.") else "") + address.removeprefix("x@")


def is_within(address: str, domains: str | None) -> bool:
    """Whether an address, as `mailbox` returns it, may sign up.

    >>> [is_within(f"ann@{x}", "example.org") for x in ("example.org", "uk.example.org", "myexample.org")]
    [True, False, False]
    """
    if domains is None:
        return True
    local, _, domain = address.rpartition("@")
    fits = (domain.endswith(x[1:]) if x.startswith("*.") else domain == x for x in domains.split(", "))
    return any(fits) and not _RELAYED.search(local)


def require_within(address: str, domains: str | None) -> None:
    if not is_within(address, domains):
        raise InputError(f"Only addresses at {domains} can sign up here. Use your own address there.")
