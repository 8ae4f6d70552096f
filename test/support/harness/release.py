"""What the source archive and the Debian package both say about the project."""

import re
import subprocess
from pathlib import Path

from harness.project import ROOT, Failure

ABSTRACT = "Hilbert R-tree index access method for PostgreSQL"
DESCRIPTION = ("The hilbert4d index access method: an R-tree ordered by a four-dimensional "
               "Hilbert curve, for PostgreSQL's geometric types, cube and PostGIS.")


def linked_files(page: Path) -> list[Path]:
    """The files that a Markdown page links to."""
    targets = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", page.read_text())
    return [(page.parent / target).resolve() for target in targets]


def manual() -> set[Path]:
    """The README, the docs, and every file that their links lead to."""
    found: set[Path] = set()
    waiting = [ROOT / "README.md", *ROOT.glob("docs/**/*")]
    while waiting:
        path = waiting.pop()
        if path.is_dir():
            waiting += path.iterdir()
        elif path not in found:
            found.add(path)
            waiting += linked_files(path) if path.suffix == ".md" else []
    return found


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=ROOT, text=True, capture_output=True)
    if done.returncode:
        raise Failure(f"git {arguments[0]} failed: {done.stderr.strip()}")
    return done.stdout.strip()


def maintainer() -> str:
    """Git's configured identity or, without one, that of the last commit."""
    try:
        return f"{git('config', 'user.name')} <{git('config', 'user.email')}>"
    except Failure:
        return git("log", "-1", "--format=%cn <%ce>")
