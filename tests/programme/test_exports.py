import openpyxl
import polars as pl
import pytest

from adasub.programme import Tally
from adasub.tables import read_table, write_table
from tests.programme.support import book, csv, people


@pytest.fixture
def programme(start):
    names, emails = ["Ann", "Bo", "Cy", "Di", "Ed"], [f"{x}@x.org" for x in "abcde"]
    programme = start(people("abcde", name=names, email=emails))
    book(programme, "ab", "cd")
    book(programme, "ac", "be")
    programme.feedback(csv("a,b,yes_a,yes_b", "a,b,yes,yes", "c,d,yes,no"))
    return programme


def test_each_export_has_the_rows_that_it_is_for(programme):
    assert programme.export("round").rows() == [(2, 1, "a", "Ann", "c", "Cy"), (2, 2, "b", "Bo", "e", "Ed")]
    assert programme.export("round", round=1)["b"].to_list() == ["b", "d"]
    assert programme.export("matches").rows() == [(1, "a", "Ann", "a@x.org", "b", "Bo", "b@x.org")]
    assert programme.export("meetings")["state"].to_list() == ["good", "bad", "pending", "pending"]
    assert programme.export("people")["used"].to_list() == [2, 2, 2, 1, 1]
    links = programme.export("links", link_prefix="https://x.org/me/")
    assert links.row(0) == ("a", "Ann", "a@x.org", f"https://x.org/me/{programme.link('a').token}")
    schedule = programme.export("schedule")
    both = "Round 1, table 1: Bo; Round 2, table 1: Cy"
    assert schedule.row(0) == ("a", "Ann", "a@x.org", both, 1, 1, "Bo", 2, 1, "Cy")
    assert schedule.row(4)[3:] == ("Round 2, table 2: Bo", 2, 2, "Bo", None, None, None)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_feedback_sheet_is_filled_in_and_read_back_and_text_stays_text(start, tmp_path, suffix):
    programme = start(people(["=1+1", "007", "+44", "@x"], name=["=SUM(A1)", "Zoë", "-1", "<b>"]))
    book(programme, ("=1+1", "007"))
    path = tmp_path / f"sheet{suffix}"
    write_table(programme.export("feedback"), path)
    assert programme.feedback(path) == Tally(0, 0, 2)
    if suffix == ".xlsx":
        cells = [cell for row in openpyxl.load_workbook(path).active for cell in row]
        assert {c.data_type for c in cells if c.value in ("=1+1", "=SUM(A1)", "007")} == {"s"}
    else:
        assert "'=1+1,'=SUM(A1)" in path.read_text(encoding="utf-8")
    write_table(read_table(path).frame.with_columns(good=pl.lit("Yes")), path)
    assert programme.feedback(path) == Tally(2, 0, 0)
    assert programme.export("feedback").is_empty()


def test_an_old_sheet_s_no_show_does_not_land_on_the_rebooked_meeting(start):
    programme = start("ab")
    programme.next()
    old = programme.export("feedback").with_columns(good=pl.lit("no-show"))
    programme.feedback(old)
    book(programme, "ab")
    both = pl.concat([old, programme.export("feedback").with_columns(good=pl.lit("yes"))])
    assert programme.feedback(old) == Tally(0, 0, 1)
    assert programme.feedback(both) == Tally(1, 0, 1)
    assert [meeting.state for meeting in programme.status().meetings] == ["no-show", "good"]
