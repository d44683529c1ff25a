"""A setting and a kind of programme, as another package would declare them, and a look at each front.

The fronts are made when they are imported, so this runs in a process of its own, and prints what it saw.
"""

import json
from datetime import timedelta
from pathlib import Path

from adasub.programme.kinds import KINDS, Kind, Navigation, Words
from adasub.programme.settings import add_setting, setting

add_setting("courses", int, setting(2, "Courses at each meal", "Coffee does not count.", low=1, high=5))
KINDS["dinners"] = Kind(
    name="dinners",
    preset={"cap": None, "group_size": 4, "courses": 3, "share_contact": "on-booking"},
    words=Words(name="Dinners", about="Four at a table.", title="Supper club", meeting="dinner"),
    navigation=Navigation(menu=[("/plan", "Next dinner")], steps=[("/plan", "Lay the tables", ".")]),
    wording={"introduction": ("{title}: you dine with {partners}", "Enjoy it.", "{meetings}")},
    meeting_length=timedelta(hours=2),
)


def look():
    from fastapi.testclient import TestClient
    from typer.testing import CliRunner

    from adasub.cli.app import app
    from adasub.web import create_app
    from tests.web.support import BEARER, TOKEN, Html, alert, submit

    def command(line):
        return CliRunner().invoke(app, ["match", *line.split()]).output

    Path("people.csv").write_text(
        "Email,Name,Free on\n" + "".join(f"{x}@example.org,{x},Friday\n" for x in "ABCD")
    )
    seen = {"help": command("init --help")}
    with TestClient(create_app("p.db", token=TOKEN), headers=BEARER) as web:
        seen["start page"] = Html(web.get("/start")).text
        command("init p.db --people people.csv --kind dinners --sender us@example.org")
        command("settings p.db --public-url https://meet.example.org")
        seen["preset"] = web.get("/api/settings").json()
        seen["overview"] = Html(web.get("/")).text
        seen["by command"] = json.loads(command("settings p.db --courses 4 --json"))
        seen["by API"] = web.patch("/api/settings", json={"courses": 5}).json()
        seen["schema"] = web.get("/openapi.json").json()["components"]["schemas"]["SettingsChange"]
        seen["form"] = Html(web.get("/settings")).text
        seen["control"] = next(x for _, x in Html(web.get("/settings")).tags if x.get("name") == "courses")
        submit(web, "/settings", "/settings", {"courses": "1"})
        seen["by form"] = web.get("/api/settings").json()
        seen["refusals"] = [
            command("settings p.db --courses 6").removeprefix("Error: ").strip(),
            web.patch("/api/settings", json={"courses": 6}).json()["detail"],
            alert(submit(web, "/settings", "/settings", {"courses": "6"})),
        ]
        seen["round"] = command("next p.db")
        command("send p.db")
        seen["letter"] = web.get("/api/messages/1").json()
    return seen


if __name__ == "__main__":
    print(json.dumps(look()))
