"""Each promise of docs/promises.md, in the sequences that are known to try it."""

import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest
from alembic import command
from alembic.config import Config

from adasub import InputError
from adasub.programme import ConflictError, NotFoundError, Programme, collect_notices
from adasub.programme.mail.delivery.folder import Folder
from adasub.programme.store import migrations
from tests.programme.mailing import MAIL, NAMES, sheet, states
from tests.programme.support import book, connected, contents, csv, only_postgres, pairs, sql

SAVED = Path(__file__).parents[1] / "store/saved"
BLOCKS = {"require": [{"block": "avoid"}]}


def say(programme, person, meeting, answer):
    programme.own_answer(programme.link(person).token, meeting, answer)


def seen(programme, person):
    return [(m.mutual, m.contact) for m in programme.own_view(programme.link(person).token).meetings]


def delivered(programme, folder, **options):
    programme.mail.send(folder=folder, **options)
    return [(m.kind, m.address) for m in reversed(programme.mail.messages(state="sent").items)]


@pytest.fixture
def event(start):
    return lambda ids="abcdef", **more: start(sheet(ids), cap=None, kind="event", **more)


# 1. Contacts


def test_matches_wait_for_the_host_and_then_answers_close(event):
    night = event("ab")
    night.event.rota(1)
    for person, answer in ("a", "yes"), ("b", "no"), ("b", "yes"):
        say(night, person, 1, answer)
    assert (seen(night, "a"), night.summary().withheld) == ([(False, None)], 1)
    assert night.export("schedule")["partner_contact_1"].null_count() == 2
    assert night.mail.release_matches() == 0
    assert (seen(night, "a"), night.summary().withheld) == ([(True, "b@example.org")], 0)
    say(night, "b", 1, "yes")
    with pytest.raises(ConflictError, match="final"):
        say(night, "b", 1, "no")
    night.record(1, yes_b=False)
    night.record(1, yes_b=True)
    assert seen(night, "a") == [(False, None)]


def test_a_no_cannot_be_flipped_after_release_nor_a_typed_card_overwritten(event):
    night = event("ab")
    night.event.rota(1)
    night.event.enter_card("a", {1: "yes"})
    say(night, "b", 1, "no")
    with pytest.raises(ConflictError, match="final"):
        say(night, "a", 1, "no")
    night.mail.release_matches()
    with pytest.raises(ConflictError, match="final"):
        say(night, "b", 1, "yes")
    night.event.enter_card("b", {1: None})
    say(night, "b", 1, "yes")
    assert seen(night, "b") == [(False, None)]


def test_a_yes_that_has_shown_a_contact_cannot_be_taken_back(start):
    programme = start(sheet("ab"))
    programme.next()
    for person in "ab":
        say(programme, person, 1, "yes")
    with pytest.raises(ConflictError, match="final"):
        say(programme, "b", 1, "no")


def test_an_event_stored_in_format_2_keeps_its_matches(tmp_path):
    path = shutil.copy(SAVED / "format-2.db", tmp_path)
    sql(path, "UPDATE adasub_programme SET settings = json_set(settings, '$.kind', 'event')")
    with Programme(path) as night:
        assert (night.settings().kind, seen(night, "a")[0][0], night.summary().withheld) == ("event", True, 0)


@pytest.mark.parametrize(("part", "fault"), [("ban", "banned"), ("leave", "has left")])
def test_a_late_yes_revives_no_pair_that_was_parted(start, part, fault):
    programme = start(sheet("ab"), cap=1)
    programme.next()
    say(programme, "a", 1, "yes")
    programme.ban("a", "b") if part == "ban" else programme.leave("b")
    assert programme.cancel("a", "b").state == "cancelled"
    with pytest.raises(InputError, match=fault):
        programme.feedback(csv("a,b,good", "a,b,yes"))
    with pytest.raises(ConflictError, match="cancelled"):
        say(programme, "b", 1, "yes")
    assert seen(programme, "a") == seen(programme, "b") == [(False, None)]


def test_a_late_yes_shows_no_leavers_contact(start):
    programme = start(sheet("ab"))
    programme.next()
    say(programme, "a", 1, "yes")
    programme.own_state(programme.link("a").token, "left")
    say(programme, "b", 1, "yes")
    assert (seen(programme, "b"), programme.summary().withheld) == ([(False, None)], 1)


