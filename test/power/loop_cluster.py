"""A cluster on ext4 in a file, which can lose power.

A copy of the file holds only what the file system has sent to its device, so it lacks what was
merely written.
"""

import contextlib
import os
import subprocess
from pathlib import Path

from harness.cluster import Cluster
from harness.installation import Installation
from harness.project import Failure

SETTINGS = {"fsync": "on", "shared_buffers": "1MB", "wal_init_zero": "off", "autovacuum": "off",
            "max_wal_size": "64MB", "enable_seqscan": "off", "enable_bitmapscan": "off"}


class LoopCluster(Cluster):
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
