"""Releasing the matches, with mail or without."""

from fastapi import APIRouter, Response

from adasub.runtime.wording import counted
from adasub.web.pages.running.overview import overview
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser, local_page

router = APIRouter()


@router.post("/mail/matches")
def release_matches(visit: Organiser) -> Response:
    programme = visit.programme
    with visit:
        require_shown(visit.form, programme.summary().withheld, "The number of matches")
        stored = programme.mail.release_matches()
        said = ["The matches are released, and show on each person's own page."]
        if programme.settings().tells_people:
            said.append(
                f"Put {counted(stored, 'message')} in the outbox."
                if stored
                else "There is nothing new to send."
            )
        return visit.done(local_page(visit.form.text("back"), "/mail"), " ".join(said))
    return overview(visit)
