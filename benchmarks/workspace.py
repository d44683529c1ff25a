"""200 programmes of 200 people and one broken one, all with a round due, through a kill of the server.

python benchmarks/workspace.py [POSTGRESQL_URL] [--no-trio]

By default the workspace is a temporary folder, with one server. An empty PostgreSQL database gets two.
--no-trio makes each round much quicker to plan. Memory is read as Linux reports it.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import httpx2
import numpy as np
import polars as pl
import psutil

from adasub.matching.rules import Rules
from adasub.programme import Programme
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.credentials import SIGN_IN
from adasub.workspace.workspace import Workspace

PROGRAMMES, PEOPLE, IDLE_SECONDS = 200, 200, 60


def fill(workspace, trio):
    """In a folder, copies of the first programme's file are dropped in."""
    rng = np.random.default_rng(0)
    rules = Rules.from_dict({"require": [{"different": "team"}], "prefer": [{"same": "office"}]})
    sheet = pl.DataFrame(
        {
            "email": [f"p{n}@example.org" for n in range(PEOPLE)],
            "name": [f"Person {n}" for n in range(PEOPLE)],
            "team": [f"Team {n}" for n in rng.integers(12, size=PEOPLE)],
            "office": [f"Office {n}" for n in rng.integers(4, size=PEOPLE)],
        }
    )
    settings = {"kind": "chats", "trio": trio, "every": "52w", "start": "2020-01-06T09:00"}
    first = workspace.storage.address("broken").path
    for name in ["broken", *(f"chats-{number:03}" for number in range(PROGRAMMES))]:
        address = workspace.storage.address(name)
        if first and first.exists():
            shutil.copy(first, address.path)
        else:
            workspace.storage.prepare(name)
            Programme.create(address, sheet, rules=rules, **settings).close()
    engine = workspace.storage.address("broken").engine()
    with engine.begin() as connection:
        connection.exec_driver_sql("DROP TABLE adasub_meetings")
    workspace.storage.address("broken").release(engine)


def serve(stack, workspace, place, environment):
    """Start a server, and return its process and a client that is signed in as the owner."""
    command = [sys.executable, "-m", "adasub", "serve", place, "--port", "0", "--json"]
    server = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    stack.enter_context(server)
    stack.callback(server.kill)
    client = stack.enter_context(
        httpx2.Client(base_url=json.loads(server.stdout.readline())["url"], timeout=120)
    )
    owner = workspace.accounts.save(COMMAND_LINE, "owner@example.org", "owner")
    client.post(SIGN_IN + workspace.credentials.invitation(COMMAND_LINE, owner))
    return server, client


def home_page(client):
    """Return its seconds, and the number of programmes that it shows with a round."""
    began = time.perf_counter()
    page = client.get("/").raise_for_status().text
    return time.perf_counter() - began, page.count("· 1 round")


def watch(client, until):
    times = []
    while not until((seen := home_page(client))[1]):
        times.append(seen[0])
        time.sleep(0.5)
    return times


def spread(times):
    median, high, most = np.quantile(times, [0.5, 0.95, 1])
    return f"median {median:.3f} s, 95% {high:.3f} s, worst {most:.3f} s, of {len(times)}"


def peak_megabytes(server):
    return int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{server.pid}/status").read_text())[1]) // 1024


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("url", nargs="?")
    parser.add_argument("--no-trio", action="store_true")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        place = arguments.url or stack.enter_context(tempfile.TemporaryDirectory())
        workspace = stack.enter_context(Workspace(place, create=True))
        fill(workspace, trio=not arguments.no_trio)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("ADASUB_")}

        began = time.perf_counter()
        servers = [serve(stack, workspace, place, environment) for _ in range(2 if arguments.url else 1)]
        busy = watch(servers[0][1], lambda booked: booked >= PROGRAMMES // 3)
        peaks = [peak_megabytes(servers[0][0])]
        servers[0][0].kill()
        servers[0] = server, client = serve(stack, workspace, place, environment)
        busy += watch(client, lambda booked: booked == PROGRAMMES)
        print(
            f"Servers: {len(servers)}. All are booked, across a kill, in {time.perf_counter() - began:.0f} s"
        )
        print(f"The home page meanwhile: {spread(busy)}")

        names = [listing.name for listing in workspace.programmes.listings() if listing.name != "broken"]
        for name in names:
            for page in ("/", "/people", "/rounds/1"):
                client.get(f"/p/{name}{page}").raise_for_status()
        process = psutil.Process(server.pid)
        used = sum(process.cpu_times()[:2])
        time.sleep(IDLE_SECONDS)
        print(f"Left alone, it uses {(sum(process.cpu_times()[:2]) - used) / IDLE_SECONDS:.1%} of a core")
        used = sum(process.cpu_times()[:2])
        print(f"The home page at rest: {spread([home_page(client)[0] for _ in range(100)])}")
        print(f"The server's processor time for one: {(sum(process.cpu_times()[:2]) - used) / 100:.3f} s")
        peaks += (peak_megabytes(each) for each, _ in servers)
        print(f"Peak MB: {peaks}. Open files: {process.num_fds()}")
        summaries = [workspace.programmes.open(workspace.programmes.find(name)).summary() for name in names]
        booked = Counter((each.rounds, sum(each.states.values())) for each in summaries)
        print(f"Programmes by their (rounds, meetings): {dict(booked)}")
        assert booked == {(1, PEOPLE // 2): PROGRAMMES}
        assert "Cannot be read" in client.get("/").text


if __name__ == "__main__":
    main()
