"""The programme as a whole: starting it, its health, status, settings, rules and files."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_origin

from fastapi import APIRouter, Depends, Request, Response
from pydantic import Field, create_model

from adasub.matching.rules import Rules
from adasub.programme import Change, Override, Programme, Status, Summary, Turnout, collect_notices
from adasub.programme.records import Export
from adasub.programme.settings import SETTINGS, Setting
from adasub.programme.slack.slack import SlackStatus
from adasub.tables import Upload
from adasub.web import files
from adasub.web.api.shapes import Body, Notices, ReadAs, Refusal, Rows, Taken, as_table
from adasub.web.api.sign_up import QuestionBody
from adasub.web.service import Shared

router = APIRouter(prefix="/api", tags=["programme"])
monitoring = APIRouter(tags=["health"])  # it needs no token


def _fields(settings: Iterable[Setting], *, given: bool) -> dict[str, Any]:
    """Return some settings as a model's fields. `Settings` checks the limits, which are only described."""
    fields = {}
    for setting in settings:
        kind: Any = Literal[*setting.choices()] if setting.choices() else setting.type
        if get_origin(kind) is tuple:  # it would be described by prefixItems, which not every tool reads
            kind = Annotated[list[int], Field(min_length=2, max_length=2)]
        elif kind is int:
            kind = Annotated[int, Field(json_schema_extra={"minimum": setting.low, "maximum": setting.high})]
        about = Field(... if given else None, description=f"{setting.title()}. {setting.help}".strip())
        fields[setting.name] = kind if given and not setting.optional else kind | None, about
    return fields


_ALL = SETTINGS.values()
_Changeable = create_model(
    "Changeable", __base__=Body, **_fields((s for s in _ALL if not s.fixed), given=False)
)
_Fixed = create_model("Fixed", __base__=Body, **_fields((s for s in _ALL if s.fixed), given=False))


class SettingsChange(_Changeable):  # type: ignore[misc, valid-type]
    """What is left out stays as it is, or takes its default."""


class AllSettings(create_model("Stored", **_fields(_ALL, given=True))):  # type: ignore[misc]
    """The settings. `objective` and `scale` are fixed when the programme is started."""


class Start(_Fixed, SettingsChange):  # type: ignore[misc, valid-type]
    people: Annotated[Rows | None, Field(description="Without any, people come later.")] = None
    second: Rows | None = None
    pairs: Annotated[Rows | None, Field(description="The only pairs that may meet, with any estimates.")] = (
        None
    )
    rules: Annotated[str, Field(description="The text of a rules file.")] = ""
    read_as: ReadAs | None = None
    start_again: Annotated[bool, Field(description="Take the place of one that has published nothing.")] = (
        False
    )
    questions: list[QuestionBody] | None = None


class RulesText(Body):
    """The text of a rules file."""

    text: str


class Undo(Body):
    change: Annotated[int, Field(description="The last change's id, so that a retry undoes no other.")]


@dataclass(frozen=True)
class FullStatus(Status):
    """The figures, every meeting that was booked, and the locks and bans."""

    overrides: list[Override]
    turnout: Turnout
    unanswered: int
    slack: SlackStatus


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]


@monitoring.get("/health", responses={503: {"model": Refusal}})
def health(service: Shared) -> Health:
    """Answer 200 if every table can be read within seconds, and otherwise 503."""
    if service.started():
        service.programme.check()
    return Health("ok")


@router.get("/status")
def get_status(service: Shared) -> FullStatus:
    """Return what `adasub match status --json` prints."""
    return FullStatus(
        **vars(service.programme.status()),
        overrides=service.programme.overrides(),
        turnout=service.programme.turnout(),
        unanswered=service.programme.unanswered(limit=0).total,
        slack=service.programme.slack.status(),
    )


@router.get("/summary")
def get_summary(service: Shared) -> Summary:
    """Return the figures alone, which is quicker."""
    return service.programme.summary()


@router.get("/turnout")
def get_turnout(service: Shared) -> Turnout:
    """Say who has met someone, and who has been left out."""
    return service.programme.turnout()


@router.post("/programme", status_code=201)
def start_programme(service: Shared, body: Start) -> Notices:
    """Start the programme, if there is none yet."""
    with collect_notices() as notices:
        Programme.create(
            service.database,
            None if body.people is None else as_table(body.people, "people"),
            second=None if body.second is None else as_table(body.second, "second"),
            pairs=None if body.pairs is None else as_table(body.pairs, "pairs"),
            rules=Rules.parse(body.rules, '"rules"'),
            **body.model_dump(exclude={"people", "second", "pairs", "rules"}, exclude_none=True),
        ).close()
    return Notices(notices)


@router.get("/settings")
def get_settings(service: Shared) -> AllSettings:
    """Return the settings."""
    return AllSettings(**vars(service.programme.settings()))


@router.patch("/settings")
def change_settings(service: Shared, body: SettingsChange) -> AllSettings:
    """Change settings for the rounds to come."""
    return AllSettings(**vars(service.programme.configure(**body.model_dump(exclude_unset=True))))


@router.get("/rules")
def get_rules(service: Shared) -> RulesText:
    """Return the rules."""
    return RulesText(text=service.programme.rules().text)


@router.put("/rules")
def replace_rules(service: Shared, body: RulesText) -> Notices:
    """Replace the rules. Booked meetings stay."""
    with collect_notices() as notices:
        service.programme.set_rules(Rules.parse(body.text, '"text"'))
    return Notices(notices + service.programme.doubts())


async def _upload(request: Request) -> Upload:
    return Upload("The body", await request.body())


@router.post(
    "/uploads/{what}",
    openapi_extra={"requestBody": {"required": True, "content": {"application/octet-stream": files.FILE}}},
)
def upload(
    service: Shared, what: files.Import, file: Annotated[Upload, Depends(_upload)], role: str | None = None
) -> Taken:
    """Take a CSV, TSV, XLSX or Parquet file, sent as the whole body. People on two sheets need the `role`."""
    with collect_notices() as notices:
        tally = files.take(service.programme, what, file, role)
    return Taken(**vars(tally), notices=notices)


@router.get(
    "/exports/{what}",
    response_class=Response,
    responses=files.RESPONSES,
)
def export(
    service: Shared, request: Request, what: Export, format: files.Format = "csv", round: int | None = None
) -> Response:
    """Download a table, as `adasub match export` writes it."""
    return files.download(service.programme, what, format, round, service.link_prefix(request))


@router.get("/undo")
def get_last_change(service: Shared) -> Change | None:
    """Return the change that can be undone. `mails` is how many people undoing it would write to."""
    return service.programme.last_change()


@router.post("/undo")
def undo(service: Shared, body: Undo) -> Change:
    """Take back the last change."""
    return service.programme.undo(body.change)
