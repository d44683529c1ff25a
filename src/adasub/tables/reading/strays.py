"""Rows that are no people: totals, notes, tests and bots, and rows that are unlike all the others."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from adasub.tables.cells import ADDRESS, as_text
from adasub.tables.forms.layouts import NAME
from adasub.tables.forms.who import addresses_in, names_in
from adasub.tables.table import Table

_TOTAL = (
    r"(?i)^\W*((grand |sub-? ?)?totals?|(head ?)?counts?|sum|average|mean|tally|votes|number of|no\. of|n ?=|"
    r"summe|gesamt\w*|anzahl|insgesamt|somme|nombre de|suma|totale|totaal|aantal|razem|合計)(\W|$)"
)
_TEST = r"(?i)^((test(ing|er)?|asdf\w*|dummy|sample|example)\W*(user|person|entry|row|name|\d+)?\W*)+(\(.*)?$"
_BOT = (
    r"(?i)^(slack|chat|build|deploy|release|ci|git(hub|lab)?|jira|stand.?up|alert|calendar|hr|it)?[ _-]?bot$"
)
_MAY_BE_A_BOT = r"(?i)[ _-]bot$"  # it is also a surname
_NO_REPLY = r"(?i)^(no-?reply|do-?not-?reply|mailer-daemon)@"
_NUMBER = r"^\d+([.,]\d+)?%?$"
_FOOT = 10
_FEWEST_OTHERS = 3
_MOST_WORDS_IN_A_NAME = 5
_MOST_STRAYS = 1_000


class Stray(NamedTuple):
    """The row at some `place`, known by its `label`. It is left out if it is `sure` to be no person."""

    place: int
    label: str
    reason: str
    sure: bool


def strays(table: Table) -> Iterator[Stray]:
    """Yield the rows that seem to be no people, in order."""
    frame = pl.DataFrame(as_text(cells) for cells in table.frame if not cells.dtype.is_nested())
    if len(table) < 2 or not frame.width:
        return
    addresses, names = addresses_in(table), names_in(table)
    labels = names.fill_null(frame.select(pl.coalesce(pl.all())).to_series()).fill_null("")
    filled = frame.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    usual = float(np.median(filled))
    at_foot = pl.int_range(len(table), eager=True) >= len(table) - _FOOT
    is_test = names.str.contains(_TEST)
    is_fake = is_test | names.str.contains(_BOT) | addresses.str.contains(_NO_REPLY)
    is_odd = addresses.is_null() & (at_foot | labels.str.contains(_TOTAL) | ((filled == 1) & (usual >= 2)))
    may_be_fake = names.str.contains(_MAY_BE_A_BOT).fill_null(False)
    suspects = (is_fake.fill_null(False) | may_be_fake | is_odd).arg_true().tail(_MOST_STRAYS)
    if suspects.is_empty():
        return
    numbers = frame.select(pl.all().str.contains(_NUMBER).sum()).row(0)
    texts = frame.select(pl.all().count()).row(0)
    is_worded = [2 * count <= given for count, given in zip(numbers, texts, strict=True)]
    has_addresses = addresses.count() >= max(_FEWEST_OTHERS, 0.6 * len(table))
    has_names = 2 * labels.str.contains(NAME).sum() > len(table)
    for place in suspects:
        label, row = labels[place], frame.row(place)
        cells = [cell for cell in row if cell]
        counted = [
            worded for cell, worded in zip(row, is_worded, strict=True) if re.match(_NUMBER, cell or "")
        ]
        is_name = bool(pl.Series([label]).str.contains(NAME)[0])
        is_unnamed = not is_name and (has_names or has_addresses)
        if is_fake[place]:
            yield Stray(place, label, "a test" if is_test[place] else "a bot", True)
        elif may_be_fake[place]:
            yield Stray(place, label, "named like a bot", False)
        elif any(re.search(ADDRESS, cell) for cell in cells[1:]):
            continue
        elif (is_unnamed and at_foot[place] and _adds_up(frame, place)) or _is_total(
            cells, counted, is_name=is_name, named=has_names or has_addresses or sum(counted) > 1
        ):
            yield Stray(place, label, "a total", True)
        elif len(cells) == 1 and is_unnamed and _is_note(cells[0]):
            yield Stray(place, label, "a note", True)
        elif has_addresses and has_names and not is_name and at_foot[place] and 2 * len(cells) <= usual:
            yield Stray(place, label, "unlike the others, with no name, no address and few answers", False)
        elif len(cells) == 1 and has_addresses and usual >= 2 + is_name:
            yield Stray(place, label, "unlike the others, with no address and no answers", False)


def _is_total(cells: list[str], counted: list[bool], *, is_name: bool, named: bool) -> bool:
    """`counted` says, for each number in the row, whether the others have words in its column."""
    first = next((cell for cell in cells if not re.match(_NUMBER, cell)), "")
    only_figures = all(re.search(r"\d", cell) for cell in cells if cell != first)
    if re.match(_TOTAL, first):
        is_bare = not re.sub(_TOTAL, "", first).strip(" :")
        return is_bare or (only_figures and (not is_name or any(counted)))
    return named and not is_name and any(counted) and len(counted) >= len(cells) - 1


def _adds_up(frame: pl.DataFrame, place: int) -> bool:
    """Whether a row's numbers are each the sum of several above, and it has nothing else but a label."""
    numbers = frame.head(place + 1).select(pl.all().cast(pl.Float64, strict=False))
    sums = [
        cells[place] == cells.head(place).sum() and (cells.head(place) > 0).sum() > 1
        for cells in numbers
        if cells[place] is not None
    ]
    return bool(sums) and all(sums) and len(list(filter(None, frame.row(place)))) <= len(sums) + 1


def _is_note(text: str) -> bool:
    return len(text.split()) > _MOST_WORDS_IN_A_NAME or bool(re.search(r"[:*=]|\d.*\s|\s.*\d|^[-#(]", text))
