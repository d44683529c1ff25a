"""On a real cluster of separate processes, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import adasub
from adasub.cli.app import app
from adasub.matching import Event, Planner
from tests.market.support import market
from tests.pools import pool_table

distributed = pytest.importorskip("distributed")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("default")]

from adasub.cluster import Waves, connect, loading, recommend, waves  # noqa: E402
from adasub.cluster.connection import Tasks  # noqa: E402


def local_cluster(workers):
    address = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    return distributed.LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=50, **address)


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def saved(table, path):
    (table.write_parquet if path.suffix == ".parquet" else table.write_csv)(path)
    return path


def alone(path, **settings):
    event = Event(path, outcomes=path, **settings)
    result = event.replay()
    return event.meetings(result), result.value


@pytest.mark.parametrize("objective", ["success", "score"])
@pytest.mark.parametrize(
    ("kind", "name", "in_shard", "narrow"),
    [
        ("random", "pool.parquet", 10**6, 1000),
        ("coarse", "pool.csv", 100, 1000),
        ("flat", "pool.parquet", 10**6, 1),
        ("popular", "pool.csv", 200, 1),
    ],
)
def test_the_same_meetings_as_one_process(
    client, tmp_path, monkeypatch, objective, kind, name, in_shard, narrow
):
    monkeypatch.setattr(loading, "MOST_IN_SHARD", in_shard)
    monkeypatch.setattr(waves, "NARROW", narrow)
    path = saved(pool_table(1, kind=kind), tmp_path / name)
    people = pl.DataFrame({"id": ["p0", "p1", "p2"], "cap": [0, 9, None], "worth": [1, 3, 0]})
    settings = {"cap": 3, "objective": objective, "seed": 4, "people": people, "weights": "worth"}
    expected, value = alone(path, **settings)
    with Waves(client, path, outcomes=path, **settings) as spread:
        assert_frame_equal(spread.replay(), expected, check_exact=True)
        assert len(spread._parts) >= 2
    assert spread.value == pytest.approx(value)
    assert spread.guarantee.ratio == 1 / 3
    assert len(spread.sizes) < len(expected)


def test_a_folder_of_parquet_files(client, tmp_path):
    table = pool_table(2)
    for i, rows in enumerate(table.iter_slices(180)):
        saved(rows, tmp_path / f"part-{i}.parquet")
    spread = Waves(client, tmp_path, outcomes=tmp_path, cap=2)
    assert_frame_equal(spread.replay(), alone(table, cap=2)[0])


def answer(wave, table):
    return (
        wave.join(table, ["a", "b"], maintain_order="left")
        .select(pl.col("yes_a") & pl.col("yes_b"))
        .to_series()
    )


def test_a_live_platform_asks_and_tells(client, tmp_path):
    table = pool_table(3)
    spread = Waves(client, saved(table.select("a", "b", "p_a", "p_b"), tmp_path / "pairs.csv"), cap=2)
    with pytest.raises(adasub.InputError, match="ask for one first"):
        spread.tell([])
    while len(wave := spread.ask()):
        assert pl.concat([wave["a"], wave["b"]]).is_unique().all()
        for bad, cause in ([True] * (len(wave) + 1), "lengths"), ([None] * len(wave), "no outcome"):
            with pytest.raises(adasub.InputError, match=cause):
                spread.tell(bad)
        assert_frame_equal(spread.ask(), wave)
        spread.tell(answer(wave, table))
    assert_frame_equal(spread.meetings(), alone(table, cap=2)[0])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("x,y,0.5\nu,v,0.5\nu,w,0.5\ny,x,0.5", 'row 5: "(x|y)" and "(x|y)" are already paired in row 2'),
        ("x,y,0.5\nu,v,0.5\nu,w,0.5\nz,z,0.5", 'row 5: "z" is paired with themselves'),
        ("x,y,0.5\nu,v,0.5\nu,w,0.5\nz,y,1.5", 'row 5, column "p": "1.5" is out of range'),
    ],
)
def test_bad_rows_are_named_across_partitions(client, tmp_path, rows, cause):
    (path := tmp_path / "pairs.csv").write_text(f"a,b,p\n{rows}\n")
    with pytest.raises(adasub.InputError, match=cause):
        Waves(client, path, cap=1)


def test_pools_smaller_than_the_cluster(client, tmp_path):
    for rows in range(3):
        path = saved(pool_table(0).head(rows), tmp_path / f"{rows}.csv")
        assert_frame_equal(Waves(client, path, outcomes=path, cap=1).replay(), alone(path, cap=1)[0])


def test_simulation_is_the_same_on_a_cluster(client):
    problem = Event(pool_table(4, 20, 60), cap=2).problem
    for policy in adasub.Greedy(), Planner(learn=False):
        here, there = (adasub.simulate(problem, policy=policy, runs=10, executor=e) for e in (None, client))
        assert here.values.tolist() == there.values.tolist()


def test_the_commands_give_the_same_json(client, tmp_path):
    path = str(saved(pool_table(5), tmp_path / "pool.csv"))
    for command in ["replay", path, "--outcomes", path], ["simulate", path, "--runs", "8"]:
        arguments = ["match", *command, "--cap", "2", "--policy", "greedy", "--json"]
        here, there = (
            CliRunner().invoke(app, arguments + more)
            for more in ([], ["--cluster", client.scheduler.address])
        )
        assert json.loads(there.stdout) == json.loads(here.stdout)


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr("adasub.cluster.connection.PATIENCE", 1)
    path = str(saved(pool_table(5), tmp_path / "pool.csv"))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # reserved, and not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = CliRunner().invoke(app, ["match", "simulate", path, "--cap", "1", "--cluster", address])
    assert result.exit_code == 2
    assert f"{address} cannot be reached" in result.stderr


def test_a_worker_killed_in_mid_run(tmp_path):
    table = pool_table(6, 200, 3000)
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        spread = Waves(client, saved(table, tmp_path / "pool.parquet"), cap=3)
        while len(wave := spread.ask()):
            spread.tell(answer(wave, table))
            if len(spread.sizes) == 3:
                holder = client.who_has(spread._fronts)[spread._fronts[0].key][0]
                os.kill(client.run(os.getpid)[holder], signal.SIGKILL)
        assert holder not in client.nthreads()
    assert_frame_equal(spread.meetings(), alone(table, cap=3)[0])


def test_a_replay_stops_when_every_worker_is_gone(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("adasub.cluster.connection.WORKERS_PATIENCE", 1)
    path = saved(pool_table(6), tmp_path / "pool.parquet")
    with local_cluster(1) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        spread = Waves(client, path, outcomes=path, cap=3)

        def simulate():
            with connect(cluster.scheduler_address) as own:
                cluster.scale(0)
                cluster.sync(cluster._correct_state)
                adasub.simulate(Event(path, cap=1).problem, runs=2, executor=own)

        with pytest.raises(adasub.InputError, match="has had no workers"):
            simulate()
        with pytest.raises(adasub.InputError, match="has had no workers"):
            spread.replay()
    assert "has no workers. Waiting" in caplog.text


@pytest.mark.parametrize("waiting", [False, True])
def test_a_lost_scheduler_is_a_plain_error(waiting):
    code = (
        "import distributed, time; here = '127.0.0.1'; "
        "cluster = distributed.LocalCluster(n_workers=1, processes=False, protocol='tcp', host=here, "
        "dashboard_address=f'{here}:0', worker_dashboard_address=f'{here}:0'); "
        "print(cluster.scheduler_address, flush=True); time.sleep(600)"
    )

    def lose(server):
        with connect(server.stdout.readline().strip()) as client:
            tasks = Tasks(client)
            threading.Timer(0.5 * waiting, server.kill).start()
            if not waiting:
                server.wait()
            tasks.fetch(time.sleep, [600])

    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as server:
        try:
            with pytest.raises(adasub.InputError, match="scheduler was lost"):
                lose(server)
        finally:
            server.kill()


@pytest.mark.parametrize("options", [{}, {"days": 1, "attention": lambda rank: 1 / rank}])
def test_a_market_gets_the_plan_of_one_process(client, tmp_path, monkeypatch, options):
    monkeypatch.setattr("adasub.market.loading.LEAST_SHARD_ROWS", 1)
    monkeypatch.setattr("adasub.market.loading.BUCKET_ROWS", 1000)
    pairs, answers, people = market(300)
    (tmp_path / "pairs").mkdir()
    for number, part in enumerate(pairs.iter_slices(800)):
        saved(part, tmp_path / f"pairs/{number}.parquet")
    tables = tmp_path / "pairs", saved(answers, tmp_path / "answers.csv"), people
    spread, whole = (
        recommend(client, *tables, **options),
        adasub.market.recommend(pairs, answers, people, **options),
    )
    assert_frame_equal(spread.slates, whole.slates)
    assert_frame_equal(spread.prices, whole.prices, check_exact=True)
    assert (spread.expected, spread.bound) == pytest.approx((whole.expected, whole.bound))


def test_the_market_command_on_a_cluster_names_bad_rows(client, tmp_path):
    pairs = market()[0]
    command = ["market", "recommend", str(tmp_path / "pairs.parquet"), "--json"]
    on_cluster = [*command, "--cluster", client.scheduler.address]
    saved(pairs, tmp_path / "pairs.parquet")
    alone, spread = (json.loads(CliRunner().invoke(app, each).stdout) for each in (command, on_cluster))
    assert spread["slates"] == alone["slates"]
    saved(pl.concat([pairs, pairs[:1].with_columns(p_a=7.0)]), tmp_path / "pairs.parquet")
    refused = CliRunner().invoke(app, on_cluster)
    assert (refused.exit_code, f"row {len(pairs) + 1}," in refused.stderr) == (2, True)
