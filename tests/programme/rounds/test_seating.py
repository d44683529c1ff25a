"""Planners return one kind of value, and the fronts show it."""

from itertools import combinations

import pytest

from adasub.programme.rounds import planning
from adasub.programme.rounds.seating import PlannedMeeting, SeatedRound, Seating, parties_of, seating_of

pytestmark = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.mark.parametrize(
    ("settings", "sizes", "idle"),
    [({}, [2, 2, 2], 1), ({"trio": True}, [2, 2, 3], 0), ({"group_size": 4}, [3, 4], 0)],
)
def test_everyone_who_is_there_is_at_one_table_or_sits_out(start, settings, sizes, idle):
    programme = start("abcdefgh", kind="event", **settings)
    programme.pause("h")
    (seated,) = seating_of(programme.next()).rounds
    assert (sorted(len(party.people) for party in seated.parties), len(seated.sitting_out())) == (sizes, idle)
    everyone = [person for party in seated.parties for person in party.people]
    assert sorted(everyone + [wait.person for wait in seated.sitting_out()]) == list("abcdefg")
    for table, people, meetings in seated.parties:
        assert {(m.table, m.a, m.b) for m in meetings} == {
            (table, *x) for x in combinations(sorted(people), 2)
        }


def test_a_new_planner_is_one_function(start, monkeypatch):
    def outside_in(now, rounds):
        if len(now.roster) % 2:
            return None
        people = now.roster.person.tolist()
        meetings = map(PlannedMeeting, people[: len(people) // 2], reversed(people))
        return Seating([SeatedRound(now.round, parties_of(meetings), [])], "from the outside in")

    monkeypatch.setattr(planning, "PLANNERS", [outside_in, *planning.PLANNERS])
    programme = start("abcd")
    booked = programme.publish(programme.preview().ticket)
    assert [(m.table, m.a, m.b) for m in booked.meetings] == [(1, "a", "d"), (2, "b", "c")]
    assert booked.method == "from the outside in"
    programme.add_person({"id": "e"})
    assert programme.next().method != booked.method
