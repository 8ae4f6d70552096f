"""Runs the programs in peers/, which do a join in memory, on one core. Each is None when absent.

The Python is the one that PEER_PYTHON names. Otherwise micromamba, if there is one, installs one
from conda-forge in the build directory. Each program prints the seconds that it took to build its
tree, those that it took to search it, and the number of pairs.
"""

import functools
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.project import ROOT, Failure
from harness.psql import Session

PROGRAMS = Path(__file__).with_name("peers")
INSTALLED = ROOT / ".build/peers"
RUNS = 3


@dataclass(frozen=True)
class Result:
    build: float
    search: float
    pairs: int

    @property
    def seconds(self) -> float:
        return self.build + self.search


def _succeeds(*command: str | Path) -> bool:
    return (shutil.which(command[0]) is not None
            and subprocess.run(command, capture_output=True).returncode == 0)


@functools.cache
def _python() -> str:
    if "PEER_PYTHON" in os.environ:
        return os.environ["PEER_PYTHON"]
    if INSTALLED.exists() or _succeeds("micromamba", "create", "-y", "-p", INSTALLED, "-c",
                                       "conda-forge", "python=3.11", "shapely>=2", "scipy"):
        return str(INSTALLED / "bin/python")
    return "/usr/bin/python3"


def run(session: Session, program: Sequence[str | Path], queries: Sequence[str],
        *arguments: object) -> Result:
    """The best of a few runs. Each query's rows become a file, whose name is an argument."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, str(number)) for number in range(len(queries))]
        for file, query in zip(files, queries):
            file.write_text("".join(" ".join(row) + "\n" for row in session.rows(query)))
        results = []
        for _ in range(RUNS):
            done = subprocess.run([*program, *files, *map(str, arguments)], capture_output=True,
                                  text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
            if done.returncode:
                raise Failure(f"{program[-1]} failed: {done.stderr}")
            build, search, pairs = done.stdout.split()
            results.append(Result(float(build), float(search), int(pairs)))
    return min(results, key=lambda result: result.seconds)


def strtree(session: Session, regions: str, points: str) -> Result | None:
    """Of two tables (g)."""
    if not _succeeds(_python(), "-c", "from shapely import from_wkb"):
        return None
    return run(session, [_python(), PROGRAMS / "strtree.py"],
               [f"SELECT encode(ST_AsBinary(g), 'hex') FROM {name}" for name in (regions, points)])


def kdtree(session: Session, coordinates: str, distance: float) -> Result | None:
    """`coordinates` is a query, with a row for each point."""
    if not _succeeds(_python(), "-c", "import scipy.spatial"):
        return None
    return run(session, [_python(), PROGRAMS / "kdtree.py"], [coordinates], distance)


def nanoflann(session: Session, coordinates: str, neighbours: int) -> Result | None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "nearest")
        if not _succeeds("g++", "-O3", "-o", program, PROGRAMS / "nearest.cpp"):
            return None
        return run(session, [program], [coordinates], neighbours)


def s2(session: Session, regions: str, points: str) -> Result | None:
    """Of two tables (id, g), in degrees. Debian's S2 is a debugging build, and no fair peer."""
    prefix = INSTALLED.with_name("s2")
    if not (prefix.exists() or _succeeds("micromamba", "create", "-y", "-p", prefix, "-c",
                                         "conda-forge", "s2geometry=0.11")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "s2_join")
        if not _succeeds("g++", "-std=c++17", "-O3", "-DNDEBUG", "-o", program,
                         PROGRAMS / "s2_join.cpp", f"-isystem{prefix}/include", f"-L{prefix}/lib",
                         f"-Wl,-rpath,{prefix}/lib", "-ls2"):
            return None
        return run(session, [program], [
            f"""SELECT id, (ring.path[1] = 0)::int, ST_NPoints(ring.geom),
                       translate(substr(ST_AsText(ring.geom), 8), '(,)', '   ')
                FROM {regions}, ST_Dump(g) part, ST_DumpRings(part.geom) ring""",
            f"SELECT ST_X(g), ST_Y(g) FROM {points}"])
