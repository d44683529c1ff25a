"""The organiser's own questions, and whose addresses may sign up."""

import pytest

from adasub import InputError
from adasub.matching.rules import Rules
from adasub.programme import WrittenQuestion, collect_notices
from adasub.programme.mail.addresses import mailbox
from adasub.programme.sign_up.domains import checked_domains, is_within
from adasub.programme.sign_up.written import as_questions, questions_text
from adasub.tables import Upload
from tests.programme.mailing import MAIL, A, B, sheet
from tests.programme.support import contents, only_sqlite, pairs, signed_up, waiting_secret

QUESTIONS = [
    WrittenQuestion("Team", "one", ("Sales", "IT"), required=True),
    WrittenQuestion("Topics", "several", ("Food, wine and song", "Chess")),
    WrittenQuestion("Years here", "number"),
    WrittenQuestion("Where are you?", "zone"),
    WrittenQuestion("Private e-mail"),
]


@pytest.fixture
def programme(start):
    return start(None, questions=QUESTIONS, sign_up=True, domains="example.org", **MAIL)


@only_sqlite
def test_answers_are_kept_with_no_rule_and_a_later_rule_uses_them(programme, database):
    given = {"Name": "Ann", "Team": "IT", "Topics": "Food, wine and song; Chess;", "Years here": "3"}
    given |= {"Where are you?": "Europe/Paris", "Private e-mail": "ann@elsewhere.example"}
    signed_up(programme, database, A, given)
    signed_up(programme, database, B, {"Name": "Bo", "Team": "IT"})
    (ann,) = programme.person(A)
    assert (ann.answers, ann.contact) == (given | {"Email": A}, A)
    programme.set_rules(Rules.from_dict({"require": [{"different": "Team"}]}))
    assert pairs(programme.next().meetings) == set()


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        ({"Team": ""}, '"Team" needs an answer'),
        ({"Team": "Legal"}, 'choose from "Sales"'),
        ({"Topics": "Chess; Opera"}, "choose from"),
        ({"Years here": "ages"}, "Give a number"),
        ({"Where are you?": "Mars"}, "Europe/Paris"),
    ],
)
@only_sqlite
def test_an_answer_is_held_to_its_question(programme, database, answers, error):
    with pytest.raises(InputError, match=error):
        programme.sign_up.request(A, {"Name": "Ann", "Team": "IT"} | answers)
    token = signed_up(programme, database, A, {"Name": "Ann", "Team": "IT"})
    with pytest.raises(InputError, match=error):
        programme.sign_up.correct(token, answers)


def test_changing_the_questions_loses_no_answer_and_strands_nobody(programme, database):
    token = signed_up(programme, database, A, {"Name": "Ann", "Team": "IT", "Years here": "3"})
    programme.sign_up.request(B, {"Name": "Bo", "Team": "IT"})
    with collect_notices() as notices:
        programme.sign_up.set_questions(
            [{"text": "Team", "options": ["Tech"]}, {"text": "City", "required": True}]
        )
    assert notices == ['"Years here" is no longer asked. The answers that were given stay.']
    programme.sign_up.confirm(waiting_secret(database, B))
    programme.sign_up.correct(token, {"Name": "Ann Archer"})
    assert programme.sheet().columns == ["Name", "Email", "Team", "Years here", "City"]
    assert programme.sheet()["Team"].to_list() == ["IT", "IT"]


@only_sqlite
def test_a_rule_that_could_not_read_an_option_is_refused_before_anyone_meets_it(programme, database):
    before = contents(database)
    with pytest.raises(InputError, match='cannot read the options of "Team"'):
        programme.set_rules(Rules.from_dict({"require": [{"above": "Team"}]}))
    assert contents(database) == before
    programme.set_rules(Rules.from_dict({"require": [{"above": "Team", "levels": ["IT", "Sales"]}]}))
    with pytest.raises(InputError, match="cannot read"):
        programme.sign_up.set_questions([{"text": "Team", "options": ["IT", "Legal"]}])


