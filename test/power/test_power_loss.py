"""A busy cluster loses power, and recovers with every committed row in a valid index."""

import contextlib
import os
import random
import shutil
import subprocess
import time
import unittest

from harness.installation import private_installation
from harness.psql import Session
from loop_cluster import LoopCluster

LOSSES = int(os.environ.get("POWER_LOSSES", "2"))
WINDOW = "FROM t WHERE p <@ box '(0,0),(1,1)'"
CONTENTS = f"SELECT count(*), sum(hashtext(t::text)) {WINDOW}"
PLAIN_CONTENTS = f"SET LOCAL hilbert4d.enable_search = off; {CONTENTS}"


class PowerLoss(unittest.TestCase):
    def setUp(self) -> None:
        if os.geteuid() != 0 or not shutil.which("mkfs.ext4"):
            self.skipTest("mounting a loop device needs root and mkfs.ext4")
        cleanup = contextlib.ExitStack()
        self.addCleanup(cleanup.close)
        self.cluster = LoopCluster(cleanup.enter_context(private_installation(True)))
        try:
            self.cluster.format()
        except subprocess.CalledProcessError as error:
            self.skipTest(f"cannot mount a loop device: {error.stderr.decode().strip()}")
        cleanup.callback(self.cluster.unmount)
        cleanup.enter_context(self.cluster)
        subprocess.run(["sync", "--file-system", self.cluster.disk], check=True)

    def work(self, session: Session, choices: random.Random) -> None:
        """Commits moves, with builds, scans that remove entries, VACUUM and checkpoints between."""
        others = ["REINDEX INDEX wide", "REINDEX INDEX carrying", "CHECKPOINT", "VACUUM t",
                  CONTENTS, PLAIN_CONTENTS]
        for other in choices.sample(others, len(others)):
            session.run(f"UPDATE t SET p = point(random() ^ {choices.uniform(1, 4)}, random()) "
                        f"WHERE id % 8 = {choices.randrange(8)}")
            session.run(other)

    def test_every_committed_row_survives(self) -> None:
        choices = random.Random(1)
        with Session(self.cluster.environment()) as session:
            session.run("""
                CREATE EXTENSION hilbert_rtree;
                SELECT setseed(0.5);
                CREATE TABLE t (id integer, p point, note text);
                CREATE INDEX grown ON t USING hilbert4d (p, int4range(id, id + 9));
                INSERT INTO t SELECT id, point(random(), random()), repeat('x', id % 60)
                FROM generate_series(1, 8000) id;
                CREATE INDEX carrying ON t USING hilbert4d (id, p) INCLUDE (note);
                CREATE INDEX wide ON t USING hilbert4d (p);
                CREATE INDEX deep ON t USING hilbert4d (box(p)) WITH (node_capacity = 30)""")
        lossy = 0
        for loss in range(LOSSES):
            with Session(self.cluster.environment()) as session:
                self.work(session, choices)
                committed = session.row(CONTENTS)
            endless = subprocess.Popen(
                ["psql", "-Xc", "INSERT INTO t SELECT generate_series(1, 1e9::int), "
                 "point(random(), random())"], env=self.cluster.environment(),
                stderr=subprocess.DEVNULL)
            time.sleep(choices.uniform(0.05, 0.2))
            unsynced = self.cluster.disk / f"unsynced{loss}"
            unsynced.write_text("written")
            self.cluster.lose_power()
            endless.wait()

            lossy += not (unsynced.exists() and unsynced.read_text())
            with Session(self.cluster.environment()) as session:
                session.run("SELECT hilbert4d_check(indexrelid, true) FROM pg_index "
                            "WHERE indrelid = 't'::regclass")
                self.assertEqual(session.row(CONTENTS), committed)
                self.assertEqual(session.row(PLAIN_CONTENTS), committed)
                self.assertEqual(committed[0], "8000")
        self.assertGreater(lossy, 0, "the copies lacked nothing, so they prove nothing")
