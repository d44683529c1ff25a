"""Reviewing a preview through the API."""

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.support import people
from tests.web.support import ANN, BO, CY, DI


def test_a_swap_and_its_reasons(api, programme):
    assert api.get("/api/previews/pairs").json()["total"] == 0
    assert api.post("/api/swaps", json={"a": ANN, "b": CY}).status_code == 409
    programme.set_rules(Rules())
    programme.lock(ANN, BO)
    programme.lock(CY, DI)
    api.post("/api/previews").raise_for_status()
    assert "locked" in api.post("/api/swaps", json={"a": ANN, "b": CY}).json()["detail"]
    programme.release(ANN, BO)
    programme.release(CY, DI)
    api.post("/api/previews").raise_for_status()
    assert CY in [move["person"] for move in api.get("/api/previews/moves", params={"person": ANN}).json()]
    swapped = api.post("/api/swaps", json={"a": ANN, "b": CY}).json()
    changed = api.get("/api/previews/pairs", params={"changed": True}).json()["items"]
    assert sorted(sorted((pair["a"], pair["b"])) for pair in changed) == [[ANN, DI], [BO, CY]]
    assert api.post("/api/previews").json()["ticket"] == swapped["ticket"]
    assert api.post("/api/previews", json={"afresh": True}).json()["added"] == []


def test_a_booked_round_keeps_its_reasons(api, programme):
    ticket = api.post("/api/previews").json()["ticket"]
    previewed = api.get("/api/previews/pairs").json()
    assert api.get("/api/rounds/1/pairs").status_code == 404
    api.post("/api/rounds", json={"ticket": ticket}).raise_for_status()
    assert previewed["items"]
    assert api.get("/api/rounds/1/pairs").json() == previewed


def test_an_idle_mentor_is_offered_a_mentee(api, database):
    with Programme.create(database, people("ab"), second=people("xy"), kind="mentoring", cap=2, second_cap=1):
        first, second = api.post("/api/previews").json()["meetings"]
        api.post("/api/overrides", json={"a": second["a"], "b": second["b"], "kind": "lock"})
        api.post("/api/overrides", json={"a": first["a"], "b": first["b"], "kind": "ban"})
        api.post("/api/previews").raise_for_status()
        assert api.get("/api/previews/handovers").json() == []  # the only one to spare is locked
        api.delete("/api/overrides", params={"a": second["a"], "b": second["b"]})
        (move,) = api.get("/api/previews/handovers").json()
        assert (move["pair"]["a"], move["pair"]["b"], move["giver"]) == (first["a"], second["b"], second["a"])