def test_a_banned_pairs_late_yes_gives_nothing_away_even_once_the_ban_is_lifted(start):
    programme = start(sheet("ab"))
    programme.next()
    programme.ban("a", "b")
    for person in "ab":
        say(programme, person, 1, "yes")
    assert not programme.own_view(programme.link("b").token).meetings[0].closed
    assert programme.export("matches").is_empty()
    programme.release("a", "b")
    assert (seen(programme, "b"), programme.summary().withheld) == ([(False, None)], 1)


def test_a_ban_hides_contacts_and_calls_off_what_is_to_come(event):
    night = event("abcd")
    first, _, last = (each.meetings[0] for each in night.event.rota(3).rounds)
    night.event.begin()
    night.record(first.id, good=True)
    for meeting in first, last:
        night.ban(meeting.a, meeting.b)
    night.mail.release_matches()
    assert not any(mutual or contact for mutual, contact in seen(night, first.a))
    assert night.export("matches-by-person")["count"].sum() == 0
    assert night.meeting(last.a, last.b).state == "cancelled"
    assert night.event.evening().changed == sorted((last.a, last.b))


# 2. Blocks, bans, locks and caps


def guests(avoid):
    columns = {"Name": list(NAMES.values())[:4], "Email": [f"{x}@example.org" for x in "abcd"]}
    return pl.DataFrame(columns | {"Sex": ["Woman", "Man"] * 2, "avoid": [avoid, None, None, None]})


def everyone_meets(night):
    return {frozenset((m.a[0], m.b[0])) for each in night.event.rota(6).rounds for m in each.meetings}


@pytest.mark.parametrize(
    ("written", "change"),
    [
        ("Bo Baker", lambda p: p.event.walk_in({"Name": "Bo Baker", "Email": "x@example.org"})),
        ("Bo Baker", lambda p: p.join(csv("Name,Email,avoid", "Bo Baker,,"))),
        ("Bo", lambda p: p.event.walk_in({"Name": "Bo"})),
        ("Bo Baker", lambda p: p.sign_up.correct(p.link("b@example.org").token, {"Name": "Rob Smith"})),
        ("Bo Baker", lambda p: p.correct_answers("b@example.org", {"Name": "Rob Smith"})),
    ],
)
def test_a_block_outlasts_a_namesake_and_a_new_name(start, written, change):
    night = start(guests(written), cap=None, kind="event", rules=BLOCKS)
    change(night)
    met = everyone_meets(night)
    assert (frozenset("ab") in met, frozenset("ac") in met) == (False, True)


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"Name": "bo baker", "Sex": "Man"}, "signed up already"),
        ({"Name": "Ed Evans", "Sex": "Male"}, 'Nobody else answered "Male".*"Man", "Woman"'),
        ({"Name": "Ed Evans", "Sex": "Man", "Email": "ed@example"}, "not an e-mail address"),
    ],
)
def test_a_walk_in_is_checked(start, database, given, fault):
    night = start(guests(None), cap=None, kind="event", rules={"require": [{"different": "Sex"}]})
    before = contents(database)
    with pytest.raises(InputError, match=fault):
        night.event.walk_in(given)
    assert contents(database) == before
    assert night.event.walk_in({"Name": "Ed Evans", "Sex": "man"}).name == "Ed Evans"


def test_a_new_block_calls_off_a_meeting_to_come(start):
    night = start(guests(None), cap=None, kind="event", rules=BLOCKS)
    last = night.event.rota(3).rounds[-1].meetings[0]
    night.sign_up.correct(night.link(last.a).token, {"avoid": last.name_b})
    assert night.meeting(last.a, last.b).state == "cancelled"


@pytest.mark.parametrize("answer", ["yes", "no", "no-show"])
@pytest.mark.parametrize(
    "part",
    [
        lambda p, m: p.ban(m.a, m.b),
        lambda p, m: p.sign_up.correct(p.link(m.a).token, {"avoid": m.name_b}),
        lambda p, m: p.leave(m.a),
    ],
    ids=["ban", "block", "leave"],
)
def test_an_early_answer_keeps_no_parted_pair_on_the_cards(start, part, answer):
    night = start(guests(None), cap=None, kind="event", rules=BLOCKS)
    last = night.event.rota(3).rounds[-1].meetings[0]
    night.event.begin()
    say(night, last.a, last.id, answer)
    part(night, last)
    assert (night.event.card(last.b).lines[-1].meeting, last.b in night.event.evening().changed) == (
        None,
        True,
    )


