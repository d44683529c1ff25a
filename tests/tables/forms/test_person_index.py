"""The one lookup of a person gives one, several or none."""

import pytest

from adasub.tables.forms.names import PersonIndex

HANDLES = [(1, "ann@example.org"), (2, "17"), (3, "17"), (4, "Bo Baker")]
NAMES = [(1, "Dr Ann M. Lee"), (2, "Zoë Fox"), (3, "Zoe Fox"), (5, "Bo Baker")]


@pytest.mark.parametrize(
    ("text", "strictly", "loosely"),
    [
        ("ann@example.org", {1}, {1}),
        ("17", {2, 3}, {2, 3}),
        ("ann m lee", {1}, {1}),
        ("ZOE FOX", {2, 3}, {2, 3}),
        ("Fox, Zoe", set(), {2, 3}),
        ("Ann Lee", set(), {1}),
        ("Bo Baker", {4}, {4}),
        ("Ann", set(), set()),
        ("", set(), set()),
    ],
)
def test_whom_a_text_means(text, strictly, loosely):
    found = [PersonIndex(HANDLES, NAMES, loose=loose).find(text) for loose in (False, True)]
    assert found == [strictly, loosely]
