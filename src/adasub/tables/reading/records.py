"""A reading as the organiser sees it."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnReading:
    """A column of some `sheet`, its `use`, its commonest answers, and how some of them were `understood`."""

    sheet: str
    heading: str
    use: str
    samples: Sequence[str]
    understood: Mapping[str, str]


@dataclass(frozen=True)
class LeftOutRow:
    """A row that takes no part, by the number that a spreadsheet shows. `key` is the text to correct."""

    sheet: str
    row: int
    name: str
    reason: str
    key: str | None = None


@dataclass(frozen=True)
class OpenQuestion:
    """Where two readings give different results. To answer is to say how to read `key`.

    Attributes:
        taken: The reading that holds meanwhile, or None if the text is passed over.
        options: The likely readings. There are none where the answer is a number or a time.
    """

    key: str
    text: str
    taken: str | None
    options: Sequence[str]

    def with_flag(self) -> str:
        """Return the question, the reading that was taken, and the flag that changes it."""
        other = next((option for option in self.options if option != self.taken), "...")
        taken = f' It is read as "{self.taken}".' if self.taken else ""
        flag = shlex.quote("".join(c if c.isprintable() else " " for c in f"{self.key}={other}"))
        return f"{self.text}{taken} To change that, use --read-as {flag}"


@dataclass(frozen=True)
class SheetReading:
    """How one sheet or two were read, and what follows from that.

    Attributes:
        people: How many take part. Someone with both roles counts once.
        roles: How many have each role, if there are two.
        places: How many mentees the mentors can take, in mentoring.
        summary: Those figures in words, such as "4 mentors, 8 places, 8 mentees".
        notes: What was decided without need to ask, and what may be a mistake.
    """

    people: int
    roles: Mapping[str, int]
    places: int | None
    summary: str
    columns: Sequence[ColumnReading]
    left_out: Sequence[LeftOutRow]
    questions: Sequence[OpenQuestion]
    notes: Sequence[str]