def test_a_swap_breaks_no_lock_and_is_safe_to_repeat(start):
    programme = start("abcdef")
    programme.lock("a", "b")
    shown = programme.preview()
    with pytest.raises(ConflictError, match='"a" and "b" are locked'):
        programme.swap("a", "c")
    x, y = (meeting.a for meeting in shown.meetings if meeting.a != "a")
    swapped = programme.swap(x, y, ticket=shown.ticket)
    with pytest.raises(ConflictError, match="has changed"):
        programme.swap(x, y, ticket=shown.ticket)
    assert pairs(programme.last_preview().meetings) == pairs(swapped.meetings) != pairs(shown.meetings)


def test_a_second_screen_cannot_wind_the_evening_back(event):
    night = event()
    night.event.rota(3)
    for shown in 0, 1:
        night.event.begin(shown + 1, after=shown)
    with pytest.raises(ConflictError, match="moved on to round 2"):
        night.event.begin(1, after=0)


def test_a_cap_for_someone_with_both_roles_is_their_mentors_cap(start):
    scheme = start(sheet("ab"), sheet("ac"), cap=1, kind="mentoring")
    scheme.set_cap("a", 2)
    assert [role.cap for role in scheme.person("a")] == [2, 1]


def test_a_cap_that_would_give_each_mentee_two_mentors_is_pointed_out(start):
    with collect_notices() as notices:
        start(sheet("ab"), sheet("cd"), cap=2, kind="mentoring").configure(cap=3, second_cap=1)
    assert ["for each mentee as well" in text for text in notices] == [True]


# 3. What has happened


def test_someone_who_goes_mid_round_keeps_their_card_and_moves_no_row(event):
    night = event()
    night.event.rota(3)
    night.event.begin(2)
    before = {card.person: card.lines for card in night.event.cards()}
    (gone,) = night.leave("a")
    after = {card.person: card.lines for card in night.event.cards()}
    assert gone.round == 3
    assert all(after[person][:2] == lines[:2] and len(after[person]) == 3 for person, lines in before.items())
    assert (after[gone.b][2].meeting, after[gone.b][2].away) == (None, False)
    assert [step.meetings for step in night.summary().progress] == [3, 3, 2]


def test_a_leaver_does_not_sit_out_the_rounds_after_they_left(event):
    night = event("abc")
    (idle,) = night.event.rota(3).rounds[-1].waiting
    night.event.begin()
    night.leave(idle.person)
    assert [line.away for line in night.event.card(idle.person).lines] == [False, True, True]


def test_leaving_keeps_a_chat_under_way_and_a_confirmed_one_does_not_lapse(start, tmp_path):
    chats = start(sheet(), cap=None, kind="chats", **MAIL)
    first, second = chats.next().meetings
    assert [meeting.id for meeting in chats.leave(second.a)] == [second.id]  # nobody has been told yet
    chats.undo()
    chats.mail.send(folder=tmp_path)
    assert chats.leave(second.a) == []
    say(chats, first.a, first.id, "yes")
    chats.next()
    assert [meeting.state for meeting in chats.meetings(round=1).items] == ["held", "lapsed"]
    assert [chats.meetings(state="held").total, chats.summary().states["held"]] == [1, 1]


def test_leaving_keeps_a_past_chat_of_someone_with_no_place_left(start):
    chats = start(sheet(), cap=None, kind="chats")
    first = chats.next().meetings[0]
    say(chats, first.a, first.id, "yes")
    chats.set_cap(first.a, 1)
    chats.next()
    chats.leave(first.b)
    assert chats.meeting(first.a, first.b).state == "held"


def test_a_replan_asks_where_to_start_if_nothing_was_begun_and_a_round_may_be_over(event):
    night = event()
    night.calendar.advance("2027-01-08T19:00")
    night.event.rota(3)
    with collect_notices() as notices:
        night.event.replan()
    assert "No round has been begun, so this replans from round 1" in notices[0]
    night.calendar.advance("2027-01-08T19:30")
    with pytest.raises(ConflictError, match="Say from which round"):
        night.event.replan()
    assert [each.round for each in night.event.replan(3).rounds] == [3]


