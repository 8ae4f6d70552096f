"""The checkout: where things are, and how to build in it."""

import fcntl
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = ROOT / ".build"
SHARED_DATA = Path(os.environ.get("SHARED_DATA") or ROOT.parent / "shared" / "data")
JOBS = int(os.environ.get("JOBS") or os.cpu_count() or 1)


class Failure(Exception):
    """An error whose message is all that the user needs to see."""


def words(text: str) -> list[str]:
    """The items of a list that a user typed."""
    return text.replace(",", " ").split()


def version(control: Path = ROOT / "hilbert_rtree.control") -> str:
    """An extension's version, from its control file."""
    match = re.search(r"^default_version\s*=\s*'([^']+)'", control.read_text(), re.MULTILINE)
    if not match:
        raise Failure(f"{control.name} has no default_version")
    return match[1]


def make(*arguments: str, directory: Path = ROOT) -> None:
    """Runs make quietly, one build at a time in each directory.

    A calling make has exported its command line's variables, so its flags are dropped.
    """
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEOVERRIDES")}
    with (directory / "Makefile").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if subprocess.run(["make", "-s", f"-j{JOBS}", *arguments], cwd=directory,
                          env=environment, stdin=subprocess.DEVNULL).returncode:
            raise Failure("the build failed")
