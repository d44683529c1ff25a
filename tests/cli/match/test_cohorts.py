"""Starting with no sheet, and starting like last year."""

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
