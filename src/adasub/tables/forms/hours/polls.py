"""The header of a poll, as Doodle and Framadate write it: a row each for the month, the day and the hours."""

import re
from collections.abc import Sequence
from itertools import accumulate, takewhile

from adasub.tables.forms.headings import with_parts
from adasub.tables.forms.hours.words import some_tokens

_WHO = re.compile(r"(?i)|(full )?names?|participants?|e-?mail( address)?|time ?zone")


def poll_header(rows: Sequence[Sequence[str]], place: int) -> tuple[list[str], int] | None:
    """Return a poll's headings and the place of its last header row, if the row at `place` is one of them.

    >>> poll_header([["", "May 2031", ""], ["", "Tue 6", ""], ["", "10:00", "14:00"], ["Ana", "", "OK"]], 2)
    (['Name', 'May 2031 [Tue 6] [10:00]', 'May 2031 [Tue 6] [14:00]'], 2)
    """
    above = list(takewhile(_heads_slots, reversed(rows[:place])))
    rest = list(takewhile(_heads_slots, rows[place:]))
    if not rest or len(above) + len(rest) < 2:
        return None
    width = len(rows[place])
    levels = [[*(cell.strip() for cell in row), *[""] * width][:width] for row in (*above[::-1], *rest)]
    # A label in a higher row stands over the columns up to the next, as a merged cell does.
    merged = [list(accumulate(row, _or_left)) for row in levels[:-1]]
    headings = []
    for own, parts in zip(zip(*levels, strict=True), zip(*merged, levels[-1], strict=True), strict=True):
        if any(map(_is_part_of_a_slot, own)):
            headings.append(with_parts(*filter(_is_part_of_a_slot, parts)))
        else:
            headings.append(max(own, key=len))
    return [headings[0] or "Name", *headings[1:]], place + len(rest) - 1


def _or_left(left: str, cell: str) -> str:
    return cell or left


def _heads_slots(row: Sequence[str]) -> bool:
    cells = [cell.strip() for cell in row if not _WHO.fullmatch(cell.strip())]
    return bool(cells) and bool(_WHO.fullmatch(row[0].strip())) and all(map(_is_part_of_a_slot, cells))


def _is_part_of_a_slot(cell: str) -> bool:
    roles = {token.role for token in some_tokens(cell)}
    return bool(roles - {"number"}) and roles <= {"days", "dates", "part", "clock", "number", "comma", "dash"}
