"""Follow deploy/Containerfile without a container engine.

copy FOLDER: copy what it copies, and print the extras that it installs.
run BIN: run its command with the programs in BIN, pass its health check, and stop it as an engine would.
"""

import json
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TEXT = (ROOT / "deploy/Containerfile").read_text(encoding="utf-8")
WORKSPACE = "--entrypoint adasub adasub "
"""What comes before the command in the manual's line for a workspace."""


def lines(instruction):
    return re.findall(rf"^{instruction} (.*)", TEXT, re.M)


def copy(folder):
    project, extras = re.search(r'pip install .*"(.*)\[(.*)\]"', TEXT).groups()
    for *sources, target in map(str.split, lines("COPY")):
        place = folder / Path(target).relative_to(project)
        place.mkdir(parents=True, exist_ok=True)
        for source in (ROOT / name for name in sources):
            if source.is_dir():
                shutil.copytree(source, place, dirs_exist_ok=True)
            else:
                shutil.copy(source, place)
    declared = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert set(extras.split(",")) <= set(declared["optional-dependencies"]), "pip would only warn"
    print(f"[{extras}]")


def run(programs, command):
    """It has the file's environment alone and an empty volume, and listens on a free port of loopback."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    with tempfile.TemporaryDirectory() as volume:

        def here(text):
            text = text.replace(lines("EXPOSE")[0], port).replace("0.0.0.0", "127.0.0.1")
            return text.replace(lines("VOLUME")[0], volume)

        environment = dict(here(line).split("=", 1) for line in lines("ENV")) | {
            "PATH": programs,
            "HOME": volume,
        }
        inside = {"cwd": here(lines("WORKDIR")[0]), "env": environment}
        check = list(map(here, json.loads(lines("HEALTHCHECK CMD")[0])))
        with subprocess.Popen(list(map(here, command)), stdout=subprocess.DEVNULL, **inside) as server:
            try:
                deadline = time.monotonic() + 120
                while subprocess.run(check, capture_output=True, **inside).returncode:
                    assert server.poll() is None, f"{command} has ended"
                    assert time.monotonic() < deadline, f"{command} never became healthy"
                    time.sleep(0.5)
                server.terminate()
                assert server.wait(60) in (0, -signal.SIGTERM)
            finally:
                server.kill()
    print(f"Healthy, and stopped: {' '.join(command)}")


if sys.argv[1] == "copy":
    copy(Path(sys.argv[2]))
else:
    run(sys.argv[2], json.loads(lines("ENTRYPOINT")[0]) + json.loads(lines("CMD")[0]))
    manual = (ROOT / "docs/hosting.md").read_text(encoding="utf-8")
    run(sys.argv[2], ["adasub", *re.search(f"{WORKSPACE}(.*)", manual)[1].split()])