@only_sqlite
def test_each_role_has_its_questions_under_whatever_name(start):
    questions = ["Team", {"text": "Offers", "role": "mentor"}, {"text": "Seeks", "role": "mentee"}]
    programme = start(None, kind="mentoring", questions=questions, sign_up=True, **MAIL)
    programme.set_rules(Rules.from_dict({"roles": ["guide", "newcomer"]}))
    assert [x.column for x in programme.sign_up.form("newcomer").questions] == ["Name", "Team", "Seeks"]
    assert [x.role for x in programme.sign_up.questions()] == [None, "guide", "newcomer"]


@only_sqlite
def test_a_sheet_s_column_can_be_asked_and_the_change_undone(start):
    programme = start(sheet(team="xxyy"), sign_up=True, **MAIL)
    programme.sign_up.set_questions(["Team?"])
    assert programme.sign_up.own_forms(programme.link("a").token)[0].answers["team"] == "x"
    programme.undo()
    assert programme.sign_up.questions() == []


def test_questions_are_read_back_from_their_file():
    assert as_questions(Upload("q.toml", questions_text(QUESTIONS).encode())) == QUESTIONS


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("text = 'Team'", "below a line"),
        ("[question]\ntext = 'Team'", "two brackets"),
        ("[[question]]\ntext = Team", "not valid TOML"),
        ("[[question]]\nstyle = 'line'", "question 1: it has no words"),
        ("[[question]]\ntext = 'E-mail'", "everyone is asked"),
        ("[[question]]\ntext = 'Team'\nstyle = 'one'", "needs some options"),
        ("[[question]]\ntext = 'Team'\noptions = ['IT', 'it']", "twice"),
        ("[[question]]\ntext = 'Team'\noptions = ['IT; HR']", "Reword"),
        ("[[question]]\ntext = 'Team'\nrequired = 'no'", "true or false"),
        ("[[question]]\ntext = 'Team'\n" * 41, "limit is 40"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, error):
    with pytest.raises(InputError, match=error):
        as_questions(Upload("q.toml", text.encode()))


@pytest.mark.parametrize(
    ("address", "domains", "within"),
    [
        ("ann@EXAMPLE.org", "@Example.ORG", True),
        ("ann@example.org", "example.com example.org", True),
        ("ann@uk.example.org", "example.org", False),
        ("ann@uk.example.org", "*.example.org", True),
        ("ann@example.org", "*.example.org", False),
        ("ann@myexample.org", "example.org, *.example.org", False),
        ("ann@example.org.evil.example", "example.org", False),
        ("example.org@evil.example", "example.org", False),
        ("ann@ex\u0430mple.org", "example.org", False),
        ("ann@xn--bcher-kva.example", "Bücher.example", True),
        ("ann%evil.example@example.org", "example.org", False),
    ],
)
def test_whose_address_is_within(address, domains, within):
    assert is_within(mailbox(address), checked_domains(domains)) == within


@pytest.mark.parametrize("domains", ["ann@example.org", "https://example.org", "org", "*.org", "*", ","])
def test_what_is_no_domain_is_refused(domains):
    with pytest.raises(InputError, match="domain"):
        checked_domains(domains)


@only_sqlite
def test_domains_hold_at_the_request_and_at_its_confirmation_but_not_for_the_organiser(programme, database):
    before, answers = contents(database), {"Name": "Eve", "Team": "IT"}
    with pytest.raises(InputError, match=r"Only addresses at example\.org"):
        programme.sign_up.request("eve@elsewhere.example", answers)
    assert contents(database) == before
    programme.sign_up.request(A, answers)
    programme.configure(domains="example.com")
    with pytest.raises(InputError, match="Only addresses"):
        programme.sign_up.confirm(waiting_secret(database, A))
    assert programme.add_person({"Name": "Guest", "Email": B}) == B


@only_sqlite
def test_no_correction_moves_someone_s_mail_outside(start, database):
    rules = {"columns": {"contact": "Reach me at"}}
    programme = start(
        None, rules=rules, questions=["Personal email"], sign_up=True, domains="example.org", **MAIL
    )
    token = signed_up(programme, database, A, {"Name": "Ann"})
    with pytest.raises(InputError, match="no question"):
        programme.sign_up.correct(token, {"Email": "ann@elsewhere.example"})
    programme.sign_up.correct(
        token, dict.fromkeys(("Reach me at", "Personal email"), "ann@elsewhere.example")
    )
    assert {message.address for message in programme.mail.messages().items} == {A}
