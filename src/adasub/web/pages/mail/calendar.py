"""When rounds fall due."""

from fastapi import APIRouter, Response

from adasub.programme.calendar.dates import in_words, moment, zone_names
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.visit import Organiser

router = APIRouter(prefix="/calendar")

_PERIODS = {"1w": "Every week"} | {f"{weeks}w": f"Every {weeks} weeks" for weeks in (2, 3, 4, 6, 8, 13)}
_SHOWN = 4
_FORM = SettingsForm.of("calendar")


@router.get("")
def calendar_page(visit: Organiser) -> Response:
    settings, outlook = visit.programme.settings(), visit.programme.calendar.outlook()
    times = [moment(outlook.next_due)] if outlook.next_due else []
    while settings.series and 0 < len(times) < _SHOWN:
        times.append(settings.series.after(max(times[-1], moment(None))))
    own = {settings.every: f"Every {settings.every}"} if settings.every else {}
    return visit.page(
        "mail/calendar",
        settings=settings,
        held=outlook.held,
        overdue=bool(times) and times[0] <= moment(None),
        times=[in_words(time, settings.zone) for time in times],
        controls=_FORM.controls(vars(settings), every={"": "Only when I book one"} | own | _PERIODS),
        was=_FORM.shown(settings),
        zones=zone_names(),
    )


@router.post("")
def save_calendar(visit: Organiser) -> Response:
    form = visit.form
    with visit:
        changes = _FORM.changes(form, visit.programme.settings())
        if form.text("every"):
            form.needed("start", "The first round")
        visit.programme.configure(**changes)
        return visit.done("/calendar", "The calendar is saved.")
    return calendar_page(visit)
