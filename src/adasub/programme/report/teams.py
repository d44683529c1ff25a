"""Which teams have met."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl
from sqlalchemy import select

from adasub.programme.people.ids import stored_table
from adasub.programme.report.suppression import is_too_few, suppressed
from adasub.programme.store.schema import participants
from adasub.programme.store.transactions import Reading
from adasub.tables.cells import comparable
from adasub.tables.formats.headers import column_key

MOST_TEAMS = 20
_TEAM = re.compile(r"(?i)\b(team|department|dept|division|business unit|abteilung|équipe|equipo|afdeling)\b")


@dataclass(frozen=True)
class Team:
    """Those who gave one answer. With no `name`, it is everyone else."""

    name: str | None
    people: int


@dataclass(frozen=True)
class TeamMeetings:
    """The pairs between every two teams, by their places in `teams`. Each matrix is symmetric.

    A table of three has three pairs, and a pair counts each time that it meets.
    """

    column: str
    teams: list[Team]
    booked: list[list[int]]
    held: list[list[int]]


def team_column(reading: Reading, asked: str | None) -> str | None:
    """Return the column that was asked for, or else the one whose heading speaks most plainly of a team."""
    tables = [stored_table(reading, [], role) for role in range(reading.last_role + 1)]
    if asked is not None:
        return next((table for table in tables if table.has(asked)), tables[0]).column(asked)
    rules = reading.rules.requirements + reading.rules.preferences
    compared = {column_key(name) for rule in rules for name in rule.named("choice")}
    fitting = (column for table in tables for column in table.columns if _TEAM.search(column))
    return min(fitting, key=lambda column: (column_key(column) not in compared, len(column)), default=None)


def team_meetings(
    reading: Reading, column: str, pairs: Iterable[tuple[int, int, bool]]
) -> TeamMeetings | None:
    """Count some pairs, each with whether it was held. It is None if no team is large enough to show."""
    pairs = list(pairs)
    answers = _answers(reading, column)
    members: defaultdict[str, set[int]] = defaultdict(set)
    for person, answer in answers.items():
        if answer is not None:
            members[answer].add(person)
    largest = sorted(members, key=lambda name: (-len(members[name]), name))[:MOST_TEAMS]
    everyone = {*answers, *(person for a, b, _ in pairs for person in (a, b))}
    hidden = suppressed(
        {name: members[name] for name in largest}, everyone.difference(*map(members.__getitem__, largest))
    )
    shown = [name for name in largest if name not in hidden]
    place = {person: number for number, name in enumerate(shown) for person in members[name]}
    others = everyone - place.keys()
    if not shown or is_too_few(others):
        return None
    teams = [Team(name, len(members[name])) for name in shown] + [Team(None, len(others))] * bool(others)
    booked, held = ([[0] * len(teams) for _ in teams] for _ in range(2))
    for a, b, was_held in pairs:
        x, y = place.get(a, len(shown)), place.get(b, len(shown))
        for row, other in {(x, y), (y, x)}:
            booked[row][other] += 1
            held[row][other] += was_held
    return TeamMeetings(column, teams, booked, held)


def _answers(reading: Reading, column: str) -> dict[int, str | None]:
    """Return each person's answer, as most of those who gave it spelled it."""
    headings = [stored_table(reading, [], role).find(column) for role in range(reading.last_role + 1)]
    given: dict[int, str | None] = {}
    query = select(*participants.c["person", "role", "answers"]).order_by(participants.c.id)
    for person, role, answers in reading.execute(query):
        given[person] = given.get(person) or answers.get(headings[role])
    written = [answer for answer, _ in Counter(filter(None, given.values())).most_common()]
    keys = dict(zip(written, comparable(pl.Series(written, dtype=pl.String)), strict=True))
    usual = {keys[answer]: answer for answer in reversed(written)}
    return {person: answer and usual[keys[answer]] for person, answer in given.items()}
