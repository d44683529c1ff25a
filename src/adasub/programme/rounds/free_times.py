"""Who could meet at a time that suits them all, by the days and hours in their answers."""

from collections.abc import Sequence
from datetime import UTC

import numpy as np

from adasub.matching.rules.search import join
from adasub.programme.calendar.dates import moment
from adasub.programme.calendar.invitations import possible_starts
from adasub.programme.people.pool import Mask, Numbers, Roster
from adasub.programme.settings import Settings
from adasub.runtime.inputs import Array
from adasub.tables.forms.availability import Availability, availability
from adasub.tables.forms.zones import heads_zones


class FreeTimes:
    """Each participant's free times in the coming week.

    Attributes:
        slots: A row of bits for each participant. People can meet if they all have some one bit.
    """

    def __init__(self, free: Mask, week: Numbers) -> None:
        """`free` has a row of possible starts for each distinct week, and `week` each participant's row."""
        free = free[:, np.unique(np.packbits(free, axis=0), axis=1, return_index=True)[1]]
        self._free, self._week = free, week
        padded = np.pad(free, ((0, 0), (0, -free.shape[1] % 64)))
        self.slots = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)[week]

    def shared(self, x: Numbers, y: Numbers) -> Mask:
        """Return whether each pair of participants has a time."""
        found = np.zeros(len(x), bool)
        for word in self.slots.T:
            found |= word[x] & word[y] != 0
        return found

    def suit(self, party: Sequence[int]) -> bool:
        """Whether some one time suits all of some participants."""
        return bool(np.bitwise_and.reduce(self.slots[list(party)]).any())

    def drawn(self, left: Array, right: Array, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        """Draw a time for everyone, and for each of `left` one of `right` who drew the same."""
        counts = self._free.sum(axis=1)
        left, right = (side[counts[self._week[side]] > 0] for side in (left, right))
        places = counts.cumsum()[self._week] - 1 - rng.integers(counts[self._week].clip(1))
        time = np.nonzero(self._free)[1][places]
        spans = join(left, right, [(time, time)], once=False)
        return spans.left.astype(np.int32), spans.right[rng.integers(spans.start, spans.stop)].astype(
            np.int32
        )


def free_times(roster: Roster, settings: Settings) -> FreeTimes | None:
    """Return None where no time could be suggested: on one occasion, or if fewer than two gave any."""
    if settings.traits.one_evening:
        return None
    headings = dict.fromkeys(heading for sheet in roster.pool.sheets for heading in sheet.answers.columns)
    asking = {heading for heading in headings if availability({heading: "Monday"}, UTC).times}
    if not asking:
        return None
    asking.update(filter(heads_zones, headings))
    zone = settings.zone
    weeks: dict[Availability, int] = {}
    read: dict[tuple[tuple[str, str], ...], int] = {}
    week = np.empty(len(roster), np.int32)
    for who, row in enumerate(roster.rows):
        said = tuple(answer for answer in row["answers"].items() if answer[0] in asking)
        if said not in read:
            read[said] = weeks.setdefault(availability(dict(said), zone), len(weeks))
        week[who] = read[said]
    gave = np.array([bool(one.times) for one in weeks], bool)
    if np.count_nonzero(gave[week] & roster.present) < 2:
        return None
    now, length = moment(None), settings.traits.meeting_length
    free = np.array([possible_starts([one], now, length) for one in weeks])
    return FreeTimes(free, week) if free.any() else None
