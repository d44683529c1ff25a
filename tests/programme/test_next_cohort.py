"""A programme that is started like an earlier one."""

import shutil
from itertools import combinations
from pathlib import Path

import polars as pl
import pytest

from adasub import InputError
from adasub.matching.rules import Rules
from adasub.programme import ConflictError, NotFoundError, Programme
from tests.mailserver import link_in, text_of
from tests.programme.mailing import MAIL, NAMES, A, B, C, D, E, F, sheet
from tests.programme.support import book, contents, csv, only_sqlite, people, signed_up

BLOCKS = Rules.from_dict({"require": [{"block": "avoid"}], "prefer": [{"same": "team"}]})
ADDRESSES = dict(zip("abcdef", (A, B, C, D, E, F), strict=True))
OLD = "old.db"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def old():
    """Ann met Bo, and Cy met Di. Ed did not turn up for Flo. Ann blocks Cy, and Bo and Di are banned."""
    answers = sheet("abcdef", avoid=["Cy Cooper", *[None] * 5], team="xxxxyy")
    settings = {"sign_up": True, "every": "2w", "start": "2020-01-06T09:00", **MAIL}
    settings["sender"] = "hr@example.com"  # so that no random Message-ID ends in an address that is sought
    with Programme.create(OLD, answers, cap=5, rules=BLOCKS, **settings) as programme:
        programme.sign_up.set_questions(["Pets"])
        programme.mail.reword("reminder", subject="Well?")
        book(programme, "ab", "cd", "ef")
        programme.feedback(csv("a,b,good,score_a", "a,b,yes,7", "e,f,no-show,"))
        programme.ban("b", "d")
        yield programme


def this_year(letters="abcdef"):
    """The same people, under other ids and with their addresses in capitals."""
    frame = sheet(letters, avoid=[None] * len(letters), team="x" * len(letters))
    return frame.with_columns(("new-" + pl.col("id")).alias("id"), pl.col("email").str.to_uppercase())


def barred(programme, letters="abcdef"):
    """The pairs that cannot be locked."""
    found = set()
    for a, b in combinations(letters, 2):
        try:
            programme.lock(NAMES[a], NAMES[b])
            programme.undo()
        except ConflictError:
            found.add(a + b)
    return found


@only_sqlite
def test_it_takes_the_set_up_but_not_the_start_and_leaves_the_old_one_alone(old, start):
    before = contents(OLD)
    new = start(None, cap=None, like=OLD, title="Autumn")
    assert vars(new.settings()) == vars(old.settings()) | {"title": "Autumn", "start": None}
    assert (new.rules().text, new.mail.wording()) == (old.rules().text, old.mail.wording())
    assert new.sign_up.questions() == old.sign_up.questions()
    assert {x.column: x.options for x in new.sign_up.form().questions}["team"] == ["x"]
    assert (new.summary().people, new.overrides(), new.mail.messages().total) == (0, [], 0)
    assert contents(OLD) == before


@pytest.mark.parametrize("way", ["at the start", "by sheets", "by sign-up", "by a correction"])
@pytest.mark.slow
@only_sqlite
def test_pairs_blocks_and_bans_hold_however_people_come_back(old, start, database, way):
    new = start(this_year() if way == "at the start" else None, like=OLD)
    for letter in "" if way == "at the start" else "abcdef":
        if way == "by sheets":
            new.join(this_year(letter))
        elif way == "by sign-up":
            signed_up(new, database, ADDRESSES[letter].capitalize(), {"Name": NAMES[letter]})
        else:
            new.join(this_year(letter).with_columns(email=pl.lit(f"typo-{letter}@example.org")))
            new.correct_answers(f"new-{letter}", {"email": ADDRESSES[letter]})
    assert barred(new) == {"ab", "cd", "ac", "bd"}
    assert new.person(A)[0].used == new.summary().matched == 0


def test_undoing_a_join_gives_nobody_else_that_history(old, start, database):
    new = start(None, like=OLD)
    new.sign_up.invite()
    before = contents(database)
    new.join(this_year())
    new.undo()
    assert {name: rows for name, rows in contents(database).items() if rows != before[name]} == {}


@pytest.mark.slow
@only_sqlite
def test_a_third_cohort_avoids_the_first_s_pairs_and_invites_only_the_second(old, start):
    with Programme.create("second.db", this_year("aef"), like=OLD) as second:
        book(second, ("new-a", "new-e"))
        third = start(None, like="second.db")
    assert third.sign_up.uninvited() == 3
    third.join(this_year())
    assert barred(third) == {"ab", "cd", "ac", "bd", "ae"}


