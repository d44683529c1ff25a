"""The rules page says all that a rules file can, and keeps all that one has said."""

import tomllib
from contextlib import suppress

import pytest

from adasub.matching.rules import Rules
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.matching.rules.section import Section
from adasub.programme import Programme
from adasub.runtime.errors import InputError
from adasub.tables import Upload
from tests.programme.support import people
from tests.web.support import Html, alert, submit

SHEET = """\
Email,First,Middle,Last,Is,Status,Gender,Seeks,Strict,Grade,Age,Ages,Places,Free? [Mon],Free? [Tue],Chess,Go
a@example.org,Al,B,Cox,Host,Approved,Man,Ladies,yes,high,30,25-40,Lots,am,,Chess,
b@example.org,Bea,C,Day,Guest,Approved,Woman,Both,no,low,31,25-40,1,am,pm,Chess,Go
c@example.org,Cy,D,Eng,Both,Declined,Man,Whoever,yes,mid,52,45+,2,,pm,,Go
"""
FILE = """\
# Spring programme

roles = ["host", "guest"]  # as on the form
base_rate = 0.123456789

[columns]
role = "is"
name = ["last", "First", "Middle"]
cap = { host = "Places" }
profile = ["Go", "Age"]

[answers.places]
# We asked him.
Lots = 5
"n/a" = ""

[[keep]]
column = "status"
is = ["approved", "Checked in"]

# Safety first
[[require]]
wants = "Seeks"
has = "Gender"
when = { guest = "Strict" }
anyone = []
options = ["Yes, # not a comment"]
blank = "fail"

[require.aliases]  # from last year
Both = ["Man", "Woman"]

[[require]]
above = "Grade"
levels = [
  "low",  # interns too
  "mid",
  "high",
]
who = "host"
at_most = 1234567.5

[[prefer]]
overlap = "Free?"
weight = 1

[[prefer]]
overlap = { host = ["Go", "Chess"], guest = "Chess" }
# The end
"""
COMMENTS = ["Spring programme", "as on the form", "We asked him.", "Safety first", "from last year",
            "interns too", "The end"]  # fmt: skip
FORMS = [("/rules/columns",) * 2, ("/rules/keep?keep=0", "/rules/keep")]
FORMS += [(f"/rules/answers?column={column}", "/rules/answers") for column in ("places", "Places")]
FORMS += [(f"/rules/rule?place={place}", "/rules/rule") for place in range(4)]


def started(database, rules=""):
    return Programme.create(database, Upload("people.csv", SHEET.encode()), rules=Rules.parse(rules), cap=2)


def keys_allowed(monkeypatch, values):
    """The keys that the reader allows in the innermost table of some rules."""
    allowed = []
    with monkeypatch.context() as patch, suppress(InputError):

        def only(section, keys, advice=""):
            if "probe" in section.values:
                allowed.extend(keys)

        patch.setattr(Section, "only", only)
        Rules.from_dict(values)
    assert allowed
    return set(allowed)


def keys_offered(organiser, address):
    tags = [given for tag, given in Html(organiser.get(address)).tags if given.get("type") != "hidden"]
    radios = {given["value"] for given in tags if given.get("type") == "radio"}
    return {given["name"].partition(".")[0] for given in tags if "name" in given} | radios


def test_every_key_of_a_rules_file_has_a_control(database, organiser, monkeypatch):
    started(database, FILE).close()
    probe = {"probe": "x"}
    columns = keys_offered(organiser, "/rules/columns")
    assert keys_allowed(monkeypatch, {"columns": probe}) <= columns
    assert keys_allowed(monkeypatch, {"keep": [probe]}) <= keys_offered(
        organiser, "/rules/keep?column.0=Status"
    )
    links = [given["href"] for tag, given in Html(organiser.get("/rules")).tags if tag == "a"]
    for kind in RULE_KINDS:
        assert f"/rules/rule?kind={kind}" in links
        offered = keys_offered(organiser, f"/rules/rule?kind={kind}")
        for part in ("require", "prefer"):
            with suppress(InputError):  # a kind may suit one part only
                assert keys_allowed(monkeypatch, {part: [{kind: "Age"} | probe]}) <= offered, kind
    pages = {link.removeprefix("/rules/") for link in links}
    assert keys_allowed(monkeypatch, probe) <= columns | pages | offered


@pytest.mark.slow
def test_saving_any_form_as_it_stands_changes_nothing(database, organiser):
    with started(database, FILE) as programme:
        for page, action in FORMS:
            assert submit(organiser, page, action).url.path == "/rules", page
            assert programme.rules().text == FILE, page


def test_a_change_keeps_every_other_key_and_every_comment(database, organiser):
    expected = tomllib.loads(FILE)
    expected["require"][0]["blank"] = "pass"
    expected["prefer"].append(expected["require"].pop() | {"weight": 2})
    del expected["prefer"][1]
    with started(database, FILE) as programme:
        submit(organiser, "/rules/rule?place=0", "/rules/rule", {"blank": "pass"})
        submit(organiser, "/rules/rule?place=1", "/rules/rule", {"part": "prefer", "weight": "2"})
        submit(organiser, "/rules", "/rules/remove", {"place": "2"})
        text = programme.rules().text
    assert tomllib.loads(text) == expected
    assert [comment for comment in COMMENTS if f"# {comment}" not in text] == []
    assert '# Safety first\n[[require]]\nwants = "Seeks"\n' in text
    assert text.startswith(FILE[: FILE.index("# Safety")])


