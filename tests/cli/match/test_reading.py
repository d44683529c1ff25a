"""The sheets in tests/cases, which were once read wrongly in silence, and the commands about whole sheets."""

import email
import itertools
import re
import shutil
from pathlib import Path

import polars as pl
import pytest

from adasub.matching.rules import Pool, Rules

CASES = Path(__file__).parents[2] / "cases" / "sheets"
MENTORING = "--kind mentoring --people mentors.csv --second mentees.csv"


def use(case):
    for file in (CASES / case).iterdir():
        shutil.copyfile(file, file.name)


def drafted(run, files):
    """The rules that are drafted, with every suggestion turned on."""
    suggested = run(f"draft-rules {files} --json")["rules"].partition("## Other kinds")[0]
    return Rules.parse(re.sub(r'(?m)^# (?!\w+ = "\.\.\.")', "", suggested))


@pytest.mark.parametrize(
    ("case", "placed"), [("places-heading", 8), ("places-worded", 8), ("places-wrong-column", 8)]
)
def test_places(run, case, placed):
    use(case)
    told = run(f"init db {MENTORING}")
    assert len(run("next db --json")["meetings"]) == placed
    assert ('"Cleo Marsh" gave no number' in told) == (case == "places-worded")
    assert "--read-as" not in told


@pytest.mark.parametrize(
    ("case", "people", "named"),
    [("ticks-no-header", 6, ["no header"]), ("totals-row", 4, ['"Count" is left out']),
     ("split-names-no-header", 4, ["no header"]), ("deactivated-and-bots", 4, ["Eli Park", "Build Bot"])],
)  # fmt: skip
def test_who_takes_part(run, case, people, named):
    use(case)
    told = run("init db --people people.csv --cap 1")
    assert all(words in told for words in named)
    assert run("read people.csv --json")["people"] == people
    assert len(run("next db --json")["meetings"]) == people // 2


@pytest.mark.parametrize(("case", "pairs"), [("no-preference", 2), ("one-choice-with-comma", 1)])
def test_answers_under_rules(run, case, pairs):
    use(case)
    assert "nobody has" not in run("init db --people people.csv --cap 1 --rules rules.toml")
    meetings = run("next db --json")["meetings"]
    assert len(meetings) == pairs
    assert pairs == 2 or {meetings[0]["a"], meetings[0]["b"]} == {"ana@example.org", "dan@example.org"}


def test_only_shared_liking_counts_in_a_grid_of_ratings(run):
    use("rating-grid")
    rules = drafted(run, "mentors.csv --second mentees.csv")
    (rule,) = rules.preferences
    assert (rule.kind, rule.levels) == ("likes", ("Not at all", "A little", "A lot"))
    pool = Pool(rules, "mentors.csv", "mentees.csv")
    rows = [*pl.read_csv("mentors.csv").rows(), *pl.read_csv("mentees.csv").rows()]
    liking = [[rule.levels.index(cell) for cell in row[2:]] for row in rows]
    pairs = pool.eligible()
    wanted = [
        sum(map(min, liking[a], liking[b])) / (max(sum(liking[a]), 1) * max(sum(liking[b]), 1)) ** 0.5
        for a, b in zip(pairs.a, pairs.b, strict=True)
    ]
    centred = [degree - sum(wanted) / len(wanted) for degree in wanted]
    assert pairs.features[:, 0, 0].tolist() == pytest.approx(centred, abs=1e-6)


def test_a_rule_that_takes_ratings_for_ticks_is_pointed_out():
    rules = Rules.from_dict({"prefer": [{"overlap": "How interested are you in these?"}]})
    (doubt,) = Pool(rules, CASES / "rating-grid" / "mentors.csv").doubts()
    assert "even the lowest" in doubt


def test_places_are_asked_about_where_they_are_not_looked_for(run):
    use("places-wrong-column")
    assert "--read-as 'Places this year=places'" in run(
        "init db --people mentors.csv --second mentees.csv --cap 1"
    )


