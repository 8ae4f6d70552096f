"""Power loss: a busy cluster lives on ext4 in a file, and recovers from a copy made with no sync.

The copy holds only what the file system had sent to its device, so it lacks what was merely
written.
"""

import contextlib
import os
import random
import shutil
import subprocess
import time
import unittest
from pathlib import Path

from harness.cluster import Cluster
from harness.installation import Installation, private_installation
from harness.project import Failure
from harness.psql import Session

LOSSES = int(os.environ.get("POWER_LOSSES", "3"))
SETTINGS = {"fsync": "on", "shared_buffers": "1MB", "wal_init_zero": "off", "autovacuum": "off",
            "max_wal_size": "64MB", "enable_seqscan": "off", "enable_bitmapscan": "off"}
WINDOW = "FROM t WHERE p <@ box '(0,0),(1,1)'"
CONTENTS = f"SELECT count(*), sum(hashtext(t::text)) {WINDOW}"


class LoopCluster(Cluster):
    """A cluster whose data lie in a disk image."""

    def __init__(self, installation: Installation) -> None:
        super().__init__(installation, SETTINGS)
        self.image, self.disk = self.directory / "image", self.directory / "disk"
        self.data = self.disk / "data"
        self.disk.mkdir()

    def format(self) -> None:
        with self.image.open("wb") as image:
            image.truncate(512 << 20)
        subprocess.run(["mkfs.ext4", "-q", "-E", "lazy_itable_init=0,lazy_journal_init=0",
                        self.image], check=True, capture_output=True)
        self.mount()
        self.installation.hand_over(self.disk)

    def mount(self) -> None:
        # No timer commits the journal, so the device is at rest while it is copied.
        subprocess.run(["mount", "-o", "loop,commit=600", self.image, self.disk], check=True,
                       capture_output=True)

    def unmount(self) -> None:
        subprocess.run(["umount", "--lazy", self.disk], check=True)

    def writes(self) -> list[str]:
        """The device's counts of writes done, and of requests under way."""
        device = self.disk.stat().st_dev
        counts = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat").read_text()
        return counts.split()[4:9:4]

    def stop_dead(self) -> None:
        """Ends the server, which then neither writes nor syncs anything."""
        self._control("stop", "--mode=immediate")

    def lose_power(self) -> None:
        self.stop_dead()
        copy = self.image.with_name("copy")
        # The kernel may write pages back at any time, and a copy made meanwhile is of no moment.
        before: list[str] = []
        while before != (now := self.writes()) or now[1] != "0":
            before = now
            subprocess.run(["cp", "--sparse=always", self.image, copy], check=True)
        self.unmount()
        copy.replace(self.image)
        self.mount()
        # The process that it names may linger here, as it would not after a boot.
        (self.data / "postmaster.pid").unlink(missing_ok=True)
        self._start(self.settings)

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Failure):
            self.stop_dead()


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
        others = ["REINDEX INDEX wide", "CHECKPOINT", "VACUUM t", CONTENTS, CONTENTS]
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
                CREATE TABLE t AS SELECT id, point(random(), random()) AS p
                FROM generate_series(1, 8000) id;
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
                session.run("SELECT hilbert4d_check('wide', true), hilbert4d_check('deep', true)")
                self.assertEqual(session.row(CONTENTS), committed)
                self.assertEqual(committed[0], "8000")
        self.assertGreater(lossy, 0, "the copies lacked nothing, so they prove nothing")
