"""`adasub match replay` and `adasub match simulate`: try a policy on a file of pairs."""


def replay() -> None:
    """Run a policy against outcomes that are already known."""


def simulate() -> None:
    """Estimate a policy's value under the stated probabilities."""
