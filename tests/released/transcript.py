"""Write down all that some programmes book, mail and show: `python transcript.py FOLDER`.

Run it with a release's package and with today's, and compare the two folders with `diff -r`. Secrets are
drawn from a seeded generator, so they agree too.
"""

import json
import random
import re
import secrets
import sys
import tempfile
from contextlib import chdir
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from adasub import InputError
from adasub.cli.app import app
from adasub.matching.rules import Rules, draft_rules
from adasub.programme import Programme, as_json, collect_notices
from adasub.tables import read_table
from adasub.web import create_app

SHEETS = Path(__file__).parents[2] / "examples"
MAIL = {"sender": "Team <team@example.org>", "public_url": "https://meet.example.org", "sign_up": True}
NOW = datetime(2031, 3, 3, 9, tzinfo=UTC)
GIVEN = ("Ann", "Bo", "Cy", "Di", "Ed", "Flo", "Zoë", "Hal")
FAMILY = ("Archer", "Baker", "Cooper", "Dyer", "Evans", "Fox")
RULES = {
    "require": [{"different": "Team", "blank": "pass"}, {"block": "Avoid"}],
    "prefer": [
        {"overlap": "Topics"},
        {"same": "Office", "weight": 0.5},
        {"wants": "Seeks", "has": "Gender"},
        {"range": "Age", "min": "Youngest"},
        {"close": "Age", "at_most": 9},
        {"above": "Grade", "levels": ["Junior", "Senior", "Director"]},
        {"ranked": "Choices"},
    ],
}
CASES = {
    "event": (21, 0, {"kind": "event"}),
    "event-seated": (18, 0, {"kind": "event", "seated": "Gender=Woman"}),
    "event-groups": (23, 0, {"kind": "event", "group_size": 4}),
    "event-two-sheets": (8, 10, {"kind": "event", "seated": "role=mentor"}),
    "chats": (15, 0, {"kind": "chats"}),
    "chats-groups": (26, 0, {"kind": "chats", "group_size": 3, "repeat_after": 2}),
    "mentoring": (7, 16, {"kind": "mentoring", "cap": 2, "second_cap": 1}),
    "plain": (17, 0, {"cap": 4}),
    "plain-scores": (9, 9, {"cap": 6, "per_round": 2, "objective": "score", "leave_on_success": True}),
}
EXPORTS = ("round", "schedule", "feedback", "matches", "matches-by-person", "meetings", "people", "links")
PAGES = """/ /people /people/new /rules /rules/columns /rules/text /rules/keep /rules/answers /plan /feedback
/rounds/1 /print/rounds/1 /print/rota /print/cards /print/links /rota /room /cards /door /door/walk-in /mail
/mail/messages/1 /mail/wording/introduction /calendar /settings /blocks /sign-up /sign-up/link /sign-in
/api/settings /api/status /api/sign-up /api/cards /api/previews/pairs"""
COMMANDS = ("status", "settings", "next --preview", "next", "rota --rounds 2", "outbox")


def sheet(rng, numbers):
    def name(n):
        return f"{GIVEN[n % 8]} {FAMILY[n // 8]}"

    rows = [
        {
            "Email": f"p{n}@example.org",
            "Name": name(n),
            "Team": rng.choice(["IT", "Sales", "HR", "Legal", None]),
            "Office": rng.choice(["Leeds", "York"]),
            "Topics": "; ".join(rng.sample(["Chess", "Go", "Film", "Food", "Art"], 2)),
            "Gender": ("Woman", "Man")[n % 2],
            "Seeks": rng.choice(["Woman", "Man", None]),
            "Age": rng.randrange(25, 50),
            "Youngest": rng.choice([25, 30, None]),
            "Grade": rng.choice(["Junior", "Senior", "Director"]),
            "Choices": ", ".join(map(name, rng.sample(range(14), 2))),
            "Avoid": rng.choice([None] * 6 + [name(rng.randrange(14)), "Baker"]),
            "Which days suit you?": "; ".join(rng.sample(["Monday", "Tuesday", "Friday"], 2)),
        }
        for n in numbers
    ]
    return pl.DataFrame(rows)


class Transcript:
    def __init__(self):
        self.lines = []

    def note(self, operation, *arguments, **keywords):
        """Call something, and keep its result or its refusal, and its notices."""
        with collect_notices() as notices:
            try:
                result = operation(*arguments, **keywords)
            except InputError as refusal:
                result = f"Refused: {refusal}"
        shown = result.rows() if isinstance(result, pl.DataFrame) else as_json(result)
        self.lines += [f"# {operation.__name__}", json.dumps([shown, notices], indent=1, default=str)]
        return result


