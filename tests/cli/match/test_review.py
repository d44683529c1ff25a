"""Reviewing a preview by commands."""

from tests.programme.support import people


def test_a_ban_that_leaves_a_mentor_idle_offers_the_move(run):
    people("mn", cap=[2, 2]).write_csv("mentors.csv")
    people("xy").write_csv("mentees.csv")
    run("init x.db --kind mentoring --people mentors.csv --second mentees.csv")
    banned, kept = run("next x.db --preview --json")["pairs"]
    offer = f"{banned['a']} could take {kept['b']} from {kept['a']}."
    assert offer in run(f"ban x.db {banned['a']} {banned['b']}")
    assert offer in run("next x.db --preview")
    assert "could take" not in run(f"lock x.db {banned['a']} {kept['b']}")
