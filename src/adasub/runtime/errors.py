"""What bad input raises."""

from adasub.runtime.names import public


@public
class InputError(ValueError):
    """Input that adasub cannot use. The message names the cause, and nothing has been changed."""


def needs_extra(what: str, extra: str) -> str:
    """Return the message for something whose optional packages are not installed."""
    return f"""{what} needs the extra '{extra}'. In adasub's folder, run: pip install ".[{extra}]\""""


class MissingOutcomeError(InputError):
    """An item was chosen, and no outcome was given for it. Fronts use `item` to name it their way."""

    def __init__(self, item: int) -> None:
        super().__init__(item)
        self.item = item

    def __str__(self) -> str:
        return f"item {self.item} was chosen, but has no outcome"
