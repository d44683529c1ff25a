"""What a sheet's columns seem to hold, by their headings and their answers."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from adasub.tables.cells import as_numbers, comparable, comparable_words, yes_or_no
from adasub.tables.forms.headings import columns_of, split_heading
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.options import lists_in
from adasub.tables.forms.who import name_columns
from adasub.tables.forms.words import in_figures, means_anyone, singulars
from adasub.tables.messages import listing, quoted
from adasub.tables.table import Table

_MOST_CHOICES = 50
_LADDERS = (
    "intern|graduate|trainee|junior|analyst|associate|mid|middle|senior|senior associate|lead|staff|manager"
    "|principal|senior manager|head|director|senior director|vp|svp|partner|executive",
    "aa|ao|eo|heo|seo|grade 7|grade 6|scs1|scs2|scs3|scs4",
    "beginner|intermediate|advanced|expert",
)
_CLERICAL = (
    r"\bname\b|surname|e-?mail|phone|mobile|timestamp|(start|end|completion|modified) ?(time|date)|\bid\b"
    r"|_id$|_at$|order|progress|duration|distribution|ip address|^cap$|quantity|response type"
    r"|latitude|longitude"
)
ASKS_A_WISH = r"(like|hope|hoping) to meet|seeking|looking for|to match|prefer|would you rather"
ASKS_TO_AVOID = (
    r"rather not|avoid|block|don.t want|keep (you )?(apart|away)|not (be |to )?with"
    r"|(not|n['\u2019]t|never) (we |be |to |want to )?(seat|sit|pair|match|meet|put|introduc)"
)


def in_order(answers: Iterable[str]) -> list[str]:
    """Return distinct answers, lowest first as far as a usual ladder of grades has them.

    >>> in_order(["VP", "Wizard", "Analyst", "vp"])
    ['Analyst', 'VP', 'Wizard']
    """
    written = sorted(answers, reverse=True)
    spelled = dict(zip(comparable_words(written), written, strict=True))
    ladder = max((each.split("|") for each in _LADDERS), key=lambda steps: len(spelled.keys() & steps))
    return [spelled[level] for level in dict.fromkeys([*ladder, *sorted(spelled)]) if level in spelled]


def headed(table: Table, pattern: str, but: Collection[str] = ()) -> list[str]:
    return [c for c in table.columns if c not in but and re.search(pattern, c, re.IGNORECASE)]


def is_numeric(cells: pl.Series) -> bool:
    return bool(cells.count()) and not as_numbers(in_figures(cells, "middle").drop_nulls(), 0)[0].has_nulls()


def is_yes_no(cells: pl.Series) -> bool:
    return all(yes_or_no(cell) is not None for cell in cells.drop_nulls().unique())


def offering(wishes: pl.Series, table: Table, but: set[str]) -> str | None:
    """Return the column whose answers are most of those that some wishes ask for."""
    wanted = {wish for wish in set(comparable(values_in(wishes))) if not means_anyone(wish, table.columns)}
    if not 0 < len(wanted) <= _MOST_CHOICES or is_numeric(wishes) or is_yes_no(wishes):
        return None
    for column in table.columns:
        if column not in but:
            offered = set(comparable(values_in(table.text(column).head(1_000))))
            met = sum(not offered.isdisjoint([word, *singulars(word)]) for word in wanted)
            if 2 * met >= len(wanted) and len(offered) <= _MOST_CHOICES:
                return column
    return None


def unmet_wishes(table: Table, others: Table) -> Iterator[tuple[str, list[str]]]:
    """Yield each column of wishes that are mostly answers of the `others`, with those that are nobody's."""
    for column in headed(table, ASKS_A_WISH):
        wishes = table.text(column).head(1_000)
        if has := offering(wishes, others, set(headed(others, ASKS_A_WISH))):
            offered, wanted = (
                set(comparable(values_in(others.text(has).unique()))),
                values_in(wishes.unique()),
            )
            unmet = {
                written
                for written, word in zip(wanted, comparable(wanted), strict=True)
                if offered.isdisjoint([word, *singulars(word)]) and not means_anyone(word, others.columns)
            }
            if unmet:
                yield column, sorted(unmet)


def values_in(cells: pl.Series) -> pl.Series:
    """Return every value that some cells list."""
    return pl.Series([value for values in lists_in(cells.drop_nulls()) for value in values], dtype=pl.String)


def clerical(table: Table) -> set[str]:
    """Return the columns that say who someone is, or that the form tool added."""
    found = {number_column(table), time_column(table), EARLIER}
    found |= {column for columns in name_columns(table) for column in columns}
    found |= set(headed(table, _CLERICAL)) - set(headed(table, ASKS_TO_AVOID))
    return {column for column in found if column}


def columns_for(table: Table, name: str, *, several: bool) -> list[str]:
    """Return the column that a name means or, if it may mean `several`, all those of that question."""
    spread = columns_of(name, table.columns) if several else []
    found = None if len(spread) > 1 else table.find(name)
    return [found] if found else spread


@dataclass(frozen=True)
class ColumnProfile:
    """The answers in one column, without blanks, from one sheet or from two."""

    heading: str
    cells: pl.Series
    two_sheets: bool
    one_choice: bool

    @property
    def name(self) -> str:
        return quoted(split_heading(self.heading)[0])

    @cached_property
    def values(self) -> pl.Series:
        return self.cells if self.one_choice else values_in(self.cells)

    @cached_property
    def choices(self) -> str:
        """A sentence that quotes the answers that several gave, if they seem to be chosen from a list."""
        keys = comparable(self.values)
        common = self.values.filter(keys.is_first_distinct() & keys.is_duplicated())
        if not len(common) or not 2 <= keys.n_unique() <= _MOST_CHOICES or is_yes_no(self.cells):
            return ""
        return f"{self.name} has answers such as {listing(common.sort())}."

    @property
    def levels(self) -> list[str]:
        """The answers, lowest first, if they are all on a usual ladder of grades."""
        spelled = dict(zip(comparable(self.values), self.values, strict=True))
        on_one = any(set(spelled) <= set(ladder.split("|")) for ladder in _LADDERS)
        return in_order(spelled.values()) if on_one else []
