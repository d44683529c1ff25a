"""Questions with several answers: options that hold commas, and options that each have a column."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise

import polars as pl

from adasub.tables.cells import NO, NO_ANSWER, TICKS, as_lists, yes_or_no
from adasub.tables.forms.headings import question_and_option

_CONJUNCTION = re.compile(r"(?:^| )(?:and|or|&|und|oder|et|ou|y|e|en|och|etc\.?)(?: |$)")
_UNTICKED = frozenset(
    (*NO, *NO_ANSWER, "none", "not available", "unavailable", "not selected", "busy", "off")
)
_NO_OPTION = re.compile(
    r"(?i)\b(other|choice|first|second|third|1st|2nd|3rd)\b|^Q\d|^(?!week|day|slot|session)\D*\d$"
)
_OTHER_SEPARATOR = re.compile(r";|,[^\W\d]")
_MOST_PARTS = 8


def inferred_options(cells: Sequence[str], counts: Sequence[int]) -> list[str]:
    """Return the options with commas in them that a column's distinct cells show, given how often each is.

    A piece continues the one before it if it never follows any other, and reads as a continuation.

    >>> inferred_options(["Food, wine and cooking, Chess", "Chess, Hiking", "Yes, often"], [1, 1, 1])
    ['Food, wine and cooking', 'Yes, often']
    """
    lists = as_lists(_without_bars(pl.Series(cells, dtype=pl.String))).to_list()
    before: dict[str, set[str | None]] = defaultdict(set)
    after: dict[str, set[str | None]] = defaultdict(set)
    pairs: Counter[tuple[str, str]] = Counter()
    set_off, options = set(), set()
    for cell, pieces, count in zip(cells, lists, counts, strict=True):
        if cell.endswith(";"):
            options |= {piece for piece in pieces if "," in re.sub(r"\([^()]*\)", "", piece)}
        for head, tail in pairwise(["", *pieces, ""]):
            joined = bool(head and tail) and f"{head}, {tail}" in cell
            if tail:
                before[tail.lower()].add(head.lower() if joined else None)
            if head:
                after[head.lower()].add(tail if joined else None)
            if joined:
                pairs[head, tail] += count
                if _OTHER_SEPARATOR.search(cell):
                    set_off.add((head, tail))
    from_a_form = any(tail[0].isupper() for _, tail in pairs)
    stands_alone = {
        head for head, tails in after.items() if any(not x or not _CONJUNCTION.search(x) for x in tails)
    }

    def continues(head: str, tail: str) -> bool:
        if yes_or_no(head) is not None and head.isalpha() and len(head) > 1 and tail[0].islower():
            return yes_or_no(tail) is None
        if len(before[tail.lower()]) > 1:
            return False
        if ((head, tail) in set_off and None not in after[head.lower()]) or _CONJUNCTION.match(tail):
            return True
        lower, listed = head[0].isupper() and tail[0].islower(), bool(_CONJUNCTION.search(tail))
        if listed:
            return head.lower() not in stands_alone or (from_a_form and lower) or pairs[head, tail] > 2
        bound = len(after[tail.lower()]) == 1 and any(
            x and _CONJUNCTION.search(x) for x in after[tail.lower()]
        )
        inseparable = len(after[head.lower()]) == 1
        return (lower and from_a_form and pairs[head, tail] > 1) or (
            bound and inseparable and ends_list(tail)
        )

    def ends_list(piece: str) -> bool:
        """Whether it is the middle of "Diversity, Equity, and Inclusion" or "Food, wine, art and song"."""
        return any(x and (_CONJUNCTION.match(x) or piece[0].islower()) for x in after[piece.lower()])

    links = {pair for pair in pairs if continues(*pair)}
    for pieces in lists if links else ():
        run = pieces[:1]
        for head, tail in pairwise([*pieces, ""]):
            if (head, tail) not in links:
                options |= {", ".join(run)} if len(run) > 1 else set()
                run = []
            run.append(tail)
    return sorted(options)


def as_options(text: pl.Series, options: Collection[str]) -> pl.Series:
    """Split cells as `as_lists` does, but keep some options whole."""
    lists = as_lists(_without_bars(text))
    whole = {re.sub(r"\s*,\s*", ", ", option.lower()) for option in options if "," in option}
    if not whole:
        return lists
    return pl.Series([_rejoined(pieces, whole) for pieces in lists.to_list()], dtype=pl.List(pl.String))


def _without_bars(text: pl.Series) -> pl.Series:
    """Eventbrite puts a bar between choices."""
    return text.str.replace_all(" | ", "; ", literal=True)


def _rejoined(pieces: Sequence[str], whole: Collection[str]) -> list[str]:
    found, start = [], 0
    while start < len(pieces):
        ends = range(min(start + _MOST_PARTS, len(pieces)), start + 1, -1)
        end = next((end for end in ends if ", ".join(pieces[start:end]).lower() in whole), start + 1)
        found.append(", ".join(pieces[start:end]))
        start = end
    return found


def option_columns(frame: pl.DataFrame) -> list[str]:
    """Return the columns whose only answer is their own heading, as Typeform writes an option."""
    texts = frame.select(pl.col(pl.String))
    return [cells.name for cells in texts if cells.count() and _is_own_heading(cells)]


def _is_own_heading(cells: pl.Series) -> bool:
    return all(_plain(cell) == _plain(cells.name) for cell in cells.drop_nulls().unique())


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().removesuffix(".")


def gathered(columns: Sequence[pl.Series], question: str | None = None) -> pl.Series:
    """Return a column for each option, or for each row of a grid, as one column of lists.

    >>> grid = pl.DataFrame({"Free? [Mon]": ["am, pm", None], "Free? [Tue]": ["No", "x"]})
    >>> gathered(grid.get_columns()).to_list()
    ['Mon: am;Mon: pm;', 'Tue;']
    """
    parts = []
    for cells in columns:
        option = question_and_option(cells.name)[1] or ("" if question else cells.name)
        written = cells.drop_nulls().unique()
        is_code = len(written) == 1 and written[0].isdigit()
        meant = [
            "".join(f"{value};" for value in _chosen(option, cell, pieces, is_code=is_code))
            for cell, pieces in zip(written, as_lists(written).to_list(), strict=True)
        ]
        parts.append(cells.replace(written, pl.Series(meant, dtype=pl.String)))
    lists = pl.concat_str(parts, ignore_nulls=True).replace("", None)
    return pl.select(lists.alias(question or columns[0].name)).to_series()


def ratings_of(columns: Sequence[pl.Series], question: str | None = None) -> pl.Series:
    """Return a grid of ratings as one column of lists, in which no rating is taken for a tick or a blank.

    >>> grid = pl.DataFrame({"Rate [Art]": ["1", None], "Rate [Golf]": ["No", "5"]})
    >>> ratings_of(grid.get_columns()).to_list()
    ['Art: 1;Golf: No;', 'Golf: 5;']
    """
    subjects = ((question_and_option(cells.name)[1] or cells.name).replace(";", ",") for cells in columns)
    parts = [f"{subject}: " + cells + ";" for subject, cells in zip(subjects, columns, strict=True)]
    lists = pl.concat_str(parts, ignore_nulls=True).replace("", None)
    return pl.select(lists.alias(question or columns[0].name)).to_series()


def _chosen(option: str, cell: str, pieces: list[str], *, is_code: bool) -> list[str]:
    word = _plain(cell)
    if word == _plain(option):
        return [option]
    if word in _UNTICKED:
        return []
    if option and (word in TICKS or is_code):
        return [option]
    return [f"{option}: {piece}" for piece in pieces] if option and not _NO_OPTION.search(option) else pieces


def lists_in(cells: pl.Series, options: Collection[str] = ()) -> list[list[str]]:
    """Split each cell into its values, by some known `options` and those that the column itself shows."""
    counts = Counter(cells.drop_nulls())
    known = [*options, *inferred_options(list(counts), list(counts.values()))]
    lists: list[list[str]] = as_options(cells, known).to_list()
    return lists
