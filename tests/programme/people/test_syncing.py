"""A later export makes the people those of the sheet, and undoes nothing that has happened since."""

import hashlib
import shutil
from pathlib import Path

import pytest

from adasub.programme import ConflictError, Programme, UnconfirmedSyncError, collect_notices
from adasub.tables import Upload
from tests.programme.support import contents, csv

HEADER = "Name,Email,Team,Status"
ANA, BEN, CLEO, DAN, ELI, FAYE = (
    f"{name},{name.split()[0].lower()}@example.org,{team},Going"
    for name, team in zip(
        ("Ana Reed", "Ben Cole", "Cleo Marsh", "Dan Frost", "Eli Park", "Faye Quinn"), "xyxyxy", strict=True
    )
)
FIVE = (ANA, BEN, CLEO, DAN, ELI)
ROLES = "Name,Email,What brings you here?,Slots"
MENTORS = "Ana Reed,ana@example.org,I'd like to mentor,2", "Ben Cole,ben@example.org,I'd like to mentor,1"
MENTEES = "Eli Park,eli@example.org,I'm looking for a mentor,", "Gil Stone,gil@example.org,To find a mentor,"


def export(*rows):
    return csv(HEADER, *rows)


def moves(result):
    return tuple(
        [person.partition("@")[0] for person in each] for each in (result.joined, result.changed, result.left)
    )


def here(programme):
    return sorted(person.name for person in programme.people(state="active").items)


@pytest.fixture
def programme(start):
    return start(export(*FIVE), kind="chats")


def test_who_joins_changes_and_leaves_and_a_repeat_changes_nothing(database, programme):
    later = export(ANA.replace(",x,", ",z,"), BEN, CLEO, DAN, FAYE)
    before = contents(database)
    assert moves(programme.sync(later, dry_run=True)) == (["faye"], ["ana"], ["eli"])
    assert contents(database) == before
    result = programme.sync(later)
    assert (moves(result), result.changes) == ((["faye"], ["ana"], ["eli"]), {"ana@example.org": ["Team"]})
    after = contents(database)
    assert moves(programme.sync(later)) == ([], [], [])
    assert contents(database) == after
    programme.undo()
    assert here(programme) == [row.split(",")[0] for row in FIVE]


@pytest.mark.parametrize(
    "saved",
    [lambda text: text.replace(",", ";").encode("utf-16"), lambda text: text.upper().encode(),
     lambda text: ("Spring chats\n\n" + text.replace("\n", "\r\n,,,\r\n")).encode("cp1252")],
)  # fmt: skip
def test_how_a_sheet_was_saved_makes_no_difference(programme, saved):
    text = "\n".join([HEADER, ANA, BEN.replace("Going", "Declined"), CLEO, DAN, ELI, FAYE])
    result = programme.sync(Upload("again.csv", saved(text)))
    assert ([x.lower() for x in result.joined], result.changed, result.left) == (
        ["faye@example.org"],
        [],
        ["ben@example.org"],
    )
    assert [(column.heading.lower(), column.use) for column in result.reading.columns] == [
        ("name", "name"), ("email", "email"), ("team", "answer"), ("status", "status")
    ]  # fmt: skip


@pytest.mark.parametrize(
    "correction", [{"Team": "z"}, {"Email": "ana@new.example.org"}, {"Name": "Joanna Smith"}, {"Team": None}]
)
@pytest.mark.parametrize("again", [Programme.sync, Programme.join])
def test_a_correction_outlives_a_re_export(programme, correction, again):
    programme.correct_answers("ana@example.org", correction)
    corrected = programme.people()
    for _ in range(2):
        again(programme, export(*FIVE))
        assert programme.people() == corrected


def test_a_newer_answer_on_the_sheet_replaces_a_correction_and_says_so(programme):
    programme.correct_answers("ana@example.org", {"Team": "z"})
    with collect_notices() as notices:
        programme.sync(export(ANA.replace(",x,", ",w,"), *FIVE[1:]))
    assert programme.person("ana@example.org")[0].answers["Team"] == "w"
    assert any("in place of the corrected one" in notice for notice in notices)


