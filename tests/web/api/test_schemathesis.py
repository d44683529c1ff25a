"""Requests generated from the OpenAPI description, sent to a real server."""

import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.web.support import ANN, BEARER, BO, serving

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not find_spec("schemathesis"), reason="schemathesis is in the ci group"),
]

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

# Half of the generated ids name something that exists, so that requests get past the look-up.
CONFIG = f"""
[dictionaries]
people.values = ["{ANN}", "{BO}"]
numbers.values = [1, 2]

[parameters]
"path.person" = {{ dictionary = "people", probability = 0.5 }}
"query.a" = {{ dictionary = "people", probability = 0.5 }}
"query.b" = {{ dictionary = "people", probability = 0.5 }}
"path.meeting" = {{ dictionary = "numbers", probability = 0.5 }}
"path.round" = {{ dictionary = "numbers", probability = 0.5 }}
"""


@pytest.mark.parametrize(
    ("database", "phase"), [("sqlite", "fuzzing"), ("postgres", "coverage")], indirect=["database"]
)
def test_generated_requests_find_no_server_error(database, phase, meeting, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIG)
    with serving(database) as server:
        options = {
            "--header": f"Authorization: {BEARER['Authorization']}",
            "--checks": CHECKS,
            "--phases": phase,
            "--seed": "7",
            "--max-examples": "15",
            "--generation-database": "none",
            "--suppress-health-check": "all",
            "--request-timeout": "120",
        }
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{server.url}/openapi.json",
            "--no-color",
        ]
        command += [f"{name}={value}" for name, value in options.items()]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(re.search(r"(\d+) generated", result.stdout)[1]) > 500
