"""An evening's rules, a walk-in and an unclear block in headless Chromium, with no rules file typed."""

import pytest

from adasub.programme import Programme
from adasub.tables import Upload
from tests.web.pages.test_browser import DESKTOP, PHONE, Keyboard, chromium  # noqa: F401
from tests.web.support import TOKEN, serving

pytestmark = pytest.mark.slow

SHEET = """\
Email,Name,Gender,Seeks,Avoid
g@example.org,Grace Hall,Woman,Guys,Tom
l@example.org,Tom Larsen,Man,Woman,
w@example.org,Tom Webb,Man,Woman,
"""


def test_an_evening_is_set_up_by_forms_alone(chromium, database):  # noqa: F811
    with (
        Programme.create(database, Upload("guests.csv", SHEET.encode()), cap=1) as programme,
        serving(database) as server,
    ):
        organiser = Keyboard(chromium, server.url, server.url, viewport=DESKTOP)
        page = organiser.page
        organiser.type("Token", TOKEN)
        organiser.press("Sign in")
        organiser.open(f"{server.url}/rules/rule?kind=wants")
        organiser.type("What they want", "Seeks")
        organiser.type("What their partner has", "Gender")
        assert "Answers: Man · Woman" in organiser.text
        organiser.press("Save rule")
        page.get_by_label("Man", exact=True).check()
        organiser.press("Save words")
        organiser.press("Add: Neither lists")
        page.get_by_label("Tom Webb").uncheck()
        organiser.press("Keep them apart")
        for path in (
            "rules/columns",
            "rules/keep?column.0=Gender",
            "rules/answers?column=Seeks",
            "people/new",
        ):
            organiser.open(f"{server.url}/{path}")
        organiser.type("Name", "Ines Vale")
        page.get_by_role("radio", name="Woman").check()
        organiser.press("Add them")
        pairs = {frozenset((m.name_a, m.name_b)) for m in programme.next().meetings}
    assert pairs == {frozenset(("Grace Hall", "Tom Webb")), frozenset(("Ines Vale", "Tom Larsen"))}


def test_a_reading_is_corrected_and_a_later_export_synced_on_a_phone(chromium, database, tmp_path):  # noqa: F811
    header = "Name,Email,What brings you here?,Zahl,RSVP\n"
    rows = [
        "Ana Reed,ana@example.org,I'd like to mentor,2,Going\n",
        "Ben Cole,ben@example.org,I'm looking for a mentor,,Going\n",
        "Cleo Marsh,cleo@example.org,I'm looking for a mentor,,Maybe\n",
        "Dan Frost,dan@example.org,I'm looking for a mentor,,Declined\n",
    ]
    first, later = tmp_path / "first.csv", tmp_path / "later.csv"
    first.write_text(header + "".join(rows))
    later.write_text(header + "".join(rows).replace("Declined", "Going"))
    with serving(database) as server:
        organiser = Keyboard(chromium, server.url, server.url, viewport=PHONE)
        page = organiser.page
        organiser.type("Token", TOKEN)
        organiser.press("Sign in")
        page.get_by_role("radio", name="Mentoring").check()
        page.get_by_label("Sign-up sheet").set_input_files(first)
        organiser.press("Upload")
        assert "1 mentor, 1 place, 2 mentees" in organiser.text
        page.get_by_role("radio", name="Places").check()
        organiser.press("Read it again")
        assert "1 mentor, 2 places, 2 mentees" in organiser.text
        organiser.press("Start the programme")
        organiser.open(f"{server.url}/sheet")
        page.get_by_label("or of everyone").set_input_files(later)
        organiser.press("See what changes")
        organiser.press("Sync the people")
        assert "1 joined, 0 changed, 0 left." in organiser.text
