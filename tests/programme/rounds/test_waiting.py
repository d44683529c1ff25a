"""Who has no meeting in any round, and why."""

from adasub.programme.rounds.waiting import sitting_out_throughout
from tests.programme.support import people


def test_only_those_who_are_there_and_never_seated_sit_out_throughout(start):
    """Each of a, b and c sits out one round. Nobody shares d's team, e is paused, and f comes late."""
    guests = people("abcde", team="xxxyx")
    programme = start(guests, cap=None, kind="event", rules={"require": [{"same": "team"}]})
    programme.pause("e")
    assert programme._db.query(sitting_out_throughout) == []
    programme.event.rota(3)
    programme.join(people("f", team="x"))
    alone, late = programme._db.query(sitting_out_throughout)
    assert (alone.person, alone.cause, late.person) == ("d", "no-partner", "f")
    assert 'same "team"' in alone.reason
    assert "came after" in late.reason
