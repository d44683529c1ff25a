"""Why these two, why not these two, and how one person stands."""

import numpy as np
from sqlalchemy import select

from adasub.programme.people.participants import find_participants
from adasub.programme.rounds.estimates import estimates
from adasub.programme.rounds.meetings import as_meetings
from adasub.programme.rounds.overrides import as_pair, obstacles
from adasub.programme.rounds.review.reviewer import with_evidence
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import as_waiting, why_alone
from adasub.programme.store.queries import involving, meetings_between
from adasub.programme.store.schema import meetings, rounds, waits
from adasub.programme.store.transactions import Reading, Row
from adasub.tables.messages import quoted


def explain(reading: Reading, a: str, b: str | None) -> list[str]:
    return _explain_person(reading, a) if b is None else _explain_pair(reading, a, b)


def _explain_pair(reading: Reading, a: str, b: str) -> list[str]:
    roster, x, y = as_pair(reading, a, b)
    held = meetings_between(reading, *roster.person[[x, y]].tolist())
    if not held:
        against = obstacles(reading, roster, x, y)
        verdict = "Nothing forbids it, if both have a place."
        if against:
            verdict = f"They cannot be: {'; '.join(against)}."
        return [f"{quoted(a)} and {quoted(b)} have not been booked. {verdict}", *roster.pool.explain(x, y)]
    sides = [int(side[0]) for side in roster.sides([held[-1]["a"]], [held[-1]["b"]])]
    lines = [line for meeting in held for line in _booking(reading, meeting)]
    return lines + (roster.pool.explain(*sides) if min(sides) >= 0 else [])


def _explain_person(reading: Reading, written: str) -> list[str]:
    rows = find_participants(reading, written)
    person = rows[0]["person"]
    now = Snapshot(reading)
    lines = []
    for row in rows:
        who = int(now.roster.number([person], row["role"])[0])
        role = reading.role_name(row["role"])
        state = "is taking part" if row["state"] == "active" else f"has {row['state']}"
        lines.append(
            f"{quoted(row['label'])} {state}{f' as {role}' if role else ''}, and has used {now.used[who]} of "
            f"{now.caps[who]} places."
        )
        if alone := why_alone(now, estimates(now), who):
            lines.append(alone)
    schedule = []
    held = reading.rows(select(meetings).where(involving(person)).order_by(meetings.c.id))
    for row, meeting in zip(held, as_meetings(reading, held), strict=True):
        partner = quoted(meeting.b if row["a"] == person else meeting.a)
        when = f"Round {meeting.round}, table {meeting.table}" if meeting.round else "Imported"
        schedule.append((meeting.round or 0, f"{when}: {partner}, {meeting.state}."))
    for row in reading.rows(select(waits).where(waits.c.person == person)):
        (wait,) = as_waiting(reading, [row])
        as_role = f" as {wait.role}" if wait.role else ""
        schedule.append((row["round"], f"Round {row['round']}, waiting{as_role}: {wait.reason}"))
    return lines + [line for _, line in sorted(schedule, key=lambda entry: entry[0])]


def _booking(reading: Reading, meeting: Row) -> list[str]:
    if meeting["round"] is None:
        return ["They met before the programme, so they are not booked again."]
    lines = [f"Round {meeting['round']}, table {meeting['table_number']}: {meeting['state']}."]
    if meeting["locked"]:
        lines.append("The organiser locked this pair.")
    else:
        method = reading.scalar(select(rounds.c.method).where(rounds.c.id == meeting["round"]))
        lines.append(
            f"The round was planned as a whole, so this need not be either's best pair. Method: {method}."
        )
    preferred = reading.rules.preferences and not reading.settings.fill_places
    if not (preferred or with_evidence(reading, [meeting])[0]):
        return lines
    if meeting["chance"] is not None:
        chances = select(meetings.c.chance).where(
            meetings.c.round == meeting["round"], meetings.c.chance.is_not(None)
        )
        usual = np.mean(reading.execute(chances).scalars().all())
        lines.append(
            f"Its chance of being good was put at {meeting['chance']:.0%}. The round averaged {usual:.0%}."
        )
    if meeting["gain"] is not None:
        by_score = reading.settings.objective == "score"
        unit = "the sum of best ratings" if by_score else "the number of people matched"
        lines.append(f"It was expected to add {meeting['gain']:.2f} to {unit}.")
    return lines
