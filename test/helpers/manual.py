"""Reads the examples in the manual's pages, and runs their commands."""

import re
import shlex
import subprocess
import sys

from carchase_planner.ros.processes import running_command

from . import ROOT
from .pages import Client, served


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```(?:{language})\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def commands_of(page):
    return [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]


def run_command(words):
    """A follower is ended once it is ready, and a page once it has shown its site."""
    if words[0] == "follower":
        with running_command(*words, output=subprocess.PIPE) as process:
            assert b"Ready in namespace" in process.stderr.readline()
        assert process.returncode == 0
        return
    if "--web" not in words and words[0] != "edit":
        subprocess.run([sys.executable, "-m", "carchase_planner", *words], check=True, timeout=200)
        return
    words = ["0" if each == "8080" else each for each in words]
    with served(*words) as process, Client(process.url) as client:
        assert client.get("site")["layers"]
