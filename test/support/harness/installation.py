"""A private copy of a PostgreSQL installation, with this checkout's extension in it.

PostgreSQL finds its libraries and extensions relative to its own executable, so a copy that
keeps the layout works from anywhere, and the original is only read. conda-forge's builds do not,
so for those with-server sets INSTALL_IN_PLACE, and the original stands in for the copy.
"""

import contextlib
import os
import pwd
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from harness.project import ROOT, Failure, make

# A socket's path must fit in about 100 bytes.
LONGEST_TEMPORARY_DIRECTORY = 40
IN_PLACE = os.environ.get("INSTALL_IN_PLACE") == "1"


def pg_config(option: str) -> str:
    """One answer of the pg_config that PG_CONFIG names, or of the one on the path."""
    program = os.environ.get("PG_CONFIG") or "pg_config"
    try:
        return subprocess.check_output([program, option], text=True).strip()
    except (OSError, subprocess.CalledProcessError) as error:
        raise Failure(f"cannot run {program} ({error}); set PG_CONFIG to its path") from error


class Installation:
    """The copy, under `root`. Servers run as the caller or, for root, as nobody."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.root = Path("/") if IN_PLACE else scratch / "root"
        self.bindir = self.relocated("--bindir")
        self.pgxs_source = self.relocated("--pgxs").parents[1]
        self.account = pwd.getpwnam("nobody") if os.geteuid() == 0 else None

    def relocated(self, option: str) -> Path:
        """Where the copy has the path that pg_config prints for this option."""
        return self.root / pg_config(option).lstrip("/")

    def environment(self) -> dict[str, str]:
        """The caller's environment with the copy on the path, and no way to another server."""
        kept = {name: value for name, value in os.environ.items()
                if not name.startswith("PG") or name.startswith(("PG_TEST_", "PGCTLTIMEOUT"))}
        original = shutil.which(os.environ.get("PG_CONFIG") or "pg_config") or "pg_config"
        return kept | {"PATH": f"{self.bindir}{os.pathsep}{os.environ['PATH']}",
                       "PG_CONFIG": os.path.abspath(original), "PGHOST": str(self.scratch)}

    def directory(self, prefix: str) -> Path:
        """A new directory that belongs to the server's user."""
        path = Path(tempfile.mkdtemp(prefix=f"{prefix}.", dir=self.scratch))
        self.hand_over(path)
        return path

    def hand_over(self, path: Path) -> None:
        """Gives a tree to the server's user."""
        if self.account:
            for item in (path, *path.rglob("*")):
                os.chown(item, self.account.pw_uid, self.account.pw_gid, follow_symlinks=False)

    def as_server_user(self, directory: Path, variables: dict[str, str]) -> dict[str, Any]:
        """The options for subprocess that run a program as the server's user, in its directory."""
        own = {"HOME": str(directory), "TMPDIR": str(directory), "LC_ALL": "C.UTF-8"}
        options: dict[str, Any] = {"cwd": directory, "env": self.environment() | own | variables}
        if self.account:
            options["env"] |= {"USER": self.account.pw_name, "LOGNAME": self.account.pw_name}
            options |= {"user": self.account.pw_uid, "group": self.account.pw_gid,
                        "extra_groups": []}
        return options

    def run(self, command: Sequence[str], directory: Path) -> None:
        """Runs one of PostgreSQL's programs as the server's user; shows output only on failure."""
        done = subprocess.run([self.bindir / command[0], *command[1:]], text=True,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, **self.as_server_user(directory, {}))
        if done.returncode:
            raise Failure(f"{command[0]} failed:\n{done.stdout}")

    def copy_server(self) -> None:
        """Copies the original, less its bitcode and any hilbert_rtree installed there."""
        if not Path(pg_config("--bindir"), "postgres").exists():
            raise Failure(f"{pg_config('--bindir')} has no server; install it, or set PG_CONFIG")
        for option in ("--bindir", "--pkglibdir", "--sharedir"):
            shutil.copytree(pg_config(option), self.relocated(option), dirs_exist_ok=True,
                            symlinks=option == "--sharedir", ignore_dangling_symlinks=True,
                            ignore=shutil.ignore_patterns("hilbert_rtree*", "bitcode", "man"))
        headers = self.relocated("--includedir")
        if not headers.exists():
            headers.parent.mkdir(parents=True, exist_ok=True)
            headers.symlink_to(pg_config("--includedir"))
        subprocess.run(["chmod", "-R", "a+rX", self.scratch], check=True)

    def use_original(self) -> None:
        """Removes from the original any hilbert_rtree that an earlier run installed."""
        for folder in (self.relocated("--pkglibdir"), self.relocated("--sharedir") / "extension"):
            for file in folder.glob("hilbert_rtree*"):
                file.unlink()
        self.scratch.chmod(0o755)


def _temporary_parent() -> str:
    """TMPDIR, unless it is too long for a socket or closed to the server's user."""
    path = Path(tempfile.gettempdir()).resolve()
    closed = os.geteuid() == 0 and any(not part.stat().st_mode & 0o001
                                       for part in (path, *path.parents))
    usable = len(str(path)) <= LONGEST_TEMPORARY_DIRECTORY and not closed and all(
        character.isalnum() or character in "/._-" for character in str(path))
    return str(path) if usable else os.path.realpath("/tmp")


@contextlib.contextmanager
def private_installation(with_extension: bool = True) -> Iterator[Installation]:
    """Builds and stages the extension. Afterwards no server in the copy runs, and it is gone."""
    scratch = Path(tempfile.mkdtemp(prefix="hilbert_rtree.", dir=_temporary_parent()))
    with subprocess.Popen([ROOT / "test/support/janitor", scratch], stdin=subprocess.PIPE,
                          start_new_session=True):
        installation = Installation(scratch)
        if IN_PLACE:
            installation.use_original()
        else:
            installation.copy_server()
        if with_extension:
            make("install", f"DESTDIR={installation.root}")
        yield installation