@pytest.mark.slow
def test_forms_alone_write_a_file_in_the_manuals_layout(database, organiser):
    with started(database) as programme:
        columns = {"role.0": "Is", "roles.0": "host", "roles.1": "guest", "cap.0": "Places"}
        assert "Lots" in alert(submit(organiser, "/rules/columns", "/rules/columns", columns))
        submit(organiser, "/rules/answers?column=Places", "/rules/answers", {"answer=.0": "5"})
        submit(organiser, "/rules/columns", "/rules/columns", columns | {"base_rate": "0.3"})
        submit(
            organiser, "/rules/keep?column.0=Status&column.1=Status", "/rules/keep", {"answer.0": "Approved"}
        )
        wants = {"wants.1": "Seeks", "has.0": "Gender", "aliases.0": "Both", "aliases=.0": "Man; Woman"}
        submit(organiser, "/rules/rule?kind=wants", "/rules/rule", wants)
        overlap = {"overlap.0": "Free?", "overlap.1.3": "Free? [Mon]", "overlap.1.4": "Free? [Tue]"}
        submit(organiser, "/rules/rule?kind=overlap", "/rules/rule", overlap | {"part": "prefer"})
        assert [(m.name_a, m.name_b) for m in programme.next().meetings] == [("Al Cox", "Bea Day")]
    assert Html(organiser.get("/rules/text")).forms[-1][1]["text"] == (
        'roles = ["host", "guest"]\nbase_rate = 0.3\n\n'
        '[columns]\nrole = "Is"\ncap = "Places"\n\n'
        "[answers.Places]\nLots = 5\n\n"
        '[[keep]]\ncolumn = "Status"\nis = ["Approved"]\n\n'
        '[[require]]\nwants = { guest = "Seeks" }\nhas = { host = "Gender" }\n'
        'aliases = { Both = ["Man", "Woman"] }\n\n'
        '[[prefer]]\noverlap = { host = "Free?", guest = ["Free? [Mon]", "Free? [Tue]"] }\n'
    )


def test_roles_are_renamed_wherever_they_stand(database, organiser):
    with started(database, FILE) as programme:
        submit(organiser, "/rules/columns", "/rules/columns", {"roles.0": "Host", "roles.1": "Guest"})
        assert programme.rules().to_dict() == tomllib.loads(
            FILE.replace("host", "Host").replace("guest", "Guest")
        )


def test_words_that_do_not_match_are_mended_from_a_list(database, organiser):
    with started(database, '[[require]]\nwants = "Seeks"\nhas = "Gender"') as programme:
        page = organiser.get("/rules")
        assert len(programme.isolated()) == 3
        assert "“Ladies” means In requirement 1. Tick all that it covers. Man Woman Anyone" in Html(page).text
        assert "Nothing was chosen" in alert(submit(organiser, page, "/rules/words"))
        chosen = {"meant.0.0": "Man", "meant.0.1": "Woman", "meant.1.1": "Woman", "anyone.2": "yes"}
        assert "Words that do not match" not in submit(organiser, page, "/rules/words", chosen).text
        assert programme.isolated() == []
        assert programme.rules().to_dict()["require"][0]["aliases"] == {
            "Both": ["Man", "Woman"],
            "Ladies": "Woman",
        }


def test_a_columns_words_are_offered_to_put_in_order(database, organiser):
    with Programme.create(database, people("abc", level=["VP", "Analyst", "Manager"]), cap=1) as programme:
        asked = submit(organiser, "/rules/rule?kind=above", "/rules/rule", {"above.0": "level"})
        assert "Put them in order" in alert(asked)
        submit(organiser, asked, "/rules/rule")
        assert programme.rules().requirements[0].levels == ("Analyst", "Manager", "VP")


def test_a_suggested_rule_is_added_with_one_press_and_then_offered_no_more(database, organiser):
    sheet = people("abc", status=["approved", "declined", "approved"])
    with Programme.create(database, sheet, cap=1) as programme:
        page = organiser.get("/rules")
        assert "Only those whose “status” is “approved”" in Html(page).text
        assert "[[keep]]" not in page.text
        assert "Suggested" not in submit(organiser, page, "/rules/offer").text
        assert [person.id for person in programme.people(state="active").items] == ["a", "c"]
        submit(organiser, "/rules/keep?keep=0", "/rules/keep", {"test": "is_not"})
        assert [person.id for person in programme.people(state="active").items] == ["b"]
        submit(organiser, "/rules", "/rules/keep")
        assert programme.people(state="active").total == 3


@pytest.mark.parametrize("fields", [{"keep": "7"}, {"answer.0": None}, {"column.0": "Nowhere"}])
def test_a_bad_keep_is_refused(database, organiser, fields):
    with started(database) as programme:
        page = submit(
            organiser, "/rules/keep?column.0=Status", "/rules/keep", {"answer.0": "Approved"} | fields
        )
        assert (page.status_code in (404, 422), programme.rules().keeps) == (True, ())
