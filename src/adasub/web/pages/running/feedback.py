"""Seeing whose feedback is missing, and entering or correcting it."""

from typing import Any

from fastapi import APIRouter, Response

from adasub.programme import Meeting, Page, Programme
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.web.pages.form import Form
from adasub.web.pages.running.people import take_file
from adasub.web.pages.stale import merge
from adasub.web.pages.visit import PAGE_SIZE, Offset, Organiser, part_of

router = APIRouter()

_YES = {"yes": True, "no": False, "": None}
_WORDS = {value: word for word, value in _YES.items()}
_FIELDS = ("yes_a", "score_a", "yes_b", "score_b", "no_show")


@router.get("/feedback")
def feedback_page(
    visit: Organiser, show: str = "missing", round: int = 0, person: str = "", offset: Offset = 0
) -> Response:
    programme = visit.programme
    meetings = _listed(programme, show, round, person, offset)
    if offset and not meetings.items:  # the last page has been filled in
        meetings = _listed(programme, show, round, person, max(0, meetings.total - PAGE_SIZE))
    query = {"show": show, "round": round or None, "person": person}
    return visit.page(
        "running/feedback",
        meetings=meetings,
        rows=[(meeting, _shown(meeting)) for meeting in meetings.items],
        query=query,
        rounds=programme.summary().rounds,
        scale=programme.settings().scale,
    )


@router.post("/feedback")
def save_feedback(
    visit: Organiser, show: str = "missing", round: int = 0, person: str = "", offset: Offset = 0
) -> Response:
    """Store only what the organiser changed, so that answers given since the page was loaded stand."""
    form, programme = visit.form, visit.programme
    with visit:
        shown = [form.whole(name) for name in form.texts if name.startswith("meeting.")]
        _merge(programme, form, shown)
        saved = _save(programme, form, shown)
        if form.text("turn") == "previous":
            offset = max(0, offset - PAGE_SIZE)
        elif form.text("turn") == "next":  # what is no longer missing has left the list
            offset += len({m.id for m in _listed(programme, show, round, person, offset).items} & set(shown))
        only_turned = form.text("turn") and not saved
        message = "" if only_turned else f"Saved feedback on {counted(saved, 'meeting')}."
        return visit.done(
            "/feedback", message, show=show, round=round or None, person=person, offset=offset or None
        )
    return feedback_page(visit, show, round, person, offset)


@router.post("/uploads/feedback")
def upload_feedback(visit: Organiser) -> Response:
    with visit:
        return visit.done("/feedback", take_file(visit, "feedback"))
    return feedback_page(visit)


def _shown(meeting: Meeting) -> dict[str, str]:
    """Return a meeting's fields. Each comes back twice: as it was shown, and as it was left."""
    return {
        "yes_a": _WORDS[meeting.yes_a],
        "yes_b": _WORDS[meeting.yes_b],
        "score_a": "" if meeting.score_a is None else f"{meeting.score_a:g}",
        "score_b": "" if meeting.score_b is None else f"{meeting.score_b:g}",
        "no_show": "yes" if meeting.state == "no-show" else "",
    }


def _listed(programme: Programme, show: str, round: int, person: str, offset: int) -> Page[Meeting]:
    if show != "missing":
        return programme.meetings(round=round or None, person=person or None, offset=offset, limit=PAGE_SIZE)
    if not person:
        return programme.unanswered(round=round or None, offset=offset, limit=PAGE_SIZE)
    own = programme.person(person)[0].id
    return part_of([m for m in programme.unanswered(round=round or None).items if own in (m.a, m.b)], offset)


def _merge(programme: Programme, form: Form, shown: list[int]) -> None:
    """Refuse to overwrite an answer that has come since. An edited row is found by its first person."""
    now: dict[str, str] = {}
    labels: dict[str, str] = {}
    for number in shown:
        edited = any(form.text(f"{x}.{number}") != form.text(f"was.{x}.{number}") for x in _FIELDS)
        person = form.text(f"person.{number}")
        theirs = programme.meetings(person=person).items if edited and person else []
        for meeting in (each for each in theirs if each.id == number):
            fields = {f"{name}.{number}": text for name, text in _shown(meeting).items()}
            now |= fields
            labels |= dict.fromkeys(fields, form.text(f"about.{number}"))
    merge(form, now, labels)


def _save(programme: Programme, form: Form, shown: list[int]) -> int:
    """Store the rows' changes as one, and return how many rows had any."""
    entries, refusals = {}, {}
    for meeting in shown:
        try:
            if changes := _changes(form, meeting):
                entries[meeting] = changes
        except InputError as refusal:
            refusals[meeting] = refusal
    refusals |= programme.correct(entries)
    if refusals:
        faults = [f"{form.text(f'about.{meeting}')}: {refusals[meeting]}" for meeting in sorted(refusals)]
        raise InputError("\n".join([*faults, "Any other changes were saved."]))
    return len(entries)


def _changes(form: Form, meeting: int) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for name in _FIELDS:
        field = f"{name}.{meeting}"
        if form.text(field) != form.text(f"was.{field}"):
            changes[name] = form.number(field, "Rating") if "score" in name else form.choice(field, _YES)
    return changes
