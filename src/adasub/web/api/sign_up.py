"""Signing up, for a platform that shows the form itself. The address is still confirmed by mail."""

from dataclasses import dataclass

from fastapi import APIRouter
from pydantic import Field

from adasub.programme import SignUpForm, WrittenQuestion, collect_notices
from adasub.programme.sign_up.written import WrittenStyle
from adasub.web.api.mail import Stored
from adasub.web.api.shapes import Body, Notices
from adasub.web.service import Shared

router = APIRouter(prefix="/api", tags=["sign-up"])


class LinkRequest(Body):
    address: str


class SignUpRequest(LinkRequest):
    answers: dict[str, str]
    role: str | None = None


class QuestionBody(Body):
    """One of the organiser's own questions. With `options`, the style is "one" unless it is given."""

    text: str
    style: WrittenStyle | None = None
    options: list[str] = Field(default_factory=list)
    required: bool = False
    other: bool = False
    role: str | None = None


class QuestionList(Body):
    questions: list[QuestionBody]


@dataclass(frozen=True)
class StoredQuestions:
    questions: list[WrittenQuestion]


@router.get("/questions")
def get_questions(service: Shared) -> StoredQuestions:
    """Return the sign-up questions that the organiser wrote."""
    return StoredQuestions(service.programme.sign_up.questions())


@router.put("/questions")
def replace_questions(service: Shared, body: QuestionList) -> Notices:
    """Replace them. Answers that were given stay."""
    with collect_notices() as notices:
        service.programme.sign_up.set_questions(body.model_dump()["questions"])
    return Notices(notices)


@router.get("/sign-up")
def get_sign_up_form(service: Shared, role: str | None = None) -> SignUpForm:
    """Return the questions, if sign-up is open."""
    return service.programme.sign_up.form(role)


@router.post("/sign-up", status_code=202)
def request_sign_up(service: Shared, body: SignUpRequest) -> Notices:
    """Mail a link that confirms some answers, which are given by column."""
    service.programme.sign_up.request(body.address, body.answers, role=body.role)
    return Notices([])


@router.post("/invite")
def invite(service: Shared) -> Stored:
    """Invite the last cohort's people to sign up, once each."""
    return Stored(service.programme.sign_up.invite())


@router.post("/link-requests", status_code=202)
def request_link(service: Shared, body: LinkRequest) -> Notices:
    """Mail someone their private link, if that is a participant's address."""
    service.programme.sign_up.request_link(body.address)
    return Notices([])
