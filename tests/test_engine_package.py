"""adasub-engine is the lower layers of adasub, with the same versions of what they need."""

import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
WHOLE, ENGINE = (
    tomllib.loads((ROOT / folder / "pyproject.toml").read_text(encoding="utf-8"))
    for folder in (".", "packaging/engine")
)


def test_it_has_the_same_version_and_dependencies():
    ours, theirs = ENGINE["project"], WHOLE["project"]
    assert (ours["version"], ours["requires-python"]) == (theirs["version"], theirs["requires-python"])
    needs = set(ours["dependencies"]).union(*ours["optional-dependencies"].values())
    assert needs <= set(theirs["dependencies"])


def test_it_holds_every_layer_of_the_library():
    layers = WHOLE["tool"]["importlinter"]["contracts"][0]["layers"]
    held = ENGINE["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"].values()
    assert {Path(path).name for path in held if "." not in path} == set(layers[layers.index("testing") :])


def test_what_it_lacks_is_explained():
    code = "import sys, adasub; sys.modules['sklearn'] = None; adasub.Selector"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "adasub.Selector needs sklearn" in done.stderr
    assert "adasub-engine" in done.stderr
