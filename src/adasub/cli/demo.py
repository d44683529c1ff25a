"""`adasub demo`."""


def demo() -> None:
    """Run a generated event, and compare the policies on it."""
