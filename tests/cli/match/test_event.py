"""The commands for an event."""

from adasub.programme import Programme


def test_a_walk_in_gets_the_rounds_to_come_and_a_card(run):
    run("init x.db --kind event --people people.csv")
    run("check-in x.db a b 'Cy Cooper'")
    run("rota x.db --rounds 3")
    run("begin x.db")
    assert "COLUMN=VALUE" in run("walk-in x.db 'Ed Evans'", code=2)
    assert "Run replan" in run("walk-in x.db 'name=Ed Evans' email=e@example.org")
    assert "signed up already" in run("walk-in x.db 'name=Ed Evans' email=e@example.org", code=2)
    run("replan x.db")
    lines = run("card x.db 'Ed Evans' --yes 3 --json")["lines"]
    assert [(line["round"], line["answer"]) for line in lines if line["meeting"]] == [(2, "no"), (3, "yes")]
    assert "Di Dyer" not in [line["partner"] for line in lines]


def test_replanning_asks_which_round_is_on_and_the_cards_to_reprint_last(run, monkeypatch):
    run("init x.db --kind event --people people.csv")
    run("rota x.db --rounds 3")
    run("walk-in x.db 'name=Ed Evans' email=e@example.org")
    monkeypatch.setattr("adasub.cli.match.event.on_a_terminal", lambda: True)
    assert "Which round is on?" in run("replan x.db", typed="1\n")
    assert run("card x.db 'Ed Evans' --json")["lines"][0]["away"]
    assert "Cards to print again" in run("status x.db")
    assert "e@example.org" in run("replan x.db").partition("Cards to print again")[2]
    assert "e@example.org" not in run("printed x.db e@example.org")
    assert run("printed x.db --json")["changed"] == []
    run("begin x.db --after 0", code=2)
    assert run("begin x.db --after 1 --json")["current"] == 2


def test_status_says_what_awaits_the_host(run, tmp_path):
    run("init x.db --kind event --people people.csv")
    first, second = run("next x.db --json")["meetings"]
    rows = f"{first['a']},{first['b']},yes,yes\n{second['a']},{second['b']},no,\n"
    (tmp_path / "said.csv").write_text("a,b,yes_a,yes_b\n" + rows)
    run("feedback x.db said.csv")
    with Programme("x.db") as programme:
        programme.own_state(programme.link(second["a"]).token, "left")
    status = run("status x.db")
    assert "Matches that await release: 1" in status
    assert f"Left by their own link: {second['name_a']}" in status
    assert f"{second['a']} and {second['b']}" in status.partition("Awaiting feedback")[2]
    assert "The matches are released" in run("announce x.db matches")
    assert run("status x.db --json")["withheld"] == 0


def test_a_swap_with_an_old_ticket_is_refused(run):
    run("init x.db --kind event --people people.csv")
    shown = run("next x.db --preview --json")
    line = f"swap x.db {shown['meetings'][0]['a']} {shown['meetings'][1]['a']} --ticket {shown['ticket']}"
    run(line)
    run(line, code=2)
