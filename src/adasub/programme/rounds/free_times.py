"""Who could meet at a time that suits them all, by the days and hours in their answers."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property, reduce
from operator import or_

import numpy as np

from adasub.matching.rules.search import join
from adasub.programme.calendar.dates import moment
from adasub.programme.calendar.starts import horizon_for
from adasub.programme.people.pool import Mask, Numbers, Roster
from adasub.programme.settings import Settings
from adasub.runtime.inputs import Array
from adasub.tables.forms.availability import Availability, SheetTimes
from adasub.tables.forms.zones import zone_choices
from adasub.tables.messages import listing, notice, quoted

_MOST_NAMED = 5
_HOW = "`adasub match reading` asks about it."


class FreeTimes:
    """Each participant's free times in the coming week, and on the dates that people name.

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


class GivenTimes:
    """What each participant said of their times, read as the invitations read it."""

    def __init__(self, roster: Roster, settings: Settings, now: datetime | None = None) -> None:
        self._now = moment(now)
        self._roster, self._length = roster, settings.traits.meeting_length
        sheets = () if settings.traits.one_evening else roster.pool.sheets
        reads = roster.pool.rules.interpretations
        by_role = [
            SheetTimes(reads[x.role].with_times_corrected(x.answers), reads[x.role].time_uses) for x in sheets
        ]
        distinct: dict[Availability, int] = {}
        read: dict[tuple[object, ...], int] = {}
        self._own = np.zeros(len(roster), np.int32)
        zone = settings.zone
        asked = any(use != "time zone" for sheet_times in by_role for use in sheet_times.uses.values())
        if asked or (by_role and settings.at_work):
            for who, row in enumerate(roster.rows):
                sheet_times = by_role[row["role"]]
                said = (row["role"], *map(row["answers"].get, sheet_times.uses))
                if said not in read:
                    answers = reads[row["role"]].time_answers(row["answers"])
                    read[said] = distinct.setdefault(
                        sheet_times.availability(answers, zone, at_work=settings.at_work),
                        len(distinct),
                    )
                self._own[who] = read[said]
        self._distinct = list(distinct)

    @cached_property
    def free_times(self) -> FreeTimes | None:
        """Return None where no time could be suggested: on one occasion, or if fewer than two gave any."""
        gave = np.array([bool(one.free) for one in self._distinct], bool)
        if not gave.any() or np.count_nonzero(gave[self._own] & self._roster.present) < 2:
            return None
        horizon = horizon_for(self._distinct, self._now, self._length)
        starts = [horizon.starts(one) for one in self._distinct]
        # A stretch that people share begins where one of their own does, so no other time need be kept.
        begun = reduce(or_, (times & ~(times << 1) for times in starts)) or 1
        begins = _unpacked(begun, horizon.steps).nonzero()[0]
        return FreeTimes(np.array([_unpacked(times, horizon.steps)[begins] for times in starts]), self._own)

    def in_doubt(self, table: Sequence[int]) -> bool:
        """Whether `notice_doubts` says why some participants get no time."""
        return any(self._distinct[self._own[who]].doubts for who in table)

    def notice_doubts(self) -> None:
        """Say whose answers keep a time from being suggested, once for each kind of cause."""
        if not any(one.doubts for one in self._distinct):
            return
        people: dict[str, dict[int, None]] = defaultdict(dict)
        texts: dict[str, dict[str, None]] = defaultdict(dict)
        for who in np.flatnonzero(self._roster.active).tolist():
            for about, text in self._distinct[self._own[who]].doubts:
                people[about][who] = texts[about][text] = None
        for about, doubted in people.items():
            names = listing(map(self._roster.pool.called, doubted), _MOST_NAMED)
            notice(f"No time is suggested for {names}. {_why(about, list(texts[about]))}")


def _why(about: str, texts: Sequence[str]) -> str:
    named = listing(texts, _MOST_NAMED)
    if about == "heading":
        return f"It is not clear whether {named} asks when people are free or busy. Say which it is. {_HOW}"
    if about == "answer":
        return (
            f"These days and hours were not fully understood: {named}. Correct them to the likes of "
            '"Tue 14:00-16:00", "not Mondays" or "3 April 2031 9am-11am".'
        )
    meanings = [
        f"{quoted(text)} may be {' or '.join(zones[:_MOST_NAMED])}"
        if zones
        else f"{quoted(text)} is not known"
        for text, zones in ((text, zone_choices(text)) for text in texts[:_MOST_NAMED])
    ]
    return f"Say which time zone is meant: {'; '.join(meanings)}. {_HOW}"


def _unpacked(times: int, steps: int) -> Mask:
    packed = np.frombuffer(times.to_bytes(steps // 8, "little"), np.uint8)
    return np.unpackbits(packed, bitorder="little").view(bool)