@pytest.mark.parametrize("again", [Programme.sync, Programme.join])
def test_the_erased_stay_out_and_unreadable(database, start, again):
    rows = ANA + ",", BEN + ",Ana Reed", CLEO + ",", DAN + ","
    sheet = csv(HEADER + ",Whom to avoid", *rows)
    programme = start(sheet, kind="chats", rules={"require": [{"block": "Whom to avoid"}]})
    programme.erase("ana@example.org")
    again(programme, sheet)
    again(programme, Upload("loud.csv", sheet.data.replace(b"ana@example", b"ANA@example")))
    assert here(programme) == ["Ben Cole", "Cleo Marsh", "Dan Frost"]
    stored = repr(contents(database)).lower()
    assert not any(x in stored for x in ("ana@", "reed", hashlib.sha256(b"ana@example.org").hexdigest()[:32]))
    again(programme, Upload("other.csv", sheet.data.replace(b"ana@", b"namesake@")))
    assert "Ana Reed" in here(programme)


def test_last_years_sheet_brings_nobody_who_was_erased_into_the_next_cohort(database, programme, tmp_path):
    programme.erase("ana@example.org")
    with Programme.create(tmp_path / "next.db", export(*FIVE), like=database) as cohort:
        assert here(cohort) == ["Ben Cole", "Cleo Marsh", "Dan Frost", "Eli Park"]


def test_someone_who_was_erased_may_be_added_again(programme):
    programme.erase("ana@example.org")
    programme.add_person({"Name": "Ana Reed", "Email": "ana@example.org"})
    assert moves(programme.sync(export(*FIVE))) == ([], ["ana"], [])


@pytest.mark.parametrize("again", [Programme.sync, Programme.join])
def test_an_edited_address_is_the_same_person(programme, again):
    link = programme.link("ana@example.org")
    for _ in range(2):
        again(programme, export(ANA.replace("ana@", "a.reed@"), *FIVE[1:]))
        assert len(here(programme)) == 5
    assert programme.person("a.reed@example.org")[0].contact == "a.reed@example.org"
    assert programme.link("ana@example.org").token == link.token


def test_only_those_whom_the_sheet_dropped_come_back_with_it(programme):
    programme.leave("ana@example.org")
    programme.own_state(programme.link("ben@example.org").token, "left")
    assert moves(programme.sync(export(*FIVE[:4]))) == ([], [], ["eli"])
    assert moves(programme.sync(export(*FIVE))) == (["eli"], [], [])


def test_those_added_or_resumed_by_hand_stay(programme):
    programme.sync(export(*FIVE[:4]))
    programme.resume("eli@example.org")
    programme.add_person({"Name": "Gil Stone", "Email": "gil@example.org"})
    result = programme.sync(export(*FIVE[:4]))
    assert (result.left, result.kept) == ([], ["eli@example.org", "gil@example.org"])


def test_a_large_part_leaves_only_when_that_very_result_is_confirmed(programme):
    with pytest.raises(UnconfirmedSyncError) as refusal:
        programme.sync(export(ANA, BEN))
    assert len(here(programme)) == 5
    with pytest.raises(ConflictError, match="changed since that preview"):
        programme.sync(export(ANA), confirm=refusal.value.result.ticket)
    programme.sync(export(ANA, BEN), confirm=refusal.value.result.ticket)
    assert here(programme) == ["Ana Reed", "Ben Cole"]


@pytest.mark.parametrize("role", [None, "mentor"])
@pytest.mark.parametrize("again", [Programme.sync, Programme.join])
def test_late_mentees_on_one_sheet_join_mentors_who_have_waited(start, again, role):
    programme = start(csv(ROLES, *MENTORS), kind="mentoring", cap=1)
    assert not programme.next().booked
    again(programme, csv(ROLES, *MENTORS, *MENTEES), role=role)
    assert programme.reading().summary == "2 mentors, 3 places, 2 mentees"
    assert {meeting.name_b for meeting in programme.next().meetings} == {"Eli Park", "Gil Stone"}


def test_a_correction_to_one_roles_answers_holds_for_the_sheet_of_both(start):
    rows = [
        f"{row},{said}" for row, said in zip(MENTORS + MENTEES, ["Yes", "Yes", "Yes", "Maybe"], strict=True)
    ]
    programme = start(sheet := csv(ROLES + ",RSVP", *rows), kind="mentoring", cap=1)
    programme.correct_reading({"Maybe": "out"})
    assert moves(programme.sync(sheet)) == ([], [], [])
    assert (programme.reading().summary, len(programme.reading().columns)) == (
        "2 mentors, 3 places, 1 mentee",
        5,
    )


