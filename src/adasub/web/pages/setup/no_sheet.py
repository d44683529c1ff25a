"""Starting without a sheet: write the sign-up questions, and share the link."""

from contextlib import suppress

from fastapi import APIRouter, Response

from adasub.matching.rules import Rules
from adasub.programme import NotFoundError, Programme, WrittenQuestion
from adasub.programme.sign_up.written import WrittenStyle
from adasub.programme.urls import url
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.setup.rule_form import lines_of
from adasub.web.pages.setup.start import USUAL_CAP, chosen_kind, upload_page
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser, Visit

router = APIRouter()

_STYLES: dict[WrittenStyle, str] = {
    "one": "One of some options",
    "several": "Any of some options",
    "line": "A few words",
    "text": "A paragraph",
    "number": "A number",
    "zone": "A time zone",
}
_OPENING = SettingsForm(("title", "sender", "public_url", "domains", "sign_up"))


@router.post("/start/blank")
def start_blank(visit: Organiser) -> Response:
    """It takes the form of the first page, whose kind and names of roles it keeps."""
    form, kind = visit.form, chosen_kind(visit.form.texts)
    with visit:
        if "kind" not in form.texts:
            raise InputError("Choose what you are organising.")
        if form.files:
            raise InputError("A sheet was chosen. Choose it again and press Upload, or go on without it.")
        roles = form.text("first_role"), form.text("second_role")
        renamed = all(roles) and roles != Rules().roles
        Programme.create(
            visit.service.database,
            kind=kind.name,
            start_again=bool(form.text("start_again")),
            title=visit.service.title,
            cap=kind.preset.get("cap", USUAL_CAP),
            rules=Rules.from_dict({"roles": list(roles)}) if renamed else None,
        ).close()
        return visit.done(
            "/questions", "The programme has started. Now say what to ask of those who sign up."
        )
    return upload_page(visit, bool(form.text("start_again")))


@router.get("/questions")
def questions_page(visit: Organiser, place: int | None = None) -> Response:
    """`place` is that of the question to edit. Without it, the form is for a new one."""
    programme = visit.programme
    questions, settings = programme.sign_up.questions(), programme.settings()
    if place is not None and not 0 <= place < len(questions):
        place = None
    is_open, folder = settings.sign_up and settings.mails_links, None
    with suppress(InputError):  # the Mail page explains it
        folder = programme.mail.destination(visit.service.mail_folder)[1]
    sender = settings.sender or visit.service.usual_sender()
    offered = {} if settings.mails_links else {"sign_up": True, "sender": sender}
    offered_url = settings.public_url or visit.service.origin(visit.request)
    return visit.page(
        "setup/questions",
        questions=questions,
        place=place,
        question=WrittenQuestion("", "one") if place is None else questions[place],
        styles=_STYLES,
        controls=_OPENING.controls(vars(settings) | offered | {"public_url": offered_url}),
        was=_OPENING.shown(settings),
        link=url(offered_url, "/sign-up") if is_open else None,
        undelivered=bool(folder),
        people=programme.people(limit=0).total,
        unconfirmed=programme.sign_up.unconfirmed(),
        uninvited=programme.sign_up.uninvited(),
        imported=programme.summary().imported,
    )


@router.post("/questions")
def save_question(visit: Organiser) -> Response:
    form, place = visit.form, visit.form.whole_or_none("place")
    with visit:
        questions = _as_shown(visit, place)
        style = form.word("style", WrittenStyle)
        question = WrittenQuestion(
            form.needed("text", "Question"),
            style,
            lines_of(form.text("options")) if style in ("one", "several") else (),
            required=bool(form.text("required")),
            other=bool(form.text("other")),
            role=form.text("role") or None,
        )
        if place is None:
            questions.append(question)
        else:
            questions[place] = question
        visit.programme.sign_up.set_questions(questions)
        return visit.done("/questions", "The question is saved.")
    return questions_page(visit, place)


@router.post("/questions/remove")
def remove_question(visit: Organiser) -> Response:
    with visit:
        place = visit.form.whole("place")
        questions = _as_shown(visit, place)
        del questions[place]
        visit.programme.sign_up.set_questions(questions)
        return visit.done("/questions", "The question is removed.")
    return questions_page(visit)


@router.post("/questions/up")
def move_question_up(visit: Organiser) -> Response:
    with visit:
        place = visit.form.whole("place")
        questions = _as_shown(visit, place)
        questions.insert(max(place - 1, 0), questions.pop(place))
        visit.programme.sign_up.set_questions(questions)
        return visit.done("/questions")
    return questions_page(visit)


@router.post("/questions/opening")
def save_opening(visit: Organiser) -> Response:
    with visit:
        saved = visit.programme.configure(**_OPENING.changes(visit.form, visit.programme.settings()))
        is_open = saved.sign_up and saved.mails_links
        return visit.done("/questions", f"Saved. Sign-up is {'open' if is_open else 'closed'}.")
    return questions_page(visit)


@router.post("/invite")
def invite(visit: Organiser) -> Response:
    with visit:
        count = visit.programme.sign_up.invite()
        return visit.done("/questions", f"Put {counted(count, 'invitation')} in the outbox.")
    return questions_page(visit)


def _as_shown(visit: Visit, place: int | None) -> list[WrittenQuestion]:
    """Return the questions, if a form that means the one at some place still means the same one."""
    questions = visit.programme.sign_up.questions()
    if place is not None:
        require_shown(visit.form, questions, "The list of questions")
        if place >= len(questions):
            raise NotFoundError('There is no question at that "place".')
    return questions
