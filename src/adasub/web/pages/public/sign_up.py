"""Signing up, confirming it, correcting one's answers, and asking for a link again."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from fastapi import APIRouter, Request, Response

from adasub.programme import NotFoundError, SignUpForm, UnavailableError, collect_notices
from adasub.programme.calendar.dates import zone_names
from adasub.programme.urls import CONFIRM, LINKS
from adasub.runtime.errors import InputError
from adasub.web.pages.form import Posted
from adasub.web.pages.once import ONCE
from adasub.web.pages.questions import answers_of, answers_shown, changed_answers, fields_of
from adasub.web.prefix import redirect
from adasub.web.refusals import status_of
from adasub.web.rendering import render
from adasub.web.service import SIGN_UPS, NotStartedError, Service, Shared

router = APIRouter(include_in_schema=False, dependencies=[ONCE, *SIGN_UPS])


@router.get("/sign-up")
def sign_up_page(request: Request, service: Shared, role: str | None = None) -> Response:
    with _for_a_stranger(request, service):
        roles = service.programme.roles()
        form = service.programme.sign_up.form(role or next(iter(roles), None))
    if roles and not role:
        return render(request, "public/roles", title=form.title, roles=roles)
    return _form_page(request, form, {})


@router.post("/sign-up")
def sign_up(request: Request, service: Shared, posted: Posted) -> Response:
    service.access.note_request(request)
    with _for_a_stranger(request, service):
        form = service.programme.sign_up.form(posted.text("role") or None)
    answers = answers_of(form.questions, posted)
    try:
        with collect_notices():
            service.programme.sign_up.request(posted.text("address"), answers, role=form.role)
    except InputError as error:
        return _form_page(request, form, answers, address=posted.text("address"), error=error)
    return redirect(request, "/sign-up/sent")


@router.get("/sign-up/sent")
def sent_page(request: Request) -> Response:
    return render(request, "public/sent")


@router.get("/sign-up/link")
def lost_link_page(request: Request) -> Response:
    return render(request, "public/lost_link", address="")


@router.post("/sign-up/link")
def request_link(request: Request, service: Shared, posted: Posted) -> Response:
    service.access.note_request(request)
    try:
        with _for_a_stranger(request, service):
            service.programme.sign_up.request_link(posted.text("address"))
    except UnavailableError:
        raise
    except InputError as error:
        return render(
            request, "public/lost_link", status_of(error), address=posted.text("address"), error=str(error)
        )
    return redirect(request, "/sign-up/sent")


@router.api_route(CONFIRM + "{token}", methods=["GET", "HEAD"])
def confirm_page(request: Request, service: Shared, token: str) -> Response:
    with _for_a_stranger(request, service):
        return render(request, "public/confirm", form=service.programme.sign_up.pending(token), token=token)


@router.post(CONFIRM + "{token}")
def confirm(request: Request, service: Shared, token: str) -> Response:
    with _for_a_stranger(request, service):
        return redirect(request, LINKS + service.programme.sign_up.confirm(token), saved="sign-up")


@router.get(LINKS + "{token}/answers")
def answers_page(request: Request, service: Shared, token: str, role: str | None = None) -> Response:
    form, roles = _own_form(request, service, token, role)
    return _form_page(request, form, form.answers, link=LINKS + token, roles=roles)


@router.post(LINKS + "{token}/corrections")
def correct(request: Request, service: Shared, posted: Posted, token: str) -> Response:
    service.access.note_request(request)
    form, roles = _own_form(request, service, token, posted.text("role"))
    answers = changed_answers(form.questions, posted, form.answers)
    try:
        with collect_notices():
            service.programme.sign_up.correct(token, answers, role=form.role)
    except InputError as error:
        return _form_page(request, form, form.answers | answers, link=LINKS + token, roles=roles, error=error)
    return redirect(request, LINKS + token, saved="answers")


@contextmanager
def _for_a_stranger(request: Request, service: Service) -> Iterator[None]:
    """Keep notices, which name people, out of the log, and count a wrong link."""
    try:
        with collect_notices():
            yield
    except NotFoundError as error:
        service.access.note_failure(request)
        raise NotFoundError("Sign-up is not open.") if isinstance(error, NotStartedError) else error from None


def _own_form(
    request: Request, service: Service, token: str, role: str | None
) -> tuple[SignUpForm, list[str]]:
    with _for_a_stranger(request, service):
        forms = service.programme.sign_up.own_forms(token)
    chosen = next((form for form in forms if form.role == role), forms[0])
    return chosen, [form.role for form in forms if form.role and form is not chosen]


def _form_page(
    request: Request,
    form: SignUpForm,
    answers: Mapping[str, str],
    *,
    address: str = "",
    link: str = "",
    roles: list[str] | None = None,
    error: InputError | None = None,
) -> Response:
    if isinstance(error, UnavailableError):
        raise error
    return render(
        request,
        "public/sign_up",
        status_of(error) if error else 200,
        form=form,
        fields=fields_of(form.questions, answers),
        was=answers_shown(form.questions, form.answers) if link else {},
        zones=zone_names(),
        address=address,
        link=link,
        roles=roles or [],
        error=str(error or ""),
    )
