"""Which preview is under review, so that the next plan keeps to it.

A review lasts through locks, bans, swaps, and people's coming and going. New rules or settings end it. So
does new feedback, unless the organiser has begun to steer it.
"""

import hashlib
from dataclasses import replace

from sqlalchemy import func, select

from adasub.programme.rounds.drafts import Draft, Review, keep_preview, kept_previews, numbered
from adasub.programme.rounds.seating import PlannedMeeting
from adasub.programme.settings import SETTINGS
from adasub.programme.store.schema import UNANSWERED, meetings, pair_key, pair_lists, previews
from adasub.programme.store.transactions import Edit, Reading


def new_review(reading: Reading, seat_everyone: bool | None) -> Review:
    return Review(_terms(reading), _answered(reading), seat_everyone)


def under_review(reading: Reading, seat_everyone: bool | None = None) -> Draft | None:
    """Return the preview that a plan is to keep to. One that nothing has touched needs no holding."""
    draft = latest(reading)
    if draft is None:
        return None
    review = draft.review
    if review.steered:
        return draft if seat_everyone in (None, review.seat_everyone) else None
    touched = review.revised or draft.revision != reading.head["revision"]
    same = (review.answered, review.seat_everyone) == (_answered(reading), seat_everyone)
    return draft if touched and same else None


def latest(reading: Reading) -> Draft | None:
    """Return the latest preview, outdated or not, if it was planned under the present rules and settings."""
    found = kept_previews(reading, most=1)
    return found[0] if found and found[0].review.terms == _terms(reading) else None


def steer(edit: Edit, revision: int, pair: int | None = None, *, locked: bool = False) -> None:
    """Note an override that has just been made to the programme at some `revision`.

    If it only locks or unlocks a `pair` of an up-to-date preview, that preview stays up to date.
    """
    draft = latest(edit)
    if draft is None:
        return
    review = draft.review._replace(steered=True)
    if draft.revision == revision and any(pair_key(m.a, m.b) == pair for m in draft.meetings):
        marked = [m._replace(locked=locked) if pair_key(m.a, m.b) == pair else m for m in draft.meetings]
        review = review._replace(added=(), dropped=())
        keep_preview(edit, replace(draft, revision=edit.head["revision"], meetings=marked, review=review))
    else:
        _rewrite(edit, draft, replace(draft, review=review))


def in_place_of(shown: Draft, draft: Draft) -> Draft:
    """Return a plan as the next step of a review, with its changes marked."""
    before = {pair_key(m.a, m.b): m for m in shown.meetings}
    after = {pair_key(m.a, m.b): m for m in draft.meetings}
    added = [pair for pair in after if pair not in before]
    dropped = [(m.a, m.b) for pair, m in before.items() if pair not in after]
    review = shown.review._replace(revised=True, added=added, dropped=dropped, has_dropouts=False)
    draft = replace(
        draft, meetings=_in_order(before, after), exact=shown.exact and not dropped, review=review
    )
    return numbered([draft], [shown.seated])[0]


def take_back(edit: Edit, change: int) -> None:
    """Go back to the preview from before a change that is being undone, if one is still kept."""
    drafts = kept_previews(edit)
    later = [draft.ticket for draft in drafts[:-1] if draft.review.change >= change]
    edit.execute(previews.delete().where(previews.c.ticket.in_(later)))


def forget(edit: Edit, person: int) -> None:
    """Keep of the previews only the latest one's pairs of others, as numbers, so that its review goes on."""
    drafts = kept_previews(edit, most=1)
    edit.execute(previews.delete())
    for draft in drafts:
        others = [m for m in draft.meetings if person not in (m.a, m.b)]
        review = draft.review._replace(added=(), dropped=(), has_dropouts=len(others) < len(draft.meetings))
        keep_preview(edit, replace(draft, meetings=others, waits=[], review=review))


def _rewrite(edit: Edit, old: Draft, new: Draft) -> None:
    edit.execute(previews.update().where(previews.c.ticket == old.ticket).values(draft=new.stored()))


def _in_order(before: dict[int, PlannedMeeting], after: dict[int, PlannedMeeting]) -> list[PlannedMeeting]:
    """Leave each pair that stays where it was listed. A new one takes the place of one that went."""
    new = {pair: meeting for pair, meeting in after.items() if pair not in before}
    by_first: dict[int, list[int]] = {}
    for pair, meeting in new.items():
        by_first.setdefault(meeting.a, []).append(pair)
    places = [after.get(pair) for pair in before]
    for place, meeting in enumerate(before.values()):
        if places[place] is None and by_first.get(meeting.a):
            places[place] = new.pop(by_first[meeting.a].pop())
    rest = iter(new.values())
    filled = [meeting or next(rest, None) for meeting in places]
    return [meeting for meeting in [*filled, *rest] if meeting]


def _terms(reading: Reading) -> str:
    rules = reading.rules.to_dict()
    settings = {name: value for name, value in vars(reading.settings).items() if SETTINGS[name].ends_review}
    if not settings["fit_first"]:  # so that a review which an earlier release began goes on
        del settings["fit_first"]
    lists = reading.scalar(select(func.count()).select_from(pair_lists))
    terms = (
        [rules.get(part) for part in ("require", "prefer", "base_rate")],
        reading.rules.columns.get("weight"),
    )
    return hashlib.sha256(repr((terms, settings, lists)).encode()).hexdigest()[:16]


def _answered(reading: Reading) -> int:
    """Count the answers that a plan can learn from."""
    counts = select(*(func.count(meetings.c[name]) for name in UNANSWERED))
    return int(sum(reading.execute(counts).one()))