@pytest.mark.parametrize("begun", [True, False])
def test_one_guests_early_answers_do_not_stop_a_replan_and_are_kept(event, begun):
    night = event()
    night.event.rota(4)
    if begun:
        night.event.begin()
    lines = night.event.card("a").lines
    for line in lines:
        say(night, "a", line.meeting, "yes")
    night.event.check_out("f")
    night.event.replan(2)
    kept = {m.b for m in night.meetings(person="a").items if m.yes_a}
    assert sorted(NAMES[person] for person in kept) == sorted(line.partner for line in lines)
    assert {m.state for m in night.meetings(person="f").items if m.round > 1} <= {"cancelled"}


def test_the_cards_to_print_again_add_up_until_they_are_printed(event):
    night = event()
    night.event.rota(4)
    night.event.check_out("f")
    first = night.event.replan(2).changed
    assert night.event.replan(2).changed == []
    assert night.event.evening().changed == first != []
    night.event.mark_printed(first[0])
    assert night.event.evening().changed == first[1:]
    night.event.mark_printed()
    assert night.event.evening().changed == []


@pytest.mark.parametrize("printed", [True, False])
@pytest.mark.parametrize(
    "change", [lambda p: p.event.replan(), lambda p: p.leave("f")], ids=["replan", "leave"]
)
def test_an_undo_lists_the_cards_that_were_printed_since(event, change, printed):
    night = event()
    night.event.rota(3)
    night.event.begin()
    night.event.check_out("f")
    change(night)
    paper = night.event.cards()
    if printed:
        night.event.mark_printed()
    night.undo()
    wrong = [card.person for card in night.event.cards() if card not in paper]
    assert "f" in wrong
    assert night.event.evening().changed == (wrong if printed else [])


def test_one_answer_in_a_round_that_was_not_begun_hides_no_changed_card(event):
    night = event("abcd")
    answered, other = night.event.rota(1).rounds[0].meetings
    say(night, answered.a, answered.id, "no")
    night.cancel(other.a, other.b)
    assert night.event.evening().changed == sorted((other.a, other.b))


@pytest.mark.parametrize(("days", "booked"), [(2, []), (9, [2])])
@pytest.mark.parametrize("year", [None, 2001, 2101])
def test_the_calendar_keeps_half_a_period_from_a_round_booked_by_hand(start, days, booked, year):
    """By the clock, and by the times that ticks are given."""
    now = year and datetime(year, 5, 1, tzinfo=UTC)
    due = (now or datetime.now(UTC)) + timedelta(days)
    chats = start(sheet(), cap=None, kind="chats", every="2w", start=f"{due:%Y-%m-%dT%H:%M}")
    chats.calendar.advance(now)
    chats.next()
    assert chats.calendar.advance(due).booked == booked
    assert chats.calendar.advance(due + timedelta(14)).booked == [2 + len(booked)]


def test_an_undo_says_whom_it_would_mail_and_leaves_nothing_awaiting_approval(start, tmp_path):
    chats = start(sheet(), cap=None, kind="chats", every="2w", start="2020-01-06T09:00", approve=True, **MAIL)
    assert chats.calendar.advance().held == [1]
    chats.publish(chats.last_preview().ticket)
    assert chats.last_change().mails == 0
    assert [kind for kind, _ in delivered(chats, tmp_path)] == ["introduction"] * 4
    assert chats.undo().mails == 4 == [kind for _, kind, _ in states(chats)].count("cancellation")
    assert chats.calendar.outlook().held is None


def test_undoing_a_booking_keeps_only_what_was_answered(event):
    night = event()
    night.event.rota(3)
    say(night, "a", night.event.card("a").lines[0].meeting, "yes")
    night.undo()
    left = [(m.round, m.state, m.yes_a) for m in night.meetings().items]
    assert sorted(left, key=str) == [(1, "cancelled", None)] * 2 + [(1, "pending", True)]
    assert (night.event.evening().rounds, night.last_change()) == (1, None)


# 4. Nobody is left out


def test_feedback_is_missing_from_a_silent_guest_whose_partner_said_no(event):
    night = event("ab")
    night.event.rota(1)
    assert night.event.enter_card("a", {1: "no"}).complete
    assert (night.unanswered().total, len(night.export("feedback")), night.event.card("b").complete) == (
        1,
        1,
        False,
    )
    night.event.enter_card("b", {1: "no"})
    assert night.unanswered().total == 0


