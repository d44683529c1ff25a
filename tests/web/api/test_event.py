"""An evening by the API alone."""

from tests.web.support import ANN, BO, CY, DI, EVE


def test_from_the_door_to_a_match(programme, api):
    assert api.post("/api/door", json={"people": [ANN, BO, CY, DI]}).is_success
    assert api.get("/api/door").json()["total"] == 5
    booked = api.post("/api/rota", json={"rounds": 2}, headers={"Idempotency-Key": "tonight"}).json()
    met = [{meeting["a"], meeting["b"]} for each in booked["rounds"] for meeting in each["meetings"]]
    assert sorted(map(sorted, met)) == [[ANN, BO], [ANN, DI], [BO, CY], [CY, DI]]
    again = api.post("/api/rota", json={"rounds": 2}, headers={"Idempotency-Key": "tonight"}).json()
    assert [each["round"] for each in again["rounds"]] == [1, 2]
    assert api.post("/api/evening", json={"minutes": 4}).is_success

    answers = {"Email address": "fay@example.org", "First name": "Fay", "Team": "Sales", "City": "York"}
    assert api.post("/api/walk-ins", json={"answers": answers}).is_success
    assert api.post("/api/door", json={"people": [EVE]}).is_success
    assert api.post("/api/rota/replan").is_success
    assert programme.meeting(EVE, "fay@example.org").round == 2
    assert len(programme.round(1).meetings) == 2

    ticked = [{"meeting": programme.meeting(ANN, BO).id, "answer": "yes"}]
    for person in (ANN, BO):
        assert api.post("/api/cards", json={"person": person, "answers": ticked}).is_success
    assert programme.meeting(ANN, BO).state == "good"


def test_a_stale_request_changes_nothing(programme, api):
    programme.configure(kind="event")
    for route, body in [("/api/rota", {"rounds": 2, "after": 0}), ("/api/evening", {"after": 0})]:
        assert [api.post(route, json=body).status_code for _ in range(2)] == [200, 409]
    now = programme.event.evening()
    assert (now.rounds, now.current) == (2, 1)


def test_matches_are_released_with_mail_off_and_cards_are_marked_as_printed(programme, api):
    programme.configure(kind="event")
    programme.event.rota(2)
    programme.event.begin()
    met = programme.round(1).meetings[0]
    programme.record(met.id, good=True)
    assert api.get("/api/summary").json()["withheld"] == 1
    assert api.post("/api/announcements/matches").json() == {"stored": 0}
    assert programme.own_view(programme.link(met.a).token).meetings[0].contact

    programme.ban(*(getattr(programme.round(2).meetings[0], side) for side in "ab"))
    first, *others = api.get("/api/evening").json()["changed"]
    assert api.post("/api/cards/printed", json={"people": [first]}).json()["changed"] == others != []
    assert api.post("/api/cards/printed").json()["changed"] == []
