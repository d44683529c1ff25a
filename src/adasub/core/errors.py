"""The one exception that bad input raises."""


class InputError(ValueError):
    """Input that adasub cannot use. The message names the cause, and nothing has been changed."""
