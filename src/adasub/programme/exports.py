"""Tables to print, merge or fill in."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl
from sqlalchemy import ColumnElement

from adasub.programme.errors import one_of
from adasub.programme.people.consent import Consent
from adasub.programme.people.ids import ContactBook
from adasub.programme.people.links import link_page, shown_name
from adasub.programme.people.participants import people_page
from adasub.programme.records import Export
from adasub.programme.rounds.meetings import as_meetings, missing_feedback, round_number
from adasub.programme.store.queries import (
    HOLDS_A_PLACE,
    PARTICIPANTS,
    awaited,
    booked,
    last_round,
    taking_place,
)
from adasub.programme.store.schema import meetings, participants, people
from adasub.programme.store.transactions import Reading, Row
from adasub.programme.urls import LINKS, url
from adasub.tables.messages import notice

_WHO = ("round", "table", "a", "name_a", "b", "name_b")
_ANSWERS = ("yes_a", "yes_b", "score_a", "score_b")
_TYPES = {
    "round": pl.Int64,
    "table": pl.Int64,
    "cap": pl.Int64,
    "count": pl.Int64,
    "used": pl.Int64,
    "score": pl.Float64,
}
_WORDS = {True: "yes", False: "no", None: None}
_NUMBERED = ("round", "table", "partner", "partner_contact")


class _Appointment(NamedTuple):
    """A meeting in someone's schedule. The contact is None unless it is shared."""

    round: int
    table: int
    partner: str | None
    partner_contact: str | None


def export(reading: Reading, what: Export, number: int | None, link_prefix: str) -> pl.DataFrame:
    one_of(what, "The export", Export)
    if not link_prefix and reading.settings.public_url:
        link_prefix = url(reading.settings.public_url, LINKS)
    if what == "people":
        everyone = people_page(reading, None, None, None, 0, None).items
        columns = "id", *_role(reading), "name", "contact", "state", "cap", "used"
        return _frame(list(map(vars, everyone)), columns)
    if what == "links":
        return _links(reading, number, link_prefix)
    kinds: dict[str, list[ColumnElement[bool]]] = {
        "round": [meetings.c.state != "cancelled"],
        "schedule": [taking_place(reading.settings)],
        "feedback": [awaited(reading) | missing_feedback(reading)],
        "matches": [meetings.c.state == "good"],
        "matches-by-person": [meetings.c.state == "good"],
        "meetings": [],
    }
    conditions = kinds[what]
    if number is not None or what == "round":
        conditions.append(meetings.c.round == round_number(reading, number))
    rows = reading.rows(booked(*conditions))
    if what == "schedule":
        return _schedule(reading, rows, link_prefix)
    if what == "matches-by-person":
        return _matches_by_person(reading, rows)
    if what == "matches":
        rows = list(filter(Consent(reading, rows, released=True).shows_match, rows))
    records = [dict(vars(meeting)) for meeting in as_meetings(reading, rows)]
    if what == "matches":
        who = ContactBook.of(reading, rows)
        for record, row in zip(records, rows, strict=True):
            record["contact_a"], record["contact_b"] = map(who.contacts.get, reading.sides(row))
        return _frame(records, ("round", "a", "name_a", "contact_a", "b", "name_b", "contact_b"))
    if what == "meetings":
        worded = [record | {name: _WORDS[record[name]] for name in _ANSWERS[:2]} for record in records]
        return _frame(worded, (*_WHO, "state", *_ANSWERS))
    # A feedback sheet is blank, so that reading it back cannot overwrite answers given in the meantime.
    blank = ("good", *_ANSWERS) if what == "feedback" else ()
    return _frame(records, _WHO).with_columns(pl.lit(None, pl.String).alias(name) for name in blank)


def _links(reading: Reading, number: int | None, link_prefix: str) -> pl.DataFrame:
    """Give each person one row. Where contacts are shared on booking, it has a round's partners too."""
    links = link_page(reading, None, 0, None).items
    everyone = reading.rows(PARTICIPANTS)
    contacts = {row["label"]: row["contact"] for row in everyone if row["contact"]}
    rows: list[Row] = [
        {"id": x.person, "name": x.name, "contact": contacts.get(x.person), "link": link_prefix + x.token}
        for x in links
    ]
    if not link_prefix and any(x.token.startswith("-") for x in links):
        notice(
            'Some links begin with "-", which a spreadsheet program misreads in a CSV file. If one is to '
            "open the file, give a link prefix or write XLSX."
        )
    if not reading.settings.shares_contact:
        return _frame(rows, ("id", "name", "contact", "link"))
    held = booked(taking_place(reading.settings))
    if number is not None or not reading.settings.fill_places:  # pairs that last may be from any round
        held = held.where(
            meetings.c.round == (last_round(reading) if number is None else round_number(reading, number))
        )
    schedules = _schedules(reading, reading.rows(held))
    by_id: dict[str, list[_Appointment]] = defaultdict(list)
    for row in everyone:
        by_id[row["label"]] += schedules[row["person"], row["role"]]
    for row in rows:
        row["partners"] = "; ".join(entry.partner or "" for entry in by_id[row["id"]]) or None
        row["partner_contacts"] = "; ".join(entry.partner_contact or "" for entry in by_id[row["id"]]) or None
    return _frame(rows, ("id", "name", "contact", "link", "partners", "partner_contacts"))


