"""The report is the same on its page, in its download and in the API, and a viewer's names nobody."""

from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

from adasub.programme import Programme, as_json
from tests.programme.support import people
from tests.web.support import BEARER, Html

PATHS = [
    "/report",
    "/api/report",
    *(
        f"{api}/report/download?format=csv&part={part}"
        for api in ("", "/api")
        for part in ("rounds", "teams")
    ),
]


@pytest.fixture
def chats(database):
    """Thirteen in two teams. Two pairs have met, and one has not."""
    sheet = people(
        (f"zq-{n}-id" for n in range(13)), Team=["<b>IT"] * 7 + ["=Sales"] * 6, Secret=["hush"] * 13
    )
    with Programme.create(database, sheet, kind="chats", trio=False) as programme:
        first, second, third, *_ = programme.next().meetings
        programme.record(first.id, score_a=9)
        programme.record(second.id, good=True)
        programme.record(third.id, no_show=True)
        yield programme


def test_the_page_the_download_and_the_api_agree(chats, api):
    assert api.get("/api/report").json() == as_json(chats.report())
    page = api.get("/report")
    assert "Chats held2 of 6 booked Unanswered3 and 1 not held" in Html(page).text
    assert "<b>" not in page.text
    assert api.get("/report/download?format=csv").text.splitlines()[-1] == "all,12,1,6,2,1,3,1,,2,"
    assert "'=Sales" in api.get("/api/report/download?part=teams").text
    assert api.get("/report/download").content.startswith(b"PK")
    assert "Pairs known to have met2 of 5" in Html(api.get("/")).text


def test_a_viewer_sees_no_name_and_no_other_column(chats, api):
    async def as_a_viewer(scope, receive, send):
        scope["state"] = {
            "surroundings": SimpleNamespace(only_views=True, archived=False, home="/", owns=False)
        }
        await api.app(scope, receive, send)

    viewer = TestClient(as_a_viewer, headers=BEARER)
    assert chats.report().who_is_left_out[0].id in api.get("/report").text
    for path in PATHS:
        response = viewer.get(path)
        assert (response.status_code, "zq-" in response.text, "Secret" in response.text) == (
            200,
            False,
            False,
        )
        assert viewer.get(path, params={"by": "Secret"}).status_code == 422
