import pytest

from adasub.workspace.workspace import Workspace
from tests.workspace.support import new_place


@pytest.fixture
def place(request, tmp_path):
    with new_place(getattr(request, "param", "sqlite"), tmp_path / "workspace") as location:
        yield location


@pytest.fixture
def workspace(place):
    with Workspace(place, create=True) as opened:
        yield opened