def run(programme, rng, note):
    """Review, book and answer rounds in each way that there is, and mail all that follows."""
    ids = [person.id for person in programme.people().items]
    for step in range(4):
        now = NOW + timedelta(14 * step)
        if step == 1:
            note(programme.event.rota, 3)
            note(programme.event.begin)
            note(programme.event.check_out, ids[3])
            note(programme.event.replan)
            note(programme.event.check_in, ids[3])
        else:
            note(programme.preview)
            note(programme.swap, *rng.sample(ids[-7:], 2))
            note(programme.ban, *rng.sample(ids, 2))
            note(programme.lock, *rng.sample(ids, 2))
            note(programme.erase if step == 2 else programme.pause, ids.pop(4))
            preview = note(programme.preview)
            note(programme.review.pairs)
            note(programme.review.moves, ids[-1])
            note(programme.publish, preview.ticket)
        note(programme.mail.send, folder="mail", now=now)
        for meeting in programme.meetings(state="pending").items[: 6 * (step != 1)]:
            scores = {"score_a": rng.randrange(11), "score_b": rng.randrange(11)}
            note(programme.record, meeting.id, yes_a=rng.random() < 0.8, yes_b=rng.random() < 0.8, **scores)
        note(programme.leave, ids.pop(0))
        note(programme.calendar.tick, now + timedelta(9), folder="mail")
    note(programme.mail.release_matches)
    note(programme.mail.send, folder="mail", now=NOW + timedelta(70))
    for what in EXPORTS:
        note(programme.export, what)
    for name in ("Bo Baker", "bo  baker", "Baker, Bo", "P9@example.org", "Bo"):
        note(programme.person, name)
    for operation in (programme.doubts, programme.mail.wording, programme.event.cards, programme.preview):
        note(operation)
    note(programme.explain, ids[0], ids[-1])


def pages(programme):
    """Yield each page, without what depends on the clock."""
    rules = [f"/rules/rule?place={place}" for place in range(9)]
    person = programme.people(state="active").items[-1].id
    own = [f"/person?id={person}", f"/plan/swap?id={person}", f"/me/{programme.link(person).token}"]
    with TestClient(
        create_app("p.db", token="x" * 32), headers={"Authorization": "Bearer " + "x" * 32}
    ) as web:
        for path in (*PAGES.split(), *rules, *own, f"{own[-1]}/answers"):
            text = re.sub(r'data-seconds="\d+">[\d:]+|name="csrf" value="[^"]*"', "", web.get(path).text)
            yield re.sub(r"\W+", "-", path[:24]), "\n".join(filter(None, map(str.strip, text.splitlines())))


def write(folder, first, second, settings):
    rng, transcript = random.Random(first), Transcript()
    tokens = random.Random(0)
    secrets.token_bytes = tokens.randbytes
    sheets = sheet(rng, range(first)), sheet(rng, range(first, first + second)) if second else None
    rules = Rules.from_dict(RULES)
    with Programme.create("p.db", sheets[0], second=sheets[1], rules=rules, **MAIL, **settings) as programme:
        run(programme, rng, transcript.note)
        files = {f"page{name}": text for name, text in pages(programme)}
    for command in map(str.split, COMMANDS):
        transcript.lines.append(CliRunner().invoke(app, ["match", command[0], "p.db", *command[1:]]).output)
    files["transcript"] = "\n".join([*transcript.lines, draft_rules(*sheets)])
    files |= {f"mail-{path.name}": path.read_bytes().decode() for path in Path("mail").iterdir()}
    folder.mkdir(parents=True)
    for name, text in files.items():
        text = re.sub(r"202\d-\d\d-\d\dT[\d:]+", "(now)", text.replace(str(Path.cwd()), ""))
        (folder / name).write_text(text, encoding="utf-8", newline="")


if __name__ == "__main__":
    out = Path(sys.argv[1]).absolute()
    with collect_notices():
        for case, given in CASES.items():
            with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
                write(out / case, *given)
        drafts = Transcript()
        for path in sorted(SHEETS.rglob("*.csv")):
            drafts.note(draft_rules, read_table(path).frame)
    (out / "drafts").write_text("\n".join(drafts.lines).replace("\\n", "\n"), encoding="utf-8")
