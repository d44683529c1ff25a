"""What a sheet's columns seem to hold, by their headings and their answers."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from adasub.tables.cells import as_numbers, comparable, comparable_words, yes_or_no
from adasub.tables.forms.headings import columns_of, split_heading
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.names import name_words
from adasub.tables.forms.options import lists_in
from adasub.tables.forms.who import name_columns
from adasub.tables.forms.words import in_figures, singulars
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
_CAP = r"how many (ment|meet|people|chat|match)|places|capacity|max\w* (ment|meet)"
_BOTH = frozenset(("both", "either", "beide", "beides", "deux", "ambos", "ambas", "entrambi"))
_AROUND_A_ROLE = frozenset(
    name_words(
        "i id im am want would like to be become a an as the and or only just role of them als und les et y"
    )
)
ASKS_TO_AVOID = (
    r"rather not|avoid|block|don.t want|keep (you )?(apart|away)|not (be |to )?with"
    r"|(not|n['\u2019]t|never) (we |be |to |want to )?(seat|sit|pair|match|meet|put|introduc)"
)


def cap_column(table: Table) -> str | None:
    """Return the column in which people seem to say how many they will meet."""
    return table.find("cap") or next((c for c in headed(table, _CAP) if is_numeric(table.text(c))), None)


def role_column(table: Table, roles: Sequence[str]) -> str | None:
    """Return the column whose answers are the two roles."""
    for column in table.columns:
        answers = set(comparable(table.text(column).drop_nulls().unique().head(10)))
        fitting = [
            any(word in answer and len(answer) < 40 for word in (*roles, "both")) for answer in answers
        ]
        if 2 <= len(answers) <= 4 and all(fitting):
            return column
    return None


def roles_in(answer: str, roles: Sequence[str]) -> set[int]:
    """Return the roles that an answer plainly takes. "Looking for a mentor" is not plain, and gives none.

    >>> roles_in("I'd like to be a mentee (6 months)", ["mentor", "mentee"])
    {1}
    """
    words = " ".join(name_words(re.split(r"(?<=\w)\s*(?:\(|:|\s[-\u2013]\s)", answer[:200])[0]))
    found = set()
    for number in sorted((0, 1), key=lambda number: -len(roles[number])):
        words, count = re.subn(rf"\b{re.escape(' '.join(name_words(roles[number])))}(s|in)?\b", "", words)
        found |= {number} if count else set()
    rest = set(words.split()) - _AROUND_A_ROLE
    return set() if rest - _BOTH else {0, 1} if rest else found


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
    wanted = set(comparable(values_in(wishes)))
    if not 0 < len(wanted) <= _MOST_CHOICES or is_numeric(wishes) or is_yes_no(wishes):
        return None
    for column in table.columns:
        if column not in but:
            offered = set(comparable(values_in(table.text(column).head(1_000))))
            met = sum(not offered.isdisjoint([word, *singulars(word)]) for word in wanted)
            if 2 * met >= len(wanted) and len(offered) <= _MOST_CHOICES:
                return column
    return None


def values_in(cells: pl.Series) -> pl.Series:
    """Return every value that some cells list."""
    return pl.Series([value for values in lists_in(cells.drop_nulls()) for value in values], dtype=pl.String)


def clerical(table: Table, roles: Sequence[str]) -> set[str]:
    """Return the columns that say who someone is, or that the form tool added."""
    found = {number_column(table), time_column(table), cap_column(table), role_column(table, roles), EARLIER}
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

    @property
    def name(self) -> str:
        return quoted(split_heading(self.heading)[0])

    @cached_property
    def values(self) -> pl.Series:
        return values_in(self.cells)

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