def test_mentors_alone_wait_for_a_sheet_of_mentees(start):
    mentors = csv("Name,Email,Slots", "Ana Reed,ana@example.org,2", "Ben Cole,ben@example.org,0")
    mentees = csv("Name,Email", "Eli Park,eli@example.org", "Gil Stone,gil@example.org", name="mentees.csv")
    programme = start(mentors, kind="mentoring", cap=1)
    assert not programme.next().booked
    assert moves(programme.sync(mentees)) == (["eli", "gil"], [], [])
    assert moves(programme.sync(mentors, mentees)) == ([], [], [])
    assert [meeting.name_a for meeting in programme.next().meetings] == ["Ana Reed", "Ana Reed"]


def test_the_reading_holds_for_the_next_export_and_under_new_rules(start):
    header, mentees = "Name,Email,Slots,Max mentees", csv("Name,Email", "Eli Park,eli@example.org")
    first = csv(header, "Ana Reed,ana@example.org,1,3")
    programme = start(first, mentees, kind="mentoring", cap=1, read_as={"Max mentees": "places"})
    programme.set_rules(Upload("rules.toml", b"base_rate = 0.4"))
    programme.sync(csv(header, "Ana Reed,ana@example.org,1,3", "Ben Cole,ben@example.org,1,4"), mentees)
    assert (programme.reading().places, programme.reading().questions) == (7, [])
    programme.correct_reading({"Slots": "places"})
    assert [person.cap for person in programme.people(role="mentor").items] == [1, 1]


def test_those_who_declined_are_left_out_only_where_there_is_a_kind():
    sheet = export(ANA, BEN.replace("Going", "Declined"), CLEO.replace("Going", "Deactivated"))
    assert [row.name for row in Programme.read(sheet, kind="event").left_out] == ["Ben Cole", "Cleo Marsh"]
    assert [row.name for row in Programme.read(sheet).left_out] == ["Cleo Marsh"]
    assert Programme.read(sheet, kind="event", read_as={"Status": "answer"}).people == 3


def test_a_reading_names_wishes_that_match_nobody_and_people_with_no_one():
    sheet = csv("Name,Is,Wants", "Ana Reed,x,y", "Ben Cole,y,x", "Cleo Marsh,x,z")
    notes = " ".join(
        Programme.read(sheet, rules=Upload("r.toml", b'[[require]]\nwants="Wants"\nhas="Is"')).notes
    )
    assert 'some want "z", which nobody has' in notes
    assert '"Cleo Marsh" can meet nobody' in notes


def test_a_wish_that_matches_nobody_is_named_before_there_is_a_rule():
    sheet = csv(
        "Name,Is,Looking for", "Ana Reed,cat,dog", "Ben Cole,dog,cat", "Cleo Marsh,cat,As you like it"
    )
    assert 'some want "As you like it", which nobody has' in " ".join(Programme.read(sheet).notes)


def test_a_programme_from_before_readings_keeps_its_own(tmp_path):
    saved = Path(__file__).parents[1] / "store" / "saved" / "format-2.db"
    with Programme(shutil.copy(saved, tmp_path)) as programme:
        before = programme.people().total
        programme.join(csv("id,team,Status,Slots", "g,x,Deactivated,7"))
        assert programme.people().total == before + 1
        assert programme.person("g")[0].cap == programme.settings().cap
        programme.correct_reading({"Status": "status"})
        assert programme.person("g")[0].state == "left"


def test_replacing_the_sheet_keeps_those_added_by_hand_and_can_be_undone(programme):
    programme.lock("ana@example.org", "ben@example.org")
    programme.add_person({"Name": "Gil Stone", "Email": "gil@example.org"})
    before = programme.people()
    programme.replace_sheet(csv("Who,Address", "Hope Vance,hope@example.org"))
    assert (here(programme), programme.overrides()) == (["Gil Stone", "Hope Vance"], [])
    assert len(programme.preview().meetings) == 1
    programme.undo()
    assert (programme.people(), len(programme.overrides())) == (before, 1)
