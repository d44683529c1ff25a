"""A setting, a kind of programme, a kind of rule and a channel are each one declaration."""

import json
import os
import re
import subprocess
import sys
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from fastapi.testclient import TestClient

from adasub import InputError
from adasub.matching.rules import Pool, Rules, draft_rules
from adasub.matching.rules.conditions.condition import Condition
from adasub.matching.rules.conditions.kinds import RULE_KINDS
from adasub.matching.rules.rule import Key, Suggestion
from adasub.programme import Programme
from adasub.programme.mail import mail
from adasub.programme.mail.delivery.channel import Channel, DeferredError, RefusedError
from adasub.web import create_app
from tests.programme.mailing import MAIL, sheet
from tests.web.support import BEARER, TOKEN, Html, submit


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What the fronts show of the setting `courses` and the kind "dinners", which outside.py declares."""
    paths = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"PYTHONPATH": paths, "ADASUB_SMTP_URL": ""}
    command = [sys.executable, "-m", "tests.declarations.outside"]
    folder = tmp_path_factory.mktemp("outside")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_new_setting_is_in_the_command_line_the_api_and_the_form(seen):
    assert [seen[way]["courses"] for way in ("by command", "by API", "by form")] == [4, 5, 1]
    about = "Courses at each meal. Coffee does not count."
    assert f"--courses N {about} At first 2." in " ".join(seen["help"].split())
    assert seen["schema"]["properties"]["courses"]["description"] == about
    assert {"type": "integer", "minimum": 1, "maximum": 5} in seen["schema"]["properties"]["courses"]["anyOf"]
    assert "Courses at each meal Coffee does not count." in seen["form"]
    assert [seen["control"][name] for name in ("value", "min", "max")] == ["5", "1", "5"]


def test_its_limits_hold_alike_in_all_three(seen):
    assert seen["refusals"] == ['courses is "6". Give a whole number from 1 to 5.'] * 3


def test_a_new_kind_of_programme_is_offered_and_brings_its_settings_and_pages(seen):
    assert "dinners" in seen["help"]
    assert "Dinners Four at a table." in seen["start page"]
    assert [seen["preset"][name] for name in ("kind", "cap", "group_size", "courses")] == [
        "dinners",
        None,
        4,
        3,
    ]
    assert "Next dinner" in seen["overview"]
    assert "Lay the tables." in seen["overview"]
    assert "Round 1: 1 dinner" in seen["round"]


def test_it_brings_its_mail(seen):
    letter = seen["letter"]
    assert letter["subject"] == "Supper club: you dine with B, C and D"
    assert letter["text"].startswith("Hello A,\n\nEnjoy it.")
    start, end = map(
        datetime.fromisoformat, re.findall(r"DT(?:START|END):(\w+)", letter["invitations"][0]["text"])
    )
    assert end - start == timedelta(hours=2)


class Affordable(Condition):
    """Between them they can pay the bill."""

    keys = Key("afford", "Budget", "quantity"), Key("bill", "The bill", "number", default=10, low=1)
    title, example = "Can pay together", "Two budgets cover the bill"
    summary = "Their {afford} add up to {rule.extra[bill]:g}"

    @classmethod
    def suggest_for(cls, column):
        return (
            Suggestion("They can pay.", "require", {"afford": "Budget"})
            if column.heading == "Budget"
            else None
        )

    def prepare(self, rule, cells, who):
        self.budgets = cells["afford value"].to_numpy()
        self.blank = np.isnan(self.budgets)

    def met(self, a, b):
        return self.budgets[a] + self.budgets[b] >= self.rule.extra["bill"]

    def reason(self, a, b):
        return "they can pay"


BUDGETS = [2, 9, 5, 7]


@pytest.fixture
def affordable(monkeypatch):
    monkeypatch.setitem(RULE_KINDS, "afford", Affordable)
    return sheet(Budget=BUDGETS)


def test_a_new_kind_of_rule_is_read_checked_applied_and_suggested(affordable):
    pool = Pool(Rules.parse('[[require]]\nafford = "budget"\nbill = 12'), affordable)
    pairs = pool.eligible()
    expected = [(a, b) for a, b in combinations(range(4), 2) if BUDGETS[a] + BUDGETS[b] >= 12]
    assert list(zip(pairs.a.tolist(), pairs.b.tolist(), strict=True)) == expected
    assert pool.reasons([1], [2])[0].sentence == "They can pay."
    assert pool.objections(0, 1)[0].startswith('requirement 1 (afford "budget"): "Ann Archer" has "2"')
    assert '# afford = "Budget"' in draft_rules(affordable)
    with pytest.raises(InputError, match=r'key "bill".* 1 or more'):
        Rules.parse('[[require]]\nafford = "budget"\nbill = 0')
    with pytest.raises(InputError, match="not a number"):
        Pool(pool.rules, affordable.with_columns(Budget=pl.lit("plenty")))


def test_it_has_its_form_and_its_question(affordable, tmp_path):
    with (
        Programme.create(tmp_path / "p.db", affordable, cap=1, sign_up=True, **MAIL) as programme,
        TestClient(create_app(tmp_path / "p.db", token=TOKEN), headers=BEARER) as web,
    ):
        assert "Can pay together Two budgets cover the bill" in Html(web.get("/rules")).text
        saved = submit(web, "/rules/rule?kind=afford", "/rules/rule", {"afford.0": "Budget", "bill": "16"})
        assert "Their “Budget” add up to 16" in Html(saved).text
        assert programme.rules().to_dict() == {"require": [{"afford": "Budget", "bill": 16}]}
        assert [(q.column, q.style) for q in programme.sign_up.form().questions][-1] == ("Budget", "number")
        assert [(m.a, m.b) for m in programme.next().meetings] == [("b", "d")]


def test_a_new_channel_gets_the_outbox_with_its_retries(monkeypatch, tmp_path):
    delivered, closed, busy = [], [], ["Bo Baker"]

    class Pigeon(Channel):
        name = "the loft"

        @classmethod
        def configured(cls, database, settings):
            return cls() if settings.title == "Spring" else None

        def deliver(self, envelope):
            if envelope.letter.name == "Cy Cooper":
                raise RefusedError("No loft there.")
            if envelope.letter.name in busy:
                raise DeferredError(f"{busy.pop()} is out.")
            delivered.append(envelope.letter.name)

        def close(self):
            closed.append(len(delivered))

    monkeypatch.setattr(mail, "CHANNELS", [Pigeon, *mail.CHANNELS])
    with Programme.create(tmp_path / "p.db", sheet(), cap=1, **MAIL) as programme:
        programme.next()
        assert programme.mail.destination() == ("the loft", None)
        first, second = programme.mail.send(), programme.mail.send()
        assert [(run.sent, run.failed) for run in (first, second)] == [(2, 2), (1, 0)]
        assert (sorted(delivered), closed) == (["Ann Archer", "Bo Baker", "Di Dyer"], [2, 3])
        assert [m.error for m in programme.mail.messages(state="refused").items] == ["No loft there."]
        programme.configure(title="Summer")
        assert programme.mail.destination() == (None, str(tmp_path / "p-mail"))
