"""Headings in words, for the tables that the pages offer."""

import re
from collections.abc import Sequence

import polars as pl

from adasub.programme.records import Export

_PLAIN = {
    "id": "ID",
    "cap": "Most meetings",
    "used": "Meetings used",
    "state": "Status",
    "count": "Number of matches",
    "link": "Private link",
    "partner_contacts": "Partners' contacts",
    "partner_contact": "Partner's contact",
    "match_contact": "Match's contact",
    "good": "Both said yes",
}
_OF_A_SIDE = {
    "": "{}'s ID",
    "name": "{}'s name",
    "contact": "{}'s contact",
    "yes": "{} said yes",
    "score": "{}'s rating",
}
_SIDES = "First person", "Second person"
_READ_BACK = ("a", "b", "good", "yes_a", "yes_b", "score_a", "score_b")


def in_words(table: pl.DataFrame, what: Export, roles: Sequence[str]) -> pl.DataFrame:
    """Rename an export's columns. Those that a feedback sheet is read by keep their names, in brackets.

    >>> in_words(pl.DataFrame(schema=["round", "name_a", "yes_b"]), "feedback", ["mentor", "mentee"]).columns
    ['Round', "Mentor's name", 'Mentee said yes [yes_b]']
    """
    sides = [role.capitalize() for role in roles]
    headings = {name: _heading(name, sides if len(set(sides)) == 2 else _SIDES) for name in table.columns}
    if what == "feedback":
        headings |= {name: f"{headings[name]} [{name}]" for name in _READ_BACK if name in headings}
    return table.rename(headings)


def _heading(column: str, sides: Sequence[str]) -> str:
    stem, _, last = column.rpartition("_")
    if last in ("a", "b") and stem in _OF_A_SIDE:
        return _OF_A_SIDE[stem].format(re.sub(r"[\[\]]", "", sides["ab".index(last)]))
    if last.isdecimal():
        return f"{_heading(stem, sides)} {last}"
    return _PLAIN.get(column, column.replace("_", " ").capitalize())
