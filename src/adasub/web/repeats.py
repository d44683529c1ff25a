"""Remembering the forms that have been taken, so that one that is sent twice counts once."""

from collections import OrderedDict
from dataclasses import dataclass, field

import anyio

_MOST_FORMS = 1_000


@dataclass
class Receipt:
    """What became of one form. A repeat waits for the `lock`, and then goes where the first was sent."""

    lock: anyio.Lock = field(default_factory=anyio.Lock)
    location: str | None = None


class Receipts:
    """The latest forms, by a digest of all that each held. Only the event loop uses it."""

    def __init__(self) -> None:
        self._receipts: OrderedDict[str, Receipt] = OrderedDict()

    def of(self, digest: str) -> Receipt:
        receipt = self._receipts.setdefault(digest, Receipt())
        if len(self._receipts) > _MOST_FORMS:
            self._receipts.popitem(last=False)
        return receipt


class RepeatedError(Exception):
    """A form has been taken already, and led to `location`."""

    def __init__(self, location: str) -> None:
        self.location = location
