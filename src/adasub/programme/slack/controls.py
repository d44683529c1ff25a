"""The buttons and the menu. Each says what it does and for which programme, and never for whom."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from adasub.programme.calendar.video import video_link
from adasub.programme.slack.api import Json
from adasub.programme.slack.layout import actions, button, plain
from adasub.programme.store.transactions import Reading, Row


class Press(NamedTuple):
    """What was pressed. `key` is the programme's, and `value` the meetings or the Slack id concerned."""

    action: str
    key: str
    value: str

    @classmethod
    def of(cls, element: Json) -> Self:
        """Read an entry of the `actions` that Slack reports."""
        action, key, *_ = *str(element.get("action_id")).split(":"), ""
        return cls(action, key, str(element.get("value") or element.get("selected_user") or ""))


class Controls:
    """Those of one programme. Only one with a calendar has a next round to skip."""

    def __init__(self, reading: Reading) -> None:
        self._key, self._words = reading.head["slack_key"], reading.settings.words
        self._scheduled = reading.settings.series is not None
        self._video = reading.settings.video_link

    def answers(self, meetings: Iterable[int]) -> Json:
        labels = {"yes": self._words.yes, "no": self._words.no, "no-show": "We didn't meet"}
        value = ",".join(map(str, meetings))
        return actions([self._button(label, answer, value=value) for answer, label in labels.items()])

    def absences(self, names: dict[int, str]) -> Json:
        """Offer to say of each meeting at a larger table that its partner was not there."""
        return actions(
            [
                button(f"{name} wasn't there", f"no-show:{self._key}:{meeting}", value=str(meeting))
                for meeting, name in names.items()
            ]
        )

    def taking_part(self, *, paused: bool = False, page: str = "") -> Json:
        """A `page` is someone's private link, and so only for a message that nobody else sees."""
        skip = [self._button("Skip the next round", "skip")] if self._scheduled else []
        rest = [self._button("Resume", "resume")] if paused else [*skip, self._button("Pause", "pause")]
        link = [self._button("Open my page", "page", url=page)] if page else []
        return actions([*rest, self._button("Block someone", "choose"), *link])

    def video_call(self, mention: Row) -> list[Json]:
        """Return the block that leads to a table's video call, if it has one."""
        if self._video is None or mention["news"] <= 0:
            return []
        link = video_link(self._video, mention["uid"], mention["round"], mention["table_number"])
        return [actions([self._button("Join the video call", "video", url=link)])]

    def whom_to_block(self) -> Json:
        confirm = {
            "title": plain("Block this person?"),
            "text": plain("You will never be booked together. Only the organiser can undo it."),
            "confirm": plain("Block"),
            "deny": plain("Cancel"),
        }
        menu = {"type": "users_select", "action_id": f"block:{self._key}", "confirm": confirm}
        return actions([menu | {"placeholder": plain("Choose a person")}])

    def _button(self, label: str, action: str, **more: str) -> Json:
        return button(label, f"{action}:{self._key}", **more)
