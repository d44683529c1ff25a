"""Columns of names, by their values: people's own where no heading says so, and those of other people."""

import re
from collections.abc import Collection
from typing import Literal

import polars as pl

from adasub.tables.forms.columns import ASKS_TO_AVOID, is_yes_no
from adasub.tables.forms.layouts import NAME
from adasub.tables.forms.names import name_words
from adasub.tables.forms.who import address_columns, addresses_in, name_columns, names_in
from adasub.tables.reading.meaning import concept, plain_words
from adasub.tables.table import Table

_SAMPLE = 200
_AWAY = concept(
    "avoid*|steer|clear of|away|apart|separat*|exclu*|conflicts?|veto*|uncomfortable|ex|no go|never|not",
    "dont|cant|wont|wouldnt|shouldnt|nicht|keinesfalls|meiden|evit*|niet|pas",
)
_OTHERWISE = concept(
    "manager|supervisor|boss|lead|reports? to|refer*|invit*|buyer|purchaser|booked|sponsor|approv*|added by",
    "choice|choose|rank*|prefer*|pick|top|like|love|wish*|request*|with|friend|host|owner|contact|mentor*",
)
_BETWEEN = concept("tussenvoegsels?|infix|particule|middle name")


def own_name_columns(table: Table) -> list[str]:
    """Return all the columns that have people's own names or parts of them."""
    columns = [column for way in name_columns(table) for column in way]
    if not columns:
        return _by_values(table)
    places = [table.columns.index(column) for column in columns]
    between = [c for c in table.columns[min(places) : max(places)] if _BETWEEN.fullmatch(plain_words(c))]
    return [columns[0], *between, columns[1]] if len(columns) == 2 == len(name_columns(table)[0]) else columns


def _by_values(table: Table) -> list[str]:
    """Find distinct names that show in the addresses or, if there are none, come first."""
    inboxes = [(address or "").partition("@")[0].lower() for address in addresses_in(table).head(_SAMPLE)]
    for cells in table.frame.head(_SAMPLE).drop(address_columns(table)).select(pl.col(pl.String)):
        given = cells.drop_nulls()
        turned = given.str.replace(r"^([^,]+), ([^,]+)$", "$2 $1")
        if 4 * min(turned.str.contains(NAME).sum(), given.n_unique()) >= 3 * len(cells) > 0:
            rows = zip(cells, inboxes, strict=True)
            shown = sum(any(word in inbox for word in name_words(cell or "")) for cell, inbox in rows)
            if 2 * shown > sum(map(bool, inboxes)) or (cells.name == table.columns[0] and not any(inboxes)):
                return [cells.name]
    return []


def naming_others(table: Table) -> list[str]:
    """Return the columns whose answers, where they are more than a word, mostly name someone else here."""
    own = own_name_columns(table)
    names = names_in(table) if name_columns(table) or not own else table.text(own[0])
    everyone = {name_words(name) for name in names.drop_nulls().head(25 * _SAMPLE)}
    found = []
    for cells in table.frame.head(_SAMPLE).drop(own).select(pl.col(pl.String)):
        rows = [(x, name) for x, name in zip(cells, names, strict=False) if x and " " in x and len(x) < 300]
        naming = sum(
            any(words in everyone and words != name_words(name or "") for words in _pieces(cell))
            for cell, name in rows
        )
        if naming and 2 * naming >= len(rows):
            found.append(cells.name)
    return found


def _pieces(cell: str) -> list[tuple[str, ...]]:
    return [name_words(piece) for piece in re.split(r"[,;&(]| and ", cell)]


def column_says(heading: str) -> Literal["avoid", "other"] | None:
    """Return what a heading makes of the people who are named under it, if it is clear."""
    words = plain_words(heading)
    return "avoid" if _AWAY.search(words) else "other" if _OTHERWISE.search(words) else None


def avoid_columns(table: Table, but: Collection[str] = ()) -> list[str]:
    """Return the columns in which people say whom they would rather not meet."""
    texts = (cells for cells in table.frame.select(pl.col(pl.String)) if cells.name not in but)
    named = naming_others(table)
    return [
        cells.name
        for cells in texts
        if (cells.name in named and column_says(cells.name) == "avoid")
        or (re.search(ASKS_TO_AVOID, cells.name, re.IGNORECASE) and not (cells.count() and is_yes_no(cells)))
    ]
