"""Taking each form once, however often it is sent.

Every page gives its forms a new `once` field. A post that is the same as an earlier one in that and in all
else is a repeat. A form that was refused is not remembered, and nor is one without the field.
"""

import hashlib
from collections.abc import AsyncIterator

from fastapi import Depends, Request

from adasub.web.access import Session
from adasub.web.pages.form import Form, Posted
from adasub.web.repeats import RepeatedError
from adasub.web.service import service_of

_TAKEN = "notice", "That form was sent twice, and counted once."


async def _take_once(request: Request, form: Posted) -> AsyncIterator[None]:
    if not form.text("once"):
        yield
        return
    session: Session | None = getattr(request.state, "session", None)
    receipts = session.receipts if session else (await service_of(request)).access.receipts
    receipt = receipts.of(_digest(request, form))
    async with receipt.lock:
        # Once its outcome has been shown, a form for one version of the rules is refused as out of date.
        outdated = session and not session.messages and "version" in form.texts
        if receipt.location and not outdated:
            if session and _TAKEN not in session.messages:
                session.messages.append(_TAKEN)
            raise RepeatedError(receipt.location)
        yield
        receipt.location = getattr(request.state, "location", receipt.location)


def _digest(request: Request, form: Form) -> str:
    files = {name: (file.name, hashlib.sha256(file.data).digest()) for name, file in form.files.items()}
    sent = request.scope["path"], request.scope["query_string"], form.texts, files
    return hashlib.sha256(ascii(sent).encode()).hexdigest()


ONCE = Depends(_take_once, scope="function")