@only_sqlite
def test_without_addresses_an_id_counts_unless_it_is_now_someone_else_s(start):
    with Programme.create(OLD, people("1234", name=list(NAMES.values())[:4]), cap=1) as old:
        book(old, "12", "34")
        new = start(people("1234", name=[NAMES[x] for x in "abce"]), like=OLD)
    assert barred(new, "abce") == {"ab"}


@only_sqlite
def test_those_who_share_an_address_are_told_apart_by_name(start):
    both = sheet("abc").with_columns(email=pl.Series([A, A, C]))
    with Programme.create(OLD, both, cap=1) as old:
        book(old, "bc")
        new = start(both.with_columns(id=pl.Series(list("xyz"))), like=OLD)
    assert barred(new, "abc") == {"bc"}


def test_the_invitation_goes_once_and_only_to_those_who_may_want_it(old, start, database, mail_server):
    old.erase("a")
    old.mail.own_subscribe(old.link("b").token, False)
    old.leave("c")
    old.correct_answers("d", {"email": "d@elsewhere.example"})
    new = start(None, like=OLD, domains="example.org", sign_up=False)
    with pytest.raises(ConflictError, match="Open that first"):
        new.sign_up.invite()
    new.configure(sign_up=True)
    assert [new.sign_up.uninvited(), new.sign_up.invite(), new.sign_up.invite()] == [2, 2, 0]
    new.join(this_year("e"))
    assert new.mail.send().sent == 1
    (message,) = mail_server.to(F)
    assert f"{MAIL['public_url']}/sign-up" in text_of(message)
    assert not new.mail.subscribe(link_in(message, "/unsubscribe/").rpartition("/")[2], False).subscribed
    assert A not in str(contents(database))


@pytest.mark.parametrize(("written", "is_back"), [(A, False), ("Ann Archer", False), ("a", False), (A, True)])
@pytest.mark.slow
def test_erasure_leaves_no_trace_in_what_was_carried_over(old, start, database, tmp_path, written, is_back):
    new = start(this_year("b"), like=OLD)
    new.sign_up.invite()
    new.sign_up.request(A, {"name": "Ann Archer"})
    new.mail.send(folder=tmp_path / "mail")
    if is_back:
        new.join(this_year("a"))
    new.erase(written)
    files = [path for path in tmp_path.rglob("*") if path.is_file() and not path.name.startswith("old.")]
    stored = b"".join(path.read_bytes() for path in files) + str(contents(database)).encode()
    assert [trace for trace in (b"a@example.org", b"archer") if trace in stored.lower()] == []
    assert b"c@example.org" in stored
    assert old.person(A)[0].name == "Ann Archer"


@only_sqlite
def test_two_roles_stay_two(start):
    with Programme.create(OLD, sheet("a"), second=sheet("b"), cap=1) as old:
        old.next()
        with pytest.raises(InputError, match="has two sheets"):
            start(sheet(), like=OLD)
        new = start(None, like=OLD)
    new.join(sheet("b"), role="mentor")
    new.join(sheet("a"), role="mentee")
    assert not new.next().booked


@pytest.mark.parametrize("name", ["format-1.db", "format-2.db"])
@pytest.mark.slow
@only_sqlite
def test_a_released_database_is_read_and_stays_in_its_format(start, name):
    saved = Path(__file__).with_name("store") / "saved" / name
    new = start(people("ab", team="xy"), like=shutil.copy(saved, OLD))
    assert Path(OLD).read_bytes() == saved.read_bytes()
    assert not new.next().booked


@only_sqlite
def test_an_old_one_that_is_not_there_starts_nothing(start, database, tmp_path):
    with pytest.raises(NotFoundError, match="does not exist"):
        start(None, like=tmp_path / "nowhere.db")
    assert not Programme.exists(database)


@only_sqlite
def test_a_block_on_someone_who_stayed_away_holds_when_they_come(start):
    answers = sheet("ab", avoid=["Cy Cooper", "D@example.org"], team="xx")
    Programme.create(OLD, answers, cap=1, rules=BLOCKS).close()
    new = start(None, like=OLD)
    assert new.sign_up.uninvited() == 2
    new.join(this_year("abcd"))
    assert barred(new, "abcd") == {"ac", "bd"}


@pytest.mark.slow
@only_sqlite
def test_a_block_on_someone_of_an_earlier_cohort_does_not_make_two_of_them(old, start):
    second = this_year("ef").with_columns(avoid=pl.Series([A, "Bo Baker"]))
    Programme.create("second.db", second, like=OLD).close()
    assert barred(start(this_year(), like="second.db")) == {"ab", "cd", "ac", "bd", "ae", "bf"}


@only_sqlite
def test_a_sheet_of_names_alone_is_known_again_by_them(start):
    with Programme.create(OLD, sheet().select("name"), cap=1) as old:
        book(old, (NAMES["a"], NAMES["b"]))
    assert barred(start(this_year(), like=OLD)) == {"ab", "cd"}
