"""The error raised for input that cannot be used."""

from collections.abc import Sequence


class InputError(ValueError):
    """A file, request or option is unusable. The message names the cause."""

    def __init__(self, message: str, robots: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.robots = tuple(robots)