def _schedules(
    reading: Reading, rows: Sequence[Row], *, released: bool = False
) -> dict[tuple[int, int], list[_Appointment]]:
    who, schedules = ContactBook.of(reading, rows), defaultdict(list)
    consent = Consent(reading, rows, released=released)
    for row in rows:
        first, second = reading.sides(row)
        shared = consent.shows_contact(row)
        for own, partner in ((first, second), (second, first)):
            contact = who.contacts.get(partner) if shared else None
            schedules[own].append(
                _Appointment(row["round"], row["table_number"], shown_name(who, partner), contact)
            )
    return schedules


def _schedule(reading: Reading, rows: Sequence[Row], link_prefix: str) -> pl.DataFrame:
    """Give each participant one row, with their meetings as one text and also as numbered columns."""
    schedules, records = _schedules(reading, rows), []
    staying = PARTICIPANTS.add_columns(people.c.token).where(participants.c.state != "left")
    for row in reading.rows(staying.order_by(participants.c.id)):
        schedule = schedules[row["person"], row["role"]]
        lines = [f"Round {r}, table {t}{f': {name}' if name else ''}" for r, t, name, _ in schedule]
        record = row | {
            "id": row["label"],
            "role": reading.role_name(row["role"]),
            "schedule": "; ".join(lines) or None,
            "link": link_prefix + row["token"],
        }
        for n, entry in enumerate(schedule, 1):
            record.update({f"{name}_{n}": value for name, value in zip(_NUMBERED, entry, strict=True)})
        records.append(record)
    numbers = range(1, max(map(len, schedules.values()), default=0) + 1)
    numbered = [f"{name}_{n}" for n in numbers for name in _NUMBERED[:-1]]
    if link_prefix or reading.settings.traits.links_in_schedule or reading.settings.shares_contact:
        numbered += ["link", *(f"partner_contact_{n}" for n in numbers)]
    return _frame(records, ("id", *_role(reading), "name", "contact", "schedule", *numbered))


def _matches_by_person(reading: Reading, rows: Sequence[Row]) -> pl.DataFrame:
    """Give a row to everyone who had a meeting, with their matches as one text and as numbered columns.

    It is for the organiser to pass on, so it has the matches that await release, but none that is banned.
    """
    consent = Consent(reading, rows, released=True)
    schedules = _schedules(reading, list(filter(consent.shows_match, rows)), released=True)
    records: list[Row] = []
    met = {seat for row in reading.rows(booked(HOLDS_A_PLACE)) for seat in reading.sides(row)}
    for row in reading.rows(PARTICIPANTS.order_by(participants.c.id)):
        if (row["person"], row["role"]) in met:
            found = dict.fromkeys(
                (x.partner, x.partner_contact) for x in schedules[row["person"], row["role"]]
            )
            lines = [": ".join(filter(None, match)) for match in found]
            record = row | {"id": row["label"], "role": reading.role_name(row["role"]), "count": len(found)}
            for n, (name, contact) in enumerate(found, 1):
                record |= {f"match_{n}": name, f"match_contact_{n}": contact}
            records.append(record | {"matches": "; ".join(lines) or None})
    most = max((record["count"] for record in records), default=0)
    numbered = [f"{name}_{n + 1}" for n in range(most) for name in ("match", "match_contact")]
    return _frame(records, ("id", *_role(reading), "name", "contact", "count", "matches", *numbered))


def _role(reading: Reading) -> tuple[str, ...]:
    return ("role",) if reading.last_role else ()


def _frame(records: Sequence[Row], columns: Sequence[str]) -> pl.DataFrame:
    types = {name: _TYPES.get(name.partition("_")[0], pl.String) for name in columns}
    return pl.DataFrame(pl.Series(name, [row.get(name) for row in records], types[name]) for name in columns)