def test_a_rota_names_whoever_sits_out_all_night(start):
    rules = {"require": [{"same": "town"}]}
    night = start(sheet("abc", town="xxy"), cap=None, kind="event", rules=rules)
    with collect_notices() as notices:
        night.event.rota(1)
    assert [wait.person for wait in night.event.evening().idle] == ["c"]
    assert 'no meeting in any round. "Cy Cooper"' in notices[-1]


def test_the_paused_the_leaver_and_the_organiser_are_each_told(start, tmp_path):
    chats = start(sheet(), cap=None, kind="chats", **MAIL)
    for partner in "bc":
        book(chats, "a" + partner)
        say(chats, partner, chats.meeting("a", partner).id, "no-show")
    for _ in range(2):
        chats.own_state(chats.link("d").token, "left")
    chats.sign_up.request_link("d@example.org")
    sent = delivered(chats, tmp_path)
    assert ("paused", "a@example.org") in sent
    assert sent.count(("leaver", MAIL["sender"])) == 1
    assert [person.id for person in chats.turnout().leavers] == ["d"]
    letter = chats.mail.message(chats.mail.messages().items[0].id)[1]
    assert ("which you have left" in letter.text, "You are signed up" in letter.text) == (True, False)


def test_a_failed_pairing_is_not_counted_as_having_a_partner(start):
    scheme = start(sheet("ab"), sheet("cd"), cap=1, kind="mentoring")
    failed, _ = scheme.next().meetings
    say(scheme, failed.b, failed.id, "no")
    turnout = scheme.turnout()
    assert (turnout.met, turnout.pairs, turnout.rounds[0].people) == (2, 1, 2)
    assert {person.id for person in turnout.unmet} == {failed.a, failed.b}


def test_private_links_keep_partners_from_earlier_rounds(start):
    scheme = start(sheet("ab"), sheet("c"), cap=1, kind="mentoring")
    scheme.next()
    scheme.join(sheet("d"), role=1)
    scheme.next()
    assert scheme.export("links")["partners"].null_count() == 0


# 5. People's own data


def test_mail_goes_to_a_corrected_address(start, tmp_path):
    programme = start(sheet("ab").drop("id"), **MAIL)
    programme.next()
    programme.correct_answers("a@example.org", {"email": "ann@example.org"})
    assert {address for _, address in delivered(programme, tmp_path)} == {"ann@example.org", "b@example.org"}


def test_someone_who_unsubscribed_can_pause_get_their_link_and_come_back(start, database, tmp_path):
    programme = start(sheet("ab"), **MAIL)
    programme.next()
    ((secret,),) = sql(database, "SELECT secret FROM adasub_outbox WHERE id = 1")
    assert programme.mail.subscribe(secret, False).taking_part
    assert not programme.mail.take_break(secret).taking_part
    programme.sign_up.request_link("a@example.org")
    assert sorted(delivered(programme, tmp_path)) == [
        ("introduction", "b@example.org"),
        ("link", "a@example.org"),
    ]
    token = programme.link("a").token
    assert programme.own_view(token).subscribed is False
    assert (
        programme.mail.own_subscribe(token, True).subscribed is programme.own_view(token).subscribed is True
    )


def test_an_unsubscription_and_a_revoked_link_reach_a_batch_that_is_being_sent(start, tmp_path, monkeypatch):
    programme = start(sheet(), **MAIL)
    book(programme, "ab", "cd")
    old, deliver, letters = programme.link("c").token, Folder.deliver, []

    def meanwhile(folder, envelope):
        if not letters:
            programme.mail.own_subscribe(programme.link("b").token, False)
        elif len(letters) == 1:
            programme.link("d", revoke=True)
        letters.append(envelope.letter)
        return deliver(folder, envelope)

    monkeypatch.setattr(Folder, "deliver", meanwhile)
    programme.mail.send(folder=tmp_path)
    assert [letter.address[0] for letter in letters] == list("acd")
    assert (old in letters[1].text, programme.link("d").token in letters[2].text) == (True, True)


def test_erasure_finds_mail_whose_folder_has_moved(tmp_path):
    (tmp_path / "old").mkdir()
    with Programme.create(tmp_path / "old/spring.db", sheet(), cap=1, **MAIL) as programme:
        book(programme, "ab", "cd")
        programme.mail.send()
    (tmp_path / "old").rename(tmp_path / "new")
    with Programme(tmp_path / "new/spring.db") as programme:
        programme.erase("a")
        texts = [file.read_text() for file in (tmp_path / "new/spring-mail").iterdir()]
        assert (len(texts), "Ann Archer" in "".join(texts)) == (2, False)
        (tmp_path / "new/spring-mail").rename(tmp_path / "elsewhere")
        with collect_notices() as notices:
            programme.erase("c")
    assert "delete these files yourself" in notices[0]


