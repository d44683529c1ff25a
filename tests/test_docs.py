"""The Python in the README, the docs and the examples runs, and links between pages lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def python_of(path):
    text = path.read_text(encoding="utf-8")
    return (
        text if path.suffix == ".py" else "\n".join(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S))
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", list(filter(python_of, [*PAGES, *sorted(ROOT.glob("examples/*.py"))])), ids=lambda path: path.name
)
def test_the_code_runs(path, tmp_path):
    (tmp_path / "page.py").write_text(python_of(path), encoding="utf-8")
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_pages_named_in_the_source_exist():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py"))
    assert [page for page in set(re.findall(r"docs/\w+\.md", source)) if not (ROOT / page).exists()] == []
