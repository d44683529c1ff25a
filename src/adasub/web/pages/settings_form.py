"""The declared settings, as the controls of a form and back again."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from adasub.programme import Settings
from adasub.programme.errors import MAX_INTEGER
from adasub.programme.settings import SETTINGS, Setting
from adasub.web.pages.form import Form
from adasub.web.pages.stale import as_shown, merge

_ATTRIBUTES = {"TIME": {"type": "datetime-local"}, "ZONE": {"list": "zones"}}


class Control(NamedTuple):
    """What `setting` in layout/controls.html shows."""

    name: str
    label: str
    hint: str
    value: Any
    style: Literal["text", "number", "select", "switch"]
    options: Mapping[str, str]
    attributes: Mapping[str, Any]


class SettingsForm:
    """Those of some settings that suit the number of sheets. The `required` ones may not be left blank."""

    def __init__(self, names: Iterable[str], roles: Sequence[str] = (), required: Collection[str] = ()):
        self._settings = [SETTINGS[name] for name in names if (len(roles) or 1) in SETTINGS[name].sheets]
        self._roles, self._required = roles, required

    @classmethod
    def of(cls, page: str, roles: Sequence[str] = (), required: Collection[str] = ()) -> "SettingsForm":
        """Return the form of the settings that are declared for a page."""
        return cls((name for name, setting in SETTINGS.items() if setting.page == page), roles, required)

    def controls(self, values: Mapping[str, Any], **options: Mapping[str, str]) -> list[Control]:
        """Return the controls that show some values. A setting with `options` is chosen from those."""
        return [
            self._control(each, values.get(each.name, each.default), options.get(each.name) or each.choices())
            for each in self._settings
        ]

    def shown(self, settings: Settings) -> dict[str, str]:
        """Return the hidden fields by which `changes` tells what was changed on the page."""
        return as_shown(self._texts(settings))

    def changes(self, form: Form, settings: Settings) -> dict[str, Any]:
        """Return the settings that were changed on the page. Others may have changed since it was loaded."""
        merge(form, self._texts(settings), {each.name: each.title(*self._roles) for each in self._settings})
        return {name: value for name, value in self.read(form).items() if value != getattr(settings, name)}

    def read(self, form: Form) -> dict[str, Any]:
        """Return what was posted. A setting that the form did not show is left out, unless it is needed."""
        values: dict[str, Any] = {}
        for setting in self._settings:
            name = setting.name
            if setting.type is bool:
                values[name] = bool(form.text(name))
            elif name not in form.texts and name not in self._required:
                continue
            elif setting.type is int:
                read = form.whole if self._needs(setting) else form.whole_or_none
                values[name] = read(name, setting.title(*self._roles))
            else:
                values[name] = form.text(name) or (None if setting.optional else "")
        return values

    def _texts(self, settings: Settings) -> dict[str, str]:
        values = {each.name: getattr(settings, each.name) for each in self._settings}
        return {
            name: "yes" if value is True else "" if value is None or value is False else str(value)
            for name, value in values.items()
        }

    def _needs(self, setting: Setting) -> bool:
        return setting.name in self._required or not setting.optional

    def _control(self, setting: Setting, value: Any, options: Mapping[str, str]) -> Control:
        style: Any = "select" if options else {bool: "switch", int: "number"}.get(setting.type, "text")
        attributes: dict[str, Any] = {"placeholder": setting.example, **_ATTRIBUTES.get(setting.metavar, {})}
        if style == "number":
            attributes |= {"type": "number", "min": setting.low, "max": setting.high}
            attributes["required"] = "" if self._needs(setting) else None
        elif setting.high < MAX_INTEGER:
            attributes["maxlength"] = setting.high
        blank = None if options or self._needs(setting) else setting.blank or setting.unset
        hint = f"{setting.help} Blank is {blank}." if blank else setting.help
        shown = "" if value is None else value
        return Control(setting.name, setting.title(*self._roles), hint, shown, style, options, attributes)


def seated_options(offered: Sequence[str], settings: Settings) -> dict[str, str]:
    """Return the options for `seated`: its present value, and some others of the form "COLUMN=VALUE"."""
    own = [settings.seated] if settings.seated and settings.seated not in offered else []
    return {"": "Nobody"} | {each: "{2} ({0})".format(*each.rpartition("=")) for each in [*own, *offered]}
