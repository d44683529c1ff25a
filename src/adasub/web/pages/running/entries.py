"""Adding a person by a form, and correcting their answers."""

from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Query, Response

from adasub.programme import NotFoundError, Participant
from adasub.programme.calendar.dates import zone_names
from adasub.web.pages.questions import answers_of, answers_shown, changed_answers, fields_of
from adasub.web.pages.visit import Organiser, Visit, local_page

router = APIRouter()


@router.get("/people/new")
def new_person_page(visit: Organiser, role: str = "", back: str = "") -> Response:
    """`back` is the page to return to, if that is not the new person's own."""
    return _form_page(visit, role or next(iter(visit.programme.roles()), None), None, {}, back)


@router.post("/people/new")
def add_person(visit: Organiser) -> Response:
    programme, role, back = visit.programme, visit.form.text("role") or None, visit.form.text("back")
    form = programme.entry_form(role)
    answers = answers_of(form.questions + form.others, visit.form)
    with visit:
        person = programme.person(programme.add_person(answers, role=role))[0]
        then, added = local_page(back, ""), f"{person.name or person.id} is added."
        return visit.done(then, added) if then else visit.done("/person", added, id=person.id)
    return _form_page(visit, role, None, answers, back)


@router.get("/person/answers")
def answers_page(visit: Organiser, person: Annotated[str, Query(alias="id")], role: str = "") -> Response:
    own = in_role(visit, person, role)
    return _form_page(visit, own.role, own, own.answers)


@router.post("/person/answers")
def correct_answers(visit: Organiser) -> Response:
    """The answers that two sheets share are corrected in the one role only, as they may well differ."""
    own = in_role(visit, visit.form.needed("id"), visit.form.text("role"))
    form = visit.programme.entry_form(own.role)
    changes = changed_answers(form.questions + form.others, visit.form, own.answers)
    with visit:
        if changes:
            visit.programme.correct_answers(own.id, changes, role=own.role)
        return visit.done("/person", "The answers are saved." if changes else "Nothing changed.", id=own.id)
    return _form_page(visit, own.role, own, own.answers | changes)


def in_role(visit: Visit, person: str, role: str) -> Participant:
    for own in visit.programme.person(person):
        if not role or own.role == role:
            return own
    raise NotFoundError("They have not signed up in that role.")


def _form_page(
    visit: Visit, role: str | None, own: Participant | None, answers: Mapping[str, str], back: str = ""
) -> Response:
    form = visit.programme.entry_form(role)
    fields = {"fields": fields_of(form.questions, answers), "others": fields_of(form.others, answers)}
    was = answers_shown(form.questions + form.others, own.answers) if own else {}
    return visit.page("running/entry", role=role, own=own, was=was, back=back, zones=zone_names(), **fields)
