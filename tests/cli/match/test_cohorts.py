"""Starting with no sheet, starting like last year, and the report."""

from pathlib import Path


def test_a_programme_starts_with_nobody_and_its_questions_are_printed_as_their_file(run):
    Path("q.toml").write_text('[[question]]\ntext = "Team"\nstyle = "one"\noptions = ["IT", "Sales"]\n')
    assert "Add a sheet with `join`" in run("init p.db --kind chats --questions q.toml --domains example.org")
    assert run("questions p.db") == Path("q.toml").read_text()
    assert run("settings p.db --json")["domains"] == "example.org"
    assert run("settings p.db --domains off --json")["domains"] is None
    assert run("status p.db --json")["people"] == 0
    run("join p.db people.csv")
    assert len(run("next p.db --json")["meetings"]) == 2


def test_the_next_cohort_needs_no_other_option(run):
    run(
        "init old.db --people people.csv --kind chats --sign-up --sender hr@example.org --public-url http://localhost"
    )
    first = run("next old.db --json")["meetings"]
    assert "`invite` asks 4 people" in run("init new.db --like old.db")
    assert run("invite new.db --json") == {"stored": 4}
    run("join new.db people.csv")
    second = run("next new.db --json")["meetings"]
    assert len({frozenset((meeting["a"], meeting["b"])) for meeting in first + second}) == 4


def test_the_report_in_words_in_json_and_as_a_file(run):
    run("init p.db --people people.csv --kind chats")
    assert "No round has been booked" in run("report p.db")
    first, _ = run("next p.db --json")["meetings"]
    Path("said.csv").write_text(f"a,b,score_a\n{first['a']},{first['b']},8\n")
    run("feedback p.db said.csv")
    report = run("report p.db --json --out report.csv")
    expected = {"booked": 2, "held": 1, "not_held": 0, "unanswered": 1, "left_out": 0}
    expected["ratings"] = {"count": 1, "mean": None}
    assert [{key: each[key] for key in expected} for each in (report, *report["rounds"])] == [expected] * 2
    assert len(Path("report.csv").read_text().splitlines()) == 3
    assert "all 4 0 2 1 0 1 hidden" in " ".join(run("report p.db").split())
    assert "Known to have met: 2, in 1 pair" in run("status p.db")
