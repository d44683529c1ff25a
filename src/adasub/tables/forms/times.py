"""When each response was sent."""

import re
from collections.abc import Sequence

Moment = tuple[int, ...]
"""A year, month, day, hour, minute and second, which compare as times do."""

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_IN_FIGURES = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})")
_IN_WORDS = re.compile(rf"(?:(\d\d?) )?({'|'.join(MONTHS)})[a-z]*\.? (?:(\d\d?)[a-z]*,? )?(\d{{4}})")
_CLOCK = re.compile(r"(\d\d?)[:.](\d\d)(?:[:.](\d\d))?(?:\.\d+)?\s*(?:([ap])\.? ?m)?")
_SERIAL = re.compile(r"(\d{5})(?:[.,](\d{1,15}))?")


def moments(cells: Sequence[str | None]) -> list[Moment | None]:
    """Read a column of times. 3/4/26 is read so that all are dates and, if that leaves it open, in order.

    >>> moments(["13/2/26 1:05 PM", "1/3/2026", "soon"])
    [(2026, 2, 13, 13, 5, 0), (2026, 3, 1, 0, 0, 0), None]
    """
    return readings(cells)[0]


def readings(cells: Sequence[str | None]) -> list[list[Moment | None]]:
    """Return the best reading of a column, and the other too if it is as good."""
    both = [[_moment(cell or "", day_first=day_first) for cell in cells] for day_first in (False, True)]
    flaws = [(times.count(None), not _in_order(times)) for times in both]
    return [times for times, flaw in zip(both, flaws, strict=True) if flaw == min(flaws)]


def same_minute(first: str, second: str) -> bool:
    """Whether two times may be one, though a spreadsheet has rewritten either."""
    ours, theirs = (
        {(_moment(cell, day_first=x) or (cell,))[:5] for x in (False, True)} for cell in (first, second)
    )
    return not ours.isdisjoint(theirs)


def _in_order(times: Sequence[Moment | None]) -> bool:
    known = [time for time in times if time]
    return sorted(known) in (known, known[::-1])


def _moment(cell: str, *, day_first: bool) -> Moment | None:
    text = cell[:80].lower()
    if serial := _SERIAL.fullmatch(text):  # a spreadsheet's count of days, which has only to sort
        return (0, int(serial[1]), int((serial[2] or "").ljust(15, "0")))
    if found := _IN_FIGURES.search(text):
        month, day, year = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) == 4:
            year, month, day = month, day, year
        elif day_first or found[2] == ".":
            month, day = day, month
    elif found := _IN_WORDS.search(text):
        month, day, year = MONTHS.index(found[2]) + 1, int(found[1] or found[3] or 1), int(found[4])
    else:
        return None
    if month > 12 or day > 31:
        return None
    hour = minute = second = 0
    if clock := _CLOCK.search(text, found.end()):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4] == "p")
    return (year + 2000 if year < 100 else year, month, day, hour, minute, second)
