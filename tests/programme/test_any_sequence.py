"""Random runs of every operation, against promises that are checked from their definitions."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from adasub import InputError
from tests.programme.support import csv, people

RULES = {"require": [{"different": "team"}, {"block": "avoid"}]}
IDS = "abcdefghi"


def sheet(rng, ids):
    return people(
        ids,
        team=rng.choices("wxyz", k=len(ids)),
        avoid=rng.choices(IDS + "-" * 20, k=len(ids)),
        cap=rng.choices([None, None, 1, 4], k=len(ids)),
    )


def disturb(programme, rng):
    """Do one thing other than to book a round or to lower a cap."""
    a, b = rng.sample(IDS, 2)
    role = rng.choice(programme.roles() or [None])
    if (meetings := programme.status().meetings) and rng.random() < 0.5:
        meeting = rng.choice(meetings)
        a, b, said = meeting.a, meeting.b, rng.choice(["yes", "no", "no-show", "no-show"])
        options = [
            lambda: programme.feedback(csv("a,b,good", f"{b},{a},{said}")),
            lambda: programme.own_answer(programme.link(a).token, meeting.id, said),
            lambda: programme.record(meeting.id, replace=True),
            lambda: programme.cancel(a, b),
            lambda: programme.lock(a, b),
        ]
    else:
        options = [
            lambda: programme.join(sheet(rng, a).drop("cap"), role=role),
            lambda: programme.lock(a, b),
            lambda: programme.lock(a, b),
            lambda: programme.ban(a, b),
            lambda: programme.pause(a, role=role),
            lambda: programme.resume(a),
            lambda: programme.resume(b),
            lambda: programme.leave(a, role=role),
            lambda: programme.own_state(programme.link(a).token, rng.choice(["paused", "left"])),
            lambda: programme.import_history(csv("a,b", f"{a},{b}")),
            programme.undo,
            programme.undo,
        ]
    with suppress(InputError):
        rng.choice(options)()


def check_a_round(programme):
    roles = programme.roles() or (None, None)
    everyone = {(person.id, person.role): person for person in programme.people().items}
    earlier = programme.status().meetings
    chosen = {frozenset((o.a, o.b)): o.kind for o in programme.overrides()}
    result = programme.next()
    seated = [side for m in result.meetings for side in zip((m.a, m.b), roles, strict=True)]
    waiting = [(wait.person, wait.role) for wait in result.waiting]
    assert sorted(seated + waiting) == sorted(key for key, p in everyone.items() if p.state != "left")
    assert programme.status().meetings[: len(earlier)] == earlier
    for meeting in result.meetings:
        x, y, pair = everyone[meeting.a, roles[0]], everyone[meeting.b, roles[1]], {meeting.a, meeting.b}
        assert (x.state, y.state, len(pair)) == ("active", "active", 2)
        assert x.answers["team"] != y.answers["team"]
        assert not any({p.id, p.answers.get("avoid")} == pair for p in everyone.values())
        assert chosen.get(frozenset(pair)) != "ban"
        if any({m.a, m.b} == pair and m.state == "no-show" for m in earlier):
            assert chosen.get(frozenset(pair)) == "lock"


def check_the_books(programme):
    roles = programme.roles() or (None, None)
    live = [m for m in programme.status().meetings if m.state not in ("no-show", "cancelled")]
    assert len({frozenset((m.a, m.b)) for m in live}) == len(live)
    places = Counter(side for m in live for side in zip((m.a, m.b), roles, strict=True))
    assert all(places[p.id, p.role] == p.used <= p.cap for p in programme.people().items)
    matched = {side for m in live if m.state == "good" for side in zip((m.a, m.b), roles, strict=True)}
    assert programme.summary().value == len(matched)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 8))])
def test_promises_hold_through_any_sequence(start, seed):
    rng = random.Random(seed)
    sheets = [sheet(rng, IDS[:5]), sheet(rng, IDS[3:8])] if seed % 2 else [sheet(rng, IDS[:7])]
    programme = start(*sheets, cap=3, rules=RULES, seed=seed, seat_everyone=seed % 4 > 1)
    for _ in range(12):
        check_a_round(programme)
        for _ in range(5):
            disturb(programme, rng)
            check_the_books(programme)
    assert programme.status().meetings
