"""Running programs so that they end when this one does."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any, NoReturn

from harness.project import Failure


class Signalled(KeyboardInterrupt):
    """Unlike SystemExit, unittest does not take this for a failed test and go on."""


def run_main(main: Callable[[], int]) -> NoReturn:
    """Runs a command's main function. A signal unwinds it, so that its clean-up runs."""
    def unwind(number: int, _frame: FrameType | None) -> None:
        raise Signalled(number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, unwind)
    try:
        sys.exit(main())
    except Signalled as signalled:
        sys.exit(128 + signalled.args[0])
    except Failure as failure:
        sys.exit(f"error: {failure}")


class Group:
    """A program in a process group of its own. Leaving the `with` block ends the whole group."""

    def __init__(self, command: Sequence[object], **options: Any) -> None:
        self.process = subprocess.Popen(
            [str(word) for word in command], stdin=subprocess.DEVNULL, start_new_session=True,
            text=True, errors="replace", **options)

    def __enter__(self) -> "subprocess.Popen[str]":
        return self.process

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.__exit__(None, None, None)


def run_echoing(command: Sequence[object], **options: Any) -> tuple[int, str]:
    """Runs a program, showing its output as it comes. Returns its status and that output."""
    lines = []
    with Group(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options) as process:
        assert process.stdout
        for line in process.stdout:
            print(line, end="", flush=True)
            lines.append(line)
        return process.wait(), "".join(lines)
