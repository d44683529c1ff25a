import json
import shlex

import pytest
from typer.testing import CliRunner

from adasub.cli.app import app
from tests.programme.mailing import sheet


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A function that runs a line after `adasub match`, in a folder that has people.csv."""
    monkeypatch.chdir(tmp_path)
    sheet().write_csv("people.csv")

    def command(line, code=0, typed=None):
        result = CliRunner().invoke(app, ["match", *shlex.split(line)], input=typed)
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in line else result.output

    return command
