"""Finding the columns in which people write freely: about themselves, or to name their choices."""

import re
from collections.abc import Collection

import polars as pl

from adasub.tables.forms.mentions import Mentions
from adasub.tables.forms.who import addresses_in, names_in
from adasub.tables.table import Table

_SAMPLE = 200
_FEWEST_WORDS = 3
_OFFER = r"offer|help (with|others|a |some)|can (you )?help|expert|skill|teach|strength|experience|share"
_WISH = r"learn|goal|hop(e|ing)|want|develop|improve|grow|looking for|need|help|get (out of|from)"
_INTEREST = r"interest|about (you|yourself)|\bbio\b|hobb|talk about|topic|working on|passion"
_CHOICE = r"choice|choose|\brank|prefer|\btop (\d|two|three|five)|\bpick|\bwho\b|which ment"
_NOT_A_CHOICE = r"\bnot\b|n't|avoid|block|manager"
_ORDINALS = ("first|1st", "second|2nd", "third|3rd", "fourth|4th", "fifth|5th")


def offer_and_wish(first: Table, second: Table, but: Collection[str]) -> tuple[str, str] | None:
    """Return the column in which the first sheet says what it offers, and the second what it wants."""
    offers, wishes = (_prose(table, but) for table in (first, second))
    offer, wish = _best(offers, _OFFER), _best(wishes, _WISH)
    return (offer, wish) if offer and wish else None


def self_descriptions(table: Table, but: Collection[str]) -> list[str]:
    """Return the columns in which people describe their interests in their own words."""
    return [column for column in _prose(table, but) if re.search(_INTEREST, column, re.IGNORECASE)]


def choice_columns(table: Table, others: Table) -> list[str]:
    """Return the columns that ask for a choice and mostly name people of `others`, the first choice first."""
    asking = [
        column
        for column in table.columns
        if re.search(_CHOICE, column, re.IGNORECASE) and not re.search(_NOT_A_CHOICE, column, re.IGNORECASE)
    ]
    if not asking:
        return []
    names, addresses = names_in(others), addresses_in(others)
    ids = addresses.fill_null(names).fill_null("")
    mentions = Mentions(range(len(others)), ids, names, addresses)

    def names_people(column: str) -> bool:
        cells = table.text(column).drop_nulls().head(_SAMPLE)
        return 2 * sum(bool(mentions.read(cell)[0]) for cell in cells) >= max(1, len(cells))

    return sorted(filter(names_people, asking), key=_place)


def _place(heading: str) -> int:
    found = [n for n, words in enumerate(_ORDINALS) if re.search(rf"\b({words})\b", heading, re.IGNORECASE)]
    return found[0] if len(found) == 1 else len(_ORDINALS)


def _prose(table: Table, but: Collection[str]) -> list[str]:
    return [column for column in table.columns if column not in but and _is_prose(table.text(column))]


def _is_prose(cells: pl.Series) -> bool:
    """Whether the answers run to several words, and are too varied to be a form's options."""
    given = cells.drop_nulls().head(_SAMPLE)
    words = given.str.count_matches(r"\p{L}+").sum()
    return len(given) > 0 and words >= _FEWEST_WORDS * len(given) and 5 * given.n_unique() > len(given)


def _best(columns: list[str], pattern: str) -> str | None:
    headed = [column for column in columns if re.search(pattern, column, re.IGNORECASE)]
    return next(iter(headed), columns[0] if len(columns) == 1 else None)