def test_erasure_takes_an_unconfirmed_sign_up(start, database):
    programme = start(sheet(), sign_up=True, **MAIL)
    programme.sign_up.request("Nia@example.org", {"name": "Nia Falk"})
    assert programme.erase("nia@example.org") == []
    assert [word for word in ("nia@", "nia falk") if word in repr(contents(database)).lower()] == []
    with pytest.raises(NotFoundError, match="erased already"):
        programme.erase("nia@example.org")


def test_erasure_takes_a_misspelt_name_and_leaves_others_reasons(start, database):
    columns = {
        "avoid": [None, "Ann Archr", None, None, None],
        "choice": [None, None, "Anne Archer, Di Dyer", None, None],
        "note": [None, None, None, "Came with Ann Arher today", "Ann Other is a friend"],
        "likes": ["Go"] * 4 + ["Tea"],
    }
    rules = {"require": [{"block": "avoid"}, {"overlap": "likes"}], "prefer": [{"ranked": "choice"}]}
    chats = start(sheet("abcde", **columns), cap=None, kind="chats", rules=rules, trio=False)
    chats.lock("b", "d")
    (lonely,) = chats.next().waiting
    chats.erase("a")
    stored = repr(contents(database))
    assert [word for word in ("Archr", "Archer", "Arher") if word in stored] == []
    assert ("Di Dyer" in chats.person("c")[0].answers["choice"], "Ann Other" in stored) == (True, True)
    assert chats.round(1).waiting == [lonely]
    assert chats.own_view(chats.link("d").token).meetings[0].common == ["You both said: Go"]


@only_postgres
def test_a_dump_from_before_an_upgrade_opens_when_restored_over_it(start, database):
    """`pg_restore --clean` replaces the tables that are in the dump, and leaves those of later formats."""
    start(sheet(), **MAIL).next()
    first = ["programme", "people", "participants", "pair_lists", "rounds", "meetings", "waits", "overrides"]
    head = sql(database, "SELECT settings::text, sheets::text FROM adasub_programme")[0]
    sql(
        database,
        f"DROP TABLE {', '.join(f'adasub_{name}' for name in [*first, 'previews', 'changes', 'version'])}",
    )
    with connected(database) as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(migrations.__file__).parent))
        command.upgrade(config, "1")
        connection.exec_driver_sql("INSERT INTO adasub_programme VALUES (1, '', %s, %s, 0, 0, 0)", head)
    with Programme(database) as restored:
        assert (restored.settings().title, restored.mail.messages().total) == ("Spring", 0)


def test_a_ban_at_a_larger_table_asks_for_a_replan_that_parts_them(event):
    night = event(group_size=3)
    meeting = night.event.rota(1).rounds[0].meetings[0]
    with collect_notices() as notices:
        night.ban(meeting.a, meeting.b)
    assert "Replan to part them" in notices[0]
    tables = {person: m.table for m in night.event.replan(1).rounds[0].meetings for person in (m.a, m.b)}
    assert tables[meeting.a] != tables[meeting.b]


def test_a_sign_up_can_be_undone_after_its_block_became_a_ban(start):
    night = start(guests("Ed Evans"), cap=None, kind="event", rules=BLOCKS)
    night.add_person({"Name": "Ed Evans", "Email": "e@example.org"})
    night.correct_answers("e@example.org", {"Name": "Ted Smith"})
    assert [override.kind for override in night.overrides()] == ["ban"]
    for _ in range(2):
        night.undo()
    assert (night.people().total, night.overrides()) == (4, [])


def test_a_pair_with_no_time_is_named_after_a_swap_and_at_each_later_step(start):
    chats = start(sheet("abcd", days=["Mon", "Mon", "Tue", "Tue"]), cap=None, kind="chats")
    chats.preview()
    for step in (
        lambda: chats.swap("a", "c"),
        chats.preview,
        lambda: chats.publish(chats.last_preview().ticket),
    ):
        with collect_notices() as notices:
            step()
        assert ["No time can be suggested for 2 of 2 chats" in text for text in notices] == [True]
