"""What the source archive and the Debian package both say about the project."""

import subprocess

from harness.project import ROOT, Failure

ABSTRACT = "Hilbert R-tree index access method for PostgreSQL"
DESCRIPTION = ("The hilbert4d index access method: an R-tree ordered by a four-dimensional "
               "Hilbert curve, for PostgreSQL's geometric types, cube and PostGIS.")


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
