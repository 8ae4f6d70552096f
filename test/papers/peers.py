"""The R-trees of peer_trees.cpp, on a trial's rows and windows."""

import os
import shlex
import subprocess

from counting import WINDOWS, Reads, Trial, formula
from harness.project import BUILD, ROOT, Failure, make

PROGRAM = BUILD / "release/test/papers/peer_trees"
# The box operators have a tolerance of 1e-6, so they find a few more rows.
ROWS_TOLERANCE = 0.002


def build() -> None:
    compiled = PROGRAM.with_suffix(".o")
    make(str(compiled.relative_to(ROOT)))
    if subprocess.run([*shlex.split(os.environ.get("CXX", "c++")), "-o", str(PROGRAM),
                       str(compiled)]).returncode:
        raise Failure(f"cannot link {PROGRAM.name}")


def measure(trial: Trial, ours: list[Reads]) -> dict[str, list[Reads]]:
    """Each tree's reads, with no count of leaves. It must find the rows that our index found."""
    def listed(column: str, rest: str) -> str:
        lines = trial.session.rows(f"""
            SELECT concat_ws(' ', ({column}[1])[0], ({column}[1])[1], ({column}[0])[0],
                             ({column}[0])[1]) FROM {rest}""")
        return "\n".join([str(len(lines)), *(line for line, in lines)])

    lists = [listed("b", f"{trial.table} ORDER BY id"),
             *(listed("w", f"{trial.table}_windows WHERE side = {side!r}") for side in trial.sides)]
    run = subprocess.run([PROGRAM], input="\n".join(lists), stdout=subprocess.PIPE, text=True)
    if run.returncode:
        raise Failure(f"{PROGRAM.name} failed")

    trees = {}
    for line in run.stdout.splitlines():
        name, *fields = line.split(",")
        pages, area, width, height, *counts = map(float, fields)
        trees[name] = [
            Reads(0, read / WINDOWS, rows / WINDOWS, formula(pages, area, width, height, side))
            for side, read, rows in zip(trial.sides, counts[::2], counts[1::2], strict=True)]
        if any(abs(theirs.rows - our.rows) > ROWS_TOLERANCE * (our.rows + 5)
               for theirs, our in zip(trees[name], ours)):
            raise Failure(f"the {name} tree and hilbert4d find different rows in {trial.table}")
    return trees
