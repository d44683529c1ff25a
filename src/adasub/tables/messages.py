"""The wording that notices and errors about users' files share."""

import logging
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_LONGEST_VALUE = 80


def notice(message: str) -> None:
    """Tell the user of something that was decided for them."""
    logging.getLogger("adasub").warning("%s", message)


def quoted(value: object) -> str:
    """Return a user's text in quotes, on one line, shortened, and with no terminal control codes."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[: _LONGEST_VALUE + 1])
    return f'"{text}"' if len(text) <= _LONGEST_VALUE else f'"{text[: _LONGEST_VALUE - 3]}..."'


def listing(values: Iterable[object], most: int = 12) -> str:
    """Return the first few values, quoted.

    >>> listing("abc", most=2)
    '"a", "b" and 1 more'
    """
    every = list(values)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + rest


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return ' Did you mean ...?' for the choice most like a word, or nothing if none is like it."""
    folded = {choice.casefold(): choice for choice in choices}
    word = word.casefold()
    close = get_close_matches(word, folded, n=1) or [c for c in folded if len(word) > 2 and word in c]
    return f" Did you mean {quoted(folded[close[0]])}?" if close else ""


def row_list(rows: Sequence[int], most: int = 10) -> str:
    """Name ascending row numbers, as at most `most` runs.

    >>> row_list([2, 3, 4, 9])
    'rows 2-4, 9'
    """
    runs: list[list[int]] = []
    rest = ""
    for place, row in enumerate(rows):
        if runs and row <= runs[-1][1] + 1:
            runs[-1][1] = row
        elif len(runs) < most:
            runs.append([row, row])
        else:
            rest = f" and {len(rows) - place:,} more"
            break
    named = ", ".join(f"{first}" if first == last else f"{first}-{last}" for first, last in runs)
    return f"{'row' if len(rows) == 1 else 'rows'} {named}{rest}"
