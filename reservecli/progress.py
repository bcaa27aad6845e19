"""How long work tells its caller where it stands."""

from collections.abc import Callable

# Told how much is done, and of how much.
Progress = Callable[[int, int], None]


def silent(done: int, total: int) -> None:
    """The progress that nobody watches."""
