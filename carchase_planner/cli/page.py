"""Helpers for the commands that serve a web page."""

from __future__ import annotations

import argparse
import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model import InputError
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
    parser.add_argument(
        "--web-certificate", metavar="FILE", type=Path, help="serve HTTPS with this PEM certificate"
    )
    parser.add_argument(
        "--web-key", metavar="FILE", type=Path, help="the certificate's key, unless its file has it"
    )


def check_web_flags(args: argparse.Namespace) -> None:
    if args.web_key and not args.web_certificate:
        raise InputError("--web-key needs --web-certificate")
    if args.web_certificate and args.web is None:
        raise InputError("--web-certificate needs --web")


@contextlib.contextmanager
def serving(args: argparse.Namespace, **settings: Any) -> Iterator[PageServer]:
    from ..web.access import Access, tls_context
    from ..web.server import PageServer

    tls = tls_context(args.web_certificate, args.web_key) if args.web_certificate else None
    with contextlib.closing(PageServer(Access.of(args.web, tls), **settings)) as server:
        say(f"The page is at {server.url}")
        sys.stdout.flush()
        yield server
