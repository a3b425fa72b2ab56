"""Helpers for the commands that serve a web page."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .console import say

if TYPE_CHECKING:
    from ..web.server import PageServer


def add_web_flag(parser: argparse.ArgumentParser, text: str, default: str | None = None) -> None:
    parser.add_argument(
        "--web",
        metavar="[HOST:]PORT",
        default=default,
        help=f"{text}. Without HOST, only this machine can open it. Other machines need a token",
    )


@contextlib.contextmanager
def serving(address: str, **settings: Any) -> Iterator[PageServer]:
    from ..web.access import Access
    from ..web.server import PageServer

    with contextlib.closing(PageServer(Access.of(address), **settings)) as server:
        say(f"The page is at {server.url}")
        sys.stdout.flush()
        yield server
