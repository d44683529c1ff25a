"""The options that are made from the declared settings, and `adasub match settings`."""

import re
from collections.abc import Iterable
from dataclasses import make_dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_origin

from typer import Option

from adasub.cli.console import Json, flag
from adasub.cli.match.shared import Db, opened, report
from adasub.programme.settings import SETTINGS, Setting
from adasub.runtime.errors import InputError


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        return "-".join(map(str, value))
    return "none" if value in (None, "") else str(value)


@cache
def _option(name: str) -> Any:
    """Return a setting's annotation. One that Typer cannot read is taken as text, for `_parsed`."""
    setting = SETTINGS[name]
    sentences = [f"{setting.title()}.", setting.help]
    if setting.example:
        sentences.append(f"Such as {setting.example}.")
    if setting.unset:
        sentences.append(f'It may be "{setting.unset}".')
    if setting.default:
        sentences.append(f"At first {_shown(setting.default)}.")
    help = " ".join(filter(None, sentences))
    if setting.choices() or setting.type is bool:
        kind: Any = Literal[*setting.choices()] if setting.choices() else bool
        return Annotated[kind | None, Option(help=help)]
    kind = int if setting.type is int and not setting.unset else str
    flag = "--" + setting.name.replace("_", "-")
    return Annotated[kind | None, Option(flag, metavar=setting.metavar, help=help)]


def _options(settings: Iterable[Setting]) -> Any:
    """Return a group of options, for `add_command`. None is an option that is left out."""
    fields: list[Any] = [(setting.name, _option(setting.name), None) for setting in settings]
    return make_dataclass("Options", fields, repr=False, eq=False)


if TYPE_CHECKING:
    FirstSettings: TypeAlias = object
    ChangedSettings: TypeAlias = object
else:
    FirstSettings = _options(SETTINGS.values())
    ChangedSettings = _options(setting for setting in SETTINGS.values() if not setting.fixed)


def settings(
    database: Db,
    *,
    options: ChangedSettings,
    no_cap: Annotated[bool, flag("--no-cap", "Lift the cap of a programme that has a kind.")] = False,
    json: Json = False,
) -> None:
    """Print the settings, or change some."""
    changes = chosen(options) | ({"cap": None} if no_cap else {})
    with opened(database) as programme:
        now = vars(programme.configure(**changes) if changes else programme.settings())
    report(json, now, *(f"{name.replace('_', '-')}: {_shown(value)}" for name, value in now.items()))


def chosen(options: object) -> dict[str, Any]:
    """Return the options that were given, as `Settings` takes them."""
    return {
        name: _parsed(SETTINGS[name], value) for name, value in vars(options).items() if value is not None
    }


def _parsed(setting: Setting, value: Any) -> Any:
    if get_origin(setting.type) is tuple:
        return _scale(value)
    if setting.unset and (value == setting.unset or (setting.type is str and not value)):
        return None
    if setting.unset and setting.type is int:
        if not re.fullmatch("[0-9]{1,9}", value):
            raise InputError(f'--{setting.name.replace("_", "-")} takes a number, or "{setting.unset}".')
        return int(value)
    return value


def _scale(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*(?:-|,|:|to)\s*(\d{1,9})\s*", text)
    if not found:
        raise InputError("--scale takes the lowest and the highest rating, as in 1-5.")
    return int(found[1]), int(found[2])