def test_both_sides_wishes_are_suggested(run):
    use("both-wish")
    pool = Pool(drafted(run, "mentors.csv --second mentees.csv"), "mentors.csv", "mentees.csv")
    mentors, mentees = (pl.read_csv(name).rows() for name in ("mentors.csv", "mentees.csv"))
    wanted = {
        (a[0], b[0])
        for a, b in itertools.product(mentors, mentees)
        if a[3] in (b[2], "No preference") and b[3] in (a[2], "No preference")
    }
    pairs = pool.eligible()
    assert set(zip(pool.names.gather(pairs.a), pool.names.gather(pairs.b), strict=True)) == wanted


def test_an_ambiguous_zone_is_asked_once(run):
    use("zone-abbreviation")
    calendar = "--sender c@example.org --every 2w --start 2031-01-20T09:00 --time-zone UTC"
    assert "--read-as 'Time zone: IST=" in run(f"init db --kind chats --people people.csv {calendar}")
    answered = run("reading db --read-as IST=Europe/Dublin --read-as CST=America/Chicago --json")
    assert answered["questions"] == run("sync db people.csv --json")["reading"]["questions"] == []
    run("tick db --now 2031-01-20T09:01+00:00 --folder sent")
    mails = [email.message_from_bytes(file.read_bytes()) for file in Path("sent").glob("*.eml")]
    parts = (part for mail in mails for part in mail.walk())
    invitations = [x.get_payload(decode=True) for x in parts if x.get_content_type() == "text/calendar"]
    starts = {re.search(rb"DTSTART:\d{8}T(\d{4})", text)[1].decode() for text in invitations}
    assert len(starts) == 1
    assert "1500" <= starts.pop() <= "1630"  # from 9 in Chicago until 5 in Dublin


def test_a_question_names_the_flag_that_answers_it(run):
    use("places-heading")
    mentors = Path("mentors.csv")
    mentors.write_text(re.sub("What is .*", "Zahl", mentors.read_text()))
    files = "mentors.csv --second mentees.csv --kind mentoring"
    unsure = run(f"read {files} --json")
    assert (unsure["summary"], [x["key"] for x in unsure["questions"]]) == (
        "4 mentors, 4 places, 8 mentees",
        ["Zahl"],
    )
    assert "--read-as Zahl=places" in run(f"read {files}")
    sure = run(f"read {files} --read-as Zahl=places --json")
    assert (sure["summary"], sure["questions"]) == ("4 mentors, 8 places, 8 mentees", [])
    assert 'Did you mean "Zahl"?' in run(f"read {files} --read-as Zal=places", 2)
    assert "Give one of" in run(f"read {files} --read-as Zahl=many", 2)


def test_sync_asks_before_a_large_part_leaves(run):
    use("places-heading")
    run("init db --kind chats --people mentees.csv")
    Path("few.csv").write_text("".join(Path("mentees.csv").read_text().splitlines(keepends=True)[:3]))
    assert "--yes" in run("sync db few.csv", 2)
    assert len(run("sync db few.csv --dry-run --json")["left"]) == 6
    assert run("status db --json")["people"] == 8
    assert len(run("sync db few.csv --yes --json")["left"]) == 6
    assert run("status db --json")["people"] == 2


def test_a_wrong_first_sheet_is_no_dead_end(run):
    use("places-heading")
    run("init db --kind chats --people people.csv --title Spring")
    assert run("replace db mentees.csv --json") == {"people": 8}
    assert run("settings db --json")["title"] == "Spring"
    run(f"init db {MENTORING}", 2)
    assert run(f"init db {MENTORING} --start-again --json")["people"] == 12
    assert len(run("next db --json")["meetings"]) == 8
    for line in ("replace db people.csv", f"init db {MENTORING} --start-again"):
        assert "has been published" in run(line, 2)
