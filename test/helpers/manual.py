"""Reads the examples in the manual's pages, and runs their commands."""

import re
import shlex
import subprocess
import sys

from . import ROOT
from .pages import Client, served


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def commands_of(page):
    return [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]


def run_command(words):
    """A command that serves the page gets a free port, and is ended once it has shown its site."""
    if "--web" not in words and words[0] != "edit":
        subprocess.run([sys.executable, "-m", "carchase_planner", *words], check=True, timeout=200)
        return
    words = ["0" if each == "8080" else each for each in words]
    with served(*words) as process, Client(process.url) as client:
        assert client.get("site")["layers"]
