"""The error raised for input that cannot be used."""

from collections.abc import Sequence


class InputError(ValueError):
    """A file, request or option cannot be used. The message names the cause.

    `robots` holds the names of the robots at fault, if the cause lies with particular robots.
    """

    def __init__(self, message: str, robots: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.robots = tuple(robots)
