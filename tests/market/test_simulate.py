"""`simulate`, its rankings, and the commands."""

import json

import numpy as np
import polars as pl
import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

import adasub
from adasub.cli.app import app
from adasub.market import recommend, simulate
from benchmarks import market_week
from tests.market.support import answers_of, market, pairs_of


def test_the_rankings_play_as_a_separate_implementation_does(monkeypatch):
    monkeypatch.setattr("adasub.market.simulation.NUDGE", 0)
    world = market_week.dating_app(300, days=4)
    world.present[:], world.opens[:], world.active[:], world.starts[::7] = True, True, 1, False
    showings = pl.DataFrame({"viewer": world.viewer, "shown": world.shown, "p": world.p, "yes": world.likes})
    people = pl.DataFrame({"id": np.arange(len(world.starts)), "starts": world.starts})
    played = simulate(showings, people, outcomes=showings, days=4, runs=1).summary
    policies = [market_week.by_adasub(), *market_week.BASELINES.values()]
    assert played.select("matches", "people").rows() == [market_week.play(world, each) for each in policies]


def test_the_chance_of_a_match_follows_from_activity_and_attention():
    """On one day, a thousand separate pairs match if both look and both say yes."""
    a = np.arange(1000)
    pairs = pl.DataFrame({"a": a, "b": a + 1000, "p_a": 0.9, "p_b": 0.8})
    played = simulate(
        pairs, pl.DataFrame({"id": range(2000), "active": 0.7}), days=1, attention=[0.6], runs=20
    )
    chance = 0.9 * 0.8 * (0.7 * 0.6) ** 2
    for name, matches in played.matches.items():
        assert matches.mean == pytest.approx(1000 * chance, abs=3 * (1000 * chance / 20) ** 0.5)
        assert (matches.values == played.matches["adasub"].values).all()
        assert (played.people[name].values == 2 * matches.values).all()
        assert played.gini[name].values == pytest.approx(1 - matches.values / 1000)


def test_a_seed_fixes_the_runs_and_the_plot_has_every_policy():
    pairs, _, people = market()
    played, again, other = (simulate(pairs, people, days=3, runs=2, seed=seed) for seed in (1, 1, 2))
    assert (played.daily.equals(again.daily), played.daily.equals(other.daily)) == (True, False)
    figure = played.plot()
    assert [line.get_ydata()[-1] for line in figure.axes[0].lines] == played.summary["matches"].to_list()
    pyplot.close(figure)


def test_outcomes_that_are_lacking_are_drawn_and_said(caplog):
    pairs = pairs_of(("x", "y", 0.1, 1.0))
    assert simulate(pairs, outcomes=answers_of(("x", "y", True)), runs=3).matches["adasub"].mean == 1
    assert "lack 1 answer" in caplog.text
    with pytest.raises(adasub.InputError, match="no pairs"):
        simulate(pairs.clear())


def run(*arguments, code=0):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    assert done.exit_code == code, done.output
    return done


def test_the_command_writes_the_librarys_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = market()
    for table, name in zip(tables, ["pairs", "answers", "people"], strict=True):
        table.write_parquet(f"{name}.parquet")
    command = [
        "market",
        "recommend",
        "pairs.parquet",
        "--answers",
        "answers.parquet",
        "--people",
        "people.parquet",
    ]
    options = ["--days", 3, "--repeat", 1, "--attention", "1/rank", "--no-learn"]
    plan = recommend(*tables, days=3, repeat=1, attention="1/rank", learn=False)
    said = run(*command, *options, "--out", "slates.csv", "--prices", "prices.parquet").stdout
    assert pl.read_csv("slates.csv").equals(plan.slates)
    assert pl.read_parquet("prices.parquet").equals(plan.prices)
    assert f"{len(plan.slates)} showings" in said
    printed = json.loads(run(*command, *options, "--json").stdout)
    assert (printed["slates"], printed["bound"]) == (plan.slates.to_dicts(), plan.bound)
    for out, message in ("answers.parquet", "one of the files"), ("no/slates.csv", "does not exist"):
        assert message in run(*command, "--out", out, code=2).stderr
    assert "would be read next time" in run("market", "recommend", ".", "--out", "s.parquet", code=2).stderr
    assert "cannot be drawn" in run("market", "simulate", "pairs.parquet", "--plot", "a.doc", code=2).stderr
    run(
        "market",
        "simulate",
        "pairs.parquet",
        "--runs",
        1,
        "--days",
        2,
        "--plot",
        "a.png",
        "--out",
        "days.csv",
    )
    pyplot.close("all")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert len(pl.read_csv("days.csv")) == 2 * 6


def test_real_answers_beat_every_ranking_on_both_measures(data):
    files = data / "speed-dating/pairs.csv", "--outcomes", data / "speed-dating/outcomes.csv"
    printed = run("market", "simulate", *files, "--slots", 1, "--days", 8, "--runs", 3, "--json").stdout
    ours, *rankings = json.loads(printed)["policies"]
    assert len(rankings) == 5
    assert all(ours[measure] > each[measure] for each in rankings for measure in ("matches", "people"))


def test_the_demo():
    said = run("demo", "market").stdout
    assert "simulated" in said
    assert said.count("): +") == 2  # ahead on both measures


def test_ids_that_text_files_cannot_hold_as_they_are(tmp_path):
    pairs_of((b"\x00\xff", b"\x01", 0.5, 0.5)).write_parquet(tmp_path / "binary.parquet")
    run("market", "recommend", tmp_path / "binary.parquet", "--out", tmp_path / "slates.csv")
    assert pl.read_csv(tmp_path / "slates.csv", infer_schema=False)["viewer"].to_list() == ["00ff", "01"]
    pairs_of(("+44 7700", "bo", 0.5, 0.5)).write_parquet(tmp_path / "phones.parquet")
    assert (
        "write Parquet"
        in run("market", "recommend", tmp_path / "phones.parquet", "--out", tmp_path / "s.csv").stderr
    )
