"""The door, the rota and the cards."""

from collections import Counter

import pytest

from adasub import InputError
from adasub.programme import ConflictError
from tests.programme.support import causes, contents, pairs, people

SIDES = {"require": [{"different": "side"}]}


@pytest.fixture
def night(start):
    """Three stay seated, and four move."""
    sheet = people("abcwxyz", side=["in"] * 3 + ["out"] * 4)
    return start(sheet, cap=None, kind="event", rules=SIDES, seated="side=in")


def held(programme):
    return [(m.round, m.table, m.a, m.b) for m in programme.meetings().items]


def test_a_rota_has_every_pair_once_and_shares_the_sitting_out(night):
    rota = night.event.rota(13, key="k")
    assert f"only {len(rota.rounds)} of the 13" in rota.note
    assert sorted((a, b) for _, _, a, b in held(night)) == [(a, b) for a in "abc" for b in "wxyz"]
    assert {(a, table) for _, table, a, _ in held(night)} == {("a", 1), ("b", 2), ("c", 3)}
    assert night.event.rota(13, key="k").rounds == rota.rounds
    night.undo()
    waits = Counter(person for each in night.event.rota(4).rounds for person in causes(each))
    assert waits == dict.fromkeys("wxyz", 1)


def test_replanning_leaves_the_past_alone_and_can_be_undone(night, database):
    night.event.check_out(["z"])
    assert causes(night.event.rota(3).rounds[0]) == {"z": "absent"}
    night.event.begin()
    night.event.check_in("z")
    night.event.check_out("w")
    now, before, stored = night.event.evening(), held(night), contents(database)
    assert ([g.person for g in now.newcomers], [g.person for g in now.missing]) == (["z"], ["w"])
    with pytest.raises(ConflictError, match="Round 1 has begun"):
        night.event.replan(1)
    assert night.event.replan().changed == sorted(
        {a for n, _, a, b in before if n > 1 and b == "w"} | {"w", "z"}
    )
    assert held(night) == [(n, t, a, "z" if b == "w" and n > 1 else b) for n, t, a, b in before]
    assert not night.event.evening().missing
    night.undo()
    assert contents(database) == stored


def test_leaving_cancels_only_what_is_to_come(night):
    night.event.rota(4)
    night.event.begin(3)
    assert [meeting.round for meeting in night.leave("a")] == [4]


def test_a_walk_in_is_there_without_shutting_out_the_others(night):
    assert not night.event.walk_in({"id": "d", "Side": "in"}).arrived
    with pytest.raises(ConflictError, match="signed up already"):
        night.event.walk_in({"id": "d", "side": "out"})
    night.event.check_in(["a", "w", "x"])
    assert night.event.walk_in({"id": "e", "side": "in"}).arrived
    assert pairs(m for each in night.event.rota(2).rounds for m in each.meetings) == {"aw", "ax", "ew", "ex"}


def test_cards_give_matches_a_row_a_person(night):
    night.event.rota(4)
    for person, ticked in {"a": "wx", "w": "a", "x": "ab", "b": ""}.items():
        lines = [line for line in night.event.card(person).lines if line.meeting]
        night.event.enter_card(person, {x.meeting: "yes" if x.partner in ticked else "no" for x in lines})
    found = {
        row["id"]: (row["count"], row["matches"]) for row in night.export("matches-by-person").to_dicts()
    }
    assert found.pop("a") in [(2, "w; x"), (2, "x; w")]
    assert found == dict.fromkeys("bcyz", (0, None)) | dict.fromkeys("wx", (1, "a"))
    night.undo()
    assert [card.person for card in night.event.cards() if card.entered] == list("awx")


@pytest.mark.parametrize(
    ("seated", "fault"), [("side=up", '"in".*"out"'), ("sex=in", "no answers"), ("in", "COLUMN")]
)
def test_a_seating_that_fits_nobody_is_refused(night, seated, fault):
    with pytest.raises(InputError, match=fault):
        night.configure(seated=seated)
    assert night.settings().seated == "side=in"
