"""The Python in the README, the docs and the examples runs, and links between pages lead somewhere."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import adasub

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "benchmarks/README.md", *sorted(ROOT.glob("docs/*.md"))]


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
    environment = os.environ | {"MPLBACKEND": "agg", "ADASUB_ALWAYS_COMPILE": "0"}
    done = subprocess.run(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


PUBLIC_CLASSES = [
    thing
    for package in (adasub, adasub.constraints, adasub.objectives, adasub.matching)
    for thing in (getattr(package, name) for name in package.__all__)
    if inspect.isclass(thing)
]


@pytest.mark.parametrize("cls", PUBLIC_CLASSES, ids=lambda cls: cls.__name__)
def test_a_public_class_has_its_public_path(cls):
    """Pytest then finds its examples under that package, where `PUBLIC_CLASSES` has loaded it."""
    assert cls.__name__ in sys.modules[cls.__module__].__all__


def leads_somewhere(page, target):
    name, _, anchor = target.partition("#")
    path = page.parent / name if name else page
    if not (anchor and path.exists()):
        return path.exists()
    headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
    return anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"\s]+)', page.read_text(encoding="utf-8"))
    assert [target for target in targets if not leads_somewhere(page, target)] == []


def test_pages_named_in_the_source_exist():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("src/**/*.py"))
    assert [page for page in set(re.findall(r"docs/\w+\.md", source)) if not (ROOT / page).exists()] == []
